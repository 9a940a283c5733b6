"""Combines the scores of the splits into an error and its standard error."""

from collections.abc import Sequence

import numpy as np

from varsel._data.responses.response import Outcomes
from varsel._tuning.losses import discordance
from varsel._tuning.scoring.scores import FoldScore
from varsel._tuning.splits import Split
from varsel._typing import Floats

_ROWS_TO_RANK = 10  # in each fold; smaller folds are ranked together


def are_apart(splits: Sequence[Split]) -> bool:
    """Whether they share no held-out row."""
    return bool(np.bincount(np.concatenate([split.rows for split in splits])).max() == 1)


def tabulate(scores: Sequence[FoldScore], splits: Sequence[Split], size: int, by_fold: bool) -> Floats:
    """Each of so many candidates' error, infinite if a fold could not fit it; its standard error; and its
    mean size. With `by_fold`, further rows have the errors of the folds."""
    fitted = min(one.n_fitted for one in scores)
    rows = [*pool(scores, splits, fitted)]
    rows.append(np.add.reduce([one.sizes[:fitted] for one in scores if one.sizes is not None]) / len(scores))
    rows += [one.errors[:fitted] for one in scores if by_fold and len(scores) > 1 and one.predictions is None]
    table = np.full((len(rows), size), np.inf)
    table[:, :fitted] = rows
    return table


def pool(scores: Sequence[FoldScore], splits: Sequence[Split], size: int) -> tuple[Floats, Floats]:
    """For the first `size` candidates.

    Repeats score the same rows again, so they steady the error but are no new evidence about it.
    """
    repeats = _repeats(splits)
    if scores[0].predictions is not None:
        if any(len(one.values) < _ROWS_TO_RANK or not one.has_pairs for one in map(Split.outcomes, splits)):
            groups = repeats or [list(range(len(splits)))]
            return _over_repeats([_ranked(scores, splits, group, size) for group in groups])
        scores = [FoldScore(*_ranked(scores, splits, [i], size), one.weight) for i, one in enumerate(scores)]
    if len(scores) == 1:
        return scores[0].errors[:size], scores[0].standard_errors[:size]
    if repeats:
        return _over_repeats([_over_folds([scores[i] for i in repeat], size) for repeat in repeats])
    # Overlapping splits are worth as many folds as would fit into the rows that they cover.
    held_out = np.concatenate([split.rows for split in splits])
    errors, standard_errors = _over_folds(scores, size)
    return errors, standard_errors * np.sqrt(len(held_out) / len(np.unique(held_out)))


def _repeats(splits: Sequence[Split]) -> list[list[int]] | None:
    """Runs of splits that share no held-out row. None if they are not repeats of one another."""
    n_rows = len(splits[0].problem.y)
    if len(splits) == 1 or sum(len(split.rows) for split in splits) <= n_rows:
        return [list(range(len(splits)))]
    repeats: list[list[int]] = [[]]
    seen = np.zeros(n_rows, dtype=bool)
    for index, split in enumerate(splits):
        if seen[split.rows].any():
            repeats.append([])
            seen[:] = False
        seen[split.rows] = True
        repeats[-1].append(index)
    return repeats if len(set(map(len, repeats))) == 1 and len(repeats[0]) > 1 else None


def _over_folds(scores: Sequence[FoldScore], size: int) -> tuple[Floats, Floats]:
    errors = np.array([one.errors[:size] for one in scores])
    shares = np.array([one.weight for one in scores])
    shares /= shares.sum()
    mean = shares @ errors
    unit = np.where(mean > 0, mean, 1)  # keeps fourth powers of y in range
    return mean, unit * np.sqrt(shares @ ((errors - mean) / unit) ** 2 / (len(scores) - 1))


def _over_repeats(results: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
    if len(results) == 1:
        return results[0]
    errors, standard_errors = np.array(results).swapaxes(0, 1)
    return errors.mean(axis=0), np.hypot.reduce(standard_errors) / np.sqrt(len(results))


def _ranked(
    scores: Sequence[FoldScore], splits: Sequence[Split], group: list[int], size: int
) -> tuple[Floats, Floats]:
    outcomes = Outcomes(*map(np.concatenate, zip(*(splits[i].outcomes() for i in group), strict=True)))
    weights = np.concatenate([splits[i].held_out()[2] for i in group])
    predictions = np.hstack([np.asarray(scores[i].predictions)[:size] for i in group])
    return discordance(predictions, outcomes, weights)
