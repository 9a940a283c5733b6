"""Options that refer to columns, by name or by position."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from numbers import Integral
from typing import Any

import numpy as np

from varsel._core.designs.design import Design
from varsel._data.arrays import as_column, as_labels, as_non_negative
from varsel._data.factors import Coding, coding_of
from varsel._data.frames import row_labels
from varsel._data.tables.table import Table
from varsel._runtime.report import listing
from varsel._typing import Floats, Indices, Mask, Matrix, Names

_FIRST_ROWS, _ENTRIES_AT_ONCE = 16, 2**22
_ROUNDING = 1e-9  # of a sum of shares


def find_columns(option: str, keys: Iterable[Any], names: Names | None, n_features: int) -> Indices:
    """A key is a frame's column label or, failing that, a position or a default name such as x3.

    A factor's name stands for all its features.
    """
    return _find_features(option, keys, names, n_features)[0]


def as_penalty_factors(data: Any, names: Names | None, n_features: int) -> Floats:
    if data is None:
        return np.ones(n_features)
    found = _labelled_columns("penalty_factor", data, names, n_features)
    if isinstance(data, Mapping):
        found, data = _find_features("penalty_factor", data, names, n_features), list(data.values())
    if found is None:
        length, places = _by_position("penalty_factor", data, names, n_features)
        return as_non_negative("penalty_factor", data, length, "column of X", finite=False)[places]
    factors, (features, places) = np.ones(n_features), found
    if len(features):
        factors[features] = as_non_negative("penalty_factor", data, finite=False)[places]
    return factors


def in_column_order(option: str, data: Any, names: Names | None, n_features: int) -> Any:
    """For an option that needs a value for every feature, which a factor's name cannot stand for."""
    found = _labelled_columns(option, data, tuple(names) if names else None, n_features)
    if found is None:
        return data
    columns = found[0]
    if len(columns) < n_features:
        absent = [repr(names[j] if names else j) for j in np.setdiff1d(range(n_features), columns).tolist()]
        raise ValueError(f"{option} must have one value for each column of X, but lacks {listing(absent)}")
    return data.iloc[np.argsort(columns)]


def as_group_numbers(data: Any, names: Names | None, n_features: int) -> Indices:
    """From a label for each column, or from each group's columns; then each other column is a group.

    A factor is one column, and is never split.
    """
    coding = coding_of(names)
    if isinstance(data, Mapping):
        members = [
            list(keys) if isinstance(keys, Iterable) and not isinstance(keys, str) else [keys]
            for keys in data.values()
        ]
        features, places = _find_features(
            "groups", [key for keys in members for key in keys], names, n_features
        )
        given = [group for group, keys in enumerate(members) for _ in keys]
    elif (found := _labelled_columns("groups", data, names, n_features)) is not None:
        (features, places), given = found, as_labels("groups", data)
    else:
        length, places = _by_position("groups", data, names, n_features)
        features, given = np.arange(n_features), as_labels("groups", data, length, "column of X")
    owners = coding.owners().tolist() if coding else range(n_features)
    labels = [("alone", owner) for owner in owners]
    for feature, place in zip(features.tolist(), places.tolist(), strict=True):
        labels[feature] = ("given", given[place])
    numbers: dict[Any, int] = {}
    groups = np.array([numbers.setdefault(label, len(numbers)) for label in labels], dtype=np.intp)
    if coding:
        _check_whole_factors(groups, coding)
    return groups


def yes_no_columns(table: Table, columns: Indices) -> Indices:
    """Those of them that have only 0 and 1. A few rows rule out nearly all others."""
    if not table.shape[0]:  # sufficient statistics
        return columns[:0]
    if table.array is not None:
        columns = columns[[value in (0, 1) for value in table.array[0, columns].tolist()]]
    for n_rows in (min(_FIRST_ROWS, table.shape[0]), table.shape[0]):
        # A sparse part takes whole columns first, and its comparisons copy them and their indices.
        per_column = 4 * table.n_stored // table.shape[1] + 1 if table.is_sparse else n_rows
        kept, width = [columns[:0]], _ENTRIES_AT_ONCE // per_column + 1
        for some in (columns[first : first + width] for first in range(0, len(columns), width)):
            X = table.part(np.arange(n_rows), some).matrix()
            kept.append(some[np.asarray((X == 1).sum(axis=0) == (X != 0).sum(axis=0)).ravel()])
        columns = np.concatenate(kept)
    return columns


def dummies_by_moments(design: Design) -> Mask:
    """By column of a centred design: whether it varies as one of 0 and 1 would at its mean."""
    means, squares = design.column_means(), design.column_scales() ** 2
    return np.asarray(np.abs(squares - means * (1 - means)) < 1e-9 * squares)


