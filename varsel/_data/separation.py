"""Whether some columns separate y, so that the likelihood has no finite maximum.

One column may bring that about, as a level without events does. Its coefficient is then infinite, and the
rows that it sets apart are fitted exactly. So the others have the estimates that the remaining rows give.
"""

from typing import NamedTuple

import numpy as np

from varsel._core.blocks.refit import Refit
from varsel._data.columns import dummies_by_moments
from varsel._data.factors import coding_of
from varsel._data.families.family import Contrast
from varsel._data.problem import Problem
from varsel._runtime.warnings import SeparationWarning, warn
from varsel._typing import Floats, Indices, Mask

SEPARATED_BY_FORCED = (
    "the columns that penalty_factor forces in separate y, so they have no finite fit; penalise them"
)


class Separation(NamedTuple):
    columns: Indices
    signs: Floats  # of their infinite coefficients
    rest: Problem  # without the rows that they set apart


def is_separated(problem: Problem, columns: Indices) -> bool:
    if problem.family.is_least_squares or not len(columns):
        return False
    if problem.apart:  # the user knows of those
        problem = problem.without_rows(
            np.flatnonzero(_lacking_cells(problem, np.array(problem.apart))[1].any(axis=0))
        )
        if problem.family.why_no_fit(problem.sample().response):
            return False
    chosen = problem.on_columns(columns)._replace(weights=problem.presence, offset=None)
    coefs = np.zeros((len(columns), problem.n_outputs))
    return not Refit(chosen.loss(chosen.design())).solve(np.arange(len(columns)), coefs, 0)


def check_forced(problem: Problem) -> Problem:
    """A forced level may lack an outcome. The solvers then push its effect as far as their tolerance asks."""
    if not is_separated(problem, forced := np.flatnonzero(problem.penalty_factor == 0)):
        return problem
    dummies = dummies_among(problem, forced)
    is_lacking, cells = _lacking_cells(problem, dummies)
    rest = problem._replace(apart=tuple(dummies[is_lacking].tolist()))
    is_all = problem.family.has_one_output and problem.family.why_no_fit(
        problem.without_rows(np.flatnonzero(cells.any(axis=0))).sample().response
    )
    if is_all or is_separated(rest, forced):
        raise ValueError(SEPARATED_BY_FORCED)
    warn(
        f"{problem.listing(dummies[is_lacking])}, which penalty_factor forces in, marks rows that lack an "
        "outcome, so its effect is infinite and the fitted size means little. The other estimates hold; to "
        "predict such rows, merge the level with another",
        SeparationWarning,
    )
    return rest


def unpredictable_rows(training: Problem) -> Mask:
    """Those with an outcome that no training row has at their level of a forced factor.

    Every candidate gives them next to no chance, so their losses would only drown the other rows'.
    """
    forced = np.flatnonzero(training.penalty_factor == 0)
    if training.family.is_least_squares or not len(forced):
        return np.zeros(len(training.y), bool)
    cells = _lacking_cells(
        training, dummies_among(training._replace(weights=np.ones(len(training.y))), forced)
    )[1]
    return np.asarray((cells & _outcomes(training)).any(axis=0))


def dummies_among(problem: Problem, columns: Indices) -> Indices:
    """Those of 0 and 1."""
    return columns[dummies_by_moments(problem.on_columns(columns)._replace(fit_intercept=True).design())]


def _outcomes(problem: Problem) -> Mask:
    return np.reshape(problem.family.needed_outcomes(problem.response), (-1, len(problem.y))).astype(bool)


def _lacking_cells(problem: Problem, dummies: Indices) -> tuple[Mask, Mask]:
    """Whether each marks rows, or leaves rows, that lack an outcome; and as outcomes x rows, which do."""
    table, counts = (
        problem.table.on_columns(dummies),
        np.where(_outcomes(problem), np.sign(problem.weights), 0.0),
    )
    ones = table.transposed_times(counts)
    lacks_in_ones, lacks_in_zeros = ones < 0.5, counts.sum(axis=1, keepdims=True) - ones < 0.5
    if coding := coding_of(problem.names):  # the other levels of a factor have dummies of their own
        lacks_in_zeros &= (np.diff(coding.starts()) == 1)[coding.owners()[dummies]]
    marked = table.times(lacks_in_ones.T - 1.0 * lacks_in_zeros.T).T + lacks_in_zeros.sum(
        axis=1, keepdims=True
    )
    return np.asarray((lacks_in_ones | lacks_in_zeros).any(axis=0)), marked > 0.5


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
