"""Lasso and elastic-net paths on a grid."""

from numpy.typing import ArrayLike

from varsel._data.input import check_path_problem
from varsel._data.statistics import SufficientStatistics
from varsel._fitting.grid import check_grid
from varsel._fitting.solver import SolverName, check_solver
from varsel._results.path import Path, make_path
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import documented
from varsel._runtime.options import check_real
from varsel._runtime.threads import check_n_jobs
from varsel._runtime.warnings import warn_if_inaccurate
from varsel._typing import Factors, Family, Groups, Jobs, Ties


@documented()
def lasso_path(
    X: ArrayLike | SufficientStatistics,
    y: ArrayLike | None = None,
    *,
    family: Family = defaults.FAMILY,
    offset: ArrayLike | None = None,
    alphas: ArrayLike | None = None,
    n_alphas: int = defaults.N_ALPHAS,
    alpha_min_ratio: float = defaults.ALPHA_MIN_RATIO,
    l1_ratio: float = 1.0,
    solver: SolverName = defaults.SOLVER,
    tol: float = defaults.TOL,
    ties: Ties = defaults.TIES,
    groups: Groups | None = None,
    penalty_factor: Factors | None = None,
    positive: bool = defaults.POSITIVE,
    sample_weight: ArrayLike | None = None,
    fit_intercept: bool = defaults.FIT_INTERCEPT,
    standardize: bool = defaults.STANDARDIZE,
    n_jobs: Jobs = defaults.N_JOBS,
) -> Path:
    """The lasso or the elastic net at each penalty of a grid.

    Minimises ``|y - b0 - Xb|^2 / 2n + alpha * sum_j penalty_factor_j (l1_ratio |b_j| + (1 - l1_ratio)
    b_j^2 / 2)``. In the other families the first term is the mean negative log-likelihood. A group's
    |b_j| is the root mean square of what it adds to the fit, times the root of its rank; for "multinomial",
    |b_j| is the norm over the classes.

    Parameters
    ----------
    X, y : array, sparse matrix or frame of n x p, and vector of n; or a SufficientStatistics alone
    n_alphas, alpha_min_ratio : int, float
        Without `alphas`, the grid is geometric from alpha_max down to that share of it.
    l1_ratio : float in (0, 1]
        1 is the lasso.
    """
    grid = check_grid(alphas, n_alphas, alpha_min_ratio)
    grid_solver = check_solver(solver, check_real("l1_ratio", l1_ratio, 0, 1, ends="(]"), tol)
    n_jobs = check_n_jobs(n_jobs)
    problem = check_path_problem(
        X,
        y,
        sample_weight,
        penalty_factor,
        fit_intercept,
        standardize,
        positive,
        family,
        offset,
        method="lasso_path",
        ties=ties,
        groups=groups,
    )
    with blas_threads(n_jobs):
        origin = grid_solver.origin(problem)
        alpha_max = grid_solver.alpha_max(origin)
        alphas = grid.alphas(alpha_max)
        walker = grid_solver.walker(origin, alphas)
        points = walker.fit_grid(alphas)
    warn_if_inaccurate(walker.status)
    return make_path(problem, points, walker.entry_order(), walker.status, alpha_max, piecewise_linear=False)
