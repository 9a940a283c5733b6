import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import varsel
from tests import references
from varsel._core.descent.descent import Descent
from varsel._core.descent.entry_search import separate_entries
from varsel._data.input import check_problem
from varsel._fitting.null_fit import null_fit
from varsel.datasets import make_solar


@pytest.mark.parametrize("scheme", ["folds", "solarpy"])
@pytest.mark.parametrize("shape", [(80, 20), (50, 90), (40, 600)])
@pytest.mark.parametrize("seed", range(3))
def test_solar_matches_the_plain_reference(scheme, shape, seed):
    data = make_solar(*shape, random_state=seed)
    scores, cut, support = references.solar(data.X, data.y, scheme, np.random.default_rng(seed))
    result = varsel.solar(data.X, data.y, scheme=scheme, random_state=seed)
    assert_allclose(result.scores, scores, atol=1e-12)
    assert result.cut == pytest.approx(cut)
    assert_array_equal(result.support, support)
    intercept, coef = references.least_squares(data.X, data.y, support)
    assert_allclose([result.intercept, *result.coef], [intercept, *coef], atol=1e-9)


@pytest.mark.parametrize("shape", [(80, 30), (40, 90), (30, 800)])
@pytest.mark.parametrize("seed", range(10))
def test_descent_order_is_that_of_least_angle_until_the_first_drop(shape, seed):
    data = make_solar(*shape, random_state=seed)
    X = np.hstack([data.X, data.X[:, :4]])
    nonzero = varsel.lars_path(X, data.y).coefs != 0
    drops = np.flatnonzero((nonzero[:-1] & ~nonzero[1:]).any(axis=1))
    count = nonzero[drops[0] if len(drops) else -1].sum()
    problem = check_problem(X, data.y)
    descent = Descent(null_fit(problem), 1.0, 1e-10)
    separate_entries(descent, count, 0)
    assert_array_equal(
        descent.entry_order()[:count], varsel.lars_path(X, data.y, method="lar").entry_order[:count]
    )


def test_the_solvers_agree_when_no_path_drops():
    data = make_solar(400, 10, correlation=0, random_state=0)
    by_lars, by_descent = (varsel.solar(data.X, data.y, solver=s, random_state=0) for s in ("lars", "cd"))
    assert_array_equal(by_descent.scores, by_lars.scores)


@pytest.mark.parametrize("solver", ["lars", "cd"])
def test_of_equally_perfect_fits_the_smallest_wins(solver):
    data = make_solar(100, 20, noise=0, correlation=0, random_state=0)
    assert_array_equal(varsel.solar(data.X, data.y, solver=solver, random_state=0).support, data.support)


def test_dependent_columns_are_passed_over(rng):
    dummies = np.eye(4)[rng.integers(4, size=120)]
    X = np.hstack([dummies, dummies])
    y = dummies @ [0, 4, -3, 9] + 0.1 * rng.normal(size=120)
    result = varsel.solar(X, y, random_state=0)
    assert len(result.support) == 3
    assert np.abs(result.predict(X) - y).max() < 0.5


def test_of_two_near_copies_one_is_ranked(small, rng):
    X, y = small
    result = varsel.solar(np.hstack([X, X + 1e-9 * rng.normal(size=X.shape)]), y, random_state=0)
    assert result.scores.sum() == pytest.approx(sum(1 - stage / 24 for stage in range(12)))


def test_the_empty_model_can_win(rng):
    results = [
        varsel.solar(rng.normal(size=(50, 30)), rng.normal(size=50), random_state=s) for s in range(20)
    ]
    assert any(len(result.support) == 0 and result.cut == np.inf for result in results)


@pytest.mark.parametrize("threshold", [0.5, 0.9, 1])
def test_bsolar_counts_solar_on_subsamples(threshold):
    data = make_solar(60, 40, noise=3, random_state=0)
    counts = np.zeros(40)
    for seed in np.random.default_rng(5).integers(2**63, size=10):
        rng = np.random.default_rng(seed)
        rows = np.sort(rng.permutation(60)[:54])
        counts[references.solar(data.X[rows], data.y[rows], "folds", rng)[2]] += 1
    result = varsel.bsolar(data.X, data.y, n_resamples=10, threshold=threshold, random_state=5)
    assert_allclose(result.frequencies, counts / 10)
    assert_array_equal(result.support, np.flatnonzero(counts >= round(10 * threshold)))
    assert_allclose(result.coef, references.least_squares(data.X, data.y, result.support)[1], atol=1e-9)


def test_bsolar_is_sparse_and_complete_on_the_papers_design():
    sizes = []
    for seed in range(100):
        data = make_solar(200, 400, random_state=seed)
        support = varsel.bsolar(data.X, data.y, random_state=1000 + seed).support
        assert set(data.support) <= set(support)
        sizes.append(len(support))
    assert np.mean(sizes) <= 5.4
