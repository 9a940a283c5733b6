"""Designs that are unlike the papers'."""

from collections.abc import Sequence

import numpy as np

from varsel._typing import Floats


def chain(n: int, p: int, correlation: float, rng: np.random.Generator) -> Floats:
    X = rng.standard_normal((n, p))
    for j in range(1, p):
        X[:, j] = correlation * X[:, j - 1] + np.sqrt(1 - correlation**2) * X[:, j]
    return X


def planted(X: Floats, count: int, ratio: float, rng: np.random.Generator) -> Floats:
    """Equal standardised effects of random sign on random columns, for this ratio of signal to unit noise."""
    coef, columns = np.zeros(X.shape[1]), rng.choice(np.flatnonzero(X.std(axis=0) > 0), count, replace=False)
    coef[columns] = rng.choice([-1, 1], count) / X[:, columns].std(axis=0)
    return np.asarray(coef * np.sqrt(ratio) / (X @ coef).std())


def with_signals(X: Floats, count: int, ratio: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    return X, X @ planted(X, count, ratio, rng) + rng.standard_normal(len(X))


def suppressed(n: int, p: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """y depends on the small difference of two columns, and neither shows that alone."""
    X, difference = rng.standard_normal((n, p)), rng.standard_normal(n)
    X[:, 1] = X[:, 0] + 1e-3 * difference
    return X, X[:, 2] + 2 * difference + rng.standard_normal(n)


def counts(X: Floats, effects: Sequence[float], rng: np.random.Generator) -> tuple[Floats, Floats]:
    return X, rng.poisson(np.exp(X[:, : len(effects)] @ effects)).astype(np.float64)


def spectra(n: int, p: int, noise: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Sums of broad peaks that overlap, over a large varying baseline. y is the height of one peak."""
    places, centres = np.linspace(0, 1, p), np.linspace(0.05, 0.95, 12)
    heights = rng.standard_normal((n, len(centres)))
    peaks = np.exp(-(((places - centres[:, np.newaxis]) / 0.15) ** 2))
    X = heights @ peaks + 10 * rng.standard_normal((n, 1)) + noise * rng.standard_normal((n, p))
    return X, heights[:, 5] + 0.05 * rng.standard_normal(n)
