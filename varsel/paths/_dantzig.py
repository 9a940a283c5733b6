"""The exact path of the Dantzig selector."""

from numpy.typing import ArrayLike

from varsel._core.simplex.dasso import dantzig_simplex
from varsel._data.input import check_path_problem
from varsel._data.large.entry import takes_large
from varsel._data.needs import needs
from varsel._data.statistics import SufficientStatistics
from varsel._results.path import Path
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import documented
from varsel._runtime.options import check_limit, check_real
from varsel._runtime.progress import check_progress, progress_bar
from varsel._runtime.threads import check_n_jobs
from varsel._typing import Factors, Jobs
from varsel.paths._lars import check_start, knots_as_path, lars_path

_USUAL_DEPTH = 1e-4  # of alpha_max; below it, nearly equal columns can stall the simplex


@takes_large("fits")
@needs(least_squares=True, single_columns=True)
@documented(lars_path)
def dantzig_path(
    X: ArrayLike | SufficientStatistics,
    y: ArrayLike | None = None,
    *,
    alpha_min: float | None = None,
    max_features: int | None = None,
    max_steps: int | None = None,
    penalty_factor: Factors | None = None,
    sample_weight: ArrayLike | None = None,
    fit_intercept: bool = defaults.FIT_INTERCEPT,
    standardize: bool = defaults.STANDARDIZE,
    n_jobs: Jobs = defaults.N_JOBS,
    progress: bool = defaults.PROGRESS,
) -> Path:
    """The exact path of the Dantzig selector: its fit at every bound where the path changes direction.

    It minimises ``sum_j penalty_factor_j |b_j|`` subject to ``|x_j'(y - b0 - Xb)| / n <= alpha *
    penalty_factor_j`` for every standardised column.

    Parameters
    ----------
    alpha_min : float, optional
        Where to end; by default at 1e-4 of the least alpha that keeps no variable. At 0 the path ends at a
        least-squares fit.

    Returns
    -------
    Path
        A row of `coefs` for each of the `alphas`, and the `entry_order` of the columns. ``at(alpha)`` gives
        the exact fit at any bound.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> varsel.dantzig_path(data.X, data.y).at(1.0)[:6].round(1).tolist()
    [1.6, 2.8, 3.7, 4.6, 5.7, 0.0]
    """
    alpha_min = None if alpha_min is None else check_real("alpha_min", alpha_min)
    limits = check_limit("max_features", max_features, 0), check_limit("max_steps", max_steps)
    n_jobs = check_n_jobs(n_jobs)
    problem = check_path_problem(
        X, y, sample_weight, penalty_factor, fit_intercept, standardize, method="dantzig_path"
    )
    with blas_threads(n_jobs):
        simplex = dantzig_simplex(check_start(problem, limits[0]))
        simplex.max_features, simplex.max_steps = limits
        with progress_bar(
            check_progress(progress), "dantzig_path", None, "knots", lambda: simplex.knots.count
        ):
            simplex.run(_USUAL_DEPTH * simplex.alpha_max if alpha_min is None else alpha_min)
    return knots_as_path(problem, simplex)
