"""X with its factors as one integer a row."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varsel._core.designs.coded import CodedDesign
from varsel._core.designs.design import Design
from varsel._data.tables.dense import DenseTable
from varsel._data.tables.table import Table
from varsel._runtime.limits import require_memory
from varsel._typing import Floats, Indices, Matrix, Names

_SMALL = 2**24  # entries of the dummies


@dataclass(eq=False)
class CodedTable(Table):
    """A column is one of `numbers`, or the dummy of a level. Choosing columns copies neither."""

    numbers: Floats
    codes: NDArray[np.intc]  # rows x factors, column-major
    labels: Names  # by factor: what to call it in an error
    n_levels: Indices  # by factor
    factors: Indices  # by column: its factor, or -1 for a number
    places: Indices  # by column: its code or its column in `numbers`; -1 if it is zero

    def __post_init__(self) -> None:
        self.shape = len(self.codes), len(self.factors)
        self.n_stored = len(self.codes) * (
            int(np.count_nonzero(self.factors < 0)) + len(self._used_factors())
        )

    def design(self, y: Floats, weights: Floats, fit_intercept: bool, few_columns: bool = False) -> Design:
        return CodedDesign(
            self._own_numbers(), self.codes, self.factors, self.places, y, weights, fit_intercept
        )

    def on_columns(self, columns: Indices) -> Table:
        chosen = replace(self, factors=self.factors[columns], places=self.places[columns])
        return chosen if (chosen.factors >= 0).any() else DenseTable(chosen._own_numbers())

    def on_rows(self, rows: Indices) -> Table:
        numbers, places = self.numbers[np.ix_(rows, self.places[self.factors < 0])], self.places.copy()
        places[self.factors < 0] = np.arange(numbers.shape[1])
        return replace(self, numbers=numbers, codes=np.asfortranarray(self.codes[rows]), places=places)

    def part(self, rows: Indices, columns: Indices) -> Table:
        return replace(self, factors=self.factors[columns], places=self.places[columns]).on_rows(rows)

    def dense(self) -> Floats:
        factor = self.factors[self.widest_factor()[:1]].max(initial=0)
        require_memory(
            16.0 * self.shape[0] * self.shape[1],
            f"this fit needs a 0/1 column for each of the {self.n_levels[factor]:,} levels of "
            f"{self.labels[factor]}, which",
            "merge its rare levels, leave it out, or use lasso or elastic_net",
        )
        X = np.zeros(self.shape, order="F")
        X[:, self.factors < 0] = self._own_numbers()
        for factor, own in self._levels():
            columns = np.full(self.n_levels[factor], -1)
            columns[self.places[own]] = own
            rows = np.flatnonzero((by_row := columns[self.codes[:, factor]]) >= 0)
            X[rows, by_row[rows]] = 1
        return X

    def times(self, coefs: Floats) -> Floats:
        out = self._own_numbers() @ coefs[self.factors < 0]
        for factor, own in self._levels():
            by_level = np.zeros((self.n_levels[factor], *coefs.shape[1:]))
            by_level[self.places[own]] = coefs[own]
            out += by_level.take(self.codes[:, factor], axis=0)
        return out

    def transposed_times(self, vectors: Floats) -> Floats:
        out = np.zeros((*vectors.shape[:-1], self.shape[1]))
        out[..., self.factors < 0] = vectors @ self._own_numbers()
        for factor, own in self._levels():
            for vector, products in zip(np.atleast_2d(vectors), np.atleast_2d(out), strict=True):
                products[own] = np.bincount(self.codes[:, factor], vector, self.n_levels[factor])[
                    self.places[own]
                ]
        return out

    def for_splitter(self) -> Matrix:
        """If the dummies would be large, it gets the codes."""
        return (
            self.dense() if self.shape[0] * self.shape[1] <= _SMALL else np.hstack([self.numbers, self.codes])
        )

    def with_columns(self, columns: Indices, values: Floats) -> Table:
        factors, places, filled = self.factors.copy(), self.places.copy(), columns[: values.shape[1]]
        factors[columns], places[columns] = np.maximum(factors[columns], 0), -1
        factors[filled], places[filled] = -1, self.numbers.shape[1] + np.arange(len(filled))
        numbers = np.hstack([self.numbers, values]) if len(filled) else self.numbers
        return replace(self, numbers=numbers, factors=factors, places=places)

    def widest_factor(self) -> Indices:
        return max((own for _, own in self._levels()), key=len, default=np.empty(0, np.intp))

    def _own_numbers(self) -> Floats:
        own = self.places[self.factors < 0]
        return self.numbers if np.array_equal(own, np.arange(self.numbers.shape[1])) else self.numbers[:, own]

    def _used_factors(self) -> list[Any]:
        return list(np.unique(self.factors[(self.factors >= 0) & (self.places >= 0)]).tolist())

    def _levels(self) -> list[tuple[int, Indices]]:
        """Each factor that has columns, and those."""
        return [
            (one, np.flatnonzero((self.factors == one) & (self.places >= 0))) for one in self._used_factors()
        ]
