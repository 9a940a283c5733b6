"""Tunes the lasso or the elastic net in shared passes.

A few *anchors* on all rows, one for each halving of alpha, come first. All folds at all penalties then set
out together from between the anchors, and borrow their Hessians.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from varsel._core.designs.points import Points
from varsel._core.tuning.leftover import Leftover
from varsel._core.tuning.walk import Ending
from varsel._data.families.family import NO_NUISANCE
from varsel._data.large.cells import sums_by
from varsel._data.problem import Problem, weighted_means
from varsel._data.separation import SEPARATED_BY_FORCED
from varsel._fitting.grid import Grid
from varsel._fitting.solver import NEEDS_A_PENALTY, GridSolver
from varsel._runtime.warnings import warn_if_inaccurate
from varsel._tuning.candidates import penalties
from varsel._tuning.choice import Trial, TuningCurve, conclude, join
from varsel._tuning.passes.model import Training
from varsel._tuning.passes.newton import Fit, Passes
from varsel._tuning.scoring.pooling import are_apart, tabulate
from varsel._tuning.scoring.scores import FoldScore
from varsel._tuning.splits import Split
from varsel._tuning.tuner import Tuner
from varsel._tuning.walk import make_walk, walk_blocks
from varsel._typing import Floats, Parameters

_ANCHOR_PASSES = 8  # after those they serve as they are
# The first penalties to be fitted reach down to this share of a score's standard error, or of the first
# penalty. Tuning seldom goes further, and then takes that share again.
_FIRST_DEPTH, _DEPTH = 0.05, 1 / 16


def fit_in_passes(
    problem: Problem, grid: Grid, solvers: Sequence[GridSolver], tuner: Tuner, *, is_mixed: bool
) -> tuple[Problem, Points, TuningCurve | None]:
    """As `tuned_mixture`; or without splits, at the grid's one alpha. The problem counts the passes."""
    assert problem.cells
    passes, curve = Passes(problem), None
    paths = [PassRounds(passes, solver, tuner.splits) for solver in solvers]
    if tuner.splits:
        trials = [path.explore(grid) for path in paths]
        if is_mixed:
            trials = [
                one.with_parameter("l1_ratio", path.solver.l1_ratio)
                for one, path in zip(trials, paths, strict=True)
            ]
        curve = tuner._replace(is_reported=False).choose(trials)
        path = next(
            one for one in paths if one.solver.l1_ratio == curve.best.get("l1_ratio", one.solver.l1_ratio)
        )
        score = 1 - float(curve.errors[curve.chosen]) / path.null_deviance
        curve, fit = (
            replace(curve, measure="deviance explained", score=score),
            path.fits[curve.best["alpha"]][-1],
        )
    else:
        fit = paths[0].alone(float(grid.alphas(0)[0]))
    counted = problem._replace(cells=problem.cells._replace(n_passes=passes.count))
    return counted, _as_points(passes, fit), curve


