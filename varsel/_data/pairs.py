"""Checks the (train, test) pairs of a splitter, or of the caller."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from varsel._typing import Indices


def is_splitter(cv: Any) -> bool:
    """Or else it yields pairs."""
    if isinstance(cv, str | bytes) or not (hasattr(cv, "split") or isinstance(cv, Iterable)):
        raise TypeError(f"cv must be a number of folds, a splitter or (train, test) index pairs, got {cv!r}")
    return hasattr(cv, "split")


def split_by(splitter: Any, X: Any, y: Any, clusters: Any) -> Iterator[Any]:
    if clusters is not None:
        yield from splitter.split(X, y, clusters)
        return
    try:
        yield from splitter.split(X, y)
    except (TypeError, ValueError) as error:
        if "groups" not in str(error):
            raise
        raise ValueError(
            f"cv={type(splitter).__name__} needs each row's group: pass clusters= to the function, "
            "or groups= to the estimator's fit"
        ) from error


def checked_pairs(pairs: Iterable[Any], n_rows: int | None) -> Iterator[tuple[Indices, Indices]]:
    """`n_rows` is None if it is not known yet."""
    count = 0
    for pair in pairs:
        if not hasattr(pair, "__len__") or len(pair) != 2:
            raise ValueError("cv must yield (train, test) pairs of row indices")
        train, test = (_check_rows(rows, n_rows) for rows in pair)
        count += 1
        yield train, test
    if not count:
        raise ValueError("cv yields no splits; a generator can be used only once")


def _check_rows(indices: Any, n_rows: int | None) -> Indices:
    rows = np.asarray(indices)
    if rows.ndim != 1 or rows.size == 0 or rows.dtype.kind not in "iu":
        raise ValueError("cv must yield non-empty vectors of integer row indices")
    if rows.min() < 0 or (n_rows is not None and rows.max() >= n_rows):
        raise ValueError(f"cv has a row index outside 0 to {'the last' if n_rows is None else n_rows - 1}")
    return np.ascontiguousarray(rows, dtype=np.intp)
