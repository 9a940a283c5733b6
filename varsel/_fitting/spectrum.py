"""The SVD of a standardised design, and the estimates with standard errors that come from it."""

from typing import NamedTuple

import numpy as np

from varsel._core.designs.design import Design
from varsel._data.problem import Problem
from varsel._runtime.limits import require_memory
from varsel._typing import Floats, Indices

_SINGULAR = 1e-7  # the paths work with X'X, which past this ratio of singular values is singular
_RIDGE_GRID = np.geomspace(1e3, 1e-4, 57)  # times the mean nonzero eigenvalue
_NAMES_IN_ERROR = 8


class Estimate(NamedTuple):
    """On the standardised scale, for the usable columns."""

    coef: Floats
    standard_errors: Floats


class Spectrum:
    """Covers the usable columns: those that vary and are not kept out."""

    def __init__(self, problem: Problem, design: Design) -> None:
        n, p = problem.table.shape
        n = min(n, p) if problem.table.is_sparse else n
        require_memory(8.0 * (4 * n * p + 5 * min(n, p) ** 2), f"the SVD of X of {n:,} x {p:,}")
        X, y = problem.equivalent_rows(design)
        self.columns = _usable_columns(problem, design)
        left, self._values, self._right = np.linalg.svd(X[:, self.columns], full_matrices=False)
        self._projections = left.T @ y
        self._unexplained = float(np.sum((y - left @ self._projections) ** 2))
        self._n, self._names, self._y_norm = problem.sample_size, problem.names, design.y_norm

    @property
    def condition_index(self) -> float:
        """ln of the largest over the smallest eigenvalue of X'X; inf if the columns are dependent."""
        if not len(self._values):
            return 0.0
        if len(self._values) < len(self.columns) or self._values[-1] <= 1e-14 * self._values[0]:
            return np.inf
        return 2 * float(np.log(self._values[0] / self._values[-1]))

    @property
    def has_least_squares(self) -> bool:
        return len(self.columns) < self._n - 1 and self.condition_index <= -2 * np.log(_SINGULAR)

    def least_squares(self) -> Estimate:
        p = len(self.columns)
        if self.has_least_squares:
            return self._estimate(0)
        if p >= self._n - 1:
            cause = f"has {p} usable columns and {self._n:.0f} rows, and it needs p < n - 1"
        else:
            cause = f"has linearly dependent columns{self._dependent_names()}"
        raise ValueError(
            f"the least-squares weights do not exist: X (or a training fold of it) {cause}; "
            'drop columns, or use initial="ridge"'
        )

    def ridge(self, penalty: float) -> Estimate:
        """The minimiser of |y - Xb|^2 / 2n + penalty |b|^2 / 2."""
        return self._estimate(penalty)

    def best_ridge_penalty(self) -> float:
        """By generalised cross-validation."""
        penalties = _RIDGE_GRID * max(len(self.columns) / max(self._n - 1, 1), 1)
        left_over = penalties[:, None] / (self._values**2 + penalties[:, None])
        errors = self._unexplained + (left_over**2) @ self._projections**2
        df = self._n - 1 - (1 - left_over).sum(axis=1)
        return float(penalties[np.argmin(errors / np.maximum(df, 1e-8) ** 2)])

    def _estimate(self, penalty: float) -> Estimate:
        gains = self._values / (self._values**2 + penalty)
        fitted = gains * self._values
        error = self._unexplained + np.sum(((1 - fitted) * self._projections) ** 2)
        df = max(self._n - 1 - np.sum(fitted * (2 - fitted)), 1e-8)
        # The floor keeps the ratios of the standard errors, which is all a perfect fit's weights need.
        noise = max(np.sqrt(error / df), 1e-16 * self._y_norm)
        return Estimate((gains * self._projections) @ self._right, noise * np.sqrt(gains**2 @ self._right**2))

    def _dependent_names(self) -> str:
        if len(self._values) < len(self.columns):
            return ""
        loadings = np.abs(self._right[-1])
        involved = self.columns[loadings > 1e-3 * loadings.max()]
        names = [repr(self._names[j]) if self._names else str(j) for j in involved[:_NAMES_IN_ERROR]]
        return f" ({', '.join(names)}{', ...' if len(involved) > _NAMES_IN_ERROR else ''})"


def condition_index_of(problem: Problem, design: Design) -> float:
    """Spares wide data its SVD."""
    if len(_usable_columns(problem, design)) > problem.max_rank:
        return np.inf
    return Spectrum(problem, design).condition_index


def _usable_columns(problem: Problem, design: Design) -> Indices:
    return np.flatnonzero((design.column_scales() > 0) & (problem.penalty_factor < np.inf))
