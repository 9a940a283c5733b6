"""Plain references for the likelihoods, and awkward data for them."""

import numpy as np
from scipy.optimize import brentq, root
from scipy.special import expit, log_softmax, logit

from bench._designs import chain

FAMILIES = ("gaussian", "binomial", "poisson", "cox", "multinomial", "negative_binomial", "gamma", "ordinal")


def respond(family, linear, rng):
    """`linear` has three columns, of which all but "multinomial" use the first. Times have ties."""
    first = linear[:, 0]
    if family == "cox":
        times, ends = rng.exponential(np.exp(-first)), rng.exponential(3, len(first))
        return np.column_stack([np.ceil(20 * np.minimum(times, ends)), times <= ends])
    if family == "multinomial":
        return np.r_[0, 0, 1, 1, 2, 2, (linear + rng.gumbel(size=linear.shape)).argmax(axis=1)[6:]]
    if family == "ordinal":
        return np.r_[0, 1, 2, 3, np.digitize(first + rng.logistic(size=len(first)), [-1.5, 0, 1])[4:]]
    if family == "gamma":
        return rng.gamma(2, np.exp(first.clip(-20, 20)) / 2)
    if family == "negative_binomial":
        return np.r_[0, 1, rng.negative_binomial(2, expit(-first.clip(max=8)))[2:]]
    if family == "gaussian":
        return first + rng.standard_normal(len(first))
    drawn = rng.binomial(1, expit(first)) if family == "binomial" else rng.poisson(np.exp(first.clip(max=4)))
    return np.r_[0, 1, drawn[2:]]


def planted(family, rng, n=200, p=20, size=0.8):
    """y depends on the first three columns."""
    X, coefs = chain(n, p, 0.3, rng), size * np.array([[1, -1, 0], [-1, 0, 1], [1, 0, -1]])
    return X, respond(family, X[:, :3] @ coefs * (0.6 if family == "poisson" else 1), rng)


def cox_loss(y, linear, weights, ties, strata=None):
    """Minus the log partial likelihood, with Efron's weights as in R's survival."""
    (times, events), starts, total = y.T[-2:], y[:, 0] if y.shape[1] == 3 else -1, 0
    strata = np.zeros(len(y)) if strata is None else strata
    for stratum, time in set(zip(strata[events == 1], times[events == 1], strict=True)):
        present = (strata == stratum) & (starts < time) & (time <= times)
        dead = present & (times == time) & (events == 1)
        at_risk, tied = (weights[rows] @ np.exp(linear[rows]) for rows in (present, dead))
        shares = np.arange(dead.sum()) / dead.sum() * (ties == "efron")
        total += weights[dead].sum() * np.log(at_risk - shares * tied).mean() - weights[dead] @ linear[dead]
    return total


def best_theta(y, means, weights):
    """The negative binomial's, by bisection of the score."""
    if weights @ ((y - means) ** 2 - y) <= 0:
        return np.inf

    def score(log_theta):
        theta = np.exp(log_theta)
        digammas = np.r_[0, np.cumsum(1 / (theta + np.arange(y.max())))][y.astype(int)]
        return weights @ (digammas - np.log1p(means / theta) + (means - y) / (theta + means))

    return np.exp(brentq(score, -10, 15, xtol=1e-14))


def class_ends(y, linear, cuts):
    """The chances of a class below each row's, and of one up to it."""
    edges = np.r_[-np.inf, cuts, np.inf]
    return expit(edges[y] - linear), expit(edges[y + 1] - linear)


def best_cuts(y, linear, weights):
    """Those of proportional odds, where the score is zero."""

    def cuts_of(free):
        return np.cumsum(np.r_[free[0], np.exp(free[1:])])

    def score(free):
        low, high = class_ends(y, linear, cuts_of(free))
        up, down = (np.bincount(y, weights * end * (1 - end) / (high - low)) for end in (high, low))
        return up[:-1] - down[1:]

    start = (1 + linear.std() / 2) * logit(np.cumsum(np.bincount(y, weights))[:-1] / weights.sum())
    free = np.r_[start[0] + linear.mean(), np.log(np.diff(start))]
    return cuts_of(root(score, free, method="lm", tol=1e-15).x)


def residuals(family, y, linear, weights, ties="efron", strata=None):
    """Minus the gradient of the summed loss in the linear predictor, as rows x outputs."""
    if family == "multinomial":
        return weights[:, None] * (np.eye(linear.shape[1])[y] - np.exp(log_softmax(linear, axis=1)))
    linear = linear[:, 0]
    if family == "cox":  # by the complex step, which is exact
        linear = linear - linear.max()
        return -np.array(
            [[cox_loss(y, linear + 1e-20j * e, weights, ties, strata).imag / 1e-20] for e in np.eye(len(y))]
        )
    if family == "ordinal":
        return (weights * (sum(class_ends(y, linear, best_cuts(y, linear, weights))) - 1))[:, None]
    means = {"gaussian": linear, "binomial": expit(linear)}.get(family, np.exp(linear.clip(max=50)))
    if family == "negative_binomial":
        weights = weights / (1 + means / best_theta(y, means, weights))
    return (weights * (y - means) / (means if family == "gamma" else 1))[:, None]


def violation(X, y, family, coef, intercept, alpha, *, groups, l1_ratio=1, weights=None, factors=None, **cox):
    """Of the group lasso's conditions, over alpha, from the raw data."""
    weights = np.ones(len(X)) if weights is None else weights
    coef, roots = np.atleast_2d(coef).T, np.sqrt(weights / weights.sum())[:, None]
    pulls = residuals(family, y, X @ coef + intercept + cox.pop("offset", 0), weights, **cox) / weights.sum()
    centred, worst = X - np.average(X, axis=0, weights=weights), np.abs(pulls.sum(axis=0)).max()
    for group in np.unique(groups):
        own = np.flatnonzero(groups == group)
        own = own[np.ptp(X[:, own], axis=0) > 0]
        penalty = alpha * (1 if factors is None else factors[groups == group][0])
        if penalty == np.inf or not len(own):
            assert not coef[groups == group].any()
            continue
        columns = roots * centred[:, own]
        left, values, _ = np.linalg.svd(columns / np.linalg.norm(columns, axis=0), full_matrices=False)
        basis = left[:, values > 1e-7]
        inside, pull = basis.T @ columns @ coef[own], basis.T @ (pulls / roots)
        size, bound = np.linalg.norm(inside), l1_ratio * penalty * np.sqrt(basis.shape[1])
        pull -= (1 - l1_ratio) * penalty * inside
        worst = max(
            worst, np.linalg.norm(pull - bound * inside / size) if size else np.linalg.norm(pull) - bound
        )
    return worst / alpha
