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
_OF_FAMILY: dict[str, dict[str, CheckedLoss]] = {
    "cox": {"deviance": None, "concordance": "pairs"},
    "multinomial": {
        "deviance": None,
        "mse": lambda y, chances: np.sum(_misses(y, chances) ** 2, axis=1),
        "mae": lambda y, chances: np.sum(np.abs(_misses(y, chances)), axis=1),
        "error": lambda y, chances: chances.argmax(axis=1) != y,
    },
}


def _misses(y: Floats, chances: Floats) -> Floats:
    return np.asarray((y[:, np.newaxis] == np.arange(chances.shape[1])) - chances)


def check_loss(loss: Loss | None, problem: Problem) -> CheckedLoss:
    if loss is None or callable(loss):
        return loss
    choices = f"one of {', '.join(map(repr, _NAMED))}, or a function of (y, predictions)"
    if not isinstance(loss, str):
        raise TypeError(f"loss must be {choices}, got {loss!r}")
    if loss not in _NAMED:
        raise ValueError(f"loss must be {choices}, got {loss!r}")
    if (own := _OF_FAMILY.get(problem.family)) is not None:
        if loss not in own:
            raise ValueError(
                f"for family={problem.family!r}, loss must be one of {', '.join(map(repr, own))}"
            )
        return own[loss]
    if loss in ("auc", "error") and not np.isin(problem.y, (0, 1)).all():
        other = "concordance" if loss == "auc" else "mae"
        raise ValueError(f"loss={loss!r} needs two classes, as with family='binomial'; try loss={other!r}")
    return None if loss == "mse" and problem.family == "gaussian" else _NAMED[loss]


def discordance(
    scores: Floats, y: Floats, weights: Floats, observed: Floats | None = None
) -> tuple[Floats, Floats]:
    """For each row of `scores`: 1 - the concordance with y, or the AUC, and DeLong's standard error.

    A pair counts only if its lower y was `observed`, as in Harrell's index for censored times.
    """
    ranks = np.unique(y, return_inverse=True)[1]
    observed = np.ones(len(y)) if observed is None else observed
    scores = np.vstack([np.zeros(len(y)), scores])  # equal scores get half of every pair wrong
    halves, *rest = discordant_weights(scores, np.argsort(scores, axis=1), ranks, weights, observed)
    comparable, wrong = 2 * halves, np.reshape(rest, (len(rest), len(y)))
    if not comparable.any():
        raise ValueError("loss='auc' or 'concordance' needs held-out rows that differ in y")
    errors = wrong @ weights / (comparable @ weights)
    influences = (wrong - np.outer(errors, comparable)) * weights
    return errors, 2 * np.linalg.norm(influences, axis=1) / (comparable @ weights)
