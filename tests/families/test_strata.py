"""Cox with strata, late entry and start-stop rows."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import varsel
from tests.entry_points import OF_FAMILIES, at_a_limit, coefficients, each
from tests.likelihoods import planted, residuals, violation
from varsel.diagnostics import kkt_violation

pytestmark = at_a_limit
COX = {name: fit for name, fit in OF_FAMILIES.items() if name.endswith("-cox")}


def entering_late(y, rng):
    """Half of the rows do, some at the time of another's event."""
    return np.column_stack([np.floor(y[:, 0] * np.maximum(rng.uniform(-1, 1, len(y)), 0)), y])


@given(seed=st.integers(0, 2**32 - 1))
def test_every_point_is_optimal(seed):
    rng = np.random.default_rng(seed)
    X, y = planted("cox", rng, n := rng.integers(30, 60), p := rng.choice([5, 40]))
    y = entering_late(y, rng) if rng.random() < 0.7 else y
    groups, weights = np.arange(p) // rng.integers(1, 3), rng.uniform(0.5, 2, n)
    cox = {
        "ties": str(rng.choice(["efron", "breslow"])),
        "strata": rng.integers(rng.choice([1, 3, 8]), size=n),
    }
    options = {"family": "cox", "groups": groups, "sample_weight": weights, **cox}
    path = varsel.lasso_path(X, y, n_alphas=10, alpha_min_ratio=0.03, **options)
    assert path.status == "complete"
    for alpha, coef in zip(path.alphas[4::5], path.coefs[4::5], strict=True):
        plain = violation(X, y, "cox", coef, 0, alpha, groups=groups, weights=weights, **cox)
        assert plain < 1.1e-6
        assert kkt_violation(X, y, coef=coef, alpha=alpha, **options) == pytest.approx(plain, abs=1e-8)


@pytest.mark.parametrize("span", [20, 50, 100])
def test_a_vast_hazard_that_enters_late_does_not_swamp_the_earlier_risk_sets(span, rng):
    X, y = planted("cox", rng, 60, 3)
    y = entering_late(y, rng)
    offset = span * (2 * y[:, 0] / y[:, 0].max() - 1)
    fit = varsel.lasso(X, y, family="cox", offset=offset, alpha=0.01)
    scores = residuals("cox", y, (X @ fit.coef + offset)[:, None], np.ones(60))[:, 0] @ X / X.std(axis=0) / 60
    assert fit.coef.any()
    assert_allclose(scores[fit.support], 0.01 * np.sign(fit.coef[fit.support]), rtol=1e-5)


def test_splitting_a_row_in_time_changes_nothing(rng):
    X, y = planted("cox", rng, 120, 5)
    middle, zeros = y[:, 0] * rng.uniform(0.1, 0.9, 120), np.zeros(120)
    halves = np.r_[np.c_[zeros, middle, zeros], np.c_[middle, y]]
    split = varsel.lasso(
        np.r_[X, X], halves, family="cox", alpha=0.01, tol=1e-10
    )  # the mean is over twice the rows
    whole = varsel.lasso(X, y, family="cox", alpha=0.02, tol=1e-10)
    assert_allclose(split.coef, whole.coef, atol=1e-8)
    assert_allclose(split.predict_survival(X[:4]), whole.predict_survival(X[:4]), atol=1e-8)


@each(COX)
def test_each_stratum_has_a_clock_of_its_own(fit, rng):
    X, y = planted("cox", rng, 240, 6, 1.2)
    y, strata = entering_late(y, rng), np.arange(240) % 3
    X[:, 5] = strata + rng.normal(0, 0.1, 240)  # it would predict the slowed clocks
    slowed = y * np.column_stack([10.0**strata, 10.0**strata, np.ones(240)])
    expected = coefficients(fit(X, y, strata=strata))
    assert expected[-1, :3].any()
    assert_array_equal(coefficients(fit(X, slowed, strata=np.array(list("abc"))[strata])), expected)


