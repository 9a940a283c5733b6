"""Lasso and elastic-net paths on a grid."""

from numpy.typing import ArrayLike

from varsel._data.input import check_path_problem
from varsel._data.statistics import SufficientStatistics
from varsel._fitting.grid import check_grid
from varsel._fitting.solver import SolverName, check_solver
from varsel._results.path import Path, make_path
from varsel._runtime.threads import blas_threads, check_n_jobs
from varsel._runtime.warnings import warn_if_inaccurate
from varsel._typing import Factors, Family


def lasso_path(
    X: ArrayLike | SufficientStatistics,
    y: ArrayLike | None = None,
    *,
    family: Family = "gaussian",
    offset: ArrayLike | None = None,
    alphas: ArrayLike | None = None,
    n_alphas: int = 100,
    alpha_min_ratio: float = 1e-3,
    l1_ratio: float = 1.0,
    solver: SolverName = "auto",
    tol: float = 1e-6,
    penalty_factor: Factors | None = None,
    positive: bool = False,
    sample_weight: ArrayLike | None = None,
    fit_intercept: bool = True,
    standardize: bool = True,
    n_jobs: int = 1,
) -> Path:
    """The lasso or the elastic net at each penalty of a grid.

    Minimises ``|y - b0 - Xb|^2 / 2n + alpha * sum_j penalty_factor_j (l1_ratio |b_j| + (1 - l1_ratio)
    b_j^2 / 2)``. In the other families the first term is the mean negative log-likelihood.

    Parameters
    ----------
    X, y : array or frame of n x p, and vector of n; or a SufficientStatistics alone
    family : "gaussian", "binomial" or "poisson"
        Least squares; logistic regression on any two labels, for the chance of the one that sorts last; or
        log-linear regression on counts.
    offset : vector of n, optional
        Added to the linear predictor, such as the log of exposure. Not for "gaussian".
    alphas : vector, optional
        The penalties, in any order. They are fitted and returned from the largest down.
    n_alphas, alpha_min_ratio : int, float
        Without `alphas`, the grid is geometric from alpha_max down to that share of it.
    l1_ratio : float in (0, 1]
        1 is the lasso.
    solver : "auto", "homotopy" or "cd"
        The exact homotopy, coordinate descent, or the one expected to be faster.
    tol : float
        For descent, the largest violation of the optimality conditions on any column, over alpha.
    penalty_factor, positive, sample_weight, fit_intercept, standardize, n_jobs
        As in `lars_path`.
    """
    grid = check_grid(alphas, n_alphas, alpha_min_ratio)
    grid_solver = check_solver(solver, l1_ratio, tol)
    n_jobs = check_n_jobs(n_jobs)
    problem = check_path_problem(
        X, y, sample_weight, penalty_factor, fit_intercept, standardize, positive, family, offset
    )
    with blas_threads(n_jobs):
        origin = grid_solver.origin(problem)
        alpha_max = grid_solver.alpha_max(origin)
        alphas = grid.alphas(alpha_max)
        walker = grid_solver.walker(origin, alphas)
        points = walker.fit_grid(alphas)
    warn_if_inaccurate(walker.status)
    return make_path(problem, points, walker.entry_order(), walker.status, alpha_max, piecewise_linear=False)
