"""Information criteria along a lasso path."""

import numpy as np

from varsel._core.designs.points import Points
from varsel._core.factors.nested import refitted
from varsel._data.problem import Problem
from varsel._typing import Floats

NEGLIGIBLE = 2e-13  # of |y|: a smaller coefficient or residual is rounding


def bic(problem: Problem, knots: Points, n: float, *, extended: bool) -> Floats:
    """ln(RSS / n) + df ln(n) / n at each knot.

    Chen and Chen's extended BIC takes the RSS of a refit on the support, and adds 2 ln(p choose df) / n.
    """
    errors = problem.squared_errors(refitted(knots) if extended else knots, problem.rows)[0]
    sizes = np.diff(knots.export()[2])
    penalties = sizes * np.log(n)
    if extended:
        p, ranks = np.count_nonzero(knots.design.column_scales()), np.arange(1, sizes.max() + 1)
        penalties += 2 * np.r_[0, np.cumsum(np.log((p + 1 - ranks) / ranks))][sizes]
    floor = max((NEGLIGIBLE * knots.design.y_norm) ** 2, np.finfo(float).smallest_subnormal)
    return np.asarray(np.log(np.maximum(errors, floor)) + penalties / n)
