"""The base of all that users get back about their columns."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varsel._data.factors import Coding, Factor, coding_of, factors_of
from varsel._data.factors.levels import MOST_IF_CUT, Levels
from varsel._runtime.report import MOST_LINES, Columns, Report, counted, printable, shorten
from varsel._runtime.stored import Frozen
from varsel._typing import Indices, Names

_LONGEST_LABEL = 40


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Named(Frozen):
    n_features: int
    _names: Names | None
    _coding: tuple[Any, ...] | None = None  # a Coding as a plain tuple, if the frame had factors
    _factors: dict[int, tuple[Any, ...]] | None = None  # each Factor likewise

    def __post_init__(self) -> None:
        if coding := coding_of(self._names):
            factors = {place: tuple(one) for place, one in factors_of(self._names).items() if one.counts}
            vars(self).update(_coding=tuple(coding), _factors=factors, _names=tuple(self._names or ()))
        super().__post_init__()

    @property
    def variables(self) -> Names:
        """The columns of X as you gave them. A factor is one variable, and may have several features."""
        return Coding(*self._coding).variables if self._coding else self.feature_names

    @property
    def _n_variables(self) -> int:
        return len(self.variables) if self._coding else self.n_features

    def _owners(self) -> Indices:
        """Each feature's place among the variables."""
        return Coding(*self._coding).owners() if self._coding else np.arange(self.n_features)

    def _is_level(self) -> NDArray[np.bool_]:
        """By feature."""
        if not self._coding:
            return np.zeros(self.n_features, bool)
        return np.array([levels is not None for levels in Coding(*self._coding).levels])[self._owners()]

    def _has_variable(self, columns: Indices) -> NDArray[np.bool_]:
        """For each variable, whether any of these columns belongs to it."""
        return np.isin(np.arange(self._n_variables), self._owners()[columns])

    def _variables_of(self, columns: Indices) -> Names:
        if not self._coding:
            return tuple(map(self._name, columns))
        return tuple(self.variables[owner] for owner in np.unique(self._owners()[columns]))

    def _unique_variables(self, columns: Sequence[int]) -> Names:
        """The whole name of each one's variable; if it occurs twice, with the column's position."""
        if not self._names:
            return tuple(map(self._name, columns))
        variables = self.variables
        names = [variables[owner] for owner in self._owners()[list(columns)].tolist()]
        counts = Counter(filter(set(names).__contains__, variables))
        return tuple(name + f" [{j}]" * (counts[name] > 1) for name, j in zip(names, columns, strict=True))

    def _names_with_coding(self) -> Names | None:
        return Coding(*self._coding).feature_names(self._known_factors()) if self._coding else self._names

    def _known_factors(self) -> dict[int, Factor]:
        return {variable: Factor(*fields) for variable, fields in (self._factors or {}).items()}

    def _levels(self) -> Levels:
        return Levels.of(
            self.n_features, Coding(*self._coding) if self._coding else None, self._known_factors()
        )

    def _blocks(self, order: Indices) -> list[Indices]:
        """These columns by variable, in the order in which the variables first occur."""
        blocks: dict[int, list[int]] = {}
        for column, owner in zip(order.tolist(), self._owners()[order].tolist(), strict=True):
            blocks.setdefault(owner, []).append(column)
        return [np.array(own, np.intp) for own in blocks.values()]

    @property
    def feature_names(self) -> Names:
        """The columns of the frame that was fitted, with column=level for a factor; or x0, x1, ..."""
        return self._names or tuple(map(self._name, range(self.n_features)))

    def _name(self, column: int) -> str:
        return self._names[column] if self._names else f"x{column}"

    def _label(self, column: int) -> str:
        """The whole name, safe to print."""
        return printable(self._name(column))

    def summary(self) -> str:
        """A text table of at most 50 lines, with the most important features first."""
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()

    def _report(self) -> Report:
        raise TypeError("a subclass supplies the summary")

    def _labels(self, columns: Indices | Sequence[int]) -> list[str]:
        """Names that are safe to print, short, and unlike that of any other feature."""
        if not self._names:
            return list(map(self._name, columns))
        return _distinct_labels(self._names, columns)

    def _variable_labels(self, columns: Indices | Sequence[int]) -> list[str]:
        """The same for the variables that these columns belong to."""
        if not self._coding:
            return self._labels(columns)
        return _distinct_labels(self.variables, self._owners()[list(columns)])

    def _tabulate(
        self,
        lines: list[str],
        top: list[list[str]],
        order: Indices,
        cells: Callable[[int], list[str]],
        rest: str,
        most: int = MOST_LINES,
    ) -> Report:
        """The `top` rows, and one for as many columns of `order` as fit. `rest` describes the others."""
        room, shown, footer = MOST_LINES - len(lines) - 1 - len(top), order, ""
        if len(order) > min(room, most):
            places = places_within(self._owners()[order])
            shown = order[places < MOST_IF_CUT][: min(room - 1, most)]
            levels = ", or further levels of a factor," * bool(places.max() >= MOST_IF_CUT)
            count = len(order) - len(shown)
            verb = "is" if count == 1 else "are"
            footer = f"{counted(count, 'feature')} {rest}{levels} {verb} left out; to_frame() has all"
        rows = ([label, *cells(j)] for label, j in zip(self._labels(shown), shown.tolist(), strict=True))
        return Report(lines, [*top, *rows], footer)

    def _naming_columns(self, columns: Indices) -> Columns:
        """Those with which a frame begins."""
        names, variables = self.feature_names, self.variables
        return {
            "feature": [names[column] for column in columns.tolist()],
            "variable": [variables[owner] for owner in self._owners()[columns].tolist()],
        }


def places_within(owners: Indices) -> Indices:
    """For each entry, how many before it have the same owner."""
    order, places = np.argsort(owners, kind="stable"), np.empty(len(owners), np.intp)
    places[order] = np.arange(len(owners)) - np.searchsorted(owners[order], owners[order])
    return places


def _distinct_labels(names: Names, places: Indices | Sequence[int]) -> list[str]:
    """A name that occurs twice is followed by its position."""
    labels = list(map(printable, names))
    if any(len(labels[place]) > _LONGEST_LABEL for place in places):
        labels = shorten(labels, _LONGEST_LABEL)
    counts = Counter(labels)
    return [labels[place] + f" [{place}]" * (counts[labels[place]] > 1) for place in places]
