"""Signs that a whole file was misread: another separator, or a header among the rows."""

import re
from collections import Counter
from typing import Any

from numpy.typing import NDArray

from varsel._data.faults.values import is_word, reads_as_number
from varsel._typing import Names

REPEATED_HEADER = "that repeats the header; drop such rows"
_HEADER_ROWS = 10  # how far down a header is looked for
_SEPARATORS = (";", "\t", "|", ",", " ")
_UNNAMED = re.compile(r"|Unnamed: \d+|_duplicated_\d+")  # as readers label an empty field of the header


def separator_in_levels(names: Names, values: NDArray[Any]) -> tuple[int, str] | None:
    for separator in _SEPARATORS if len(names) == 1 else ():
        count = names[0].count(separator)
        if count and separator != " " and all(str(value).count(separator) == count for value in values[:100]):
            return 0, _other_separator(separator)
    return None


def header_among_levels(names: Names, columns: list[NDArray[Any]]) -> tuple[int, str] | None:
    # A column may share its name with a level, as "treatment" does, but then that level is not rare.
    repeats = [row for row, value in enumerate(columns[0]) if isinstance(value, str) and value == names[0]]
    if repeats and len(names) > 1 and 10 * len(repeats) <= len(columns[0]):
        rows = (
            [row for row, value in enumerate(values) if str(value) == label]
            for label, values in zip(names, columns, strict=True)
        )
        if all(found == repeats for found in rows):
            return repeats[0], REPEATED_HEADER
    if len(names) > 1 and all(map(_UNNAMED.fullmatch, names[1:])):
        counts = [Counter(values) for values in columns]
        for row in range(min(_HEADER_ROWS, len(columns[0]) // 2)):
            cells = [values[row] for values in columns]
            if all(is_word(cell) and count[cell] == 1 for cell, count in zip(cells, counts, strict=True)):
                return row, _header_in(row)
    return None


def misread_file(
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
            is_separator &= all(len(parts) == fields and any(map(reads_as_number, parts)) for parts in cells)
        if is_separator:
            return next(iter(first)), _other_separator(separator)
    # Words near the top, over numbers, in most columns at once: no one column's fault.
    topped = [cells for cells in odd.values() if max(cells) < min(_HEADER_ROWS, n_rows // 2)]
    counts = Counter(row for cells in topped for row in cells)
    worded = {row for cells in topped for row, value in cells.items() if is_word(value)}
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
