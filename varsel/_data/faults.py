"""Finds out why a table is not all numbers, and says so: the value at fault, and the likely cure."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from varsel._typing import Indices, Names

_ENCODE = "encode it as numbers or dummies, or leave it out"
_MOST_LISTED = 5
_HEADER_ROWS = 10  # how far down a header is looked for
_SEPARATORS = (";", "\t", "|", ",", " ")
_GAP_MARKS = re.compile(r"[?.*_\-\u2013\u2014]*|#.*|<?n[./]?a\.?>?|n\.?d\.?|none|null|missing|unknown", re.I)
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|nan)", re.I | re.ASCII)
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


def place(index: Any, names: Names | None) -> str:
    if len(index) != 2:
        return f" at index {index[0]}" if len(index) else ""
    return f" in column {_label(index[1], names)}, row {index[0]}"


def refuse_type(name: str, kind: object) -> NoReturn:
    raise TypeError(f"{name} has type {kind}, but real numbers are needed; {_ENCODE}")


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
    name: str, values: NDArray[Any], is_text: NDArray[np.bool_], names: Names | None, types: list[Any]
) -> NoReturn:
    """`is_text` marks the values that are neither numbers nor gaps. `types` are a frame's, if it was one."""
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
    else:
        column, *others = odd
        label = names[column] if names else ""
        if finding := _misread_file(odd, table.shape, label):
            (row, cure), others = finding, []
        else:
            row, cure = _misread_column(odd[column], len(table), label)
    where = place((row, column)[: values.ndim], names)
    also = f". There is text in {listing([_label(other, names) for other in others])} too" if others else ""
    raise TypeError(f"{name} must hold real numbers, got {_shorten(table[row, column])}{where}; {cure}{also}")


def _misread_file(
    odd: dict[int, dict[int, Any]], shape: tuple[int, ...], label: str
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
            return next(iter(first)), f"the file has another separator; read it with sep={separator!r}"
    # Words near the top, over numbers, in most columns at once: no one column's fault.
    topped = [cells for cells in odd.values() if max(cells) < min(_HEADER_ROWS, n_rows // 2)]
    counts = Counter(row for cells in topped for row in cells)
    worded = {row for cells in topped for row, value in cells.items() if _is_word(value)}
    header = max((row for row in worded if 2 * counts[row] >= n_columns), default=None)
    if header is None or not (n_columns > 1 or label):
        return None
    return header if header in first else next(iter(first)), (
        f"row {header} looks like a header, or a row of units. If a title stands above the header, "
        "skip its lines with skiprows= when you read the file; if not, drop that row"
    )


def _misread_column(odd: dict[int, Any], n_rows: int, label: str) -> tuple[int, str]:
    """The row of the value at fault, and the cure."""
    if not all(isinstance(value, str) for value in odd.values()):
        return next(row for row, value in odd.items() if not isinstance(value, str)), _ENCODE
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
    if 2 * len(rest) >= n_rows - len(marks):
        styled = {row for row, text in rest.items() if _is_styled(text)}
        if len(rest) > len(styled) > len(rest) / 2:
            return _misread_column({row: rest[row] for row in rest if row not in styled}, n_rows, label)
        return next(iter(rest)), _ENCODE
    row = next(iter(rest))
    if rest[row] == label:
        return row, "that repeats the header; drop such rows"
    return row, (
        f"the other values are numbers, and {_of(len(rest), n_rows, 'is', 'are')} not; "
        "correct the value, or drop the row if it is a note or a total"
    )


def _reads_as_number(value: Any) -> bool:
    return isinstance(value, str) and _NUMBER.fullmatch(value.strip()) is not None


def _is_styled(text: str) -> bool:
    return any(re.fullmatch(pattern, text.strip().lstrip("+-")) for pattern in _STYLES)


def _is_word(value: Any) -> bool:
    return isinstance(value, str) and not _GAP_MARKS.fullmatch(value.strip()) and not _is_styled(value)


def _label(column: int, names: Names | None) -> str:
    return _shorten(names[column]) if names else str(column)


def _shorten(value: Any) -> str:
    return repr(value[:57] + "..." if isinstance(value, str) and len(value) > 60 else value)


def listing(items: list[str]) -> str:
    more = len(items) - _MOST_LISTED
    return ", ".join(items[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def _of(count: int, n_rows: int, singular: str, plural: str) -> str:
    return f"{count:,} of {n_rows:,} rows {singular if count == 1 else plural}"
