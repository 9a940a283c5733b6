"""Ordinary but awkward designs. Each takes a generator and returns (X, y)."""

import itertools

import numpy as np


def response(X, rng, *, whole=False):
    """Whole-number responses on discrete designs make exact ties common."""
    n, p = X.shape
    coef = np.zeros(p)
    chosen = rng.choice(p, min(p, 5), replace=False)
    if whole:
        coef[chosen] = rng.choice([-2, -1, 1, 1, 2], len(chosen))
        return X @ coef + rng.integers(0, rng.integers(1, 4), n)
    coef[chosen] = rng.normal(size=len(chosen))
    return X @ coef + rng.choice([0.01, 0.3, 1]) * rng.normal(size=n)


def gaussian(rng):
    X = rng.normal(size=(rng.integers(30, 80), rng.integers(2, 28)))
    return X, response(X, rng)


def wide(rng):
    n = rng.integers(5, 40)
    X = rng.normal(size=(n, rng.integers(n, 150))) + rng.choice([0, 1]) * rng.normal(size=(n, 1))
    return X, response(X, rng)


def very_wide(rng):
    """Too many columns to watch at once, so that paths are checked and rolled back."""
    n = rng.integers(20, 70)
    X = rng.normal(size=(n, rng.integers(600, 2000))) + rng.choice([0, 1]) * rng.normal(size=(n, 1))
    return X, response(X, rng)


def binary(rng):
    X = (rng.random((rng.integers(4, 25), rng.integers(3, 60))) < rng.choice([0.15, 0.5])).astype(float)
    return X, response(X, rng, whole=True)


def one_hot(rng):
    n = rng.integers(10, 60)
    X = np.hstack([np.eye(levels)[rng.integers(levels, size=n)] for levels in rng.integers(2, 8, size=5)])
    return X, response(X, rng, whole=True)


def factorial(rng):
    """A full or half two-level design with all two-way interactions; in the half, they are aliased."""
    main = np.array(list(itertools.product([-1.0, 1.0], repeat=rng.integers(3, 6))))
    if rng.random() < 0.5:
        main = main[main.prod(axis=1) > 0]
    X = np.column_stack([main, *(a * b for a, b in itertools.combinations(main.T, 2))])
    return X, response(X, rng, whole=True)


def copied(rng):
    X, y = (gaussian if rng.random() < 0.5 else wide)(rng)
    copies = X[:, rng.integers(X.shape[1], size=X.shape[1])]
    return np.hstack([X, copies * rng.choice([1, 1, -1, 3.7], copies.shape[1])]), y


def near_copied(rng):
    X, y = (gaussian if rng.random() < 0.5 else wide)(rng)
    distances = 10.0 ** rng.uniform(-13, -4, X.shape[1])
    return np.hstack([X, X + distances * rng.normal(size=X.shape)]), y


def rank_deficient(rng):
    rank = rng.integers(2, 12)
    X = rng.normal(size=(rng.integers(15, 60), rank)) @ rng.normal(size=(rank, rng.integers(15, 80)))
    return X, response(X, rng)


def repeated_rows(rng):
    X, y = wide(rng)
    rows = rng.integers(len(y), size=2 * len(y))
    return X[rows], y[rows]


def fingerprints(rng):
    """Rare 0/1 features of few molecules: hundreds of columns are copies."""
    X = (rng.random((rng.integers(20, 60), 900)) < rng.beta(0.6, 12, 900)).astype(float)
    return X, response(X, rng, whole=True) + rng.integers(0, 4, len(X))


def spectra(rng):
    """All correlations above 0.95, and a condition number of 1e6."""
    n, p = rng.integers(30, 90), rng.integers(20, 130)
    rank = min(n - 1, p)
    samples = rng.normal(size=(n, rank))
    samples = np.linalg.qr(samples - samples.mean(axis=0))[0]
    waves = np.cos(np.pi * np.outer(np.arange(rank), np.arange(p) + 0.5) / p)
    waves /= np.linalg.norm(waves, axis=1, keepdims=True)
    X = np.sqrt(n * p) * (samples * np.r_[1, np.geomspace(0.04, 1e-6, rank - 1)]) @ waves
    return X, response(X, rng)


DESIGNS = [
    gaussian,
    wide,
    very_wide,
    binary,
    one_hot,
    factorial,
    copied,
    near_copied,
    rank_deficient,
    repeated_rows,
    fingerprints,
    spectra,
]
