"""The errors for a table with gaps or text. Each names the value and the likely cure."""

import datetime
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from varsel._data.faults.files import REPEATED_HEADER, header_among_levels, misread_file, separator_in_levels
from varsel._data.faults.values import (
    DATE,
    GAP_MARKS,
    STYLES,
    are_dates,
    differs_in_most_rows,
    is_gap,
    is_number,
    is_styled,
    reads_as_number,
    shared_unit,
)
from varsel._runtime.report import listing
from varsel._typing import Indices, Names

AS_NUMBERS = "encode it as numbers"
IN_A_FRAME = "encode it as numbers, or pass a frame, whose text columns are factors"
DATES = "dates and times are not factors: turn it into numbers, such as days since a start, or leave it out"
_DECLARE = 'astype("category") makes it a factor'
MIXED = f"it mixes numbers and text; make it all numbers, or all text, and then {_DECLARE}"


class GapError(ValueError):
    """Of gaps that an option could deal with."""


@contextmanager
def advising_on_gaps(advice: str | None) -> Iterator[None]:
    """Only the caller knows which options the user has."""
    try:
        yield
    except GapError as error:
        raise ValueError(f"{error}; {advice}" if advice else str(error)) from None


def place(index: Any, names: Names | None) -> str:
    if len(index) != 2:
        return f" at index {index[0]}" if len(index) else ""
    return f" in column {_label(index[1], names)}, row {index[0]}"


def refuse_type(name: str, kind: object, cure: str = AS_NUMBERS) -> NoReturn:
    raise TypeError(f"{name} has type {kind}, but real numbers are needed; {cure}")


def refuse_gaps(
    name: str, what: str, gaps: Sequence[Indices], shape: tuple[int, ...], names: Names | None
) -> NoReturn:
    """`gaps` holds the row of each gap and, for a matrix, its column."""
    first = f"{name} has {what}{place([indices[0] for indices in gaps], names)}"
    n_rows = shape[0] if shape else 1
    if len(gaps) != 2:
        count = len(gaps[0]) if gaps else 1
        cure = "it is empty" if count == n_rows else "fill the gaps, or drop their rows"
        kind = ValueError if count == n_rows else GapError
        raise kind(f"{first} ({count:,} of {n_rows:,} values missing); {cure}")
    rows, columns = gaps
    findings, is_empty = [], np.bincount(columns, minlength=shape[1]) == n_rows
    if is_empty.any():
        listed = listing([_label(column, names) for column in np.flatnonzero(is_empty).tolist()])
        many = is_empty.sum() > 1
        findings.append(
            f"columns {listed} are empty: leave them out"
            if many
            else f"column {listed} is empty: leave it out"
        )
        rows, columns = rows[~is_empty[columns]], columns[~is_empty[columns]]
    is_blank = np.bincount(rows, minlength=n_rows) == max(np.count_nonzero(~is_empty), 2)
    if is_blank.any():
        findings.append(f"{_of(is_blank.sum(), n_rows, 'is', 'are')} empty throughout: drop such rows")
        rows, columns = rows[~is_blank[rows]], columns[~is_blank[rows]]
    if len(rows):
        counts = Counter(columns.tolist()).most_common()
        listed = listing([f"{_label(column, names)} ({count:,})" for column, count in counts])
        extent = _of(len(np.unique(rows)), n_rows, "has a gap", "have gaps")
        findings.append(f"{extent}, in column{'s' * (len(counts) > 1)} {listed}: fill them or drop the rows")
    raise (GapError if len(rows) else ValueError)("; ".join([first, *findings]))


