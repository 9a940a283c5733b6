"""Forward selection and FoBa, for a given number of steps or tuned."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from varsel._core.designs.points import Points
from varsel._core.lars.forward import Forward
from varsel._data.input import check_problem
from varsel._data.problem import Problem
from varsel._fitting.least_squares import refit
from varsel._results.selection import Selection
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import documented
from varsel._runtime.options import check_limit, check_real
from varsel._runtime.stored import public
from varsel._tuning.choice import TuningCurve, tuning_notes
from varsel._tuning.folds import Fold
from varsel._tuning.scores import Fit
from varsel._tuning.splits import refuse_tuning
from varsel._tuning.tuner import check_tuner
from varsel._typing import Factors, Folds, Jobs, Loss, RandomState, Rule, Validation


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StepwiseSelection(Selection):
    """The least-squares fit after some steps of a greedy search.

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


@documented()
def forward(
    X: ArrayLike,
    y: ArrayLike,
    *,
    n_steps: int | None = None,
    cv: Folds | None = None,
    validation: Validation | None = None,
    rule: Rule = defaults.RULE,
    loss: Loss | None = None,
    max_steps: int | None = None,
    penalty_factor: Factors | None = None,
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: Jobs = defaults.N_JOBS,
) -> StepwiseSelection:
    """Forward selection as in `forward_path`, for `n_steps` steps or for a tuned number.

    Parameters
    ----------
    n_steps : int, optional
        Fewer are taken if no column is left that improves the fit.
    max_steps : int, optional
        The most steps that tuning tries.
    penalty_factor : vector of p, dict or Series, optional
        Divides each column's correlation: 0 forces a column in, inf keeps it out.
    """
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
        penalty_factor=penalty_factor,
        sample_weight=sample_weight,
        clusters=clusters,
        random_state=random_state,
        n_jobs=n_jobs,
    )
    return replace(selection, method="forward")


@documented(forward)
def foba(
    X: ArrayLike,
    y: ArrayLike,
    *,
    n_steps: int | None = None,
    deletion_ratio: float = 0.5,
    cv: Folds | None = None,
    validation: Validation | None = None,
    rule: Rule = defaults.RULE,
    loss: Loss | None = None,
    max_steps: int | None = None,
    penalty_factor: Factors | None = None,
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: Jobs = defaults.N_JOBS,
) -> StepwiseSelection:
    """Forward selection that also deletes variables.

    Parameters
    ----------
    deletion_ratio : float in [0, 1)
        After each step, delete the cheapest variable for as long as that raises the squared error by less
        than this share of the gain of the last forward step to a model of that size.
    """
    deletion_ratio = check_real("deletion_ratio", deletion_ratio, 0, 1)
    problem = check_problem(X, y, sample_weight, penalty_factor, clusters=clusters)
    if n_steps is not None:
        refuse_tuning("n_steps", cv=cv, validation=validation, loss=loss, max_steps=max_steps)
    tuner = check_tuner(
        problem, cv, validation, rule, loss, random_state, n_jobs, untuned=n_steps is not None
    )

    def run(part: Problem, limit: int) -> Points:
        search = Forward(part.start(), deletion_ratio)
        search.run(limit)
        return search.fits

    def set_up(fold: Fold) -> Fit:
        own = fits if fold.problem is problem else run(fold.problem, taken)
        # A fold may run out of steps.
        return lambda candidates: own.take(np.minimum(candidates["n_steps"], own.count - 1))

    limit = min(check_limit("n_steps", n_steps, 0), check_limit("max_steps", max_steps))
    with blas_threads(1):
        fits = run(problem, limit)
        taken = fits.count - 1
        curve = tuner.tune([{"n_steps": np.arange(taken + 1.0)}], set_up) if n_steps is None else None
        chosen = curve.chosen if curve else taken
        model = refit(problem, fits.take([chosen]).entry_order())
    return StepwiseSelection(method="foba", **model, n_steps=chosen, tuning=curve)
