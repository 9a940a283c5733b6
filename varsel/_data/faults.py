"""Tells factors from faults in a table that is not all numbers, and names the value and the likely cure."""

import datetime
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from varsel._typing import Indices, Names

AS_NUMBERS = "encode it as numbers"
IN_A_FRAME = "encode it as numbers, or pass a frame, whose text columns are factors"
DATES = "dates and times are not factors: turn it into numbers, such as days since a start, or leave it out"
_DECLARE = 'astype("category") makes it a factor'
MIXED = f"it mixes numbers and text; make it all numbers, or all text, and then {_DECLARE}"
_MOST_NUMBERED_LEVELS = 10  # more different numbers than this are measurements, whatever stands among them
_MOST_LEVELS_WITH_UNIT = 20  # the same for "5 mg"
_FEWEST_IDENTIFIERS = 8  # in a smaller table, real levels may well occur once each
_REPEATED_HEADER = "that repeats the header; drop such rows"
_MOST_LISTED = 5
_HEADER_ROWS = 10  # how far down a header is looked for
_SEPARATORS = (";", "\t", "|", ",", " ")
_GAP_MARKS = re.compile(r"[?.*_\-\u2013\u2014]*|#.*|<?n[./]?a\.?>?|n\.?d\.?|none|null|missing|unknown", re.I)
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|nan)", re.I | re.ASCII)
_BAND = re.compile(r"[<>≤≥]=? ?\d+|\d+ ?(\+|(-|\u2013|to) ?\d+|(or|and) \w+)", re.I)
_WITH_UNIT = re.compile(r"[+-]?\d[\d.,]*\s?([^\d\s.,+-]\D{0,9})")
_DAY, _MONTH = r"(0?[1-9]|[12]\d|3[01])", r"(0?[1-9]|1[0-2])"
_MONTH_NAME = (
    r"(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?"
    r"|(nov|dec)(ember)?)\.?"
)
_TIME = r"([01]?\d|2[0-4]):[0-5]\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|gmt|[+-]\d\d(:?\d\d)?)?"
_DATE_FORMS = (
    rf"\d{{4}}[-/.]{_MONTH}[-/.]{_DAY}",
    r"(19|20)\d\d[-/](0[1-9]|1[0-2])",
    rf"({_DAY}[-/.]{_MONTH}|{_MONTH}[-/.]{_DAY})[-/.](\d\d){{1,2}}",
    rf"{_MONTH}/(19|20)\d\d",
    rf"{_DAY}(st|nd|rd|th|\.)?[-/ ]?{_MONTH_NAME}(,?[-/ ]?(\d\d){{1,2}})?",
    rf"{_MONTH_NAME}[-/ ]({_DAY}(st|nd|rd|th)?|({_DAY}(st|nd|rd|th)?,?[-/ ])?(\d\d){{1,2}})",
)
# The lookahead spares dilutions such as 1:20.
_DATE = re.compile(
    rf"((mon|tue|wed|thu|fri|sat|sun)\w*,? )?({'|'.join(_DATE_FORMS)})(,?[T ]{_TIME})?|(?!1:\d\d$){_TIME}",
    re.I,
)
_UNNAMED = re.compile(r"|Unnamed: \d+|_duplicated_\d+")  # as readers label an empty field of the header
# A column has the first style that fits all of its odd numbers. The first leaves the comma's meaning open.
_STYLES = {
    r"[1-9]\d{0,2},\d{3}": (
        "its commas mark decimals or thousands; read the file with decimal=',' or with thousands=','"
    ),
    r"\d*,\d+([eE][+-]?\d+)?": (
        "it has decimal commas; read the file with decimal=',' (in polars, decimal_comma=True)"
    ),
    r"\d{1,3}(,\d{3})+(\.\d+)?": "it has commas between thousands; read the file with thousands=','",
    r"\d{1,3}(\.\d{3})*(,\d+)?": "it has decimal commas; read the file with decimal=',' and thousands='.'",
    r"\d{1,3}([\s'\u2019]\d{3})*([.,]\d+)?": "it has marks between thousands; remove them",
    r"[\d.,]+\s?%": "it holds percentages; remove the sign, and convert it to numbers",
    r"[$€£¥]\s?-?[\d.,]+|[\d.,]+\s?[$€£¥]": "it holds amounts of money; remove the signs, and convert it",
    r"[\u2212(][\d.,]+\)?|[\d.,]+-": "its negative numbers lack a plain leading minus; give them one",
}


