"""Tunes the lasso or the elastic net over a grid, sharing one Gram matrix between folds where that pays."""

from itertools import accumulate

import numpy as np

from varsel._core.designs.dense import DenseDesign
from varsel._core.designs.points import Points
from varsel._core.folds import FoldScorer
from varsel._core.lars.homotopy import Homotopy
from varsel._data.problem import Problem
from varsel._fitting.grid import Grid, GridSolver, Origin
from varsel._runtime.limits import LARGEST_SHARED_GRAM
from varsel._tuning.splits import Split
from varsel._tuning.tuner import Score, Shortcut, Tuner, TuningCurve
from varsel._typing import Floats


def tuned_fit(problem: Problem, grid: Grid, solver: GridSolver, tuner: Tuner) -> tuple[Points, TuningCurve]:
    """The fit on all rows at the chosen alpha, and the curve that chose it."""
    first = solver.origin(problem)
    alphas = grid.alphas(solver.alpha_max(first))
    shortcut = _shared_gram(problem, first, solver, alphas, tuner)
    # Folds that need working copies of X should not find this one still in memory.
    origin = first if shortcut else None
    del first
    curve = tuner.tune(lambda fold: solver.fit(fold, alphas).points, {"alpha": alphas}, shortcut)
    return solver.fit_one(problem, alphas[curve.chosen], origin), curve


def _shared_gram(
    problem: Problem, origin: Origin, solver: GridSolver, alphas: Floats, tuner: Tuner
) -> Shortcut | None:
    whole = origin.design
    if not (isinstance(origin, Homotopy) and isinstance(whole, DenseDesign)) or tuner.loss is not None:
        return None
    if any(split.train is not None or split.validation is not None for split in tuner.splits):
        return None
    descends = solver.descends(origin, alphas)
    # On wider data a path needs so little of X'X that each fold does better to compute its own part.
    widest = min(max(512, 3 * whole.n_rows), LARGEST_SHARED_GRAM)
    if whole.n_columns > widest or len(tuner.splits) < 2 or (solver.l1_ratio < 1 and not descends):
        return None
    whole.hold_gram()

    def score(splits: list[Split]) -> list[Score | None]:
        scorer = FoldScorer(
            whole, problem.y, problem.weights, problem.penalty_factor, problem.standardize, problem.positive
        )
        if descends:
            scorer.descend(solver.l1_ratio, solver.tol)
        rows = np.concatenate([split.rows for split in splits])
        starts = np.array([0, *accumulate(len(split.rows) for split in splits)])
        scores = map(Score, *scorer.score(alphas, rows, starts))
        return [one if one.weight else None for one in scores]

    return score
