"""Least-squares fits on chosen sets of columns."""

import numpy as np

from varsel._core.designs.design import Design
from varsel._core.designs.points import Points
from varsel._core.factors.nested import nested_fits
from varsel._data.problem import Problem
from varsel._results.selection import Model, make_model
from varsel._typing import Floats, Indices

_RANK_TOLERANCE = 1e-11
_CUT_TOLERANCE = 1e-12  # a score and a cut are often the same fraction


def refit(problem: Problem, support: Indices) -> Model:
    """By the SVD, so that dependent columns get the solution of least standardised norm."""
    chosen = problem.on_columns(support)
    design = chosen.design()
    (X, y), means, scales = chosen.equivalent_rows(design), design.column_means(), design.column_scales()
    varying = scales > 0
    values = np.linalg.lstsq(X[:, varying], y, rcond=_RANK_TOLERANCE)[0] / scales[varying]
    return make_model(problem, support[varying], values, float(design.y_mean - means[varying] @ values))


def fits_above_cuts(
    problem: Problem, scores: Floats, cuts: Floats, design: Design | None = None
) -> tuple[Points, Indices]:
    """As `nested_fits`, on the columns that score at least each of the decreasing cuts.

    Forced columns are in every set. The fits end before a set too large for the rows, unless it is the first.
    """
    factors = problem.penalty_factor
    ranks = np.where(factors == 0, np.inf, np.where(factors == np.inf, -1, scores))
    order = np.argsort(-ranks, kind="stable")
    sizes = np.searchsorted(-ranks[order], _CUT_TOLERANCE - cuts, side="right")
    sizes = sizes[sizes <= max(len(problem.rows) - 1, sizes[0])]
    return nested_fits(design or problem.design(few_columns=True), order[: sizes[-1]].astype(np.intc), sizes)
