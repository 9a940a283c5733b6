"""Warnings for a table that can be fitted, but probably not as its user meant it."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from varsel._data.faults.refusals import quoted
from varsel._data.faults.templates import looks_like_amounts, looks_like_dates
from varsel._data.faults.values import is_band, reads_as_number
from varsel._runtime.report import listing
from varsel._runtime.warnings import doubt
from varsel._typing import Floats, Indices, Names

_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z][A-Z/0_]+[!?])")
_GRADE = re.compile(r"\d+\w?|others?|more|none|zero", re.I)  # words that belong among numbered levels
# What readers and writers call an index, and what people call a row's number or a trend.
_INDEX = re.compile(
    r"|unnamed: \d+|__index_level_\d+__|level_0|\.\.\.1|index|(row|case|record)?\W?_?(id|nr|names?)|row", re.I
)
_TREND = re.compile(r"t|.*(time|trend|period|day|week|month|quarter|year).*", re.I)
_FEWEST_ROWS = 20  # in a smaller table, a column may count up or add up by chance
_COLUMNS_TO_ADD, _ROUNDING = 64, 1e-3


def warn_of_odd_levels(name: str, factors: Mapping[tuple[str, bool], Mapping[Any, int]]) -> None:
    """`factors` has the rows of each level, by the column's name and whether its type is categorical."""
    alike = [
        f"{pair} in column {variable!r}"
        for (variable, _), counts in factors.items()
        for pair in _alike(counts)
    ]
    if alike:
        doubt(
            f"{name} has levels that differ only in case, spaces or invisible marks: {listing(alike)}. "
            "They count as different levels; if they are the same, spell them alike"
        )
    findings = [
        f"column {variable!r} is fitted as a factor of {len(counts):,} levels, but {finding}"
        for (variable, is_declared), counts in factors.items()
        if not is_declared and (finding := _why_no_factor(counts))
    ]
    if findings:
        doubt(f'{name} {listing(findings)}. If it is a factor, astype("category") says so')


def warn_of_odd_classes(name: str, classes: Iterable[Any]) -> None:
    texts = [label for label in classes if isinstance(label, str)]
    findings = [f"{pair} differ only in case, spaces or invisible marks" for pair in _alike(texts)]
    findings += [
        f"{quoted(text)} seems to be a gap"
        for text in texts
        if not _plain(text) or _SPREADSHEET_ERROR.fullmatch(text)
    ]
    if findings:
        doubt(f"each label of {name} counts as a class, but {listing(findings)}; correct the labels")


def warn_of_odd_numbers(name: str, values: Floats, names: Names, numeric: Indices) -> None:
    """Row numbers among these columns, and a row of totals."""
    if len(values) < _FEWEST_ROWS or not len(numeric):
        return
    counts_up = np.isin(values[0, numeric], (0, 1)) & (
        values[-1, numeric] - values[0, numeric] == len(values) - 1
    )
    numbered = [
        repr(names[column])
        for column, may_count in zip(numeric.tolist(), counts_up.tolist(), strict=True)
        if _numbers_rows(values[:, column], names[column], may_count)
    ]
    if numbered:
        doubt(
            f"{name} has row numbers or identifiers in column {listing(numbered)}, and they are fitted as a "
            "predictor. In a sorted table they can seem to explain y; drop the column, or call it 'trend' if "
            "it is one"
        )
    if (row := _row_of_totals(values[:, numeric[:_COLUMNS_TO_ADD]])) is not None:
        doubt(f"row {row} of {name} holds the sums of the other rows, and is fitted with them; drop it")


def warn_if_among_predictors(y: Any, X: Any) -> None:
    """The usual slip with a table. The name alone is no sign of it: y may be a column's next value."""
    columns = y if isinstance(y, tuple) and len(y) <= 3 else [y]
    outcomes = {name: y[name] for name in _labels(y)} or {getattr(one, "name", None): one for one in columns}
    for name, values in outcomes.items():
        if isinstance(name, str) and name in _labels(X):
            ours, theirs = np.asarray(X[name]), np.asarray(values)
            if np.array_equal(ours, theirs, equal_nan=ours.dtype.kind == theirs.dtype.kind == "f"):
                doubt(f"X has the column {name!r}, which is y itself and will explain it all; drop it")


def _labels(frame: Any) -> Any:
    if isinstance(frame, np.ndarray):
        return frame.dtype.names or ()
    return frame.column_names if hasattr(type(frame), "column_names") else getattr(frame, "columns", ())


def _alike(levels: Iterable[Any]) -> list[str]:
    spellings = defaultdict(list)
    for level in levels:
        spellings[_plain(str(level))].append(level)
    # ascii() shows what the eye cannot see.
    return [
        " and ".join(quoted(one) if str(one).isascii() else ascii(one) for one in sorted(like))
        for like in spellings.values()
        if like[1:]
    ]


def _plain(text: str) -> str:
    if not text.isascii():
        letters = unicodedata.normalize("NFKC", text)
        text = "".join(letter for letter in letters if unicodedata.category(letter) != "Cf")
    return "".join(text.casefold().split())


def _why_no_factor(counts: Mapping[str, int]) -> str:
    if errors := [text for text in counts if _SPREADSHEET_ERROR.fullmatch(text.strip())]:
        return f"{quoted(errors[0])} is a spreadsheet's error: correct it, or make it a gap"
    words = [text for text in counts if not reads_as_number(text)]
    notes = [text for text in words if not (is_band(text) or _GRADE.fullmatch(text.strip()))]
    if (
        notes
        and 2 * sum(map(counts.__getitem__, words)) < sum(counts.values())
        and len(counts) > len(words) + 1
    ):
        return f"most of its rows are numbers: make notes such as {quoted(notes[0])} gaps, and convert it"
    if example := looks_like_dates(list(counts)):
        return f"it has dates such as {quoted(example)}: turn them into numbers, such as days since a start"
    if example := looks_like_amounts(list(counts)):
        return f"it has amounts such as {quoted(example)}: keep just the number, and convert it"
    return ""


def _numbers_rows(column: Floats, label: str, may_count: bool) -> bool:
    if _INDEX.fullmatch(label):
        return bool(np.all(column == np.floor(column))) and len(np.unique(column)) == len(column)
    return may_count and not _TREND.fullmatch(label) and bool(np.all(np.diff(column) == 1))


def _row_of_totals(values: Floats) -> int | None:
    """In a column it is half the sum. A table may total only some columns, such as its amounts."""
    values = np.nan_to_num(values)
    values = values[:, np.count_nonzero(values, axis=0) >= _FEWEST_ROWS / 2]
    misses = np.abs(2 * values - values.sum(axis=0))
    votes = np.count_nonzero(misses < _ROUNDING * np.abs(values), axis=1)
    is_exact = bool(np.any(misses[-1] < 1e-9 * np.abs(values[-1])) and values.min(initial=0) >= 0)
    if votes.max() >= max(2, values.shape[1] / 4):
        return int(votes.argmax())
    return len(values) - 1 if is_exact else None
