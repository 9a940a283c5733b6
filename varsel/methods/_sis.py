"""Fan and Lv, "Sure Independence Screening for Ultrahigh Dimensional Feature Space"."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from varsel._core.factors.nested import nested_fits
from varsel._data.input import check_problem
from varsel._data.problem import Problem
from varsel._fitting.least_squares import refit
from varsel._results.selection import Selection
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import documented
from varsel._runtime.options import check_count, check_limit
from varsel._runtime.stored import public
from varsel._tuning.candidates import Candidates
from varsel._tuning.choice import TuningCurve, tuning_notes
from varsel._tuning.folds import Fold
from varsel._tuning.scores import Fit
from varsel._tuning.splits import refuse_tuning
from varsel._tuning.tuner import check_tuner
from varsel._typing import Factors, Floats, Folds, Indices, Jobs, Loss, RandomState, Rule, Validation


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ScreeningSelection(Selection):
    """The variables most correlated with y, refitted by least squares.

    Attributes
    ----------
    scores : ndarray
        Each column's absolute correlation with y, over its `penalty_factor`; inf for a forced column.
    n_kept : int
        Not counting forced columns.
    tuning : TuningCurve or None
        None if n_kept was given.
    """

    scores: Floats
    n_kept: int
    tuning: TuningCurve | None

    def _evidence(self) -> dict[str, Floats]:
        return {"correlation": self.scores}

    def _notes(self) -> list[str]:
        return tuning_notes(self.tuning)


@documented()
def sis(
    X: ArrayLike,
    y: ArrayLike,
    *,
    n_kept: int | None = None,
    cv: Folds | None = None,
    validation: Validation | None = None,
    rule: Rule = defaults.RULE,
    loss: Loss | None = None,
    max_kept: int | None = None,
    penalty_factor: Factors | None = None,
    sample_weight: ArrayLike | None = None,
    clusters: ArrayLike | None = None,
    random_state: RandomState = None,
    n_jobs: Jobs = defaults.N_JOBS,
) -> ScreeningSelection:
    """Keep the `n_kept` columns most correlated with y, or tune that number; by default, by 10-fold CV.

    In tuning, each fold screens anew.

    Parameters
    ----------
    n_kept : int, optional
        Fewer are kept if the rest have no correlation at all.
    max_kept : int, optional
        The most that tuning tries; by default Fan and Lv's n / ln n.
    penalty_factor : vector of p, optional
        Divides each correlation. Columns with 0 are always kept, and the others are then compared with the
        residuals of their fit. Those with inf never are.
    """
    problem = check_problem(X, y, sample_weight, penalty_factor, clusters=clusters)
    if n_kept is not None:
        refuse_tuning("n_kept", cv=cv, validation=validation, loss=loss, max_kept=max_kept)
    tuner = check_tuner(problem, cv, validation, rule, loss, random_state, n_jobs, untuned=n_kept is not None)
    n, n_forced = problem.sample_size, int(np.sum(problem.penalty_factor == 0))
    most = int(n / math.log(max(n, 3))) if max_kept is None else check_limit("max_kept", max_kept)
    counts = np.arange(min(most, problem.n_features - n_forced) + 1)

    def set_up(fold: Fold) -> Fit:
        order = _screen(fold.problem)[1][: n_forced + counts[-1]]
        sizes = np.minimum(n_forced + counts, len(order))
        return lambda _: nested_fits(fold.problem.design(), order.astype(np.intc), sizes)[0]

    with blas_threads(1):
        scores, order = _screen(problem)
        deeper = f"raise max_kept above {most}" if 0 < most < len(order) - n_forced else None
        candidates = Candidates([{"n_kept": counts.astype(np.float64)}], deeper)
        curve = tuner.tune(candidates, set_up) if n_kept is None else None
        kept = order[: n_forced + (curve.chosen if curve else check_count("n_kept", n_kept, 0))]
        model = refit(problem, kept)
    return ScreeningSelection(method="sis", **model, scores=scores, n_kept=len(kept) - n_forced, tuning=curve)


def _screen(problem: Problem) -> tuple[Floats, Indices]:
    """The scores, and the columns that have one, from the highest down."""
    start, forced = problem.start(), problem.penalty_factor == 0
    correlations = np.abs(start.residual_correlations()) / (start.design.y_norm or 1)
    correlations[correlations < 1e-12] = 0
    scores = np.where(forced, np.inf, correlations / np.where(forced, 1, problem.penalty_factor))
    return scores, np.argsort(-scores, kind="stable")[: np.count_nonzero(scores)]
