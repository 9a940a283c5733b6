"""The losses that have names."""

from typing import get_args

import numpy as np

from varsel._core.support.concordance import discordant_weights
from varsel._data.families.family import HeldOutLoss
from varsel._data.problem import Problem
from varsel._data.responses.response import Outcomes
from varsel._typing import Floats, Loss, LossName

_NAMES = get_args(LossName)


def check_loss(loss: Loss | None, problem: Problem) -> HeldOutLoss:
    if loss is None or callable(loss):
        return loss
    choices, family = (
        f"one of {', '.join(map(repr, _NAMES))}, or a function of (y, predictions)",
        problem.family,
    )
    if not isinstance(loss, str):
        raise TypeError(f"loss must be {choices}, got {loss!r}")
    if loss not in _NAMES:
        raise ValueError(f"loss must be {choices}, got {loss!r}")
    if loss not in family.losses:
        raise ValueError(
            f"for family={family.name!r}, loss must be one of {', '.join(map(repr, family.losses))}"
        )
    if loss in ("auc", "error") and not (problem.response.classes or np.isin(problem.y, (0, 1)).all()):
        other = "concordance" if loss == "auc" else "mae"
        raise ValueError(f"loss={loss!r} needs two classes, as with family='binomial'; try loss={other!r}")
    return family.losses[loss]


def discordance(scores: Floats, outcomes: Outcomes, weights: Floats) -> tuple[Floats, Floats]:
    """For each row of `scores`: 1 - Harrell's concordance with the outcomes, or the AUC; and DeLong's
    standard error."""
    y, observed = outcomes[:2]
    values, ranks = np.unique(y, return_inverse=True)
    entries = np.searchsorted(values, outcomes.entries)
    scores = np.vstack([np.zeros(len(y)), scores])  # equal scores get half of every pair wrong
    halves, *rest = discordant_weights(scores, np.argsort(scores, axis=1), ranks, entries, weights, observed)
    comparable, wrong = 2 * halves, np.reshape(rest, (len(rest), len(y)))
    if not outcomes.has_pairs:
        raise ValueError("loss='auc' or 'concordance' needs held-out rows that differ in y")
    errors = wrong @ weights / (comparable @ weights)
    influences = (wrong - np.outer(errors, comparable)) * weights
    return errors, 2 * np.linalg.norm(influences, axis=1) / (comparable @ weights)
