"""The lasso's optimality conditions, and the screening rules that come from them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from varsel._core.designs.design import Design
from varsel._data.arrays import as_table, as_vector
from varsel._data.columns import in_column_order
from varsel._data.families import FamilyName
from varsel._data.input import check_problem
from varsel._data.large.entry import takes_large
from varsel._data.needs import needs
from varsel._data.problem import Problem
from varsel._fitting.null_fit import null_fit
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.descriptions import documented
from varsel._runtime.options import check_real
from varsel._typing import Factors, Floats, Groups, Indices, Ties


@takes_large(genotypes=True)
@needs()
@documented()
def kkt_violation(
    X: ArrayLike,
    y: ArrayLike,
    *,
    coef: ArrayLike,
    alpha: float,
    intercept: ArrayLike | None = None,
    l1_ratio: float = 1.0,
    family: FamilyName = defaults.FAMILY,
    offset: ArrayLike | None = None,
    ties: Ties = defaults.TIES,
    strata: ArrayLike | None = None,
    groups: Groups | None = None,
    penalty_factor: Factors | None = None,
    positive: bool = defaults.POSITIVE,
    sample_weight: ArrayLike | None = None,
    fit_intercept: bool = defaults.FIT_INTERCEPT,
    standardize: bool = defaults.STANDARDIZE,
) -> float:
    """Check how far a lasso or elastic net fit, from any solver, is from the exact optimum.

    It tests the optimality (Karush-Kuhn-Tucker) conditions on every column. Give the options that defined the
    fit. For one from scikit-learn, pass `standardize=False`.

    Parameters
    ----------
    coef : vector of p, or Series
        The coefficients, in the units of X. For "multinomial", classes x columns.
    alpha : float
        The penalty of the fit, above 0.
    intercept : float, optional
        That of the fit; for "multinomial", one for each class. Without it the best one for `coef` is assumed.
        Only "gaussian" allows that, and "cox" and "ordinal" have none.
    l1_ratio : float in (0, 1]
        The lasso's share of the penalty. The rest is a ridge penalty.
    sample_weight : vector of n, optional
        Integer weights act as repeated rows.
    standardize : bool
        Whether the lasso's penalty applies to columns scaled to unit variance.

    Returns
    -------
    float
        The worst violation, divided by alpha: 0 is exact. It is inf if the fit has a coefficient that
        `penalty_factor` or `positive` forbids.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(100, 20, random_state=0)
    >>> fit = varsel.lasso(data.X, data.y, alpha=0.1)
    >>> varsel.diagnostics.kkt_violation(data.X, data.y, coef=fit.coef, alpha=0.1) < 1e-6
    True
    >>> varsel.diagnostics.kkt_violation(data.X, data.y, coef=fit.coef.round(1), alpha=0.1) < 1e-6
    False
    """
    alpha, l1_ratio = check_real("alpha", alpha, ends="()"), check_real("l1_ratio", l1_ratio, 0, 1, ends="(]")
    problem = check_problem(
        X,
        y,
        sample_weight,
        penalty_factor,
        fit_intercept,
        standardize,
        positive,
        family,
        offset,
        ties=ties,
        strata=strata,
        groups=groups,
        method="kkt_violation",
    )
    values, levels = _check_fit(problem, coef, intercept)
    allowed = problem.penalty_factor < np.inf
    if values[~allowed].any() or (positive and values.min() < 0) or (np.any(levels) and not fit_intercept):
        return np.inf
    with blas_threads(1):
        design = problem.design()
        scores, mean_residuals = _scores(problem, design, values, levels)
        scales, factors, groups_of = (
            design.column_scales()[:, np.newaxis],
            problem.penalty_factor,
            problem.group_numbers,
        )
        is_grouped = (np.bincount(groups_of)[groups_of] > 1) & allowed & (factors > 0)
        worst = [np.abs(mean_residuals).max() * problem.fit_intercept]
        for group in np.unique(groups_of[is_grouped]):
            own = np.flatnonzero(is_grouped & (groups_of == group))
            inside, scores_inside = _orthonormal(problem, own, values[own] * scales[own], scores[own])
            penalty = np.array([alpha * factors[own].mean()])
            bound = l1_ratio * penalty * np.sqrt(len(inside))
            worst += [
                *_violations(
                    inside.reshape(1, -1),
                    scores_inside.reshape(1, -1),
                    bound,
                    (1 - l1_ratio) * penalty,
                    False,
                )
            ]
    if standardize:
        # A constant column has no scale, and no effect: its coefficient must be 0.
        values = values * np.where(scales > 0, scales, 1)
    else:
        scores = scores * scales
    alone = allowed & ~is_grouped
    penalties = alpha * factors[alone]
    singles = _violations(
        values[alone], scores[alone], l1_ratio * penalties, (1 - l1_ratio) * penalties, positive
    )
    return float(max(*worst, singles.max(initial=0)) / alpha)


def _check_fit(problem: Problem, coef: Any, intercept: Any) -> tuple[Floats, Floats | None]:
    """The coefficients as columns x outputs, and the intercepts if they were given."""
    p, k, family = problem.n_features, problem.n_outputs, problem.family
    if k == 1:
        values = as_vector("coef", in_column_order("coef", coef, problem.names, p), p, "column of X")[
            :, np.newaxis
        ]
    elif (values := as_table("coef", coef)[0].dense().T).shape != (p, k):
        raise ValueError(f"coef must be classes x columns, {k} x {p}, got shape {values.T.shape}")
    if intercept is None:
        if family.has_intercept and not family.is_least_squares and problem.fit_intercept:
            raise ValueError(f"family={family.name!r} needs the intercept of the fit")
        return values, None
    if k > 1:
        return values, as_vector("intercept", intercept, k, "class")
    return values, np.array([check_real("intercept", intercept, -np.inf, ends="()")])


def _violations(values: Floats, scores: Floats, bounds: Floats, ridges: Floats, positive: bool) -> Floats:
    """For blocks whose coefficients and correlations are the rows of `values` and `scores`."""
    sizes = np.hypot.reduce(values, axis=1, initial=0)
    units = values / np.where(sizes > 0, sizes, 1)[:, np.newaxis]
    left = scores - ridges[:, np.newaxis] * values - bounds[:, np.newaxis] * units
    lengths = np.hypot.reduce(left, axis=1, initial=0)
    return np.asarray(np.where(sizes > 0, lengths, (left[:, 0] if positive else lengths) - bounds))


def _orthonormal(problem: Problem, columns: Indices, values: Floats, scores: Floats) -> tuple[Floats, Floats]:
    """A group's standardised coefficients and correlations, in orthonormal coordinates."""
    spreads, vectors = np.linalg.eigh(problem.on_columns(columns).design().correlation_matrix()[:-1, :-1])
    kept = spreads > 1e-12 * len(columns)
    roots, vectors = np.sqrt(spreads[kept])[:, np.newaxis], vectors[:, kept]
    return roots * (vectors.T @ values), vectors.T @ scores / roots


