"""X as an array."""

import numpy as np

from varsel._core.designs.dense import DenseDesign
from varsel._core.designs.design import Design
from varsel._core.designs.points import Points
from varsel._data.tables.table import Table
from varsel._typing import Floats, Indices


class DenseTable(Table):
    array: Floats

    def __init__(self, array: Floats) -> None:
        self.array, self.shape, self.n_stored = array, (array.shape[0], array.shape[1]), array.size

    def design(self, y: Floats, weights: Floats, fit_intercept: bool, few_columns: bool = False) -> Design:
        return DenseDesign(self.array, y, weights, fit_intercept, few_columns)

    def on_columns(self, columns: Indices) -> Table:
        return DenseTable(self.array[:, columns])

    def on_rows(self, rows: Indices) -> Table:
        return DenseTable(self.array[rows])

    def part(self, rows: Indices, columns: Indices) -> Table:
        return DenseTable(self.array[np.ix_(rows, columns)])

    def dense(self) -> Floats:
        return self.array

    def times(self, coefs: Floats) -> Floats:
        return self.array @ coefs

    def transposed_times(self, vectors: Floats) -> Floats:
        return vectors @ self.array

    def with_columns(self, columns: Indices, values: Floats) -> Table:
        array = self.array.copy()
        array[:, columns], array[:, columns[: values.shape[1]]] = 0, values
        return DenseTable(array)

    def predictions(self, points: Points, rows: Indices) -> Floats:
        return (
            points.predict(self.array, rows) if points.n_outputs == 1 else super().predictions(points, rows)
        )

    def equivalent_rows(self, design: Design, y: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """The design's own."""
        assert isinstance(design, DenseDesign)
        return design.standardised()
