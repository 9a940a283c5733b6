"""Proximal Newton steps for many fits at once. Each step of them all costs one pass over the rows.

Every fit gets its exact score. A Hessian costs as much as many scores, so most fits borrow one from a fit
nearby, and correct it by the BFGS formula.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from varsel._data.large.cells import Evaluation, Trials
from varsel._data.problem import Problem
from varsel._fitting.solver import GridSolver
from varsel._tuning.passes.model import Minimum, Training
from varsel._typing import Floats

MOST_PASSES = 60
_MARGIN = 0.3  # the share of the tolerance by which the last step may move a score
_ROUGH = (
    1e-3  # the mean square of the last step in the linear predictor, for a fit that only lends its Hessian
)
_ROUNDING = 1e-13


class Point(NamedTuple):
    """Where a fit was evaluated. All but the deviances are means over its training rows."""

    coefs: Floats
    loss: float
    score: Floats
    squares: float  # of the residuals
    deviances: Floats  # by cell


@dataclass(eq=False)
class Fit:
    training: Training
    alpha: float
    coefs: Floats  # where it is to be evaluated next; once it `is_done`, the solution
    borrowed: Callable[[], Floats] | None = None  # a Hessian; without one it gets its own in every pass
    is_rough: bool = False
    is_done: bool = False
    has_failed: bool = False
    n_passes: int = 0
    hessian: Floats | None = None  # its own
    point: Point | None = None  # the last that lowered the objective
    minimum: Minimum | None = None  # of the model at that point
    secants: list[tuple[Floats, Floats]] = field(default_factory=list)
    decrease: float = 0.0  # that the model's first-order terms promise for the step to `coefs`, at least

    def take(self, point: Point, hessian: Floats | None, solver: GridSolver) -> None:
        self.n_passes += 1
        if self.point and not self._accepts(self.point, point):
            return
        if hessian is not None:
            self.hessian, self.secants = hessian, []
        elif self.point:
            self.secants.append((point.coefs - self.point.coefs, self.point.score - point.score))
        self.point, model = point, self._model()
        target, checkpoint = point.score + model @ point.coefs, self.minimum and self.minimum.checkpoint
        is_usable = np.isfinite(target).all() and model[-1, -1] > 0
        self.minimum = (
            self.training.minimum(model, target, solver, self.alpha, checkpoint) if is_usable else None
        )
        if not self.minimum:
            self.is_done = self.has_failed = True
            return
        self.coefs = self.minimum.coefs
        change = model @ (step := self.coefs - point.coefs)
        self.decrease, weight = float(step @ change), model[-1, -1]
        self.is_done = (
            self.decrease <= _ROUGH * weight
            if self.is_rough
            else bool(np.all(np.abs(change) <= self._limits(weight, solver)))
        )
        if self.is_done and self.borrowed:
            self.hessian, self.secants = None, []

    def _accepts(self, last: Point, point: Point) -> bool:
        """The penalty is convex, so the objective falls if the loss bends by less than was promised."""
        step = point.coefs - last.coefs
        bend = point.loss - last.loss + step @ last.score
        if bend <= 0.9 * self.decrease + _ROUNDING * (last.loss + np.abs(last.coefs).sum()):
            return True
        share = float(np.clip(self.decrease / (2 * bend), 0.1, 0.5)) if np.isfinite(bend) else 0.1
        self.coefs, self.decrease = last.coefs + share * step, share * self.decrease
        return False

    def _model(self) -> Floats:
        model = self.borrowed() if self.hessian is None and self.borrowed else self.hessian
        assert model is not None
        for step, change in self.secants:
            expected = model @ step
            if step @ change > 1e-6 * (step @ expected) > 0:
                model = model + np.outer(change, change / (step @ change))
                model -= np.outer(expected, expected / (step @ expected))
        return model

    def _limits(self, weight: float, solver: GridSolver) -> Floats:
        """As in the other solvers, relative to alpha; a ridge's alpha is not in the units of the scores."""
        scale, ridge = np.sqrt(weight), 0.01 * np.sqrt(weight) / (1 + len(self.coefs) / self.alpha)
        level = scale if self.alpha == np.inf else self.alpha * solver.l1_ratio or ridge
        floor = _ROUNDING * (scale + weight * np.abs(self.coefs).sum())
        return np.asarray(np.maximum(_MARGIN * solver.tol * level * self.training.units, floor))


class Passes:
    """Takes fits through passes, and counts those."""

    def __init__(self, problem: Problem) -> None:
        assert problem.cells and problem.cells.evaluate
        self.problem, self._evaluate, self.count = problem, problem.cells.evaluate, problem.cells.n_passes
        self.design = problem.design()
        self.scales = self.design.column_scales()
        self.whole = Training(problem, problem, self.scales)

    def converge(self, needed: list[Fit], solver: GridSolver, others: list[Fit] | None = None) -> None:
        """`others` ride along, and come after those that are needed. A fit that takes too long has failed."""
        while not all(fit.is_done for fit in needed):
            self.advance(
                [fit for fit in dict.fromkeys([*needed, *(others or ())]) if not fit.is_done], solver
            )

    def advance(self, fits: list[Fit], solver: GridSolver) -> None:
        # Fits that are slow to converge get their own Hessians, for about the cost of the others' scores.
        slow = [fit for fit in fits if not fit.borrowed]
        slow += [fit for fit in fits if fit.borrowed and fit.n_passes >= 4][
            : 16 + 8 * len(fits) // len(self.scales)
        ]
        fits = list(dict.fromkeys([*slow, *fits]))
        found = self._evaluated(fits, len(slow))
        for place, fit in enumerate(fits):
            weight, deviances = fit.training.weight, found.deviances[:, place].copy()
            loss = float(fit.training.counts @ deviances) / (2 * weight)
            point = Point(
                fit.coefs, loss, found.scores[place] / weight, found.squares[place] / weight, deviances
            )
            fit.take(point, found.hessians[place] / weight if place < len(slow) else None, solver)
            if fit.n_passes == MOST_PASSES and not fit.is_done:
                fit.is_done = fit.has_failed = True

    def _evaluated(self, fits: list[Fit], n_hessians: int) -> Evaluation:
        self.count += 1
        factors = np.divide(1, self.scales, out=np.zeros(len(self.scales)), where=self.scales > 0)
        counts = np.column_stack([fit.training.counts for fit in fits])
        coefs = np.array([fit.coefs for fit in fits])
        return self._evaluate(Trials(self.design.column_means(), factors, coefs, counts, n_hessians))
