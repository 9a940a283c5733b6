"""Counts that vary more than Poisson's. The nuisance parameter is the excess c = 1 / size, in their variance
m + c m^2. The formulas are those of the kernel."""

import numpy as np

from varsel._core.losses.negative_binomial import NegativeBinomialLoss
from varsel._data.families.family import NO_NUISANCE
from varsel._data.families.glm import LARGEST_LOG_MEAN, RowTerms
from varsel._data.families.poisson import Counts
from varsel._data.responses.response import Response
from varsel._runtime.report import figures
from varsel._typing import Floats, Labels

_LEAST_EXCESS = 1e-200  # stands for 0 in the formulas
_ASYMPTOTIC = 100  # from here on, three terms of Stirling's series are exact


class NegativeBinomial(Counts):
    name = "negative_binomial"
    takes = "a count that may vary more than Poisson's"
    kernel = NegativeBinomialLoss
    least_dispersion = 1.0

    def n_nuisance(self, response: Response) -> int:
        return 1

    def deviances(self, y: Floats, linear: Floats, nuisance: Floats = NO_NUISANCE) -> Floats:
        """Above the perfect Poisson fit, so that fits of different sizes compare."""
        excess, (counts, places) = np.maximum(nuisance, _LEAST_EXCESS), np.unique(y, return_inverse=True)
        spread = np.log1p(excess * counts) - 2 * (_stirling(counts + 1 / excess) - _stirling(1 / excess))
        return np.asarray(self.unit_deviances(y, linear, nuisance) + spread[..., places])

    def unit_deviances(self, y: Floats, linear: Floats, nuisance: Floats) -> Floats:
        excess, linear = np.maximum(nuisance, _LEAST_EXCESS), np.minimum(linear, LARGEST_LOG_MEAN)
        log_ratios = np.log1p(excess * y) - np.log1p(excess * np.exp(linear))
        return np.asarray(2 * (y * (np.log(np.where(y > 0, y, 1)) - linear) - (y + 1 / excess) * log_ratios))

    def row_terms(self, y: Floats, linear: Floats, nuisance: Floats) -> RowTerms:
        means = np.exp(linear)
        return RowTerms(means, (y - means) / (1 + nuisance * means), means / (1 + nuisance * means))

    def count_law(self, nuisance: Floats) -> float:
        return float(nuisance[0])

    def parameters(self, nuisance: Floats) -> dict[str, Floats]:
        with np.errstate(divide="ignore"):
            return {"theta": 1 / nuisance[..., 0]}

    def parameter_notes(self, nuisance: Floats, classes: Labels | None) -> list[str]:
        if not nuisance[0]:
            return ["the counts vary no more than Poisson's, so this is the Poisson fit"]
        return [f"the variance is mean + mean² / theta, for the size theta = {figures(1 / nuisance[0])}"]


def _stirling(t: Floats) -> Floats:
    """What Stirling's formula leaves of log Gamma(t)."""
    from scipy.special import gammaln

    small, inverse = np.minimum(t, _ASYMPTOTIC), 1 / t
    direct = gammaln(small) - (small - 0.5) * np.log(small) + small - np.log(2 * np.pi) / 2
    return np.where(t < _ASYMPTOTIC, direct, inverse * (1 / 12 - inverse**2 * (1 / 360 - inverse**2 / 1260)))
