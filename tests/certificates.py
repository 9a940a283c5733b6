"""Optimality conditions, computed from the raw data in plain NumPy."""

import numpy as np
from scipy.special import expit


def gradients(X, y, coefs, intercepts, sample_weight=None, fit_intercept=True, standardize=True):
    """Correlations with the residuals and coefficients, both on the scale of the penalty."""
    weights = np.ones(len(y)) if sample_weight is None else np.asarray(sample_weight, dtype=float)
    weights = weights / weights.sum()
    residuals = y - np.atleast_2d(coefs) @ X.T - np.reshape(intercepts, (-1, 1))
    if fit_intercept:
        size = np.abs(y).max() + (np.abs(coefs) @ np.abs(X).max(axis=0)).max()
        assert np.abs(residuals @ weights).max() <= 1e-12 * size
        X = X - X[np.argmax(weights)]
        X = X - weights @ X
    else:
        assert not np.any(intercepts)
    scales = np.sqrt(weights @ X**2) if standardize else np.ones(X.shape[1])
    scales[scales == 0] = 1
    return (residuals * weights) @ X / scales, np.atleast_2d(coefs) * scales


def violations(
    X,
    y,
    alphas,
    coefs,
    intercepts,
    *,
    l1_ratio=1.0,
    penalty_factor=None,
    positive=False,
    lar=False,
    **scaling,
):
    """The worst violation at each point: of the KKT conditions or, for `lar`, of equal correlations."""
    pulls, coefs = gradients(X, y, coefs, intercepts, **scaling)
    factors = np.ones(X.shape[1]) if penalty_factor is None else np.asarray(penalty_factor, dtype=float)
    free = np.isfinite(factors)
    assert not coefs[:, ~free].any()
    assert not positive or coefs.min() >= 0
    pulls, coefs, penalties = pulls[:, free], coefs[:, free], np.outer(alphas, factors[free])
    pulls = pulls - (1 - l1_ratio) * penalties * coefs
    bounds = l1_ratio * penalties
    on_support = np.abs(pulls - bounds * np.sign(pulls if lar else coefs))
    off_support = (pulls if positive else np.abs(pulls)) - bounds
    return np.where(coefs != 0, on_support, off_support).max(axis=1, initial=0)


def path_violation(X, y, path, **options):
    """The worst violation over alpha, at the points and, if they are knots, between them.

    Below 1e-4 alpha_max, where rounding outweighs any share of alpha, it is taken over that value.
    """
    alphas, coefs, intercepts = path.alphas, path.coefs, path.intercepts
    if path.piecewise_linear:
        alphas, coefs, intercepts = (
            np.concatenate([values, 0.37 * values[1:] + 0.63 * values[:-1]])
            for values in (alphas, coefs, intercepts)
        )
    worst = violations(X, y, alphas, coefs, intercepts, **options)
    return (worst / (np.maximum(alphas, 1e-4 * path.alpha_max) if path.alpha_max else 1e-4)).max()


def selection_violation(X, y, selection, **options):
    fit = [selection.alpha], selection.coef, selection.intercept
    return violations(X, y, *fit, l1_ratio=selection.l1_ratio, **options)[0] / selection.alpha


def visa_bounds(result, alpha, relax, floor=0.0):
    """The bound on each column's correlation, for the sets of a path or a selection."""
    shares = np.ones(result.n_features)
    shares[result.primary] = max(1 - relax, floor)
    shares[result.secondary] = max(min(2 - relax, 1), floor)
    return alpha * shares


def duality_gap(X, y, coef, duals, bounds, weights):
    """How far `duals` are from proving that `coef` has the least norm within the bounds, on prepared data.

    Returns the worst of: a bound passed, over |y|; a price passed, and the gap, both relative.
    """
    n = len(y)
    pulls, prices = X.T @ (y - X @ coef) / n, X.T @ (X @ duals) / n
    size, rounding = y.std() or 1, 1e-5 * np.abs(duals).sum()
    norm, lower = weights @ np.abs(coef), X.T @ y / n @ duals - bounds @ np.abs(duals)
    return max(
        (np.abs(pulls) - bounds).max() / size,
        ((np.abs(prices) - weights) / (weights + rounding + 1e-300)).max(),
        abs(norm - lower) / (norm + size * (1e-5 + rounding) + rounding * np.abs(coef).sum()),
    )


def glm_scores(
    X, y, coef, intercept, family, offset=0, sample_weight=None, fit_intercept=True, standardize=True
):
    """The standardised columns, their scales, the weighted variances and the scores of a fit."""
    shares = np.ones(len(y)) if sample_weight is None else sample_weight
    shares = shares / shares.sum()
    linear = X @ coef + intercept + offset
    mean = expit(linear) if family == "binomial" else np.exp(linear)
    if fit_intercept:
        assert abs(shares @ (y - mean)) <= 1e-10 * (shares @ y)
        X = X - X[np.argmax(shares)]
        X = X - shares @ X
    else:
        assert intercept == 0
    scales = np.sqrt(shares @ X**2) if standardize else np.ones(X.shape[1])
    scales[scales == 0] = 1
    variances = mean * expit(-linear) if family == "binomial" else mean
    return X / scales, scales, shares * variances, (shares * (y - mean)) @ X / scales


def glm_violation(X, y, path, l1_ratio=1.0, *, positive=False, penalty_factor=None, **options):
    """The worst violation of the KKT conditions at the points, over alpha and beyond rounding."""
    factors = np.ones(X.shape[1]) if penalty_factor is None else penalty_factor
    free, worst = factors < np.inf, 0
    assert not path.coefs[0, factors > 0].any() and not path.coefs[:, ~free].any()
    assert not positive or path.coefs.min() >= 0
    for alpha, coef, intercept in zip(path.alphas, path.coefs, path.intercepts, strict=True):
        _, scales, _, pulls = glm_scores(X, y, coef, intercept, path.family, **options)
        coef, penalties = (coef * scales)[free], alpha * factors[free]
        pulls = pulls[free] - (1 - l1_ratio) * penalties * coef
        off_support = (pulls if positive else np.abs(pulls)) - l1_ratio * penalties
        excess = np.where(coef != 0, np.abs(pulls - l1_ratio * penalties * np.sign(coef)), off_support)
        excess = excess.max(initial=0) - 1e-11 * y.max()
        worst = max(worst, excess / alpha if alpha else np.inf if excess > 0 else 0)
    return worst
