"""Designs that are unlike the papers'."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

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


def genotypes(n: int, p: int, rng: np.random.Generator) -> Floats:
    """Counts of the rarer allele on two strands. Neighbours are linked, in blocks of about twenty."""
    frequencies, X = rng.uniform(0.03, 0.5, p), np.zeros((n, p), order="F")
    for _ in range(2):
        ancestry = rng.random(n)
        for j in range(p):
            redrawn = rng.random(n) < (1 if rng.random() < 0.05 else 0.08)
            ancestry = np.where(redrawn, rng.random(n), ancestry)
            X[:, j] += ancestry < frequencies[j]
    return X


def fingerprints(n: int, p: int, rng: np.random.Generator) -> Floats:
    """Each row has some of many fragments, and each fragment sets a few bits. Most bits are rare."""
    fragments = rng.random((n, p)) < np.minimum(8 / np.arange(10, p + 10) ** 0.9, 0.5)
    X = rng.random((n, p)) < 0.003
    for fragment, bits in zip(fragments.T, rng.integers(p, size=(p, 3)), strict=True):
        X[:, bits] |= fragment[:, np.newaxis]
    return X.astype(np.float64)


def dummies(n: int, p: int, rng: np.random.Generator) -> Floats:
    """A tenth of the columns are skewed numbers in any units. The rest code all levels of uneven factors."""
    parts = [np.exp(chain(n, max(p // 10, 1), 0.6, rng)) * 10 ** rng.uniform(-2, 4, max(p // 10, 1))]
    while (left := p - sum(part.shape[1] for part in parts)) > 0:
        count = min(rng.choice([2, 3, 5, 8, 12, 25, 50]), left)
        parts.append(np.eye(count)[rng.choice(count, n, p=rng.dirichlet(np.ones(count)))])
    return np.hstack(parts)


def word_counts(n: int, p: int, size: int, rng: np.random.Generator) -> Any:
    """A sparse matrix of about `size` nonzeros. Words follow Zipf's law, and documents differ in length."""
    frequencies, lengths = 1 / np.arange(3, p + 3), rng.lognormal(0, 0.5, n)
    draws = int(1.15 * size)  # some repeat a word in one document
    rows = rng.choice(n, draws, p=lengths / lengths.sum()).astype(np.intc)
    columns = rng.choice(p, draws, p=frequencies / frequencies.sum()).astype(np.intc)
    return sparse.csc_array((np.ones(draws), (rows, columns)), shape=(n, p))
