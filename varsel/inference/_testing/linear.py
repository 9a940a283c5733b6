"""Estimates, standard errors and tests of sets of columns, in one fit by least squares."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from varsel._fitting.regression import Regression, product
from varsel._typing import Floats, Indices, Mask
from varsel.inference._testing.directions import Directions
from varsel.inference._testing.noise.jackknife import Jackknife
from varsel.inference._testing.noise.residuals import Residuals
from varsel.inference._testing.noise.tails import Law, kept_share, resampling
from varsel.inference._testing.rows import Rows

_ENTRIES_AT_ONCE = 2**22  # of directions over the rows
SMALL = 0.05  # a larger p-value is no finding, and needs no closer look
UNEQUAL = 1.25  # a variance that is understated less costs a 95% interval under 3 points
_FEW_ROWS = 30  # that carry an estimate; fewer can lack the long tail that the others show
_DECIDED, _BEYOND_DOUBT = 4, 1e-4  # how far a statistic falls without some rows, unless its p stays so small


class Levels(NamedTuple):
    """By column, in the units of X and of the linear predictor."""

    coef: Floats
    standard_errors: Floats  # infinite where there is no interval
    df: Floats
    is_unequal: Mask  # whether unequal variances make its classic error plainly too small

    def take(self, places: Indices | slice) -> "Levels":
        return Levels(
            self.coef[places], self.standard_errors[places], self.df[places], self.is_unequal[places]
        )

    def pvalues(self) -> Floats:
        """Wald's."""
        from scipy.special import stdtr

        has_interval = np.isfinite(self.standard_errors)
        sizes = np.abs(np.where(has_interval, self.coef, 0)) / self.standard_errors
        return np.asarray(2 * stdtr(np.maximum(self.df, 1), -sizes))


class Test(NamedTuple):
    """That the coefficients of some columns are all zero."""

    pvalue: float = 1.0
    uncorrected: float = 1.0  # before long tails were allowed for
    if_robust: float = 0.0  # roughly what robust errors would give, if the variances are plainly unequal
    decisive_rows: tuple[int, ...] = ()  # of X: one or two, without which little of the evidence is left


