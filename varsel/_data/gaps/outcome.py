"""A model of counts or events, which the imputations must agree with.

Given such a y, a predictor is far from linear in the others, and a linear draw shrinks strong effects by a
tenth or more. So the draws are weighed by y's likelihood: Bartlett, Seaman, White and Carpenter, "Multiple
Imputation of Covariates by Fully Conditional Specification: Accommodating the Substantive Model".
"""

import numpy as np

from varsel._core.imputation.tilt import Tilt
from varsel._data.families.family import Family, Sample
from varsel._typing import Floats

_ROWS_FOR_EACH_COLUMN = 5  # with fewer, the fit is too noisy to help, and the bias is small beside the errors
_RIDGE = 1 / 2.5**2  # keeps the effect of a level without events finite
_LONGEST_STEP, _MOST_STEPS = 2, 100  # the first in the linear predictor
_SETTLED = 0.05  # a step's squared length, in standard errors


def suits_outcome(family: Family, sample: Sample, width: int) -> bool:
    rows = family.information_rows(sample.response.y, np.ones(len(sample.weights)))
    return family.counts_events and rows >= _ROWS_FOR_EACH_COLUMN * width


class Outcome:
    """The log of the mean is linear in X, whose gaps the chain redraws. The variance is d (m + e m^2)."""

    def __init__(self, family: Family, sample: Sample, offset: Floats, X: Floats, seed: int) -> None:
        self._family, self._sample, self._offset, self._X = family, sample, offset, X
        self._rng, self._y = np.random.default_rng(seed), sample.response.y
        self._coef, self._dispersion, self._excess = np.zeros(X.shape[1]), 1.0, 0.0
        self._ridge = np.append(1e-8, np.full(X.shape[1] - 1, _RIDGE))
        self._coef[0] = np.log(sample.mean(self._y) / sample.mean(self._expected(self._coef)))

    def draw(self) -> Tilt:
        """From the normal approximation to the posterior, given the table as it stands."""
        from scipy.linalg import cho_solve, cholesky, solve_triangular

        X, weights = self._X, self._sample.weights
        for _ in range(_MOST_STEPS):
            expected, passed = self._family.expected_events(self._sample, X @ self._coef + self._offset, X)
            trust = weights / self._dispersion / (1 + self._excess * expected)
            information = X.T @ (trust[:, np.newaxis] * (expected[:, np.newaxis] * X - passed))
            ridge = self._ridge + 1e-10 * information.diagonal().max()
            factor = cholesky(information + np.diag(ridge), lower=True)
            score = (trust * (self._y - expected)) @ X - self._ridge * self._coef
            step = cho_solve((factor, True), score)
            self._coef += step / max(np.abs(X @ step).max() / _LONGEST_STEP, 1)
            if step @ score < _SETTLED:
                break
        if self._family.is_sum_over_rows:
            self._fit_variance(expected)
        drawn = self._coef + solve_triangular(factor.T, self._rng.standard_normal(len(factor)))
        return Tilt(drawn, self._y, self._expected(drawn), self._excess, self._dispersion)

    def _expected(self, coef: Floats) -> Floats:
        return self._family.expected_events(self._sample, self._X @ coef + self._offset, self._X[:, :0])[0]

    def _fit_variance(self, means: Floats) -> None:
        """By moments, so that a Poisson model of overdispersed counts does not pin the gaps down."""
        squares, mean = (self._y - means) ** 2, self._sample.mean
        squares *= len(means) / (len(means) - len(self._coef))
        trust = (1 + self._excess * means) ** -2
        self._excess = max(float(mean(trust * (squares - self._y)) / mean(trust * means**2)), 0)
        self._dispersion = 1 if self._excess else float(np.clip(mean(squares) / mean(means), 1e-6, 1))
