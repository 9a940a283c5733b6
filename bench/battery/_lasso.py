"""Paths and tuned fits of the lasso and the elastic net, in each family."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np

import varsel
from bench._external import PeerPath, start_worker
from bench._harness import Timing, race
from bench.battery._comparison import Comparison
from bench.battery._log import Log
from bench.battery._workloads import DESIGNS, HELD_ASIDE, JOBS, Job, Workload, column_scales
from varsel._data.families import FAMILIES
from varsel._typing import Floats, Matrix

NO_ALPHAS = np.empty(0)
LONG_JOB = 1.0  # seconds; a longer one runs once
_SPARSE = [name for name in DESIGNS if name.startswith("words")]
_SUBSETS = {"dense": set(DESIGNS) - set(_SPARSE), "sparse": _SPARSE, "held_aside": HELD_ASIDE}


def kkt_violation(X: Matrix, y: Floats, job: Job, result: Any) -> float:
    """The worst over all points, standardised columns and intercepts, as a share of alpha."""
    if isinstance(result, varsel.LassoSelection):
        result = PeerPath(np.array([result.alpha]), result.coef[np.newaxis], np.array([result.intercept]))
    alphas, coefs, scales = result.alphas[:, np.newaxis], result.coefs, column_scales(X)
    residuals = y - FAMILIES[job.family].means(coefs @ X.T + result.intercepts[:, np.newaxis])
    mean_residuals = residuals.mean(axis=1, keepdims=True)
    residuals -= mean_residuals
    pulls = residuals @ X / len(y) / scales - alphas * (1 - job.l1_ratio) * coefs * scales
    bounds = alphas * job.l1_ratio
    excess = np.where(coefs != 0, np.abs(pulls - bounds * np.sign(coefs)), np.abs(pulls) - bounds)
    return float((np.maximum(excess, np.abs(mean_residuals)) / alphas).max(initial=0))


def paths(cases: Iterable[Workload], jobs: Sequence[str], peers: list[str], seconds: float, log: Log) -> None:
    solvers = ["varsel", "glmnet", "adelie"]
    title = "A path on glmnet's grid, with the peers at their defaults"
    comparison = Comparison(log, "paths", title, solvers, "faster peer")
    for name, X, responses in cases:
        scales = column_scales(X)
        with ExitStack() as stack:
            # adelie does not standardise, and is not charged for it.
            designs = {"glmnet": X, "adelie": _divided(X, scales)}
            workers = {peer: stack.enter_context(start_worker(peer, designs[peer])) for peer in peers}
            for job_name in jobs:
                job, y = JOBS[job_name], responses[JOBS[job_name].family]
                ours = partial(varsel.lasso_path, X, y, family=job.family, l1_ratio=job.l1_ratio)
                racers: dict[str, Callable[[], Any]] = {}
                if "glmnet" in workers:
                    racers["glmnet"] = partial(workers["glmnet"], "own_grid", y, NO_ALPHAS, *job)
                    alphas = racers["glmnet"]().result.alphas
                else:
                    alphas = ours(n_alphas=1).alpha_max * np.geomspace(1, 0.01, 100)
                if "adelie" in workers:
                    racers["adelie"] = partial(workers["adelie"], "with_intercept", y, alphas, *job)
                times = race({"varsel": partial(ours, alphas=alphas), **racers}, seconds, long_job=LONG_JOB)
                if "adelie" in times:
                    taken, path = times["adelie"]
                    times["adelie"] = Timing(taken, path._replace(coefs=path.coefs / scales))
                    if len(path.alphas) < len(alphas):  # it gave up, so its time is not that of the path
                        del times["adelie"]
                comparison.add(name, job_name, times, partial(kkt_violation, X, y, job))
    log.summarise("paths", "Paths: times as fast as the faster of glmnet and adelie", **_SUBSETS)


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


def _divided(X: Matrix, scales: Floats) -> Matrix:
    return X / scales if isinstance(X, np.ndarray) else (X * (1 / scales)).tocsc()
