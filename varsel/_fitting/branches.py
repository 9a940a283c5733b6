"""Sets up the kernels of VISA, and reads the branch that any relaxing kernel has followed."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from varsel._core.designs.points import Points
from varsel._core.relax.dantzig import VisaDantzig
from varsel._core.relax.glm import GlmVisa
from varsel._core.relax.lasso import VisaLars
from varsel._core.relax.relaxation import Relaxation
from varsel._data.problem import Problem
from varsel._data.separation import is_separated
from varsel._fitting.null_fit import null_fit
from varsel._fitting.solver import glm_lasso
from varsel._runtime.options import check_choice, check_limit, check_real
from varsel._runtime.warnings import AccuracyWarning, SeparationWarning, warn
from varsel._typing import Floats, Indices

Variant: TypeAlias = Literal["lars", "dantzig"]

_LASSO_TOL = 1e-9  # the lasso is the fallback, so it meets the bounds as closely as a stationary point


class VisaSettings(NamedTuple):
    variant: Variant
    floor: float
    max_iter: int

    def kernel(self, problem: Problem, relaxes: Floats, traced: bool) -> Relaxation:
        """A kernel whose branches give the fits at `relaxes` and, if `traced`, between them."""
        if problem.family.is_least_squares:
            return (VisaLars if self.variant == "lars" else VisaDantzig)(null_fit(problem))
        corners = np.array([0, 1 - self.floor, 1, 2 - self.floor] if traced else [0.0, 1.0])
        stops = np.union1d(relaxes, corners[corners <= max(relaxes.max(), 1)])
        return GlmVisa(glm_lasso(problem, 1.0, _LASSO_TOL), stops, self.floor, self.max_iter, traced)

    def warn_if_separated(self, problem: Problem, kernel: Relaxation, relax: float) -> bool:
        primary, secondary = kernel.sets()
        floored = np.concatenate([primary, secondary]) if relax >= 2 - self.floor else primary
        if separates := relax >= 1 - self.floor and is_separated(problem, floored):
            warn(
                f"the {len(floored)} relaxed columns separate y, so only floor={self.floor:g} keeps their "
                "coefficients finite; use a larger alpha, or relax below 1",
                SeparationWarning,
            )
        return separates


def check_visa(problem: Problem, variant: Variant, floor: float, max_iter: int) -> VisaSettings:
    check_choice("variant", variant, "lars", "dantzig")
    return VisaSettings(
        variant if problem.family.is_least_squares else "dantzig",
        check_real("floor", floor, 0, 1, ends="()"),
        min(check_limit("max_iter", max_iter), 10**6),
    )


def warn_if_fell_back(kernel: Relaxation) -> None:
    if isinstance(kernel, GlmVisa) and kernel.n_fallbacks:
        warn(
            "a solve found no stationary point better than the lasso with the same bounds, and fell back on "
            "that lasso; it meets the bounds, but may be less sparse",
            AccuracyWarning,
        )


def branch_relaxes(kernel: Relaxation, alpha: float) -> Floats:
    """The relax of each knot of the last branch."""
    return np.maximum(kernel.reach - kernel.knots.export()[0] / alpha, 0)


def entry_order(kernel: Relaxation, alpha: float, relax: float) -> Indices:
    """Columns as they first became nonzero: down the base path to alpha, then along the branch to relax."""
    route = Points(kernel.design).extend(kernel.base, np.flatnonzero(kernel.base.export()[0] >= alpha))
    route.extend(kernel.knots, np.flatnonzero(branch_relaxes(kernel, alpha) <= relax))
    last = kernel.fit_at(relax)
    return route.extend(last, np.arange(last.count)).entry_order()
