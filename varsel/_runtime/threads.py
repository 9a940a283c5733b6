"""Worker threads, and how many of them n_jobs allows."""

import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

from varsel._core.support.interrupt import cancel_on
from varsel._runtime.blas import blas_threads
from varsel._runtime.limits import require_room_for
from varsel._runtime.machine import usable_cores
from varsel._runtime.options import check_count
from varsel._typing import Jobs, Stored

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def check_n_jobs(n_jobs: Jobs) -> int:
    """As in scikit-learn: -1 is all usable cores, -2 all but one, and None is joblib's setting or else 1."""
    if n_jobs is None:
        joblib = sys.modules.get("joblib")
        n_jobs = (joblib and joblib.parallel.get_active_backend()[1]) or 1
    count = check_count("n_jobs", n_jobs, -sys.maxsize)
    if count == 0:
        raise ValueError("n_jobs must be positive, or -1 for all usable cores, got 0")
    return count if count > 0 else max(usable_cores() + 1 + count, 1)


def run_tasks(
    task: Callable[[_Item], _Result],
    items: Sequence[_Item],
    n_jobs: int,
    X: Stored,
    advance: Callable[[], object] = lambda: None,
) -> list[_Result]:
    """Results in the order of `items`. Each task may hold one working copy of X; `advance` follows it.

    The caller has limited BLAS to one thread. An error or Ctrl-C stops all workers before it propagates.
    """
    n_workers = min(n_jobs, len(items))
    if n_workers <= 1:
        in_order = []
        for item in items:
            in_order.append(task(item))
            advance()
        return in_order
    require_room_for("X", X.shape, n_workers, X.n_stored)
    cancelled = threading.Event()
    queue = enumerate(items)
    queue_lock = threading.Lock()
    results: dict[int, _Result] = {}

    def work() -> None:
        cancel_on(cancelled)
        with blas_threads(1):
            while not cancelled.is_set():
                with queue_lock:
                    entry = next(queue, None)
                if entry is None:
                    return
                results[entry[0]] = task(entry[1])
                with queue_lock:
                    advance()

    with ThreadPoolExecutor(n_workers, thread_name_prefix="varsel") as pool:
        try:
            running = {pool.submit(work) for _ in range(n_workers)}
            while running:
                # Not every platform wakes an untimed wait for Ctrl-C.
                finished, running = wait(running, timeout=0.05, return_when=FIRST_EXCEPTION)
                for future in finished:
                    future.result()
        finally:
            cancelled.set()
    return [results[index] for index in range(len(items))]
