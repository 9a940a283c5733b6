"""Numbers, counts and lists, as a reader would write them."""

_MOST_LISTED = 5
_LONGEST_PLAIN = 999_999


def figures(value: float, digits: int = 4) -> str:
    """To so many significant digits, but 14336 in place of 1.434e+04."""
    text = f"{value:.{digits}g}"
    return f"{value:.0f}" if "e+" in text and abs(value) <= _LONGEST_PLAIN else text


def pvalue_text(value: float, digits: int = 3) -> str:
    """Never 0, which only says that the number was too small to hold."""
    return "<1e-300" if value < 1e-300 else f"{value:.{digits}g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listing(items: list[str], most: int = _MOST_LISTED) -> str:
    more = len(items) - most
    return ", ".join(items[:most]) + (f" and {more:,} more" if more > 0 else "")
