"""Survival times, classes, amounts and groups of columns for the battery's designs."""

import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bench._data import load, load_ames
from bench.battery._workloads import Workload, planted_signal, workloads
from varsel._data.families import FamilyName
from varsel._typing import Floats, Indices, Matrix

JOBS: dict[str, FamilyName] = {
    "cox": "cox",
    "multinomial": "multinomial",
    "group": "gaussian",
    "group-logit": "binomial",
    "cox-strata": "cox",
    "start-stop": "cox",
    "gamma": "gamma",
    "negative-binomial": "negative_binomial",
    "ordinal": "ordinal",
}
# These run beside glmnet alone, and "ordinal" beside nothing.
WITHOUT_ADELIE = ("cox-strata", "start-stop", "gamma", "negative-binomial", "ordinal")
# Some are smaller than the lasso's, because the peers take far longer in these families.
DESIGNS = (
    *("independent-100x3000", "independent-5000x100", "chain-300x1000", "genotypes-300x1500"),
    *("dummies-1500x150", "words-300x1000", "riboflavin", "spambase", "tissue", "pbc", "ames"),
)
QUICK_DESIGNS = ("chain-300x1000", "dummies-1500x150", "words-300x1000")
_REAL_OUTCOMES = {"tissue": "multinomial", "pbc": "cox"}  # each gets that job alone
_N_CLASSES, _N_STRATA = 4, 5
_SHAPE = 2  # of the gamma, and the negative binomial's theta, which workers/glmnet.R is told
_PBC_DEATH = 2


class Case(NamedTuple):
    design: str
    job: str
    X: Matrix
    y: Floats
    groups: Indices | None = None
    strata: Indices | None = None
    frame: Any = None  # varsel gets this in place of X and its groups

    @property
    def family(self) -> FamilyName:
        return JOBS[self.job]


def cases(
    names: Sequence[str], jobs: Sequence[str], folder: Path | None, seed: int, quick: bool
) -> Iterator[Case]:
    for name in names:
        if name == "ames":
            yield from _house_prices(jobs)
        elif name not in _REAL_OUTCOMES:
            for workload in workloads([name], folder, seed, quick):
                yield from (_planted_case(workload, job, seed) for job in jobs)
        elif (job := _REAL_OUTCOMES[name]) in jobs and (real := load(folder, name, all_classes=True)):
            X, y = real.X, real.y
            if job == "cox":  # the status follows the time, so it was read as the first predictor
                X, y = np.ascontiguousarray(X[:, 1:]), _survival(y, X[:, 0] == _PBC_DEATH)
            yield Case(name, job, X, y)


def _house_prices(jobs: Sequence[str]) -> Iterator[Case]:
    if {"group", "group-logit"} & set(jobs) and (table := load_ames()):
        for job, y in ("group", table.y), ("group-logit", (table.y > np.median(table.y)).astype(np.float64)):
            if job in jobs:
                yield Case("ames", job, table.X, y, table.groups, frame=table.frame)


def _planted_case(workload: Workload, job: str, seed: int) -> Case:
    name, X, responses = workload
    # A case is the same whichever others are chosen, and both group jobs get the same groups.
    rng, (n, p) = np.random.default_rng([seed, zlib.crc32(name.encode()), 1]), X.shape
    if JOBS[job] == "cox":
        signal = np.clip(planted_signal(X, rng), -4, 4)
        deaths, exits = rng.exponential(np.exp(-signal)), rng.exponential(2, n)  # censors about a third
        strata = rng.integers(_N_STRATA, size=n) if job == "cox-strata" else None
        pace = 1 if strata is None else 1 + strata
        y = _survival(np.ceil(365 * pace * np.minimum(deaths, exits)), deaths <= exits)  # days give ties
        if job == "start-stop":  # half of the rows enter late
            y = np.column_stack([y[:, 0] * np.maximum(rng.uniform(-1, 1, n), 0), y])
        return Case(name, job, X, y, strata=strata)
    if job in ("gamma", "negative-binomial"):
        amounts = rng.gamma(_SHAPE, np.exp(1 + np.clip(planted_signal(X, rng), -3, 3) / 2) / _SHAPE)
        return Case(name, job, X, amounts if job == "gamma" else rng.poisson(amounts).astype(np.float64))
    if job == "ordinal":
        latent = 1.5 * planted_signal(X, rng) + rng.logistic(size=n)
        cuts = np.quantile(latent, np.arange(1, _N_CLASSES) / _N_CLASSES)
        return Case(name, job, X, np.digitize(latent, cuts).astype(np.float64))
    if job == "multinomial":
        scores = 1.5 * np.column_stack([planted_signal(X, rng) for _ in range(_N_CLASSES)])
        return Case(name, job, X, (scores + rng.gumbel(size=scores.shape)).argmax(axis=1).astype(np.float64))
    runs = np.repeat(np.arange(p), rng.integers(2, 9, p))[:p]
    return Case(name, job, X, responses[JOBS[job]], _factors(X) if name.startswith("dummies") else runs)


def _survival(times: Floats, events: NDArray[np.bool_]) -> Floats:
    """Ranks in (0, 1]: glmnet puts censoring after a tied death by adding 100 eps, which large times lose."""
    ranks = np.unique(times, return_inverse=True)[1] + 1
    return np.column_stack([ranks / ranks.max(), events])


def _factors(X: Matrix) -> Indices:
    """A number is a group by itself, and a factor ends once each row has had its level."""
    labels, label, covered = [], -1, np.ones(X.shape[0], dtype=bool)
    for column in X.T:
        if covered.all() and column.any():
            label += 1
            covered[:] = False
        covered |= column != 0
        labels.append(label)
    return np.array(labels)
