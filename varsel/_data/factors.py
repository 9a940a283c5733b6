"""Reads the text and categorical columns of a frame as factors, and remembers their levels."""

from collections.abc import Iterator
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from varsel._data.faults.refusals import (
    MIXED,
    quoted,
    refuse_gaps,
    refuse_misread_factors,
    refuse_text,
    refuse_type,
)
from varsel._data.faults.values import differs_in_most_rows, is_gap, is_number, reads_as_factor
from varsel._data.frames import Cells, cells_of, column_types, numeric_values, type_of_column
from varsel._data.tables.coded import CodedTable
from varsel._data.tables.dense import DenseTable
from varsel._data.tables.table import Table
from varsel._runtime.report import listing
from varsel._runtime.warnings import warn
from varsel._typing import Floats, Indices, Names

# Dummies of few levels gain more from the dense kernels than they cost, if they are small or add few columns.
_FEW_LEVELS, _SMALL_ENTRIES, _LEAST_GROWTH = 40, 2**22, 1.25


class Coding(NamedTuple):
    """The user's columns, and the sorted levels of each; None for a numeric one."""

    variables: Names
    levels: tuple[tuple[Any, ...] | None, ...]

    def feature_names(self) -> "FeatureNames":
        names = FeatureNames(
            variable if level is None else f"{variable}={level}"
            for variable, levels in zip(self.variables, self.levels, strict=True)
            for level in _with_a_feature(levels)
        )
        names.coding = self
        return names

    def owners(self) -> Indices:
        """For each feature, the position of the user's column."""
        widths = [len(_with_a_feature(levels)) for levels in self.levels]
        return np.repeat(np.arange(len(widths), dtype=np.intp), widths)


class FeatureNames(tuple[str, ...]):
    """The names of the features of a frame that has factors."""

    coding: Coding


class CodedArray(np.ndarray[Any, np.dtype[np.float64]]):
    """Rows that keep the coding of their whole table. Arrays derived from one have no names."""

    names: FeatureNames | None = None

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return coded, (np.asarray(self), self.names)  # NumPy's pickles would drop the names


def coded(matrix: Floats, names: FeatureNames | None) -> CodedArray:
    view = matrix.view(CodedArray)
    view.names = names
    return view


def coding_of(names: Names | None) -> Coding | None:
    return names.coding if isinstance(names, FeatureNames) else None


def read_frame(
    name: str, frame: Any, names: Names, non_numeric: list[int], known: Coding | None, cure: str
) -> tuple[Floats, Coding]:
    """One column for each of the frame's, in which a factor has the positions of its levels.

    The levels are found unless they are `known`. Then `cure` is the advice for text in a numeric column.
    """
    known_factors = [column for column, levels in enumerate(known.levels if known else ()) if levels]
    cells = cells_of(name, frame, sorted({*non_numeric, *known_factors}))
    coding = known or _find_coding(name, names, cells)
    not_factors = {column: found for column, found in cells.items() if coding.levels[column] is None}
    _check_numbers(name, frame, coding, not_factors, cure if known else None)

    table = np.empty(frame.shape, order="F")
    if numeric := [column for column in range(len(names)) if column not in cells]:
        table[:, numeric] = numeric_values(frame, numeric)
    for column, found in cells.items():
        levels = coding.levels[column]
        values = _floats(found.values) if levels is None else _positions(name, names[column], found, levels)
        table[:, column] = values[found.places]
    if (gaps := np.isnan(table)).any():
        refuse_gaps(name, "a missing value", gaps.nonzero(), table.shape, names)
    if known is None:
        _warn_of_like_levels(name, coding)
    return table, coding


def with_levels(name: str, table: Floats, coding: Coding) -> Table:
    """The features, from the table of `read_frame`. A factor with one feature becomes a 0/1 number."""
    owners, counts = coding.owners(), np.array([len(levels or ()) for levels in coding.levels])
    is_coded, numbers = counts > 2, np.asfortranarray(table[:, counts <= 2])
    numbers[:, counts[~is_coded] == 1] = 1
    if not is_coded.any():
        return DenseTable(numbers)
    factors = np.where(is_coded, np.cumsum(is_coded) - 1, -1)[owners]
    levels = np.arange(len(owners)) - np.searchsorted(owners, owners)
    found = CodedTable(
        numbers,
        np.asfortranarray(table[:, is_coded], np.intc),
        tuple(f"{name} column {coding.variables[column]!r}" for column in np.flatnonzero(is_coded)),
        counts[is_coded],
        factors,
        np.where(factors < 0, np.cumsum(factors < 0) - 1, levels),
    )
    is_minor = len(table) * len(owners) <= _SMALL_ENTRIES or len(owners) < _LEAST_GROWTH * len(counts)
    return DenseTable(found.dense()) if is_minor and counts.max() <= _FEW_LEVELS else found


def recoded(name: str, matrix: Floats, coding: Coding) -> Table:
    """The inverse of `dense`, unless someone has changed the dummies."""
    owners = coding.owners()
    table = matrix[:, np.searchsorted(owners, np.arange(len(coding.variables)))]
    for column, levels in enumerate(coding.levels):
        if levels and len(levels) != 2:
            dummies = matrix[:, owners == column]
            if np.count_nonzero(dummies) != len(matrix) or not (dummies.max(axis=1) == 1).all():
                return DenseTable(matrix)
            table[:, column] = dummies.argmax(axis=1)
    return with_levels(name, table, coding)


