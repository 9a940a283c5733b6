"""What the residuals of a fit say of its noise: its tails, its variances, and the rows that decide a test."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from varsel._core.support.saddlepoint import condensed
from varsel._fitting.regression import RANK_TOLERANCE, Regression
from varsel._typing import Floats, Indices, Mask
from varsel.inference._testing.directions import Directions
from varsel.inference._testing.noise.jackknife import LEAST_SLACK

_NORMAL_SHAPE = 9.21  # Jarque and Bera's statistic, at 1%
_OUTLYING = 2.5  # standard deviations
_CLIPPINGS = 4  # as an outlier widens its own bound
_LARGEST_SIZE = 3.0  # of a residual, in mean ones, so that an outlier is not taken for a large variance
_PLAIN_TREND = 3.0  # standard errors
_SUSPECTS = 4  # rows, among which the two most influential are sought


@dataclass(eq=False)
class Residuals:
    """Of a fit, or of the fit without some directions.

    A row that counts as several has the residual and the leverage of one of its copies.
    """

    fit: Regression
    counts: Floats
    values: Floats
    leverages: Floats
    dropped: Floats  # those directions, in the basis

    @classmethod
    def of(cls, fit: Regression, counts: Floats) -> "Residuals":
        leverages = fit.intercept**2 + np.einsum("ij,ij->i", fit.basis, fit.basis)
        return cls(fit, counts, fit.residuals, leverages, np.empty((fit.rank, 0)))

    def without(self, directions: Directions) -> "Residuals":
        values, leverages = (
            self.values + directions.times(directions.effects),
            self.leverages - directions.loads,
        )
        return replace(self, values=values, leverages=leverages, dropped=directions.contrasts)

    @cached_property
    def df(self) -> float:
        return float(self.counts.sum() - 1 - self.fit.rank + self.dropped.shape[1])

    @cached_property
    def squares(self) -> float:
        # Without the floor, a perfect fit would test rounding against rounding.
        return max(float(self.values @ self.values), RANK_TOLERANCE**2)

    @cached_property
    def variance(self) -> float:
        return self.squares / max(self.df, 1)

    @cached_property
    def slacks(self) -> Floats:
        return np.asarray(np.maximum(1 - self.leverages / self.counts, LEAST_SLACK))

    @cached_property
    def _shown(self) -> Floats:
        """The counts of the rows that are not fitted exactly."""
        return np.asarray(self.counts * (self.slacks > LEAST_SLACK))

    @cached_property
    def studentised(self) -> Floats:
        """With variance 1; and 1 where a row is fitted exactly."""
        return np.where(self._shown > 0, self.values / np.sqrt(self.counts * self.slacks * self.variance), 1)

    def errors(self) -> tuple[Floats, Floats] | None:
        """Their distribution, with mean 0 and variance 1, as values and counts; None if it looks normal.

        A fit spreads part of an outlier over the other rows. That part is given back, at their expense.
        """
        counts, slacks = self._shown[self._shown > 0], self.slacks[self._shown > 0]
        if len(counts) < 3 or (errors := _standardise(self.studentised[self._shown > 0], counts)) is None:
            return None
        n, squares = counts.sum(), errors * errors
        skewness, kurtosis = counts @ (squares * errors) / n, counts @ (squares * squares) / n
        if n * (skewness**2 / 6 + max(kurtosis - 3, 0) ** 2 / 24) < _NORMAL_SHAPE:
            return None
        is_outlier = np.abs(errors) > _OUTLYING
        restored, bulk = (counts * squares / slacks)[is_outlier].sum(), (counts * squares)[~is_outlier].sum()
        shrinkage = np.sqrt(max(n - restored, 0.01 * bulk) / max(bulk, 1e-300))
        errors = _standardise(errors * np.where(is_outlier, slacks**-0.5, shrinkage), counts)
        return None if errors is None else condensed(errors, counts)

    def clipped(self) -> "Residuals":
        """Those that the same fit would leave of these residuals, with their outliers pulled in."""
        fit, roots = self.fit, np.sqrt(self.counts)
        values = self.values / roots
        for _ in range(_CLIPPINGS):
            mean = self.counts @ values / self.counts.sum()
            reach = _OUTLYING * np.sqrt(self.counts @ (values - mean) ** 2 / self.counts.sum())
            values = np.clip(values, mean - reach, mean + reach)
        values *= roots
        effects = values @ fit.basis
        values -= fit.intercept * (values @ fit.intercept)
        values -= fit.basis @ (effects - self.dropped @ (effects @ self.dropped))
        return replace(self, values=values)

    def grow_with(self, loads: Floats) -> Mask:
        """For each column of loads over the rows: whether the residuals are plainly larger where it is."""
        counts, is_shown = self._shown, self._shown > 0
        if not is_shown.any():
            return np.zeros(loads.shape[1], bool)
        sizes = np.abs(self.studentised)
        capped = _standardise(np.minimum(sizes, _LARGEST_SIZE * (counts @ sizes) / counts.sum()), counts)
        if capped is None:
            return np.zeros(loads.shape[1], bool)
        totals, squares = is_shown @ loads, np.einsum("i,ij,ij->j", is_shown / self.counts, loads, loads)
        spreads = np.sqrt(np.maximum(squares - totals**2 / counts.sum(), 1e-12 * squares))
        return np.asarray((capped * is_shown) @ loads > _PLAIN_TREND * spreads)

    def inflation(self, loads: Floats) -> Floats:
        """The variances of estimates with these squared directions, over what equal variances would give."""
        return np.asarray(self.studentised**2 @ loads / np.maximum(loads.sum(axis=0), 1e-300))

    def deletions(self, null: "Residuals") -> list[tuple[tuple[int, ...], float, float]]:
        """For the row, and the pair of rows, that add most to the gap in squares between the two fits:

        those rows, and this fit's squares and that gap without them.
        """
        gains = (null.values**2 / null.slacks - self.values**2 / self.slacks) / self.counts
        suspects = np.argpartition(-gains, min(_SUSPECTS, len(gains) - 1))[:_SUSPECTS]
        suspects = np.repeat(suspects, np.minimum(self.counts[suspects], 2).astype(np.intp))
        found = []
        for size in range(1, min(len(suspects), 2) + 1):
            choices = np.array(list(combinations(suspects.tolist(), size)))
            own, others = self._squares_without(choices), null._squares_without(choices)
            best = int(np.argmin(others - own))
            found.append((tuple(sorted(set(choices[best].tolist()))), own[best], others[best] - own[best]))
        return found

    def _squares_without(self, choices: Indices) -> Floats:
        """For each row of row numbers S, the sum of squares falls by r_S' (I - H_SS)^+ r_S."""
        roots = np.sqrt(self.counts[choices])
        kept = np.concatenate([self.fit.intercept[choices, np.newaxis], self.fit.basis[choices]], axis=2)
        kept /= roots[..., np.newaxis]
        dropped = kept[..., 1:] @ self.dropped
        slacks, vectors = np.linalg.eigh(np.eye(choices.shape[1]) - kept @ kept.mT + dropped @ dropped.mT)
        parts = np.einsum("ci,cij->cj", self.values[choices] / roots, vectors) ** 2
        falls = np.sum(parts * (slacks > LEAST_SLACK) / np.maximum(slacks, LEAST_SLACK), axis=1)
        return np.asarray(np.maximum(self.squares - falls, RANK_TOLERANCE**2))


def _standardise(values: Floats, counts: Floats) -> Floats | None:
    """None if they are all alike."""
    centred = values - counts @ values / counts.sum()
    spread = np.sqrt(counts @ centred**2 / counts.sum())
    return centred / spread if spread > 1e-6 else None
