"""What the text in a cell stands for: a gap, a number in some style, a date or a factor's level."""

import re
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

MOST_NUMBERED_LEVELS = 10  # more different numbers than this are measurements, whatever stands among them
_MOST_LEVELS_WITH_UNIT = 20  # the same for "5 mg"
_FEWEST_IDENTIFIERS = 8  # in a smaller table, real levels may well occur once each
GAP_MARKS = re.compile(r"[?.*_\-\u2013\u2014]*|#.*|<?n[./]?a\.?>?|n\.?d\.?|none|null|missing|unknown", re.I)
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|nan)", re.I | re.ASCII)
_BAND = re.compile(r"[<>≤≥]=? ?\d+|\d+ ?(\+|(-|\u2013|to) ?\d+|(or|and) \w+)", re.I)
_WITH_UNIT = re.compile(r"[+-]?\d[\d.,]*\s?([^\d\s.,+-]\D{0,9})")
_DAY, _MONTH = r"(0?[1-9]|[12]\d|3[01])", r"(0?[1-9]|1[0-2])"
MONTH_NAME = (
    r"(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?"
    r"|(nov|dec)(ember)?)\.?"
)
_TIME = r"([01]?\d|2[0-4]):[0-5]\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|gmt|[+-]\d\d(:?\d\d)?)?"
_DATE_FORMS = (
    rf"\d{{4}}[-/.]{_MONTH}[-/.]{_DAY}",
    r"(19|20)\d\d[-/](0[1-9]|1[0-2])",
    rf"({_DAY}[-/.]{_MONTH}|{_MONTH}[-/.]{_DAY})[-/.](\d\d){{1,2}}",
    rf"{_MONTH}/(19|20)\d\d",
    rf"{_DAY}(st|nd|rd|th|\.)?[-/ ]?{MONTH_NAME}(,?[-/ ]?(\d\d){{1,2}})?",
    rf"{MONTH_NAME}[-/ ]({_DAY}(st|nd|rd|th)?|({_DAY}(st|nd|rd|th)?,?[-/ ])?(\d\d){{1,2}})",
)
# The lookahead spares dilutions such as 1:20.
DATE = re.compile(
    rf"((mon|tue|wed|thu|fri|sat|sun)\w*,? )?({'|'.join(_DATE_FORMS)})(,?[T ]{_TIME})?|(?!1:\d\d$){_TIME}",
    re.I,
)
# A column has the first style that fits all of its odd numbers. The first leaves the comma's meaning open.
STYLES = {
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
    numbers = {text: n for text, n in counts.items() if reads_as_number(text) or is_styled(text)}
    words = {text: n for text, n in counts.items() if text not in numbers and is_word(text)}
    if are_dates(words) or shared_unit(words):
        return False
    if not numbers or not words:
        return not numbers
    if len(numbers) > MOST_NUMBERED_LEVELS:
        return len(words) > len(numbers)
    n_numbers, n_words = sum(numbers.values()), sum(words.values())
    if n_words >= n_numbers or all(map(is_band, words)):
        return True
    are_strays = n_words <= max(len(words), 0.02 * n_numbers)
    are_measurements = len(numbers) > max(3, n_numbers / 2)
    return not (are_strays or are_measurements)


def are_dates(counts: Mapping[str, int]) -> bool:
    dated = sum(count for text, count in counts.items() if DATE.fullmatch(text.strip()))
    return 2 * dated > sum(counts.values())


def shared_unit(counts: Mapping[str, int]) -> str | None:
    if len(counts) <= _MOST_LEVELS_WITH_UNIT:
        return None
    units = {match[1] if (match := _WITH_UNIT.fullmatch(text.strip())) else None for text in counts}
    return units.pop() if len(units) == 1 else None


def reads_as_number(value: Any) -> bool:
    return isinstance(value, str) and _NUMBER.fullmatch(value.strip()) is not None


def is_band(text: str) -> bool:
    return _BAND.fullmatch(text.strip()) is not None


def is_styled(text: str) -> bool:
    return any(re.fullmatch(pattern, text.strip().lstrip("+-")) for pattern in STYLES)


def is_word(value: Any) -> bool:
    return isinstance(value, str) and not GAP_MARKS.fullmatch(value.strip()) and not is_styled(value)
