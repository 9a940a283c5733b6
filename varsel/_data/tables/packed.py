"""X as genotypes at two bits each, in a mapped file, with any covariates as dense columns."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from varsel._core.designs.design import Design
from varsel._core.packed.codes import products_with, unpack
from varsel._core.packed.design import PackedDesign
from varsel._core.support.limits import COMPACT_ROWS
from varsel._data.large.cells import sums_by
from varsel._data.tables.table import Table
from varsel._runtime.limits import require_memory
from varsel._runtime.threads import spread
from varsel._typing import Floats, Indices

_ENTRIES_AT_ONCE = 2**20
_WORK_VECTORS = 128  # over the rows, in a solver
_LARGEST_FACTOR = 1024  # on many rows, larger supports are iterated on


class Mapped(Protocol):
    @property
    def codes(self) -> NDArray[np.uint8]:
        """Variants x bytes."""


@dataclass(eq=False)
class PackedTable(Table):
    """Choosing rows or columns copies no genotype. A design needs distinct rows."""

    file: Mapped
    samples: Indices  # by row
    places: Indices  # by column: a variant of the file, or ~j for column j of `covariates`
    values: Floats  # columns x codes
    covariates: Floats

    def __post_init__(self) -> None:
        self.shape = len(self.samples), len(self.places)
        self.n_stored = len(self.samples) * (int(np.count_nonzero(self.places < 0)) + _WORK_VECTORS)

    @property
    def n_read(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def largest_factor(self) -> int:
        return min(*self.shape, _LARGEST_FACTOR) if self.shape[0] > COMPACT_ROWS else min(self.shape)

    def design(self, y: Floats, weights: Floats, fit_intercept: bool, few_columns: bool = False) -> Design:
        return PackedDesign(
            self.file.codes,
            self.samples,
            self.places,
            self.values,
            self.covariates,
            y,
            weights,
            fit_intercept,
            spread,
        )

    def on_columns(self, columns: Indices) -> Table:
        return replace(self, places=self.places[columns], values=self.values[columns])

    def on_rows(self, rows: Indices) -> Table:
        return replace(self, samples=self.samples[rows], covariates=self.covariates[rows])

    def dense(self) -> Floats:
        n, p = self.shape
        require_memory(8.0 * n * p, f"unpacking {n:,} x {p:,} genotypes")
        X, variants = np.empty(self.shape, order="F"), np.flatnonzero(self.places >= 0)
        unpack(self.file.codes, self.places[variants], self.values[variants], self.samples, X, variants)
        X[:, self.places < 0] = self.covariates[:, ~self.places[self.places < 0]]
        return X

    def times(self, coefs: Floats) -> Floats:
        out, used = (
            np.zeros((self.shape[0], *coefs.shape[1:])),
            np.flatnonzero(coefs.T.reshape(-1, len(coefs) or 1).any(axis=0)),
        )
        width = _ENTRIES_AT_ONCE // max(self.shape[0], 1) + 16
        for some in (used[first : first + width] for first in range(0, len(used), width)):
            out += self.on_columns(some).dense() @ coefs[some]
        return out

    def transposed_times(self, vectors: Floats) -> Floats:
        rows, codes, is_variant = np.atleast_2d(vectors), self.file.codes, self.places >= 0
        products, variants = np.empty((len(rows), self.shape[1])), np.flatnonzero(is_variant)
        by_sample = [sums_by(self.samples, row, 4 * codes.shape[1]) for row in rows]

        def multiply(first: int, stop: int) -> None:
            some = variants[first:stop]
            for out, vector in zip(products, by_sample, strict=True):
                out[some] = products_with(codes, self.places[some], self.values[some], vector)

        spread(multiply, len(variants), len(variants) * codes.shape[1])
        products[:, ~is_variant] = rows @ self.covariates[:, ~self.places[~is_variant]]
        return products.reshape(*vectors.shape[:-1], self.shape[1])

    def for_splitter(self) -> Floats:
        return np.empty((self.shape[0], 0))