def refuse_text(
    name: str,
    values: NDArray[Any],
    is_text: NDArray[np.bool_],
    names: Names | None,
    types: list[Any],
    usual_cure: str,
    n_factors: int | None = None,
) -> NoReturn:
    """`is_text` marks the values that are neither numbers, gaps nor levels of a factor.

    `types` are a frame's, if it was one. `usual_cure` is for text that shows no fault of its own.
    `n_factors` counts the columns that passed as factors, and is None where none may be one.
    """
    table, is_text = values.reshape(len(values), -1), is_text.reshape(len(values), -1)
    texts = {
        int(column): {int(row): table[row, column] for row in np.flatnonzero(is_text[:, column])}
        for column in np.flatnonzero(is_text.any(axis=0))
    }
    odd = {
        column: found
        for column, cells in texts.items()
        if (found := {row: value for row, value in cells.items() if not reads_as_number(value)})
    }
    if not odd:
        column, *others = texts
        row = next(iter(texts[column]))
        subject = f"{name} column {_label(column, names)}" if values.ndim == 2 else name
        kind = f"has type {types[column]}" if types else "is text"
        cure = f"{subject} {kind}, though it all reads as numbers; convert it, as with astype(float)"
        cure += "" if n_factors is None else f"; if the numbers are codes, {_DECLARE}"
    else:
        column, *others = odd
        label = names[column] if names else ""
        if finding := misread_file(odd, table.shape, label, n_factors or 0):
            (row, cure), others = finding, []
        else:
            n_values = len(table) - sum(map(is_gap, table[:, column]))
            row, cure = _misread_column(odd[column], len(table), n_values, label, usual_cure)
            is_all_text = len(texts[column]) == n_values
            if n_factors is not None and is_all_text and _recur(texts[column]) and _DECLARE not in cure:
                cure += f". If its values are levels, {_DECLARE}"
    where = place((row, column)[: values.ndim], names)
    also = f". There is text in {listing([_label(other, names) for other in others])} too" if others else ""
    wanted = "real numbers" if n_factors is None else "real numbers or factors"
    raise TypeError(f"{name} must hold {wanted}, got {quoted(table[row, column])}{where}; {cure}{also}")


def refuse_misread_factors(name: str, names: Names, columns: list[NDArray[Any]]) -> None:
    """For a table of nothing but factors, where a misread file would only give odd levels."""
    if finding := separator_in_levels(names, columns[0]) or header_among_levels(names, columns):
        row, cure = finding
        raise TypeError(f"{name} has {quoted(columns[0][row])}{place((row, 0), names)}; {cure}")


def _misread_column(
    odd: dict[int, Any], n_rows: int, n_values: int, label: str, usual_cure: str
) -> tuple[int, str]:
    """The row of the value at fault, and the cure. `n_values` counts the rows without a gap."""
    if not all(isinstance(value, str) for value in odd.values()):
        row, value = next((row, value) for row, value in odd.items() if not isinstance(value, str))
        kind = type(value).__name__
        if isinstance(value, datetime.date | datetime.time | datetime.timedelta) or kind in (
            "Period",
            "datetime64",
        ):
            return row, DATES
        return row, MIXED if is_number(type(value)) else f"convert its {kind} objects, or leave it out"
    marks = {row: text for row, text in odd.items() if GAP_MARKS.fullmatch(text.strip())}
    rest = {row: text for row, text in odd.items() if row not in marks}
    if not rest:
        listed = listing(list(map(repr, dict.fromkeys(marks.values()))))
        return next(iter(marks)), (
            f"that marks a gap ({len(marks):,} of {n_rows:,} rows); read the file with na_values=[{listed}] "
            "(in polars, null_values=), so that they count as missing"
        )
    unsigned = {text.strip().lstrip("+-") for text in rest.values()}
    for pattern, cure in STYLES.items():
        if all(re.fullmatch(pattern, text) for text in unsigned):
            return next(iter(rest)), cure
    if 2 * len(rest) >= n_values - len(marks):
        styled = {row for row, text in rest.items() if is_styled(text)}
        if len(rest) > len(styled) > len(rest) / 2:
            return _misread_column(
                {row: rest[row] for row in rest if row not in styled}, n_rows, n_values, label, usual_cure
            )
        counts = Counter(rest.values())
        if are_dates(counts):
            return next(row for row, text in rest.items() if DATE.fullmatch(text.strip())), DATES
        if unit := shared_unit(counts):
            return next(iter(rest)), f"it holds numbers with the unit {unit!r}; remove that, and convert it"
        if differs_in_most_rows(counts):
            return next(iter(rest)), (
                f"it has {len(counts):,} different values in {n_rows:,} rows, like identifiers or free text; "
                "leave it out, or merge them into a few levels"
            )
        return next(iter(rest)), usual_cure
    row = next(iter(rest))
    if rest[row] == label:
        return row, REPEATED_HEADER
    return row, (
        f"the other values are numbers, and {_of(len(rest), n_rows, 'is', 'are')} not; "
        "correct the value, or drop the row if it is a note or a total"
    )


def _recur(cells: dict[int, Any]) -> bool:
    """Whether these are few strings, each in several rows, as levels would be."""
    values = cells.values()
    return all(isinstance(value, str) for value in values) and len(set(values)) <= min(len(values) / 2, 50)


def _label(column: int, names: Names | None) -> str:
    return quoted(names[column]) if names else str(column)


def quoted(value: Any) -> str:
    return repr(value[:57] + "..." if isinstance(value, str) and len(value) > 60 else value)


def _of(count: int, n_rows: int, singular: str, plural: str) -> str:
    return f"{count:,} of {n_rows:,} rows {singular if count == 1 else plural}"
