"""The lasso of a quadratic model of the likelihood, for one set of training rows.

With the score g and the Hessian H at b, it minimises (c - b)'H(c - b) / 2 - g'(c - b) + penalty(c) over c.
All three are for the columns as standardised on all rows, and end with the intercept. The penalty is on the
columns as standardised on the training rows.
"""

from typing import NamedTuple

import numpy as np

from varsel._core.blocks.lasso import BlockLasso
from varsel._core.designs.gram import from_correlations
from varsel._core.losses.loss import Loss
from varsel._data.problem import Problem
from varsel._fitting.null_fit import blocks_of, null_fit
from varsel._fitting.solver import GridSolver
from varsel._typing import Checkpoint, Floats

_INNER = 0.1  # the share of the tolerance that the model's own solution may use


class Minimum(NamedTuple):
    coefs: Floats
    alpha_max: float
    checkpoint: Checkpoint | None


class Training:
    def __init__(self, training: Problem, whole: Problem, scales: Floats) -> None:
        """`scales` are those of all rows."""
        assert whole.cells
        start, factors = null_fit(training), training.penalty_factor
        own, all_rows = (
            np.bincount(whole.cells.numbers, one.weights, whole.cells.n_cells) for one in (training, whole)
        )
        self.counts = np.round(own / np.where(all_rows > 0, all_rows, 1))  # by cell
        self.weight, self._has_intercept = float(own.sum()), training.fit_intercept
        self._blocks, self._design = blocks_of(training, start), start.design
        own_scales = start.design.column_scales() * (factors < np.inf)
        self._ratios = own_scales / np.where(scales > 0, scales, 1)
        # What a score's violation is measured in, as in the solvers; infinite if it does not matter.
        units = np.where((factors > 0) & (factors < 1), factors, 1) * self._ratios
        units /= 1 if training.standardize else np.where(own_scales > 0, own_scales, 1)
        self.units = np.append(np.where(own_scales > 0, units, np.inf), 1 if self._has_intercept else np.inf)

    def minimum(
        self, hessian: Floats, target: Floats, solver: GridSolver, alpha: float, checkpoint: Checkpoint | None
    ) -> Minimum | None:
        """`target` is g + H b. None if the model could not be solved."""
        weight = hessian[-1, -1]  # the mean IRLS weight; divided by it, H is like a correlation matrix
        means = hessian[-1, :-1] / weight * self._has_intercept
        per_ratio = np.divide(1, self._ratios, out=np.zeros(len(means)), where=self._ratios > 0)
        products, y_norm = hessian / weight, weight**-0.5
        products[:-1, :-1] -= np.outer(means, means)
        products[:-1, :-1] *= np.outer(per_ratio, per_ratio)
        products[-1, :-1] = (target[:-1] - target[-1] * means) * per_ratio / (weight * y_norm)
        design = from_correlations(
            products, np.zeros(len(target)), np.append(self._ratios, y_norm), self._design.n_rows, len(means)
        )
        kernel = BlockLasso(self._blocks, Loss(design), solver.l1_ratio, _INNER * solver.tol, 1)
        level = alpha / weight
        if checkpoint and (level < kernel.alpha_max or not solver.l1_ratio):
            kernel.resume((level * (1 + 1e-9), *checkpoint[1:]))
        if not (fit := kernel.fit_grid(np.array([level]))).count:
            return None
        coefs, (columns, values) = np.zeros(len(target)), fit.export()[3:]
        coefs[columns] = values
        coefs[-1] = (target[-1] / weight - means @ coefs[:-1]) * self._has_intercept
        return Minimum(coefs, kernel.alpha_max * weight, kernel.checkpoint())
