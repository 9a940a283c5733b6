"""Least squares in an orthonormal basis, from which tests and intervals are read off."""

from typing import NamedTuple

import numpy as np

from varsel._data.problem import Problem
from varsel._runtime.limits import require_memory
from varsel._runtime.machine import usable_memory
from varsel._typing import Floats, Indices, Mask

RANK_TOLERANCE = 1e-11
INVOLVED = 1e-6  # a smaller standardised weight in a dependence is rounding
_CHOLESKY_COLUMNS = 32  # on fewer, the SVD is as quick
_CHOLESKY_INFLATION = 1e5  # the largest sum of variance inflation factors that leaves ten digits
_SPARSE_BUDGET, _COPIES = 2**27, 8
_FLOPS_AT_ONCE = 2 * 10**9  # BLAS cannot be interrupted


class Regression(NamedTuple):
    """Of y on an intercept and some columns. Rows are multiplied by the roots of their weights.

    With X = basis coordinates, the standardised coefficients are `inverse effects`, and for noise of
    variance 1 their covariance is `inverse inverse'`. A column is named by its place among them.
    """

    intercept: Floats  # its column, of unit norm
    basis: Floats  # orthonormal, and orthogonal to the intercept
    coordinates: Floats
    inverse: Floats  # their pseudo-inverse
    dependences: Floats  # an orthonormal basis of the combinations of the columns that vanish
    scales: Floats  # infinite for a constant column
    effects: Floats  # the coordinates of y
    residuals: Floats
    unit: float  # of the last two
    scores: Floats | None = None  # each row's, in the basis, where they are not its residual times its row

    @property
    def rank(self) -> int:
        return len(self.effects)

    @property
    def is_estimable(self) -> Mask:
        return np.asarray(np.linalg.norm(self.dependences, axis=1) < INVOLVED)

    def coef(self, places: Indices) -> Floats:
        """Of least standardised norm, where the columns are dependent."""
        return self.inverse[places] @ self.effects * (self.unit / self.scales[places])

    def contrasts(self, places: Indices) -> Floats:
        """In the basis: orthonormal columns for what these add to the others; none if they add nothing."""
        rows = self.inverse[places].T
        if not self.is_estimable[places].all():
            left, values, _ = svd(self.dependences[places], full=True)
            rows = rows @ left[:, np.count_nonzero(values > INVOLVED) :]
        return np.asarray(rows / np.linalg.norm(rows) if rows.shape[1] == 1 else np.linalg.qr(rows)[0])

    def spanning(self, place: int) -> Indices:
        """The others that express a column which is not estimable."""
        weights = self.dependences @ self.dependences[place]
        is_involved = np.abs(weights) > INVOLVED * weights[place]
        is_involved[place] = False
        return np.flatnonzero(is_involved)

    def extended(self, X: Floats, scales: Floats) -> "Regression":
        """With these standardised columns after its own. Only what is new in them is factored."""
        if not X.shape[1]:
            return self
        (rank, width), inside = self.coordinates.shape, self.basis.T @ X
        if rank:
            X = X - self.basis @ inside
            inside += (rounding := self.basis.T @ X)
            X -= self.basis @ rounding + np.outer(self.intercept, self.intercept @ X)
        basis, own, own_inverse = _orthonormalise(X)
        coordinates = np.zeros((rank + len(own), width + X.shape[1]))
        coordinates[:rank, :width], coordinates[:rank, width:] = self.coordinates, inside
        coordinates[rank:, width:] = own
        scales, effects = np.concatenate([self.scales, scales]), self.residuals @ basis
        if len(coordinates) == np.count_nonzero(np.isfinite(scales)):
            inverse = np.zeros(coordinates.shape[::-1])
            inverse[:width, :rank], inverse[width:, rank:] = self.inverse, own_inverse
            inverse[:width, rank:] = -self.inverse @ (inside @ own_inverse)
            dependences = np.equal.outer(np.arange(len(scales)), np.flatnonzero(np.isinf(scales))) * 1.0
        else:
            left, values, right = svd(coordinates, full=True)
            inverse, dependences = right[: len(values)].T / values @ left.T, right[len(values) :].T
        return self._replace(
            basis=np.hstack([self.basis, basis]) if rank else basis,
            coordinates=coordinates,
            inverse=inverse,
            dependences=dependences,
            scales=scales,
            effects=np.concatenate([self.effects, effects]),
            residuals=self.residuals - basis @ effects,
        )


