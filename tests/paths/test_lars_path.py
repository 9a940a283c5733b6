import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import lsq_linear

import varsel
from tests import designs, references
from tests.certificates import path_violation
from varsel._core.lars.homotopy import Homotopy
from varsel._data.input import check_problem
from varsel._fitting.null_fit import null_fit
from varsel.datasets import make_solar
from varsel.paths._lars import knots_as_path

RAW = {"fit_intercept": False, "standardize": False}


@pytest.mark.parametrize("shape", [(100, 100), (60, 20), (30, 700)])
def test_least_angle_matches_the_plain_reference(shape, rng):
    X, y = references.standardise(rng.normal(size=shape), rng.normal(size=shape[0]))
    alphas, coefs, order = references.lar(X, y)
    path = varsel.lars_path(X, y, method="lar")
    assert_array_equal(path.entry_order, order)
    assert_allclose(path.alphas, alphas, atol=1e-9)
    assert_allclose(path.coefs, coefs, atol=1e-6)


def test_diabetes_knots_are_the_published_ones(diabetes):
    path = varsel.lars_path(*diabetes)
    knots = [949.44, 889.31, 452.90, 316.07, 130.13, 88.78, 68.96, 19.98]
    assert_allclose(path.alphas[:8] * np.sqrt(442), knots, atol=0.005)
    assert_array_equal(path.entry_order + 1, [3, 9, 4, 7, 2, 10, 5, 8, 6, 1])
    assert len(path.alphas) == 13
    intercept, coef = references.least_squares(*diabetes, np.arange(10))
    assert_allclose([path.intercepts[-1], *path.coefs[-1]], [intercept, *coef], rtol=1e-9)


@pytest.mark.parametrize("design", [designs.gaussian, designs.wide, designs.copied, designs.very_wide])
@pytest.mark.parametrize("n_forced", [0, 2])
def test_positive_path_ends_at_nnls(design, n_forced, rng):
    X, y = design(rng)
    factors = np.arange(X.shape[1]) >= n_forced
    end = varsel.lars_path(X, y, positive=True, penalty_factor=factors, **RAW).coefs[-1]
    assert end.min() >= 0
    assert_allclose(X @ end, X @ lsq_linear(X, y, (0, np.inf), method="bvls", tol=1e-14).x, atol=1e-8)


def test_penalty_factors_force_in_and_keep_out(small):
    X, y = small
    factors = np.ones(12)
    factors[[7, 9]], factors[4] = 0, np.inf
    path = varsel.lars_path(X, y, penalty_factor=factors)
    assert_allclose(path.coefs[0], references.least_squares(X, y, [7, 9])[1])
    assert list(path.entry_order[:2]) == [7, 9]
    assert not path.coefs[:, 4].any()


def test_forced_columns_that_span_the_rest_let_nothing_else_in(rng):
    basis = rng.normal(size=(40, 3))
    X = np.hstack([basis @ [[1, 1, 1], [0, 1e-2, 1e-2], [0, 0, 1e-4]], basis @ rng.normal(size=(3, 20))])
    path = varsel.lars_path(X, basis.sum(axis=1) + rng.normal(size=40), penalty_factor=np.arange(23) > 2)
    assert (path.status, list(path.entry_order)) == ("complete", [0, 1, 2])


def test_penalty_factors_are_not_rescaled(small):
    plain, doubled = varsel.lars_path(*small), varsel.lars_path(*small, penalty_factor=np.full(12, 2))
    assert_allclose(doubled.alphas, plain.alphas / 2)


@pytest.mark.parametrize("limit", [0, 1, 5, 40])
def test_max_features_cuts_the_whole_path(limit):
    data = make_solar(60, 900, random_state=1)
    whole, cut = varsel.lars_path(data.X, data.y), varsel.lars_path(data.X, data.y, max_features=limit)
    size = len(cut.alphas)
    assert cut.status == "max_features"
    assert_allclose(cut.coefs, whole.coefs[:size], atol=1e-10)
    assert np.count_nonzero(cut.coefs, axis=1).max() == limit
    assert np.count_nonzero(whole.at(whole.alphas[size - 1 : size + 1].mean())) == limit + 1


def test_max_steps_and_alpha_min(small):
    whole = varsel.lars_path(*small)
    short = varsel.lars_path(*small, max_steps=3)
    assert short.status == "max_steps"
    assert_allclose(short.alphas, whole.alphas[:4])
    assert_allclose(varsel.lars_path(*small, alpha_min=0.3).coefs[-1], whole.at(0.3))
    assert not varsel.lars_path(*small, alpha_min=1e6).at(1e6).any()


def test_tied_columns_enter_at_one_knot():
    path = varsel.lars_path(np.eye(4), np.ones(4), **RAW)
    assert_allclose(path.alphas, [0.25, 0])
    assert_array_equal(path.entry_order, range(4))


def test_simultaneous_exits(diabetes):
    """Two unrelated copies of a problem share every knot, the drop of s3 included."""
    X, y = references.standardise(*diabetes)
    single = varsel.lars_path(X, y, **RAW)
    double = varsel.lars_path(np.kron(np.eye(2), X), np.r_[y, y], **RAW)
    for alpha in np.r_[single.alphas, (single.alphas[1:] + single.alphas[:-1]) / 2]:
        assert_allclose(double.at(alpha / 2), np.tile(single.at(alpha), 2), atol=1e-8)


@pytest.mark.parametrize("method", ["lasso", "lar"])
@pytest.mark.parametrize("shape", [(50, 8), (40, 60), (40, 700)])
def test_the_first_of_two_copies_takes_the_coefficient(method, shape):
    data = make_solar(*shape, random_state=2)
    path = varsel.lars_path(np.hstack([data.X, -2.5 * data.X]), data.y, method=method)
    assert_array_equal(path.entry_order, varsel.lars_path(data.X, data.y, method=method).entry_order)


def test_unscaled_columns_of_very_different_size(small):
    X, y = small
    X = X * np.geomspace(1e-8, 1e8, 12)
    path = varsel.lars_path(X, y, standardize=False)
    assert_allclose(path.coefs[-1], references.least_squares(*small, np.arange(12))[1] / (X[0] / small[0][0]))


def test_a_point_that_fails_its_check_is_withheld_with_a_warning(small):
    problem = check_problem(*small)
    homotopy = Homotopy(null_fit(problem))
    homotopy.run(0.5)
    homotopy.audit.drift_limit = -1  # no later knot can pass
    homotopy.run(0.01)
    with pytest.warns(varsel.AccuracyWarning, match="could not be certified"):
        path = knots_as_path(problem, homotopy)
    assert (path.status, path.alphas[-1]) == ("inaccurate", 0.5)
    assert path_violation(*small, path) < 1e-9


@pytest.mark.parametrize("shape", [(320, 700), (1500, 600)])
def test_paths_that_outgrow_their_first_work_space(shape):
    data = make_solar(*shape, random_state=0)
    path = varsel.lars_path(data.X, data.y, n_jobs=2)
    assert np.count_nonzero(path.coefs[-1]) == min(shape[0] - 1, shape[1])
    assert path_violation(data.X, data.y, path) < 1e-8
