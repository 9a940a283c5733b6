"""Worker threads, and the limit on BLAS threads that keeps the total within n_jobs."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from varsel._core.support.interrupt import cancel_on
from varsel._runtime.limits import require_room_for
from varsel._runtime.options import check_count
from varsel._typing import Matrix

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_lock = threading.Lock()
_requests: dict[object, int] = {}  # the limit that each running call asked for
_originals: list[int] = []


def check_n_jobs(n_jobs: int) -> int:
    if check_count("n_jobs", n_jobs, -1) == 0:
        raise ValueError("n_jobs must be positive, or -1 for all usable cores, got 0")
    return _usable_cores() if n_jobs == -1 else int(n_jobs)


@contextmanager
def blas_threads(limit: int) -> Iterator[None]:
    """Limit BLAS within the block.

    Most builds have one limit for the whole process. While calls overlap the lowest request holds, and the
    last call to finish restores what the first one found.
    """
    shared, per_thread = _libraries()
    limit = limit if limit == 1 else min(limit, _usable_cores())
    own_originals = [library.get_num_threads() for library in per_thread]
    token = object()
    try:
        with _lock:
            if not _requests:
                _originals[:] = [library.get_num_threads() for library in shared]
            _requests[token] = limit
            _set_limits(shared, [min(_requests.values())] * len(shared))
        _set_limits(per_thread, [limit] * len(per_thread))
        yield
    finally:
        with _lock:
            if _requests.pop(token, None):
                _set_limits(shared, [min(_requests.values())] * len(shared) if _requests else _originals)
        _set_limits(per_thread, own_originals)


def run_tasks(
    task: Callable[[_Item], _Result],
    items: Sequence[_Item],
    n_jobs: int,
    X: Matrix,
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
    require_room_for("X", X.shape, n_workers, getattr(X, "nnz", None))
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


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _libraries() -> tuple[list[Any], list[Any]]:
    """BLAS libraries with a process-wide limit, and with one per thread. Finding them is slow."""
    shared: list[Any] = []
    per_thread: list[Any] = []
    for library in ThreadpoolController().select(user_api="blas").lib_controllers:
        kind = library.internal_api
        is_local = kind == "mkl" or (kind == "openblas" and library.threading_layer == "openmp")
        (per_thread if is_local else shared).append(library)
    return shared, per_thread


def _set_limits(libraries: list[Any], limits: list[int]) -> None:
    for library, limit in zip(libraries, limits, strict=True):
        if library.get_num_threads() != limit:
            library.set_num_threads(limit)
            # threadpoolctl ignores all other threads until the one that set an OpenBLAS limit lets go.
            if hasattr(library, "clear_controlling_thread"):
                library.clear_controlling_thread()
