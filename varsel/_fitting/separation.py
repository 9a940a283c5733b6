"""Separation that one column brings about, as a level without events does.

That column's coefficient is infinite, and the rows that it sets apart are fitted exactly. So the others have
the estimates that the remaining rows give.
"""

from typing import NamedTuple

import numpy as np

from varsel._data.problem import Problem
from varsel._typing import Floats, Indices, Mask


class Separation(NamedTuple):
    columns: Indices
    signs: Floats  # of their infinite coefficients
    rest: Problem  # without the rows that they set apart


def single_separation(problem: Problem, columns: Indices) -> Separation:
    """Among these columns. Once some rows have left, another may separate those that remain."""
    signs = np.zeros(len(columns))
    if problem.family not in ("gaussian", "multinomial"):
        X = problem.dense_columns(columns)
        while True:
            rows = problem.rows
            found, is_apart = _separate(X[rows], problem.y[rows] > 0, problem.family == "binomial")
            if not is_apart.any():
                break
            signs, problem = signs + found, problem.without_rows(rows[is_apart])
    return Separation(columns[signs != 0], signs[signs != 0], problem)


def _separate(X: Floats, is_event: Mask, is_binary: bool) -> tuple[Floats, Mask]:
    """Each column's sign, or 0; and a mask of the rows that are set apart.

    A column separates if no event has less of it than any other row or, for yes/no, than any non-event.
    """
    signs, is_apart = np.zeros(X.shape[1]), np.zeros(len(X), bool)
    events, others = X[is_event], X[~is_event] if is_binary else X
    if not (len(events) and len(others)):
        return signs, is_apart
    lows, highs = (events.min(axis=0), others.min(axis=0)), (events.max(axis=0), others.max(axis=0))
    rises, falls = lows[0] >= highs[1], highs[0] <= lows[1]
    for column in np.flatnonzero(rises != falls):  # both hold of a constant
        signs[column] = 1 if rises[column] else -1
        ends = (lows[0], highs[1]) if rises[column] else (highs[0], lows[1])
        is_apart |= (X[:, column] != ends[0][column]) | (X[:, column] != ends[1][column])
    return signs, is_apart
