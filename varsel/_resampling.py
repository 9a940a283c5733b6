"""Runs a selector on many resamples and keeps what it usually chooses."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from varsel._core.points import Points
from varsel._least_squares import fits_above_cuts, refit
from varsel._limits import require_memory
from varsel._options import check_count, check_random_state, check_real
from varsel._problem import Problem
from varsel._results import public
from varsel._selection import Model, Selection
from varsel._threads import blas_threads, check_n_jobs, run_tasks
from varsel._tuning import Tuner, TuningCurve, tuning_notes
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
    tuning : TuningCurve or None
        None if the threshold was given.
    """

    frequencies: Floats
    threshold: float
    n_resamples: int
    tuning: TuningCurve | None = None

    def _evidence(self) -> dict[str, Floats]:
        return {"frequency": self.frequencies}

    def _notes(self) -> list[str]:
        return [
            f"chosen in at least {100 * self.threshold:g}% of {self.n_resamples} resamples",
            *tuning_notes(self.tuning),
        ]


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
        frequencies = _frequencies(problem, select, n_resamples, check_random_state(random_state), n_jobs)
        model = refit_frequent(problem, frequencies, threshold)
    return FrequencySelection(
        method=method, **model, frequencies=frequencies, threshold=threshold, n_resamples=n_resamples
    )


def select_by_tuned_frequency(
    method: str,
    problem: Problem,
    select: Callable[[Problem, np.random.Generator], Indices],
    n_resamples: int,
    tuner: Tuner,
    rng: np.random.Generator,
) -> FrequencySelection:
    """Each fold counts its own frequencies, so that its held-out rows have no say in what they judge."""
    n_resamples = check_count("n_resamples", n_resamples)
    fold_seed = rng.integers(2**63)
    with blas_threads(1):
        frequencies = _frequencies(problem, partial(select, problem), n_resamples, rng, tuner.n_jobs)
        thresholds = np.arange(n_resamples, 0, -1) / n_resamples

        def candidates(fold: Problem) -> Points:
            own = frequencies
            if fold is not problem:
                own = _frequencies(
                    fold, partial(select, fold), n_resamples, np.random.default_rng(fold_seed), 1
                )
            return fits_above_cuts(fold, own, thresholds)[0]

        curve = tuner.tune(candidates, {"threshold": thresholds})
        threshold = curve.best["threshold"]
        model = refit_frequent(problem, frequencies, threshold)
    return FrequencySelection(
        method=method,
        **model,
        frequencies=frequencies,
        threshold=threshold,
        n_resamples=n_resamples,
        tuning=curve,
    )


def refit_frequent(problem: Problem, frequencies: Floats, threshold: float) -> Model:
    return refit(problem, np.flatnonzero(frequencies >= threshold * (1 - 1e-12)))


def _frequencies(
    problem: Problem,
    select: Callable[[np.random.Generator], Indices],
    n_resamples: int,
    rng: np.random.Generator,
    n_jobs: int,
) -> Floats:
    supports = run_resamples(select, n_resamples, rng, n_jobs, problem.X.shape)
    return np.bincount(np.concatenate(supports), minlength=problem.n_features) / n_resamples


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
