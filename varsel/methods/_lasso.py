"""The lasso and the elastic net, at a given penalty or tuned."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.families import FamilyName
from varsel._data.input import check_problem
from varsel._data.large.entry import takes_large
from varsel._data.needs import needs
from varsel._fitting.grid import check_decreasing, check_range
from varsel._fitting.solver import SolverName, check_solver
from varsel._results.selection import Selection, model_at
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import documented
from varsel._runtime.options import check_flag, check_real
from varsel._runtime.stored import public
from varsel._tuning.choice import TuningCurve, tuning_notes
from varsel._tuning.lasso import tuned_fit, tuned_mixture
from varsel._tuning.passes.lasso import fit_in_passes
from varsel._tuning.splits import refuse_tuning
from varsel._tuning.tuner import check_tuner
from varsel._typing import (
    Factors,
    Folds,
    Groups,
    Jobs,
    Loss,
    Missing,
    Predictors,
    RandomState,
    Reference,
    Rule,
    Ties,
    Validation,
)

_FAR_FROM_UNIT = 4  # a standard deviation of y


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LassoSelection(Selection):
    """A penalised fit. Its coefficients are shrunk, not refitted.

    Attributes
    ----------
    alpha, l1_ratio : float
    tuning : TuningCurve or None
        None if alpha and one l1_ratio were given.
    """

    alpha: float
    l1_ratio: float
    tuning: TuningCurve | None
    _y_scale: float = 1.0  # where the mix of the penalties depends on it

    def _notes(self) -> list[str]:
        mix = f", l1_ratio {self.l1_ratio:g}" if self.l1_ratio < 1 else ""
        notes = [f"alpha {self.alpha:.6g}{mix}", *tuning_notes(self.tuning)]
        if 0 < self.l1_ratio < 1 and not 1 / _FAR_FROM_UNIT < self._y_scale < _FAR_FROM_UNIT:
            scaled = self.l1_ratio / (self.l1_ratio + (1 - self.l1_ratio) * self._y_scale)
            notes.append(
                f"in the units of y this mix acts as l1_ratio {scaled:.3g} would on a standardised y; "
                "pass scale_y=True for a mix that is free of units"
            )
        return notes


@takes_large("tunes", likelihoods=True, genotypes=True)
@needs(few_levels=False)
@documented()
def elastic_net(
    X: Predictors,
    y: ArrayLike,
    *,
    alpha: float | None = None,
    l1_ratio: float | Sequence[float] = 0.5,
    scale_y: bool = False,
    family: FamilyName = defaults.FAMILY,
    offset: ArrayLike | None = None,
    cv: Folds | None = None,
    validation: Validation | None = None,
    rule: Rule = defaults.RULE,
    loss: Loss | None = None,
    alphas: ArrayLike | None = None,
    n_alphas: int | None = None,
    alpha_min_ratio: float | None = None,
    solver: SolverName = defaults.SOLVER,
    tol: float = defaults.TOL,
    ties: Ties = defaults.TIES,
    strata: ArrayLike | None = None,
    groups: Groups | None = None,
    penalty_factor: Factors | None = None,
    positive: bool = defaults.POSITIVE,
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
) -> LassoSelection:
    """The elastic net: a mix of the lasso and ridge regression, which keeps correlated columns together.

    By default its penalty is tuned by 10-fold cross-validation.

    It minimises ``|y - b0 - Xb|^2 / 2n + alpha * sum_j (l1_ratio |b_j| + (1 - l1_ratio) b_j^2 / 2)`` on
    standardised columns. In the other families the first term is the mean negative log-likelihood.

    Parameters
    ----------
    l1_ratio : float in [0, 1], or a sequence of them
        The share of the penalty that is L1: 1 is the lasso, and 0 is ridge regression. Several are tuned on
        the same folds.
    scale_y : bool
        For "gaussian", divide the squared penalty by the standard deviation of y, as glmnet does. The mix of
        the two penalties then does not depend on the units of y.

    Returns
    -------
    LassoSelection
        The `selected` columns, their shrunken `coef`, `alpha`, `l1_ratio` and the `tuning` curve. `summary()`
        and `to_frame()` report it.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> fit = varsel.elastic_net(data.X, data.y, l1_ratio=[0.2, 0.9], random_state=0)
    >>> fit.l1_ratio, fit.selected[:5]
    (0.9, ('x0', 'x1', 'x2', 'x3', 'x4'))
    """
    grid = check_range(alphas, n_alphas, alpha_min_ratio)
    is_mixed, scale_y = np.ndim(l1_ratio) > 0, check_flag("scale_y", scale_y)
    ratios: Any = np.unique(check_decreasing("l1_ratio", l1_ratio))[::-1] if is_mixed else [l1_ratio]
    solvers = [check_solver(solver, ratio, tol)._replace(scale_y=scale_y) for ratio in ratios]
    if alpha is not None:
        refuse_tuning("alpha", alphas=alphas)
        alpha = check_real("alpha", alpha)
        grid = check_range([alpha])
    problem = check_problem(
        X,
        y,
        sample_weight,
        penalty_factor,
        fit_intercept,
        standardize,
        positive,
        family,
        offset,
        clusters=clusters,
        ties=ties,
        strata=strata,
        groups=groups,
        missing=missing,
        n_imputations=n_imputations,
        reference=reference,
        random_state=random_state,
    )
    solvers[0].warn_unless_used(problem)
    untuned = alpha is not None and not is_mixed
    tuner = check_tuner(
        problem, cv, validation, rule, loss, random_state, n_jobs, untuned=untuned, progress=progress
    )
    chosen, curve = {"alpha": alpha or 0.0, "l1_ratio": solvers[0].l1_ratio}, None
    if untuned:
        refuse_tuning("alpha", cv=cv, validation=validation, loss=loss)
    with blas_threads(tuner.n_jobs if untuned else 1):
        if problem.cells and problem.cells.evaluate:
            problem, fit, curve = fit_in_passes(problem, grid, solvers, tuner, is_mixed=is_mixed)
        elif untuned:
            with tuner.fitting():
                fit = solvers[0].fit_one(solvers[0].origin(problem), chosen["alpha"])
        elif is_mixed:
            fit, curve = tuned_mixture(problem, grid, solvers, tuner)
        else:
            fit, curve = tuned_fit(problem, grid, solvers[0], tuner)
    chosen |= curve.best if curve else {}
    return LassoSelection(
        method="elastic_net",
        **model_at(problem, fit, 0),
        alpha=chosen["alpha"],
        l1_ratio=chosen["l1_ratio"],
        tuning=curve,
        _y_scale=(fit.design.y_norm or 1) if problem.family.is_least_squares and not scale_y else 1,
    )


@takes_large("tunes", likelihoods=True, genotypes=True)
@needs(few_levels=False)
@documented()
def lasso(
    X: Predictors,
    y: ArrayLike,
    *,
    alpha: float | None = None,
    family: FamilyName = defaults.FAMILY,
    offset: ArrayLike | None = None,
    cv: Folds | None = None,
    validation: Validation | None = None,
    rule: Rule = defaults.RULE,
    loss: Loss | None = None,
    alphas: ArrayLike | None = None,
    n_alphas: int | None = None,
    alpha_min_ratio: float | None = None,
    solver: SolverName = defaults.SOLVER,
    tol: float = defaults.TOL,
    ties: Ties = defaults.TIES,
    strata: ArrayLike | None = None,
    groups: Groups | None = None,
    penalty_factor: Factors | None = None,
    positive: bool = defaults.POSITIVE,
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
) -> LassoSelection:
    """The lasso: a regression whose penalty on the coefficients sets many of them to zero.

    It predicts well, and tends to keep some variables that do not matter. By default its penalty is tuned by
    10-fold cross-validation.

    It minimises ``|y - b0 - Xb|^2 / 2n + alpha * sum_j |b_j|`` on standardised columns. In the other families
    the first term is the mean negative log-likelihood. A factor enters or leaves as a whole.

    Returns
    -------
    LassoSelection
        The `selected` columns, their shrunken `coef`, the `alpha` and its `tuning` curve. `summary()` and
        `to_frame()` report it.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> fit = varsel.lasso(data.X, data.y, rule="1se", random_state=0)
    >>> fit.selected[:5]
    ('x0', 'x1', 'x2', 'x3', 'x4')
    >>> fit.tuning.measure, round(fit.tuning.score, 3)
    ('R²', 0.995)
    """
    selection = elastic_net(
        X,
        y,
        alpha=alpha,
        l1_ratio=1.0,
        family=family,
        offset=offset,
        ties=ties,
        strata=strata,
        groups=groups,
        cv=cv,
        validation=validation,
        rule=rule,
        loss=loss,
        alphas=alphas,
        n_alphas=n_alphas,
        alpha_min_ratio=alpha_min_ratio,
        solver=solver,
        tol=tol,
        penalty_factor=penalty_factor,
        positive=positive,
        sample_weight=sample_weight,
        clusters=clusters,
        fit_intercept=fit_intercept,
        standardize=standardize,
        random_state=random_state,
        n_jobs=n_jobs,
        progress=progress,
        missing=missing,
        n_imputations=n_imputations,
        reference=reference,
    )
    return replace(selection, method="lasso")
