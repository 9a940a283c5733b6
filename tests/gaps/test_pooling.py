"""Tests and intervals over imputations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit

import varsel
from bench._designs import chain
from tests.likelihoods import respond
from tests.tables import completions, survey, with_gaps


def test_rubins_rules(rng):
    X, y = survey(rng)
    m, tables = 5, completions(with_gaps(X.drop(columns="site"), rng, 0.15), rng, 5)
    fits = [varsel.double_selection(one, y) for one in tables]
    result = varsel.double_selection(varsel.Imputations(tables), y)
    between = (1 + 1 / m) * np.var([fit.coef for fit in fits], axis=0, ddof=1)
    total = np.mean([fit.standard_errors**2 for fit in fits], axis=0) + between
    lost, whole = between / total, len(y) - 5
    df = 1 / (lost**2 / (m - 1) + (whole + 3) / ((whole + 1) * whole * (1 - lost)))
    assert_allclose(result.coef, np.mean([fit.coef for fit in fits], axis=0))
    assert_allclose(result.standard_errors, np.sqrt(total))
    assert_allclose(result.missing_information, lost)
    assert_allclose(result.upper - result.coef, stats.t.ppf(0.975, df) * np.sqrt(total))


@pytest.mark.parametrize("family", ["gaussian", "binomial", "cox", "poisson", "negative_binomial"])
def test_gaps_that_depend_on_y_leave_no_bias(family, rng):
    """Dropping those rows, or imputing without y, would shrink the effects by several standard errors."""
    X, truth = chain(4000, 3, 0.5, rng), np.array([0.5, 1, 0])
    y = respond(family, np.outer(X @ truth - 1, np.ones(3)), rng)  # its counts level off at exp(4)
    whole = varsel.double_selection(X, y, family=family)
    outcome = -stats.zscore(np.log(y[:, 0])) if family == "cox" else stats.zscore(stats.rankdata(y))
    X[rng.random(4000) < expit(-1.5 + 1.5 * outcome + X[:, 0]), 1] = np.nan
    result = varsel.double_selection(X, y, family=family, missing="impute", random_state=0)
    assert np.all(np.abs(result.coef - whole.coef) < 2.5 * result.standard_errors)
    assert result.standard_errors[1] > whole.standard_errors[1]


def test_a_factor_of_noise_keeps_its_level(rng):
    pvalues = []
    for _ in range(100):
        X, y = survey(rng, n=100)
        X = X[["dose", "site"]].assign(site=rng.permutation(X.site))
        result = varsel.double_selection(with_gaps(X, rng, 0.25), y, missing="impute", random_state=rng)
        pvalues.append(result.pvalues[1])
    assert np.mean(np.less(pvalues, 0.05)) <= 0.1 and 0.35 < np.mean(pvalues) < 0.65


@pytest.mark.parametrize("family", ["cox", "poisson"])
def test_a_strong_factor_with_gaps_keeps_its_size(family, rng):
    X, _ = survey(rng, n=3000)
    linear = 0.5 * X.dose + X.site.map({"east": -1, "north": 0, "south": 2, "west": 1}).to_numpy(float)
    y = respond(family, np.outer(linear, np.ones(3)), rng)
    whole = varsel.double_selection(X, y, family=family)
    X.loc[rng.random(3000) < 0.6 * stats.rankdata(y if y.ndim == 1 else y[:, 0]) / 3000, "site"] = None
    result = varsel.double_selection(X, y, family=family, missing="impute", reference={"site": "north"})
    assert np.all(np.abs(result.coef - whole.coef) <= 2.5 * result.standard_errors)


@pytest.mark.parametrize("family", ["cox", "poisson"])
def test_a_level_without_events_beside_gaps(family, rng):
    X, y = survey(rng, family, 400)
    X.loc[10:17, "site"] = "moon"
    (y[:, 1] if family == "cox" else y)[10:18] = 0
    X[["dose", "smoker"]] = with_gaps(X[["dose", "smoker"]], rng, 0.2)
    with pytest.warns(varsel.SeparationWarning, match="site=moon"):
        result = varsel.double_selection(X, y, family=family, missing="impute", clusters=np.arange(400) // 2)
    assert result.lower[0] < 0.8 < result.upper[0] < 1.2
