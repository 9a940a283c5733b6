"""The learned model's posterior on tiny problems, by plain sums and quadrature."""

from itertools import product

import numpy as np
from scipy import stats
from scipy.special import logsumexp

from varsel._data.input import check_problem

DEGREES = (2, 3, 4, 6, 10, 20, 60, np.inf)


def ladder(n, widest=1e11):
    """The slabs' variances and concentrations."""
    variances = np.array([10 * 4.0**m for m in range(40) if 10 * 4.0**m <= widest])
    return variances, 0.3 * np.sqrt(np.minimum(4 * n / variances, 1))


def log_prior(slabs, concentrations):
    """A slab of -1 leaves a variable out."""
    total, taken = 0.0, [slab for slab in slabs if slab >= 0]
    for k, slab in enumerate(taken):
        total += np.log((k + 1) / len(slabs) * ((k + 4) / (k + 5)) ** 3.5)
        total += np.log((taken[:k].count(slab) + concentrations[slab]) / (k + concentrations.sum()))
    return total


def assignments(count, concentrations):
    slabs = np.array(list(product(range(-1, len(concentrations)), repeat=count)))
    return slabs, np.array([log_prior(one, concentrations) for one in slabs.tolist()])


def normalised(logs):
    return np.exp(logs - logsumexp(logs))


def with_normal_noise(variables, y, forced=None, odds=None):
    """`variables` are vectors, or the dummies of all a factor's levels.

    Returns which variables each assignment of slabs holds, its log weight, and its fitted values.
    """
    n, (variances, concentrations) = len(y), ladder(len(y))
    basis = np.linalg.qr(np.column_stack([np.ones(n), *([] if forced is None else [forced])]))[0]
    blocks = []
    for values in variables:
        block = (values - values.mean(axis=0)).reshape(n, -1)
        rank = max(block.shape[1] - 1, 1)
        block = block * np.sqrt(rank * (0.4 / np.sqrt(rank) + 0.6 / rank) / np.sum(block**2))
        blocks.append(block - basis @ (basis.T @ block))
    X, y, (slabs, logs) = (
        np.hstack(blocks),
        y - basis @ (basis.T @ y),
        assignments(len(blocks), concentrations),
    )
    roots = np.sqrt(np.repeat(np.append(variances, 0)[slabs], [block.shape[1] for block in blocks], axis=1))
    precisions = roots[:, :, None] * (X.T @ X) * roots[:, None, :] + np.eye(X.shape[1])
    coefs = roots * np.linalg.solve(precisions, (roots * (y @ X))[..., None])[..., 0]
    logs = logs - np.linalg.slogdet(precisions)[1] / 2
    logs -= (n - basis.shape[1]) / 2 * np.log(y @ y - coefs @ (y @ X))
    return slabs >= 0, logs + (0 if odds is None else (slabs >= 0) @ np.log(odds)), coefs @ X.T


def with_student_noise(x, y):
    """The probability of the one column. y should have a spread near 1."""
    n, (variances, concentrations), x = len(y), ladder(len(y)), (x - x.mean()) / x.std()
    slopes, places = np.linspace(-2, 2, 81), np.median(y) + np.linspace(-1.2, 1.2, 25)
    logs = np.full(2, -np.inf)
    for variance, df in product(np.geomspace(0.1, 30, 30), DEGREES):
        noise = (
            stats.norm(0, variance**0.5)
            if df == np.inf
            else stats.t(df, 0, (variance * (df + 1) / (df + 3)) ** 0.5)
        )
        fits = logsumexp(noise.logpdf(y - places[:, None, None] - np.outer(slopes, x)).sum(axis=2), axis=0)
        prior = stats.norm.pdf(slopes[:, None], 0, np.sqrt(variances * variance / n)) @ concentrations
        prior *= 0.05 * 0.8**3.5 / concentrations.sum()
        logs = np.logaddexp(logs, [fits[40], logsumexp(fits, b=prior)])
    return normalised(logs)[1]


def under_a_likelihood(X, y, family):
    """The inclusion of two columns; or of one, for three classes. The losses have tests of their own."""
    problem = check_problem(X, y, None, None, family=family, groups=None, method="best_subset")
    n, loss, X = len(X), problem.loss(problem.design()), (X - X.mean(axis=0)) / X.std(axis=0)
    loss.take_fit(np.zeros(n * problem.n_outputs))
    information = n * loss.mean_irls_weight
    variances, concentrations = ladder(n, 25 * information)
    grid = np.sinh(np.linspace(-3, 3, 61)) * 3 / np.sqrt(information)
    contrasts = np.array([[1, -1, 0], [1, 1, -2]]) / np.sqrt([[2], [6]])
    directions = X.T if X.shape[1] == 2 else np.kron(contrasts, X.T)

    def log_likelihood(coefs):
        loss.take_fit(coefs @ directions / np.sqrt(n))
        return -n * loss.mean_loss()

    fits = np.array([log_likelihood(np.array(coefs)) for coefs in product(grid, grid)]).reshape(61, 61)
    breadth = 1 if X.shape[1] == 2 else 0.4 / np.sqrt(2) + 0.3
    masses = stats.norm.pdf(grid, 0, np.sqrt(breadth * variances / information)[:, None]) * np.gradient(grid)
    masses = np.vstack([masses, grid == grid[30]])
    slabs, logs = assignments(X.shape[1], concentrations)
    evidence = np.sum(masses[slabs[:, 0]] @ np.exp(fits - fits.max()) * masses[slabs[:, -1]], axis=1)
    return normalised(logs + np.log(evidence)) @ (slabs >= 0)
