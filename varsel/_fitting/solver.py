"""Chooses and sets up the kernel that fits the lasso or the elastic net at given penalties."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from varsel._core.descent.descent import Descent
from varsel._core.designs.points import Points
from varsel._core.designs.walker import Walker
from varsel._core.factors.start import Start
from varsel._core.glm.lasso import GlmLasso
from varsel._core.lars.homotopy import Homotopy, RidgeHomotopies
from varsel._data.problem import Problem
from varsel._runtime import defaults
from varsel._runtime.options import check_choice, check_real
from varsel._runtime.warnings import require_fit, warn_if_inaccurate
from varsel._typing import Floats

SolverName: TypeAlias = Literal["auto", "homotopy", "cd"]
Origin: TypeAlias = Start | GlmLasso


class GridSolver(NamedTuple):
    name: SolverName
    l1_ratio: float
    tol: float
    scale_y: bool = False

    def origin(self, problem: Problem) -> Origin:
        """The fit of the unpenalised columns, from which a grid starts."""
        if problem.family == "gaussian":
            return problem.start()
        if self.name == "homotopy":
            raise ValueError(
                f"solver='homotopy' needs family='gaussian': the {problem.family} path is curved"
            )
        return problem.glm_lasso(self.l1_ratio, self.tol)

    def alpha_max(self, origin: Origin) -> float:
        if isinstance(origin, GlmLasso):
            return origin.alpha_max
        return (
            origin.alpha_max / self.l1_ratio
            if self.l1_ratio
            else origin.ridge_top() / self._ridge_scale(origin)
        )

    def walker(self, origin: Origin, alphas: Floats) -> Walker:
        """The kernel that suits a grid like `alphas`."""
        reaches_zero = alphas[-1] == 0 < origin.alpha_max
        if isinstance(origin, GlmLasso):
            if reaches_zero:
                raise ValueError("a binomial or Poisson family needs alpha > 0, as tol is relative to it")
            return origin
        if reaches_zero and self.name == "cd":
            raise ValueError("solver='cd' needs alpha > 0, as tol is relative to it; use solver='homotopy'")
        suits_descent = not reaches_zero and (self.l1_ratio < 1 or _descent_is_faster(origin, alphas))
        if self.name == "cd" or (self.name == "auto" and suits_descent):
            return Descent(origin, self.l1_ratio, self.tol, self._ridge_scale(origin))
        if self.l1_ratio == 1:
            return Homotopy(origin)
        return RidgeHomotopies(origin, self.l1_ratio, self._ridge_scale(origin))

    def fit_one(self, origin: Origin, alpha: float) -> Points:
        return fit_at(self.walker(origin, np.array([alpha])), alpha)

    def _ridge_scale(self, origin: Start) -> float:
        return 1 / (origin.design.y_norm or 1) if self.scale_y else 1


LASSO = GridSolver(defaults.SOLVER, 1.0, defaults.TOL)


def fit_at(walker: Walker, alpha: float) -> Points:
    fit = walker.fit_grid(np.array([alpha]))
    warn_if_inaccurate(walker.status)
    return require_fit(fit, f"alpha={alpha:g}")


def check_solver(name: SolverName, l1_ratio: float, tol: float) -> GridSolver:
    check_choice("solver", name, "auto", "homotopy", "cd")
    return GridSolver(
        name, check_real("l1_ratio", l1_ratio, 0, 1, ends="[]"), check_real("tol", tol, 0, 1, ends="()")
    )


def _descent_is_faster(origin: Start, alphas: Floats) -> bool:
    """The homotopy pays for every knot and descent for every penalty, which costs as much as 15 knots.

    So descent wins on a coarse grid that goes deep enough for the support to grow large.
    """
    if alphas[-1] >= 0.01 * origin.alpha_max:
        return False
    largest_support = min(origin.design.max_rank, origin.design.n_columns)
    return largest_support > 15 * max(len(alphas), 20)  # descent takes about 20 strides to get that deep
