"""Sets up the regressions that draw the gaps of one table."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from varsel._data.gaps.encoding import Encoding, has_two_values
from varsel._data.gaps.predictors import Predictors, forward_selections, in_turn, packed
from varsel._data.tables.raw import RawTable
from varsel._typing import Floats, Indices

_ROWS_FOR_EACH_TERM = 4  # on fewer, y would fit the variable by chance
_FEWEST_PAIRS = 3  # of rows in a cluster, to show that a variable is the cluster's


class _Clusters(NamedTuple):
    numbers: Indices
    weights: Floats

    def totals(self, values: Floats | float) -> Floats:
        """By row: its cluster's."""
        return np.asarray(np.bincount(self.numbers, self.weights * values)[self.numbers], np.float64)

    def sources(self, values: Floats) -> Indices | None:
        """If a cluster's rows share their value: by row, one of its cluster that has it, or the first."""
        order = np.lexsort((np.isnan(values), self.numbers))
        sources = order[np.searchsorted(self.numbers[order], self.numbers)]
        is_paired = ~np.isnan(values) & (sources != np.arange(len(values)))
        is_shared = is_paired.sum() >= _FEWEST_PAIRS and np.all((values == values[sources])[is_paired])
        return sources if is_shared else None


class Equations:
    """All rows have weight. The table has the encoded columns, the terms of y, and means within clusters.

    The kernel reads these arrays. By variable: `spans` of its columns; `starts` of its `predictors`, of which
    the last `n_terms` are of y; whether it `is_matched`, and takes a donor's value; whether it `is_shared` by
    the rows of a cluster, which picks its `weights`; and `gap_starts`. By gap: `gap_rows`, and the row of
    `sources` whose value it takes, or -1.
    """

    def __init__(
        self,
        raw: RawTable,
        weights: Floats,
        terms: Floats,
        clusters: Indices | None,
        encoding: Encoding,
        predictors: Predictors,
    ) -> None:
        count, self._predictors, self.spans = raw.values.shape[1], predictors, encoding.spans
        self._encoding, self._clusters = encoding, None if clusters is None else _Clusters(clusters, weights)
        self.gap_rows, variables = map(np.ascontiguousarray, raw.gaps)
        self.gap_starts = np.searchsorted(variables, np.arange(count + 1))
        self.sources = np.full(len(variables), -1)
        self.n_terms, self.is_matched, self.is_shared = np.zeros((3, count), np.intc)
        self.weights = np.array([weights, weights / (self._clusters.totals(1) if self._clusters else 1)])
        self.table, self._extra = encoding.encode(raw.values, _standardised(terms)), list[Floats]()
        self._terms = list(range(len(encoding.levels), self.table.shape[1]))
        self._cluster_terms = self._with_cluster_terms()
        lists: list[list[int]] = [[] for _ in range(count)]
        for variable in np.unique(variables).tolist():
            lists[variable] = self._set_up(
                variable, raw.values[:, variable], raw.levels[variable] is not None
            )
        self.starts, self.predictors = packed(lists)

    def whole_table(self) -> Floats:
        return np.asfortranarray(np.column_stack([self.table, *self._extra]))

    @cached_property
    def predictors_of_y(self) -> list[int]:
        """Given y, a variable depends on these too."""
        groups = np.append(self._encoding.owners, [-1] * len(self._terms)).astype(np.intp)
        targets = np.array(self._terms, np.intp)
        return in_turn(
            forward_selections(self.table, self.weights[0], groups, targets, self._predictors.most)
        )

    def _set_up(self, variable: int, values: Floats, is_factor: bool) -> list[int]:
        """Returns its predictors; none if no row has the variable."""
        if not (is_known := ~np.isnan(values)).any():
            return []
        self.is_matched[variable] = is_factor or has_two_values(values[is_known])
        terms, extra = self._terms + self._cluster_terms, []
        if self._clusters and (sources := self._clusters.sources(values)) is not None:
            gaps = slice(*self.gap_starts[variable : variable + 2])
            rows = self.gap_rows[gaps]
            self.sources[gaps] = np.where(sources[rows] == rows, -1, sources[rows])
            self.is_shared[variable], terms = True, self._cluster_terms
        elif self._clusters and self.spans[variable + 1] - self.spans[variable] == 1:
            own = self.table[:, self.spans[variable]]
            totals, sizes = (
                self._clusters.totals(one) - self.weights[0] * one for one in (own, 1.0 * is_known)
            )
            extra = self._added(totals / (sizes + 1))  # the mean of the cluster's other rows, shrunk
        n_rows = min(self.weights[self.is_shared[variable]] @ is_known, is_known.sum())
        terms = terms[: max(int(n_rows) // _ROWS_FOR_EACH_TERM - 1, 0)]
        self.n_terms[variable] = len(terms)
        favoured = [] if self._predictors.takes_all(variable, n_rows) else self.predictors_of_y
        return self._predictors.of(variable, n_rows, favoured) + extra + terms

    def _with_cluster_terms(self) -> list[int]:
        if not self._clusters:
            return []
        means = [self._clusters.totals(self.table[:, j]) / self._clusters.totals(1) for j in self._terms]
        return [place for mean in means if np.ptp(mean) > 1e-6 for place in self._added(mean)]

    def _added(self, column: Floats) -> list[int]:
        self._extra.append(column)
        return [self.table.shape[1] + len(self._extra) - 1]


def _standardised(terms: Floats) -> Floats:
    """Without the constant ones."""
    reaches = np.ptp(terms, axis=0)
    varying = (terms - terms.mean(axis=0))[:, reaches > 0] / reaches[reaches > 0]
    return np.asarray(varying / varying.std(axis=0))
