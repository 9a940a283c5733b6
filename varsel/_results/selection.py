"""The result of a selection method."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from varsel._core.designs.points import Points
from varsel._data.factors import chosen_references, coding_of
from varsel._data.factors.references import against_chosen
from varsel._data.families.family import NO_NUISANCE
from varsel._data.new_rows import paired_with
from varsel._data.problem import Problem
from varsel._results.curves import Curves, make_curves
from varsel._results.estimates import Estimates, cells_of
from varsel._results.predictor import Predictor, PredictorFields, predictor_fields
from varsel._runtime.report import Report, figures, printable, shorten
from varsel._runtime.stored import public
from varsel._typing import Floats, Indices, Labels, Names, Unseen

_NAMES_IN_REPR = 8
_NEAREST_MISSES = 5
_CLASSES_IN_SUMMARY, _LONGEST_CLASS = 8, 14
_DIGITS = {"inclusion": 3, "frequency": 3, "score": 3}


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Selection(Predictor, Estimates):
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
        For "multinomial", one for each class; 0 for "cox", and for "ordinal", which has `cuts`.
    family, classes, has_offset
        The kind of response, its labels in order, and whether `predict` needs an offset.
    n_dropped, n_imputations : int
        The rows that were dropped for their gaps, and the imputations of the others; 0 if there were none.
    n_passes : int
        How often a Dask table or an iterable of chunks was read; 0 for any other X.
    """

    method: str
    support: Indices
    intercept: Any
    _baseline: Floats | None = None  # as `Cox.baseline` gives it
    _strata: Labels | None = None
    _nuisance: Floats | None = None
    _dispersion: float | None = None
    _fits_labels_as_numbers: bool = False
    _is_separated: bool = False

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
        return np.unique(self._baseline[0])

    @property
    def theta(self) -> float:
        """For "negative_binomial": the size, in the variance mean + mean² / theta; inf for a Poisson fit."""
        return float(self._parameter("theta", self._parameters))

    @property
    def dispersion(self) -> float:
        """For "gamma": Pearson's estimate of the variance over the squared mean."""
        if self._dispersion is None:
            raise AttributeError(f"a fit with family={self.family!r} has no dispersion")
        return self._dispersion

    @property
    def cuts(self) -> Floats:
        """For "ordinal": P(y <= classes[k]) = logistic(cuts[k] - X coef)."""
        return self._parameter("cuts", self._parameters)

    def predict(self, X: ArrayLike, *, offset: ArrayLike | None = None, unseen: Unseen = "average") -> Floats:
        """Means for new rows. A frame needs only the selected variables, and an array all the columns.

        "binomial" gives the probability of `classes[1]`; "multinomial" and "ordinal" give rows x classes of
        probabilities. "cox" gives the log of the relative hazard: higher means an earlier event.

        A level that the fit did not see gets its factor's average effect, or with ``unseen="error"`` is
        refused. After a fit with ``missing="impute"``, gaps are filled from the row's other columns.
        """
        return self._predict(X, self.coef, self.intercept, self._parameters, offset, unseen)

    def predict_survival(
        self,
        X: ArrayLike,
        times: ArrayLike | None = None,
        *,
        offset: ArrayLike | None = None,
        strata: ArrayLike | None = None,
        unseen: Unseen = "average",
    ) -> Floats:
        """For "cox", rows x times: the probability of having no event up to each, by default `event_times`.

        A fit with strata needs each row's. The curves stay level after a stratum's last event, where the data
        say nothing.
        """
        return self._curves(X, offset, strata, unseen).at(self.event_times if times is None else times)

    def _curves(
        self, X: ArrayLike, offset: ArrayLike | None, strata: ArrayLike | None, unseen: Unseen
    ) -> Curves:
        if self._baseline is None:
            raise ValueError(f"only family='cox' has survival curves, and this fit is {self.family!r}")
        strata = paired_with("strata", strata, "X", X)
        return make_curves(
            self._baseline, self._strata, self.predict(X, offset=offset, unseen=unseen), strata
        )

    @property
    def _parameters(self) -> Floats:
        return NO_NUISANCE if self._nuisance is None else self._nuisance

    def _listed(self) -> Indices:
        return self._by_importance(self.support)

    def _advice_on_gaps(self) -> str | None:
        return None if self._filler else 'fill or drop such rows, or fit with missing="impute"'

    def _report(self) -> Report:
        contrasts = self._contrasts()["coef"]
        shift = self.coef[..., self._levels().is_reference].sum(axis=-1)
        intercept, nuisance = self._family.reported(np.asarray(self.intercept + shift), self._parameters)
        coefs = {"coefficient": (contrasts, intercept)}
        if not self._family.has_one_output:
            labels = shorten([printable(str(label)) for label in self.classes or ()], _LONGEST_CLASS)
            coefs = dict(
                zip(labels[:_CLASSES_IN_SUMMARY], zip(contrasts, intercept, strict=True), strict=False)
            )
        digits = 6 if len(coefs) == 1 else 4
        return self._summarise(
            [
                self._headline(),
                *self._family_notes(),
                *self._parameter_notes(nuisance),
                *self._notes(),
                *self._reading_notes(),
            ],
            {name: cells_of(values, digits) for name, (values, _) in coefs.items()} | self._effect_cells(),
            {name: cells_of(values, _DIGITS.get(name, 4)) for name, values in self._evidence().items()},
            "with smaller effects",
            [figures(float(b), digits) for _, b in coefs.values()] * self._family.has_intercept,
        )

    def _parameter_notes(self, nuisance: Floats) -> list[str]:
        notes = self._family.parameter_notes(nuisance, self.classes)
        if self._strata:
            notes.append(f"each of {len(self._strata):,} strata has its own baseline hazard")
        if self._dispersion is not None:
            notes.append(f"the variance is {figures(self._dispersion)} times the squared mean")
        return notes

    def _reading_notes(self) -> list[str]:
        notes, n_classes = [], 0 if self._family.has_one_output else len(self.classes or ())
        if self._is_separated:
            notes.append("the chosen columns separate y, so the sizes of their effects mean little")
        if self._fits_labels_as_numbers:
            notes.append("y has two values but was fitted as a number; family='binomial' gives odds ratios")
        if self._scales is not None and len(self.support):
            what = "the norm over the classes of the change" if self.coef.ndim > 1 else "the change"
            notes.append(f"standardised is {what} for one standard deviation of a column; largest first")
        if self._factors and self.coef[..., self._levels().is_reference].any():
            notes.append(
                "levels are shown against a reference; pass reference= to choose it, and to make its coef 0"
            )
        elif not (self._factors or self._splits_factors) and len(self.selected_variables) < len(self.support):
            notes.append("a factor has no reference level: compare two levels by their difference")
        if n_classes > _CLASSES_IN_SUMMARY:
            notes.append(f"{n_classes - _CLASSES_IN_SUMMARY} classes are left out; to_frame() has all")
        return notes

    def __repr__(self) -> str:
        order = self._listed()
        firsts = order[np.sort(np.unique(self._owners()[order], return_index=True)[1])]
        names = self._variable_labels(np.sort(firsts[:_NAMES_IN_REPR])) + ["..."] * (
            len(firsts) > _NAMES_IN_REPR
        )
        return f"<{self._headline()}{': ' if names else ''}{', '.join(names)}>"

    def _headline(self) -> str:
        return f"{self.method} selected {len(self.selected_variables)} of {self._n_variables} variables"

    def _notes(self) -> list[str]:
        """Lines of the summary above the table."""
        return []

    def _last_places(self, entries: list[int]) -> Floats:
        """For each column, where it last occurs among these, counting from 1; NaN if it does not."""
        places = np.full(self.n_features, np.nan)
        np.fmax.at(places, np.array(entries, np.intp), np.arange(1, len(entries) + 1))
        return places

    def _nearest_misses(self, evidence: Floats, style: str) -> str:
        """The variables outside the support with the most evidence, if any has some."""
        order = np.argsort(-evidence, kind="stable")
        order = order[(evidence[order] > 0) & ~self._has_variable(self.support)[self._owners()[order]]]
        missed = [int(own[0]) for own in self._blocks(order)[:_NEAREST_MISSES]]
        named = zip(self._variable_labels(missed), evidence[missed], strict=True)
        return ", ".join(f"{label} ({value:{style}})" for label, value in named)


