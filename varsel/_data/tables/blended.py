"""X in which some rows have a blend of a factor's levels, as their own is new or missing."""

import numpy as np

from varsel._core.designs.design import Design
from varsel._data.tables.dense import DenseTable
from varsel._data.tables.table import Table
from varsel._typing import Floats, Indices


class BlendedTable(Table):
    """base + amounts blends, where `amounts` has few columns. Dummies with fractions would be dense."""

    def __init__(self, base: Table, amounts: Floats, blends: Floats) -> None:
        self._base, self._amounts, self._blends = base, amounts, blends
        self.shape, self.n_stored = base.shape, base.n_stored + amounts.size

    def design(self, y: Floats, weights: Floats, fit_intercept: bool, few_columns: bool = False) -> Design:
        return DenseTable(self.dense()).design(y, weights, fit_intercept, few_columns)

    def on_columns(self, columns: Indices) -> Table:
        return BlendedTable(self._base.on_columns(columns), self._amounts, self._blends[:, columns])

    def on_rows(self, rows: Indices) -> Table:
        return BlendedTable(self._base.on_rows(rows), self._amounts[rows], self._blends)

    def dense(self) -> Floats:
        return self._base.dense() + self._amounts @ self._blends

    def times(self, coefs: Floats) -> Floats:
        return self._base.times(coefs) + self._amounts @ (self._blends @ coefs)

    def transposed_times(self, vectors: Floats) -> Floats:
        return np.asarray(self._base.transposed_times(vectors) + vectors @ self._amounts @ self._blends)
