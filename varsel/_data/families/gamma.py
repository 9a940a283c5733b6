"""Positive amounts whose spread grows in proportion to their mean."""

import numpy as np

from varsel._core.losses.gamma import GammaLoss
from varsel._data.families.family import NO_NUISANCE
from varsel._data.families.glm import LARGEST_LOG_MEAN, LogLink, RowTerms
from varsel._typing import Floats


class Gamma(LogLink):
    name = "gamma"
    takes = "a positive amount"
    ratio = "mean_ratio"
    kernel = GammaLoss
    least_dispersion = 1e-16  # the rounding of a perfect fit
    reports_dispersion = True

    def _check_values(self, name: str, y: Floats) -> None:
        if y.min() <= 0:
            raise ValueError(
                f"{name} has {y.min():g} at index {y.argmin()} ({np.count_nonzero(y <= 0):,} such rows), but "
                "family='gamma' needs positive amounts; with zeros, family='poisson' has the same mean"
            )

    def deviances(self, y: Floats, linear: Floats, nuisance: Floats = NO_NUISANCE) -> Floats:
        logs = np.minimum(np.log(y) - linear, LARGEST_LOG_MEAN)
        return np.asarray(2 * (np.expm1(logs) - logs))

    def row_terms(self, y: Floats, linear: Floats, nuisance: Floats) -> RowTerms:
        """Firth's penalty would move little but the intercept."""
        means = np.exp(linear)
        return RowTerms(means, y / means - 1, np.ones(len(y)), bends=0)
