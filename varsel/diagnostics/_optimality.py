"""The lasso's optimality conditions, and the screening rules that come from them."""

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.arrays import as_vector
from varsel._data.columns import in_column_order
from varsel._data.families import means
from varsel._data.input import check_problem
from varsel._data.problem import Problem
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.options import check_real
from varsel._typing import Factors, Family, Floats, Indices


def kkt_violation(
    X: ArrayLike,
    y: ArrayLike,
    *,
    coef: ArrayLike,
    alpha: float,
    intercept: float | None = None,
    l1_ratio: float = 1.0,
    family: Family = defaults.FAMILY,
    offset: ArrayLike | None = None,
    penalty_factor: Factors | None = None,
    positive: bool = defaults.POSITIVE,
    sample_weight: ArrayLike | None = None,
    fit_intercept: bool = defaults.FIT_INTERCEPT,
    standardize: bool = defaults.STANDARDIZE,
) -> float:
    """The worst violation, over alpha, of the optimality conditions of `lasso_path`'s problem. 0 is exact.

    It judges a fit from any solver, with `coef` in the units of X. scikit-learn's problem is that with
    standardize=False. Without `intercept`, the best one for `coef` is assumed; only "gaussian" allows that.
    A coefficient that `penalty_factor` or `positive` forbids gives inf.
    """
    alpha, l1_ratio = check_real("alpha", alpha, ends="()"), check_real("l1_ratio", l1_ratio, 0, 1, ends="(]")
    problem = check_problem(
        X, y, sample_weight, penalty_factor, fit_intercept, standardize, positive, family, offset
    )
    coef = in_column_order("coef", coef, problem.names, problem.n_features)
    values = as_vector("coef", coef, problem.n_features, "column of X")
    if intercept is not None:
        intercept = check_real("intercept", intercept, -np.inf, ends="()")
    elif family != "gaussian" and fit_intercept:
        raise ValueError(f"family={family!r} needs the intercept of the fit")
    allowed = problem.penalty_factor < np.inf
    if values[~allowed].any() or (positive and values.min() < 0) or (intercept and not fit_intercept):
        return np.inf
    with blas_threads(1):
        pulls, scales, mean_residual = _pulls(problem, values, intercept)
    if standardize:
        # A constant column has no scale, and no effect: its coefficient must be 0.
        values = values * np.where(scales > 0, scales, 1)
    else:
        pulls = pulls * scales
    values, penalties = values[allowed], alpha * problem.penalty_factor[allowed]
    pulls, bounds = pulls[allowed] - (1 - l1_ratio) * penalties * values, l1_ratio * penalties
    at_zero = (pulls if positive else np.abs(pulls)) - bounds
    worst = np.where(values != 0, np.abs(pulls - bounds * np.sign(values)), at_zero).max(initial=0)
    return float(max(worst, abs(mean_residual) * fit_intercept) / alpha)


def safe_rule(
    X: ArrayLike,
    y: ArrayLike,
    *,
    alpha: float,
    sample_weight: ArrayLike | None = None,
    fit_intercept: bool = defaults.FIT_INTERCEPT,
    standardize: bool = defaults.STANDARDIZE,
) -> Indices:
    """The columns that the safe rule keeps. The lasso at `alpha` gives all others a coefficient of zero.

    El Ghaoui, Viallon and Rabbani, "Safe Feature Elimination in Sparse Supervised Learning".
    """
    alpha = check_real("alpha", alpha)
    pulls, norms = _marginals(check_problem(X, y, sample_weight, None, fit_intercept, standardize))
    gap = max(1 - alpha / pulls.max(), 0) if pulls.any() else 0
    return np.flatnonzero((pulls >= alpha * (1 - 1e-12) - norms * gap) & (norms > 0))


def strong_rule(
    X: ArrayLike,
    y: ArrayLike,
    *,
    alpha: float,
    sample_weight: ArrayLike | None = None,
    fit_intercept: bool = defaults.FIT_INTERCEPT,
    standardize: bool = defaults.STANDARDIZE,
) -> Indices:
    """The columns that the basic strong rule keeps: those with |x'y| / n >= 2 alpha - alpha_max.

    On standardised columns it discards more than the safe rule, but it can discard one that the lasso needs.
    Tibshirani et al., "Strong Rules for Discarding Predictors in Lasso-Type Problems".
    """
    alpha = check_real("alpha", alpha)
    pulls, norms = _marginals(check_problem(X, y, sample_weight, None, fit_intercept, standardize))
    return np.flatnonzero((pulls >= 2 * alpha * (1 - 1e-12) - pulls.max()) & (norms > 0))


def _pulls(problem: Problem, coef: Floats, intercept: float | None) -> tuple[Floats, Floats, float]:
    """The standardised columns' correlations with the residuals, their scales, and the mean residual."""
    design, rows, support = problem.design(), problem.rows, np.flatnonzero(coef).astype(np.intc)
    scales, roots = design.column_scales(), np.sqrt(problem.weights[rows] / problem.weights.sum())
    residuals = design.residuals_of(support, (coef * scales)[support])
    level = design.y_mean if intercept is None else intercept + float(design.column_means() @ coef)
    if problem.family == "gaussian":
        return design.products_with(residuals), scales, design.y_mean - level
    linear = (design.residuals_of(support[:0], coef) - residuals) / roots + level
    linear += 0 if problem.offset is None else problem.offset[rows]
    residuals = roots * (problem.y[rows] - means(problem.family, linear))
    return design.products_with(residuals), scales, float(roots @ residuals)


def _marginals(problem: Problem) -> tuple[Floats, Floats]:
    """|x'y| / n and |x| |y| / n for each column as it is penalised."""
    with blas_threads(1):
        start = problem.start()
    scales = start.design.column_scales()
    units = np.sign(scales) if problem.standardize else scales
    return np.abs(start.residual_correlations()) * units, units * start.design.y_norm
