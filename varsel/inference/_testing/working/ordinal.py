"""The quadratic model of proportional odds, with the cuts at their maximum likelihood."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from varsel._core.support.saddlepoint import CategoricalSum, Sum
from varsel._data.families.binomial import logistic
from varsel._data.families.glm import RowTerms
from varsel._runtime.limits import require_memory
from varsel._typing import Floats, Indices
from varsel.inference._testing.working.model import LEAST_VARIANCE, Working, WorkingLikelihood


class _Classes(NamedTuple):
    """At a linear predictor e, for the classes that occur."""

    codes: Indices  # by row
    cuts: Floats
    below: Floats  # rows x edges: F(cut - e), from 0 to 1
    slopes: Floats  # of that
    chances: Floats  # rows x classes

    @property
    def scores(self) -> Floats:
        """Rows x classes: the derivative of the log of each one's chance in e."""
        return self.below[:, :-1] + self.below[:, 1:] - 1

    def own(self, table: Floats, shift: int = 0) -> Floats:
        return np.asarray(table[np.arange(len(table)), self.codes + shift])


class WorkingOrdinal(WorkingLikelihood):
    def at(self, linear: Floats, nuisance: Floats) -> Working:
        """The cuts move with the coefficients by M = H^-1 C, for their Hessian H and its border C.

        The penalty is that of Kosmidis, "Improved Estimation in Cumulative Link Models".
        """
        classes, X, weights = self._classes(linear), self._X, self._weights
        codes, lower, upper = classes.codes, classes.own(classes.slopes), classes.own(classes.slopes, 1)
        # With a first and a last row of zeros, for the edges that are no cuts.
        inverse = np.pad(np.linalg.inv(self._hessian_of_cuts(classes)), 1)
        border = np.zeros((len(inverse), X.shape[1]))
        np.add.at(border, codes, (weights * lower)[:, np.newaxis] * X)
        np.add.at(border, codes + 1, (weights * upper)[:, np.newaxis] * X)
        moves = inverse @ border
        from_lower, from_upper = X - moves[codes], X - moves[codes + 1]
        curved = weights[:, np.newaxis] * (
            lower[:, np.newaxis] * from_lower + upper[:, np.newaxis] * from_upper
        )
        terms = RowTerms(classes.chances, classes.own(classes.scores), lower + upper)
        working, whitener = self._profiled(linear, nuisance, terms, curved)
        per_chance = (weights / classes.own(classes.chances))[:, np.newaxis]
        scores = (
            per_chance * (lower[:, np.newaxis] * from_lower - upper[:, np.newaxis] * from_upper) @ whitener
        )
        penalty = self._penalty(classes, X @ whitener, moves @ whitener, np.diag(inverse))
        return working._replace(fit=working.fit._replace(scores=scores), penalty=np.append(0, penalty))

    def for_many_scores(self, linear: Floats, nuisance: Floats) -> Working:
        """With the expected information."""
        classes = self._classes(linear)
        information = np.sum(classes.chances * classes.scores**2, axis=1)
        return self._weighted(
            linear, nuisance, RowTerms(classes.chances, classes.own(classes.scores), information)
        )

    def outcome_law(self, working: Working, dispersion: float) -> Callable[[Floats], Sum]:
        classes = self._classes(working.linear)
        values, chances = np.ascontiguousarray(classes.scores), np.ascontiguousarray(classes.chances)
        return lambda factors: CategoricalSum(factors, values, chances, self._weights)

    def _classes(self, linear: Floats) -> _Classes:
        present, codes = np.unique(self._y.astype(np.intp), return_inverse=True)
        size = len(present) * (len(codes) + len(present))
        require_memory(80.0 * size, f"a test of {len(present):,} ordered classes on {len(codes):,} rows")
        whole = linear + self._offset
        cuts = self.problem.best_nuisance(whole)[present[:-1]]
        distances = np.r_[-np.inf, cuts, np.inf] - whole[:, np.newaxis]
        below, above = logistic(distances), logistic(-distances)
        chances = below[:, 1:] * above[:, :-1] * np.r_[1, -np.expm1(-np.diff(cuts)), 1]
        return _Classes(codes, cuts, below, below * above, np.maximum(chances, 1e-300))

    def _hessian_of_cuts(self, classes: _Classes) -> Floats:
        count, codes, weights = len(classes.cuts) + 2, classes.codes, self._weights
        own = np.bincount(codes, weights * classes.own(classes.slopes), count)
        own += np.bincount(codes + 1, weights * classes.own(classes.slopes, 1), count)
        springs = (
            np.bincount(codes, weights)[1:-1] / (2 * np.sinh(np.minimum(np.diff(classes.cuts), 600) / 2)) ** 2
        )
        diagonal = own[1:-1] + np.r_[0, springs] + np.r_[springs, 0] + LEAST_VARIANCE
        return np.asarray(np.diag(diagonal) - np.diag(springs, 1) - np.diag(springs, -1))

    def _penalty(self, classes: _Classes, X: Floats, moves: Floats, own_variances: Floats) -> Floats:
        """Each edge passes to the class below it half its variance times the slope of f there."""
        variances = (
            np.sum(X**2, axis=1)[:, np.newaxis] - 2 * X @ moves.T + np.sum(moves**2, axis=1) + own_variances
        )
        passed = self._weights[:, np.newaxis] * variances * classes.slopes * (0.5 - classes.below)
        added = np.diff(passed, axis=1) / classes.chances
        by_cut = classes.slopes[:, 1:-1] * -np.diff(added, axis=1)
        return np.asarray(by_cut.sum(axis=0) @ moves[1:-1] - by_cut.sum(axis=1) @ X)
