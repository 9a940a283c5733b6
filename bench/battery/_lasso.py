"""Paths and tuned fits of the lasso and the elastic net, in each family."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from statistics import geometric_mean
from typing import Any

import numpy as np

import varsel
from bench._external import PeerPath, Worker, start_worker
from bench._harness import Table, Timing, figure, race
from bench.battery._comparison import Comparison
from bench.battery._log import Log
from bench.battery._workloads import DESIGNS, HELD_ASIDE, JOBS, Job, Workload, column_scales
from varsel._data.families import FAMILIES
from varsel._runtime.defaults import TOL
from varsel._typing import Floats, Matrix

NO_ALPHAS = np.empty(0)
LONG_JOB = 1.0  # seconds; a longer one runs once
ACCURATE_DESIGNS = ("words-4000x20000", "words-3000x1500")  # the peers take minutes on larger ones
_PATH_SOLVERS = ["varsel", "glmnet", "adelie"]
_DEFAULTS = {"glmnet": "own_grid", "adelie": "with_intercept"}
_FEWEST_DIGITS, _MOST_DIGITS = 7, 24  # of the tolerances that the workers know
_SPARSE = [name for name in DESIGNS if name.startswith("words")]
_SUBSETS: dict[str, Any] = {"dense": set(DESIGNS) - set(_SPARSE), "sparse": _SPARSE, "held_aside": HELD_ASIDE}

_Judge = Callable[[Any], float]


def as_path(result: Any) -> Any:
    """A tuned fit is judged as a path of one point."""
    if isinstance(result, varsel.LassoSelection):
        return PeerPath(np.array([result.alpha]), result.coef[np.newaxis], np.array([result.intercept]))
    return result


def kkt_violation(X: Matrix, y: Floats, job: Job, result: Any) -> float:
    """The worst over all points, standardised columns and intercepts, as a share of alpha."""
    result = as_path(result)
    alphas, coefs, scales = result.alphas[:, np.newaxis], result.coefs, column_scales(X)
    residuals = y - FAMILIES[job.family].means(coefs @ X.T + result.intercepts[:, np.newaxis])
    mean_residuals = residuals.mean(axis=1, keepdims=True)
    residuals -= mean_residuals
    pulls = residuals @ X / len(y) / scales - alphas * (1 - job.l1_ratio) * coefs * scales
    bounds = alphas * job.l1_ratio
    excess = np.where(coefs != 0, np.abs(pulls - bounds * np.sign(coefs)), np.abs(pulls) - bounds)
    return float((np.maximum(excess, np.abs(mean_residuals)) / alphas).max(initial=0))


def paths(cases: Iterable[Workload], jobs: Sequence[str], peers: list[str], seconds: float, log: Log) -> None:
    title = "A path on glmnet's grid, with the peers at their defaults"
    comparison = Comparison(log, "paths", title, _PATH_SOLVERS, "faster peer")
    for name, job, times, judge in _race_paths(cases, jobs, peers, seconds):
        comparison.add(name, job, times, judge)
    log.summarise("paths", "Paths: times as fast as the faster of glmnet and adelie", **_SUBSETS)


def accurate_paths(
    cases: Iterable[Workload], jobs: Sequence[str], peers: list[str], seconds: float, log: Log
) -> None:
    title = f"A path on glmnet's grid, with the peers' tolerances tightened until they are within {TOL:g}"
    comparison = Comparison(log, "accurate", title, _PATH_SOLVERS, "faster peer")
    for name, job, times, judge in _race_paths(cases, jobs, peers, seconds, at_our_accuracy=True):
        comparison.add(name, job, times, judge)
    log.summarise(
        "accurate",
        "Paths at one accuracy: times as fast as the faster of glmnet and adelie",
        "battery-accurate",
    )


def _race_paths(
    cases: Iterable[Workload],
    jobs: Sequence[str],
    peers: list[str],
    seconds: float,
    at_our_accuracy: bool = False,
) -> Iterator[tuple[str, str, dict[str, Timing], _Judge]]:
    for name, X, responses in cases:
        scales = column_scales(X)
        with ExitStack() as stack:
            # adelie does not standardise, and is not charged for it.
            designs = {"glmnet": X, "adelie": _divided(X, scales)}
            workers = {peer: stack.enter_context(start_worker(peer, designs[peer])) for peer in peers}
            for job_name in jobs:
                job, y = JOBS[job_name], responses[JOBS[job_name].family]
                ours = partial(varsel.lasso_path, X, y, family=job.family, l1_ratio=job.l1_ratio)
                judge, tasks = partial(kkt_violation, X, y, job), {}
                if "glmnet" in workers:
                    alphas = workers["glmnet"]("own_grid", y, NO_ALPHAS, *job).result.alphas
                    tasks["glmnet"] = partial(_run, workers["glmnet"], y, alphas, job, np.ones(1))
                else:
                    alphas = ours(n_alphas=1).alpha_max * np.geomspace(1, 0.01, 100)
                if "adelie" in workers:
                    tasks["adelie"] = partial(_run, workers["adelie"], y, alphas, job, scales)
                racers: dict[str, Callable[[], Any]] = {"varsel": partial(ours, alphas=alphas)}
                for peer, run in tasks.items():
                    racers[peer] = (
                        partial(_tightened, run, judge) if at_our_accuracy else partial(run, _DEFAULTS[peer])
                    )
                times = race(racers, seconds, long_job=LONG_JOB)
                # The time of a peer that gave up is not that of the path.
                for peer in [peer for peer in tasks if len(times[peer].result.alphas) < len(alphas)]:
                    del times[peer]
                yield name, job_name, times, judge


def _run(worker: Worker, y: Floats, alphas: Floats, job: Job, scales: Floats, task: str) -> Timing:
    taken, path = worker(task, y, alphas, *job)
    return Timing(taken, path._replace(coefs=path.coefs / scales))


def _tightened(run: Callable[[str], Timing], judge: _Judge) -> Timing:
    """The peers' violations go as the root of their tolerance, which tells the next one to try."""
    digits = _FEWEST_DIGITS
    while True:
        timing = run(f"within_{digits}")
        if (violation := judge(timing.result)) <= TOL or digits == _MOST_DIGITS:
            return timing
        digits = min(digits + math.ceil(2 * math.log10(violation / TOL)), _MOST_DIGITS)


