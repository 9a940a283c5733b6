"""The battery's designs, and a response of each kind on each."""

import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from bench import _designs
from bench._data import FactorTable, RealData, load, load_ames, load_mice
from varsel._data.families import FamilyName
from varsel._typing import Floats, Matrix
from varsel.datasets import make_solar

_N_SIGNALS = 30
_SIGNAL_TO_NOISE = 2.0
_QUICK_SHAPE = 100, 30


class Job(NamedTuple):
    family: FamilyName
    l1_ratio: float


JOBS = {
    "lasso": Job("gaussian", 1),
    "net": Job("gaussian", 0.5),
    "logistic": Job("binomial", 1),
    "poisson": Job("poisson", 1),
}

_MAKERS: dict[str, Callable[[int, int, np.random.Generator], Matrix]] = {
    "independent": lambda n, p, rng: rng.standard_normal((n, p)),
    "chain": lambda n, p, rng: _designs.chain(n, p, 0.9, rng),
    "genotypes": _designs.genotypes,
    "fingerprints": _designs.fingerprints,
    "dummies": _designs.dummies,
    "rare": lambda n, p, rng: _designs.chain(n, p, 0.3, rng),
    "spectra": lambda n, p, rng: _designs.spectra(n, p, 0.05, rng)[0],
    "words": lambda n, p, rng: _designs.word_counts(n, p, 50 * n, rng),
    "solar": lambda n, p, rng: make_solar(n, p, random_state=rng).X,
}
# The family that each one's own response suits. For the others, a response is planted on its columns.
_REAL: dict[str, FamilyName] = {
    "riboflavin": "gaussian",
    "spambase": "binomial",
    "boston": "gaussian",
    "college": "gaussian",
    "diabetes": "gaussian",
    "houses": "gaussian",
    "alzheimer": "binomial",
    "pbc": "gaussian",
    "tissue": "binomial",
    "articles": "poisson",
    "mice": "gaussian",
    "ames": "gaussian",
}
TUNED_ON = (
    *("independent-200x10000", "independent-1000x5000", "independent-20000x300", "chain-500x2000"),
    *("genotypes-2000x10000", "fingerprints-170x1000", "dummies-3000x300", "rare-10000x100"),
    *("spectra-200x700", "words-4000x20000", "solar-600x1200"),
    *("riboflavin", "spambase", "boston", "diabetes", "alzheimer", "articles"),
)
# These came after the solvers' main constants were set.
HELD_ASIDE = (
    *("independent-20000x1000", "chain-2000x500", "fingerprints-2000x1000", "spectra-1000x200"),
    *("words-10000x5000", "college", "houses", "pbc", "tissue", "mice", "ames"),
)
DESIGNS = (*TUNED_ON, *HELD_ASIDE)


class Workload(NamedTuple):
    name: str
    X: Matrix
    responses: dict[FamilyName, Floats]


def workloads(
    names: Sequence[str], folder: Path | None, seed: int, quick: bool = False
) -> Iterator[Workload]:
    """A simulated design is named by its kind and shape."""
    for name in names:
        rng, (kind, _, size) = np.random.default_rng([seed, zlib.crc32(name.encode())]), name.partition("-")
        own: dict[FamilyName, Floats] = {}
        if size:
            n, p = _QUICK_SHAPE if quick else map(int, size.split("x"))
            X = _MAKERS[kind](n, p, rng)
        elif real := _load(folder, name):
            X, own = real.X, {_REAL[name]: real.y}
        else:
            continue
        X = np.ascontiguousarray(X) if isinstance(X, np.ndarray) else X
        responses = planted_responses(X, rng, rare=kind == "rare" and not quick) | own
        # glmnet's elastic net is ours only if y has unit variance.
        responses["gaussian"] = responses["gaussian"] / responses["gaussian"].std()
        yield Workload(name, X, responses)


def _load(folder: Path | None, name: str) -> RealData | FactorTable | None:
    if name == "ames":
        return load_ames()
    return load_mice(folder) if name == "mice" else load(folder, name)


def column_scales(X: Matrix) -> Floats:
    """Standard deviations, with 1 for a constant column."""
    variances = X.var(axis=0) if isinstance(X, np.ndarray) else (X * X).mean(axis=0) - X.mean(axis=0) ** 2
    return np.sqrt(np.where(variances > 0, variances, 1))


def planted_signal(X: Matrix, rng: np.random.Generator) -> Floats:
    """Standardised, from effects that differ fivefold on columns drawn in proportion to their nonzeros."""
    p = X.shape[1]
    filled = np.asarray((X != 0).sum(axis=0), dtype=np.float64)
    count = min(_N_SIGNALS, -(-p // 2))
    coef = np.zeros(p)
    coef[rng.choice(p, count, replace=False, p=filled / filled.sum())] = np.geomspace(1, 0.2, count)
    signal = X @ (coef * rng.choice([-1, 1], p) / column_scales(X))
    return np.asarray((signal - signal.mean()) / signal.std())


def planted_responses(X: Matrix, rng: np.random.Generator, *, rare: bool = False) -> dict[FamilyName, Floats]:
    n, signal = X.shape[0], planted_signal(X, rng)
    bounded = np.clip(signal, -4, 4)  # a skewed column would otherwise give counts in the millions
    return {
        "gaussian": signal + rng.standard_normal(n) / np.sqrt(_SIGNAL_TO_NOISE),
        "binomial": (rng.random(n) < expit(2 * signal - 5.5 * rare)).astype(np.float64),
        "poisson": rng.poisson(np.exp(0.7 * bounded + (-3.5 if rare else 0.5))).astype(np.float64),
    }