@documented()
def safe_rule(
    X: ArrayLike,
    y: ArrayLike,
    *,
    alpha: float,
    sample_weight: ArrayLike | None = None,
    fit_intercept: bool = defaults.FIT_INTERCEPT,
    standardize: bool = defaults.STANDARDIZE,
) -> Indices:
    """Find the columns that the least-squares lasso may use at a penalty, without fitting it.

    The lasso is certain to give all others a coefficient of zero. The rule discards much only at large
    penalties. It is from El Ghaoui, Viallon and Rabbani, "Safe Feature Elimination in Sparse Supervised
    Learning".

    Parameters
    ----------
    X : array, sparse matrix or frame of n x p
        The predictors.
    y : vector of n
        A numeric response.
    alpha : float
        The lasso's penalty.
    sample_weight : vector of n, optional
        Integer weights act as repeated rows.
    standardize : bool
        Whether the lasso's penalty applies to columns scaled to unit variance.

    Returns
    -------
    ndarray
        The sorted positions of the columns that are kept.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(100, 50, correlation=0, random_state=0)
    >>> kept = varsel.diagnostics.safe_rule(data.X, data.y, alpha=5)
    >>> len(kept) < 50, set(varsel.lasso(data.X, data.y, alpha=5).support) <= set(kept)
    (True, True)
    """
    alpha = check_real("alpha", alpha)
    scores, norms = _marginals(check_problem(X, y, sample_weight, None, fit_intercept, standardize))
    gap = max(1 - alpha / scores.max(), 0) if scores.any() else 0
    return np.flatnonzero((scores >= alpha * (1 - 1e-12) - norms * gap) & (norms > 0))


