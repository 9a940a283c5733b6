"""Least squares on the equivalent rows of a tall table, which show no single row's residual."""

import numpy as np

from varsel._fitting.regression import Regression
from varsel._typing import Floats, Indices
from varsel.inference._testing.directions import Directions
from varsel.inference._testing.linear import SMALL, UNEQUAL, Levels, LinearModel, Test
from varsel.inference._testing.noise.residuals import Residuals
from varsel.inference._testing.rows import Rows

_FALSE_ALARM = 0.01  # the chance that equal variances seem unequal for any column of the fit


class CellModel(LinearModel):
    """Classic errors are checked against the jackknife over the cells. Long tails cannot be seen."""

    def __init__(self, fit: Regression, rows: Rows, inflation: float = 1.0) -> None:
        super().__init__(fit, rows._replace(is_checked=False), inflation)
        self._is_checked = rows.is_checked and rows.errors == "classic"

    def levels(self, places: Indices) -> Levels:
        levels = super().levels(places)
        if self._is_checked and len(known := np.flatnonzero(levels.df > 0)):
            contrasts = self.fit.inverse[places[known]].T
            spread = self._jackknife.spread(contrasts / np.linalg.norm(contrasts, axis=0))
            levels.is_unequal[known] = self._plain_excess(spread.variances, spread.df) > 1
        return levels

    def test(self, places: Indices, levels: Levels) -> Test:
        test = super().test(places, levels)
        if not self._is_checked or test.pvalue > SMALL or (len(places) == 1 and not levels.is_unequal[0]):
            return test
        directions = Directions(self.fit, places)
        spread, squares = (
            self._jackknife.spread(directions.contrasts),
            float(directions.effects @ directions.effects),
        )
        excess = float(
            self._plain_excess(spread.variances.mean(keepdims=True), spread.df.mean(keepdims=True))[0]
        )
        if excess == 1:
            return test
        return test._replace(if_robust=self._pvalue(squares / excess, directions.count, self.dispersion))

    def _plain_excess(self, variances: Floats, df: Floats) -> Floats:
        """Of robust variances over the classic one; 1 unless it is large and beyond chance."""
        from scipy.special import chdtrc

        ratios = variances / self.dispersion
        is_sure = (df > 0) & (chdtrc(np.maximum(df, 1), df * ratios) * self.fit.rank < _FALSE_ALARM)
        return np.where(is_sure & (ratios > UNEQUAL), ratios, 1)

    def _decisive_rows(self, null: Residuals, effects: Floats) -> tuple[int, ...]:
        return ()
