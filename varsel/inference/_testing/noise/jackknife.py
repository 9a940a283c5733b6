"""Robust variances, from leaving out each row (HC3) or each cluster (CR3).

An estimate a'y has the variance sum_g (a_g' (I - H_gg)^+ r_g)^2, for the hat matrix H and the residuals r.
A few heavy rows or large clusters can carry nearly all the information. So its degrees of freedom are
Satterthwaite's, as in Bell and McCaffrey, "Bias Reduction in Standard Errors for Linear Regression with
Multi-Stage Samples".
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from varsel._fitting.regression import RANK_TOLERANCE, Regression, gram, product, svd
from varsel._typing import Floats
from varsel.inference._testing.rows import Rows

LEAST_SLACK = 1e-6  # 1 - leverage; below it, a row or a cluster's mean is fitted exactly
_LEAST_SHOWN = 0.1  # of an estimate's noise; the residuals of a level within one cluster show less
_FULLY_SHOWN, _MOST_OVERSTATED = 0.9, 1.5
_TO_INVERT = 3  # degrees of freedom for each estimate
_EXACT_FLOPS = 10**8  # for one estimate's degrees of freedom; beyond it they get a lower bound


class Spread(NamedTuple):
    """Of some estimates."""

    terms: Floats  # clusters x estimates, whose Gram matrix is their covariance
    df: Floats  # 0 where the residuals do not show the noise

    @property
    def variances(self) -> Floats:
        # Without the floor, a perfect fit would test rounding against rounding.
        return np.asarray(np.maximum(np.einsum("ij,ij->j", self.terms, self.terms), RANK_TOLERANCE**2))

    def pvalue(self, values: Floats) -> float:
        """That all are zero: by Hotelling's test or, if the covariance is too noisy to invert, by Box's F."""
        from scipy.special import fdtrc

        terms, values = self.terms[:, self.df > 0], values[self.df > 0]
        if not (count := len(values)):
            return 1.0
        covariance, df = gram(terms), count / np.sum(1 / self.df[self.df > 0])
        covariance += (RANK_TOLERANCE**2 + 1e-14 * np.trace(covariance)) * np.eye(count)
        if df >= _TO_INVERT * count or count == 1:
            size, denominator = values @ np.linalg.solve(covariance, values), df - count + 1
            return float(fdtrc(count, denominator, size * denominator / (df * count)))
        total, parts = np.trace(covariance), np.einsum("ij,ij->i", terms, terms) + RANK_TOLERANCE**2
        denominator = min(parts.sum() ** 2 / (parts @ parts), self.df.sum())
        return float(fdtrc(total**2 / np.sum(covariance**2), denominator, values @ values / total))


class Jackknife:
    """A fit with scores of its own gets their plain sandwich, as in Lin and Wei for Cox's model."""

    def __init__(self, fit: Regression, rows: Rows) -> None:
        clusters, n = rows.clusters, len(fit.residuals)
        self._fit, self._order = (
            fit,
            np.arange(n) if clusters is None else np.argsort(clusters, kind="stable"),
        )
        self._starts = (
            self._order if clusters is None else np.flatnonzero(np.diff(clusters[self._order], prepend=-1))
        )
        self._basis = np.column_stack([fit.intercept, fit.basis])[self._order]
        self._weights = rows.problem.root_weights[self._order] ** 2

    def spread(self, contrasts: Floats) -> Spread:
        """For the estimates along these columns, in the basis."""
        fit, weights, directions = (
            self._fit,
            self._weights[:, np.newaxis],
            product(self._basis[:, 1:], contrasts),
        )
        if fit.scores is None:
            applied, shown = self._within(directions, -1), self._within(directions, 0)
            terms = applied * fit.residuals[self._order, np.newaxis]
        else:
            applied, shown = directions, self._within(directions, 1)
            terms = fit.scores[self._order] @ contrasts
        n_units, k = len(self._starts), self._basis.shape[1]
        if k * (len(directions) + 2 * n_units * min(n_units, 4 * k)) <= _EXACT_FLOPS:
            means, squares = np.transpose([self._moments(column) for column in applied.T])
        else:
            expected = self._by_unit(weights * applied * shown)
            means, squares = (
                expected.sum(axis=0),
                np.sum(expected * self._by_unit(weights * applied**2), axis=0),
            )
        # What is fitted exactly has no residual to show its noise, so the variance may fall short.
        shares = means / np.maximum(np.sum(weights * directions**2, axis=0), 1e-300)
        df = np.clip(means**2 / np.maximum(squares, 1e-300), 1, n_units) * (shares > _LEAST_SHOWN)
        divisors = np.where(shares < _FULLY_SHOWN, np.maximum(shares, 1e-9), 1)
        if 2 * k > n_units:  # leaving one out then overstates the variance by far
            divisors = np.maximum(divisors, shares / _MOST_OVERSTATED)
        return Spread(self._by_unit(terms) / np.sqrt(divisors), df)

    def _by_unit(self, values: Floats) -> Floats:
        return values if len(self._starts) == len(values) else np.add.reduceat(values, self._starts)

    @cached_property
    def _slacks(self) -> tuple[Floats, list[tuple[slice, Floats, Floats]]]:
        """1 - H_ii; and for each cluster of several rows, the eigenvectors and eigenvalues of I - H_gg."""
        basis, stops, blocks = self._basis, np.append(self._starts[1:], len(self._basis)), []
        is_several = stops > self._starts + 1
        for rows in map(slice, self._starts[is_several], stops[is_several]):
            left, values, _ = svd(basis[rows])
            blocks.append((rows, left, 1 - values**2))
        return 1 - np.einsum("ij,ij->i", basis, basis), blocks

    def _within(self, directions: Floats, power: int) -> Floats:
        """(I - H_gg)^power times each cluster's rows. Fixed effects within a cluster drop out."""

        def gains(slacks: Floats) -> Floats:
            return np.asarray((slacks > LEAST_SLACK) * np.maximum(slacks, LEAST_SLACK) ** power)

        slacks, blocks = self._slacks
        out = directions * gains(slacks)[:, np.newaxis]
        for rows, vectors, values in blocks:
            out[rows] = directions[rows] + (vectors * (gains(values) - 1)) @ (vectors.T @ directions[rows])
        return out

    @cached_property
    def _weighted_gram(self) -> Floats:
        return gram(self._basis * np.sqrt(self._weights)[:, np.newaxis])

    def _moments(self, applied: Floats) -> tuple[float, float]:
        """The traces of C and of its square, for the covariance C of the terms if all rows have one noise.

        C is diag(own) + left right', which is formed only if the clusters are few.
        """
        own = self._by_unit(self._weights * applied**2)
        plain, weighted = (
            self._by_unit(self._basis * part[:, np.newaxis]) for part in (applied, self._weights * applied)
        )
        left, right = (
            np.hstack([plain @ self._weighted_gram - weighted, -plain]),
            np.hstack([plain, weighted]),
        )
        shared = np.einsum("ij,ij->i", left, right)
        square = left @ right.T if len(left) < left.shape[1] else right.T @ left
        return float(own.sum() + shared.sum()), float(
            own @ own + 2 * own @ shared + np.sum(square * square.T)
        )
