"""Runs a selector on many resamples and keeps what it usually chooses."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from varsel._least_squares import refit
from varsel._limits import require_memory
from varsel._options import check_count, check_random_state, check_real
from varsel._problem import Problem
from varsel._results import public
from varsel._selection import Selection
from varsel._threads import blas_threads, check_n_jobs, run_tasks
from varsel._typing import Floats, Indices, RandomState

_Result = TypeVar("_Result")


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FrequencySelection(Selection):
    """The variables chosen in at least the share `threshold` of resamples, refitted by least squares.

    Attributes
    ----------
    frequencies : ndarray
        For each column, the share of resamples that chose it.
    threshold : float
    n_resamples : int
    """

    frequencies: Floats
    threshold: float
    n_resamples: int

    def _evidence(self) -> dict[str, Floats]:
        return {"frequency": self.frequencies}

    def _notes(self) -> list[str]:
        return [f"chosen in at least {100 * self.threshold:g}% of {self.n_resamples} resamples"]


def select_by_frequency(
    method: str,
    problem: Problem,
    select: Callable[[np.random.Generator], Indices],
    n_resamples: int,
    threshold: float,
    random_state: RandomState,
    n_jobs: int,
) -> FrequencySelection:
    """`select` draws one resample from its generator and returns the columns chosen on it."""
    n_resamples = check_count("n_resamples", n_resamples)
    threshold = check_real("threshold", threshold, 0, 1, ends="(]")
    n_jobs = check_n_jobs(n_jobs)
    with blas_threads(1):
        supports = run_resamples(
            select, n_resamples, check_random_state(random_state), n_jobs, problem.X.shape
        )
        frequencies = np.bincount(np.concatenate(supports), minlength=problem.n_features) / n_resamples
        model = refit(problem, np.flatnonzero(frequencies >= threshold * (1 - 1e-12)))
    return FrequencySelection(
        method=method, **model, frequencies=frequencies, threshold=threshold, n_resamples=n_resamples
    )


def run_resamples(
    task: Callable[[np.random.Generator], _Result],
    n_resamples: int,
    rng: np.random.Generator,
    n_jobs: int,
    shape: tuple[int, ...],
) -> list[_Result]:
    """As `run_tasks`. Each resample has its own seed, so it does not matter which thread takes it."""
    require_memory(256.0 * n_resamples, f"n_resamples={n_resamples:,}")
    seeds = rng.integers(2**63, size=n_resamples).tolist()
    return run_tasks(lambda seed: task(np.random.default_rng(seed)), seeds, n_jobs, shape)


def subsample(rows: Indices, share: float, rng: np.random.Generator) -> Indices:
    """That share of the rows, without replacement."""
    return rng.permutation(rows)[: subsample_size(len(rows), share)]


def subsample_size(n_rows: int, share: float) -> int:
    return max(round(share * n_rows), 1)
