"""How long Ctrl-C takes to give control back, at several moments of large jobs."""

import signal
import threading
import time
from collections.abc import Callable
from functools import partial
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import varsel
from bench._designs import word_counts
from bench._harness import Table, one_thread, parser
from bench.battery._workloads import planted_responses


def delay(job: Callable[[], Any], after: float) -> float | None:
    """Seconds from the signal to the exception, or None if the job finished first."""
    timer = threading.Timer(after, signal.raise_signal, [signal.SIGINT])
    due = time.perf_counter() + after
    try:
        timer.start()
        job()
        timer.cancel()
        timer.join()
    except KeyboardInterrupt:
        return time.perf_counter() - due
    return None


def delays(job: Callable[[], Any], moments: list[float]) -> tuple[str, str]:
    """How many signals came before the job's end, and the longest delay in ms."""
    heard = [1e3 * seconds for moment in moments if (seconds := delay(job, moment)) is not None]
    return str(len(heard)), f"{max(heard):.0f}" if heard else "-"


def main() -> None:
    options = parser(__doc__).parse_args()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    sizes = [(600, 1200)] if options.quick else [(4000, 3000), (1000, 30000)]
    moments = [0.02] if options.quick else [0.05, 0.2, 0.5, 1, 2, 3]
    rng = np.random.default_rng(options.seed)
    words = word_counts(*((200, 1000, 4000) if options.quick else (20_000, 100_000, 2_000_000)), rng)
    labels = planted_responses(words, rng)["binomial"]
    with one_thread(set()):
        table = Table("Delay after Ctrl-C: ms", "n x p       ", "job             ", "interrupts", "worst")
        for n, p in sizes:
            data = varsel.datasets.make_solar(n, p, random_state=options.seed)
            jobs: dict[str, Callable[..., Any]] = {
                "homotopy": varsel.lars_path,
                "elastic net": partial(varsel.lasso_path, l1_ratio=0.5, alpha_min_ratio=1e-5),
                "descent": partial(varsel.lasso_path, l1_ratio=0.5, alpha_min_ratio=1e-5, solver="cd"),
                "logistic path": lambda X, y: varsel.lasso_path(X, y > 0, family="binomial", n_alphas=20),
                "dantzig_path": varsel.dantzig_path,
                "visa": varsel.visa,
                "logistic visa": lambda X, y: varsel.visa_path(X, y > 0, alpha=1e-3, family="binomial"),
                "fused solar": partial(varsel.solar, fusion=0.01),
                "bsolar": varsel.bsolar,
                "bolasso, n_jobs=2": partial(varsel.bolasso, n_jobs=2),
            }
            for name, job in jobs.items():
                table.row(f"{n} x {p}", name, *delays(partial(job, data.X, data.y), moments))
        on_words = partial(varsel.lasso_path, words, labels, family="binomial")
        table.row("word counts", "logistic path", *delays(on_words, moments))
        with TemporaryDirectory() as folder:
            n, p = (500, 1000) if options.quick else (50_000, 20_000)
            X, y, _ = varsel.datasets.make_genotypes(f"{folder}/wide", n, p, random_state=options.seed)
            for n_jobs in (1, 2):
                on_genotypes = partial(varsel.lasso, X, y, n_jobs=n_jobs)
                table.row("genotypes", f"lasso, n_jobs={n_jobs}", *delays(on_genotypes, moments))
        count = 10 if options.quick else 10_000
        on_chunks = partial(varsel.lasso, [data.X[:, :100]] * count, np.tile(data.y, count))
        table.row("chunks", "lasso", *delays(on_chunks, moments))


if __name__ == "__main__":
    main()
