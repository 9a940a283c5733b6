"""bsolar and bolasso as a user would assemble them from scikit-learn. Each returns the chosen columns."""

import warnings
from collections.abc import Callable

import numpy as np
from joblib import Parallel, delayed, parallel_config
from sklearn.linear_model import LassoCV, LassoLarsCV, LinearRegression, lars_path
from sklearn.model_selection import GroupKFold

from bench._data import standardised
from varsel._typing import Floats, Indices


def solar(X: Floats, y: Floats, rng: np.random.Generator) -> Indices:
    n, p = X.shape
    held_out, training = np.split(rng.permutation(n), [round(0.2 * n)])
    scores = np.zeros(p)
    for fold in range(3):
        rows = np.delete(training, np.s_[fold::3])
        stages = min(len(rows), p)
        order = lars_path(
            *standardised(X[rows], y[rows]),
            method="lar",
            Gram="auto",
            max_iter=min(len(rows) - 1, p),
            return_path=False,
        )[1]
        scores[order] += (1 - np.arange(len(order)) / stages) / 3
    best, least = np.empty(0, dtype=np.intp), np.mean((y[held_out] - y[training].mean()) ** 2)
    last_size = 0
    for cut in np.linspace(1, 0, 51):
        columns = np.flatnonzero(scores >= cut - 1e-12)
        if last_size < len(columns) < len(training):
            last_size = len(columns)
            fit = LinearRegression().fit(X[np.ix_(training, columns)], y[training])
            error = np.mean((y[held_out] - fit.predict(X[np.ix_(held_out, columns)])) ** 2)
            if error < least:
                best, least = columns, error
    return best


def bsolar(X: Floats, y: Floats, seed: int, n_jobs: int = 1) -> Indices:
    def resample(rng: np.random.Generator) -> Indices:
        rows = rng.permutation(len(y))[: round(0.9 * len(y))]
        return solar(X[rows], y[rows], rng)

    return _usual(X, y, _repeated(resample, 3, seed, n_jobs))


def bolasso(X: Floats, y: Floats, solver: str, n_resamples: int, seed: int, n_jobs: int = 1) -> Indices:
    def resample(rng: np.random.Generator) -> Indices:
        rows = rng.integers(len(y), size=len(y))
        folds = list(GroupKFold(10).split(rows, groups=rows))
        model = (LassoLarsCV if solver == "lars" else LassoCV)(cv=folds)
        with warnings.catch_warnings(action="ignore"):
            return np.flatnonzero(model.fit(*standardised(X[rows], y[rows])).coef_)

    return _usual(X, y, _repeated(resample, n_resamples, seed, n_jobs))


def start_workers(n_jobs: int) -> None:
    """So that no timing pays for their start and their imports."""
    X = np.random.default_rng(0).standard_normal((40, 3))
    bolasso(X, X[:, 0], "cd", 4 * n_jobs, 0, n_jobs)


def _repeated(
    resample: Callable[[np.random.Generator], Indices], count: int, seed: int, n_jobs: int
) -> list[Indices]:
    """In processes, as threads would wait for the GIL."""
    with parallel_config("loky", inner_max_num_threads=1):
        return list(Parallel(n_jobs)(map(delayed(resample), np.random.default_rng(seed).spawn(count))))


def _usual(X: Floats, y: Floats, supports: list[Indices]) -> Indices:
    columns = np.flatnonzero(np.bincount(np.concatenate(supports)) >= 0.9 * len(supports))
    if len(columns):
        LinearRegression().fit(X[:, columns], y)
    return columns
