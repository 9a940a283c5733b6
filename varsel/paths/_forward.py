"""Forward selection as a path."""

from numpy.typing import ArrayLike

from varsel._core.lars.forward import Forward
from varsel._data.input import check_path_problem
from varsel._data.statistics import SufficientStatistics
from varsel._results.path import Path, make_path
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import documented
from varsel._runtime.options import check_limit
from varsel._runtime.threads import check_n_jobs
from varsel._typing import Factors, Jobs
from varsel.paths._lars import check_start


@documented()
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
) -> Path:
    """Add the column most correlated with the residual and refit least squares, again and again.

    Point k is the fit after k steps. Its alpha is the least value so far of ``max_j |x_j'r| / n``, so
    ``at(alpha)`` is the fit at which the rule "stop once no correlation exceeds alpha" would stop.

    Parameters
    ----------
    X, y : array, sparse matrix or frame of n x p, and vector of n; or a SufficientStatistics alone
    max_features : int, optional
        End once the model has this many columns.
    penalty_factor : vector of p, optional
        Divides each column's correlation: 0 forces a column in, inf keeps it out.
    """
    max_features, n_jobs = check_limit("max_features", max_features, 0), check_n_jobs(n_jobs)
    problem = check_path_problem(
        X, y, sample_weight, penalty_factor, fit_intercept, standardize, method="forward_path"
    )
    with blas_threads(n_jobs):
        start = check_start(problem, max_features)
        search = Forward(start, 0)
        exhausted = search.run(max_features - start.n_fitted)
    status = "complete" if exhausted else "max_features"
    fits = search.fits
    return make_path(
        problem, fits, fits.entry_order(), status, start.alpha_max, piecewise_linear=False, stepwise=True
    )
