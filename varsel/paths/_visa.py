"""The path of VISA over relax, at one alpha."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from varsel._core.relax.glm import GlmVisa
from varsel._data.families import FamilyName
from varsel._data.input import check_path_problem
from varsel._data.large.entry import takes_large
from varsel._data.needs import needs
from varsel._data.statistics import SufficientStatistics
from varsel._fitting.branches import Variant, branch_relaxes, check_visa, entry_order, warn_if_fell_back
from varsel._results.path import Path, make_path
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import DATA_OF_PATHS, documented
from varsel._runtime.options import check_real
from varsel._runtime.progress import check_progress, progress_bar
from varsel._runtime.stored import public
from varsel._runtime.threads import check_n_jobs
from varsel._runtime.warnings import warn_if_inaccurate
from varsel._typing import Factors, Floats, Indices, Jobs


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class VisaPath(Path):
    """Fits at one alpha as relax rises from 0 to 2. `at` and `predict` take a value of relax.

    Attributes
    ----------
    relax : ndarray
        One value a point; `alphas` holds the one alpha as often.
    primary, secondary : ndarray
        The columns whose correlations fall to zero as relax goes from 0 to 1, and from 1 to 2.
    variant : str
    status : str
        "complete", "inaccurate", or "saturated" if no further column could be held within its bound. The
        last point of a saturated path stands for all larger values of relax.
    solves : tuple of str
        Beyond least squares, how each point was found: "stationary", "feasible" or "fallback".
    """

    relax: Floats
    primary: Indices
    secondary: Indices
    variant: str
    solves: tuple[str, ...]

    def _places(self) -> dict[str, Floats]:
        return super()._places() | {"relax": self.relax}

    def _locate(self, value: float) -> tuple[Floats, float]:
        end = 2 if self.status == "saturated" else self.relax[-1]
        if value > end:
            raise ValueError(f"value {value:g} lies outside the path, whose relax runs from 0 to {end:g}")
        return -self.relax, -min(value, self.relax[-1])

    def __repr__(self) -> str:
        span = f" at alpha {self.alphas[0]:.4g}, relax 0 to {self.relax[-1]:.4g}" if len(self.relax) else ""
        return (
            f"<VisaPath: {len(self.relax)} points{span}, {len(self.primary)} primary and "
            f"{len(self.secondary)} secondary of {self.n_features} features, {self.status}>"
        )


@takes_large("fits")
@needs(sum_over_rows=True, one_output=True, single_columns=True)
@documented(DATA_OF_PATHS)
def visa_path(
    X: ArrayLike | SufficientStatistics,
    y: ArrayLike | None = None,
    *,
    alpha: float,
    variant: Variant = defaults.VARIANT,
    family: FamilyName = defaults.FAMILY,
    offset: ArrayLike | None = None,
    floor: float = defaults.FLOOR,
    max_iter: int = defaults.MAX_ITER,
    penalty_factor: Factors | None = None,
    sample_weight: ArrayLike | None = None,
    fit_intercept: bool = defaults.FIT_INTERCEPT,
    standardize: bool = defaults.STANDARDIZE,
    n_jobs: Jobs = defaults.N_JOBS,
    progress: bool = defaults.PROGRESS,
) -> VisaPath:
    """The fits of VISA at one penalty, as their shrinkage is relaxed from 0 to 2.

    It starts from the lasso or the Dantzig selector. No column's correlation with the residual ever passes
    alpha. From 0 to 1, the correlations of the primary columns, which are at alpha at the start, fall to
    zero. From 1 to 2, so do those of the secondary columns, which have reached alpha by then.

    Parameters
    ----------
    alpha : float
        The penalty at which the variables are chosen.
    variant : "lars" or "dantzig"
        Start from the lasso and hold every column that reaches alpha (VISA_L), or keep the least L1 norm
        within the bounds (VISA_D). Other families have only the second form, and always use it.
    floor : float in (0, 1)
        Beyond least squares: no bound falls below this share of alpha, which keeps the fit finite.
    max_iter : int
        Beyond least squares: the Newton steps after which a solve settles for a feasible point.
    offset : vector of n, optional
        Added to the linear predictor, such as the log of exposure. Not for "gaussian".

    Returns
    -------
    VisaPath
        A row of `coefs` for each value of `relax`, and the `primary` and `secondary` columns. ``at(relax)``
        gives any fit between them.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> path = varsel.visa_path(data.X, data.y, alpha=1.0)
    >>> path.primary.tolist()
    [0, 1, 2, 3, 4]
    >>> path.at(1.0)[:5].round(1).tolist()
    [2.0, 3.1, 4.0, 5.0, 6.0]
    """
    alpha, n_jobs = check_real("alpha", alpha, ends="()"), check_n_jobs(n_jobs)
    problem = check_path_problem(
        X,
        y,
        sample_weight,
        penalty_factor,
        fit_intercept,
        standardize,
        False,
        family,
        offset,
        method="visa_path",
    )
    settings = check_visa(problem, variant, floor, max_iter)
    with blas_threads(n_jobs), progress_bar(check_progress(progress), "visa_path"):
        kernel = settings.kernel(problem, np.array([2.0]), traced=True)
        kernel.branch(alpha)
        settings.warn_if_separated(problem, kernel, 2)
    warn_if_inaccurate(kernel.status)
    warn_if_fell_back(kernel)
    order = entry_order(kernel, alpha, 2)
    order = order[np.isin(order, kernel.knots.entry_order())]
    path = make_path(
        problem,
        kernel.knots,
        order,
        kernel.status,
        kernel.alpha_max,
        piecewise_linear=problem.has_linear_path,
    )
    primary, secondary = kernel.sets()
    return VisaPath(
        **vars(replace(path, alphas=np.full(len(path.alphas), alpha))),
        relax=branch_relaxes(kernel, alpha),
        primary=primary,
        secondary=secondary,
        variant=settings.variant,
        solves=kernel.solves() if isinstance(kernel, GlmVisa) else (),
    )
