"""Which columns predict a variable, where there are too many to take them all."""

from functools import cached_property
from itertools import chain, pairwise, zip_longest

import numpy as np

from varsel._core.designs.dense import DenseDesign
from varsel._core.lars.neighbours import Neighbours
from varsel._data.gaps.encoding import Encoding
from varsel._typing import Floats, Indices, Ints

_ENTRIES_AT_ONCE = 2**22
_FEW = 16  # so many predictors need only two rows each


class Predictors:
    """y plays no part here, so all folds share them."""

    def __init__(
        self, encoding: Encoding, values: Floats, weights: Floats, most: int, rows_each: int
    ) -> None:
        self._encoding, self._values, self._weights, self.most = encoding, values, weights, most
        self._rows_each = rows_each

    def takes_all(self, variable: int, n_rows: float) -> bool:
        first, stop = self._encoding.spans[variable : variable + 2].tolist()
        return bool(len(self._encoding.levels) - 1 - (stop - first) <= self._room(n_rows))

    def of(self, variable: int, n_rows: float, favoured: list[int]) -> list[int]:
        """For a regression on so many rows; the constant is first. The `favoured` columns share the room."""
        first, stop = self._encoding.spans[variable : variable + 2].tolist()
        if self.takes_all(variable, n_rows):
            return [*range(first), *range(stop, len(self._encoding.levels))]
        ranked = in_turn([[j for j in favoured if not first <= j < stop], self._nearest[variable]])
        return [0, *ranked[: self._room(n_rows)]]

    def before(self, variable: int, n_rows: float) -> list[int]:
        """As `of`, among the columns that come before it."""
        first, room = int(self._encoding.spans[variable]), self._room(n_rows)
        return list(range(first)) if first - 1 <= room else [0, *self._earlier[variable][:room]]

    @cached_property
    def _earlier(self) -> list[list[int]]:
        """By variable: its nearest columns before it, and those that have it among theirs."""
        spans, owners = self._encoding.spans.tolist(), self._encoding.owners.tolist()
        chosen_by: list[list[tuple[int, int]]] = [[] for _ in self._nearest]
        for variable, nearest in enumerate(self._nearest):
            for rank, column in enumerate(nearest):
                if column < spans[variable]:
                    chosen_by[variable].append((rank, column))
                else:
                    chosen_by[owners[column]] += [
                        (rank, own) for own in range(*spans[variable : variable + 2])
                    ]
        return [list(dict.fromkeys(column for _, column in sorted(pairs))) for pairs in chosen_by]

    def _room(self, n_rows: float) -> int:
        return min(self.most, int(n_rows) // 2, max(int(n_rows) // self._rows_each, _FEW))

    @cached_property
    def _nearest(self) -> list[list[int]]:
        """By variable: those of forward selection, and then any others that plainly correlate with it."""
        table, spans = self._encoding.encode(self._values), self._encoding.spans.tolist()
        targets = np.arange(table.shape[1])
        forward = forward_selections(table, self._weights, self._encoding.owners, targets, self.most)
        correlated = self._correlated(table)
        return [
            list(dict.fromkeys(in_turn(forward[first:stop]) + in_turn(correlated[first:stop])))[: self.most]
            for first, stop in pairwise(spans)
        ]

    def _correlated(self, table: Floats) -> list[list[int]]:
        """By column: those beyond what the largest of as many columns of noise would reach."""
        n, width, owners = self._weights.sum(), table.shape[1], self._encoding.owners
        table = (table - self._weights @ table / n) * np.sqrt(self._weights)[:, np.newaxis]
        norms = np.linalg.norm(table, axis=0)
        table /= np.where(norms > 1e-9, norms, np.inf)
        found, step = [], max(_ENTRIES_AT_ONCE // width, 1)
        for first in range(0, width, step):
            for column, sizes in enumerate(np.abs(table[:, first : first + step].T @ table), first):
                near = np.flatnonzero((n * sizes**2 > 2 * np.log(width)) & (owners != owners[column]))
                found.append(near[np.argsort(-sizes[near], kind="stable")[: self.most]].tolist())
        return found


def forward_selections(
    table: Floats, weights: Floats, groups: Indices, targets: Indices, most: int
) -> list[list[int]]:
    """For each target, among the columns outside its group."""
    design = DenseDesign(table, np.zeros(len(table)), weights, True)
    found = Neighbours(design, groups, max(most // 2, 1), max(float(weights.sum()), 3)).of(targets)
    return [order for order, _ in found]


def in_turn(orders: list[list[int]]) -> list[int]:
    """The first of each, then the second, and so on, without repeats."""
    return [column for column in dict.fromkeys(chain(*zip_longest(*orders))) if column is not None]


def packed(lists: list[list[int]]) -> tuple[Ints, Ints]:
    """Where each starts, and then the end; and all their entries."""
    starts = np.cumsum([0, *map(len, lists)], dtype=np.intc)
    return starts, np.fromiter(chain(*lists), np.intc, starts[-1])
