"""The result of a selection method."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from varsel._core.designs.points import Points
from varsel._data.arrays import as_non_negative
from varsel._data.problem import Problem
from varsel._results.predictor import Predictor, PredictorFields, predictor_fields
from varsel._runtime.report import Report, printable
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
        One coefficient a column, in the units of X and y; zero outside `support`. For "multinomial",
        classes x columns.
    intercept : float
        For "multinomial", one for each class; 0 for "cox".
    family, classes, has_offset
        The kind of response, its labels in sorted order, and whether `predict` needs an offset.
    """

    method: str
    support: Indices
    coef: Floats
    intercept: Any
    _baseline: Floats | None = None  # the times of events, and the log of the hazard up to each

    @property
    def selected(self) -> Names:
        """The names of the chosen columns."""
        return tuple(map(self._name, self.support))

    @property
    def selected_variables(self) -> Names:
        """Those of `variables` that were chosen."""
        return self._variables_of(self.support)

    @property
    def event_times(self) -> Floats:
        """For "cox": the distinct times of events in the fit, ascending."""
        if self._baseline is None:
            raise AttributeError(f"only family='cox' has survival curves, and this fit is {self.family!r}")
        return np.asarray(self._baseline[0])

    def predict(self, X: ArrayLike, *, offset: ArrayLike | None = None) -> Floats:
        """Means for rows with all the columns of the fit.

        "binomial" gives the probability of `classes[1]`, and "multinomial" rows x classes of probabilities.
        "cox" gives the log of the relative hazard: higher means an earlier event.
        """
        return self._predict(X, self.coef, self.intercept, offset)

    def predict_survival(
        self, X: ArrayLike, times: ArrayLike | None = None, *, offset: ArrayLike | None = None
    ) -> Floats:
        """For "cox", rows x times: the probability of having no event up to each, by default `event_times`.

        The curves stay level after the last event, where the data say nothing.
        """
        if self._baseline is None:
            raise ValueError(f"only family='cox' has survival curves, and this fit is {self.family!r}")
        steps, log_hazards = self._baseline
        wanted = steps if times is None else as_non_negative("times", np.atleast_1d(times))
        at_times = np.append(-np.inf, log_hazards)[np.searchsorted(steps, wanted, side="right")]
        linear = self.predict(X, offset=offset)
        return np.asarray(np.exp(-np.exp(np.minimum(linear[:, np.newaxis] + at_times, 10))))

    def summary(self) -> str:
        """A text table of the chosen variables, with the method's evidence and settings."""
        return self._report().text()

    def _report(self) -> Report:
        evidence, has_classes = self._evidence(), self.family == "multinomial"
        heads = [printable(str(label)) for label in self.classes or ()] if has_classes else ["coefficient"]
        table = [["variable", *heads, *evidence]]
        if self.family != "cox":
            table.append(
                ["(intercept)", *(f"{b:.6g}" for b in np.ravel(self.intercept)), *[""] * len(evidence)]
            )
        columns = [*np.atleast_2d(self.coef), *evidence.values()]
        table += [[self._label(j), *(f"{values[j]:.6g}" for values in columns)] for j in self.support]
        return Report([self._headline(), *self._family_notes(), *self._notes()], table)

    def __repr__(self) -> str:
        names = list(map(printable, self.selected_variables[:_NAMES_IN_REPR]))
        if len(self.selected_variables) > _NAMES_IN_REPR:
            names.append("...")
        return f"<{self._headline()}{': ' if names else ''}{', '.join(names)}>"

    def _headline(self) -> str:
        return f"{self.method} selected {len(self.selected_variables)} of {self._n_variables} variables"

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
    intercept: Any
    _baseline: Floats | None


def make_model(problem: Problem, columns: Indices, values: Floats, intercept: Any) -> Model:
    """With several outputs, `values` has a row for each column."""
    coef = np.zeros((*values.shape[1:], problem.n_features))
    coef[..., columns] = values.T
    support = np.sort(columns).astype(np.intp)
    return Model(
        **predictor_fields(problem),
        support=support,
        coef=coef,
        intercept=0.0
        if problem.family == "cox"
        else np.array(intercept)
        if np.ndim(intercept)
        else float(intercept),
        _baseline=_baseline(problem, columns, values) if problem.family == "cox" else None,
    )


def _baseline(problem: Problem, columns: Indices, values: Floats) -> Floats:
    assert problem.times is not None
    linear = problem.X[:, columns] @ values + (0 if problem.offset is None else problem.offset)
    rows, log_hazards = problem.risk_sets().baseline(linear[problem.rows])
    return np.array([problem.times[problem.rows][rows], log_hazards])


def model_at(problem: Problem, points: Points, index: int) -> Model:
    _, intercepts, starts, columns, values = points.export()
    stored = slice(starts[index], starts[index + 1])
    return make_model(problem, columns[stored], values[stored], intercepts[index])
