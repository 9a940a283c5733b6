"""Chooses among candidate fits by their error on held-out rows."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from varsel._core.designs.points import Points
from varsel._data.arrays import as_vector
from varsel._data.designs import linear_predictions
from varsel._data.families import deviances, means, weighted_means
from varsel._data.problem import Problem
from varsel._runtime.options import check_choice, check_random_state
from varsel._runtime.stored import Frozen, public
from varsel._runtime.workers import Workers, check_workers
from varsel._tuning.splits import Split, make_splits
from varsel._typing import Floats, Folds, Loss, RandomState, Rule, Validation

_TIE = 1e-10

# Many candidates may come in batches, which are scored and dropped in turn.
Fit: TypeAlias = Callable[[Problem], Points | Iterable[Points]]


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


class Score(NamedTuple):
    errors: Floats
    standard_errors: Floats
    weight: float


# Scores several splits at once, faster than their fits would. None leaves a split to be fitted.
Shortcut: TypeAlias = Callable[[list[Split]], Sequence[Score | None]]


class Tuner(NamedTuple):
    splits: list[Split]
    rule: Rule = "min"
    loss: Loss | None = None
    n_jobs: int = 1
    progress: bool = False

    def tune(self, fit: Fit, parameters: dict[str, Floats], shortcut: Shortcut | None = None) -> TuningCurve:
        """`fit` returns the candidates in the order of `parameters`; it may end early."""
        return self.choose(parameters, self.errors(fit, len(next(iter(parameters.values()))), shortcut))

    def errors(self, fit: Fit, n_candidates: int, shortcut: Shortcut | None = None) -> Floats:
        """Two rows: the error of each candidate, and its standard error."""

        def score(batch: list[Split]) -> list[Score]:
            known = shortcut(batch) if shortcut else [None] * len(batch)
            return [
                found or self._score_all(fit(split.training()), split)
                for found, split in zip(known, batch, strict=True)
            ]

        batches = [[split] for split in self.splits] if self.n_jobs > 1 or self.progress else [self.splits]
        workers = Workers(self.n_jobs, progress=self.progress)
        scores = [one for some in workers.run(score, batches, self.splits[0].problem.X) for one in some]
        fitted = min(len(one.errors) for one in scores)
        table = np.full((2, n_candidates), np.inf)
        table[:, :fitted] = pool(scores, fitted)
        return table

    def choose(self, parameters: dict[str, Floats], table: Floats) -> TuningCurve:
        errors, standard_errors = table
        good = as_good_as_best(errors, standard_errors if self.rule == "1se" else None)
        return TuningCurve(
            parameters=parameters,
            errors=errors,
            standard_errors=standard_errors,
            chosen=int(np.argmax(good)),
            rule=self.rule,
            n_splits=len(self.splits),
        )

    def _score_all(self, fits: Points | Iterable[Points], split: Split) -> Score:
        if isinstance(fits, Points):
            return self._score(fits, split)
        errors, standard_errors, weights = zip(*(self._score(batch, split) for batch in fits), strict=True)
        return Score(np.concatenate(errors), np.concatenate(standard_errors), weights[0])

    def _score(self, candidates: Points, split: Split) -> Score:
        source, rows = split.validation or split.problem, split.rows
        if self.loss is None and source.family == "gaussian":
            return Score(*source.squared_errors(candidates, rows))
        rows = rows[source.weights[rows] > 0]
        y, weights = source.y[rows], source.weights[rows]
        linear = linear_predictions(candidates, source.X, rows)
        if source.offset is not None:
            linear += source.offset[rows]
        if self.loss is None:
            return Score(*weighted_means(deviances(source.family, y, linear), weights), weights.sum())
        table = np.empty((2, candidates.count))
        for index, predictions in enumerate(means(source.family, linear)):
            table[:, index] = _mean_loss(self.loss(y.copy(), predictions), weights)
        return Score(table[0], table[1], weights.sum())


def check_tuner(
    problem: Problem,
    cv: Folds | None,
    validation: Validation | None,
    rule: Rule,
    loss: Loss | None,
    random_state: RandomState,
    n_jobs: int,
    *,
    untuned: bool = False,
    progress: bool = False,
) -> Tuner:
    """If the caller does not tune, the options are still checked, but there are no splits."""
    check_choice("rule", rule, "min", "1se")
    if loss is not None and not callable(loss):
        raise TypeError(f"loss must be a function of (y, predictions), got {loss!r}")
    rng, n_jobs = check_random_state(random_state), check_workers(n_jobs, progress=progress).n_jobs
    return Tuner([] if untuned else make_splits(problem, cv, validation, rng), rule, loss, n_jobs, progress)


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


def _mean_loss(result: ArrayLike, weights: Floats) -> tuple[float, float]:
    """The mean of what a caller's loss returned, and its standard error."""
    if np.ndim(result) == 0:
        if weights.min() < weights.max():
            raise ValueError("with weighted rows, loss must return a value for each row, not their mean")
        return as_vector("the result of loss", [result])[0], np.nan
    losses = as_vector("the result of loss", result, len(weights), "held-out row")
    mean, standard_error = weighted_means(losses, weights)
    return float(mean), float(standard_error)


def pool(scores: list[Score], size: int) -> tuple[Floats, Floats]:
    if len(scores) == 1:
        return scores[0].errors, scores[0].standard_errors
    errors = np.array([one.errors[:size] for one in scores])
    shares = np.array([one.weight for one in scores])
    shares /= shares.sum()
    mean = shares @ errors
    unit = np.where(mean > 0, mean, 1)  # keeps fourth powers of y in range
    return mean, unit * np.sqrt(shares @ ((errors - mean) / unit) ** 2 / (len(scores) - 1))
