"""What each method needs of its data. Its refusals, its help and its tests all come from that."""

import re
import textwrap
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from varsel._data.families import FAMILIES
from varsel._data.families.family import Family

_Method = TypeVar("_Method", bound=Callable[..., Any])


class Needs(NamedTuple):
    least_squares: bool = False
    sum_over_rows: bool = False  # a loss that is one
    one_output: bool = False  # one linear predictor
    single_columns: bool = False  # it has no form for groups, so a factor's levels are separate columns
    few_levels: bool = True  # its work grows faster than a factor's levels do

    def allow(self, family: Family) -> bool:
        return (
            (family.is_least_squares or not self.least_squares)
            and (family.is_sum_over_rows or not self.sum_over_rows)
            and (family.has_one_output or not self.one_output)
        )


NEEDS: dict[str, Needs] = {}


def needs(**required: bool) -> Callable[[_Method], _Method]:
    """Declare them for a documented function, and list its families in its help."""

    def declare(method: _Method) -> _Method:
        NEEDS[method.__name__] = Needs(**required)
        if method.__doc__:
            method.__doc__ = with_families(method.__doc__, families_of(method.__name__))
        return method

    return declare


def families_of(method: str) -> list[Family]:
    return list(filter(NEEDS[method].allow, FAMILIES.values()))


def methods_of(family: Family) -> list[str]:
    """The lasso comes first, and then those that need least."""
    able = [name for name, need in NEEDS.items() if need.allow(family)]
    return sorted(able, key=lambda name: (name != "lasso", NEEDS[name][:3], name))


def check_needs(method: str, family: Family) -> Needs:
    if not NEEDS[method].allow(family):
        able = ", ".join(methods_of(family))
        raise ValueError(
            f"{method} cannot take family={family.name!r}; these can: {able}{_ways_round(method, family)}"
        )
    return NEEDS[method]


def advice_on_family(method: str, what: str, name: str) -> str:
    """For a y that is `what` the family of that name takes."""
    if NEEDS[method].allow(FAMILIES[name]):
        return f"For {what}, pass family={name!r}"
    ways = _ways_round(method, FAMILIES[name])
    return f"{method} has no family for {what}, but lasso and best_subset do{ways}"


def _ways_round(method: str, family: Family) -> str:
    if family.has_one_output or not NEEDS[method].allow(FAMILIES["ordinal"]):
        return ""
    return (
        ". If the classes have an order, make y an ordered categorical and pass family='ordinal'; or compare "
        "one class with the rest, as y == label, with family='binomial'"
    )


def with_families(docstring: str, families: list[Family]) -> str:
    """Fill in the entry for `family`: its choices and, unless it has its own, its description."""

    def entry(match: re.Match[str]) -> str:
        *others, last = (f'"{family.name}"' for family in families)
        choices = f"{', '.join(others)} or {last}" if others else last
        text = match[2]
        if text.lstrip().startswith("The kind of response"):
            kinds = "; ".join(f'for "{family.name}", {family.takes}' for family in families)
            text = "\n" + textwrap.indent(
                textwrap.fill(f"The kind of response. y is: {kinds}.", 100), " " * 4
            )
        return f"family : {choices}{', optional' * match[1].endswith('optional')}{text}"

    return re.sub(r"^family : (.*)((?:\n .*)*)", entry, docstring, flags=re.MULTILINE)
