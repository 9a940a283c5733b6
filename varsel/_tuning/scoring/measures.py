"""The held-out fit on a scale that needs no comparison: R², AUC, concordance and the like."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from varsel._data.families import deviances
from varsel._tuning.scoring.pooling import pool
from varsel._tuning.scoring.scores import Score, for_ranking
from varsel._tuning.splits import Split
from varsel._typing import Family, Floats, Rule

MEASURES: dict[Family, str] = {
    "gaussian": "R²",
    "binomial": "AUC",
    "poisson": "deviance explained",
    "cox": "concordance",
    "multinomial": "accuracy",
}
_NEAR = 1e-8  # wider than the ties of a choice

# One fit's linear predictors on the held-out rows of each split.
Predictions: TypeAlias = list[Floats]


class Contenders:
    """Keeps the predictions of the candidates that may yet be chosen, so that none is fitted again.

    Either rule takes the first candidate below some error. It beats all before it, so its error is a key.
    """

    def __init__(self, rule: Rule) -> None:
        self.by_error: dict[float, Predictions] = {}
        self._rule, self._first, self._least = rule, 0.0, np.inf

    def add(self, errors: Floats, scores: Sequence[Score]) -> None:
        # A walk may end within a round and forget the rest of it, so only earlier rounds rule anything out.
        if self._rule == "min":
            bound = self._least + _NEAR * abs(self._least) + _NEAR**2 * abs(self._first)
            self.by_error = {error: kept for error, kept in self.by_error.items() if error <= bound}
        linears = [score.linear for score in scores if score.linear is not None]
        for index, error in enumerate(errors.tolist() if linears else ()):
            if error < self._least:
                self._first, self._least = self._first or error, error
                self.by_error[error] = [linear[index].copy() for linear in linears]


def measure_fit(splits: Sequence[Split], error: float, predictions: Predictions | None) -> float | None:
    """Without `predictions`, `error` is the mean squared one. None if the rows all have one outcome."""
    source = splits[0].validation or splits[0].problem
    rows = np.concatenate([split.held_out()[0] for split in splits])
    y, weights = source.y[rows], source.weights[rows]
    if predictions is not None:
        if source.family in ("binomial", "cox"):
            return _concordance(splits, predictions)
        linear = np.concatenate(predictions)
        if source.family == "multinomial":
            return float(weights @ (linear.argmax(axis=1) == y) / weights.sum())
        error = float(weights @ deviances(source.family, y, linear) / weights.sum())
    if y.min() == y.max():
        return None
    if source.family == "gaussian":
        constant = weights @ y / weights.sum()
    else:
        offset = np.zeros(len(y)) if source.offset is None else source.offset[rows]
        constant = offset + np.log(weights @ y / (weights @ np.exp(offset)))
    return float(1 - error * weights.sum() / (weights @ deviances(source.family, y, constant)))


def _concordance(splits: Sequence[Split], predictions: Predictions) -> float | None:
    """As loss="auc" or "concordance" would give it."""
    scores = [
        for_ranking(split, linear[np.newaxis]) for split, linear in zip(splits, predictions, strict=True)
    ]
    try:
        return float(1 - pool(scores, splits, 1)[0][0])
    except ValueError:  # no pair of rows can be compared
        return None
