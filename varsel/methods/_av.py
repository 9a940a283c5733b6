"""AV-infinity: Chichignoud, Lederer and Wainwright, "A Practical Scheme and Fast Algorithm to Tune the Lasso
With Optimality Guarantees"."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from varsel._core.lars.av import cut, follow_until_failure
from varsel._core.lars.homotopy import Homotopy
from varsel._data.families import FamilyName
from varsel._data.input import check_problem
from varsel._data.large.entry import takes_large
from varsel._data.needs import needs
from varsel._fitting import refits
from varsel._fitting.null_fit import null_fit
from varsel._results.selection import Selection, model_at
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import LEAST_SQUARES_ONLY, documented
from varsel._runtime.options import check_flag, check_random_state, check_real
from varsel._runtime.progress import check_progress, progress_bar
from varsel._runtime.report import counted
from varsel._runtime.stored import public
from varsel._runtime.threads import check_n_jobs
from varsel._runtime.warnings import LimitWarning, warn, warn_if_inaccurate
from varsel._tuning.choice import tuning_notes
from varsel._typing import Factors, Floats, Jobs, Missing, Predictors, RandomState, Reference

_GRID = 1.3 ** -np.arange(100.0)  # of alpha_max


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AVSelection(Selection):
    """The lasso fit that AV-infinity chose, without its small coefficients.

    Attributes
    ----------
    alpha : float
        The chosen penalty: half the paper's lambda.
    threshold : float
        6 * constant * alpha. Smaller standardised coefficients were cut.
    lasso_coef, lasso_intercept : ndarray, float
        The fit before the cut, to which the sup-norm guarantee applies.
    thresholded_coef : ndarray
        The fit after the cut. It is also `coef`, unless `refit`.
    alphas, statistics : ndarray
        The penalties tried, and at each the least constant for which it passes all its tests.
    constant : float
    refit : bool
    """

    alpha: float
    threshold: float
    lasso_coef: Floats
    lasso_intercept: float
    thresholded_coef: Floats
    alphas: Floats
    statistics: Floats
    constant: float
    refit: bool

    def _evidence(self) -> dict[str, Floats]:
        return {"lasso_coef": self.lasso_coef} if self.refit else {}

    def _notes(self) -> list[str]:
        nearest = "" if len(self.support) else self._nearest_misses(np.abs(self.lasso_coef), ".3g")
        return [
            f"constant {self.constant:g}, alpha {self.alpha:.6g}",
            f"the threshold {self.threshold:.6g} kept {len(self.support)} of the lasso's "
            f"{counted(int(np.count_nonzero(self.lasso_coef)), 'variable')}",
            *([f"the largest that were cut: {nearest}; a smaller constant cuts less"] if nearest else []),
            *tuning_notes(None),
        ]


@takes_large("fits")
@needs(least_squares=True, single_columns=True)
@documented(LEAST_SQUARES_ONLY)
def av_lasso(
    X: Predictors,
    y: ArrayLike,
    *,
    constant: float = 0.75,
    refit: bool = False,
    family: FamilyName = defaults.FAMILY,
    penalty_factor: Factors | None = None,
    missing: Missing = defaults.MISSING,
    n_imputations: int | None = None,
    reference: Reference | None = None,
    sample_weight: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: Jobs = defaults.N_JOBS,
    progress: bool = defaults.PROGRESS,
) -> AVSelection:
    """AV-infinity: a lasso that is tuned along one path, without folds, and loses its small coefficients.

    The penalty falls for as long as the fits stay close to all earlier ones, which aims at a small error in
    the worst coefficient. It is the quickest method, and needs a seed only to impute.

    Parameters
    ----------
    constant : float
        Two fits may differ by twice this times the sum of their alphas. The default admits many false
        positives on weakly correlated columns; to select variables there, use 0.5 or 0.375.
    refit : bool
        Refit the selected variables by least squares.
    penalty_factor : vector of p, optional
        Weights of the lasso's penalty. A column with 0 is never cut, and one with inf is kept out.

    Returns
    -------
    AVSelection
        The `selected` columns and their `coef`, with the `alpha` and the `threshold` that cut them.
        `summary()` and `to_frame()` report it.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> varsel.av_lasso(data.X, data.y, constant=0.5).selected
    ('x0', 'x1', 'x2', 'x3', 'x4', 'x5', 'x8')
    """
    constant, refit = check_real("constant", constant, ends="()"), check_flag("refit", refit)
    n_jobs = check_n_jobs(n_jobs)
    problem = check_problem(
        X,
        y,
        sample_weight,
        penalty_factor,
        family=family,
        method="av_lasso",
        missing=missing,
        n_imputations=n_imputations,
        reference=reference,
        random_state=check_random_state(random_state),
    )
    with blas_threads(n_jobs), progress_bar(check_progress(progress), "av_lasso"):
        homotopy = Homotopy(null_fit(problem))
        alphas = homotopy.alpha_max * _GRID if homotopy.alpha_max > 0 else np.zeros(1)
        fits, statistics = follow_until_failure(homotopy, alphas, constant)
        chosen = int(np.count_nonzero(statistics <= constant)) - 1
        threshold = 6 * constant * float(alphas[chosen])
        before = model_at(problem, fits, chosen)
        after = model_at(problem, cut(fits, chosen, threshold, problem.penalty_factor), 0)
        model = refits.refit(problem, after["support"]) if refit else after
    warn_if_inaccurate(homotopy.status)
    if chosen == len(_GRID) - 1:
        warn(
            f"no test failed at constant={constant:g}, so the smallest alpha was chosen and almost nothing "
            "is cut; use a smaller constant",
            LimitWarning,
        )
    return AVSelection(
        method="av_lasso",
        **model,
        alpha=float(alphas[chosen]),
        threshold=threshold,
        lasso_coef=before["coef"],
        lasso_intercept=before["intercept"],
        thresholded_coef=after["coef"],
        alphas=alphas[: len(statistics)],
        statistics=statistics,
        constant=constant,
        refit=refit,
    )
