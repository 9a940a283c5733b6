"""Lasso and elastic-net fits on a grid of penalties: the grid, the choice of solver, and the run."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from varsel._core.descent.descent import Descent
from varsel._core.designs.points import Points
from varsel._core.glm.lasso import GlmLasso
from varsel._core.lars.homotopy import Homotopy
from varsel._data.arrays import as_non_negative
from varsel._data.problem import Problem
from varsel._runtime.limits import require_memory
from varsel._runtime.options import check_choice, check_count, check_real
from varsel._runtime.warnings import require_fit, warn_if_inaccurate
from varsel._typing import Floats, Indices

SolverName: TypeAlias = Literal["auto", "homotopy", "cd"]
Origin: TypeAlias = Homotopy | GlmLasso


class Grid(NamedTuple):
    given: Floats | None
    fractions: Floats  # of alpha_max

    def alphas(self, alpha_max: float) -> Floats:
        if self.given is not None:
            return self.given
        return alpha_max * self.fractions if alpha_max > 0 else np.zeros(1)


class GridFit(NamedTuple):
    points: Points
    entry_order: Indices
    status: str


class GridSolver(NamedTuple):
    name: SolverName
    l1_ratio: float
    tol: float

    def origin(self, problem: Problem) -> Origin:
        """The fit of the unpenalised columns, from which a grid starts."""
        if problem.family == "gaussian":
            return problem.homotopy()
        if self.name == "homotopy":
            raise ValueError(
                f"solver='homotopy' needs family='gaussian': the {problem.family} path is curved"
            )
        return problem.glm_lasso(self.l1_ratio, self.tol)

    def alpha_max(self, origin: Origin) -> float:
        return origin.alpha_max / self.l1_ratio if isinstance(origin, Homotopy) else origin.alpha_max

    def fit(self, problem: Problem, alphas: Floats, origin: Origin | None = None) -> GridFit:
        """`origin` is the problem's, not yet run, if the caller has it."""
        origin = origin or self.origin(problem)
        points = Points(origin.design)
        if isinstance(origin, GlmLasso):
            if alphas[-1] == 0 < origin.alpha_max:
                raise ValueError(f"family={problem.family!r} needs alpha > 0, as tol is relative to it")
            origin.run_grid(alphas, points)
            order, status = origin.entry_order(), origin.status
        elif self.descends(origin, alphas):
            descent = Descent(origin, problem.penalty_factor, problem.standardize, self.l1_ratio, self.tol)
            descent.run_grid(alphas, points)
            order, status = descent.entry_order(), descent.status
        elif self.l1_ratio == 1:
            origin.run_grid(alphas, points)
            order, status = origin.knots.entry_order(), origin.status
        else:
            status = self._ridge_homotopies(problem, origin, alphas, points)
            order = points.entry_order()
        warn_if_inaccurate(status)
        return GridFit(points, order, status)

    def fit_one(self, problem: Problem, alpha: float, origin: Origin | None = None) -> Points:
        return require_fit(self.fit(problem, np.array([alpha]), origin).points, f"alpha={alpha:g}")

    def descends(self, origin: Homotopy, alphas: Floats) -> bool:
        if alphas[-1] == 0 and origin.alpha_max > 0:
            if self.name == "cd":
                raise ValueError(
                    "solver='cd' needs alpha > 0, as tol is relative to it; use solver='homotopy'"
                )
            return False
        if self.name != "auto":
            return self.name == "cd"
        return self.l1_ratio < 1 or _descent_is_faster(origin, alphas)

    def _ridge_homotopies(self, problem: Problem, origin: Homotopy, alphas: Floats, points: Points) -> str:
        """The ridge moves with alpha, so each point is the end of a lasso path of its own."""
        for alpha in alphas:
            homotopy = problem.homotopy(origin.design, ridge=alpha * (1 - self.l1_ratio))
            homotopy.run_grid(np.array([alpha]), points, self.l1_ratio)
            if homotopy.status != "complete":
                break
        return homotopy.status


LASSO = GridSolver("auto", 1.0, 1e-6)


def check_decreasing(name: str, values: ArrayLike) -> Floats:
    """A copy of one or more non-negative values, from the largest down."""
    return np.sort(as_non_negative(name, [values] if np.isscalar(values) else values))[::-1].copy()


def check_grid(alphas: ArrayLike | None, n_alphas: int, alpha_min_ratio: float) -> Grid:
    n_alphas = check_count("n_alphas", n_alphas)
    ratio = check_real("alpha_min_ratio", alpha_min_ratio, 0, 1, ends="()")
    require_memory(256.0 * n_alphas, f"n_alphas={n_alphas:,}")
    given = None if alphas is None else check_decreasing("alphas", alphas)
    return Grid(given, ratio ** (np.arange(n_alphas) / max(n_alphas - 1, 1)))


def check_solver(name: SolverName, l1_ratio: float, tol: float) -> GridSolver:
    check_choice("solver", name, "auto", "homotopy", "cd")
    return GridSolver(
        name, check_real("l1_ratio", l1_ratio, 0, 1, ends="(]"), check_real("tol", tol, 0, 1, ends="()")
    )


def _descent_is_faster(origin: Homotopy, alphas: Floats) -> bool:
    """The homotopy pays for every knot and descent for every penalty, which costs as much as 15 knots.

    So descent wins on a coarse grid that goes deep enough for the support to grow large.
    """
    if alphas[-1] >= 0.01 * origin.alpha_max:
        return False
    largest_support = min(origin.design.max_rank, origin.design.n_columns)
    return largest_support > 15 * max(len(alphas), 20)  # descent takes about 20 strides to get that deep
