"""What a fit has left to explain on its training rows."""

from functools import cached_property
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from varsel._core.designs.design import Design
from varsel._core.designs.points import Points
from varsel._core.support.limits import CHEAP_GRAM_COLUMNS, NARROW_COLUMNS
from varsel._data.problem import Problem
from varsel._typing import Floats

_DEPENDENT = 1e-11  # added to the correlations' diagonal, so that dependent columns have a factor


class Unexplained(NamedTuple):
    deviance: float  # as a share of the null model's
    correlation: float  # the largest between the residual and a column
    fullness: float  # the size of the model over the number of rows
    has_all: bool  # whether every column has entered
    score: float  # that correlation in its standard errors
    stands_out: bool  # whether the largest correlation is significant, at 5% over all columns
    has_signal: bool | None  # whether all columns together predict the residual; None if they are too many


class ResidualCheck:
    """Looks at what is left to fit on one fold's training rows. `design` is that of all rows, if any."""

    def __init__(self, training: Problem, whole: Problem, design: Design | None) -> None:
        self._training, self._whole, self._given = training, whole, design
        n, p = training.n_rows, whole.n_features
        # The test takes a Gram matrix, which is small beside tall dense data.
        is_tall = not whole.table.is_sparse and p <= min(CHEAP_GRAM_COLUMNS, n / 3)
        self._can_test = is_tall or p <= min(NARROW_COLUMNS, 0.8 * n - 5)

    def unexplained(self, fit: Points) -> Unexplained:
        problem, design = self._training, self._correlations[0] if self._can_test else fit.design
        rows, size, nuisance = problem.rows, len(fit.entry_order()), fit.nuisance()
        shares, linear = problem.weights[rows] / problem.weights.sum(), problem.linear_predictors(fit, rows)
        residuals = problem.residuals(linear[0], nuisance[0])
        scores = np.zeros((problem.n_outputs, len(problem.y)))
        sizes = np.sqrt(residuals**2 @ shares)[:, np.newaxis]
        scores[:, rows] = shares * residuals / np.where(sizes > 0, sizes, 1)
        scales = design.column_scales()
        eligible = (scales > 0) & (problem.penalty_factor < np.inf)
        products = problem.table.transposed_times(scores) - np.outer(
            scores.sum(axis=1), design.column_means()
        )
        correlations = np.where(eligible, products, 0) / np.where(eligible, scales, 1)
        largest = float((correlations if problem.positive else np.abs(correlations)).max())
        n = problem.n_rows
        return Unexplained(
            float(problem.mean_deviances(linear, nuisance)[0]) / (self._null_deviance or np.inf),
            largest,
            (size + 1) / n,
            size >= int(eligible.sum()),
            largest * n**0.5,
            largest * n**0.5 > -NormalDist().inv_cdf(0.025 / correlations.size),
            any(self._has_signal(one[eligible], n) for one in correlations) if self._can_test else None,
        )

    def _has_signal(self, correlations: Floats, n: int) -> bool:
        """By the F-test, at three standard deviations."""
        p = len(correlations)
        if not 0 < p < n - 2:
            return False
        explained = correlations @ cho_solve(self._correlations[1], correlations, check_finite=False)
        bar = 1 + 3 * np.sqrt(2 / p + 2 / (n - p - 1))
        return bool(explained * (n - p - 1) > bar * p * (1 - explained))

    @cached_property
    def _correlations(self) -> tuple[Design, Any]:
        """The outline of the design of all rows, and a factor of its correlations. They stand in for those
        of the training rows."""
        design = self._given or self._whole.design()
        eligible = (design.column_scales() > 0) & (self._training.penalty_factor < np.inf)
        matrix = design.correlation_matrix()[:-1, :-1].compress(eligible, 0).compress(eligible, 1)
        matrix.flat[:: len(matrix) + 1] += _DEPENDENT
        return design.outline(), cho_factor(matrix.T, overwrite_a=True, check_finite=False) if len(
            matrix
        ) else None

    @cached_property
    def _null_deviance(self) -> float:
        problem = self._training
        level = problem.family.null_level(problem.sample())
        linear = np.full((1, len(problem.rows), *level.shape), level)
        return float(problem.mean_deviances(linear, problem.best_nuisance(linear[0])[np.newaxis])[0])
