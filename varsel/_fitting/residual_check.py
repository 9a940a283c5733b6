"""What a fit of any family has left to explain on its training rows."""

from functools import cached_property

import numpy as np

from varsel._core.designs.design import Design
from varsel._core.designs.points import Points
from varsel._core.tuning.leftover import Leftover
from varsel._data.problem import Problem
from varsel._typing import Floats


class ResidualCheck:
    """Looks at one fold's training rows. `design` is that of all rows, if any."""

    def __init__(self, training: Problem, whole: Problem, design: Design | None) -> None:
        self._training, self._whole, self._given = training, whole, design
        self._leftover = Leftover(
            training.n_rows, training.penalty_factor, training.positive, whole.table.is_sparse
        )
        self._means: Floats | None = None

    def unexplained(self, fit: Points) -> dict[str, float]:
        if self._means is None:
            design = (self._given or self._whole.design()) if self._leftover.can_test else fit.design
            self._leftover.prepare(design)
            self._means = design.column_means()
        problem, rows, nuisance = self._training, self._training.rows, fit.nuisance()
        shares, linear = problem.weights[rows] / problem.weights.sum(), problem.linear_predictors(fit, rows)
        residuals = problem.residuals(linear[0], nuisance[0])
        scores = np.zeros((problem.n_outputs, len(problem.y)))
        sizes = np.sqrt(residuals**2 @ shares)[:, np.newaxis]
        scores[:, rows] = shares * residuals / np.where(sizes > 0, sizes, 1)
        products = problem.table.transposed_times(scores) - np.outer(scores.sum(axis=1), self._means)
        deviance = float(problem.mean_deviances(linear, nuisance)[0]) / (self._null_deviance or np.inf)
        return self._leftover.unexplained(np.ascontiguousarray(products), deviance, len(fit.entry_order()))

    @cached_property
    def _null_deviance(self) -> float:
        problem = self._training
        level = problem.family.null_level(problem.sample())
        linear = np.full((1, len(problem.rows), *level.shape), level)
        return float(problem.mean_deviances(linear, problem.best_nuisance(linear[0])[np.newaxis])[0])
