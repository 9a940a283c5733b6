"""Exact piecewise-linear paths."""

from typing import Literal

from numpy.typing import ArrayLike

from varsel._core.lars.homotopy import Homotopy
from varsel._core.paths.null_fit import NullFit
from varsel._core.simplex.dasso import Dasso
from varsel._data.input import check_path_problem
from varsel._data.large.entry import takes_large
from varsel._data.needs import needs
from varsel._data.problem import Problem
from varsel._data.statistics import SufficientStatistics
from varsel._fitting.null_fit import design_for_path, null_fit
from varsel._results.path import Path, make_path
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import DATA_OF_PATHS, documented
from varsel._runtime.options import check_choice, check_limit, check_real
from varsel._runtime.progress import check_progress, progress_bar
from varsel._runtime.threads import check_n_jobs
from varsel._runtime.warnings import warn_if_inaccurate
from varsel._typing import Factors, Jobs


@takes_large("fits")
@needs(least_squares=True, single_columns=True)
@documented(DATA_OF_PATHS)
def lars_path(
    X: ArrayLike | SufficientStatistics,
    y: ArrayLike | None = None,
    *,
    method: Literal["lasso", "lar"] = "lasso",
    alpha_min: float = 0.0,
    max_features: int | None = None,
    max_steps: int | None = None,
    penalty_factor: Factors | None = None,
    positive: bool = defaults.POSITIVE,
    sample_weight: ArrayLike | None = None,
    fit_intercept: bool = defaults.FIT_INTERCEPT,
    standardize: bool = defaults.STANDARDIZE,
    n_jobs: Jobs = defaults.N_JOBS,
    progress: bool = defaults.PROGRESS,
) -> Path:
    """The exact lasso path, or least angle regression: the fit wherever a column enters or leaves.

    Between those knots the coefficients are linear in the penalty. The lasso minimises ``|y - b0 - Xb|^2 / 2n
    + alpha * sum_j penalty_factor_j |b_j|`` on standardised columns.

    Parameters
    ----------
    method : "lasso" or "lar"
        Least angle regression never drops a variable; its alpha is the common absolute correlation.
    alpha_min : float
        Where to end. At 0 the path ends at a least-squares fit.
    max_features : int, optional
        End at the last knot before more coefficients than this become nonzero.
    max_steps : int, optional
        End after this many segments.
    positive : bool
        Keep all coefficients non-negative, so that the path ends at non-negative least squares. Lasso only.

    Returns
    -------
    Path
        A row of `coefs` for each of the `alphas`, and the `entry_order` of the columns. ``at(alpha)`` gives
        the exact fit at any penalty.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> path = varsel.lars_path(data.X, data.y)
    >>> path.entry_order[:5].tolist()
    [4, 3, 2, 1, 0]
    >>> path.at(1.0)[:6].round(1).tolist()
    [1.6, 2.8, 3.7, 4.6, 5.7, 0.0]
    """
    check_choice("method", method, "lasso", "lar")
    alpha_min = check_real("alpha_min", alpha_min)
    max_features, max_steps = (
        check_limit("max_features", max_features, 0),
        check_limit("max_steps", max_steps),
    )
    n_jobs = check_n_jobs(n_jobs)
    problem = check_path_problem(
        X, y, sample_weight, penalty_factor, fit_intercept, standardize, positive, method="lars_path"
    )
    if positive and method == "lar":
        raise ValueError("positive=True needs method='lasso': least angle regression cannot hold a sign")
    with blas_threads(n_jobs):
        homotopy = Homotopy(check_start(problem, max_features), method == "lasso")
        homotopy.max_features, homotopy.max_steps = max_features, max_steps
        with progress_bar(check_progress(progress), "lars_path", None, "knots", lambda: homotopy.knots.count):
            homotopy.run(alpha_min)
    return knots_as_path(problem, homotopy)


def check_start(problem: Problem, max_features: int) -> NullFit:
    """The start of a path, whose columns `max_features` must allow."""
    start = null_fit(problem, design_for_path(problem) if max_features >= problem.n_features else None)
    if start.n_fitted > max_features:
        raise ValueError(f"max_features is {max_features}, but penalty_factor forces in {start.n_fitted}")
    return start


def knots_as_path(problem: Problem, homotopy: Homotopy | Dasso) -> Path:
    warn_if_inaccurate(homotopy.status)
    order = homotopy.knots.entry_order()
    return make_path(
        problem, homotopy.knots, order, homotopy.status, homotopy.alpha_max, piecewise_linear=True
    )
