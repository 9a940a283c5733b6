"""X as it was read: one column for each variable, perhaps with gaps."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from varsel._data.factors.coding import coding_of, with_levels
from varsel._data.tables.dense import DenseTable
from varsel._data.tables.table import Table
from varsel._typing import Floats, Indices, Labels, Mask, Names


@dataclass(frozen=True, eq=False)
class RawTable:
    values: Floats  # a factor has the places of its levels, and a gap is NaN
    names: Names | None
    ready: Table | None = None  # in place of the values, which then have no columns
    draws: Floats | None = None  # imputations x gaps, if they are settled

    @classmethod
    def of(cls, table: Table, names: Names | None = None) -> Self:
        return cls(np.empty((table.shape[0], 0)), names, table)

    @property
    def variables(self) -> Names | None:
        return coding.variables if (coding := coding_of(self.names)) else self.names

    @property
    def levels(self) -> tuple[Labels | None, ...]:
        return coding.levels if (coding := coding_of(self.names)) else (None,) * self.values.shape[1]

    @cached_property
    def gaps(self) -> tuple[Indices, Indices]:
        """Their rows and their variables, variable by variable."""
        variables, rows = np.isnan(self.values).T.nonzero()
        return rows, variables

    def has_gap(self) -> Mask:
        """By row."""
        if self.ready:
            return np.isnan(self.ready.times(np.ones(self.ready.shape[1])))
        return np.bincount(self.gaps[0], minlength=len(self.values)) > 0

    def table(self, name: str = "X") -> Table:
        """The features. It has no gaps."""
        if self.ready:
            return self.ready
        coding = coding_of(self.names)
        return with_levels(name, self.values, coding) if coding else DenseTable(self.values)

    def completed(self, drawn: Floats | float) -> "RawTable":
        values = self.values.copy(order="F")
        values[self.gaps] = drawn
        return RawTable(values, self.names)

    def take(self, rows: Indices) -> "RawTable":
        taken = RawTable(self.values[rows], self.names, self.ready and self.ready.on_rows(rows))
        if self.draws is None:
            return taken
        n, (gap_rows, variables), (own_rows, own_variables) = len(self.values), self.gaps, taken.gaps
        places = np.searchsorted(variables * n + gap_rows, own_variables * n + rows[own_rows])
        return replace(taken, draws=self.draws[:, places])

    def recoded(self, names: Names, places: dict[int, Indices]) -> "RawTable":
        """With other names, in which these variables' levels have these places."""
        values = self.values.copy(order="F") if places else self.values
        draws = None if self.draws is None else self.draws.copy()
        for variable, new in places.items():
            is_known = ~np.isnan(values[:, variable])
            values[is_known, variable] = new[values[is_known, variable].astype(np.intp)]
            if draws is not None:
                own = self.gaps[1] == variable
                draws[:, own] = new[draws[:, own].astype(np.intp)]
        return RawTable(values, names, self.ready, draws)
