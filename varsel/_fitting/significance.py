"""Tests by least squares that the coefficients of some columns are all zero, given other columns."""

from typing import NamedTuple

import numpy as np

from varsel._data.problem import Problem
from varsel._runtime.options import check_choice
from varsel._typing import Floats, Indices

_RANK_TOLERANCE = 1e-11
_LEAST_SLACK = 1e-3  # 1 - leverage; below it, rounding would swamp the degrees of freedom


class Regression(NamedTuple):
    """Of y on an intercept and some columns. Rows are multiplied by the roots of their weights."""

    basis: Floats  # orthonormal, for the intercept first and then for the columns
    coordinates: Floats  # of the standardised columns in the rest of the basis
    inverse: Floats  # their pseudo-inverse
    scales: Floats
    y: Floats
    weights: Floats
    sample_size: float

    @property
    def residuals(self) -> Floats:
        return self.y - self.basis @ (self.basis.T @ self.y)

    def coef(self, tested: Indices) -> Floats:
        """Of least standardised norm, where the columns are dependent."""
        return self.inverse[tested] @ (self.y @ self.basis[:, 1:]) / self.scales[tested]

    def directions(self, tested: Indices) -> Floats:
        """Orthonormal columns for what the tested ones add to all the others; none if they add nothing."""
        if self.coordinates.shape[0] < self.coordinates.shape[1]:
            left, values, _ = np.linalg.svd(np.delete(self.coordinates, tested, axis=1))
            added = left[:, np.count_nonzero(values > _RANK_TOLERANCE) :]
        elif len(tested) == 1:
            added = self.inverse[tested].T / np.linalg.norm(self.inverse[tested])
        else:
            added = np.linalg.qr(self.inverse[tested].T)[0]
        return np.asarray(self.basis[:, 1:] @ added)

    def spanning(self, column: int) -> Indices:
        """The others that express a column which adds nothing to them."""
        others = np.delete(np.arange(self.coordinates.shape[1]), column)
        weights = np.linalg.lstsq(
            self.coordinates[:, others], self.coordinates[:, column], rcond=_RANK_TOLERANCE
        )[0]
        return np.compress(np.abs(weights) > 1e-6, others)

    def coef_per_direction(self, column: int) -> float:
        """The change in a column's coefficient for a unit change of y along its direction."""
        return float(np.linalg.norm(self.inverse[column]) / self.scales[column])

    def extended(self, X: Floats, scales: Floats) -> "Regression":
        """With these standardised columns after its own. Only what is new in them is factored."""
        if not X.shape[1]:
            return self
        inside = self.basis.T @ X
        outside = X - self.basis @ inside
        inside += (rounding := self.basis.T @ outside)
        left, values, right = np.linalg.svd(outside - self.basis @ rounding, full_matrices=False)
        (rank, width), more = self.coordinates.shape, np.count_nonzero(values > _RANK_TOLERANCE)
        coordinates = np.zeros((rank + more, width + X.shape[1]))
        coordinates[:rank, :width], coordinates[:rank, width:] = self.coordinates, inside[1:]
        coordinates[rank:, width:] = values[:more, np.newaxis] * right[:more]
        if rank == width and more == X.shape[1]:
            inverse = np.zeros_like(coordinates)
            inverse[:rank, :rank], inverse[rank:, rank:] = self.inverse, right.T / values
            inverse[:rank, rank:] = -self.inverse @ (inside[1:] @ inverse[rank:, rank:])
        else:
            inverse = np.linalg.pinv(coordinates, rcond=1e-15)
        return self._replace(
            basis=np.hstack([self.basis, left[:, :more]]),
            coordinates=coordinates,
            inverse=inverse,
            scales=np.concatenate([self.scales, scales]),
        )


class Estimate(NamedTuple):
    """Of y along some directions, as shares of its norm."""

    values: Floats
    variance: Floats
    freedom: float  # 0 if nothing can be said
    denominator: float  # the degrees of freedom of the F-test

    @property
    def pvalue(self) -> float:
        from scipy.special import fdtrc

        if not self.freedom:
            return 1.0
        count, values = len(self.values), self.values
        size = (
            values[0] ** 2 / self.variance[0, 0]
            if count == 1
            else values @ np.linalg.solve(self.variance, values)
        )
        return float(fdtrc(count, self.denominator, size * self.denominator / (self.freedom * count)))


_NO_ESTIMATE = Estimate(np.empty(0), np.empty((0, 0)), 0, 0)


class Rows(NamedTuple):
    """What regressions on the same rows share."""

    problem: Problem
    is_robust: bool

    def standardised(self, columns: Indices) -> tuple[Floats, Floats]:
        """The columns, and their scales; infinite for a constant one."""
        return _standardised(self.problem, columns)[::2]

    def estimate(self, fit: Regression, directions: Floats) -> Estimate:
        if not self.is_robust:
            return classic_estimate(fit, directions)
        clusters = self.problem.clusters
        return robust_estimate(fit, directions, clusters.numbers[self.problem.rows] if clusters else None)


