"""When tuning may stop: the least error is clearly behind it, or nothing is left to fit."""

from collections.abc import Callable
from enum import Enum, auto
from functools import cached_property
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from varsel._core.designs.design import Design
from varsel._core.designs.points import Points
from varsel._core.support.limits import NARROW_COLUMNS
from varsel._data.designs import linear_predictions
from varsel._data.families import deviances, means
from varsel._data.problem import Problem
from varsel._tuning.splits import Split
from varsel._typing import Floats

_FLAT = 1e-4  # a fall of this share of the error, over two blocks, is none
_STEEP = 0.6  # a fall to this share of it
_UNKNOWN_SPREAD = 0.1  # of the error, where a loss gives no standard error
_LOOKS_EVERY = 4  # blocks; a look at the training rows costs a pass over X
_USUAL_BLOCKS = 16  # few walks that still fall go further, unless there is no noise

# Shares of the null deviance that are left on the training rows.
_EXACT = {"gaussian": 1e-18, "poisson": 1e-13, "binomial": 1e-3}
_INTERPOLATED = 1e-2
_SATURATED = 0.85  # variables for each row
# The largest correlation with the residual at which nothing is left to fit. Nearly equal columns can hide a
# large effect behind a small one, so the first needs a sign that they do not.
_SPENT, _SPENT_FOR_CERTAIN = 1e-3, 1e-7
_DEPENDENT = 1e-11  # added to the correlations' diagonal, so that dependent columns have a factor


class Ending(Enum):
    BEHIND = auto()
    LEVEL = auto()
    EXACT = auto()
    SEPARATED = auto()
    FAILED = auto()


class Remainder(NamedTuple):
    deviance: float  # as a share of the null model's
    correlation: float  # the largest between the residual and a column
    fullness: float  # the size of the model over the number of rows
    has_all: bool  # whether every column has entered
    stands_out: bool  # whether the largest correlation is significant, at 5% over all columns
    has_signal: bool | None  # whether all columns together predict the residual; None if they are too many


class Witness:
    """Looks at what is left to fit on one fold's training rows. `design` is that of all rows, if any."""

    def __init__(self, split: Split, design: Design | None) -> None:
        self._split, self._given = split, design
        n, p = split.n_training, split.problem.n_features
        self._can_test = p <= min(NARROW_COLUMNS, 0.8 * n - 5)

    def remainder(self, fit: Points) -> Remainder:
        problem, design = self._training, self._design if self._can_test else fit.design
        rows, size = problem.rows, len(fit.entry_order())
        y, shares = problem.y[rows], problem.weights[rows] / problem.weights.sum()
        linear = linear_predictions(fit, problem.X, rows)[0]
        if problem.offset is not None:
            linear += problem.offset[rows]
        residuals, pulls = y - means(problem.family, linear), np.zeros(len(problem.y))
        pulls[rows] = shares * residuals / (np.sqrt(shares @ residuals**2) or 1)
        scales = design.column_scales()
        eligible = (scales > 0) & (problem.penalty_factor < np.inf)
        products = pulls @ problem.X - pulls.sum() * design.column_means()
        correlations = np.where(eligible, products, 0) / np.where(eligible, scales, 1)
        largest = float((correlations if problem.positive else np.abs(correlations)).max())
        return Remainder(
            float(deviances(problem.family, y, linear) @ shares) / (self._null_deviance or np.inf),
            largest,
            (size + 1) / len(rows),
            size >= int(eligible.sum()),
            largest * len(rows) ** 0.5 > -NormalDist().inv_cdf(0.025 / problem.n_features),
            self._has_signal(correlations[eligible], len(rows)) if self._can_test else None,
        )

    def _has_signal(self, correlations: Floats, n: int) -> bool:
        """By the F-test, at three standard deviations."""
        p = len(correlations)
        if not 0 < p < n - 2:
            return False
        explained = correlations @ cho_solve(self._factor, correlations, check_finite=False)
        bar = 1 + 3 * np.sqrt(2 / p + 2 / (n - p - 1))
        return bool(explained * (n - p - 1) > bar * p * (1 - explained))

    @cached_property
    def _training(self) -> Problem:
        return self._split.training()

    @cached_property
    def _design(self) -> Design:
        return self._given or self._split.problem.design()

    @cached_property
    def _factor(self) -> Any:
        """Of the correlations on all rows, which stand in for those on the training rows."""
        eligible = (self._design.column_scales() > 0) & (self._training.penalty_factor < np.inf)
        matrix = self._design.correlation_matrix()[:-1, :-1].compress(eligible, 0).compress(eligible, 1)
        matrix.flat[:: len(matrix) + 1] += _DEPENDENT
        return cho_factor(matrix.T, overwrite_a=True, check_finite=False)

    @cached_property
    def _null_deviance(self) -> float:
        problem = self._training
        shares = problem.weights / problem.weights.sum()
        level = float(shares @ problem.y)
        if problem.family != "gaussian":
            level = np.log(level / (1 - level) if problem.family == "binomial" else level)
        return float(deviances(problem.family, problem.y, np.full(len(shares), level)) @ shares)


