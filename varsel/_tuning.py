"""Chooses among candidate fits by their error on held-out rows."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from varsel._core.points import Points
from varsel._problem import Problem
from varsel._results import Frozen, public
from varsel._splits import Split
from varsel._threads import run_tasks
from varsel._typing import Floats, Rule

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

    def __repr__(self) -> str:
        return f"<TuningCurve: {self._describe()}>"

    def _describe(self) -> str:
        scored = "held-out" if self.n_splits == 1 else f"{self.n_splits}-fold"
        return (
            f"{scored} error {self.errors[self.chosen]:.6g} (standard error "
            f"{self.standard_errors[self.chosen]:.3g}), rule {self.rule!r} over {len(self.errors)} candidates"
        )


class Score(NamedTuple):
    errors: Floats
    standard_errors: Floats
    weight: float


def tune(
    fit: Callable[[Problem], Points],
    parameters: dict[str, Floats],
    splits: list[Split],
    rule: Rule,
    n_jobs: int,
) -> TuningCurve:
    """`fit` returns the candidates in the order of `parameters`; it may end early."""
    n_candidates = len(next(iter(parameters.values())))
    scores = run_tasks(
        lambda split: score(fit(split.training()), split), splits, n_jobs, splits[0].problem.X.shape
    )
    fitted = min(len(one.errors) for one in scores)
    errors, standard_errors = np.full((2, n_candidates), np.inf)
    errors[:fitted], standard_errors[:fitted] = _pool(scores, fitted)
    return TuningCurve(
        parameters=parameters,
        errors=errors,
        standard_errors=standard_errors,
        chosen=choose(errors, standard_errors, rule),
        rule=rule,
        n_splits=len(splits),
    )


def score(candidates: Points, split: Split) -> Score:
    """The weighted mean squared error of each candidate on the held-out rows."""
    source = split.validation or split.problem
    return Score(*candidates.squared_errors(source.X, source.y, source.weights, split.rows))


def choose(errors: Floats, standard_errors: Floats, rule: Rule) -> int:
    """The first candidate that is as good as the best, up to rounding or to one standard error."""
    best = int(np.argmin(errors))
    if errors[best] == np.inf:
        raise ArithmeticError("no candidate could be fitted on every split")
    # Errors of perfect fits are all rounding, which only the error of the simplest fit gives a scale to.
    slack = _TIE * errors[best] + _TIE**2 * errors[0]
    if rule == "1se":
        slack += standard_errors[best]
    return int(np.argmax(errors <= errors[best] + slack))


def _pool(scores: list[Score], size: int) -> tuple[Floats, Floats]:
    if len(scores) == 1:
        return scores[0].errors, scores[0].standard_errors
    errors = np.array([one.errors[:size] for one in scores])
    shares = np.array([one.weight for one in scores])
    shares /= shares.sum()
    mean = shares @ errors
    unit = np.where(mean > 0, mean, 1)  # keeps fourth powers of y in range
    return mean, unit * np.sqrt(shares @ ((errors - mean) / unit) ** 2 / (len(scores) - 1))
