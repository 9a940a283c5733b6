"""Whether some columns separate y, so that the likelihood has no finite maximum.

One column may bring that about, as a level without events does. Its coefficient is then infinite, and the
rows that it sets apart are fitted exactly. So the others have the estimates that the remaining rows give.
"""

from typing import NamedTuple

import numpy as np

from varsel._core.blocks.refit import Refit
from varsel._data.families.family import Contrast
from varsel._data.problem import Problem
from varsel._typing import Floats, Indices, Mask


class Separation(NamedTuple):
    columns: Indices
    signs: Floats  # of their infinite coefficients
    rest: Problem  # without the rows that they set apart


def is_separated(problem: Problem, columns: Indices) -> bool:
    if problem.family.is_least_squares or not len(columns):
        return False
    chosen = problem.on_columns(columns)._replace(weights=np.sign(problem.weights), offset=None)
    coefs = np.zeros((len(columns), problem.n_outputs))
    return not Refit(chosen.loss(chosen.design())).solve(np.arange(len(columns)), coefs, 0)


def single_separation(problem: Problem, columns: Indices) -> Separation:
    """Among these columns. Once some rows have left, another may separate those that remain."""
    signs = np.zeros(len(columns))
    if problem.family.contrasts(problem.response):
        X = problem.dense_columns(columns)
        while True:
            rows = problem.rows
            found = (_separate(X[rows], one) for one in problem.family.contrasts(problem.sample().response))
            if not (first := next((one for one in found if one[1].any()), None)):
                break
            signs, problem = signs + first[0], problem.without_rows(rows[first[1]])
    return Separation(columns[signs != 0], signs[signs != 0], problem)


def _separate(X: Floats, contrast: Contrast) -> tuple[Floats, Mask]:
    """Each column's sign, or 0; and a mask of the rows that are set apart."""
    signs, is_apart = np.zeros(X.shape[1]), np.zeros(len(X), bool)
    events, others = X[contrast.events], X[contrast.others]
    if not (len(events) and len(others)):
        return signs, is_apart
    lows, highs = (events.min(axis=0), others.min(axis=0)), (events.max(axis=0), others.max(axis=0))
    rises, falls = lows[0] >= highs[1], highs[0] <= lows[1]
    for column in np.flatnonzero(rises != falls):  # both hold of a constant
        signs[column] = contrast.sign * (1 if rises[column] else -1)
        ends = (lows[0], highs[1]) if rises[column] else (highs[0], lows[1])
        is_apart |= (X[:, column] != ends[0][column]) | (X[:, column] != ends[1][column])
    return signs, is_apart