class Walk:
    """Judges the curve block by block. Two blocks halve the penalty.

    A flat curve may be the end of the path, or a plateau between a huge effect and small ones. The fit of one
    fold, the witness, tells which: on a plateau, its residual still correlates with some column.
    """

    def __init__(self, problem: Problem, witness: Witness, width: int, n_required: int) -> None:
        self._n_required = n_required  # blocks, before the minimum can be behind
        self._family, self._witness, self._width = problem.family, witness, width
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
        return 1 if self._n_above else 3 if self._lows[-1] == self._least else 2

    def ending(self, errors: Floats, standard_errors: Floats, fit: Callable[[], Points]) -> Ending | None:
        """`fit` gives the witness's deepest fit in the block."""
        best = errors.argmin()
        if (low := float(errors[best])) < self._least:
            spread = float(standard_errors[best])
            self._least, self._margin = low, spread if spread == spread else _UNKNOWN_SPREAD * abs(low)
        self._lows.append(low)
        if errors[-1] == np.inf:
            return Ending.FAILED
        # A heavy tail can make one candidate lucky, so each must be worse by its own standard error too.
        is_above = (errors - np.fmax(standard_errors, self._margin)).min() > self._least
        self._n_above = self._n_above + 1 if is_above else 0
        base_before, self._base_low = self._base_low, errors[:: self._width].min()
        if len(self._lows) < 3:
            return None
        before, previous, _ = self._lows[-3:]
        is_rising = previous <= low and base_before <= self._base_low
        if self._n_above >= 2 and is_rising and len(self._lows) >= self._n_required:
            # A curve may rise before it falls: columns that matter only together enter after the noise.
            left = self._witness.remainder(fit())
            if not (left.stands_out or left.has_signal):
                return Ending.BEHIND
        # Near the end of a path, what is left to gain is about what the last halving gained.
        is_settled = before - low <= low - self._least + _FLAT * abs(self._least)
        is_due = self._is_wide or len(self._lows) % _LOOKS_EVERY == 0
        if is_due and (is_settled or len(self._lows) >= _USUAL_BLOCKS):
            return self._exhaustion(self._witness.remainder(fit()), is_settled)
        return None

    def _exhaustion(self, left: Remainder, is_settled: bool) -> Ending | None:
        is_binomial = self._family == "binomial"
        if left.deviance <= _EXACT[self._family]:
            # As many variables as rows fit anything exactly.
            return (
                Ending.SEPARATED
                if is_binomial
                else Ending.EXACT
                if left.fullness < _SATURATED
                else Ending.LEVEL
            )
        if not is_settled:
            return None
        if left.deviance <= _INTERPOLATED and (is_binomial or left.fullness >= _SATURATED):
            return Ending.SEPARATED if is_binomial else Ending.LEVEL
        hides_nothing = left.has_all if left.has_signal is None else not left.has_signal
        return Ending.LEVEL if left.correlation <= (_SPENT if hides_nothing else _SPENT_FOR_CERTAIN) else None
