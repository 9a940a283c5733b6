"""The tuned lasso or elastic net, on which several methods build."""

from varsel._core.designs.points import Points
from varsel._core.designs.walker import Walker
from varsel._core.factors.start import Start
from varsel._data.problem import Problem
from varsel._fitting.grid import Grid
from varsel._fitting.solver import GridSolver
from varsel._tuning.choice import TuningCurve
from varsel._tuning.folds import Fold
from varsel._tuning.tuner import Tuner


def tuned_fit(problem: Problem, grid: Grid, solver: GridSolver, tuner: Tuner) -> tuple[Points, TuningCurve]:
    """The fit on all rows at the chosen alpha, and the curve that chose it."""
    origin = solver.origin(problem)
    alphas, is_linear = grid.alphas(solver.alpha_max(origin)), isinstance(origin, Start)

    def set_up(fold: Fold) -> Walker:
        return solver.walker(fold.start() if is_linear else solver.origin(fold.problem), alphas)

    curve = tuner.tune([{"alpha": alphas}], set_up, origin.design if is_linear else None)
    return solver.fit_one(origin, alphas[curve.chosen]), curve