@each(COX)
def test_strata_are_late_entries_that_never_overlap(fit, rng):
    X, y = planted("cox", rng, 200, 6, 1.2)
    shift, rows = 1000.0 * (np.arange(200) >= 100), {"clusters": np.arange(200) // 2}
    if fit.func in (varsel.lasso_path, varsel.forward_path):
        rows = {}
    apart = fit(X, np.c_[shift, y[:, 0] + shift, y[:, 1]], **rows)
    assert_allclose(coefficients(fit(X, y, strata=shift, **rows)), coefficients(apart), atol=1e-5)


def test_a_column_that_is_constant_within_strata_has_no_effect_to_estimate(rng):
    (X, y), strata = planted("cox", rng, 200, 5), np.arange(200) % 4
    X[:, 4] = strata**2
    assert not varsel.lasso_path(X, y, family="cox", strata=strata).coefs[:, 4].any()
    assert varsel.best_subset(X, y, family="cox", strata=strata).coef[4] == 0
    assert (
        "constant within each stratum" in varsel.double_selection(X, y, family="cox", strata=strata).summary()
    )


def test_curves_are_by_stratum(rng):
    (X, y), sites = planted("cox", rng, 90, 3), np.array(["x", "y", "z"])[np.arange(90) % 3]
    fit = varsel.lasso(X, y, family="cox", ties="breslow", strata=sites, alpha=0.02)
    times, risks = [0, 3, 10.5, 1e4], np.exp(X @ fit.coef)
    for row, curve in enumerate(fit.predict_survival(X[:3], times, strata=sites[:3])):
        own = sites == sites[row]
        jumps = y[own, 1] / ((y[own, 0] >= y[own, :1]) @ risks[own])
        assert_allclose(curve, [np.exp(-risks[row] * jumps[y[own, 0] <= time].sum()) for time in times])
    with pytest.raises(ValueError, match="strata"):
        fit.predict_survival(X)
    with pytest.raises(ValueError, match="'w'"):
        fit.predict_survival(X[:1], strata=["w"])


def test_the_forms_of_y_agree(rng):
    X, y = planted("cox", rng, 80, 4)
    expected = varsel.lasso(X, y, family="cox", alpha=0.05).coef
    times, events = y.T
    forms = [(times, events == 1), (pd.Series(times), pd.Series(events)), (0 * times, times, events)]
    for form in [*forms, y - [times.min(), 0]]:
        assert_allclose(varsel.lasso(X, form, family="cox", alpha=0.05).coef, expected, atol=1e-9)


def test_validation_rows_bring_their_strata(rng):
    (X, y), strata = planted("cox", rng, 300, 6), np.arange(300) % 2
    options = {"family": "cox", "strata": strata[:200]}
    held = (X[200:], y[200:], None, None, strata[200:])
    slowed = (held[0], held[1] * np.c_[1 + 9 * held[4], np.ones(100)], *held[2:])
    first, second = (varsel.lasso(X[:200], y[:200], validation=one, **options) for one in (held, slowed))
    assert_array_equal(first.tuning.errors, second.tuning.errors)
    with pytest.raises(ValueError, match="exactly when strata is given"):
        varsel.lasso(X[:200], y[:200], validation=held[:2], **options)


def test_bad_strata_and_spans_are_named(rng):
    X, y = planted("cox", rng, 40, 3)
    with pytest.raises(ValueError, match="strata needs family='cox'"):
        varsel.lasso(X, y[:, 0], strata=np.arange(40) % 2)
    with pytest.raises(ValueError, match="strata must have one value for each row"):
        varsel.lasso(X, y, family="cox", strata=[1, 2])
    with pytest.raises(ValueError, match="strata has a missing value at index 39"):
        varsel.lasso(X, y, family="cox", strata=["a"] * 39 + [None])
    with pytest.raises(ValueError, match="at index 0, but a row is at risk only after its start"):
        varsel.lasso(X, np.c_[y[:, 0], y], family="cox")
    with pytest.raises(ValueError, match="no event in y has another row"):
        varsel.lasso(X, y, family="cox", strata=np.arange(40))


def test_the_default_selector_of_the_bootstrap_gets_the_strata(rng):
    (X, y), options = planted("cox", rng, 100, 4), {"strata": np.arange(100) % 2, "n_resamples": 2}
    expected = varsel.bootstrap(X, y, selector=varsel.lasso, **options)
    assert_array_equal(varsel.bootstrap(X, y, **options).coef, expected.coef)
