"""How long Ctrl-C takes to give control back, at several moments of large jobs."""

import signal
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import varsel
from bench._harness import Table, one_thread, parser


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


def main() -> None:
    options = parser(__doc__).parse_args()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    sizes = [(600, 1200)] if options.quick else [(4000, 3000), (1000, 30000)]
    moments = [0.02] if options.quick else [0.05, 0.2, 0.5, 1, 2, 3]
    with one_thread(set()):
        table = Table("Delay after Ctrl-C: ms", "n x p       ", "job             ", "interrupts", "worst")
        for n, p in sizes:
            data = varsel.datasets.make_solar(n, p, random_state=options.seed)
            jobs: dict[str, Callable[..., Any]] = {
                "homotopy": varsel.lars_path,
                "descent": partial(varsel.lasso_path, l1_ratio=0.5, alpha_min_ratio=1e-5),
                "dantzig_path": varsel.dantzig_path,
                "visa": varsel.visa,
                "logistic visa": lambda X, y: varsel.visa_path(X, y > 0, alpha=1e-3, family="binomial"),
                "fused solar": partial(varsel.solar, fusion=0.01),
                "bsolar": varsel.bsolar,
                "bolasso, n_jobs=2": partial(varsel.bolasso, n_jobs=2),
            }
            for name, job in jobs.items():
                delays = [delay(partial(job, data.X, data.y), moment) for moment in moments]
                heard = [1e3 * seconds for seconds in delays if seconds is not None]
                table.row(f"{n} x {p}", name, str(len(heard)), f"{max(heard):.0f}" if heard else "-")


if __name__ == "__main__":
    main()