def is_gap(value: Any) -> bool:
    if value is None or type(value).__name__ == "NAType":
        return True
    differs = value != value
    return differs is True or differs is np.True_


def is_number(kind: type) -> bool:
    return issubclass(kind, Real | np.bool_) or kind.__name__ == "Decimal"


def differs_in_most_rows(counts: Mapping[Any, int]) -> bool:
    """As identifiers and free text do. `counts` has the rows of each value."""
    return len(counts) >= _FEWEST_IDENTIFIERS and len(counts) > 0.8 * sum(counts.values())


def reads_as_factor(counts: Mapping[str, int]) -> bool:
    """Whether text is neither dates, nor numbers that something kept from being read as such."""
    numbers = {text: n for text, n in counts.items() if _reads_as_number(text) or _is_styled(text)}
    words = {text: n for text, n in counts.items() if text not in numbers and _is_word(text)}
    if _are_dates(words) or _shared_unit(words):
        return False
    if not numbers or not words:
        return not numbers
    if len(numbers) > _MOST_NUMBERED_LEVELS:
        return len(words) > len(numbers)
    n_numbers, n_words = sum(numbers.values()), sum(words.values())
    if n_words >= n_numbers or all(_BAND.fullmatch(text.strip()) for text in words):
        return True
    are_strays = n_words <= max(len(words), 0.02 * n_numbers)
    are_measurements = len(numbers) > max(3, n_numbers / 2)
    return not (are_strays or are_measurements)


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
        raise ValueError(f"{first} ({count:,} of {n_rows:,} values missing); {cure}")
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
    raise ValueError("; ".join([first, *findings]))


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
        if (found := {row: value for row, value in cells.items() if not _reads_as_number(value)})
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
        if finding := _misread_file(odd, table.shape, label, n_factors or 0):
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
    raise TypeError(f"{name} must hold {wanted}, got {shorten(table[row, column])}{where}; {cure}{also}")


def refuse_misread_factors(name: str, names: Names, columns: list[NDArray[Any]]) -> None:
    """For a table of nothing but factors, where a misread file would only give odd levels."""
    if finding := _separator_in_levels(names, columns[0]) or _header_among_levels(names, columns):
        row, cure = finding
        raise TypeError(f"{name} has {shorten(columns[0][row])}{place((row, 0), names)}; {cure}")


def _separator_in_levels(names: Names, values: NDArray[Any]) -> tuple[int, str] | None:
    for separator in _SEPARATORS if len(names) == 1 else ():
        count = names[0].count(separator)
        if count and separator != " " and all(str(value).count(separator) == count for value in values[:100]):
            return 0, _other_separator(separator)
    return None


