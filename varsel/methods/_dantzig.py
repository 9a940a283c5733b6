"""The Dantzig selector: Candès and Tao, "The Dantzig Selector: Statistical Estimation When p Is Much Larger
Than n"."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from varsel._core.simplex.dasso import dantzig_simplex
from varsel._data.families import FamilyName
from varsel._data.input import check_problem
from varsel._data.large.entry import takes_large
from varsel._data.needs import needs
from varsel._fitting.grid import check_range
from varsel._fitting.null_fit import null_fit
from varsel._fitting.solver import fit_at
from varsel._results.selection import Selection, model_at
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import LEAST_SQUARES_ONLY, documented
from varsel._runtime.options import check_real
from varsel._runtime.stored import public
from varsel._tuning.candidates import penalties
from varsel._tuning.choice import TuningCurve, tuning_notes
from varsel._tuning.splits import refuse_tuning
from varsel._tuning.tuner import check_tuner
from varsel._typing import (
    Factors,
    Floats,
    Folds,
    Indices,
    Jobs,
    Loss,
    Missing,
    Predictors,
    RandomState,
    Reference,
    Rule,
    Validation,
)


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DantzigSelection(Selection):
    """The fit of least L1 norm whose correlations with the residual are within alpha.

    Attributes
    ----------
    alpha : float
    entry_order : ndarray
        Columns as they first became nonzero on the path down to alpha. Some may have left again.
    tuning : TuningCurve or None
        None if alpha was given.
    """

    alpha: float
    entry_order: Indices
    tuning: TuningCurve | None

    def _evidence(self) -> dict[str, Floats]:
        return {"entered": self._last_places(self.entry_order.tolist())}

    def _notes(self) -> list[str]:
        return [f"alpha {self.alpha:.6g}", *tuning_notes(self.tuning)]


@takes_large("tunes")
@needs(least_squares=True, single_columns=True)
@documented(LEAST_SQUARES_ONLY)
def dantzig(
    X: Predictors,
    y: ArrayLike,
    *,
    alpha: float | None = None,
    cv: Folds | None = None,
    validation: Validation | None = None,
    rule: Rule = defaults.RULE,
    loss: Loss | None = None,
    alphas: ArrayLike | None = None,
    n_alphas: int | None = None,
    alpha_min_ratio: float | None = None,
    family: FamilyName = defaults.FAMILY,
    penalty_factor: Factors | None = None,
    missing: Missing = defaults.MISSING,
    n_imputations: int | None = None,
    reference: Reference | None = None,
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    fit_intercept: bool = defaults.FIT_INTERCEPT,
    standardize: bool = defaults.STANDARDIZE,
    random_state: RandomState = None,
    n_jobs: Jobs = defaults.N_JOBS,
    progress: bool = defaults.PROGRESS,
) -> DantzigSelection:
    """The Dantzig selector: the smallest coefficients that leave no column much correlated with the residual.

    It selects much as the lasso does. By default alpha is tuned by 10-fold cross-validation.

    It minimises ``sum_j |b_j|`` subject to ``|x_j'(y - b0 - Xb)| / n <= alpha`` for every standardised
    column.

    Returns
    -------
    DantzigSelection
        The `selected` columns, their shrunken `coef`, the `alpha` and its `tuning` curve. `summary()` and
        `to_frame()` report it.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> varsel.dantzig(data.X, data.y, alpha=1.0).selected
    ('x0', 'x1', 'x2', 'x3', 'x4')
    """
    grid = check_range(alphas, n_alphas, alpha_min_ratio)
    problem = check_problem(
        X,
        y,
        sample_weight,
        penalty_factor,
        fit_intercept,
        standardize,
        clusters=clusters,
        family=family,
        method="dantzig",
        missing=missing,
        n_imputations=n_imputations,
        reference=reference,
        random_state=random_state,
    )
    tuner = check_tuner(
        problem,
        cv,
        validation,
        rule,
        loss,
        random_state,
        n_jobs,
        untuned=alpha is not None,
        progress=progress,
    )
    with blas_threads(1 if alpha is None else tuner.n_jobs):
        start = null_fit(problem)
        if alpha is None:
            curve = tuner.tune(penalties(grid, start.alpha_max), lambda fold: dantzig_simplex(fold.start()))
            alpha = curve.best["alpha"]
        else:
            refuse_tuning("alpha", cv=cv, validation=validation, alphas=alphas, loss=loss)
            alpha, curve = check_real("alpha", alpha), None
        with tuner.fitting():
            simplex = dantzig_simplex(start)
            model = model_at(problem, fit_at(simplex, alpha), 0)
    return DantzigSelection(
        method="dantzig", **model, alpha=alpha, entry_order=simplex.entry_order(), tuning=curve
    )