class PassRounds:
    """As `Rounds`. `fits` has those of the folds and then that of all rows, by alpha."""

    def __init__(self, passes: Passes, solver: GridSolver, splits: list[Split]) -> None:
        self._passes, self.solver, self._splits, problem = passes, solver, splits, passes.problem
        self._trainings = [Training(split.training(), problem, passes.scales) for split in splits]
        self._null, self.null_deviance = _null_fit(passes, solver)
        assert self._null.minimum
        self._alpha_max = self._null.minimum.alpha_max
        self._anchors, self.fits = [replace(self._null, alpha=self._alpha_max)], dict[float, list[Fit]]()
        self._alphas = self._last = np.empty(0)
        self._monitored = max(range(len(splits)), key=lambda fold: splits[fold].n_training, default=0)

    def alone(self, alpha: float) -> Fit:
        fit = Fit(self._passes.whole, self._checked(alpha), self._null.coefs)
        self._passes.converge([fit], self.solver)
        if fit.has_failed:
            raise ArithmeticError(f"the fit at alpha={alpha:g} could not be certified; try a larger alpha")
        return fit

    def explore(self, grid: Grid) -> Trial:
        problem, candidates = self._passes.problem, penalties(grid, self._alpha_max)
        self._alphas = np.concatenate(list(grid.blocks(self._alpha_max)))
        if not candidates.is_open:
            self._begin(self._alphas)
            table = self.score(parameters := {"alpha": self._alphas})[:3]
            warn_if_inaccurate("inaccurate" if table[0, -1] == np.inf else "complete")
            return conclude(candidates, parameters, table, Ending.GO_ON)
        leftover = Leftover(self._splits[self._monitored].n_training, problem.penalty_factor, False, False)
        leftover.prepare(self._passes.design)
        walk = make_walk(problem, len(self._splits), candidates.n_usual)
        blocks, tables, ending = walk_blocks(candidates, self, walk, partial(self._unexplained, leftover))
        return conclude(candidates, join(blocks), np.concatenate(tables, axis=1), ending)

    def blocks_in_next(self, needed: int) -> int:
        return 1

    def score(self, candidates: Parameters) -> Floats:
        self._last = alphas = candidates["alpha"]
        if alphas[-1] not in self.fits:
            assert self._null.point
            noise = _FIRST_DEPTH * math.sqrt(self._null.point.squares / self._passes.problem.n_rows)
            lowest = min(_DEPTH * alphas[0], np.inf if self.fits else noise / (self.solver.l1_ratio or 1))
            self._begin(self._alphas[(self._alphas >= lowest) & ~np.isin(self._alphas, list(self.fits))])
        rows = [self.fits[alpha] for alpha in alphas.tolist()]
        waiting = [fit for row in self.fits.values() for fit in row]
        self._passes.converge([fit for row in rows for fit in row], self.solver, waiting)
        fitted = rows[: int(np.cumprod([not any(fit.has_failed for fit in row) for row in rows]).sum())]
        scores = [
            self._held_out(split, [row[fold] for row in fitted]) for fold, split in enumerate(self._splits)
        ]
        return tabulate(scores, self._splits, len(alphas), are_apart(self._splits))

    def monitored_fit(self, index: int) -> Points:
        return _as_points(self._passes, self.fits[self._last[index]][self._monitored], self._last[index])

    def _begin(self, alphas: Floats) -> None:
        if self._alpha_max > 0:
            self._add_anchors(self._checked(alphas[-1]))
        levels = np.array([anchor.alpha for anchor in self._anchors])
        for alpha in alphas.tolist():
            below = min(int(np.searchsorted(-levels, -alpha)), len(levels) - 1)
            upper, lower = self._anchors[max(below - 1, 0)], self._anchors[below]
            share = max(alpha - lower.alpha, 0) / (upper.alpha - lower.alpha) if below else 0
            coefs = share * upper.coefs + (1 - share) * lower.coefs
            assert upper.hessian is not None and lower.hessian is not None
            borrowed = partial(_between, share, upper.hessian, lower.hessian)
            self.fits[alpha] = [
                Fit(training, self._checked(alpha), coefs, borrowed)
                for training in (*self._trainings, self._passes.whole)
            ]

    def _add_anchors(self, lowest: float) -> None:
        last = self._anchors[-1]
        alphas = np.geomspace(last.alpha, lowest, max(math.ceil(math.log2(last.alpha / lowest)), 0) + 1)[1:]
        added = [Fit(self._passes.whole, alpha, last.coefs, is_rough=True) for alpha in alphas.tolist()]
        for fit in added:  # the last anchor's evaluation gives them their first step
            assert last.point
            fit.take(last.point, last.hessian, self.solver)
            fit.is_done = fit.has_failed
        for _ in range(_ANCHOR_PASSES):
            if waiting := [fit for fit in added if not fit.is_done]:
                self._passes.advance(waiting, self.solver)
        for fit in added:
            if fit.point and not fit.has_failed:
                self._anchors.append(fit if fit.is_done else replace(fit, coefs=fit.point.coefs))

    def _checked(self, alpha: float) -> float:
        if alpha == 0 < self._alpha_max:
            raise ValueError(NEEDS_A_PENALTY)
        return alpha or np.inf

    def _held_out(self, split: Split, fits: list[Fit]) -> FoldScore:
        problem = self._passes.problem
        assert problem.cells
        cells, rows = np.unique(problem.cells.numbers[split.rows]), split.rows
        weights, own = (
            sums_by(problem.cells.numbers[some], problem.weights[some], problem.cells.n_cells)[cells]
            for some in (rows, problem.rows)
        )
        deviances = np.reshape([fit.point.deviances[cells] for fit in fits if fit.point], (-1, len(cells)))
        sizes = [len(np.unique(problem.group_numbers[fit.coefs[:-1] != 0])) for fit in fits]
        return FoldScore(
            *weighted_means(deviances / own, weights), weights.sum(), sizes=np.array(sizes, float)
        )

    def _unexplained(self, leftover: Leftover, points: Points) -> dict[str, float]:
        """As `ResidualCheck.unexplained`."""
        point = self.fits[float(points.export()[0][0])][self._monitored].point
        assert point
        products = point.score[np.newaxis, :-1] * self._passes.scales / (math.sqrt(point.squares) or 1)
        return leftover.unexplained(products, 2 * point.loss / self.null_deviance, len(points.entry_order()))


def _null_fit(passes: Passes, solver: GridSolver) -> tuple[Fit, float]:
    """That of the forced columns; and the mean deviance of the intercept alone."""
    problem, start = passes.problem, np.zeros(len(passes.scales) + 1)
    assert problem.cells
    if problem.fit_intercept:
        start[-1] = problem.family.null_level(problem.sample()) - math.log(problem.cells.mean_exposure or 1)
    passes.advance([fit := Fit(passes.whole, np.inf, start)], solver)
    assert fit.point and fit.hessian is not None
    deviance = 2 * fit.point.loss - problem.fit_intercept * fit.point.score[-1] ** 2 / fit.hessian[-1, -1]
    passes.converge([fit], solver)
    if fit.has_failed:
        raise ValueError(SEPARATED_BY_FORCED)
    return fit, float(deviance) or np.inf


def _between(share: float, upper: Floats, lower: Floats) -> Floats:
    return share * upper + (1 - share) * lower


def _as_points(passes: Passes, fit: Fit, level: float = 0.0) -> Points:
    points, columns = Points(passes.design), np.flatnonzero(fit.coefs[:-1])
    points.add(level, columns, fit.coefs[columns], fit.coefs[-1:], NO_NUISANCE)
    return points