def _header_among_levels(names: Names, columns: list[NDArray[Any]]) -> tuple[int, str] | None:
    # A column may share its name with a level, as "treatment" does, but then that level is not rare.
    repeats = [row for row, value in enumerate(columns[0]) if isinstance(value, str) and value == names[0]]
    if repeats and len(names) > 1 and 10 * len(repeats) <= len(columns[0]):
        rows = (
            [row for row, value in enumerate(values) if str(value) == label]
            for label, values in zip(names, columns, strict=True)
        )
        if all(found == repeats for found in rows):
            return repeats[0], _REPEATED_HEADER
    if len(names) > 1 and all(map(_UNNAMED.fullmatch, names[1:])):
        counts = [Counter(values) for values in columns]
        for row in range(min(_HEADER_ROWS, len(columns[0]) // 2)):
            cells = [values[row] for values in columns]
            if all(_is_word(cell) and count[cell] == 1 for cell, count in zip(cells, counts, strict=True)):
                return row, _header_in(row)
    return None


def _misread_file(
    odd: dict[int, dict[int, Any]], shape: tuple[int, ...], label: str, n_factors: int
) -> tuple[int, str] | None:
    """What is wrong with the whole table, and a row of its first odd column that shows it."""
    (n_rows, n_columns), first = shape, next(iter(odd.values()))
    for separator in _SEPARATORS:
        fields = len(label.split(separator))
        if fields > 2 and n_columns == 1 and separator != " ":
            is_separator = True
        else:
            cells = [str(value).split(separator) for value in list(first.values())[:100]]
            is_separator = fields > 1 and 2 * len(first) > n_rows and n_columns == 1
            is_separator &= all(len(parts) == fields and any(map(_reads_as_number, parts)) for parts in cells)
        if is_separator:
            return next(iter(first)), _other_separator(separator)
    # Words near the top, over numbers, in most columns at once: no one column's fault.
    topped = [cells for cells in odd.values() if max(cells) < min(_HEADER_ROWS, n_rows // 2)]
    counts = Counter(row for cells in topped for row in cells)
    worded = {row for cells in topped for row, value in cells.items() if _is_word(value)}
    n_numeric = n_columns - n_factors
    needed = max(n_numeric / 2, min(n_numeric, 2))
    header = max((row for row in worded if counts[row] >= needed), default=None)
    if header is None or not (n_columns > 1 or label):
        return None
    return header if header in first else next(iter(first)), _header_in(header)


def _other_separator(separator: str) -> str:
    return f"the file has another separator; read it with sep={separator!r}"


def _header_in(row: int) -> str:
    return (
        f"row {row} looks like a header, or a row of units. If a title stands above the header, "
        "skip its lines with skiprows= when you read the file; if not, drop that row"
    )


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
    marks = {row: text for row, text in odd.items() if _GAP_MARKS.fullmatch(text.strip())}
    rest = {row: text for row, text in odd.items() if row not in marks}
    if not rest:
        listed = listing(list(map(repr, dict.fromkeys(marks.values()))))
        return next(iter(marks)), (
            f"that marks a gap ({len(marks):,} of {n_rows:,} rows); read the file with na_values=[{listed}] "
            "(in polars, null_values=), then fill the gaps or drop their rows"
        )
    unsigned = {text.strip().lstrip("+-") for text in rest.values()}
    for pattern, cure in _STYLES.items():
        if all(re.fullmatch(pattern, text) for text in unsigned):
            return next(iter(rest)), cure
    if 2 * len(rest) >= n_values - len(marks):
        styled = {row for row, text in rest.items() if _is_styled(text)}
        if len(rest) > len(styled) > len(rest) / 2:
            return _misread_column(
                {row: rest[row] for row in rest if row not in styled}, n_rows, n_values, label, usual_cure
            )
        counts = Counter(rest.values())
        if _are_dates(counts):
            return next(row for row, text in rest.items() if _DATE.fullmatch(text.strip())), DATES
        if unit := _shared_unit(counts):
            return next(iter(rest)), f"it holds numbers with the unit {unit!r}; remove that, and convert it"
        if differs_in_most_rows(counts):
            return next(iter(rest)), (
                f"it has {len(counts):,} different values in {n_rows:,} rows, like identifiers or free text; "
                "leave it out, or merge them into a few levels"
            )
        return next(iter(rest)), usual_cure
    row = next(iter(rest))
    if rest[row] == label:
        return row, _REPEATED_HEADER
    return row, (
        f"the other values are numbers, and {_of(len(rest), n_rows, 'is', 'are')} not; "
        "correct the value, or drop the row if it is a note or a total"
    )


def _recur(cells: dict[int, Any]) -> bool:
    """Whether these are few strings, each in several rows, as levels would be."""
    values = cells.values()
    return all(isinstance(value, str) for value in values) and len(set(values)) <= min(len(values) / 2, 50)


def _are_dates(counts: Mapping[str, int]) -> bool:
    dated = sum(count for text, count in counts.items() if _DATE.fullmatch(text.strip()))
    return 2 * dated > sum(counts.values())


def _shared_unit(counts: Mapping[str, int]) -> str | None:
    if len(counts) <= _MOST_LEVELS_WITH_UNIT:
        return None
    units = {match[1] if (match := _WITH_UNIT.fullmatch(text.strip())) else None for text in counts}
    return units.pop() if len(units) == 1 else None


def _reads_as_number(value: Any) -> bool:
    return isinstance(value, str) and _NUMBER.fullmatch(value.strip()) is not None


def _is_styled(text: str) -> bool:
    return any(re.fullmatch(pattern, text.strip().lstrip("+-")) for pattern in _STYLES)


def _is_word(value: Any) -> bool:
    return isinstance(value, str) and not _GAP_MARKS.fullmatch(value.strip()) and not _is_styled(value)


def _label(column: int, names: Names | None) -> str:
    return shorten(names[column]) if names else str(column)


def shorten(value: Any) -> str:
    return repr(value[:57] + "..." if isinstance(value, str) and len(value) > 60 else value)


def listing(items: list[str], most: int = _MOST_LISTED) -> str:
    more = len(items) - most
    return ", ".join(items[:most]) + (f" and {more:,} more" if more > 0 else "")


def _of(count: int, n_rows: int, singular: str, plural: str) -> str:
    return f"{count:,} of {n_rows:,} rows {singular if count == 1 else plural}"
