"""What a pass learns of a tall table beside its sums: the columns, their levels, and the rows' weights."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from varsel._data.arrays import check_same_columns
from varsel._data.factors.reading import is_factor
from varsel._data.faults.refusals import quoted
from varsel._data.tall.reading import MOST_DOUBTED, Rows
from varsel._runtime.warnings import Warned
from varsel._typing import Labels, Names

RESPONSE = -1  # the variable y
Key: TypeAlias = tuple[int, Any]  # a variable and its level; None for a number


@dataclass(frozen=True)
class Census:
    n_variables: int = 0  # 0 if no chunk had rows
    names: Names | None = None
    y_name: Any = None
    seen: Counter[Key] = field(default_factory=Counter)  # rows that were kept
    counted: Counter[Key] = field(default_factory=Counter)  # those of them that have weight
    declared: dict[int, Labels] = field(default_factory=dict)
    gaps: Counter[str] = field(default_factory=Counter)
    n_read: int = 0
    n_kept: int = 0
    n_fractions: int = 0  # weights that are no whole numbers
    squared_weights: float = 0.0
    exposure: float = 0.0  # the weighted sum of exp(offset)
    doubts: tuple[Warned, ...] = ()
    refusal: Exception | None = None  # of some text that may yet prove to be a factor

    @classmethod
    def of(cls, rows: Rows, n_read: int, y_name: Any, doubts: list[Warned]) -> "Census":
        variables, weights = rows.variables, rows.weights
        seen, counted = Counter[Key](), Counter[Key]()
        for variable, (column, levels) in [
            *enumerate(zip(variables.columns, variables.levels, strict=True)),
            (RESPONSE, (rows.y, rows.classes)),
        ]:
            if levels is None:
                seen[variable, None] = len(weights)
                continue
            for tally, marks in ((seen, None), (counted, np.sign(weights))):
                found = np.bincount(column.astype(np.intp), marks, len(levels)).astype(np.intp).tolist()
                tally.update({(variable, level): count for level, count in zip(levels, found, strict=True)})
        return cls(
            len(variables.columns),
            variables.names,
            y_name,
            +seen,
            counted,
            variables.declared,
            Counter(rows.gaps),
            n_read,
            len(weights),
            int(np.count_nonzero(weights != np.floor(weights))),
            float(weights @ weights),
            float(weights.sum() if rows.offset is None else weights @ np.exp(rows.offset)),
            tuple(doubts),
            variables.refusal,
        )

    def __add__(self, other: "Census") -> "Census":
        if not (self.n_variables and other.n_variables):
            return self if self.n_variables else other
        check_same_columns(
            "X", other.n_variables, other.names, self.n_variables, self.names, "earlier chunks"
        )
        declared = {
            variable: tuple(dict.fromkeys(self.declared.get(variable, ()) + other.declared.get(variable, ())))
            for variable in {*self.declared, *other.declared}
        }
        sums = ("seen", "counted", "gaps", "n_read", "n_kept", "n_fractions", "squared_weights", "exposure")
        total = Census(
            self.n_variables,
            self.names or other.names,
            self.y_name,
            declared=declared,
            doubts=self.doubts + other.doubts,
            refusal=self.refusal or other.refusal,
            **{name: getattr(self, name) + getattr(other, name) for name in sums},
        )
        total.check_factors(MOST_DOUBTED)
        return total

    def levels(self) -> dict[int, dict[Any, int]]:
        """The rows of each, by variable."""
        found: dict[int, dict[Any, int]] = {}
        for (variable, level), count in self.seen.items():
            if level is not None:
                found.setdefault(variable, {})[level] = count
        return found

    def check_factors(self, most_doubted: int = 0) -> None:
        """Refuse text that is no factor, unless it has so few values that later chunks may repeat them."""
        for variable, counts in self.levels().items():
            if variable == RESPONSE:
                continue
            is_mixed = (variable, None) in self.seen or len({isinstance(one, str) for one in counts}) > 1
            is_doubted = not is_mixed and len(counts) > most_doubted
            if is_mixed or (is_doubted and not is_factor(counts, variable in self.declared)):
                label, example = (self.names or ())[variable], quoted(next(iter(counts)))
                fault = (
                    f"holds numbers in some chunks and labels such as {example} in others; read all with one "
                    f"type, as by dtype={{{label!r}: str}}"
                    if is_mixed
                    else f"has {len(counts):,} different values such as {example}, which make no factor; "
                    'leave it out, convert it to numbers, or declare it with astype("category")'
                )
                raise self.refusal or TypeError(f"X column {label!r} {fault}")
