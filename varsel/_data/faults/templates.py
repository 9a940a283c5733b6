"""Text that is one template around some numbers, such as "USD 12.50" or "Tue Jan 7 2020".

It is a measurement if it has too many values for a set of grades, and unless the numbers only label things,
as in "site 12".
"""

import re
import unicodedata
from collections import defaultdict

from varsel._data.faults.values import MONTH_NAME, MOST_NUMBERED_LEVELS

_NUMBER = re.compile(r"(\d+(?:[.,']\d+)*)")
_YEAR = re.compile(r"(?<!\d)(18|19|20)\d\d(?!\d)")
_MONTH = re.compile(rf"(?<![a-z]){MONTH_NAME}(?![a-z])", re.I)
_CLOCK = re.compile(r"(?<!\d)[0-2]?\d:[0-5]\d(?!\d)")
_CURRENCY_CODE = re.compile(r"\W*([A-Z]{3} |(kr|Kr|Rs|Fr)\.? ?)\W*", re.ASCII)
_MOST = 0.8  # of the values
_LOOKED_AT = 500


def looks_like_dates(texts: list[str]) -> str:
    """An example, if they do: they have a month's name, a time of day, or a year with a smaller field."""
    return _example(texts, list(filter(_is_date, texts[:_LOOKED_AT])))


def looks_like_amounts(texts: list[str]) -> str:
    """An example, if they do: one number varies, with a unit after it or a currency before it."""
    by_template = defaultdict(list)
    for text in texts[:_LOOKED_AT]:
        if len(parts := _NUMBER.split(text.strip(), maxsplit=1)) == 3:
            by_template[parts[0], parts[2]].append(text)
    found = [
        text
        for (before, after), own in by_template.items()
        if len(own) > 2 and _is_measured(before, after)
        for text in own
    ]
    return _example(texts, found)


def _example(texts: list[str], found: list[str]) -> str:
    is_most = len(found) > max(MOST_NUMBERED_LEVELS, _MOST * min(len(texts), _LOOKED_AT))
    return found[0] if is_most else ""


def _is_date(text: str) -> bool:
    fields = re.findall(r"\d+", text)
    if fields and _MONTH.search(text):
        return True
    if _CLOCK.search(text) and len(fields) > 2:
        return True
    others = [field for field in fields if not _YEAR.fullmatch(field)]
    return 0 < len(others) < len(fields) and int(others[0]) <= 53 and len(others[0]) <= 2


def _is_measured(before: str, after: str) -> bool:
    if any(unicodedata.category(letter) == "Sc" for letter in before) or _CURRENCY_CODE.fullmatch(before):
        return True
    # A single capital or a number after it makes a code, such as a seat's or a class's.
    is_code = re.fullmatch(r"\W?[A-Z]|\W+\d.*", after) is not None and not after.startswith(" ")
    return not any(map(str.isalpha, before)) and bool(before or after) and not is_code
