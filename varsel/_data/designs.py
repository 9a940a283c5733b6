"""The steps that differ between dense and sparse X."""

import numpy as np

from varsel._core.designs.dense import DenseDesign
from varsel._core.designs.design import Design
from varsel._core.designs.points import Points
from varsel._core.designs.sparse import SparseDesign
from varsel._runtime.limits import require_memory
from varsel._typing import Floats, Indices, Matrix

_BLOCK_ENTRIES = 2**18


def make_design(
    X: Matrix, y: Floats, weights: Floats, fit_intercept: bool, few_columns: bool = False
) -> Design:
    if isinstance(X, np.ndarray):
        return DenseDesign(X, y, weights, fit_intercept, few_columns)
    starts, rows = np.ascontiguousarray(X.indptr, np.intp), np.ascontiguousarray(X.indices, np.intc)
    return SparseDesign(starts, rows, np.ascontiguousarray(X.data), y, weights, fit_intercept)


def linear_predictions(points: Points, X: Matrix, rows: Indices) -> Floats:
    """Points x rows; and then x outputs, if there are several."""
    if isinstance(X, np.ndarray) and points.n_outputs == 1:
        return points.predict(X, rows)
    _, intercepts, starts, columns, values = points.export()
    used, slots = np.unique(columns, return_inverse=True)
    coefs = np.zeros((len(used), *intercepts.shape))
    coefs[slots, np.repeat(np.arange(points.count), np.diff(starts))] = values
    chosen = X[np.ix_(rows, used)] if isinstance(X, np.ndarray) else X[:, used][rows]
    linear = chosen @ coefs.reshape(len(used), intercepts.size) + intercepts.ravel()
    return np.asarray(linear.reshape(len(rows), *intercepts.shape).swapaxes(0, 1))


def equivalent_rows(design: Design, X: Matrix, y: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """A dense X and y with the same products of columns as the design's.

    For dense data they are the design's own. Sparse data is reduced, block by block, to its QR factor.
    """
    if isinstance(design, DenseDesign):
        return design.standardised()
    rows, p = weights.nonzero()[0], design.n_columns
    height = max(p, _BLOCK_ENTRIES // (p + 1))
    require_memory(32.0 * min(len(rows), p + height) * p, f"a dense factor of {min(len(rows), p):,} x {p:,}")
    by_rows, factor = X.tocsr(), np.empty((0, p + 1))
    scales = np.where(design.column_scales() > 0, design.column_scales(), np.inf)
    for block in np.array_split(rows, -(-len(rows) // height)):
        columns = (by_rows[block].toarray() - design.column_means()) / scales
        response = (y[block] - design.y_mean) * (design.y_norm > 0)
        roots = np.sqrt(weights[block] / weights.sum())[:, np.newaxis]
        stacked = np.vstack([factor, roots * np.column_stack([columns, response])])
        factor = np.asarray(np.linalg.qr(stacked, mode="r"))
    return factor[:, :p], factor[:, p]
