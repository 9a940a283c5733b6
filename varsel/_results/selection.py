"""The result of a selection method."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from varsel._core.designs.points import Points
from varsel._data.problem import Problem
from varsel._results.predictor import Predictor, PredictorFields, predictor_fields
from varsel._runtime.report import Report
from varsel._runtime.stored import public
from varsel._typing import Floats, Indices, Names

_NAMES_IN_REPR = 8
_NEAREST_MISSES = 5


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Selection(Predictor):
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
    family, classes, has_offset
        The kind of response, the two labels of a binomial one, and whether `predict` needs an offset.
    """

    method: str
    support: Indices
    coef: Floats
    intercept: float

    @property
    def selected(self) -> Names:
        """The names of the chosen columns."""
        return tuple(map(self._name, self.support))

    def predict(self, X: ArrayLike, *, offset: ArrayLike | None = None) -> Floats:
        """Means for rows with all the columns of the fit; for labels, the probability of `classes[1]`."""
        return self._predict(X, self.coef, self.intercept, offset)

    def summary(self) -> str:
        """A text table of the chosen variables, with the method's evidence and settings."""
        return self._report().text()

    def _report(self) -> Report:
        columns = {"coefficient": self.coef, **self._evidence()}
        table = [["variable", *columns], ["(intercept)", f"{self.intercept:.6g}", *[""] * (len(columns) - 1)]]
        table += [
            [self._label(j), *(f"{values[j]:.6g}" for values in columns.values())] for j in self.support
        ]
        return Report([self._headline(), *self._family_notes(), *self._notes()], table)

    def __repr__(self) -> str:
        names = [self._label(j) for j in self.support[:_NAMES_IN_REPR]]
        if len(self.support) > _NAMES_IN_REPR:
            names.append("...")
        return f"<{self._headline()}{': ' if names else ''}{', '.join(names)}>"

    def _headline(self) -> str:
        return f"{self.method} selected {len(self.support)} of {self.n_features} variables"

    def _evidence(self) -> dict[str, Floats]:
        """Further columns of the summary, each with a value for every feature."""
        return {}

    def _notes(self) -> list[str]:
        """Lines of the summary above the table."""
        return []

    def _nearest_misses(self, evidence: Floats, style: str) -> str:
        """The columns outside the support with the most evidence, if any has some."""
        order = np.argsort(-evidence, kind="stable")
        missed = order[(evidence[order] > 0) & ~np.isin(order, self.support)][:_NEAREST_MISSES]
        return ", ".join(f"{self._label(j)} ({evidence[j]:{style}})" for j in missed)


class Model(PredictorFields):
    """The fields that all selections share, but for the method's name."""

    support: Indices
    coef: Floats
    intercept: float


def make_model(problem: Problem, columns: Indices, values: Floats, intercept: float) -> Model:
    coef = np.zeros(problem.n_features)
    coef[columns] = values
    support = np.sort(columns).astype(np.intp)
    return Model(
        **predictor_fields(problem),
        support=support,
        coef=coef,
        intercept=float(intercept),
    )


def model_at(problem: Problem, points: Points, index: int) -> Model:
    _, intercepts, starts, columns, values = points.export()
    stored = slice(starts[index], starts[index + 1])
    return make_model(problem, columns[stored], values[stored], intercepts[index])