def _with_a_feature(levels: tuple[Any, ...] | None) -> tuple[Any, ...]:
    if levels is None:
        return (None,)
    return levels[1:] if len(levels) == 2 else levels


def _find_coding(name: str, names: Names, cells: dict[int, Cells]) -> Coding:
    counts = {column: found for column in cells if (found := _count_levels(cells[column]))}
    if len(counts) == len(names):  # any column of numbers shows these faults by itself
        refuse_misread_factors(name, names, [cells[column].by_row() for column in counts])
    levels = (tuple(sorted(counts[column])) if column in counts else None for column in range(len(names)))
    return Coding(names, tuple(levels))


def _count_levels(cells: Cells) -> dict[Any, int] | None:
    """The rows of each level; None if the column is not a factor."""
    if not cells.is_categorical and not any(issubclass(kind, str) for kind in cells.types):
        return None
    counts: dict[Any, int] = {}
    for level, count in zip(_levels_in(cells), np.bincount(cells.places).tolist(), strict=True):
        if level is None:
            continue
        if not (isinstance(level, str) or (cells.is_categorical and is_number(type(level)))):
            return None
        counts[level] = counts.get(level, 0) + count
    if len({isinstance(level, str) for level in counts}) != 1 or differs_in_most_rows(counts):
        return None
    # A categorical type is the user's word that the values are levels, whatever they look like.
    return counts if cells.is_categorical or reads_as_factor(counts) else None


def _levels_in(cells: Cells) -> Iterator[Any]:
    """Plain Python values, which pickle without the frame's library, and None for a gap."""
    for value in cells.values:
        if isinstance(value, str):
            yield str.__str__(value) if value.strip() else None
        elif is_gap(value):
            yield None
        elif type(value).__name__ == "Interval":  # from pandas.cut
            yield str(value)
        else:
            yield value.item() if isinstance(value, np.number | np.bool_) else value


def _check_numbers(name: str, frame: Any, coding: Coding, cells: dict[int, Cells], cure: str | None) -> None:
    """Refuse what is neither a factor nor numbers. There is a `cure` if no further factor is allowed."""
    is_text: dict[int, NDArray[np.bool_]] = {}
    for column, found in cells.items():
        if found.is_categorical and cure:
            refuse_type(f"{name} column {coding.variables[column]!r}", type_of_column(frame, column), cure)
        if found.is_categorical:
            marks = [level is not None for level in _levels_in(found)]
        elif all(map(is_number, found.types)) or all(level is None for level in _levels_in(found)):
            continue
        else:
            marks = [not (is_number(type(value)) or is_gap(value)) for value in found.values]
        if any(marks):
            is_text[column] = np.array(marks)[found.places]
    if is_text:
        values, mask = np.empty(frame.shape, object), np.zeros(frame.shape, bool)
        for column, rows in is_text.items():
            values[:, column], mask[:, column] = cells[column].by_row(), rows
            if cells[column].is_categorical and len(set(map(type, values[rows, column]))) == 1:
                _refuse_if_identifiers(name, coding.variables[column], values[rows, column])
        n_factors = None if cure else sum(levels is not None for levels in coding.levels)
        refuse_text(name, values, mask, coding.variables, column_types(frame), cure or MIXED, n_factors)


def _refuse_if_identifiers(name: str, variable: str, values: NDArray[Any]) -> None:
    if isinstance(values[0], str) or is_number(type(values[0])):
        raise TypeError(
            f"{name} column {variable!r} has {len(set(values)):,} categories in {len(values):,} rows, such "
            f"as {quoted(values[0])}, too many for a factor; leave it out, merge them, or make it numeric"
        )


def _floats(values: list[Any]) -> Floats:
    """Of numbers and gaps."""
    try:
        return np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        return np.array([value if is_number(type(value)) else np.nan for value in values], dtype=np.float64)


def _positions(name: str, variable: str, cells: Cells, levels: tuple[Any, ...]) -> Floats:
    """Of each of the values among the levels; NaN for a gap."""
    positions: dict[Any, float] = {level: position for position, level in enumerate(levels)}
    # A file read anew may have 1 where the fit had "1", or the reverse.
    positions |= {None: np.nan} | {str(level): position for position, level in enumerate(levels)}
    found = []
    for place, level in enumerate(_levels_in(cells)):
        position = positions.get(level) if level is None or is_number(type(level)) else None
        if position is None and (position := positions.get(str(level))) is None:
            _refuse_level(name, variable, level, int(np.argmax(cells.places == place)), levels)
        found.append(position)
    return np.array(found, dtype=np.float64)


def _refuse_level(name: str, variable: str, level: Any, row: int, levels: tuple[Any, ...]) -> NoReturn:
    raise ValueError(
        f"{name} has level {quoted(level)} in column {variable!r}, row {row}, which the fit did not see; "
        f"its levels are {listing(list(map(quoted, levels)), 20)}. Correct the value, or drop such rows"
    )


def _warn_of_like_levels(name: str, coding: Coding) -> None:
    findings = []
    for variable, levels in zip(coding.variables, coding.levels, strict=True):
        spellings: dict[str, list[str]] = {}
        for level in levels or ():
            spellings.setdefault("".join(str(level).casefold().split()), []).append(quoted(level))
        findings += [
            f"{' and '.join(like)} in column {variable!r}" for like in spellings.values() if like[1:]
        ]
    if findings:
        warn(
            f"{name} has levels that differ only in case or spaces: {listing(findings)}. "
            "They count as different levels; if they are the same, spell them alike",
            UserWarning,
        )
