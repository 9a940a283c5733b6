"""Modest effects of mixed sizes, planted on real columns, with several kinds of noise and of response."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bench._data import load, load_genotypes
from bench._designs import chain
from bench.studies._study import Study
from varsel._typing import Floats
from varsel.datasets import expand_quadratic

EFFECTS = [(3, 0.2), (10, 0.3), (10, 0.6), (25, 0.6)]  # their number, and R²
NOISES = ["normal", "t3", "lognormal", "unequal"]
HELD_ASIDE = ("spambase", "tissue", "boston")  # no constant was chosen on these
_ROWS = {"college": 400, "alzheimer": 333, "diabetes": 442, "spambase": 600, "tissue": 189, "boston": 400}


def designs(study: Study) -> Iterator[tuple[str, Floats]]:
    """Each is drawn once. Tables of few columns are expanded by their squares and products."""
    rng = np.random.default_rng(study.seed)
    yield "chain 0.9", chain(60, 30, 0.9, rng) if study.quick else chain(300, 500, 0.9, rng)
    if study.quick:
        return
    if (mice := load_genotypes(study.data, "mice")) is not None:
        rows, first = rng.permutation(len(mice)), int(rng.integers(mice.shape[1] - 1000))
        yield "mice, a region", _varying(np.asarray(mice[rows[:1000], first : first + 1000]))
        yield "mice, thinned", _varying(np.asarray(mice[rows[:500], ::5]))
    for name, n in _ROWS.items():
        if data := load(study.data, name):
            X = expand_quadratic(data.X) if data.X.shape[1] < 20 else data.X
            yield name, _varying(X[rng.permutation(len(X))[:n]])


def _varying(X: Floats) -> Floats:
    return np.ascontiguousarray(X[:, np.ptp(X, axis=0) > 0], np.float64)


def draw(X: Floats, count: int, share: float, kind: str, rng: np.random.Generator) -> tuple[Any, Floats]:
    """y, and which columns have an effect. `kind` is one of `NOISES`, or a family."""
    truth, linear = plant(X, count, 4 if kind == "multinomial" else 1, rng)
    ratio = share / (1 - share)
    if kind in NOISES:
        return np.sqrt(ratio) * linear[:, 0] + noise_of(kind, X, rng), truth
    return respond(kind, linear, ratio, rng), truth


def plant(X: Floats, count: int, n_outputs: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Which columns have an effect, and the signal, as rows x outputs. The effects differ fourfold."""
    chosen = rng.choice(X.shape[1], count, replace=False)
    patterns = rng.standard_normal((count, n_outputs))
    patterns -= patterns.mean(axis=1, keepdims=True) * (n_outputs > 1)
    effects = patterns / np.linalg.norm(patterns, axis=1, keepdims=True) * 4 ** rng.random((count, 1))
    linear = (X[:, chosen] - X[:, chosen].mean(axis=0)) / X[:, chosen].std(axis=0) @ effects
    return np.isin(np.arange(X.shape[1]), chosen).astype(np.float64), linear / linear.std()


def noise_of(kind: str, X: Floats, rng: np.random.Generator) -> Floats:
    """Of variance 1. The spread of "unequal" noise grows with the rank of a random column."""
    noise = rng.standard_t(3, len(X)) if kind == "t3" else rng.standard_normal(len(X))
    if kind == "lognormal":
        noise = np.exp(noise)
    elif kind == "unequal":
        column = X[:, rng.integers(X.shape[1])]
        noise *= np.exp(2 * np.searchsorted(np.sort(column), column) / len(X))
    return np.asarray((noise - noise.mean()) / noise.std())


def respond(family: str, linear: Floats, ratio: float, rng: np.random.Generator) -> Any:
    """Roughly as informative as least squares at this ratio of signal to noise."""
    n, signal = len(linear), np.sqrt(ratio) * linear
    if family == "multinomial":
        return (1.3 * signal + rng.gumbel(size=linear.shape)).argmax(axis=1).astype(np.float64)
    latent, logs = 1.8 * signal[:, 0] + rng.logistic(size=n), 0.6 * signal[:, 0]
    if family == "binomial":
        return 1.0 * (latent > 0.7)
    if family == "ordinal":
        return np.digitize(latent, [-1.5, 0, 1]).astype(np.float64)
    if family == "cox":
        times, ends = rng.exponential(np.exp(-1.2 * signal[:, 0])), rng.exponential(3, n)
        return np.column_stack([np.minimum(times, ends), times <= ends])
    means = 2 * np.exp(logs * min(5 / np.abs(logs).max(), 1))
    if family == "poisson":
        return 1.0 * rng.poisson(means)
    amounts = means * rng.gamma(2, 1 / 2, n)
    return amounts if family == "gamma" else 1.0 * rng.poisson(amounts)
