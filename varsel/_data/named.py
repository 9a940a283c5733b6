"""The base of all that users get back about their columns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from varsel._data.factors import Coding, coding_of
from varsel._runtime.report import Report, printable
from varsel._runtime.stored import Frozen
from varsel._typing import Indices, Names


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Named(Frozen):
    n_features: int
    _names: Names | None
    _coding: tuple[Any, ...] | None = None  # a Coding as a plain tuple, if the frame had factors

    def __post_init__(self) -> None:
        if coding := coding_of(self._names):
            vars(self).update(_coding=tuple(coding), _names=tuple(self._names or ()))
        super().__post_init__()

    @property
    def variables(self) -> Names:
        """The columns of X as you gave them. A factor is one variable, and may have several features."""
        return Coding(*self._coding).variables if self._coding else self.feature_names

    @property
    def _n_variables(self) -> int:
        return len(self.variables) if self._coding else self.n_features

    def _variables_of(self, columns: Indices) -> Names:
        if not self._coding:
            return tuple(map(self._name, columns))
        return tuple(self.variables[owner] for owner in np.unique(Coding(*self._coding).owners()[columns]))

    def _names_with_coding(self) -> Names | None:
        return Coding(*self._coding).feature_names() if self._coding else self._names

    @property
    def feature_names(self) -> Names:
        """The columns of the frame that was fitted, with column=level for a factor; or x0, x1, ..."""
        return self._names or tuple(map(self._name, range(self.n_features)))

    def _name(self, column: int) -> str:
        return self._names[column] if self._names else f"x{column}"

    def _label(self, column: int) -> str:
        """A name that is safe to print."""
        return printable(self._name(column))

    def _report(self) -> Report:
        """By default, the repr and the columns."""
        return Report([repr(self)[1:-1]], [["variable"], *([self._label(j)] for j in range(self.n_features))])

    def _repr_html_(self) -> str:
        return self._report().html()
