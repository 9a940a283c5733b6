"""The tuned lasso or elastic net, on which several methods build."""

from collections.abc import Sequence

from varsel._core.designs.points import Points
from varsel._core.paths.solver import PathSolver
from varsel._data.problem import Problem
from varsel._fitting.grid import Grid
from varsel._fitting.null_fit import null_fit
from varsel._fitting.solver import GridSolver, Origin
from varsel._tuning.candidates import penalties
from varsel._tuning.choice import Trial, TuningCurve
from varsel._tuning.folds import Fold
from varsel._tuning.rounds import is_very_tall
from varsel._tuning.tuner import Tuner


def tuned_fit(problem: Problem, grid: Grid, solver: GridSolver, tuner: Tuner) -> tuple[Points, TuningCurve]:
    """The fit on all rows at the chosen alpha, and the curve that chose it."""
    origin = _kept_origin(problem, solver)
    curve = tuner.choose([_explore(problem, origin, grid, solver, tuner)])
    with tuner.fitting():
        return solver.fit_one(origin or solver.origin(problem), curve.best["alpha"]), curve


def tuned_mixture(
    problem: Problem, grid: Grid, solvers: Sequence[GridSolver], tuner: Tuner
) -> tuple[Points, TuningCurve]:
    """As `tuned_fit`, where l1_ratio is chosen too. Each solver has one, and the sparsest comes first."""
    trials, shared = [], null_fit(problem) if problem.has_linear_path else None
    for solver in solvers:
        trial = _explore(problem, shared, grid, solver, tuner)
        trials.append(trial.with_parameter("l1_ratio", solver.l1_ratio))
    curve = tuner.choose(trials)
    solver = solvers[0]._replace(l1_ratio=curve.best["l1_ratio"])
    with tuner.fitting():
        return solver.fit_one(shared or solver.origin(problem), curve.best["alpha"]), curve


def _kept_origin(problem: Problem, solver: GridSolver) -> Origin | None:
    """That of a sparse or very tall GLM takes several times the size of X, and is quick to make again."""
    return (
        solver.origin(problem)
        if problem.has_linear_path or not (problem.table.is_sparse or is_very_tall(problem.table))
        else None
    )


def _explore(problem: Problem, origin: Origin | None, grid: Grid, solver: GridSolver, tuner: Tuner) -> Trial:
    alpha_max, is_linear = solver.alpha_max(origin or solver.origin(problem)), problem.has_linear_path
    alphas = grid.alphas(alpha_max)

    def set_up(fold: Fold) -> PathSolver:
        return solver.path_solver(fold.start() if is_linear else solver.origin(fold.problem), alphas)

    return tuner.explore(penalties(grid, alpha_max), set_up, origin.design if origin and is_linear else None)
