"""The errors of fits on held-out rows."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import accumulate
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from varsel._core.designs.points import Points
from varsel._core.paths.walker import Walker, score_walkers
from varsel._data.arrays import as_vector
from varsel._data.designs import linear_predictions
from varsel._data.families import deviances, means, weighted_means
from varsel._runtime.warnings import warn_if_inaccurate
from varsel._tuning.losses import CheckedLoss, RowLoss
from varsel._tuning.splits import Split
from varsel._typing import Family, Floats, Indices, Parameters

# Fits a fold's candidates in order, and may end early. It goes on from where its last call ended.
# Many candidates may come in batches, which are scored and dropped in turn. A Walker fits their "alpha".
Fit: TypeAlias = Walker | Callable[[Parameters], Points | Iterable[Points]]


class Score(NamedTuple):
    errors: Floats
    standard_errors: Floats
    weight: float
    predictions: Floats | None = None  # candidates x rows, in place of the errors, for a loss that ranks
    fits: Sequence[Points] = ()  # if they were to be kept
    sizes: Floats | None = None  # in variables
    # Candidates x rows (x classes), with the offset; None if the errors are squared ones, which say it all.
    linear: Floats | None = None

    @property
    def n_fitted(self) -> int:
        return len(self.errors if self.predictions is None else self.predictions)


def score_fits(
    fits: Sequence[Fit],
    splits: Sequence[Split],
    candidates: Parameters,
    loss: CheckedLoss,
    kept: Sequence[bool],
) -> list[Score]:
    problem, walkers = splits[0].problem, [fit for fit in fits if isinstance(fit, Walker)]
    compiled = loss is None and problem.family == "gaussian" and isinstance(problem.X, np.ndarray)
    if compiled and walkers and splits[0].validation is None:
        scores = _score_walkers(walkers, splits, candidates["alpha"], kept)
    else:
        scores = [_score_fit(*fold, candidates, loss) for fold in zip(fits, splits, kept, strict=True)]
    for walker in walkers:
        warn_if_inaccurate(walker.status)
    return scores


def _score_walkers(
    walkers: list[Walker], splits: Sequence[Split], alphas: Floats, kept: Sequence[bool]
) -> list[Score]:
    problem, rows = splits[0].problem, np.concatenate([split.rows for split in splits])
    starts = np.array([0, *accumulate(len(split.rows) for split in splits)])
    outcomes = score_walkers(walkers, alphas, problem.X, problem.y, problem.weights, rows, starts)
    return [
        Score(
            errors[: points.count],
            spreads[: points.count],
            weight,
            fits=[points] * is_kept,
            sizes=points.sizes(problem.groups),
        )
        for points, errors, spreads, weight, is_kept in zip(*outcomes, kept, strict=True)
    ]


def _score_fit(fit: Fit, split: Split, is_kept: bool, candidates: Parameters, loss: CheckedLoss) -> Score:
    batches = fit.fit_grid(candidates["alpha"]) if isinstance(fit, Walker) else fit(candidates)
    if isinstance(batches, Points):
        return _score(batches, split, loss)._replace(fits=[batches] * is_kept)
    kept = list(batches) if is_kept else []
    parts = [_score(one, split, loss) for one in kept or batches]
    joined: dict[str, Any] = {
        field: np.concatenate([getattr(part, field) for part in parts])
        for field, value in parts[0]._asdict().items()
        if isinstance(value, np.ndarray)
    }
    return parts[0]._replace(**joined, fits=kept)


def _score(candidates: Points, split: Split, loss: CheckedLoss) -> Score:
    source = split.validation or split.problem
    if loss is None and source.family == "gaussian":
        score = Score(*source.squared_errors(candidates, split.rows))
    elif loss is None:
        predict = partial(linear_predictions, candidates, source.X)
        score = held_out_deviance(split, predict, candidates.centred_intercepts())
    else:
        score = _score_by_loss(candidates, split, loss)
    return score._replace(sizes=candidates.sizes(source.groups))


def _score_by_loss(candidates: Points, split: Split, loss: RowLoss | Literal["pairs"]) -> Score:
    source, (rows, y, weights) = split.validation or split.problem, split.held_out()
    linear = linear_predictions(candidates, source.X, rows)
    if source.offset is not None:
        linear += source.offset[rows]
    levels = candidates.centred_intercepts()
    kept = _comparable(source.family, linear, levels)
    if loss == "pairs":
        return for_ranking(split, linear - levels)._replace(linear=kept)
    if source.times is not None:
        y, linear = np.column_stack([source.times[rows], y]), kept
    table = np.empty((2, candidates.count))
    for index, predictions in enumerate(means(source.family, linear)):
        table[:, index] = _mean_loss(loss(y.copy(), predictions.copy()), weights)
    return Score(table[0], table[1], weights.sum(), linear=kept)


def for_ranking(split: Split, linear: Floats) -> Score:
    """A higher hazard means an earlier time."""
    ranked = -linear if split.problem.family == "cox" else linear
    return Score(np.empty(0), np.empty(0), split.held_out()[2].sum(), ranked)


def _comparable(family: Family, linear: Floats, levels: Floats) -> Floats:
    """A fold's intercept leans away from its held-out rows, which would tell against it in a ranking."""
    return linear - levels if family in ("binomial", "cox") else linear


def held_out_deviance(split: Split, predict: Callable[[Indices], Floats], levels: Floats) -> Score:
    """`predict` gives the candidates' linear predictors on some rows, without the offset.

    `levels` has their means on the training rows, as a column.

    Few rows make poor risk sets. So a Cox fold scores the deviance on all rows less that on its training
    rows, over its events: Verweij and van Houwelingen, "Cross-Validation in Survival Analysis".
    """
    source, (rows, y, weights) = split.validation or split.problem, split.held_out()

    def linear(rows: Indices) -> Floats:
        return predict(rows) if source.offset is None else predict(rows) + source.offset[rows]

    if source.family != "cox":
        held_out = linear(rows)
        errors = weighted_means(deviances(source.family, y, held_out), weights)
        return Score(*errors, weights.sum(), linear=_comparable(source.family, held_out, levels))
    training = None if split.validation else split.training()
    if training is not None and split.train is not None:
        source = source.on_rows(np.concatenate([split.train, rows]))
    predictors = linear(source.rows)
    totals, events = source.mean_deviances(predictors) * source.weights.sum(), float(weights @ y)
    if training is not None:
        totals -= (
            training.mean_deviances(predictors[:, training.weights[source.rows] > 0]) * training.weights.sum()
        )
    held_out = _comparable("cox", predictors[:, np.searchsorted(source.rows, rows)], levels)
    return Score(totals / (events or np.inf), np.full(len(totals), np.nan), events, linear=held_out)


def _mean_loss(result: ArrayLike, weights: Floats) -> tuple[float, float]:
    """The mean of what a caller's loss returned, and its standard error."""
    if np.ndim(result) == 0:
        if weights.min() < weights.max():
            raise ValueError("with weighted rows, loss must return a value for each row, not their mean")
        return as_vector("the result of loss", [result])[0], np.nan
    losses = as_vector("the result of loss", result, len(weights), "held-out row")
    mean, standard_error = weighted_means(losses, weights)
    return float(mean), float(standard_error)
