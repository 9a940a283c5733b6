"""The errors of fits on held-out rows."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import accumulate
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from varsel._core.designs.points import Points
from varsel._core.paths.solver import PathSolver, score_paths
from varsel._data.arrays import as_vector
from varsel._data.families.family import Family, HeldOutLoss, RowLoss
from varsel._data.problem import Problem, weighted_means
from varsel._runtime.warnings import warn_if_inaccurate
from varsel._tuning.splits import Split
from varsel._typing import Floats, Indices, Parameters

# Fits a fold's candidates in order, and may end early. It goes on from where its last call ended.
# Many candidates may come in batches, which are scored and dropped in turn. A PathSolver fits their "alpha".
Fit: TypeAlias = PathSolver | Callable[[Parameters], Points | Iterable[Points]]

_ENTRIES_AT_ONCE = 2**19  # of predictions


class HeldOutFit(NamedTuple):
    """Of one candidate."""

    linear: Floats  # rows (x classes), with the offset
    nuisance: Floats


class FoldScore(NamedTuple):
    errors: Floats
    standard_errors: Floats
    weight: float
    predictions: Floats | None = None  # candidates x rows, in place of the errors, for a loss that ranks
    fits: Sequence[Points] = ()  # if they were to be kept
    sizes: Floats | None = None  # in variables
    # By candidate; empty if the errors are squared ones, which say it all.
    held_out: Sequence[Callable[[], HeldOutFit]] = ()

    @property
    def n_fitted(self) -> int:
        return len(self.errors if self.predictions is None else self.predictions)


def score_fits(
    fits: Sequence[Fit],
    splits: Sequence[Split],
    candidates: Parameters,
    loss: HeldOutLoss,
    kept: Sequence[bool],
) -> list[FoldScore]:
    problem, solvers = splits[0].problem, [fit for fit in fits if isinstance(fit, PathSolver)]
    compiled = loss is None and problem.family.is_least_squares and problem.table.array is not None
    if compiled and solvers and splits[0].validation is None and not problem.cells:
        scores = _score_paths(solvers, splits, candidates["alpha"], kept)
    else:
        scores = [_score_fit(*fold, candidates, loss) for fold in zip(fits, splits, kept, strict=True)]
    for path_solver in solvers:
        warn_if_inaccurate(path_solver.status)
    return scores


def _score_paths(
    solvers: list[PathSolver], splits: Sequence[Split], alphas: Floats, kept: Sequence[bool]
) -> list[FoldScore]:
    problem, rows = splits[0].problem, np.concatenate([split.rows for split in splits])
    starts = np.array([0, *accumulate(len(split.rows) for split in splits)])
    assert problem.table.array is not None
    outcomes = score_paths(solvers, alphas, problem.table.array, problem.y, problem.weights, rows, starts)
    return [
        FoldScore(
            errors[: points.count],
            spreads[: points.count],
            weight,
            fits=[points.detached()] if is_kept else [],
            sizes=points.sizes(problem.groups),
        )
        for points, errors, spreads, weight, is_kept in zip(*outcomes, kept, strict=True)
    ]


def _score_fit(fit: Fit, split: Split, is_kept: bool, candidates: Parameters, loss: HeldOutLoss) -> FoldScore:
    batches = fit.fit_grid(candidates["alpha"]) if isinstance(fit, PathSolver) else fit(candidates)
    parts, kept, source = [], [], split.validation or split.problem
    size = max(_ENTRIES_AT_ONCE // len(split.rows if source.family.is_sum_over_rows else source.y), 1)
    for batch in [batches] if isinstance(batches, Points) else batches:
        kept += [batch.detached()] if is_kept else []
        # On many rows the coefficients take far less room than their predictions.
        is_large = batch.count * len(split.rows) > max(_ENTRIES_AT_ONCE // 8, 8 * source.n_features)
        if batch.count <= size:
            parts.append(_score(batch, split, loss, is_large))
        else:
            pieces = np.split(np.arange(batch.count), range(size, batch.count, size))
            parts += [_score(batch.take(piece), split, loss, is_large) for piece in pieces]
    if len(parts) == 1:
        return parts[0]._replace(fits=kept)
    joined: dict[str, Any] = {
        field: np.concatenate([getattr(part, field) for part in parts])
        for field, value in parts[0]._asdict().items()
        if isinstance(value, np.ndarray)
    }
    return parts[0]._replace(**joined, fits=kept, held_out=[one for part in parts for one in part.held_out])


def _score(candidates: Points, split: Split, loss: HeldOutLoss, predicts_later: bool) -> FoldScore:
    source = split.validation or split.problem
    if loss is None and source.family.is_least_squares:
        score = FoldScore(*source.squared_errors(candidates, split.rows))
    elif loss is None:
        predict = partial(source.linear_predictors, candidates)
        score = held_out_deviance(split, predict, candidates.centred_intercepts(), candidates.nuisance())
    else:
        score = _score_by_loss(candidates, split, loss)
    if score.held_out and predicts_later:
        later = partial(_predict_later, source, candidates.detached(), split)
        score = score._replace(held_out=[partial(later, index) for index in range(candidates.count)])
    return score._replace(sizes=candidates.sizes(source.groups))


def _score_by_loss(candidates: Points, split: Split, loss: RowLoss | Literal["pairs"]) -> FoldScore:
    source, (rows, _, weights) = split.validation or split.problem, split.held_out()
    linear, family = source.linear_predictors(candidates, rows), source.family
    levels, nuisance = candidates.centred_intercepts(), candidates.nuisance()
    held_out = _at_hand(family, linear, levels, nuisance)
    if loss == "pairs":
        return for_ranking(split, linear - levels)._replace(held_out=held_out)
    y, table = source.response.take(rows).as_numbers(), np.empty((2, candidates.count))
    for index, one in enumerate(linear - levels if family.task == "survival" else linear):
        table[:, index] = _mean_loss(loss(y.copy(), family.means(one, nuisance[index]).copy()), weights)
    return FoldScore(table[0], table[1], weights.sum(), held_out=held_out)


def is_ranking(family: Family) -> bool:
    """Whether its measure of fit compares pairs of rows."""
    return family.measure in ("AUC", "concordance")


def for_ranking(split: Split, linear: Floats) -> FoldScore:
    """A higher hazard means an earlier time."""
    ranked = -linear if split.problem.family.task == "survival" else linear
    return FoldScore(np.empty(0), np.empty(0), split.held_out()[2].sum(), ranked)


def _at_hand(
    family: Family, linear: Floats, levels: Floats, nuisance: Floats
) -> list[Callable[[], HeldOutFit]]:
    """A fold's intercept leans away from its held-out rows, which would tell against it in a ranking."""
    comparable = linear - levels if is_ranking(family) else linear
    return [partial(HeldOutFit, *pair) for pair in zip(comparable, nuisance, strict=True)]