def regress(problem: Problem, columns: Indices) -> Regression:
    n, k = len(problem.rows), len(columns)
    require_memory(32.0 * k * (n + k), f"a fit of {k:,} columns on {n:,} rows")
    X, y, scales = _standardised(problem, columns)
    largest, none = float(np.abs(y).max()) or 1.0, np.empty((0, 0))
    unit = largest * (float(np.linalg.norm(y / largest)) or 1.0)
    empty = Regression(
        problem.root_weights, np.empty((n, 0)), none, none, none, np.empty(0), np.empty(0), y / unit, unit
    )
    return empty.extended(X, scales)


def has_memory_for(problem: Problem, n_columns: int) -> bool:
    """For the copies that tests make of so many dense columns. Sparse data is not blown up past 1 GiB."""
    entries = len(problem.rows) * n_columns
    is_blown_up = problem.table.is_sparse and entries > problem.table.n_stored
    return (
        entries <= (_SPARSE_BUDGET if is_blown_up else entries) and _COPIES * 8 * entries <= usable_memory()
    )


def standardised(problem: Problem, columns: Indices) -> tuple[Floats, Floats]:
    """The columns, and their scales; infinite for a constant one."""
    if not len(columns):
        return np.empty((len(problem.rows), 0)), np.empty(0)
    return _standardised(problem, columns)[::2]


def gram(X: Floats) -> Floats:
    """X'X."""
    total = np.zeros((X.shape[1], X.shape[1]))
    for rows in _bands(len(X), total.size):
        total += X[rows].T @ X[rows]
    return total


def product(X: Floats, Y: Floats) -> Floats:
    out = np.empty((len(X), Y.shape[1]))
    for rows in _bands(len(X), 2 * Y.size):
        np.matmul(X[rows], Y, out=out[rows])
    return out


def svd(X: Floats, *, full: bool = False) -> tuple[Floats, Floats, Floats]:
    """NumPy's method can fail on dummies, whose singular values repeat. The older one is slower, but safe."""
    from scipy import linalg

    try:
        left, values, right = np.linalg.svd(X, full_matrices=full)
    except np.linalg.LinAlgError:
        left, values, right = linalg.svd(X, full_matrices=full, lapack_driver="gesvd")
    return np.asarray(left), np.asarray(values), np.asarray(right)


def _bands(n_rows: int, flops_per_row: int) -> list[slice]:
    height = max(_FLOPS_AT_ONCE // max(flops_per_row, 1), 256)
    return [slice(first, first + height) for first in range(0, n_rows, height)]


def _standardised(problem: Problem, columns: Indices) -> tuple[Floats, Floats, Floats]:
    chosen = problem.on_array(problem.dense_columns(columns))
    design = chosen.design()
    (X, y), scales = chosen.equivalent_rows(design), design.column_scales()
    if strata := problem.response.strata:
        X = _within_strata(X, strata.numbers[problem.rows], problem.root_weights)
        scales = scales * X.any(axis=0)
    return X, y, np.where(scales > 0, scales, np.inf)


def _within_strata(X: Floats, strata: Indices, roots: Floats) -> Floats:
    """Each stratum has a baseline of its own, which takes up the columns' means there."""
    shares = np.maximum(np.bincount(strata, roots**2), 1e-300)
    for column in X.T:
        column -= roots * (np.bincount(strata, roots * column) / shares)[strata]
    return np.asarray(X * (np.linalg.norm(X, axis=0) > RANK_TOLERANCE))


def _orthonormalise(X: Floats) -> tuple[Floats, Floats, Floats]:
    """A basis for columns of norm at most 1, their coordinates in it, and the pseudo-inverse of those."""
    from scipy.linalg.lapack import dpotrf, dtrtri

    if X.shape[1] > _CHOLESKY_COLUMNS and len(used := np.flatnonzero(np.diag(products := gram(X)))):
        upper, failure = dpotrf(products[np.ix_(used, used)])
        if not failure and np.sum((root := dtrtri(upper)[0]) ** 2) < _CHOLESKY_INFLATION:
            coordinates, inverse = np.zeros((len(used), X.shape[1])), np.zeros((X.shape[1], len(used)))
            coordinates[:, used], inverse[used] = upper, root
            return product(X, inverse), coordinates, inverse
    left, values, right = svd(X)
    rank = np.count_nonzero(values > RANK_TOLERANCE)
    return left[:, :rank], values[:rank, np.newaxis] * right[:rank], right[:rank].T / values[:rank]
