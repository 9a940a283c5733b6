"""Tests by least squares that the coefficients of some columns are all zero, given other columns."""

from typing import NamedTuple

import numpy as np

from varsel._data.problem import Problem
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
        if self.coordinates.shape[0] == self.coordinates.shape[1]:
            added = np.linalg.qr(self.inverse[tested].T)[0]
        else:
            left, values, _ = np.linalg.svd(np.delete(self.coordinates, tested, axis=1))
            added = left[:, np.count_nonzero(values > _RANK_TOLERANCE) :]
        return np.asarray(self.basis[:, 1:] @ added)


def regress(problem: Problem, columns: Indices) -> Regression:
    rows = problem.rows
    chosen = problem._replace(X=problem.dense_columns(columns), penalty_factor=np.ones(len(columns)))
    design = chosen.design()
    (X, y), scales = chosen.equivalent_rows(design), design.column_scales()
    left, values, right = np.linalg.svd(X, full_matrices=False)
    rank, shares = np.count_nonzero(values > _RANK_TOLERANCE), problem.weights[rows] / problem.weights.sum()
    return Regression(
        np.column_stack([np.sqrt(shares), left[:, :rank]]),
        values[:rank, np.newaxis] * right[:rank],
        right[:rank].T / values[:rank],
        np.where(scales > 0, scales, np.inf),
        y,
        shares,
        problem.sample_size if problem.has_counts else len(rows),
    )


def classic_pvalue(fit: Regression, directions: Floats) -> float:
    """Of the F-test, which for one direction is the two-sided t-test."""
    from scipy.special import fdtrc

    count, freedom, size = directions.shape[1], fit.sample_size - fit.basis.shape[1], np.linalg.norm(fit.y)
    if count == 0 or size == 0 or freedom < 1:
        return 1.0
    # Without the floor, a perfect fit would test rounding against rounding.
    noise = max(float(np.linalg.norm(fit.residuals / size)), _RANK_TOLERANCE)
    return float(fdtrc(count, freedom, np.sum((fit.y / size @ directions / noise) ** 2) * freedom / count))


def robust_pvalue(fit: Regression, directions: Floats, clusters: Indices | None) -> float:
    """Of Hotelling's test with the jackknife variance (HC3, or CR3 over clusters, which are by row).

    A few heavy rows or large clusters can carry nearly all the information. So the degrees of freedom are
    Satterthwaite's, as in Bell and McCaffrey, "Bias Reduction in Standard Errors for Linear Regression with
    Multi-Stage Samples".
    """
    from scipy.special import fdtrc

    count, size = directions.shape[1], np.linalg.norm(fit.y)
    if count == 0 or size == 0:
        return 1.0
    order = np.arange(len(fit.y)) if clusters is None else np.argsort(clusters, kind="stable")
    starts = order if clusters is None else np.flatnonzero(np.diff(clusters[order], prepend=-1))
    basis, directions, weights = fit.basis[order], directions[order], fit.weights[order]
    inflated = _leave_out(basis, directions, starts)
    means, freedoms = np.transpose([_moments(basis, column, weights, starts) for column in inflated.T])
    freedom = count / np.sum(1 / freedoms)
    # A row that is fitted exactly has no residual to show its noise, so the estimate may fall short.
    shortfall = min(1, (means / (weights @ directions**2)).min())
    if not (freedom > count - 1 and shortfall > 1e-6):
        return 1.0
    parts = np.add.reduceat(inflated * (fit.residuals[order] / size)[:, np.newaxis], starts)
    variance = parts.T @ parts / shortfall
    variance += (_RANK_TOLERANCE**2 + 1e-14 * np.trace(variance)) * np.eye(count)
    estimate = fit.y[order] / size @ directions
    statistic = estimate @ np.linalg.solve(variance, estimate) * (freedom - count + 1) / (freedom * count)
    return float(fdtrc(count, freedom - count + 1, statistic))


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
