"""One problem from several imputations: Du and others, "Variable Selection with Multiply-Imputed Datasets".

A row with gaps stands once for each imputation, with that share of its weight. So the loss is the mean of the
completed tables' losses, and the weights still add up to the sample size.
"""

from dataclasses import replace

import numpy as np

from varsel._data.problem import Problem
from varsel._data.responses.response import Copies
from varsel._data.tables.raw import RawTable
from varsel._runtime.limits import require_memory
from varsel._typing import Floats, Indices


def stacked(problem: Problem, draws: Floats) -> Problem:
    """The rows of X keep their places, and the further copies follow them."""
    assert problem.gaps.imputer
    raw, count = problem.gaps.imputer.raw, len(draws)
    (n, width), (gap_rows, variables) = raw.values.shape, raw.gaps
    is_copied = raw.has_gap() & (problem.weights > 0)
    origins = np.concatenate([np.arange(n), np.tile(np.flatnonzero(is_copied), count - 1)])
    require_memory(
        32.0 * len(origins) * width,
        f"stacking {count} imputations",
        'lower n_imputations, or pass missing="drop"',
    )
    values, own, step = raw.values[origins], is_copied[gap_rows], int(is_copied.sum())
    values[gap_rows, variables], places = draws[0], (np.cumsum(is_copied) - 1)[gap_rows[own]]
    for number, drawn in enumerate(draws[1:]):
        values[n + number * step + places, variables[own]] = drawn[own]
    shares = np.where(is_copied, 1 / count, 1)[origins]
    taken = _take(problem, origins)
    return taken._replace(
        table=RawTable(values, raw.names).table(),
        response=replace(taken.response, copies=Copies(origins, shares)),
        weights=taken.weights * shares,
        gaps=problem.gaps._replace(draws=draws),
    )


def unstacked(problem: Problem) -> Problem:
    """On the rows of X, as the first imputation completes them. Any other problem stays as it is."""
    if not (copies := problem.response.copies):
        return problem
    rows = np.arange(copies.origins.max() + 1)
    taken = _take(problem, rows)
    return taken._replace(
        table=problem.table.on_rows(rows),
        response=replace(taken.response, copies=None),
        weights=copies.whole_weights(problem.weights)[rows],
    )


def completed(problem: Problem, drawn: Floats) -> Problem:
    """On the one table that has these values in its gaps."""
    assert problem.gaps.imputer
    table = problem.gaps.imputer.raw.completed(drawn).table()
    return unstacked(problem)._replace(table=table, gaps=problem.gaps._replace(imputer=None))


def _take(problem: Problem, rows: Indices) -> Problem:
    """But for the table."""
    clusters = problem.clusters
    return problem._replace(
        response=problem.response.take(rows),
        weights=problem.weights[rows],
        offset=None if problem.offset is None else problem.offset[rows],
        clusters=clusters and clusters._replace(labels=clusters.labels[rows], numbers=clusters.numbers[rows]),
    )
