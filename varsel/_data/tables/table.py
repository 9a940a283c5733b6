"""The one interface to X. Nothing outside this folder knows how its values are held."""

from abc import ABC, abstractmethod

import numpy as np

from varsel._core.designs.design import Design
from varsel._core.designs.points import Points
from varsel._runtime.limits import require_memory
from varsel._typing import Floats, Indices, Matrix

_BLOCK_ENTRIES = 2**18


class Table(ABC):
    """It is never written, so threads and folds share it."""

    shape: tuple[int, int]
    n_stored: int  # the values that a working copy holds
    is_sparse = False  # whether a Gram matrix, or dense columns, may dwarf it
    array: Floats | None = None  # all values, if kernels can read them in place

    @property
    def n_read(self) -> int:
        """The values that a pass over it reads."""
        return self.n_stored

    @property
    def largest_factor(self) -> int:
        """The most columns of which a solver keeps a Cholesky factor."""
        return min(self.shape)

    @abstractmethod
    def design(self, y: Floats, weights: Floats, fit_intercept: bool, few_columns: bool = False) -> Design:
        """`few_columns` is for least squares on given columns, and may spare the others a pass."""

    @abstractmethod
    def on_columns(self, columns: Indices) -> "Table":
        """They are distinct."""

    @abstractmethod
    def on_rows(self, rows: Indices) -> "Table": ...

    @abstractmethod
    def dense(self) -> Floats:
        """It may be the table's own array."""

    @abstractmethod
    def times(self, coefs: Floats) -> Floats:
        """X coefs, for a vector or a matrix."""

    @abstractmethod
    def transposed_times(self, vectors: Floats) -> Floats:
        """vectors X, for a vector over the rows, or several as rows."""

    def matrix(self) -> Matrix:
        """As an array or a sparse matrix, for code that is not ours."""
        return self.dense()

    def for_splitter(self) -> Matrix:
        """What a caller's splitter gets. Few read more than its length."""
        return self.matrix()

    def with_columns(self, columns: Indices, values: Floats) -> "Table":
        """With `values` in place of the first of these columns, and zeros in place of the rest."""
        raise TypeError("only a table that may hold factors can replace their levels")

    def widest_factor(self) -> Indices:
        """The columns of the coded factor that has most; none if no factor is coded."""
        return np.empty(0, np.intp)

    def part(self, rows: Indices, columns: Indices) -> "Table":
        return self.on_columns(columns).on_rows(rows)

    def predictions(self, points: Points, rows: Indices) -> Floats:
        """The linear predictors, as points x rows; and then x outputs, if there are several."""
        _, intercepts, starts, columns, values = points.export()
        used, slots = np.unique(columns, return_inverse=True)
        coefs = np.zeros((len(used), *intercepts.shape))
        coefs[slots, np.repeat(np.arange(points.count), np.diff(starts))] = values
        linear = self.part(rows, used).times(coefs.reshape(len(used), intercepts.size)) + intercepts.ravel()
        return np.asarray(linear.reshape(len(rows), *intercepts.shape).swapaxes(0, 1))

    def equivalent_rows(self, design: Design, y: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """A dense X and y with the same products of columns as the design's: here its QR factor."""
        rows, p = weights.nonzero()[0], design.n_columns
        height = max(p, _BLOCK_ENTRIES // (p + 1))
        size = min(len(rows), p)
        require_memory(32.0 * min(len(rows), p + height) * p, f"a dense factor of {size:,} x {p:,}")
        by_rows, factor = self._for_taking_rows(), np.empty((0, p + 1))
        scales = np.where(design.column_scales() > 0, design.column_scales(), np.inf)
        for block in np.array_split(rows, -(-len(rows) // height)):
            columns = (by_rows.on_rows(block).dense() - design.column_means()) / scales
            response = (y[block] - design.y_mean) * (design.y_norm > 0)
            roots = np.sqrt(weights[block] / weights.sum())[:, np.newaxis]
            stacked = np.vstack([factor, roots * np.column_stack([columns, response])])
            factor = np.asarray(np.linalg.qr(stacked, mode="r"))
        return factor[:, :p], factor[:, p]

    def _for_taking_rows(self) -> "Table":
        return self