def tuned(
    cases: Iterable[Workload], jobs: Sequence[str], peers: list[str], seconds: float, log: Log, seed: int
) -> None:
    solvers = ["varsel", "glmnet"]
    comparison = Comparison(log, "tuned", "10-fold CV, with each side at its defaults", solvers, "cv.glmnet")
    for case in cases:
        with ExitStack() as stack:
            worker = stack.enter_context(start_worker("glmnet", case.X)) if "glmnet" in peers else None
            for job_name in jobs:
                job, y = JOBS[job_name], case.responses[JOBS[job_name].family]
                options = {"family": job.family, "l1_ratio": job.l1_ratio, "random_state": seed}
                racers: dict[str, Callable[[], Any]] = {
                    "varsel": partial(varsel.elastic_net, case.X, y, **options)  # type: ignore[arg-type]
                }
                if worker:
                    racers["glmnet"] = partial(worker, "cv_own_grid", y, NO_ALPHAS, *job)
                times = race(racers, seconds, long_job=LONG_JOB)
                comparison.add(case.name, job_name, times, partial(kkt_violation, case.X, y, job))
    log.summarise("tuned", "Tuned fits: times as fast as cv.glmnet", **_SUBSETS)


def headline(log: Log) -> None:
    dense = _SUBSETS["dense"]
    groups = {f"dense {job}": (dense, [job]) for job in JOBS} | {"sparse, all four": (_SPARSE, list(JOBS))}
    ratios = {
        label: [log.speed_ups(part, *group) for part in ("paths", "tuned")] for label, group in groups.items()
    }
    if measured := {label: own for label, own in ratios.items() if all(own)}:
        headers = "path: geometric mean", "worst", "tuned: geometric mean", "worst"
        table = Table("Times as fast as the peers", "job".ljust(16), *headers, name="battery")
        for label, own in measured.items():
            table.row(label, *(figure(summary(one)) for one in own for summary in (geometric_mean, min)))


def _divided(X: Matrix, scales: Floats) -> Matrix:
    return X / scales if isinstance(X, np.ndarray) else (X * (1 / scales)).tocsc()
