"""The quadratic model of Cox's partial likelihood."""

from collections.abc import Callable
from functools import cached_property
from typing import cast

import numpy as np

from varsel._core.losses.risk_sets import RiskSets
from varsel._core.support.saddlepoint import OutcomeSum, Sum
from varsel._data.families.binomial import logistic
from varsel._data.families.cox import Cox
from varsel._data.families.glm import RowTerms
from varsel._fitting.regression import product
from varsel._typing import Floats
from varsel.inference._testing.working.model import Working, WorkingLikelihood

_LEAST_SLACK = 0.1  # 1 - leverage


class WorkingCox(WorkingLikelihood):
    def at(self, linear: Floats, nuisance: Floats) -> Working:
        """A row is x less its mean over the risk sets that it passes.

        Where the information is I, the penalty's gradient is half the sum over events of the risk set's mean
        of (x - m) |x - m|^2, for its mean m. Tied events share their m, which approximates Efron's rule.
        """
        X, weights, events = self._X, self._weights, self._weights * self._y
        expected = self._risk_sets.expected(whole := linear + self._offset)
        passed, at_event = self._risk_sets.column_means(whole, X)
        curved = weights[:, np.newaxis] * (expected[:, np.newaxis] * X - passed)
        working, whitener = self._profiled(
            linear, nuisance, RowTerms(expected, self._y - expected, expected), curved
        )
        roots = working.root_variances
        X, passed, at_event = (product(one, whitener) for one in (X, passed, at_event))
        scores = events[:, np.newaxis] * (X - at_event) - roots[:, np.newaxis] * working.fit.basis
        squares = np.einsum("ij,ij->i", X, X)
        gradient = weights * (expected * squares - 2 * np.einsum("ij,ij->i", X, passed)) @ X
        gradient += (
            2 * events * np.einsum("ij,ij->i", at_event, at_event) @ at_event - weights * squares @ passed
        )
        return working._replace(fit=working.fit._replace(scores=scores), penalty=np.append(0, gradient / 2))

    def for_many_scores(self, linear: Floats, nuisance: Floats) -> Working:
        """Cox's variances depend on the outcomes, which would inflate the score of every small level. Each
        row's chance of an event takes their place, as under censoring at a hazard in proportion to the
        baseline.
        """
        from scipy.optimize import brentq

        whole, shares = linear + self._offset, self._weights / self._weights.sum()
        events = min(float(shares @ self._y), 1 - 1e-9)
        shift = brentq(
            lambda shift: shares @ logistic(whole + shift) - events, -whole.max() - 50, 50 - whole.min()
        )
        chances, scores = logistic(whole + shift), self._y - self._risk_sets.expected(whole)
        return self._weighted(linear, nuisance, RowTerms(chances, scores, chances))

    def outcome_law(self, working: Working, dispersion: float) -> Callable[[Floats], Sum]:
        """Each row's events count as Poisson's."""
        return lambda factors: OutcomeSum(factors, working.means, self._weights, 0)

    def _missed_bias(self, working: Working) -> Floats:
        """Risk sets depend on the outcomes, so Cox's information goes with its score. Firth's penalty misses
        the bias that this gives, which is most of it. The jackknife has sum_i x_i x_i' u_i / (1 - h_i), for
        a row x_i of the basis with the score u_i and the leverage h_i.
        """
        basis, scores = working.fit.basis, working.fit.scores
        assert scores is not None
        counts = self._weights if self.problem.has_counts else 1.0
        slacks = np.maximum(counts - np.einsum("ij,ij->i", basis, basis), _LEAST_SLACK)
        return np.asarray(np.einsum("ij,ij->i", basis, scores) / slacks @ basis)

    @cached_property
    def _risk_sets(self) -> RiskSets:
        return cast(Cox, self.problem.family).risk_sets(self.problem.sample())
