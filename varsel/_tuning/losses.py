"""The losses that have names."""

from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from varsel._core.support.concordance import discordant_weights
from varsel._data.problem import Problem
from varsel._typing import Floats, Loss

RowLoss: TypeAlias = Callable[[Floats, Floats], ArrayLike]
# None is the deviance. "pairs" is no sum over rows: it compares them.
CheckedLoss: TypeAlias = RowLoss | Literal["pairs"] | None

_NAMED: dict[str, CheckedLoss] = {
    "deviance": None,
    "mse": lambda y, means: (y - means) ** 2,
    "mae": lambda y, means: np.abs(y - means),
    "auc": "pairs",
    "error": lambda y, chances: (chances > 0.5) != y,
    "concordance": "pairs",
}


def check_loss(loss: Loss | None, problem: Problem) -> CheckedLoss:
    if loss is None or callable(loss):
        return loss
    choices = f"one of {', '.join(map(repr, _NAMED))}, or a function of (y, predictions)"
    if not isinstance(loss, str):
        raise TypeError(f"loss must be {choices}, got {loss!r}")
    if loss not in _NAMED:
        raise ValueError(f"loss must be {choices}, got {loss!r}")
    if loss in ("auc", "error") and not np.isin(problem.y, (0, 1)).all():
        other = "concordance" if loss == "auc" else "mae"
        raise ValueError(f"loss={loss!r} needs two classes, as with family='binomial'; try loss={other!r}")
    return None if loss == "mse" and problem.family == "gaussian" else _NAMED[loss]


def discordance(scores: Floats, y: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """For each row of `scores`: 1 - the concordance with y, or the AUC, and DeLong's standard error."""
    ranks = np.unique(y, return_inverse=True)[1]
    comparable = weights.sum() - np.bincount(ranks, weights)[ranks]
    if not ranks.any():
        raise ValueError("loss='auc' or 'concordance' needs held-out rows that differ in y")
    wrong = discordant_weights(scores, np.argsort(scores, axis=1), ranks, weights)
    errors = wrong @ weights / (comparable @ weights)
    influences = (wrong - np.outer(errors, comparable)) * weights
    return errors, 2 * np.linalg.norm(influences, axis=1) / (comparable @ weights)
