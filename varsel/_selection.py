"""The result of a selection method."""

from dataclasses import dataclass
from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike

from varsel._arrays import as_matching_matrix
from varsel._core.points import Points
from varsel._problem import Problem
from varsel._results import Named, public
from varsel._typing import Floats, Indices, Names

_NAMES_IN_REPR = 8


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Selection(Named):
    """The variables that a method chose, and its linear model on them. Subclasses add the evidence.

    Attributes
    ----------
    method : str
        The name of the function that made it.
    support : ndarray
        Sorted indices of the chosen columns.
    coef : ndarray
        One coefficient a column, in the units of X and y; zero outside `support`.
    intercept : float
    """

    method: str
    support: Indices
    coef: Floats
    intercept: float

    @property
    def selected(self) -> Names:
        """The names of the chosen columns."""
        return tuple(map(self._name, self.support))

    def predict(self, X: ArrayLike) -> Floats:
        """Predictions for rows with all the columns of the fit."""
        return as_matching_matrix("X", X, self.n_features, self._names) @ self.coef + self.intercept

    def summary(self) -> str:
        """A text table of the chosen variables, with the method's evidence and settings."""
        columns = {"coefficient": self.coef, **self._evidence()}
        table = [["variable", *columns], ["(intercept)", f"{self.intercept:.6g}", *[""] * (len(columns) - 1)]]
        table += [
            [self._label(j), *(f"{values[j]:.6g}" for values in columns.values())] for j in self.support
        ]
        widths = [max(map(len, cells)) for cells in zip(*table, strict=True)]
        lines = [
            "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
            for name, *cells in table
        ]
        return "\n".join([self._headline(), *self._notes(), "", *lines])

    def __repr__(self) -> str:
        names = [self._label(j) for j in self.support[:_NAMES_IN_REPR]]
        if len(self.support) > _NAMES_IN_REPR:
            names.append("...")
        return f"<{self._headline()}{': ' if names else ''}{', '.join(names)}>"

    def _label(self, column: int) -> str:
        """A name that is safe to print."""
        name = self._name(column)
        return name if name.isprintable() else repr(name)

    def _headline(self) -> str:
        return f"{self.method} selected {len(self.support)} of {self.n_features} variables"

    def _evidence(self) -> dict[str, Floats]:
        """Further columns of the summary, each with a value for every feature."""
        return {}

    def _notes(self) -> list[str]:
        """Lines of the summary above the table."""
        return []


class Model(TypedDict):
    """The fields that all selections share, but for the method's name."""

    n_features: int
    _names: Names | None
    support: Indices
    coef: Floats
    intercept: float


def make_model(problem: Problem, columns: Indices, values: Floats, intercept: float) -> Model:
    coef = np.zeros(problem.n_features)
    coef[columns] = values
    support = np.sort(columns).astype(np.intp)
    return Model(
        n_features=problem.n_features,
        _names=problem.names,
        support=support,
        coef=coef,
        intercept=float(intercept),
    )


def model_at(problem: Problem, points: Points, index: int) -> Model:
    _, intercepts, starts, columns, values = points.export()
    stored = slice(starts[index], starts[index + 1])
    return make_model(problem, columns[stored], values[stored], intercepts[index])
