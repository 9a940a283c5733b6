"""Which columns make up each variable of a problem."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from varsel._core.designs.design import Design
from varsel._data.problem import Problem
from varsel._typing import Floats, Indices, Mask


class Variables(NamedTuple):
    """Columns that are constant or kept out belong to none. The forced variables come last."""

    columns: Indices  # of each in turn
    starts: Indices  # their places in `columns`, and the end
    n_free: int

    @classmethod
    def of(cls, problem: Problem, design: Design) -> "Variables":
        factors = problem.penalty_factor
        columns = np.flatnonzero((design.column_scales() > 0) & (factors < np.inf))
        keys = problem.group_numbers[columns] + problem.n_features * (factors[columns] == 0)
        order = np.argsort(keys, kind="stable")
        starts = np.flatnonzero(np.diff(keys[order], prepend=-1, append=-2))
        return cls(columns[order], starts, int(np.count_nonzero(keys[order][starts[:-1]] < len(factors))))

    @property
    def leaders(self) -> Indices:
        """The first column of each free variable."""
        return self.columns[self.starts[: self.n_free]]

    @property
    def forced(self) -> Indices:
        return np.sort(self.columns[self.starts[self.n_free] :])

    @property
    def owners(self) -> Indices:
        """For each of `columns`."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    def columns_of(self, variables: Indices) -> Indices:
        """With the forced ones, ascending."""
        is_chosen = np.arange(len(self.starts) - 1) >= self.n_free
        is_chosen[variables] = True
        return np.sort(self.columns[is_chosen[self.owners]])

    def holding(self, columns: Indices) -> Indices:
        """The free variables that these columns belong to."""
        found = np.unique(self.owners[np.isin(self.columns, columns, kind="table")])
        return found[found < self.n_free]

    def by_column(self, values: NDArray[Any], n_columns: int) -> NDArray[Any]:
        """From values by variable; 0 for a column that belongs to none."""
        out = np.zeros(n_columns, values.dtype)
        out[self.columns] = values[self.owners]
        return out

    def factors(self, design: Design) -> tuple[Mask, Mask]:
        """By variable: whether its columns are the dummies of a factor's levels; and of all of them."""
        means, squares = design.column_means(), design.column_scales() ** 2
        is_other, covered = np.abs(squares - means * (1 - means)) > 1e-9 * squares, self.sums(means)
        is_factor = (
            (np.diff(self.starts) > 1) & (self.sums(is_other.astype(np.float64)) == 0) & (covered < 1 + 1e-9)
        )
        return is_factor, is_factor & (covered > 1 - 1e-9)

    def ranks(self, design: Design) -> Floats:
        """Their numbers of columns; one fewer for a factor with all its levels."""
        return np.asarray(np.diff(self.starts) - 1.0 * self.factors(design)[1])

    def with_least_norm(self, design: Design, coefs: Floats) -> Floats:
        """The same fit, with each factor's levels shifted as in a refit. `coefs` are standardised."""
        coefs, scales = coefs.copy(), design.column_scales()
        for variable in np.flatnonzero(self.factors(design)[1]).tolist():
            own = self.own(variable)
            coefs[own] -= np.outer(scales[own], scales[own] @ coefs[own]) / (scales[own] @ scales[own])
        return coefs

    def own(self, variable: int) -> Indices:
        return self.columns[self.starts[variable] : self.starts[variable + 1]]

    def sums(self, values: Floats) -> Floats:
        """Over each variable, for values by column on the last axis."""
        chosen = values[..., self.columns]
        return (
            chosen
            if len(self.columns) == len(self.starts) - 1
            else np.add.reduceat(chosen, self.starts[:-1], -1)
        )
