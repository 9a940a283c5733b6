from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

from bench._designs import chain, planted
from tests import likelihoods
from tests.subset_reference import all_subsets
from varsel import SeparationWarning, best_subset, double_selection
from varsel._data.input import check_problem
from varsel._fitting.neighbours import neighbours_of


def least_squares(X, y):
    """The coefficients, their standard errors, and the degrees of freedom."""
    inverse = np.linalg.pinv(Z := np.column_stack([X, np.ones(len(y))]))
    freedom = len(y) - Z.shape[1]
    noise = np.linalg.norm(y - Z @ inverse @ y) / np.sqrt(freedom)
    return (inverse @ y)[:-1], noise * np.linalg.norm(inverse, axis=1)[:-1], freedom


@pytest.fixture
def wide(rng):
    X = chain(80, 150, 0.8, rng)
    return X, X[:, [10, 70]] @ [1.5, -2] + rng.standard_normal(80)


def test_few_columns_get_ordinary_least_squares(diabetes):
    result, (coef, errors, freedom) = double_selection(*diabetes, level=0.9), least_squares(*diabetes)
    assert_allclose([result.coef, result.standard_errors], [coef, errors])
    assert_allclose([result.lower, result.upper], stats.t.interval(0.9, freedom, coef, errors))
    assert_allclose(result.pvalues, 2 * stats.t.sf(np.abs(coef / errors), freedom))
    assert_allclose(result.adjusted_pvalues, np.minimum(10 * result.pvalues, 1))


def test_each_column_is_fitted_with_the_selection_and_its_neighbours(wide):
    X, y = wide
    result, problem = double_selection(X, y, random_state=0), check_problem(X, y)
    assert_array_equal(result.controls, [10, 70])
    assert_array_equal(result.significant(), [10, 70])
    for j in (0, 10, 11, 149):
        near = np.concatenate(neighbours_of(problem, problem.design(), [np.array([j])], 40)[0])
        coef, errors, _ = least_squares(X[:, list(dict.fromkeys([j, 10, 70, *near]))], y)
        errors *= np.sqrt(result.inflation)
        assert len(near) and [result.coef[j], result.standard_errors[j]] == pytest.approx(
            [coef[0], errors[0]]
        )


def test_named_columns_get_the_same_test_and_a_smaller_adjustment(wide):
    frame = pd.DataFrame(wide[0]).add_prefix("g")
    whole = double_selection(frame, wide[1], random_state=0)
    some = double_selection(frame, wide[1], columns=["g70", 3], random_state=0)
    assert_array_equal(some.tested, [3, 70])
    assert_allclose(some.lower[[3, 70]], whole.lower[[3, 70]])
    assert some.adjusted_pvalues[70] == pytest.approx(2 * whole.pvalues[70], abs=0)
    assert np.isnan(some.coef[10]) and some.pvalues[10] == 1 and some.upper[10] == np.inf
    assert_array_equal(double_selection(frame, wide[1], columns="g70", random_state=0).tested, [70])


@pytest.mark.parametrize("errors", ["classic", "robust"])
def test_intervals_and_pvalues_agree_in_any_form_of_the_data(errors, wide, rng):
    X, y = wide
    result = double_selection(X, y, errors=errors, random_state=0)
    assert_array_equal(result.pvalues < 0.05, (result.lower > 0) | (result.upper < 0))
    units = 10 ** rng.uniform(-6, 6, 150)
    other = double_selection(
        sparse.csr_array(X * units), 1e5 * y + 3, errors=errors, random_state=0, n_jobs=2
    )
    assert_allclose(other.upper * units / 1e5, result.upper, rtol=1e-7)


def test_integer_weights_are_repeated_rows(rng):
    X, y, counts = rng.standard_normal((60, 5)), rng.standard_normal(60), rng.integers(4, size=60)
    repeated = double_selection(np.repeat(X, counts, axis=0), np.repeat(y, counts))
    assert_allclose(double_selection(X, y, sample_weight=counts).lower, repeated.lower)


@pytest.mark.parametrize(("n", "p", "terms"), [(300, 40, 30), (100, 60, 30), (60, 200, 2), (60, 200, 1)])
def test_a_determined_column_has_no_interval_and_a_reason(n, p, terms, rng):
    X = rng.standard_normal((n, p))
    X[:, -1], X[:, -2] = X[:, :terms].sum(axis=1), 7
    result = double_selection(X, X[:, 0] + X[:, -3] + rng.standard_normal(n), random_state=0)
    assert_array_equal(result.aliased, [*range(terms), p - 2, p - 1])
    assert_array_equal(np.flatnonzero(np.isinf(result.lower)), result.aliased)
    assert np.all(result.pvalues[result.aliased] == 1) and result.pvalues[-3] < 1e-3
    assert result.reasons[p - 2] == "it is constant"
    assert "determined exactly by 'x" in result.reasons[p - 1]
    assert "x0 has no interval: it is determined" in result.summary()


