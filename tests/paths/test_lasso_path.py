import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import enet_path

import varsel
from tests import references
from tests.certificates import path_violation
from varsel.datasets import make_solar

RAW = {"fit_intercept": False, "standardize": False}
every_solver = pytest.mark.parametrize("solver", ["auto", "homotopy", "cd"])


@every_solver
def test_identity_design(solver):
    assert_allclose(varsel.lasso(np.eye(4), np.ones(4), alpha=0.05, solver=solver, **RAW).coef, 0.8)


@every_solver
def test_appended_copies_leave_the_fitted_values(solver, rng):
    X = rng.normal(size=(50, 8))
    y = X @ rng.normal(size=8) + rng.normal(size=50)
    longer = np.hstack([X, X[:, :3]])
    plain, copied = (varsel.lasso_path(data, y, solver=solver, **RAW) for data in (X, longer))
    assert_allclose(copied.coefs @ longer.T, plain.coefs @ X.T, atol=1e-10)
    assert not copied.coefs[:, 8:].any()


@every_solver
@pytest.mark.parametrize("factor", [1e-8, 1e8])
def test_scaling_y_and_alpha_scales_the_coefficients(solver, factor, small):
    X, y = small
    plain = varsel.lasso(X, y, alpha=0.05, solver=solver, **RAW)
    scaled = varsel.lasso(X, factor * y, alpha=factor * 0.05, solver=solver, **RAW)
    assert_allclose(scaled.coef, factor * plain.coef, rtol=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_a_tiny_alpha_by_descent_stays_sparse(seed):
    X = np.random.default_rng(seed).normal(size=(50, 100))
    y = X[:, :5].sum(axis=1)
    descent, exact = (varsel.lasso(X, y, alpha=1e-6, solver=solver, **RAW) for solver in ("cd", "homotopy"))
    assert_allclose(descent.coef, np.arange(100) < 5, atol=1e-5)
    assert_array_equal(descent.support, exact.support)
    # The optimum itself has further coefficients, of the size of alpha, unless the five are irrepresentable.
    irrepresentable = np.abs(np.linalg.lstsq(X[:, :5], X[:, 5:])[0].sum(axis=0)).max() < 1
    assert (list(descent.support) == [0, 1, 2, 3, 4]) == irrepresentable


@every_solver
@pytest.mark.parametrize("alpha", [0.1, 1.0, 50.0])
def test_one_predictor_gives_the_soft_thresholded_slope(solver, alpha, rng):
    x = rng.normal(size=30)
    y = rng.normal(size=30) - 2 * x
    expected = -max(abs(x @ y) / 30 - alpha, 0) / np.mean(x**2)
    assert_allclose(varsel.lasso(x[:, None], y, alpha=alpha, solver=solver, **RAW).coef, [expected])


@every_solver
@pytest.mark.parametrize("l1_ratio", [1, 0.3])
def test_the_objective_is_that_of_scikit_learn(solver, l1_ratio, small):
    X, y = small
    X = X * np.arange(1, 13)
    path = varsel.lasso_path(X, y, l1_ratio=l1_ratio, solver=solver, n_alphas=10, tol=1e-10, **RAW)
    alphas = np.abs(X.T @ y).max() / (60 * l1_ratio) * np.geomspace(1, 1e-3, 10)
    _, coefs, _ = enet_path(X, y, l1_ratio=l1_ratio, alphas=alphas, tol=1e-14, max_iter=10**5)
    assert_allclose(path.alphas, alphas)
    assert_allclose(path.coefs, coefs.T, atol=1e-7)


@every_solver
def test_given_alphas_come_back_in_decreasing_order(solver, small):
    alphas = [0.1, 100, 1, 0.1]
    path = varsel.lasso_path(*small, alphas=alphas, solver=solver)
    assert_array_equal(path.alphas, [100, 1, 0.1, 0.1])
    assert alphas == [0.1, 100, 1, 0.1]
    assert path_violation(*small, path) < 1e-9


@pytest.mark.parametrize("l1_ratio", [1, 0.5])
def test_alpha_zero_is_least_squares(l1_ratio, small):
    path = varsel.lasso_path(*small, alphas=[1, 0], l1_ratio=l1_ratio)
    assert_allclose(path.coefs[-1], references.least_squares(*small, np.arange(12))[1])


@pytest.mark.parametrize("tol", [1e-2, 1e-6, 1e-10])
def test_tol_bounds_the_violation(tol):
    data = make_solar(50, 300, random_state=0)
    path = varsel.lasso_path(data.X, data.y, l1_ratio=0.1, n_alphas=20, tol=tol)
    assert path_violation(data.X, data.y, path, l1_ratio=0.1) <= tol


@pytest.mark.parametrize("solver", ["homotopy", "cd"])
@pytest.mark.parametrize("factor", [1e-12, 1e-8, 1e8, 1e14])
def test_the_elastic_net_under_a_very_light_or_heavy_ridge(solver, factor, small):
    """The ridge is in the units of y, and without scaling in those of the columns too."""
    X, y = small
    for data, options in [((X, factor * y), {}), ((X / factor, y), {"standardize": False})]:
        path = varsel.lasso_path(*data, l1_ratio=0.5, n_alphas=20, solver=solver, **options)
        assert len(path.alphas) == 20
        assert path_violation(*data, path, l1_ratio=0.5, **options) <= 1e-6


def test_a_support_too_large_for_the_gram_block():
    data = make_solar(20, 2500, random_state=0)
    path = varsel.lasso_path(data.X, data.y, l1_ratio=0.002, n_alphas=4, alpha_min_ratio=1e-2)
    assert np.count_nonzero(path.coefs[-1]) > 1100
    assert path_violation(data.X, data.y, path, l1_ratio=0.002) <= 1e-6


@every_solver
def test_solvers_agree_on_a_large_support(solver):
    data = make_solar(350, 400, random_state=0)
    path = varsel.lasso_path(data.X, data.y, n_alphas=4, alpha_min_ratio=1e-4, solver=solver)
    assert_allclose(path.coefs[-1], varsel.lars_path(data.X, data.y).at(path.alphas[-1]), atol=1e-7)