class Model(PredictorFields):
    """The fields that all selections share, but for the method's name."""

    support: Indices
    coef: Floats
    intercept: Any
    _baseline: Floats | None
    _strata: Labels | None
    _nuisance: Floats | None
    _dispersion: float | None
    _fits_labels_as_numbers: bool
    _is_separated: bool


def make_model(
    problem: Problem,
    columns: Indices,
    values: Floats,
    intercept: Any,
    scales: Floats,
    nuisance: Floats = NO_NUISANCE,
) -> Model:
    """With several outputs, `values` has a row for each column. So has `scales` in any case."""
    all_scales = np.zeros(problem.n_features)
    all_scales[columns] = scales
    coef = np.zeros((*values.shape[1:], problem.n_features))
    coef[..., columns] = values.T
    if problem.response.reference is not None or chosen_references(problem.names):
        coef, intercept = against_chosen(problem.names, problem.response, coef, np.asarray(intercept))
        columns = np.union1d(columns, np.flatnonzero(np.atleast_2d(coef).any(axis=0)))
        values = coef[..., columns].T
    support = np.sort(columns).astype(np.intp)
    intercept, nuisance = problem.family.reported(np.array(intercept, np.float64), nuisance)
    return Model(
        **predictor_fields(problem, all_scales),
        support=support,
        coef=coef,
        intercept=intercept if intercept.ndim else float(intercept),
        _baseline=problem.family.baseline(problem.sample(), _linear(problem, columns, values))
        if problem.family.task == "survival"
        else None,
        _strata=problem.response.strata and problem.response.strata.labels,
        _dispersion=_dispersion(problem, columns, values, intercept)
        if problem.family.reports_dispersion
        else None,
        _nuisance=nuisance if len(nuisance) else None,
        _fits_labels_as_numbers=problem.family.is_least_squares and _has_two_values(problem.y),
        _is_separated=False,
    )


