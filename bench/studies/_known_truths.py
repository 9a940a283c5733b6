"""Designs with a known true set: the guide's, and further ones with chained, real and discrete columns."""

from collections.abc import Callable
from functools import partial

import numpy as np

from bench import _designs
from bench._data import load
from bench.studies import guide
from bench.studies._study import Study
from bench.studies.guide import NEW_ROWS, Design, Draw, planted_on_rows
from varsel._typing import Floats
from varsel.datasets import expand_quadratic

_REAL_ROWS = {"tissue": 100, "alzheimer": 150, "college": 200, "diabetes": 200}


def _chain(
    n: int, p: int, rho: float, count: int, ratio: float, spread: float, rng: np.random.Generator
) -> Draw:
    """The largest signal may be `spread` times the smallest."""
    X = _designs.chain(n + NEW_ROWS, p, rho, rng)
    coef = _designs.planted(X[:n], count, 1, rng) * rng.uniform(1, spread, p)
    coef *= np.sqrt(ratio) / (X[:n] @ coef).std()
    return Draw(X[:n], X[:n] @ coef + rng.standard_normal(n), coef, X[n:], 1)


def _discrete(make: Callable[..., Floats], n: int, p: int, rng: np.random.Generator) -> Draw:
    X = make(n + 100, p, rng)
    return planted_on_rows(X[:, np.ptp(X, axis=0) > 0], n, rng)


def noise(n: int, p: int, rho: float, rng: np.random.Generator) -> Draw:
    X = _designs.chain(n, p, rho, rng)
    return Draw(X, rng.standard_normal(n), np.zeros(p), X, 1)


def designs(study: Study) -> dict[str, Design]:
    found = guide.designs(study)
    if study.quick:
        return found
    found |= {
        "chain 0.9, 200 x 500": partial(_chain, 200, 500, 0.9, 10, 5, 1),
        "SNR 0.7, 150 x 300": partial(_chain, 150, 300, 0.35, 8, 0.7, 1),
        "25 signals, 250 x 600": partial(_chain, 250, 600, 0.5, 25, 6, 3),
    }
    for name, n in _REAL_ROWS.items():
        if data := load(study.data, name):
            X = expand_quadratic(data.X) if data.X.shape[1] < 20 else data.X
            found[f"{name}, {n} x {X.shape[1]}"] = partial(planted_on_rows, X, n)
    return found | {
        "genotypes, 200 x 1000": partial(_discrete, _designs.genotypes, 200, 1000),
        "dummies, 300 x 200": partial(_discrete, _designs.dummies, 300, 200),
    }
