"""When tuning may stop: the least error is clearly behind it, or nothing is left to fit."""

from collections.abc import Callable
from enum import Enum, auto

import numpy as np

from varsel._core.designs.points import Points
from varsel._data.problem import Problem
from varsel._fitting.residual_check import ResidualCheck, Unexplained
from varsel._typing import Floats

_FLAT = 1e-4  # a fall of this share of the error, over two blocks, is none
_STEEP = 0.6  # a fall to this share of it
_UNKNOWN_SPREAD = 0.1  # of the error, where a loss gives no standard error
_LOOKS_EVERY = 4  # blocks; a look at the training rows costs a pass over X
_USUAL_BLOCKS = 16  # few walks that still fall go further, unless there is no noise

_INTERPOLATED = 1e-2  # the share of the null deviance that is left on the training rows
_SATURATED = 0.85  # variables for each row
# The largest correlation with the residual at which nothing is left to fit. Nearly equal columns can hide a
# large effect behind a small one, so the first needs a sign that they do not.
_SPENT, _SPENT_FOR_CERTAIN = 1e-3, 1e-7

# For the early signs.
_FOLDS_TO_PAIR, _PAIRED_ERRORS = 5, 2  # standard errors of a difference, by which it is clear
_LARGE_MODEL = 200  # variables
_GROWN, _SWOLLEN = 1.3, 2.5  # times the size of the best model
_PATIENCE = 4  # blocks


class Ending(Enum):
    BEHIND = auto()
    LEVEL = auto()
    EXACT = auto()
    SEPARATED = auto()
    FAILED = auto()


class _EarlySigns:
    """On large data the fits past the minimum are the dearest, so weaker signs that it is behind will do."""

    def __init__(self) -> None:
        self._best_by_fold = np.empty(0)
        self._size = self._best_size = self._n_above = self._n_since_best = 0

    @property
    def are_near(self) -> bool:
        return self._n_above > 0 or self._size >= _LARGE_MODEL

    def note(self, table: Floats, least: float, fit: Callable[[], Points]) -> None:
        errors, by_fold = table[0], table[3:]
        self._size = len(fit().entry_order())
        self._n_since_best += 1
        if errors.min() == least:
            self._best_by_fold, self._best_size = by_fold[:, [errors.argmin()]], self._size
            self._n_since_best = 0
        margins = table[1]
        if len(by_fold) >= _FOLDS_TO_PAIR and least > 0:
            # Most of a standard error is shared by all candidates, as they meet the same rows.
            spreads = ((by_fold - self._best_by_fold) / least).std(axis=0, ddof=1) * least
            margins = np.minimum(margins, _PAIRED_ERRORS * spreads / np.sqrt(len(by_fold)))
        self._n_above = self._n_above + 1 if (errors - margins).min() > least else 0

    def suggest_behind(self, is_rising: bool, has_risen: bool) -> bool:
        if self._size < _GROWN * self._best_size:  # then this is no overfit, and may be a plateau
            return False
        # A model that has grown this much is as far from the best as a halving usually takes it.
        is_swollen = self._size >= max(_SWOLLEN * self._best_size, _LARGE_MODEL)
        return (is_rising and self._n_above >= 2 - is_swollen) or (
            has_risen and self._n_since_best >= _PATIENCE
        )

    @staticmethod
    def hold_for(left: Unexplained) -> bool:
        """Not if a small model leaves less correlation than noise has: nearly equal columns may hide more."""
        return left.has_signal is False or left.score > 0.5 or left.fullness > 0.5


class Walk:
    """Judges the curve block by block. Two blocks halve the penalty.

    A flat curve may be the end of the path, or a plateau between a huge effect and small ones. The fit of one
    monitored fold tells which: on a plateau, its residual still correlates with some column.
    """

    def __init__(self, problem: Problem, check: ResidualCheck, n_required: int, is_hasty: bool) -> None:
        self._n_required = n_required  # blocks, before the minimum can be behind
        self._family, self._check = problem.family, check
        self._signs = _EarlySigns() if is_hasty else None
        self._is_wide = problem.n_features > len(problem.y) / 2  # then a block costs more than a look
        self._lows: list[float] = []
        self._base_low = np.inf  # of the last block's unrelaxed fits, whose curve is the smoothest
        self._least = self._margin = np.inf
        self._n_above = 0  # the last blocks that were clearly worse than the best

    @property
    def blocks_needed(self) -> int:
        """About the fewest after which the walk could stop. Larger rounds keep each fold in the cache."""
        if len(self._lows) < max(3, self._n_required - 4) or self._lows[-1] < _STEEP * self._lows[-3]:
            return 6
        if self._n_above or (self._signs and self._signs.are_near):
            return 1
        return 3 if self._lows[-1] == self._least else 2

    def ending(self, table: Floats, width: int, fit: Callable[[], Points]) -> Ending | None:
        """`table` is as `Rounds.score` gives it, and `fit` gives the monitored fold's last fit."""
        errors, standard_errors = table[:2]
        best = errors.argmin()
        if (low := float(errors[best])) < self._least:
            spread = float(standard_errors[best])
            self._least, self._margin = low, spread if spread == spread else _UNKNOWN_SPREAD * abs(low)
        self._lows.append(low)
        if errors[-1] == np.inf:
            return Ending.FAILED
        if self._signs:
            self._signs.note(table, self._least, fit)
        # A heavy tail can make one candidate lucky, so each must be worse by its own standard error too.
        is_above = (errors - np.fmax(standard_errors, self._margin)).min() > self._least
        self._n_above = self._n_above + 1 if is_above else 0
        base_before, self._base_low = self._base_low, errors[::width].min()
        if len(self._lows) < 3:
            return None
        before, previous, _ = self._lows[-3:]
        is_rising = previous <= low and base_before <= self._base_low
        is_clear = self._n_above >= 2 and is_rising
        is_likely = self._signs is not None and self._signs.suggest_behind(is_rising, before <= low)
        if (is_clear or is_likely) and len(self._lows) >= self._n_required:
            # A curve may rise before it falls: columns that matter only together enter after the noise.
            left = self._check.unexplained(fit())
            if not (left.stands_out or left.has_signal) and (is_clear or _EarlySigns.hold_for(left)):
                return Ending.BEHIND
        # Near the end of a path, what is left to gain is about what the last halving gained.
        is_settled = before - low <= low - self._least + _FLAT * abs(self._least)
        is_due = self._is_wide or len(self._lows) % _LOOKS_EVERY == 0
        if is_due and (is_settled or len(self._lows) >= _USUAL_BLOCKS):
            return self._exhaustion(self._check.unexplained(fit()), is_settled)
        return None

    def _exhaustion(self, left: Unexplained, is_settled: bool) -> Ending | None:
        can_separate = self._family.can_separate
        if left.deviance <= self._family.exact_deviance:
            # As many variables as rows fit anything exactly.
            return (
                Ending.SEPARATED
                if can_separate
                else Ending.EXACT
                if left.fullness < _SATURATED
                else Ending.LEVEL
            )
        if not is_settled:
            return None
        if left.deviance <= _INTERPOLATED and (can_separate or left.fullness >= _SATURATED):
            return Ending.SEPARATED if can_separate else Ending.LEVEL
        hides_nothing = left.has_all if left.has_signal is None else not left.has_signal
        return Ending.LEVEL if left.correlation <= (_SPENT if hides_nothing else _SPENT_FOR_CERTAIN) else None
