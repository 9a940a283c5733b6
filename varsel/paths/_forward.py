"""Forward selection as a path."""

from numpy.typing import ArrayLike

from varsel._core.lars.forward import Forward
from varsel._data.input import check_path_problem
from varsel._data.large.entry import takes_large
from varsel._data.needs import needs
from varsel._data.statistics import SufficientStatistics
from varsel._results.path import Path, make_path
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import DATA_OF_PATHS, documented
from varsel._runtime.options import check_limit
from varsel._runtime.progress import check_progress, progress_bar
from varsel._runtime.threads import check_n_jobs
from varsel._typing import Factors, Jobs
from varsel.paths._lars import check_start


@takes_large("fits")
@needs(least_squares=True, single_columns=True)
@documented(DATA_OF_PATHS)
def forward_path(
    X: ArrayLike | SufficientStatistics,
    y: ArrayLike | None = None,
    *,
    max_features: int | None = None,
    penalty_factor: Factors | None = None,
    sample_weight: ArrayLike | None = None,
    fit_intercept: bool = defaults.FIT_INTERCEPT,
    standardize: bool = defaults.STANDARDIZE,
    n_jobs: Jobs = defaults.N_JOBS,
    progress: bool = defaults.PROGRESS,
) -> Path:
    """The fits of forward selection: add the column most correlated with the residual, refit, and repeat.

    Point k is the least-squares fit after k steps. Its alpha is the least value so far of ``max_j |x_j'r| /
    n``, so ``at(alpha)`` is the fit at which the rule "stop once no correlation exceeds alpha" would stop.

    Parameters
    ----------
    max_features : int, optional
        End once the model has this many columns.
    penalty_factor : vector of p, optional
        Divides each column's correlation: 0 forces a column in, inf keeps it out.

    Returns
    -------
    Path
        A row of `coefs` for each step, and the `entry_order` of the columns.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> varsel.forward_path(data.X, data.y, max_features=5).entry_order.tolist()
    [4, 2, 3, 1, 0]
    """
    max_features, n_jobs = check_limit("max_features", max_features, 0), check_n_jobs(n_jobs)
    problem = check_path_problem(
        X, y, sample_weight, penalty_factor, fit_intercept, standardize, method="forward_path"
    )
    with blas_threads(n_jobs):
        start = check_start(problem, max_features)
        search = Forward(start, 0)
        with progress_bar(check_progress(progress), "forward_path", None, "fits", lambda: search.fits.count):
            exhausted = search.run(max_features - start.n_fitted)
    status = "complete" if exhausted else "max_features"
    fits = search.fits
    return make_path(
        problem, fits, fits.entry_order(), status, start.alpha_max, piecewise_linear=False, stepwise=True
    )