def _predict_later(source: Problem, candidates: Points, split: Split, index: int) -> HeldOutFit:
    fit = candidates.take([index])
    linear = source.linear_predictors(fit, split.held_out()[0])
    return _at_hand(source.family, linear, fit.centred_intercepts(), fit.nuisance())[0]()


def held_out_deviance(
    split: Split, predict: Callable[[Indices], Floats], levels: Floats, nuisance: Floats
) -> FoldScore:
    """`predict` gives the candidates' linear predictors on some rows, with the offset.

    `levels` has their means on the training rows without it, as a column.

    Few rows make poor risk sets. So a Cox fold scores the deviance on all rows less that on its training
    rows, over its events: Verweij and van Houwelingen, "Cross-Validation in Survival Analysis".
    """
    source, (rows, y, weights) = split.validation or split.problem, split.held_out()
    if (family := source.family).is_sum_over_rows:
        errors = weighted_means(family.deviances(y, linear := predict(rows), nuisance), weights)
        return FoldScore(*errors, weights.sum(), held_out=_at_hand(family, linear, levels, nuisance))
    training = None if split.validation else split.on_training_rows()
    if training is not None and split.train is not None:
        source = source.on_rows(np.concatenate([split.train, rows]))
    linear, events = predict(source.rows), float(weights @ y)
    totals = source.mean_deviances(linear, nuisance) * source.weights.sum()
    if training is not None:
        is_training = training.weights[source.rows] > 0
        totals -= training.mean_deviances(linear[:, is_training], nuisance) * training.weights.sum()
    held_out = _at_hand(family, linear[:, np.searchsorted(source.rows, rows)], levels, nuisance)
    return FoldScore(totals / (events or np.inf), np.full(len(totals), np.nan), events, held_out=held_out)


def _mean_loss(result: ArrayLike, weights: Floats) -> tuple[float, float]:
    """The mean of what a caller's loss returned, and its standard error."""
    if np.ndim(result) == 0:
        if weights.min() < weights.max():
            raise ValueError("with weighted rows, loss must return a value for each row, not their mean")
        return as_vector("the result of loss", [result])[0], np.nan
    losses = as_vector("the result of loss", result, len(weights), "held-out row")
    mean, standard_error = weighted_means(losses, weights)
    return float(mean), float(standard_error)
