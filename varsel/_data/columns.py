"""Options that refer to columns, by name or by position."""

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from varsel._data.arrays import as_labels, as_non_negative
from varsel._data.faults import listing
from varsel._data.frames import row_labels
from varsel._typing import Floats, Indices, Matrix, Names


def find_columns(option: str, keys: Iterable[Any], names: Names | None, n_features: int) -> Indices:
    """A key is a frame's column label or, failing that, a position or a default name such as x3."""
    positions: dict[str, int] = {}
    for position, name in enumerate(names or ()):
        positions[name] = -1 if name in positions else position
    found = []
    for key in keys:
        column = positions.get(str(key))
        if column == -1:
            raise ValueError(f"{option} names {key!r}, but X has several columns of that name")
        if column is None and isinstance(key, Integral) and not isinstance(key, bool):
            column = int(key)
        elif column is None and names is None and str(key)[:1] == "x" and str(key)[1:].isdecimal():
            column = int(str(key)[1:])
        if column is None or not 0 <= column < n_features:
            raise ValueError(f"{option} names {key!r}, which is not a column of X")
        found.append(column)
    if len(set(found)) < len(found):
        repeated = int(np.bincount(found).argmax())
        raise ValueError(f"{option} names column {names[repeated] if names else repeated!r} more than once")
    return np.array(found, dtype=np.intp)


def as_penalty_factors(data: Any, names: Names | None, n_features: int) -> Floats:
    columns = _labelled_columns("penalty_factor", data, names, n_features)
    if isinstance(data, Mapping):
        columns, data = find_columns("penalty_factor", data, names, n_features), list(data.values())
    if columns is None and data is not None:
        return as_non_negative("penalty_factor", data, n_features, "column of X", finite=False)
    factors = np.ones(n_features)
    if columns is not None and len(columns):
        factors[columns] = as_non_negative("penalty_factor", data, finite=False)
    return factors


def in_column_order(option: str, data: Any, names: Names | None, n_features: int) -> Any:
    """For an option that needs a value for every column."""
    columns = _labelled_columns(option, data, names, n_features)
    if columns is None:
        return data
    if len(columns) < n_features:
        absent = [repr(names[j] if names else j) for j in np.setdiff1d(range(n_features), columns).tolist()]
        raise ValueError(f"{option} must have one value for each column of X, but lacks {listing(absent)}")
    return data.iloc[np.argsort(columns)]


def as_group_numbers(data: Any, names: Names | None, n_features: int) -> Indices:
    """From a label for each column, or from each group's columns; then the others are groups of one."""
    labels: list[Any]
    if isinstance(data, Mapping):
        members = [
            list(keys) if isinstance(keys, Iterable) and not isinstance(keys, str) else [keys]
            for keys in data.values()
        ]
        columns = find_columns("groups", [key for keys in members for key in keys], names, n_features)
        numbered = np.arange(n_features)
        numbered[columns] = n_features + np.repeat(np.arange(len(members)), list(map(len, members)))
        labels = numbered.tolist()
    elif (labelled := _labelled_columns("groups", data, names, n_features)) is not None:
        given = dict(zip(labelled.tolist(), as_labels("groups", data), strict=True))
        labels = [given.get(column, object()) for column in range(n_features)]
    else:
        labels = as_labels("groups", data, n_features, "column of X")
    numbers: dict[Any, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels], dtype=np.intp)


def dummy_groups(X: Matrix) -> Indices:
    """By column. Each run of 0/1 columns that add up to 1 is a group: a factor with all its levels."""
    n, p = X.shape
    ones = np.asarray((X == 1).sum(axis=0)).ravel()
    is_dummy = (ones == np.asarray((X != 0).sum(axis=0)).ravel()) & (ones < n)
    totals, joins, first = np.r_[0, np.cumsum(np.where(is_dummy, ones, n + 1))], np.zeros(p, dtype=bool), 0
    for start, stop in enumerate(np.searchsorted(totals, totals[:-1] + n).tolist()):
        is_run = first <= start and stop <= p and totals[stop] - totals[start] == n
        if is_run and np.all(X[:, start:stop].sum(axis=1) == 1):
            joins[start + 1 : stop], first = True, stop
    return np.asarray(np.cumsum(~joins) - 1, dtype=np.intp)


def _labelled_columns(option: str, data: Any, names: Names | None, n_features: int) -> Indices | None:
    """The column that each label of a pandas Series names; None if the values go by position."""
    labels = row_labels(data)
    if labels is None or tuple(map(str, labels)) == names:
        return None
    known = set(names or (f"{prefix}{column}" for prefix in ("", "x") for column in range(n_features)))
    strays = [label for label in labels.tolist() if str(label) not in known]
    if not strays:
        return find_columns(option, labels.tolist(), names, n_features)
    # Row numbers that came with the Series say nothing of columns, and an array has no names to compare.
    are_row_numbers = len(strays) == len(labels) and all(isinstance(label, Integral) for label in strays)
    if len(labels) == n_features and (names is None or are_row_numbers):
        return None
    raise ValueError(
        f"{option} has labels that are not columns of X: {listing(list(map(repr, strays)))}; "
        "correct them, or pass .to_numpy() to match by position"
    )
