"""Chooses among candidates by their held-out errors."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from varsel._core.tuning.walk import Ending, simplest_of_best
from varsel._runtime.report import Columns, Library, figures, make_frame
from varsel._runtime.stored import Frozen, public
from varsel._runtime.warnings import LimitWarning, warn
from varsel._tuning.candidates import Candidates
from varsel._tuning.scoring.measures import Predictions, measure_fit
from varsel._tuning.splits import Split
from varsel._typing import Floats, Parameters, Rule

_NEAR_A_FAILURE = 10  # candidates: a minimum that is no further from one is not clearly behind
_CURES: dict[Ending, str] = {
    Ending.SEPARATED: (
        "the classes are separable, so the coefficients grow without end and their size means little. "
        "Look for a column that gives y away, or choose alpha yourself"
    ),
    Ending.FAILED: (
        "no deeper fit could be certified. Nearly dependent columns are the usual cause: "
        "drop some, or use elastic_net"
    ),
}


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TuningCurve(Frozen):
    """The held-out error of each candidate, from the simplest candidate to the most complex.

    Attributes
    ----------
    parameters : dict
        For each tuning parameter, its value at each candidate.
    errors : ndarray
        Weighted mean loss over all held-out rows; infinite for a candidate that could not be fitted, or
        that was passed over as plainly worse.
    standard_errors : ndarray
        From the spread between folds or, with a single split, between its rows. Repeats do not shrink it.
    chosen : int
        The index of the candidate that `rule` picked.
    rule : str
    n_splits : int
    at_limit : bool
        Whether the least error is at an end of the candidates, beyond which a better one may lie.
    note : str or None
        What to do about that; or that the fit is exact, or needs no penalty.
    loss : str or None
        What the errors are, such as "mse" or "deviance"; None for a function of your own.
    sizes : ndarray
        Each candidate's mean number of variables on the training rows of the splits.
    measure, score : str, float
        The chosen candidate's held-out fit, whatever the loss: its "R²", "AUC", "concordance", "accuracy" or
        share of "deviance explained". It is a little optimistic, as the same rows chose the candidate.
        `score` is None if those rows all have one outcome.
    """

    parameters: dict[str, Floats]
    errors: Floats
    standard_errors: Floats
    chosen: int
    rule: str
    n_splits: int
    at_limit: bool = False
    note: str | None = None
    loss: str | None = None
    sizes: Floats | None = None
    measure: str | None = None
    score: float | None = None

    @property
    def best(self) -> dict[str, float]:
        """The parameters of the chosen candidate."""
        return {name: float(values[self.chosen]) for name, values in self.parameters.items()}

    def to_frame(self, *, library: Library = None) -> Any:
        """A row for each candidate, with its parameters, `error`, `standard_error`, `size` and `chosen`.

        Parameters
        ----------
        library : "pandas" or "polars", optional
            By default pandas, unless only polars is installed.
        """
        count = len(self.errors)
        columns: Columns = {
            **self.parameters,
            "error": self.errors,
            "standard_error": self.standard_errors,
            "size": np.full(count, np.nan) if self.sizes is None else self.sizes,
            "chosen": np.arange(count) == self.chosen,
        }
        return make_frame(columns, library)

    def __repr__(self) -> str:
        return f"<TuningCurve: {self._describe()}>"

    def _describe(self) -> str:
        scored = "held-out" if self.n_splits == 1 else f"{self.n_splits}-fold"
        return (
            f"{scored} error {self.errors[self.chosen]:.6g} (standard error "
            f"{figures(self.standard_errors[self.chosen], 3)}), rule {self.rule!r} "
            f"over {len(self.errors)} candidates"
        )


def tuning_notes(curve: TuningCurve | None) -> list[str]:
    """The lines that a summary gives to tuning, and to the held-out fit."""
    if curve is None:
        return ["not scored on held-out rows; varsel.compare gives the held-out fit"]
    rows = "on one split" if curve.n_splits == 1 else f"in {curve.n_splits} folds"
    fit = curve.score is not None and (
        f"held-out {curve.measure} {curve.score:.3f} {rows}; optimistic, as the same rows chose the model"
    )
    return list(filter(None, [fit or None, curve._describe(), curve.note]))


class Trial(NamedTuple):
    parameters: Parameters
    table: Floats  # three rows: the error of each candidate, its standard error, and its size
    note: str | None = None
    at_limit: bool = False
    predictions: Mapping[float, Predictions] = MappingProxyType({})  # of those that may be chosen, by error

    def with_parameter(self, name: str, value: float) -> "Trial":
        return self._replace(parameters={name: np.full(self.table.shape[1], value), **self.parameters})

    def warn_at_limit(self) -> None:
        if self.at_limit and self.note:
            warn(self.note, LimitWarning)


def join(blocks: list[Parameters]) -> Parameters:
    if len(blocks) == 1:
        return blocks[0]
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}


def conclude(candidates: Candidates, parameters: Parameters, table: Floats, ending: Ending) -> Trial:
    """Look at where the least error lies among the candidates that were scored."""
    errors, width = table[0], candidates.width
    if ending is Ending.EXACT:
        return Trial(parameters, table, "the fit is exact: y has no noise")
    cure = _CURES.get(ending, candidates.deeper)
    if ending is Ending.BEHIND or errors.min() == np.inf or not (cure or candidates.higher):
        return Trial(parameters, table)
    n_fitted = width * int(np.count_nonzero(errors[::width] < np.inf))
    best = simplest_of_best(errors)
    if best < width and candidates.higher:
        return Trial(
            parameters, table, f"the least error is at the start of the candidates; {candidates.higher}", True
        )
    near_the_end = width * (_NEAR_A_FAILURE if ending is Ending.FAILED else 1)
    if best < n_fitted - near_the_end or not cure or (n_fitted < len(errors) and ending is Ending.GO_ON):
        return Trial(parameters, table)  # a given grid that fails has had its own warning
    if ending is Ending.LEVEL:
        return Trial(
            parameters, table, "the error levels off as the penalty vanishes, so little of it is needed"
        )
    return Trial(parameters, table, f"the least error is at the end of the candidates; {cure}", True)


def choose(
    trials: list[Trial], rule: Rule, splits: list[Split], loss: str | None, *, is_reported: bool
) -> TuningCurve:
    """Among the candidates of all trials. Warns if the best trial met a limit."""
    errors, standard_errors, sizes = np.concatenate([trial.table for trial in trials], axis=1)
    chosen = simplest_of_best(errors, standard_errors if rule == "1se" else None)
    error = float(errors[chosen])
    predictions = next((trial.predictions[error] for trial in trials if error in trial.predictions), None)
    best = min(trials, key=lambda trial: trial.table[0].min())
    best.warn_at_limit()
    return TuningCurve(
        parameters=join([trial.parameters for trial in trials]),
        errors=errors,
        standard_errors=standard_errors,
        chosen=chosen,
        rule=rule,
        n_splits=len(splits),
        at_limit=best.at_limit,
        note=best.note,
        loss=loss,
        sizes=np.where(errors < np.inf, sizes, np.nan),
        measure=splits[0].problem.family.measure,
        score=measure_fit(splits, error, predictions) if is_reported else None,
    )
