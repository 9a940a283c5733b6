"""Reads the text and categorical columns of a frame as factors."""

import datetime
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from varsel._data.factors.coding import Coding, Factor
from varsel._data.faults.doubts import warn_of_odd_levels
from varsel._data.faults.refusals import MIXED, quoted, refuse_misread_factors, refuse_text, refuse_type
from varsel._data.faults.values import differs_in_most_rows, is_band, is_gap, is_number, reads_as_factor
from varsel._data.frames import Cells, categories_of, cells_of, column_types, numeric_values, type_of_column
from varsel._typing import Floats, Labels, Names

UNSEEN = -1  # the code of a level that the fit did not have


class Reading(NamedTuple):
    """One column for each of the frame's, in which a factor has the places of its levels, and a gap NaN."""

    values: Floats
    unseen: dict[int, dict[Any, int]]  # by column: the first row of each such level


def find_factors(
    name: str, frame: Any, names: Names, non_numeric: list[int]
) -> tuple[Floats, Coding, dict[int, Factor]]:
    """The values are as in `Reading`."""
    cells = cells_of(name, frame, non_numeric)
    counts = {
        column: found
        for column, own in cells.items()
        if (found := count_levels(own)) and is_factor(found, own.is_categorical)
    }
    if len(counts) == len(names):  # any column of numbers shows these faults by itself
        refuse_misread_factors(name, names, [cells[column].by_row() for column in counts])
    levels = (tuple(sorted(counts[column])) if column in counts else None for column in range(len(names)))
    coding, typed = Coding(names, tuple(levels)), [one for one in counts if cells[one].is_categorical]
    values = read_cells(name, frame, coding, cells, None).values
    warn_of_odd_levels(name, {(names[one], one in typed): found for one, found in counts.items()})
    declared = declared_levels(frame, typed)
    return values, coding, {column: Factor(declared.get(column, ())) for column in counts}


def declared_levels(frame: Any, columns: list[int]) -> dict[int, Labels]:
    """Of these categorical columns."""
    return {column: tuple(_as_levels(found)) for column, found in categories_of(frame, columns).items()}


def read_as(name: str, frame: Any, coding: Coding, non_numeric: list[int], cure: str) -> Reading:
    """With known levels. `cure` is the advice for text in a column of numbers."""
    factors = [column for column, levels in enumerate(coding.levels) if levels]
    return read_cells(name, frame, coding, cells_of(name, frame, sorted({*non_numeric, *factors})), cure)


def places_among(values: Iterable[Any], levels: Labels) -> list[float]:
    """NaN for a gap. A file read anew may have 1 or 1.0 where the fit had "1", or the reverse."""
    places: dict[Any, float] = {_as_text(level): place for place, level in enumerate(levels)}
    places |= {str(level): place for place, level in enumerate(levels)}
    places |= {level: place for place, level in enumerate(levels)} | {None: np.nan}
    return [
        places[level] if is_number(type(level)) and level in places else places.get(_as_text(level), UNSEEN)
        for level in _as_levels(values)
    ]


def read_cells(name: str, frame: Any, coding: Coding, cells: dict[int, Cells], cure: str | None) -> Reading:
    """`cells` has all columns but the plainly numeric ones. There is a `cure` if no other may be a factor."""
    not_factors = {column: found for column, found in cells.items() if coding.levels[column] is None}
    _check_numbers(name, frame, coding, not_factors, cure)
    table, unseen = np.empty(frame.shape, order="F"), {}
    if numeric := [column for column in range(len(coding.variables)) if column not in cells]:
        table[:, numeric] = numeric_values(frame, numeric)
    for column, found in cells.items():
        levels = coding.levels[column]
        values = _floats(found.values) if levels is None else np.array(places_among(found.values, levels))
        table[:, column] = values[found.places]
        if levels and len(rows := np.flatnonzero(table[:, column] == UNSEEN)):
            rows = np.sort(rows[np.unique(found.places[rows], return_index=True)[1]])
            labels = (found.values[place] for place in found.places[rows])
            new = [one if np.isscalar(one) else str(one) for one in _as_levels(labels)]
            unseen[column] = dict(zip(new, rows.tolist(), strict=True))
    return Reading(table, unseen)


def count_levels(cells: Cells) -> dict[Any, int] | None:
    """The rows of each level; None if the column does not hold labels of one kind."""
    if not cells.is_categorical and not any(issubclass(kind, str) for kind in cells.types):
        return None
    counts: dict[Any, int] = {}
    levels = list(_as_levels(cells.values, with_dates=cells.is_categorical))
    # A spreadsheet gives 1, 2 and "3+" as numbers and text.
    are_bands = all(is_band(level) for level in levels if isinstance(level, str))
    for level, count in zip(levels, np.bincount(cells.places).tolist(), strict=True):
        if level is None:
            continue
        if are_bands and str in cells.types and is_number(type(level)):
            level = _as_text(level)
        if not (isinstance(level, str) or (cells.is_categorical and is_number(type(level)))):
            return None
        counts[level] = counts.get(level, 0) + count
    return counts if len({isinstance(level, str) for level in counts}) == 1 else None


def is_factor(counts: Mapping[Any, int], is_categorical: bool) -> bool:
    """A categorical type is the user's word that the values are levels, whatever they look like."""
    return not differs_in_most_rows(counts) and (is_categorical or reads_as_factor(counts))


def _as_levels(values: Iterable[Any], *, with_dates: bool = True) -> Iterator[Any]:
    """Plain Python values, which pickle without the frame's library, and None for a gap."""
    for value in values:
        if isinstance(value, str):
            yield str.__str__(value) if value.strip() else None
        elif is_gap(value):
            yield None
        elif type(value).__name__ == "Interval":  # from pandas.cut
            yield str(value)
        elif with_dates and (isinstance(value, datetime.date) or type(value).__name__ == "Period"):
            yield str(value).removesuffix(" 00:00:00")
        else:
            yield value.item() if isinstance(value, np.number | np.bool_) else value


def _as_text(level: Any) -> str | None:
    is_whole = isinstance(level, float) and level.is_integer()
    return None if level is None else str(int(level) if is_whole else level)


def _check_numbers(name: str, frame: Any, coding: Coding, cells: dict[int, Cells], cure: str | None) -> None:
    """Refuse what is neither a factor nor numbers. There is a `cure` if no further factor is allowed."""
    is_text: dict[int, NDArray[np.bool_]] = {}
    for column, found in cells.items():
        if found.is_categorical and cure:
            refuse_type(f"{name} column {coding.variables[column]!r}", type_of_column(frame, column), cure)
        if found.is_categorical:
            marks = [level is not None for level in _as_levels(found.values)]
        elif all(map(is_number, found.types)) or all(level is None for level in _as_levels(found.values)):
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
