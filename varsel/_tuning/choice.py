"""Chooses among candidates by their held-out errors."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from varsel._runtime.stored import Frozen, public
from varsel._typing import Floats, Parameters, Rule

_TIE = 1e-10


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TuningCurve(Frozen):
    """The held-out error of each candidate, from the simplest candidate to the most complex.

    Attributes
    ----------
    parameters : dict
        For each tuning parameter, its value at each candidate.
    errors : ndarray
        Weighted mean loss over all held-out rows; infinite for a candidate that could not be fitted.
    standard_errors : ndarray
        From the spread between folds or, with a single split, between its rows.
    chosen : int
        The index of the candidate that `rule` picked.
    rule : str
    n_splits : int
    """

    parameters: dict[str, Floats]
    errors: Floats
    standard_errors: Floats
    chosen: int
    rule: str
    n_splits: int

    @property
    def best(self) -> dict[str, float]:
        """The parameters of the chosen candidate."""
        return {name: float(values[self.chosen]) for name, values in self.parameters.items()}

    def __repr__(self) -> str:
        return f"<TuningCurve: {self._describe()}>"

    def _describe(self) -> str:
        scored = "held-out" if self.n_splits == 1 else f"{self.n_splits}-fold"
        return (
            f"{scored} error {self.errors[self.chosen]:.6g} (standard error "
            f"{self.standard_errors[self.chosen]:.3g}), rule {self.rule!r} over {len(self.errors)} candidates"
        )


def tuning_notes(curve: TuningCurve | None) -> list[str]:
    """The line that a summary gives to tuning, if there was any."""
    return [curve._describe()] if curve else []


def choose(parameters: Parameters, table: Floats, rule: Rule, n_splits: int) -> TuningCurve:
    """`table` has two rows: the error of each candidate, and its standard error."""
    errors, standard_errors = table
    good = as_good_as_best(errors, standard_errors if rule == "1se" else None)
    return TuningCurve(
        parameters=parameters,
        errors=errors,
        standard_errors=standard_errors,
        chosen=int(np.argmax(good)),
        rule=rule,
        n_splits=n_splits,
    )


def as_good_as_best(errors: Floats, standard_errors: Floats | None = None) -> NDArray[np.bool_]:
    """Which candidates equal the best, up to rounding or to its standard error."""
    best = int(np.argmin(errors))
    if errors[best] == np.inf:
        raise ArithmeticError("no candidate could be fitted on every split")
    # Errors of perfect fits are all rounding, which only the error of the simplest fit gives a scale to.
    slack = _TIE * abs(errors[best]) + _TIE**2 * abs(errors[0])
    if standard_errors is not None:
        if np.isnan(standard_errors[best]):
            raise ValueError("rule='1se' on one split needs a loss that returns a value for each row")
        slack += standard_errors[best]
    return errors <= float(errors[best] + slack)
