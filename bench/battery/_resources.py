"""What a second thread gains, and the memory of a tuned fit on large sparse data."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy import sparse

import varsel
from bench._designs import word_counts
from bench._external import start_worker
from bench._harness import Table, figure, in_own_process, peak_bytes, time_once
from bench._scaling import independent_products, thread_speed_ups
from bench.battery._lasso import NO_ALPHAS
from bench.battery._log import Log
from bench.battery._workloads import Workload, planted_responses

THREAD_DESIGNS = (
    *("independent-1000x5000", "chain-500x2000", "dummies-3000x300", "words-4000x20000", "solar-600x1200"),
    "spambase",
)
_SHORTEST_JOB = 0.2  # seconds on one thread; the summary leaves out shorter ones
_SPARSE_SIZES = [(2000, 10_000, 200_000), (20_000, 100_000, 2_000_000)]


def threads(cases: Iterable[Workload], seconds: float, log: Log, seed: int) -> None:
    table = Table(
        "Two threads against one. The first row is pure arithmetic, and shows what the cores can give.",
        *("design".ljust(22), "job", "1 thread, s", "speed-up"),
    )
    one, (speed_up,), _ = thread_speed_ups(partial(independent_products, count=8), [1, 2], seconds)
    table.row("the cores", "-", figure(one), figure(speed_up))
    for name, X, responses in cases:
        jobs: dict[str, Callable[..., Any]] = {
            "lasso": partial(varsel.lasso, X, responses["gaussian"]),
            "logistic": partial(varsel.lasso, X, responses["binomial"], family="binomial"),
            "bolasso": partial(varsel.bolasso, X, responses["gaussian"], n_resamples=4),
        }
        if not isinstance(X, np.ndarray):
            del jobs["bolasso"]  # it follows the exact path, which takes minutes here
        for label, job in jobs.items():
            one, (speed_up,), _ = thread_speed_ups(partial(job, random_state=seed), [1, 2], seconds)
            table.row(name, label, figure(one), figure(speed_up))
            counted = speed_up if one > _SHORTEST_JOB else None
            log.add("threads", name, label, seconds={"1": one, "2": one / speed_up}, speed_up=counted)
    log.summarise("threads", f"Two threads, where one takes over {_SHORTEST_JOB} s")


def sparse_memory(peers: list[str], quick: bool, log: Log, seed: int) -> None:
    table = Table(
        "A tuned logistic lasso on word counts. The peak is above the imports, and includes X.",
        *("n x p".ljust(16), "nonzeros", "variables", "s", "cv.glmnet, s", "X, MB", "peak, MB", "peak / X"),
        name="sparse-memory",
    )
    for n, p, size in [(300, 1000, 6000)] if quick else _SPARSE_SIZES:
        rng = np.random.default_rng(seed)
        X = word_counts(n, p, size, rng)
        y, stored = planted_responses(X, rng)["binomial"], X.data.nbytes + X.indices.nbytes + X.indptr.nbytes
        # The data go by file, so that neither making nor unpickling them sets the peak.
        with TemporaryDirectory() as folder:
            sparse.save_npz(Path(folder, "X.npz"), X, compressed=False)
            np.save(Path(folder, "y.npy"), y)
            (taken, kept, peak), _ = in_own_process(_fit_alone, Path(folder), seed)
        seconds = {"varsel": taken}
        if "glmnet" in peers:
            with start_worker("glmnet", X) as worker:
                seconds["glmnet"] = worker("cv_own_grid", y, NO_ALPHAS, "binomial").seconds
        theirs = figure(seconds["glmnet"]) if "glmnet" in seconds else "-"
        sizes = map(figure, (stored / 1e6, peak / 1e6, peak / stored))
        table.row(f"{n:,} x {p:,}", f"{X.nnz:,}", str(kept), figure(taken), theirs, *sizes)
        log.add("sparse", f"words-{n}x{p}", "logistic", seconds=seconds, bytes={"X": stored, "peak": peak})


def _fit_alone(folder: Path, seed: int) -> tuple[float, int, float]:
    """The seconds, the variables kept, and the bytes by which the peak rose."""
    before = peak_bytes()
    X, y = sparse.load_npz(folder / "X.npz"), np.load(folder / "y.npy")
    seconds, fit = time_once(partial(varsel.lasso, X, y, family="binomial", random_state=seed))
    return seconds, len(fit.support), max(peak_bytes() - before, 1)
