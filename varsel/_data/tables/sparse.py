"""X as compressed sparse columns."""

import numpy as np

from varsel._core.designs.design import Design
from varsel._core.designs.sparse import SparseDesign
from varsel._data.tables.table import Table
from varsel._typing import Floats, Indices, Matrix


class SparseTable(Table):
    is_sparse = True

    def __init__(self, matrix: Matrix) -> None:
        self._matrix, self.shape, self.n_stored = matrix, matrix.shape, matrix.nnz

    def design(self, y: Floats, weights: Floats, fit_intercept: bool, few_columns: bool = False) -> Design:
        X = self._matrix.tocsc()
        starts, rows = np.ascontiguousarray(X.indptr, np.intp), np.ascontiguousarray(X.indices, np.intc)
        return SparseDesign(starts, rows, np.ascontiguousarray(X.data), y, weights, fit_intercept)

    def on_columns(self, columns: Indices) -> Table:
        return SparseTable(self._matrix[:, columns])

    def on_rows(self, rows: Indices) -> Table:
        return SparseTable(self._matrix[rows])

    def dense(self) -> Floats:
        return np.asarray(self._matrix.toarray())

    def times(self, coefs: Floats) -> Floats:
        return np.asarray(self._matrix @ coefs)

    def transposed_times(self, vectors: Floats) -> Floats:
        return np.asarray(vectors @ self._matrix)

    def matrix(self) -> Matrix:
        return self._matrix

    def _for_taking_rows(self) -> Table:
        return SparseTable(self._matrix.tocsr())
