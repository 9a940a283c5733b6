"""Options that refer to columns, by name or by position."""

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from varsel._data.arrays import as_labels, as_non_negative
from varsel._typing import Floats, Indices, Names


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
    factors = np.ones(n_features)
    data = _by_name(data, names)
    if isinstance(data, Mapping):
        if data:
            columns = find_columns("penalty_factor", data, names, n_features)
            factors[columns] = as_non_negative("penalty_factor", list(data.values()), finite=False)
    elif data is not None:
        factors = as_non_negative("penalty_factor", data, n_features, "column of X", finite=False)
    return factors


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
    else:
        labels = as_labels("groups", data, n_features, "column of X")
        if isinstance(_by_name(data, names), Mapping):
            labels = [labels[i] for i in np.argsort(find_columns("groups", data.index, names, n_features))]
    numbers: dict[Any, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels], dtype=np.intp)


def _by_name(data: Any, names: Names | None) -> Any:
    """A pandas Series whose index holds names of columns is a mapping; any other is matched by position."""
    index = getattr(data, "index", None)
    if names is None or not hasattr(index, "equals") or tuple(map(str, data.index)) == names:
        return data
    known = set(names)
    return dict(data) if all(isinstance(key, str) and key in known for key in data.index) else data
