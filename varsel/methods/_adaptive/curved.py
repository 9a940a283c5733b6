"""What the adaptive lassos need for likelihoods and groups: an initial estimate, and a path with its BIC."""

from typing import NamedTuple

import numpy as np

from varsel._core.designs.design import Design
from varsel._core.designs.points import Points
from varsel._data.problem import Problem
from varsel._fitting.likelihood import Maximum, MaximumLikelihood, effect_sizes, warn_of_separation
from varsel._fitting.null_fit import blocks_of, null_fit, ranks_of_variables
from varsel._fitting.solver import LASSO
from varsel._runtime.limits import require_memory
from varsel._typing import Floats, Indices

_RIDGES = 10.0 ** np.arange(1, -3.5, -0.5)  # times the mean variance and the mean eigenvalue
_STEP, _DEPTH = 0.8, 1e-9
_SETTLED = 1e-3  # of the alpha at which the last variable entered


class Initial(NamedTuple):
    """For the usable columns, on the standardised scale."""

    columns: Indices
    coefs: Floats  # columns x outputs
    standard_errors: Floats
    sizes: Floats  # of the column's whole variable, for each dimension
    errors_of_sizes: Floats
    ridge: float


def initial_estimate(problem: Problem, design: Design, kind: str, ridge: float | None) -> Initial:
    """It is fitted on the principal components, of which wide data has far fewer than columns."""
    n, p, k = len(problem.rows), problem.n_features, problem.n_outputs
    require_memory(8.0 * (4 * n * p + 5 * (k * min(n, p)) ** 2), f"the initial fit of X of {n:,} x {p:,}")
    usable = np.flatnonzero((design.column_scales() > 0) & (problem.penalty_factor < np.inf))
    dense = problem.on_array(problem.dense_columns(usable))
    left, values, right = np.linalg.svd(dense.equivalent_rows()[0], full_matrices=False)
    rank = np.count_nonzero(values > 1e-7)
    has_maximum = (
        blocks_of(problem, null_fit(problem, design)).ranks().sum() <= rank < problem.sample_size - 2
    )
    if kind == "ols" and not has_maximum:
        raise ValueError(
            f"the unpenalised weights do not exist: X (or a training fold of it) has {len(usable)} usable "
            f'columns of rank {rank} on {problem.n_rows} rows; drop columns, or use initial="ridge"'
        )
    components = np.zeros((len(problem.y), rank))
    components[problem.rows] = left[:, :rank] / np.sqrt(problem.weights[problem.rows])[:, np.newaxis]
    mle = MaximumLikelihood(dense.on_array(components))
    mle.weigh_ridge(np.repeat(values[:rank] ** -2, k))
    fit = mle.fit(np.arange(rank)) if has_maximum and kind != "ridge" else None
    if fit is None or (fit.is_separated and kind == "auto"):
        ridge = ridge or _best_ridge(mle, values[:rank])
        fit, used = mle.fit(np.arange(rank), ridge), ridge
    else:
        used, ridge = mle.finite_ridge * fit.is_separated, 0
        if fit.is_separated:
            warn_of_separation(len(usable))
    back = right[:rank].T / values[:rank]
    coefs = back @ fit.coefs
    spread = _covariance_root(mle, fit, used * np.repeat(values[:rank] ** -2, k))
    roots = (back @ spread.reshape(rank, -1)).reshape(len(usable), k, -1)
    per_dimension = ranks_of_variables(problem, design)[usable] ** -0.5
    sizes, errors = (
        effect_sizes(problem, design, usable, one.reshape(len(usable), -1)) for one in (coefs, roots)
    )
    return Initial(
        usable, coefs, np.linalg.norm(roots, axis=2), sizes * per_dimension, errors * per_dimension, ridge
    )


def _covariance_root(mle: MaximumLikelihood, fit: Maximum, ridges: Floats) -> Floats:
    values, vectors = np.linalg.eigh(hessian := mle.hessian())
    gaussian = mle.problem.family.is_least_squares
    noise = 2 * mle.loss.mean_loss() / (1 - min(len(values) / mle.n, 0.9)) if gaussian else fit.dispersion
    root = vectors * np.sqrt(np.maximum(values, 0) * noise / mle.n)
    return np.asarray(np.linalg.solve(hessian + np.diag(ridges + 1e-12 * values.max(initial=0)), root))


def _best_ridge(mle: MaximumLikelihood, values: Floats) -> float:
    """By generalised cross-validation of the deviance, from the largest down until it rises."""
    problem, k, best = mle.problem, mle.problem.n_outputs, (np.inf, 1.0)
    mle.fit(np.arange(0))
    for ridge in _RIDGES * mle.loss.mean_irls_weight * np.mean(values**2) if len(values) else ():
        fit = mle.fit(np.arange(len(values)), ridge)
        hessian = mle.hessian()
        used = np.trace(np.linalg.solve(hessian + np.diag(ridge * np.repeat(values**-2, k)), hessian))
        score = mle.mean_deviance(fit) / max(1 - used / max(k - 1, 1) / problem.sample_size, 1e-8) ** 2
        if score > best[0]:
            break
        best = score, float(ridge)
    return best[1]


class CurvedPath(NamedTuple):
    """What is used of a `Homotopy`, on a grid."""

    knots: Points
    alpha_max: float
    status: str


def curved_path_with_bic(problem: Problem, design: Design) -> tuple[CurvedPath, Floats]:
    """The BIC is that of the unpenalised fit on each support, and is extended if p is a quarter of n or more.

    Of the points with one support, the last has the least.
    """
    origin, mle, n = LASSO.origin(problem, design), MaximumLikelihood(problem, design), problem.sample_size
    path_solver, top = LASSO.path_solver(origin, np.ones(1)), LASSO.alpha_max(origin)
    blocks, groups = blocks_of(problem, null_fit(problem, design)), problem.group_numbers
    leaders, ranks, is_wide = blocks.leaders(), blocks.ranks(), 4 * blocks.ranks().sum() >= n
    knots, rows, status, last = Points(design), [], "complete", None
    alpha, end = top or 1.0, _DEPTH * top or 1.0
    while alpha >= end:
        if not (point := path_solver.fit_grid(np.array([alpha]))).count:
            status = "complete" if last and last.is_separated else "inaccurate"
            break
        support = np.sort(point.entry_order())
        is_held = np.isin(leaders, support)
        if (
            is_wide
            and knots.count
            and np.sum(ranks[is_held & (problem.penalty_factor[leaders] > 0)]) > n / np.log(n)
        ):
            status = "max_features"
            break
        if last is None or not np.array_equal(last.columns, support):
            last = mle.fit(support)
            end = max(end, _SETTLED * alpha) if is_held.all() else end
            end = max(end, _STEP**3 * alpha) if last.is_saturated else end
        knots.extend(point, np.zeros(1, np.intp))
        rows.append((last.deviance, last.dispersion, ranks[is_held].sum(), len(np.unique(groups[support]))))
        alpha *= _STEP
    deviances, dispersions, sizes, counts = np.transpose(rows)
    prices = sizes * max(problem.n_outputs - 1, 1) * np.log(n) - 1e-7 * np.arange(len(rows))
    if is_wide:
        steps = np.arange(1, len(leaders) + 1)
        prices += 2 * np.r_[0, np.cumsum(np.log((len(leaders) + 1 - steps) / steps))][counts.astype(np.intp)]
    best = len(rows) - 1
    for _ in range(3):  # the dispersion is that of the chosen model
        best = int(np.argmin(criterion := (deviances - deviances[0]) / dispersions[best] + prices))
    return CurvedPath(knots, top, status), criterion / n
