"""What is peculiar to the negative binomial, gamma and ordinal families."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import f as f_distribution

import varsel
from tests.entry_points import OF_FAMILIES, at_a_limit, coefficients, each
from tests.likelihoods import best_cuts, best_theta, planted, violation

pytestmark = at_a_limit
GRADES = ["poor", "fair", "good", "best"]


def of_family(family):
    return each({name: fit for name, fit in OF_FAMILIES.items() if name.endswith(family)})


def test_theta_is_the_best_at_every_point(rng):
    X, y = planted("negative_binomial", rng)
    path = varsel.lasso_path(X, y, family="negative_binomial", n_alphas=8)
    expected = [best_theta(y, path.predict(X, alpha), np.ones(200)) for alpha in path.alphas]
    assert_allclose(path.thetas, expected, rtol=1e-6)


def test_counts_that_vary_too_little_get_the_poisson_fit(rng):
    X = rng.standard_normal((200, 4))
    y = rng.binomial(6, 1 / (1 + np.exp(-X[:, 0])))
    fit = varsel.lasso(X, y, family="negative_binomial", alpha=0.05)
    assert fit.theta == np.inf and "this is the Poisson fit" in fit.summary()
    assert_allclose(fit.coef, varsel.lasso(X, y, family="poisson", alpha=0.05).coef, atol=1e-6)


@pytest.mark.parametrize(("level", "theta"), [(0.05, 0.3), (5, 0.05), (1e3, 1e4), (1e9, 5)])
def test_counts_of_any_size_and_spread(level, theta, rng):
    X = rng.standard_normal((4000, 3))
    y = rng.poisson(rng.gamma(theta, level * np.exp(0.5 * X[:, 0]) / theta))
    fit = varsel.best_subset(X, y, family="negative_binomial")
    assert fit.support.tolist() == [0] and fit.coef[0] == pytest.approx(0.5, abs=0.2)
    assert theta / 2 < fit.theta < 2 * theta


@of_family("gamma")
def test_the_units_of_an_amount_do_not_matter(fit, rng):
    X, y = planted("gamma", rng, 200, 6)
    assert_allclose(coefficients(fit(X, 1e9 * y))[-1], coefficients(fit(X, y))[-1], atol=1e-4)


@pytest.mark.parametrize("shape", [0.3, 200])
def test_gamma_criteria_heed_the_dispersion(shape, rng):
    X = rng.standard_normal((500, 12))
    y = rng.gamma(shape, np.exp(0.4 / np.sqrt(shape) * (X[:, 0] - X[:, 1])))
    for method in (varsel.best_subset, varsel.adaptive_lasso, varsel.sea_lasso):
        fit = method(X, y, family="gamma")
        assert {0, 1} <= set(fit.support) and len(fit.support) <= 3
        assert fit.dispersion == pytest.approx(1 / shape, rel=0.3)


@pytest.mark.parametrize(
    ("family", "value", "message"),
    [("gamma", 0, "needs positive amounts"), ("negative_binomial", -1, "needs counts")],
)
def test_impossible_values_are_named(family, value, message, rng):
    X, y = planted(family, rng)
    y[5] = value
    with pytest.raises(ValueError, match=f"y has {value} at index 5.*{message}"):
        varsel.lasso(X, y, family=family)


def test_cuts_are_the_best_and_give_the_chances(rng):
    X, y = planted("ordinal", rng)
    fit = varsel.lasso(X + 3, y, family="ordinal", alpha=0.03)
    linear = (X + 3) @ fit.coef
    assert_allclose(fit.cuts, best_cuts(y, linear, np.ones(200)), atol=1e-7)
    assert_allclose(fit.predict(X + 3).cumsum(axis=1)[:, :-1], 1 / (1 + np.exp(linear[:, None] - fit.cuts)))


def test_two_ordered_classes_are_the_logistic_model(rng):
    X, y = planted("binomial", rng)
    ordinal, logistic = (varsel.lasso(X, y, family=family, alpha=0.02) for family in ("ordinal", "binomial"))
    assert_allclose([*ordinal.coef, -ordinal.cuts[0]], [*logistic.coef, logistic.intercept], atol=1e-6)


@of_family("ordinal")
def test_the_declared_order_of_labels_is_used(fit, rng):
    X, y = planted("ordinal", rng, 200, 6, 1.2)
    labels = pd.Series(pd.Categorical.from_codes(y, GRADES, ordered=True))
    assert_allclose(coefficients(fit(X, labels)), coefficients(fit(X, y)), atol=1e-9)


@pytest.mark.parametrize(
    "declare",
    [
        lambda y: pd.Categorical.from_codes(y + 1, ["unused", *GRADES], ordered=True),
        lambda y: pl.Series(np.array(GRADES)[y], dtype=pl.Enum(GRADES)),
        lambda y: pa.DictionaryArray.from_arrays(y, GRADES, ordered=True),
    ],
)
def test_every_library_can_declare_it(declare, rng):
    X, y = planted("ordinal", rng)
    fit = varsel.lasso(X, declare(y), family="ordinal", alpha=0.03)
    assert fit.classes == tuple(GRADES) and "from 'poor' up to 'best'" in fit.summary()
    assert_array_equal(fit.coef, varsel.lasso(X, y, family="ordinal", alpha=0.03).coef)


def test_text_has_no_order(rng):
    X, y = planted("ordinal", rng)
    with pytest.raises(TypeError, match="needs the order of the labels"):
        varsel.lasso(X, np.array(GRADES)[y], family="ordinal")


@of_family("ordinal")
@pytest.mark.filterwarnings("ignore::varsel.SeparationWarning")
def test_classes_of_one_row_are_missing_from_some_folds(fit, rng):
    X, y = planted("ordinal", rng, 200, 6, 1.2)
    y = y.astype(float)
    y[[10, 20, 30]] = -1, 1.5, 9
    found = coefficients(fit(X, y))[-1]
    assert np.isfinite(found).all() and found[0] > 0 and found[2] > 0


def test_every_row_may_have_a_class_of_its_own(rng):
    X, y = planted("gaussian", rng, 80, 5)
    ranks, fit = y.argsort().argsort(), varsel.lasso(X, y, family="ordinal", alpha=0.02)
    assert violation(X, ranks, "ordinal", fit.coef, 0, 0.02, groups=np.arange(5)) < 1.1e-6


def test_parameters_belong_to_their_family(rng):
    fit = varsel.lasso(*planted("poisson", rng), family="poisson", alpha=0.1)
    for name in ("theta", "cuts", "dispersion"):
        assert not hasattr(fit, name)


def test_a_finding_on_amounts_rests_on_the_score(rng):
    """Wald's test rejects too often where a fit can absorb outliers. Beside a constant, the score is y."""
    x = rng.standard_normal(200)
    y = np.exp(0.1 * x) * rng.normal(1, 0.3, 200).clip(0.05)
    score = 199 * np.corrcoef(x, y)[0, 1] ** 2
    default, wald = (
        varsel.double_selection(x[:, None], y, family="gamma", errors=errors).pvalues[0]
        for errors in (None, "classic")
    )
    assert default == pytest.approx(f_distribution.sf(198 * score / (199 - score), 1, 198), rel=1e-6)
    assert default != pytest.approx(wald, rel=0.01)


def test_strong_effects_on_an_amount_do_not_pass_for_dispersion(rng):
    """Without columns, Pearson's is over ten times the true one."""
    found = [varsel.best_subset(*planted("gamma", rng, 100, 500, 1), family="gamma") for _ in range(10)]
    assert sum(one.support.tolist() == [0, 1, 2] for one in found) >= 7
