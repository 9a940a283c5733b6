"""The columns that best predict a column: Belloni, Chernozhukov and Hansen, "Inference on Treatment Effects
after Selection among High-Dimensional Controls"."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from varsel._core.designs.design import Design
from varsel._core.factors.nested import nested_fits
from varsel._core.lars.neighbours import Neighbours
from varsel._core.support.limits import CHEAP_GRAM_COLUMNS
from varsel._data.gaps.predictors import in_turn
from varsel._data.problem import Problem
from varsel._fitting.design_effect import least_sample_size
from varsel._fitting.regression import INVOLVED
from varsel._typing import Floats, Indices


class Neighbourhood(NamedTuple):
    """The nearest come first."""

    kept: Indices  # by the extended BIC
    further: Indices  # about as many again, for the weaker ties


def neighbours_of(
    problem: Problem, design: Design, sets: Sequence[Indices], most: int
) -> list[Neighbourhood]:
    """For each of some disjoint sets, from its members' forward selections among the columns outside it.

    y plays no part, so the rows that will test it may choose them.
    """
    if not (most and sets):
        return [Neighbourhood(np.empty(0, np.intp), np.empty(0, np.intp)) for _ in sets]
    groups = np.arange(problem.n_features)
    for members in sets:
        groups[members] = members[0]
    n = least_sample_size(problem._replace(clusters=None))
    searches, found = iter(Neighbours(design, groups, most, max(n, 3)).of(np.concatenate(sets))), []
    for members in sets:
        own = list(islice(searches, len(members)))
        kept = in_turn([order[:count] for order, count in own])
        every = np.array(list(dict.fromkeys(kept + in_turn([order for order, _ in own])))[:most], np.intp)
        found.append(Neighbourhood(every[: len(kept)], every[len(kept) :]))
    return found


def exact_dependences(problem: Problem) -> dict[int, Indices]:
    """For each column that others determine, some that do.

    With more columns than distinct rows that holds of all. This is then empty, and only neighbours can tell.
    """
    if problem.n_features > CHEAP_GRAM_COLUMNS:
        return {}
    design = problem.design()
    varying = np.flatnonzero(design.column_scales())
    if len(varying) > design.max_rank:
        return {}
    free = nested_fits(design, varying.astype(np.intc), np.array([len(varying)]))[1]
    if len(free) == len(varying) or len(free) >= count_distinct_rows(problem, design.column_scales()) - 1:
        return {}
    spanned, matrix = np.setdiff1d(varying, free), design.correlation_matrix()
    weights = np.linalg.solve(matrix[np.ix_(free, free)], matrix[np.ix_(free, spanned)])
    found: dict[int, Indices] = {}
    for column, involved in zip(spanned, np.abs(weights.T) > INVOLVED, strict=True):
        circuit = np.append(free[involved], column)
        for member in circuit.tolist():
            found.setdefault(member, circuit[circuit != member])
    return found


def count_distinct_rows(problem: Problem, scales: Floats) -> int:
    """By a generic combination of the columns."""
    mixture = problem.table.times(np.cos(np.arange(len(scales))) / np.where(scales > 0, scales, np.inf))
    return 1 + int(np.count_nonzero(np.diff(np.sort(mixture[problem.rows])) > 1e-9))
