"""Runs a selector on many resamples and keeps what it usually chooses."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from varsel._data.problem import Problem
from varsel._fitting.refits import fits_above_cuts, refit
from varsel._results.selection import Model, Selection
from varsel._runtime.blas import blas_threads
from varsel._runtime.limits import require_memory
from varsel._runtime.options import check_count, check_random_state, check_real
from varsel._runtime.stored import public
from varsel._runtime.threads import Parts
from varsel._runtime.workers import InParts, Task, Workers
from varsel._tuning.candidates import Candidates
from varsel._tuning.choice import TuningCurve, tuning_notes
from varsel._tuning.tuner import Tuner
from varsel._typing import Floats, Indices, RandomState, Stored

_Result = TypeVar("_Result")


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FrequencySelection(Selection):
    """The variables chosen in at least the share `threshold` of resamples, refitted without a penalty.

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
            *([] if len(self.support) else self._why_empty()),
        ]

    def _why_empty(self) -> list[str]:
        if not (nearest := self._nearest_misses(self.frequencies, ".0%")):
            return ["no resample chose any variable"]
        return [
            f"no variable was chosen that often; nearest misses: {nearest}",
            "a lower threshold lets them in; correlated columns share their votes, so look at them together",
        ]


def select_by_frequency(
    method: str,
    problem: Problem,
    select: Task[int, Indices],
    n_resamples: int,
    threshold: float,
    random_state: RandomState,
    workers: Workers,
) -> FrequencySelection:
    """`select` draws one resample from its seed and returns the columns chosen on it."""
    n_resamples = check_count("n_resamples", n_resamples)
    threshold = check_real("threshold", threshold, 0, 1, ends="(]")
    with blas_threads(1):
        seeds = _seeds(check_random_state(random_state), n_resamples)
        frequencies = _frequencies(workers.run(select, seeds, problem.table), problem)
        model = refit_frequent(problem, frequencies, threshold)
    return FrequencySelection(
        method=method, **model, frequencies=frequencies, threshold=threshold, n_resamples=n_resamples
    )


def select_by_tuned_frequency(
    method: str,
    problem: Problem,
    select: Callable[[Problem, int], Parts[Indices]],
    n_resamples: int,
    tuner: Tuner,
    rng: np.random.Generator,
    workers: Workers,
    n_parts: int,
) -> FrequencySelection:
    """Each fold counts its own frequencies, so that its held-out rows have no say in what they judge."""
    n_resamples = check_count("n_resamples", n_resamples)
    folds = [split for split in tuner.splits if split.validation is None]

    def run(job: tuple[int, int]) -> Parts[Indices]:
        part, seed = job
        return select(folds[part - 1].training() if part else problem, seed)

    jobs = [
        (index // n_resamples, seed) for index, seed in enumerate(_seeds(rng, n_resamples * (1 + len(folds))))
    ]
    with blas_threads(1):
        supports = workers.run(InParts(run, n_parts), jobs, problem.table)
        frequencies, *by_fold = (
            _frequencies(supports[first : first + n_resamples], problem)
            for first in range(0, len(jobs), n_resamples)
        )
        thresholds, counted = np.arange(n_resamples, 0, -1) / n_resamples, by_fold or [frequencies]
        curve = tuner._replace(n_jobs=1).tune(
            Candidates([{"threshold": thresholds}]),
            lambda fold: lambda _: fits_above_cuts(fold.problem, counted[fold.number], thresholds)[0],
        )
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


def run_resamples(
    task: Callable[[np.random.Generator], _Result],
    n_resamples: int,
    rng: np.random.Generator,
    workers: Workers,
    X: Stored,
) -> list[_Result]:
    return workers.run(lambda seed: task(np.random.default_rng(seed)), _seeds(rng, n_resamples), X)


def _seeds(rng: np.random.Generator, n_resamples: int) -> list[int]:
    """Each resample has its own, so it does not matter which worker takes it."""
    require_memory(256.0 * n_resamples, f"n_resamples={n_resamples:,}")
    return list(rng.integers(2**63, size=n_resamples).tolist())


def _frequencies(supports: list[Indices], problem: Problem) -> Floats:
    """A level that a resample lacks counts with its factor."""
    columns = np.concatenate(list(map(problem.whole_groups, supports)))
    return np.bincount(columns, minlength=problem.n_features) / len(supports)
