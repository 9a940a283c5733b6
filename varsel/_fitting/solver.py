"""Chooses and sets up the kernel that fits the lasso or the elastic net at given penalties."""

import math
from typing import Literal, NamedTuple, TypeAlias, cast

import numpy as np

from varsel._core.blocks.lasso import BlockLasso
from varsel._core.descent.descent import Descent
from varsel._core.designs.design import Design
from varsel._core.designs.points import Points
from varsel._core.designs.sparse import SparseDesign
from varsel._core.glm.lasso import GlmLasso
from varsel._core.lars.homotopy import Homotopy, RidgeHomotopies
from varsel._core.losses.likelihood import Likelihood
from varsel._core.newton.least_squares import HybridSolver, NewtonDescent
from varsel._core.paths.null_fit import NullFit
from varsel._core.paths.solver import PathSolver
from varsel._data.problem import Problem
from varsel._fitting.null_fit import blocks_of, null_fit
from varsel._runtime import defaults
from varsel._runtime.options import check_choice, check_real
from varsel._runtime.warnings import require_fit, warn, warn_if_inaccurate
from varsel._typing import Floats

SolverName: TypeAlias = Literal["auto", "homotopy", "cd"]
Origin: TypeAlias = NullFit | GlmLasso | BlockLasso

NEEDS_A_PENALTY = "a likelihood, or a fit with groups, needs alpha > 0, as tol is relative to it"
_SMALL_SUPPORT = 150
_DEEPEST_RELAY = 1e-6  # of alpha_max


class GridSolver(NamedTuple):
    name: SolverName
    l1_ratio: float
    tol: float
    scale_y: bool = False

    def origin(self, problem: Problem, design: Design | None = None) -> Origin:
        """The fit of the unpenalised columns, from which a grid starts."""
        if problem.has_linear_path:
            return null_fit(problem, design)
        if self.name == "homotopy":
            raise ValueError(
                "solver='homotopy' needs family='gaussian' and no groups or factors: other paths are curved"
            )
        if _takes_single_columns(problem):
            return glm_lasso(problem, self.l1_ratio, self.tol, design, quasi_newton=self.name == "auto")
        start = null_fit(problem, design)
        ridge_scale = self._ridge_scale(start) if problem.family.is_least_squares else 1
        return BlockLasso(
            blocks_of(problem, start), problem.loss(start.design), self.l1_ratio, self.tol, ridge_scale
        )

    def warn_unless_used(self, problem: Problem) -> None:
        """Once for a call, whose folds and resamples would all say the same."""
        if self.name == "cd" and not (problem.has_linear_path or _takes_single_columns(problem)):
            what = "groups or factors" if problem.groups is not None else f"this {problem.family.name} fit"
            warn(
                f"solver='cd' has no form for {what}, so Newton steps find the same fit; leave solver out",
                UserWarning,
            )

    def alpha_max(self, origin: Origin) -> float:
        if not isinstance(origin, NullFit):
            return origin.alpha_max
        return (
            origin.alpha_max / self.l1_ratio
            if self.l1_ratio
            else origin.ridge_top() / self._ridge_scale(origin)
        )

    def path_solver(self, origin: Origin, alphas: Floats) -> PathSolver:
        """The kernel that suits a grid like `alphas`."""
        reaches_zero = alphas[-1] == 0 < origin.alpha_max
        if not isinstance(origin, NullFit):
            if reaches_zero:
                raise ValueError(NEEDS_A_PENALTY)
            return origin
        if reaches_zero and self.name == "cd":
            raise ValueError("solver='cd' needs alpha > 0, as tol is relative to it; use solver='homotopy'")
        if self.name == "cd":
            return Descent(origin, self.l1_ratio, self.tol, self._ridge_scale(origin))
        is_exact = self.name == "homotopy" or reaches_zero
        if self.l1_ratio == 1:
            return (
                Homotopy(origin)
                if is_exact
                else HybridSolver(origin, self.tol, _last_support(origin, alphas))
            )
        if is_exact:
            return RidgeHomotopies(origin, self.l1_ratio, self._ridge_scale(origin))
        return NewtonDescent(origin, self.l1_ratio, self.tol, self._ridge_scale(origin))

    def fit_one(self, origin: Origin, alpha: float) -> Points:
        return fit_at(self.path_solver(origin, np.array([alpha])), alpha)

    def _ridge_scale(self, origin: NullFit) -> float:
        return 1 / (origin.design.y_norm or 1) if self.scale_y else 1


LASSO = GridSolver(defaults.SOLVER, 1.0, defaults.TOL)


def fit_at(path_solver: PathSolver, alpha: float) -> Points:
    fit = path_solver.fit_grid(np.array([alpha]))
    warn_if_inaccurate(path_solver.status)
    return require_fit(fit, f"alpha={alpha:g}")


def check_solver(name: SolverName, l1_ratio: float, tol: float) -> GridSolver:
    check_choice("solver", name, "auto", "homotopy", "cd")
    return GridSolver(
        name, check_real("l1_ratio", l1_ratio, 0, 1, ends="[]"), check_real("tol", tol, 0, 1, ends="()")
    )


def glm_lasso(
    problem: Problem, l1_ratio: float, tol: float, design: Design | None = None, *, quasi_newton: bool = False
) -> GlmLasso:
    """For a likelihood with one output: a path at its fit of the unpenalised columns."""
    start = null_fit(problem, design)
    return GlmLasso(start, cast(Likelihood, problem.loss(start.design)), l1_ratio, tol, quasi_newton)


def _takes_single_columns(problem: Problem) -> bool:
    """Or else the block solver, which has the exact Hessian but cannot hold a sign."""
    return problem.groups is None and (
        problem.positive or problem.family.suits_irls_weights(problem.sample(), problem.n_features)
    )


def _last_support(origin: NullFit, alphas: Floats) -> int:
    """The homotopy pays for every knot, and a stride of the other solvers costs about ten of them.

    A support of k passes about k knots while alpha falls by the factor e.
    """
    stride = math.log(max(origin.alpha_max / (alphas[-1] or math.inf), 1.001)) / len(alphas)
    size = max(_SMALL_SUPPORT, int(10 / stride))
    # A change of solver is not repaid just before the end.
    is_near_end = min(origin.design.max_rank, origin.design.n_columns) < 1.5 * size
    # So deep, the others may stop at rounding, well short of the fit on nearly dependent columns.
    is_deep = alphas[-1] < _DEEPEST_RELAY * origin.alpha_max and not isinstance(origin.design, SparseDesign)
    return origin.design.n_columns if is_near_end or is_deep else size
