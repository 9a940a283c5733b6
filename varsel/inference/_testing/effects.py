"""Fits each set of tested columns with its controls, and says what came of it."""

from typing import NamedTuple, TypeAlias

import numpy as np

from varsel._data.problem import Problem
from varsel._fitting.regression import regress, standardised
from varsel._typing import Floats, Indices, Mask
from varsel.inference._testing.cells import CellModel
from varsel.inference._testing.controls import Confounders, ControlSearch, joined, places_of
from varsel.inference._testing.likelihood import LikelihoodModel
from varsel.inference._testing.linear import Levels, LinearModel, Test
from varsel.inference._testing.rows import Rows

Model: TypeAlias = LinearModel | LikelihoodModel

_LEAST_SPARE = 4  # rows that neighbours must leave
_SUSPECT = 0.01  # a p-value of the check, below which all that was left out is controlled for
# The chances of any false alarm in a call: that a column is still predicted; that it is then confounded; and
# that it is confounded even so.
_STILL_PREDICTED, _THEN_CONFOUNDED, _CONFOUNDED_ANYWAY = 0.01, 0.05, 0.001


class Effect(NamedTuple):
    """Of one set of columns."""

    columns: Indices
    levels: Levels
    test: Test
    determined_by: dict[int, Indices]  # for each column that is not estimable
    is_aliased: bool  # whether all together add nothing to their controls
    separating: Indices  # among them and their controls
    is_finite: bool  # False if separation leaves no column an interval
    is_bias_reduced: bool
    overdispersion: float
    n_neighbours: int = 0
    has_joint_control: bool = False
    is_blind: bool = False  # whether many weak confounders could have passed unseen
    density_pvalue: float = 1.0  # that what was left out does not predict them
    confounding_pvalue: float = 1.0  # that its prediction of them does not go with y
    missing_information: Floats | None = None  # by column: the share of its variance that is due to gaps

    @property
    def is_unequal(self) -> Mask:
        return self.levels.is_unequal | (self.test.if_robust > 0)

    @property
    def is_separating(self) -> Mask:
        return np.isin(self.columns, self.separating)


class Fitter:
    """Every fit has the `shared` columns first. `inflation` multiplies the variances of least squares."""

    def __init__(self, rows: Rows, shared: Indices, inflation: float = 1.0) -> None:
        self.rows, self.shared, self.inflation = rows, shared, inflation
        self._fit = regress(rows.problem, shared)

    def model(self, columns: Indices, extra: Floats | None = None) -> Model:
        """On these columns, and on `extra` ones with a value for every row of X."""
        added = self._on_columns(columns[len(self.shared) :], extra)
        fit = self._fit.extended(*standardised(added, np.arange(added.n_features)))
        if added.family.is_least_squares:
            return (CellModel if added.cells else LinearModel)(fit, self.rows, self.inflation)
        return LikelihoodModel(fit, self.rows._replace(problem=self._on_columns(columns, extra)))

    def given(self, own: Indices, confounders: Confounders, search: ControlSearch) -> Effect:
        """With a joint control for all others, if many predict these or the check finds confounding."""
        from scipy.special import ndtr

        fixed = joined(self.shared, own)
        room = max(len(fixed), len(self.rows.problem.rows) - 1 - _LEAST_SPARE)
        nearest = joined(fixed, confounders.neighbours)[:room]
        # The weaker ties may take a third of the rows that are left.
        widest = (
            len(nearest) if confounders.is_dense else max(len(nearest), len(fixed) + (room - len(fixed)) // 3)
        )
        columns = joined(nearest, confounders.further)[:widest]
        model, control, density_pvalue = self.model(columns), None, float(ndtr(-confounders.density))
        least_pvalue = 0.0
        pvalue = model.added_pvalue(confounders.prediction) if confounders.prediction.size else 1.0
        if confounders.prediction.size and (confounders.is_dense or pvalue < _SUSPECT):
            control = search.control(own, confounders)
            if control is None or len(nearest) + control.shape[1] > room:
                control, pvalue = None, min(pvalue, density_pvalue)
            else:
                if not confounders.is_dense:
                    # y itself called for the control, which moves the estimate far. That is no finding.
                    least_pvalue = effects_in(model, columns, [own])[0].test.pvalue
                columns, model = nearest, self.model(nearest, control)
                pvalue = 1.0 if search.is_exact else pvalue
        (effect,) = effects_in(model, columns, [own])
        return effect._replace(
            test=effect.test._replace(pvalue=max(effect.test.pvalue, least_pvalue)),
            n_neighbours=len(columns) - len(fixed),
            has_joint_control=control is not None,
            is_blind=confounders.is_blind and control is None,
            density_pvalue=density_pvalue,
            confounding_pvalue=pvalue,
        )

    def _on_columns(self, columns: Indices, extra: Floats | None) -> Problem:
        X = self.rows.problem.dense_columns(columns)
        return self.rows.problem.on_array(X if extra is None else np.hstack([X, extra]))


def are_confounded(effects: list[Effect]) -> Mask:
    """Where the columns that were left out predict the tested ones, and that prediction goes with y.

    A joint control has then moved the estimate, and it is right only if the confounders are like the others.
    """
    density, confounding = np.reshape(
        [(one.density_pvalue, one.confounding_pvalue) for one in effects], (-1, 2)
    ).T
    is_predicted = density * len(effects) < _STILL_PREDICTED
    has_linear_path = confounding * len(effects) < _CONFOUNDED_ANYWAY
    return np.asarray(
        has_linear_path | (is_predicted & (confounding * is_predicted.sum() < _THEN_CONFOUNDED))
    )


def effects_in(model: Model, columns: Indices, sets: list[Indices]) -> list[Effect]:
    """For sets among the model's columns."""
    places = places_of(np.concatenate(sets), columns)
    levels, is_estimable, effects, stop = model.levels(places), model.fit.is_estimable, [], 0
    facts = (
        columns[model.separating[model.separating < len(columns)]],
        model.is_finite,
        model.is_bias_reduced,
        model.overdispersion,
    )
    for own in sets:
        span = slice(stop, stop := stop + len(own))
        spanning = {place: model.fit.spanning(place) for place in places[span] if not is_estimable[place]}
        determined = {int(columns[place]): columns[by[by < len(columns)]] for place, by in spanning.items()}
        is_aliased = len(determined) == len(own) and not model.fit.contrasts(places[span]).size
        test = model.test(places[span], levels.take(span))
        effects.append(Effect(own, levels.take(span), test, determined, is_aliased, *facts))
    return effects