@documented()
def strong_rule(
    X: ArrayLike,
    y: ArrayLike,
    *,
    alpha: float,
    sample_weight: ArrayLike | None = None,
    fit_intercept: bool = defaults.FIT_INTERCEPT,
    standardize: bool = defaults.STANDARDIZE,
) -> Indices:
    """Guess the columns that the least-squares lasso will use at a penalty, without fitting it.

    The basic rule keeps a column x if `abs(x @ y) / n >= 2 * alpha - alpha_max`, where alpha_max is the
    least penalty that selects nothing. So below half of alpha_max it keeps all. On standardised columns it
    discards more than `safe_rule`, but it can discard one that the lasso needs. It is from Tibshirani et al.,
    "Strong Rules for Discarding Predictors in Lasso-Type Problems".

    Parameters
    ----------
    X : array, sparse matrix or frame of n x p
        The predictors.
    y : vector of n
        A numeric response.
    alpha : float
        The lasso's penalty.
    sample_weight : vector of n, optional
        Integer weights act as repeated rows.
    standardize : bool
        Whether the lasso's penalty applies to columns scaled to unit variance.

    Returns
    -------
    ndarray
        The sorted positions of the columns that are kept.

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(100, 50, correlation=0, random_state=0)
    >>> varsel.diagnostics.strong_rule(data.X, data.y, alpha=5)
    array([4])
    """
    alpha = check_real("alpha", alpha)
    scores, norms = _marginals(check_problem(X, y, sample_weight, None, fit_intercept, standardize))
    return np.flatnonzero((scores >= 2 * alpha * (1 - 1e-12) - scores.max()) & (norms > 0))


def _scores(
    problem: Problem, design: Design, coef: Floats, intercepts: Floats | None
) -> tuple[Floats, Floats]:
    """The standardised columns' correlations with the residuals, and the mean residuals; by output."""
    rows, support = problem.rows, np.flatnonzero(coef.any(axis=1)).astype(np.intc)
    standardised = (coef * design.column_scales()[:, np.newaxis])[support].T.copy()
    levels = (
        np.full(coef.shape[1], design.y_mean)
        if intercepts is None
        else intercepts + design.column_means() @ coef
    )
    if problem.family.is_least_squares:
        residuals = design.residuals_of(support, standardised[0])
        return design.products_with(residuals)[:, np.newaxis], design.y_mean - levels
    roots = problem.root_weights
    linear = np.transpose([design.combination(support, one) / roots for one in standardised]) + levels
    linear += 0 if problem.offset is None else problem.offset[rows, np.newaxis]
    linear = linear if coef.shape[1] > 1 else np.ascontiguousarray(linear[:, 0])
    residuals = roots * problem.residuals(linear, problem.best_nuisance(linear))
    return np.transpose([design.products_with(one.copy()) for one in residuals]), residuals @ roots


def _marginals(problem: Problem) -> tuple[Floats, Floats]:
    """|x'y| / n and |x| |y| / n for each column as it is penalised."""
    with blas_threads(1):
        start = null_fit(problem)
    scales = start.design.column_scales()
    units = np.sign(scales) if problem.standardize else scales
    return np.abs(start.residual_correlations()) * units, units * start.design.y_norm
