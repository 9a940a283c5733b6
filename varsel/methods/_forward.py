"""Forward selection and FoBa, for a given number of steps or tuned."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from varsel._core.designs.points import Points
from varsel._core.lars.forward import Forward
from varsel._data.families import FamilyName, family_named
from varsel._data.input import check_problem
from varsel._data.large.entry import takes_large
from varsel._data.needs import check_needs, needs
from varsel._data.problem import Problem
from varsel._fitting.entries import Stepwise
from varsel._fitting.null_fit import null_fit
from varsel._fitting.refits import refit
from varsel._results.selection import Selection
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import documented
from varsel._runtime.options import check_limit, check_real
from varsel._runtime.stored import public
from varsel._tuning.candidates import Candidates
from varsel._tuning.choice import TuningCurve, tuning_notes
from varsel._tuning.folds import Fold
from varsel._tuning.scoring.scores import Fit
from varsel._tuning.splits import refuse_tuning
from varsel._tuning.tuner import check_tuner
from varsel._typing import (
    Factors,
    Folds,
    Groups,
    Jobs,
    Loss,
    Missing,
    Parameters,
    Predictors,
    RandomState,
    Reference,
    Rule,
    Ties,
    Validation,
)

_BLOCK = 5  # steps


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StepwiseSelection(Selection):
    """The unpenalised fit after some steps of a greedy search.

    Attributes
    ----------
    n_steps : int
        The forward steps taken.
    tuning : TuningCurve or None
        None if the number of steps was given.
    """

    n_steps: int
    tuning: TuningCurve | None

    def _notes(self) -> list[str]:
        return [f"forward steps: {self.n_steps}", *tuning_notes(self.tuning)]


@takes_large("tunes")
@needs(one_output=True)
@documented()
def forward(
    X: Predictors,
    y: ArrayLike,
    *,
    n_steps: int | None = None,
    cv: Folds | None = None,
    validation: Validation | None = None,
    rule: Rule = defaults.RULE,
    loss: Loss | None = None,
    max_steps: int | None = None,
    family: FamilyName = defaults.FAMILY,
    ties: Ties = defaults.TIES,
    strata: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    groups: Groups | None = None,
    penalty_factor: Factors | None = None,
    missing: Missing = defaults.MISSING,
    n_imputations: int | None = None,
    reference: Reference | None = None,
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: Jobs = defaults.N_JOBS,
    progress: bool = defaults.PROGRESS,
) -> StepwiseSelection:
    """Forward selection: add the variable most correlated with the residual, refit, and repeat.

    By default the number of steps is tuned by 10-fold cross-validation.

    Parameters
    ----------
    n_steps : int, optional
        The number of variables to add. Fewer are added if no column is left that improves the fit.
    max_steps : int, optional
        Tune over all numbers up to this. By default tuning goes as far as it takes to find the least error.
    penalty_factor : vector of p, dict or Series, optional
        Divides each column's correlation: 0 forces a column in, inf keeps it out.

    Returns
    -------
    StepwiseSelection
        The `selected` columns, their unpenalised `coef`, `n_steps` and its `tuning` curve. `summary()` and
        `to_frame()` report it.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> varsel.forward(data.X, data.y, n_steps=5).selected
    ('x0', 'x1', 'x2', 'x3', 'x4')
    """
    check_needs("forward", family_named(family))
    selection = foba(
        X,
        y,
        n_steps=n_steps,
        deletion_ratio=0,
        cv=cv,
        validation=validation,
        rule=rule,
        loss=loss,
        max_steps=max_steps,
        family=family,
        ties=ties,
        strata=strata,
        offset=offset,
        groups=groups,
        penalty_factor=penalty_factor,
        sample_weight=sample_weight,
        clusters=clusters,
        random_state=random_state,
        n_jobs=n_jobs,
        progress=progress,
        missing=missing,
        n_imputations=n_imputations,
        reference=reference,
    )
    return replace(selection, method="forward")


@takes_large("tunes")
@needs(one_output=True)
@documented(forward)
def foba(
    X: Predictors,
    y: ArrayLike,
    *,
    n_steps: int | None = None,
    deletion_ratio: float = 0.5,
    cv: Folds | None = None,
    validation: Validation | None = None,
    rule: Rule = defaults.RULE,
    loss: Loss | None = None,
    max_steps: int | None = None,
    family: FamilyName = defaults.FAMILY,
    ties: Ties = defaults.TIES,
    strata: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    groups: Groups | None = None,
    penalty_factor: Factors | None = None,
    missing: Missing = defaults.MISSING,
    n_imputations: int | None = None,
    reference: Reference | None = None,
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: Jobs = defaults.N_JOBS,
    progress: bool = defaults.PROGRESS,
) -> StepwiseSelection:
    """FoBa: forward selection that deletes a variable again once later ones have made it needless.

    Each step adds the variable most correlated with the residual, and refits. By default the number of steps
    is tuned by 10-fold cross-validation.

    Parameters
    ----------
    deletion_ratio : float in [0, 1)
        After each step, delete the cheapest variable for as long as that raises the squared error by less
        than this share of the gain of the last forward step to a model of that size.

    Returns
    -------
    StepwiseSelection
        The `selected` columns, their unpenalised `coef`, `n_steps` and its `tuning` curve. `summary()` and
        `to_frame()` report it.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> varsel.foba(data.X, data.y, rule="1se", random_state=0).selected
    ('x0', 'x1', 'x2', 'x3', 'x4')
    """
    deletion_ratio = check_real("deletion_ratio", deletion_ratio, 0, 1)
    problem = check_problem(
        X,
        y,
        sample_weight,
        penalty_factor,
        family=family,
        offset=offset,
        clusters=clusters,
        ties=ties,
        strata=strata,
        groups=groups,
        method="foba",
        missing=missing,
        n_imputations=n_imputations,
        reference=reference,
        random_state=random_state,
    )
    if n_steps is not None:
        refuse_tuning("n_steps", cv=cv, validation=validation, loss=loss, max_steps=max_steps)
    tuner = check_tuner(
        problem,
        cv,
        validation,
        rule,
        loss,
        random_state,
        n_jobs,
        untuned=n_steps is not None,
        progress=progress,
    )

    def set_up(fold: Fold) -> Fit:
        return partial(_fit, search if fold.problem is problem else _search(fold.problem, deletion_ratio))

    limit, curve = min(check_limit("n_steps", n_steps, 0), check_limit("max_steps", max_steps)), None
    with blas_threads(1):
        search = _search(problem, deletion_ratio)
        if n_steps is not None:
            with tuner.fitting():
                search.run(limit)
        elif max_steps is None:
            curve = tuner.tune(Candidates(_open_steps(search), is_open=True), set_up)
        else:
            with tuner.fitting():
                deeper = None if search.run(limit) else "leave out max_steps, or raise it"
            curve = tuner.tune(Candidates([{"n_steps": np.arange(float(search.fits.count))}], deeper), set_up)
        chosen = curve.chosen if curve else search.fits.count - 1
        model = refit(problem, search.fits.take([chosen]).entry_order())
    return StepwiseSelection(method="foba", **model, n_steps=chosen, tuning=curve)


def _search(problem: Problem, deletion_ratio: float) -> Forward | Stepwise:
    return (
        Forward(null_fit(problem), deletion_ratio)
        if problem.has_linear_path
        else Stepwise(problem, deletion_ratio)
    )


def _open_steps(search: Forward | Stepwise) -> Iterator[Parameters]:
    """Blocks grow with the model, as the curve's swings do."""
    first, is_over = 0, False
    while not is_over:
        is_over = search.run(first + max(_BLOCK, first // 4) - 1)
        yield {"n_steps": np.arange(first, search.fits.count, dtype=np.float64)}
        first = search.fits.count


def _fit(search: Forward | Stepwise, candidates: Parameters) -> Points:
    search.run(int(candidates["n_steps"][-1]))
    return search.fits.take(
        np.minimum(candidates["n_steps"], search.fits.count - 1)
    )  # it may run out of steps
