"""Lasso and elastic-net paths on a grid."""

from numpy.typing import ArrayLike

from varsel._core.designs.points import Points
from varsel._data.families import FamilyName
from varsel._data.input import check_path_problem
from varsel._data.large.entry import takes_large
from varsel._data.needs import needs
from varsel._data.statistics import SufficientStatistics
from varsel._fitting.grid import check_grid
from varsel._fitting.null_fit import design_for_path
from varsel._fitting.solver import SolverName, check_solver
from varsel._results.path import Path, make_path
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import DATA_OF_PATHS, documented
from varsel._runtime.options import check_real
from varsel._runtime.progress import check_progress, progress_bar
from varsel._runtime.threads import check_n_jobs
from varsel._runtime.warnings import warn_if_inaccurate
from varsel._typing import Factors, Groups, Jobs, Ties


@takes_large("fits", genotypes=True)
@needs(few_levels=False)
@documented(DATA_OF_PATHS)
def lasso_path(
    X: ArrayLike | SufficientStatistics,
    y: ArrayLike | None = None,
    *,
    family: FamilyName = defaults.FAMILY,
    offset: ArrayLike | None = None,
    alphas: ArrayLike | None = None,
    n_alphas: int = defaults.N_ALPHAS,
    alpha_min_ratio: float = defaults.ALPHA_MIN_RATIO,
    l1_ratio: float = 1.0,
    solver: SolverName = defaults.SOLVER,
    tol: float = defaults.TOL,
    ties: Ties = defaults.TIES,
    strata: ArrayLike | None = None,
    groups: Groups | None = None,
    penalty_factor: Factors | None = None,
    positive: bool = defaults.POSITIVE,
    sample_weight: ArrayLike | None = None,
    fit_intercept: bool = defaults.FIT_INTERCEPT,
    standardize: bool = defaults.STANDARDIZE,
    n_jobs: Jobs = defaults.N_JOBS,
    progress: bool = defaults.PROGRESS,
) -> Path:
    """The lasso or the elastic net at each penalty of a grid, for any kind of response.

    It minimises ``|y - b0 - Xb|^2 / 2n + alpha * sum_j penalty_factor_j (l1_ratio |b_j| + (1 - l1_ratio)
    b_j^2 / 2)`` on standardised columns. In the other families the first term is the mean negative
    log-likelihood. A group's ``|b_j|`` is the root mean square of what it adds to the fit, times the root of
    its rank; for "multinomial", it is the norm over the classes.

    Parameters
    ----------
    n_alphas, alpha_min_ratio : int, float
        Without `alphas`, a geometric grid from the least penalty that keeps no variable down to that share of
        it.
    l1_ratio : float in (0, 1]
        The share of the penalty that is L1: 1 is the lasso.
    alphas : vector, optional
        The penalties, in any order. They are fitted from the largest down.

    Returns
    -------
    Path
        A row of `coefs` for each of the `alphas`, and the `entry_order` of the columns. ``at(alpha)``
        interpolates between them.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> path = varsel.lasso_path(data.X, data.y, alphas=[8.0, 1.0])
    >>> path.coefs[:, :6].round(1).tolist()
    [[0.0, 0.5, 1.4, 1.7, 3.5, 0.0], [1.6, 2.8, 3.7, 4.6, 5.7, 0.0]]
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
        strata=strata,
        groups=groups,
    )
    grid_solver.warn_unless_used(problem)
    with blas_threads(n_jobs):
        origin = grid_solver.origin(problem, design_for_path(problem))
        alpha_max = grid_solver.alpha_max(origin)
        alphas = grid.alphas(alpha_max)
        path_solver = grid_solver.path_solver(origin, alphas)
        points = Points(path_solver.design)
        with progress_bar(check_progress(progress), "lasso_path", len(alphas), "fits", lambda: points.count):
            path_solver.fit_grid(alphas, points)
    warn_if_inaccurate(path_solver.status)
    return make_path(
        problem, points, path_solver.entry_order(), path_solver.status, alpha_max, piecewise_linear=False
    )
