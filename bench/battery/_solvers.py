"""What each of the lasso's solvers buys: the time of a path with it alone, over that of the default."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from bench._harness import Table, figure, race
from bench.battery._lasso import LONG_JOB
from bench.battery._log import Log
from bench.battery._workloads import JOBS, Job, Workload
from varsel._core.blocks.lasso import BlockLasso
from varsel._core.descent.descent import Descent
from varsel._core.newton.least_squares import NewtonDescent
from varsel._core.paths.solver import PathSolver
from varsel._data.input import check_problem
from varsel._data.problem import Problem
from varsel._fitting.null_fit import blocks_of, null_fit
from varsel._fitting.solver import GridSolver, SolverName
from varsel._runtime.defaults import TOL
from varsel._typing import Floats

DESIGNS = ("independent-100x200", "chain-500x2000", "solar-600x1200", "spectra-100x2000", "words-3000x1500")
_NEAR_RIDGE = "near ridge"
_JOBS = {name: JOBS[name] for name in ("lasso", "net", "logistic")} | {_NEAR_RIDGE: Job("gaussian", 0.002)}

_Maker = Callable[[Problem, float, Floats], PathSolver]


def _named(name: SolverName, problem: Problem, l1_ratio: float, alphas: Floats) -> PathSolver:
    solver = GridSolver(name, l1_ratio, TOL)
    return solver.path_solver(solver.origin(problem), alphas)


def _quasi_newton(problem: Problem, l1_ratio: float, alphas: Floats) -> PathSolver:
    return NewtonDescent(null_fit(problem), l1_ratio, TOL)


def _blocks(problem: Problem, l1_ratio: float, alphas: Floats) -> PathSolver:
    start = null_fit(problem)
    return BlockLasso(blocks_of(problem, start), problem.loss(start.design), l1_ratio, TOL, 1)


def _without_row_form(problem: Problem, l1_ratio: float, alphas: Floats) -> PathSolver:
    path_solver = _named("auto", problem, l1_ratio, alphas)
    assert isinstance(path_solver, Descent)
    path_solver.row_solver = None
    return path_solver


# With the jobs in which each can be told from the default.
_SOLVERS: dict[str, tuple[_Maker, Iterable[str]]] = {
    "default": (partial(_named, "auto"), _JOBS),
    "homotopy": (partial(_named, "homotopy"), ["lasso", "net"]),
    "descent": (partial(_named, "cd"), _JOBS),
    "quasi-Newton": (_quasi_newton, ["lasso"]),
    "blocks": (_blocks, _JOBS),
    "no row form": (_without_row_form, [_NEAR_RIDGE]),
}


def solvers(cases: Iterable[Workload], seconds: float, log: Log) -> None:
    default, *others = _SOLVERS
    table = Table(
        "A path of 100 alphas by each solver: its time over the default's",
        *("design".ljust(22), "job", f"{default}, ms", *others),
    )
    for name, X, responses in cases:
        for label, (family, l1_ratio) in _JOBS.items():
            problem, grid = (
                check_problem(X, responses[family], family=family),
                GridSolver("auto", l1_ratio, TOL),
            )
            depth = 0.01 if X.shape[0] < X.shape[1] else 1e-4  # as in glmnet
            depth = 1e-5 if label == _NEAR_RIDGE else depth  # its alpha_max is 500 times the lasso's
            alphas = grid.alpha_max(grid.origin(problem)) * np.geomspace(1, depth, 100)
            racers = {
                solver: partial(_status, make, problem, l1_ratio, alphas)
                for solver, (make, labels) in _SOLVERS.items()
                if label in labels
            }
            times = race(racers, seconds, long_job=LONG_JOB)
            cells = {
                solver: figure(taken / times[default].seconds) if status == "complete" else status
                for solver, (taken, status) in times.items()
            }
            table.row(
                name, label, figure(1e3 * times[default].seconds), *(cells.get(one, "-") for one in others)
            )
            log.add("solvers", name, label, seconds={solver: times[solver].seconds for solver in times})


def _status(make: _Maker, problem: Problem, l1_ratio: float, alphas: Floats) -> str:
    (path_solver := make(problem, l1_ratio, alphas)).fit_grid(alphas)
    return path_solver.status
