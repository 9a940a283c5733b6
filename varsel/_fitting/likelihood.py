"""Unpenalised fits of any family on chosen columns."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from varsel._core.blocks.refit import Refit
from varsel._core.designs.design import Design
from varsel._core.designs.points import Points
from varsel._data.problem import Problem
from varsel._runtime.limits import require_memory
from varsel._runtime.warnings import SeparationWarning, warn
from varsel._typing import Floats, Indices

_PRIOR_SPREAD = 2.5  # of a standardised coefficient, where the likelihood has no finite maximum
_SATURATED = 0.2  # of the empty model's deviance


class Maximum(NamedTuple):
    columns: Indices
    coefs: Floats  # standardised, as columns x outputs
    intercepts: Floats  # for centred columns
    nuisance: Floats
    deviance: float  # summed over the rows, and but for a constant; for "gaussian", n log(RSS)
    dispersion: float  # what the deviance must be divided by
    is_separated: bool
    is_saturated: bool = False  # whether it separates nearly all rows, and not only those of a rare level

    def store(self, points: Points, level: float) -> None:
        points.add(level, self.columns, self.coefs, self.intercepts, self.nuisance)


class MaximumLikelihood:
    """Each fit starts from the last, and leaves `loss` at its own."""

    def __init__(self, problem: Problem, design: Design | None = None) -> None:
        self.problem, self.design = problem, design or problem.design()
        self.loss = problem.loss(self.design)
        self._kernel, self.varies = Refit(self.loss), self.design.column_scales() > 0
        self._latest = np.zeros((problem.n_features, problem.n_outputs))
        self._separating: set[int] | None = None
        self.n = problem.sample_size
        self.finite_ridge = finite_ridge(problem)

    def fit(self, columns: Indices, ridge: float = 0) -> Maximum:
        """Constant columns are left out. Under separation, a weak ridge keeps the fit finite."""
        columns = np.ascontiguousarray(columns[self.varies[columns]], np.intp)
        size = len(columns) * self.loss.n_outputs
        require_memory(
            8.0 * (size * size + len(columns) * self.design.n_rows), f"a fit of {size:,} coefficients"
        )
        coefs = self._latest[columns]
        is_known = not ridge and self._separating is not None and self._separating <= set(columns.tolist())
        is_finite = not is_known and self._kernel.solve(columns, coefs, ridge)
        if not (is_finite or is_known):
            # A start far out in the tails looks like separation.
            is_finite = bool(self._latest[columns].any()) and self._kernel.solve(
                columns, coefs := 0 * coefs, ridge
            )
        if not is_finite:
            empty_deviance = self._empty_deviance
            self._separating = self._separating if is_known else set(columns.tolist())
            self._kernel.solve(columns, coefs := np.zeros(coefs.shape), max(ridge, self.finite_ridge))
        self._latest[:] = 0
        self._latest[columns] = coefs
        loss = 2 * self.loss.mean_loss()
        if self.problem.family.is_least_squares:
            loss = np.log(max(loss / (self.design.y_norm or 1) ** 2, 1e-24))
        fit = self._last_fit(columns, coefs, self.n * loss, is_separated=not is_finite)
        return (
            fit
            if is_finite
            else fit._replace(is_saturated=self.mean_deviance(fit) < _SATURATED * empty_deviance)
        )

    @cached_property
    def _empty_deviance(self) -> float:
        columns, coefs = np.empty(0, np.intp), np.empty((0, self.loss.n_outputs))
        self._kernel.solve(columns, coefs, 0)
        return self.mean_deviance(self._last_fit(columns, coefs, 0, is_separated=False))

    def weigh_ridge(self, weights: Floats) -> None:
        """What multiplies each coefficient's square in a ridge, in the order of `hessian`."""
        self._kernel.weigh_ridge(weights)

    def mean_deviance(self, fit: Maximum) -> float:
        """With its constant, so that a perfect fit has 0."""
        problem, rows = self.problem, self.problem.rows
        linear = fitted_values(self.design, fit.columns, fit.coefs) / problem.root_weights
        linear += fit.intercepts[:, np.newaxis]
        linear += 0 if problem.offset is None else problem.offset[rows]
        linear = linear.T[np.newaxis] if len(linear) > 1 else linear
        return float(problem.mean_deviances(linear, fit.nuisance[np.newaxis])[0])

    def hessian(self) -> Floats:
        """Of the mean loss at the last fit, over each column's outputs in turn."""
        return self._kernel.hessian()

    def _last_fit(self, columns: Indices, coefs: Floats, deviance: float, *, is_separated: bool) -> Maximum:
        family, loss, dispersion = self.problem.family, self.loss, 1.0
        if family.least_dispersion is not None:
            estimate = loss.dispersion() * self.n / max(self.n - len(columns) - 1, 1)
            dispersion = max(estimate, family.least_dispersion)
        intercepts, nuisance = loss.fitted_intercepts(), loss.fitted_nuisance()
        return Maximum(columns, coefs, intercepts, nuisance, deviance, dispersion, is_separated)


def finite_ridge(problem: Problem) -> float:
    """The weak one that keeps a fit finite under separation."""
    return 1 / (_PRIOR_SPREAD**2 * problem.sample_size)


def fitted_values(design: Design, columns: Indices, coefs: Floats) -> Floats:
    """Outputs x rows, times the root weights, from standardised coefficients as columns x outputs."""
    chosen = columns.astype(np.intc)
    return np.array([design.combination(chosen, np.ascontiguousarray(one)) for one in coefs.T])


def effect_sizes(problem: Problem, design: Design, columns: Indices, coefs: Floats) -> Floats:
    """For each of the columns, the root mean square of what its whole variable adds to the fit."""
    sizes: Floats = np.hypot.reduce(coefs, axis=1, initial=0)
    groups = problem.group_numbers[columns]
    for group in np.flatnonzero(np.bincount(groups) > 1) if problem.groups is not None else ():
        own = groups == group
        sizes[own] = np.hypot.reduce(fitted_values(design, columns[own], coefs[own]).ravel())
    return sizes


def standardised_fit(points: Points, index: int) -> tuple[Indices, Floats]:
    """The columns of a point, and their standardised coefficients as columns x outputs."""
    _, _, _, columns, values = points.take([index]).export()
    scales = points.design.column_scales()[columns, np.newaxis]
    return columns.astype(np.intp), values.reshape(len(columns), points.n_outputs) * scales


def warn_of_separation(n_columns: int, culprits: str = "") -> None:
    """`culprits` names any that separate y by themselves."""
    cause = (
        f"{culprits} alone can: merge a rare level, or drop a leak"
        if culprits
        else "does a column give y away?"
    )
    warn(
        f"the {n_columns} fitted columns separate y, so the likelihood has no finite maximum. Only a "
        f"penalty keeps the coefficients finite, so their sizes mean little; {cause}",
        SeparationWarning,
    )
