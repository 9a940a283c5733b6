"""Fan and Lv, "Sure Independence Screening for Ultrahigh Dimensional Feature Space"."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.families import FamilyName
from varsel._data.input import check_problem
from varsel._data.large.entry import takes_large
from varsel._data.needs import needs
from varsel._data.problem import Problem
from varsel._fitting.entries import Stepwise
from varsel._fitting.null_fit import null_fit
from varsel._fitting.refits import fits_in_order, refit
from varsel._results.selection import Selection
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import documented
from varsel._runtime.options import check_count, check_limit
from varsel._runtime.stored import public
from varsel._tuning.candidates import Candidates
from varsel._tuning.choice import TuningCurve, tuning_notes
from varsel._tuning.folds import Fold
from varsel._tuning.scoring.scores import Fit
from varsel._tuning.splits import refuse_tuning
from varsel._tuning.tuner import check_tuner
from varsel._typing import (
    Factors,
    Floats,
    Folds,
    Groups,
    Indices,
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


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ScreeningSelection(Selection):
    """The variables most correlated with y, refitted without a penalty.

    Attributes
    ----------
    scores : ndarray
        Each column's absolute correlation with y, over its `penalty_factor`; inf for a forced column. In
        other families it is that with the residuals of the empty model. A group's is its multiple
        correlation over the root of its rank.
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


@takes_large("tunes", genotypes=True)
@needs()
@documented()
def sis(
    X: Predictors,
    y: ArrayLike,
    *,
    n_kept: int | None = None,
    cv: Folds | None = None,
    validation: Validation | None = None,
    rule: Rule = defaults.RULE,
    loss: Loss | None = None,
    max_kept: int | None = None,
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
) -> ScreeningSelection:
    """Sure independence screening: keep the columns that are most correlated with y, each on its own.

    It is a quick first cut, and misses a variable that matters only together with others. By default the
    number is tuned by 10-fold cross-validation, in which each fold screens anew.

    Parameters
    ----------
    n_kept : int, optional
        The number of variables to keep. Fewer are kept if the rest have no correlation at all.
    max_kept : int, optional
        The most that tuning tries; by default Fan and Lv's n / ln n.
    penalty_factor : vector of p, optional
        Divides each correlation. Columns with 0 are always kept, and the others are then compared with the
        residuals of their fit. Those with inf never are.

    Returns
    -------
    ScreeningSelection
        The `selected` columns, their unpenalised `coef`, and all columns' `scores`. `summary()` and
        `to_frame()` report it.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(200, 20, random_state=0)  # y depends on x0 to x4
    >>> varsel.sis(data.X, data.y, n_kept=3).selected
    ('x2', 'x3', 'x4')
    """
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
        method="sis",
        missing=missing,
        n_imputations=n_imputations,
        reference=reference,
        random_state=random_state,
    )
    if n_kept is not None:
        refuse_tuning("n_kept", cv=cv, validation=validation, loss=loss, max_kept=max_kept)
    tuner = check_tuner(
        problem,
        cv,
        validation,
        rule,
        loss,
        random_state,
        n_jobs,
        untuned=n_kept is not None,
        progress=progress,
    )
    n, is_forced = problem.sample_size, problem.penalty_factor == 0
    most = int(n / math.log(max(n, 3))) if max_kept is None else check_limit("max_kept", max_kept)
    counts = np.arange(min(most, len(np.unique(problem.group_numbers[~is_forced]))) + 1)

    def set_up(fold: Fold) -> Fit:
        _, order, ends = _screen(fold.problem)
        sizes = ends[np.minimum(counts, len(ends) - 1)]
        return lambda _: fits_in_order(fold.problem, order[: sizes[-1]], sizes, fold.problem.design())[0]

    with blas_threads(1):
        scores, order, ends = _screen(problem)
        deeper = f"raise max_kept above {most}" if 0 < most < len(ends) - 1 else None
        candidates = Candidates([{"n_kept": counts.astype(np.float64)}], deeper)
        curve = tuner.tune(candidates, set_up) if n_kept is None else None
        n_kept = min(curve.chosen if curve else check_count("n_kept", n_kept, 0), len(ends) - 1)
        with tuner.fitting():
            model = refit(problem, order[: ends[n_kept]])
    return ScreeningSelection(method="sis", **model, scores=scores, n_kept=n_kept, tuning=curve)


def _screen(problem: Problem) -> tuple[Floats, Indices, Indices]:
    """The scores; the columns that have one, from the highest down; and where each variable ends among them.

    The forced columns come first, and end together.
    """
    factors, groups = problem.penalty_factor, problem.group_numbers
    if problem.has_linear_path:
        start = null_fit(problem)
        scores = np.abs(start.residual_correlations()) / (start.design.y_norm or 1)
        scores = np.where(scores < 1e-12, 0, scores) / np.where(factors == 0, 1, factors)
    else:
        scores = np.where(factors < np.inf, Stepwise(problem).marginal_scores(), 0)
    scores[factors == 0] = np.inf
    order, n_forced = np.lexsort((groups, -scores))[: np.count_nonzero(scores)], int(np.sum(factors == 0))
    ends = np.flatnonzero(np.diff(groups[order[n_forced:]], prepend=-1, append=-2))
    return scores, order, n_forced + ends