def _has_two_values(y: Floats) -> bool:
    """Most responses show a third value at once."""
    return len(set(y[:8].tolist())) <= 2 and len(np.unique(y)) == 2


def _linear(problem: Problem, columns: Indices, values: Floats) -> Floats:
    """On the rows that count, without the intercept."""
    linear = problem.table.on_columns(columns).times(values)
    return np.asarray(linear if problem.offset is None else linear + problem.offset)[problem.rows]


def _dispersion(problem: Problem, columns: Indices, values: Floats, intercept: Floats) -> float:
    """A factor's levels count as one coefficient fewer, as the intercept spans their sum."""
    residuals = problem.residuals(_linear(problem, columns, values) + intercept, NO_NUISANCE)[0]
    owners = coding.owners()[columns] if (coding := coding_of(problem.names)) else columns
    size = len(columns) - np.count_nonzero(np.bincount(owners) > 1) + problem.fit_intercept
    return float(problem.weights[problem.rows] @ residuals**2 / max(problem.sample_size - size, 1))


def model_at(problem: Problem, points: Points, index: int) -> Model:
    _, intercepts, starts, columns, values = points.export()
    stored = slice(starts[index], starts[index + 1])
    scales = points.design.column_scales()[columns[stored]]
    return make_model(
        problem, columns[stored], values[stored], intercepts[index], scales, points.nuisance()[index]
    )