class LinearModel:
    """`inflation` multiplies all variances."""

    is_bias_reduced, is_finite = False, True
    separating = np.empty(0, np.intp)

    def __init__(self, fit: Regression, rows: Rows, inflation: float = 1.0) -> None:
        self.fit, self.rows, self.inflation = fit, rows, inflation
        self.residuals = Residuals.of(fit, rows.counts)

    @property
    def dispersion(self) -> float:
        """The variance of an effect, under the classic errors."""
        return self.residuals.variance

    @property
    def df(self) -> float:
        """Of the dispersion; 0 if nothing can be said."""
        return max(self.residuals.df, 0) * bool(self.fit.effects.any() or self.fit.residuals.any())

    @property
    def overdispersion(self) -> float:
        """Of counts."""
        return 1.0

    def levels(self, places: Indices) -> Levels:
        fit, count = self.fit, len(places)
        variances, df = np.full(count, self.dispersion), np.zeros(count)
        is_unequal, lengths = np.zeros(count, bool), np.linalg.norm(fit.inverse[places], axis=1)
        known = np.flatnonzero(fit.is_estimable[places] & (self.df > 0))
        df[known], size = self.df, max(_ENTRIES_AT_ONCE // len(fit.residuals), 1)
        needs_rows = self.rows.errors == "robust" or self.rows.is_checked
        for first in range(0, len(known), size) if needs_rows else ():
            some = known[first : first + size]
            contrasts = fit.inverse[places[some]].T / lengths[some]
            if self.rows.errors == "robust":
                spread = self._jackknife.spread(contrasts)
                variances[some], df[some] = spread.variances, spread.df
                continue
            loads = product(fit.basis, contrasts)
            loads *= loads
            variances[some] *= (ratios := self._variance_ratios(loads))
            is_unequal[some] = self._understatement(loads, ratios) > 1
        errors = np.sqrt(self.inflation * variances) * lengths * (fit.unit / fit.scales[places])
        return Levels(fit.coef(places), np.where(df > 0, errors, np.inf), df, is_unequal)

    def test(self, places: Indices, levels: Levels) -> Test:
        """`levels` are those of the same columns."""
        directions, is_robust = Directions(self.fit, places), self.rows.errors == "robust"
        if not (directions.count and self.df):
            return Test()
        effects, count = directions.effects, directions.count
        squares = float(effects @ effects)
        if len(places) == 1:
            pvalue = float(levels.pvalues()[0])
        else:
            pvalue = 0.0 if is_robust else self._pvalue(squares, count, self.dispersion)
        if pvalue > SMALL:
            return Test(pvalue, pvalue)
        loads, ratio, if_robust = directions.loads[:, np.newaxis], 1.0, 0.0
        if is_robust and len(places) > 1:
            pvalue = self._jackknife.spread(directions.contrasts).pvalue(effects / math.sqrt(self.inflation))
        elif self.rows.is_checked and not is_robust:
            ratio = float((ratios := self._variance_ratios(loads))[0])
            pvalue = self._pvalue(squares / ratio, count, self.dispersion)
            if (understatement := self._understatement(loads, ratios)[0]) > 1:
                if_robust = self._pvalue(squares / (ratio * understatement), count, self.dispersion)
        null, corrected = self.residuals.without(directions), pvalue
        if self.rows.is_checked and (not is_robust or self._has_few_rows(directions)):
            corrected = max(pvalue, self._tail_pvalue(directions, null, ratio))
        return Test(corrected, pvalue, if_robust, self._decisive_rows(null, effects))

    def added_pvalue(self, X: Floats) -> float:
        """The robust score test of adding these columns, which have a value for every row of X."""
        from scipy.special import chdtrc

        fit = self.fit
        X = X[self.rows.problem.rows] * fit.intercept[:, np.newaxis]
        X -= np.outer(fit.intercept, fit.intercept @ X)
        terms = (X - fit.basis @ (fit.basis.T @ X)) * fit.residuals[:, np.newaxis]
        score, terms = terms.sum(axis=0), terms / np.sqrt(self.residuals.slacks)[:, np.newaxis]
        if (clusters := self.rows.clusters) is not None:
            terms = np.transpose([np.bincount(clusters, column) for column in terms.T])
        weights, _, rank, _ = np.linalg.lstsq(terms.T @ terms, score, rcond=1e-12)
        return float(chdtrc(rank, max(score @ weights, 0))) if rank else 1.0

    @cached_property
    def _jackknife(self) -> Jackknife:
        return Jackknife(self.fit, self.rows)

    def _variance_ratios(self, loads: Floats) -> Floats:
        """For estimates with these squared directions: their variances over `dispersion`, by the model."""
        return np.ones(loads.shape[1])

    def _understatement(self, loads: Floats, ratios: Floats) -> Floats:
        """By what factor the residuals show those variances to be larger; 1 unless that is plain."""
        factors = self.residuals.inflation(loads) * self.residuals.variance / (ratios * self.dispersion)
        is_large = factors > UNEQUAL
        return np.where(is_large & self.residuals.grow_with(loads) if is_large.any() else False, factors, 1)

    def _pvalue(self, squares: float, count: int, dispersion: float) -> float:
        from scipy.special import chdtrc, fdtrc

        size = max(squares, 0) / (dispersion * self.inflation)
        return float(chdtrc(count, size) if math.isinf(self.df) else fdtrc(count, self.df, size / count))

    def _has_few_rows(self, directions: Directions) -> bool:
        loads = directions.loads
        return bool(loads.sum() ** 2 < _FEW_ROWS * directions.count * (loads @ loads))

    def _tail_pvalue(self, directions: Directions, null: Residuals, ratio: float) -> float:
        """0 if there is nothing to correct. `ratio` multiplies the variances.

        An outlier hides an effect that is spread over many rows. The test of clipped residuals still sees
        that, so it too may confirm a finding, at half the level.
        """
        errors = null.errors() if self._has_free_errors else None
        if not (laws := self._laws(null) + resampling(errors, null.counts)):
            return 0.0
        effects, count = directions.effects, directions.count
        squares = float(effects @ effects)
        scores = effects / math.sqrt(self._null_dispersion(null))
        kept = squares * kept_share(directions, scores, laws)
        dispersion = self._dispersion_at(self.residuals.squares + squares - kept)
        pvalue = self._pvalue(kept / ratio, count, dispersion)
        if errors is None or kept == squares:
            return pvalue
        clipped = null.clipped()
        scores = directions.products_with(clipped.values) / math.sqrt(clipped.variance)
        laws = resampling(clipped.errors(), null.counts)
        kept = float(scores @ scores) * kept_share(directions, scores, laws)
        dispersion = max(clipped.df - kept, 1e-9) / max(self.residuals.df, 1)
        return min(pvalue, 2 * self._pvalue(kept / ratio, count, dispersion))

    @property
    def _has_free_errors(self) -> bool:
        """Whether the family leaves their distribution open."""
        return True

    def _laws(self, null: Residuals) -> list[Law]:
        """Those that the family gives."""
        return []

    def _null_dispersion(self, null: Residuals) -> float:
        return null.variance

    def _dispersion_at(self, squares: float) -> float:
        """If the residuals had this sum of squares."""
        return squares / self.df

    def _decisive_rows(self, null: Residuals, effects: Floats) -> tuple[int, ...]:
        size = float(effects @ effects) / self.dispersion
        # Cox's basis is not quite orthonormal, so only the changes in the gap can be trusted.
        shift = float(effects @ effects) - (null.squares - self.residuals.squares)
        for rows, squares, rough_gap in self.residuals.deletions(null):
            dispersion, gap = self._dispersion_at(squares), rough_gap + shift
            if (
                _DECIDED * gap < size * dispersion
                and self._pvalue(gap, len(effects), dispersion) > _BEYOND_DOUBT
            ):
                return tuple(self.rows.problem.rows[list(rows)].tolist())
        return ()