def test_repeated_rows_do_not_make_every_column_determined(rng):
    X = np.tile(rng.standard_normal((40, 60)), (2, 1))
    assert not double_selection(X, 3 * X[:, 0] + rng.standard_normal(80), random_state=0).reasons


def test_variances_grow_by_the_spread_of_the_fit_over_sets(rng):
    X = chain(16, 8, 0.7, rng)
    y = X[:, :3] @ [0.6, 0.4, 0.5] + rng.standard_normal(16)
    result, reference = double_selection(X, y), all_subsets(X, y)
    fits = (reference.coefs - reference.chances @ reference.coefs) @ (X - X.mean(axis=0)).T
    error = np.sum((y - best_subset(X, y).predict(X)) ** 2)
    assert result.inflation == pytest.approx(1 + reference.chances @ np.sum(fits**2, axis=1) / error)


def test_a_factor_gets_the_analysis_of_variance(rng):
    levels, y = np.arange(45) % 3, rng.standard_normal(45)
    expected = stats.f_oneway(*(y[levels == level] for level in range(3))).pvalue
    full = double_selection(np.eye(3)[levels], y)
    contrasts = double_selection(np.eye(3)[levels, 1:], y, groups=["f", "f"], columns=[0])
    assert_allclose([*full.adjusted_pvalues, *contrasts.adjusted_pvalues], expected)
    assert np.isinf(full.lower).all() and np.isfinite(contrasts.lower).all()


def test_level_and_coverage_on_correlated_columns(rng):
    errors, covers = [], []
    for _ in range(100):
        X = chain(100, 120, 0.9, rng)
        coef = planted(X, 4, 5, rng)
        result = double_selection(X, X @ coef + rng.standard_normal(100), random_state=rng)
        errors.append(not coef[result.significant()].all())
        covers.append(((result.lower <= coef) & (coef <= result.upper))[coef != 0])
    assert np.mean(errors) <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / 100) and np.mean(covers) >= 0.92


def test_clusters_keep_the_level(rng):
    labels, pvalues = np.arange(150) // 5, []
    for _ in range(40):
        data = rng.standard_normal((150, 41)) + 2 * rng.standard_normal((30, 41))[labels]
        pvalues.append(double_selection(data[:, 1:], data[:, 0], clusters=labels, random_state=0).pvalues)
    assert 0.01 < np.mean(np.array(pvalues) < 0.05) < 0.065


def test_a_constant_y_and_too_few_rows(wide):
    result = double_selection(wide[0], np.ones(80))
    assert not len(result.significant()) and "y is constant" in result.reasons[0]
    with pytest.raises(ValueError, match="at least 3 clusters, got 2"):
        double_selection(*wide, clusters=np.arange(80) % 2)


@pytest.mark.parametrize("family", ["binomial", "poisson", "cox"])
@pytest.mark.parametrize("n", [200, 20_000])
def test_a_rare_level_without_events_costs_only_its_own_interval(family, n, rng):
    X, y = likelihoods.planted(family, rng, n=n, p=4)
    is_rare = np.isin(np.arange(n), np.flatnonzero(y.reshape(n, -1)[:, -1] == 0)[-2:])
    with pytest.warns(SeparationWarning, match="fits of 'x4' separate") as caught:
        result = double_selection(np.column_stack([X, is_rare]), y, family=family)
    assert [one.filename for one in caught] == [__file__]
    assert list(result.reasons) == [4] and result.lower[4] == -np.inf
    without = double_selection(X[~is_rare], y[~is_rare], family=family)
    assert_allclose(result.coef[:4], without.coef, atol=1e-5)
    assert_allclose(result.standard_errors[:4], without.standard_errors, rtol=0.02)


def test_an_svd_that_fails_is_made_another_way(rng, monkeypatch):
    X = pd.DataFrame({"a": rng.standard_normal(90), "site": rng.choice(list("abcde"), 90)})
    run = partial(double_selection, X.assign(copy=X.a), rng.lognormal(size=90), clusters=np.arange(90) // 3)
    expected = run()

    def fail(*args, **kwargs):
        raise np.linalg.LinAlgError("SVD did not converge")

    monkeypatch.setattr(np.linalg, "svd", fail)
    assert_allclose([run().lower, run().pvalues], [expected.lower, expected.pvalues])