def dummy_groups(X: Matrix, design: Design | None = None) -> Indices:
    """By column. Each run of 0/1 columns that add up to 1 is a group: a factor with all its levels.

    Equivalent rows are not 0 or 1 themselves, and need their `design`.
    """
    if design:
        shares, is_dummy = design.column_means(), dummies_by_moments(design)
    else:
        ones = np.asarray((X == 1).sum(axis=0)).ravel()
        shares = ones / X.shape[0]
        is_dummy = (ones == np.asarray((X != 0).sum(axis=0)).ravel()) & (shares < 1)
    totals, joins, first = np.r_[0, np.cumsum(np.where(is_dummy, shares, 2))], np.zeros(len(shares), bool), 0
    for start, stop in enumerate(np.searchsorted(totals, totals[:-1] + 1 - _ROUNDING).tolist()):
        is_run = first <= start and stop < len(totals) and totals[stop] - totals[start] < 1 + _ROUNDING
        if is_run and np.all(np.abs(X[:, start:stop].sum(axis=1) - 1) < 1e-6):
            joins[start + 1 : stop], first = True, stop
    return np.asarray(np.cumsum(~joins) - 1, dtype=np.intp)


def _find_features(
    option: str, keys: Iterable[Any], names: Names | None, n_features: int
) -> tuple[Indices, Indices]:
    """The features that the keys name, and for each the place of its key."""
    meanings: dict[str, list[range]] = {}
    for position, name in enumerate(names or ()):
        meanings.setdefault(name, []).append(range(position, position + 1))
    if coding := coding_of(names):
        starts = coding.starts().tolist()
        for variable, levels, span in zip(coding.variables, coding.levels, pairwise(starts), strict=True):
            if levels is not None:
                meanings.setdefault(variable, []).append(range(*span))
    found: list[int] = []
    places: list[int] = []
    for place, key in enumerate(keys):
        features, *others = meanings.get(str(key)) or [_at_position(option, key, names, n_features)]
        if others:
            raise ValueError(f"{option} names {key!r}, but X has several columns of that name")
        found += features
        places += [place] * len(features)
    if len(set(found)) < len(found):
        repeated = int(np.bincount(found).argmax())
        raise ValueError(f"{option} names column {names[repeated] if names else repeated!r} more than once")
    return np.array(found, dtype=np.intp), np.array(places, dtype=np.intp)


def _at_position(option: str, key: Any, names: Names | None, n_features: int) -> range:
    column = -1
    if isinstance(key, Integral) and not isinstance(key, bool):
        column = int(key)
    elif names is None and str(key)[:1] == "x" and str(key)[1:].isdecimal():
        column = int(str(key)[1:])
    if not 0 <= column < n_features:
        raise ValueError(f"{option} names {key!r}, which is not a column of X")
    return range(column, column + 1)


def _by_position(option: str, data: Any, names: Names | None, n_features: int) -> tuple[int, Indices]:
    """The length that a vector must have, and for each feature the place of its value."""
    coding = coding_of(names)
    if coding is None or (length := len(as_column(option, data))) == n_features:
        return n_features, np.arange(n_features)
    if length != len(coding.variables):
        raise ValueError(
            f"{option} must have one value for each column of X ({len(coding.variables)}), "
            f"or for each feature with its factors coded ({n_features}), got {length}"
        )
    return length, coding.owners()


def _check_whole_factors(groups: Indices, coding: Coding) -> None:
    owners = coding.owners()
    if len(splits := np.flatnonzero((np.diff(owners) == 0) & (np.diff(groups) != 0))):
        first, names = int(splits[0]), coding.feature_names()
        raise ValueError(
            f"groups splits the factor {coding.variables[owners[first]]!r} between {names[first]!r} and "
            f"{names[first + 1]!r}; put the whole factor in one group, or pass its levels as 0/1 columns"
        )


def _labelled_columns(
    option: str, data: Any, names: Names | None, n_features: int
) -> tuple[Indices, Indices] | None:
    """As `_find_features`, for the labels of a pandas Series; None if the values go by position."""
    labels = row_labels(data)
    variables = coding.variables if (coding := coding_of(names)) else ()
    if labels is None or tuple(map(str, labels)) in (names, variables or names):
        return None
    known = set(names or (f"{prefix}{column}" for prefix in ("", "x") for column in range(n_features)))
    known.update(variables)
    strays = [label for label in labels.tolist() if str(label) not in known]
    if not strays:
        return _find_features(option, labels.tolist(), names, n_features)
    # Row numbers that came with the Series say nothing of columns, and an array has no names to compare.
    are_row_numbers = len(strays) == len(labels) and all(isinstance(label, Integral) for label in strays)
    if len(labels) in (n_features, len(variables)) and (names is None or are_row_numbers):
        return None
    raise ValueError(
        f"{option} has labels that are not columns of X: {listing(list(map(repr, strays)))}; "
        "correct them, or pass .to_numpy() to match by position"
    )