def check_errors(errors: str | None, problem: Problem) -> str:
    """By default robust for clusters, and for weights that do not count rows."""
    if errors is None:
        return "classic" if problem.has_counts and problem.clusters is None else "robust"
    check_choice("errors", errors, "classic", "robust")
    return errors


def regress(problem: Problem, columns: Indices) -> Regression:
    rows = problem.rows
    X, y, scales = _standardised(problem, columns)
    shares, none = problem.weights[rows] / problem.weights.sum(), np.empty((0, 0))
    n = problem.sample_size if problem.has_counts else len(rows)
    return Regression(np.sqrt(shares)[:, np.newaxis], none, none, np.empty(0), y, shares, n).extended(
        X, scales
    )


def _standardised(problem: Problem, columns: Indices) -> tuple[Floats, Floats, Floats]:
    chosen = problem._replace(X=problem.dense_columns(columns), penalty_factor=np.ones(len(columns)))
    design = chosen.design()
    (X, y), scales = chosen.equivalent_rows(design), design.column_scales()
    return X, y, np.where(scales > 0, scales, np.inf)


def classic_estimate(fit: Regression, directions: Floats) -> Estimate:
    """For the F-test, which for one direction is the two-sided t-test."""
    count, freedom, size = directions.shape[1], fit.sample_size - fit.basis.shape[1], np.linalg.norm(fit.y)
    if count == 0 or size == 0 or freedom < 1:
        return _NO_ESTIMATE
    # Without the floor, a perfect fit would test rounding against rounding.
    noise = max(float(np.linalg.norm(fit.residuals / size)), _RANK_TOLERANCE)
    return Estimate(fit.y / size @ directions, noise**2 / freedom * np.eye(count), freedom, freedom)


def robust_estimate(fit: Regression, directions: Floats, clusters: Indices | None) -> Estimate:
    """For Hotelling's test with the jackknife variance (HC3, or CR3 over clusters, which are by row).

    A few heavy rows or large clusters can carry nearly all the information. So the degrees of freedom are
    Satterthwaite's, as in Bell and McCaffrey, "Bias Reduction in Standard Errors for Linear Regression with
    Multi-Stage Samples".
    """
    count, size = directions.shape[1], np.linalg.norm(fit.y)
    if count == 0 or size == 0:
        return _NO_ESTIMATE
    order = np.arange(len(fit.y)) if clusters is None else np.argsort(clusters, kind="stable")
    starts = order if clusters is None else np.flatnonzero(np.diff(clusters[order], prepend=-1))
    basis, directions, weights = fit.basis[order], directions[order], fit.weights[order]
    inflated = _leave_out(basis, directions, starts)
    means, freedoms = np.transpose([_moments(basis, column, weights, starts) for column in inflated.T])
    freedom = count / np.sum(1 / freedoms)
    # A row that is fitted exactly has no residual to show its noise, so the estimate may fall short.
    shortfall = min(1, (means / (weights @ directions**2)).min())
    if not (freedom > count - 1 and shortfall > 1e-6):
        return _NO_ESTIMATE
    parts = np.add.reduceat(inflated * (fit.residuals[order] / size)[:, np.newaxis], starts)
    variance = parts.T @ parts / shortfall
    variance += (_RANK_TOLERANCE**2 + 1e-14 * np.trace(variance)) * np.eye(count)
    return Estimate(fit.y[order] / size @ directions, variance, freedom, freedom - count + 1)


def _leave_out(basis: Floats, directions: Floats, starts: Indices) -> Floats:
    """(I - H)^-1 times the directions, within each cluster, where H is the hat matrix."""
    slack = 1 - np.einsum("ij,ij->i", basis, basis)
    inflated: Floats = directions / np.maximum(slack, _LEAST_SLACK)[:, np.newaxis]
    stops = np.append(starts[1:], len(basis))
    for first, stop in zip(starts[stops > starts + 1], stops[stops > starts + 1], strict=True):
        left, values, _ = np.linalg.svd(basis[first:stop], full_matrices=False)
        gains, own = 1 / np.maximum(1 - values**2, _LEAST_SLACK) - 1, directions[first:stop]
        inflated[first:stop] = own + (left * gains) @ (left.T @ own)
    return inflated


def _moments(basis: Floats, inflated: Floats, weights: Floats, starts: Indices) -> tuple[float, float]:
    """The mean of the variance estimate and its degrees of freedom, if all rows have the same noise.

    The clusters' terms have the covariance diag(own) + spans coupling spans', which is never formed.
    """
    own, k = np.add.reduceat(weights * inflated**2, starts), basis.shape[1]
    spans = np.hstack(
        [np.add.reduceat(basis * part[:, np.newaxis], starts) for part in (inflated, weights * inflated)]
    )
    coupling = np.block([[(basis.T * weights) @ basis, -np.eye(k)], [-np.eye(k), np.zeros((k, k))]])
    shared, square = np.einsum("ij,ij->i", spans @ coupling, spans), coupling @ (spans.T @ spans)
    mean, squares = own.sum() + shared.sum(), own @ own + 2 * own @ shared + np.sum(square * square.T)
    return float(mean), float(np.clip(mean**2 / max(squares, 1e-300), 1, len(starts)))
