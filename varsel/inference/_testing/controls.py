"""Which columns a test controls for: all if the rows can bear them, or else those that the data name."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from varsel._core.designs.design import Design
from varsel._data.columns import find_columns
from varsel._data.problem import Problem
from varsel._fitting.design_effect import information_rows
from varsel._fitting.neighbours import Neighbourhood, count_distinct_rows, neighbours_of
from varsel._fitting.regression import has_memory_for, regress, standardised
from varsel._typing import Floats, Indices
from varsel.inference._testing.left_out import LeftOut, Remainder, Tested

SPARE_ROWS = 20  # with so many, Student's 95% interval is 6% wider than the normal one
_AMPLE_ROWS = 5  # for each column
_ENTRIES_AT_ONCE = 2**22
# The density, in standard errors, at which all other columns get a joint control. A false alarm only widens
# an interval, so the bar is low; it rises where the control costs more than usual.
_DENSE, _USUAL_COST = 1.645, 2.0


def named_columns(option: str, keys: Any, problem: Problem) -> Indices:
    """From one name or position, or several."""
    keys = list(keys) if isinstance(keys, Iterable) and not isinstance(keys, str) else [keys]
    return find_columns(option, keys, problem.names, problem.n_features)


def check_controls(controls: Any, problem: Problem) -> Indices:
    """With the rest of their groups."""
    if controls is None:
        return np.empty(0, np.intp)
    return np.sort(problem.whole_groups(named_columns("controls", controls, problem)))


def room_for_controls(problem: Problem, spare: int = SPARE_ROWS) -> int:
    """The most columns that one fit can bear. A likelihood needs an event, or two rows, for each."""
    worth = information_rows(problem)
    return int(max(worth - 1 - spare, (worth - 1) / 2) if problem.family.is_least_squares else worth / 2)


def bears_all(problem: Problem, scales: Floats, rank: int, room: int) -> bool:
    """For columns with these scales, of about this rank. Repeated rows cannot tell columns apart."""
    n = len(problem.rows)
    if rank > room or not has_memory_for(problem, rank):
        return False
    return _AMPLE_ROWS * rank <= n or rank < count_distinct_rows(problem, scales)


class Confounders(NamedTuple):
    """Of some tested columns, beside the controls that all tests share."""

    neighbours: Indices  # what plainly predicts them, with whole factors
    further: Indices  # the next in line
    density: float  # how far all the others together still predict them, in standard errors
    is_dense: bool  # whether that calls for their control
    is_blind: bool  # whether the rows are too few to show it, even if those explained half the variance
    prediction: Floats  # by those others


class ControlSearch:
    """Finds the columns that predict tested ones. y plays no part, so the rows that will test may choose."""

    def __init__(self, problem: Problem, shared: Indices, room: int) -> None:
        """`room` is for the shared controls too."""
        self._problem = problem.as_least_squares(np.zeros(len(problem.y)))
        self._shared, self._fit, self._room = shared, regress(self._problem, shared), room
        self._n_distinct = count_distinct_rows(problem, problem.design().column_scales())
        # Whether least squares on all other columns can make the joint control, which then leaves no doubt.
        self.is_exact = problem.n_features + SPARE_ROWS < self._n_distinct
        self._left_out = LeftOut(self._problem, self._fit)

    def confounders(self, sets: list[Indices]) -> Iterator[Confounders]:
        design = self._problem.design()
        most = max(min(self._room - len(self._shared), self._n_distinct // 2), 0)
        near, sizes = neighbours_of(self._problem, design, sets, most), max(design.n_rows, design.n_columns)
        widths = [
            len(self._shared) + len(own) + len(one.kept) + 8 for own, one in zip(sets, near, strict=True)
        ]
        batches = np.cumsum(widths) // max(_ENTRIES_AT_ONCE // sizes, 256)
        for batch in np.split(np.arange(len(sets)), np.flatnonzero(np.diff(batches)) + 1) if sets else ():
            tests = [self._tested(sets[index], near[index].kept) for index in batch]
            for index, remainder in zip(batch, self._left_out.remainders(design, tests), strict=True):
                yield self._with_factors(design, sets[index], near[index], remainder)

    def control(self, own: Indices, confounders: Confounders) -> Floats | None:
        """Columns that stand for all that were left out; None if the table is too large for them."""
        if not self._left_out.has_room:
            return None
        return self._left_out.control(self._tested(own, confounders.neighbours), is_exact=self.is_exact)

    def _tested(self, own: Indices, neighbours: Indices) -> Tested:
        columns = joined(self._shared, own, neighbours)
        fit = self._fit.extended(*standardised(self._problem, columns[len(self._shared) :]))
        return Tested(fit, places_of(own, columns), own)

    def _with_factors(
        self, design: Design, own: Indices, near: Neighbourhood, remainder: Remainder
    ) -> Confounders:
        neighbours = near.kept
        for count, levels in enumerate(self._factors(own, near.kept, remainder)):
            # Only the likeliest may take most of the room.
            if len(joined(self._shared, neighbours, levels)) + len(own) <= self._room // (2 if count else 1):
                neighbours = joined(neighbours, levels)
        if len(neighbours) > len(near.kept):
            (remainder,) = self._left_out.remainders(design, [self._tested(own, neighbours)])
        least = _DENSE + np.log(max(remainder.cost / _USUAL_COST, 1)) / 2
        is_dense = remainder.density > least
        # The density would then have the mean sqrt(n / (8 cost)), and miss the bar in one run of six.
        is_blind = not is_dense and 8 * remainder.cost * (least + 1) ** 2 > self._n_distinct
        return Confounders(
            neighbours, near.further, remainder.density, is_dense, is_blind, remainder.prediction
        )

    def _factors(self, own: Indices, kept: Indices, remainder: Remainder) -> list[Indices]:
        """The other levels of those that are significant as a whole, or have a single column's neighbour."""
        from scipy.special import chdtrc

        if (groups := self._problem.groups) is None:
            return []
        is_factor, is_left = np.bincount(groups) > 1, remainder.squared_scores > 0
        df = np.maximum(remainder.prediction.shape[1] * np.bincount(groups, is_left), 1)
        pvalues = chdtrc(df, np.bincount(groups, remainder.squared_scores))
        is_wanted = pvalues * np.count_nonzero(is_factor) < 0.05
        is_wanted[groups[kept]] |= len(own) == 1
        factors = np.flatnonzero(is_factor & is_wanted)
        return [
            np.flatnonzero((groups == one) & is_left)
            for one in factors[np.argsort(pvalues[factors], kind="stable")]
        ]


def joined(*parts: Indices) -> Indices:
    """In order, without repeats."""
    return np.array(list(dict.fromkeys(np.concatenate(parts).tolist())), np.intp)


def places_of(own: Indices, columns: Indices) -> Indices:
    order = np.argsort(columns)
    return order[np.searchsorted(columns, own, sorter=order)]
