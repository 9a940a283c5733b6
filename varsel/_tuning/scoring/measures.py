"""The held-out fit on a scale that needs no comparison: R², AUC, concordance and the like."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from varsel._data.families.family import NO_NUISANCE, Sample
from varsel._fitting.likelihood import MaximumLikelihood
from varsel._tuning.scoring.pooling import pool
from varsel._tuning.scoring.scores import FoldScore, HeldOutFit, for_ranking, is_ranking
from varsel._tuning.splits import Split
from varsel._typing import Floats, Rule

_NEAR = 1e-8  # wider than the ties of a choice

# What gives one candidate's fit of the held-out rows, for each split.
Predictions: TypeAlias = list[Callable[[], HeldOutFit]]


class Contenders:
    """Keeps the predictions of the candidates that may yet be chosen, so that none is fitted again.

    Either rule takes the first candidate below some error. It beats all before it, so its error is a key.
    """

    def __init__(self, rule: Rule) -> None:
        self.by_error: dict[float, Predictions] = {}
        self._rule, self._first, self._least = rule, 0.0, np.inf

    def add(self, errors: Floats, scores: Sequence[FoldScore]) -> None:
        # A walk may end within a round and forget the rest of it, so only earlier rounds rule anything out.
        if self._rule == "min":
            bound = self._least + _NEAR * abs(self._least) + _NEAR**2 * abs(self._first)
            self.by_error = {error: kept for error, kept in self.by_error.items() if error <= bound}
        by_split = [score.held_out for score in scores if score.held_out]
        for index, error in enumerate(errors.tolist() if by_split else ()):
            if error < self._least:
                self._first, self._least = self._first or error, error
                self.by_error[error] = [fits[index] for fits in by_split]


def measure_fit(splits: Sequence[Split], error: float, predictions: Predictions | None) -> float | None:
    """Without `predictions`, `error` is the mean squared one. None if the rows all have one outcome."""
    source = splits[0].validation or splits[0].problem
    rows = np.concatenate([split.held_out()[0] for split in splits])
    family, y, weights, nuisance = source.family, source.y[rows], source.weights[rows], NO_NUISANCE
    if predictions is not None:
        linears, nuisances = zip(*(predict() for predict in predictions), strict=True)
        if is_ranking(family):
            return _concordance(splits, linears)
        linear, nuisance = np.concatenate(linears), np.median(nuisances, axis=0)
        if family.measure == "accuracy":
            return float(weights @ (linear.argmax(axis=1) == y) / weights.sum())
        error = float(weights @ family.unit_deviances(y, linear, nuisance) / weights.sum())
    if y.min() == y.max():
        return None
    if source.offset is None:
        constant = family.null_level(Sample(source.response.take(rows), weights))
    else:
        empty = source.on_columns(rows[:0]).on_rows(rows)
        constant = source.offset[rows] + MaximumLikelihood(empty).fit(rows[:0]).intercepts
    return float(1 - error * weights.sum() / (weights @ family.unit_deviances(y, constant, nuisance)))


def _concordance(splits: Sequence[Split], linears: Sequence[Floats]) -> float | None:
    """As loss="auc" or "concordance" would give it."""
    scores = [for_ranking(split, linear[np.newaxis]) for split, linear in zip(splits, linears, strict=True)]
    try:
        return float(1 - pool(scores, splits, 1)[0][0])
    except ValueError:  # no pair of rows can be compared
        return None
