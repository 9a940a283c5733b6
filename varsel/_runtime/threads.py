"""Worker threads, and how many of them n_jobs allows."""

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from queue import Empty, SimpleQueue
from typing import Any, Generic, TypeVar

from varsel._core.support.interrupt import cancel_on
from varsel._runtime.blas import blas_threads
from varsel._runtime.limits import require_room_for
from varsel._runtime.machine import usable_cores
from varsel._runtime.options import check_count
from varsel._typing import Jobs, Stored

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_PARTS_A_THREAD = 4
_BYTES_A_THREAD = 2**22  # fewer do not repay its start
_spare_threads: ContextVar[int] = ContextVar("spare_threads", default=1)


def check_n_jobs(n_jobs: Jobs) -> int:
    """As in scikit-learn: -1 is all usable cores, -2 all but one, and None is joblib's setting or else 1."""
    if n_jobs is None:
        joblib = sys.modules.get("joblib")
        n_jobs = (joblib and joblib.parallel.get_active_backend()[1]) or 1
    count = check_count("n_jobs", n_jobs, -sys.maxsize)
    if count == 0:
        raise ValueError("n_jobs must be positive, or -1 for all usable cores, got 0")
    return count if count > 0 else max(usable_cores() + 1 + count, 1)


@contextmanager
def spreading_over(n_jobs: int) -> Iterator[None]:
    """Within the block, `spread` may use so many threads."""
    token = _spare_threads.set(n_jobs)
    try:
        yield
    finally:
        _spare_threads.reset(token)


def spread(task: Callable[[int, int], None], count: int, n_bytes: int) -> None:
    """Run task(first, stop) on parts of a range that reads so many bytes, on the threads that are spare."""
    if (n_threads := min(_spare_threads.get(), count, n_bytes // _BYTES_A_THREAD)) <= 1:
        task(0, count)
        return
    edges = [count * part // (_PARTS_A_THREAD * n_threads) for part in range(_PARTS_A_THREAD * n_threads + 1)]
    _Team(lambda part: task(*part), list(pairwise(edges)), n_threads, lambda: None).run()


@dataclass(frozen=True)
class Parts(Generic[_Result]):
    """What a task returns if threads may share the rest of it. `finish` gets the results of the parts."""

    parts: Sequence[Callable[[], Any]]
    finish: Callable[[list[Any]], _Result]


def whole(outcome: _Result | Parts[_Result]) -> _Result:
    """The result of a task, with any parts run here."""
    return outcome.finish([part() for part in outcome.parts]) if isinstance(outcome, Parts) else outcome


def run_tasks(
    task: Callable[[_Item], _Result | Parts[_Result]],
    items: Sequence[_Item],
    n_jobs: int,
    X: Stored,
    advance: Callable[[], object] = lambda: None,
    n_parts: int = 1,
) -> list[_Result]:
    """Results in the order of `items`. Each task, or each of its `n_parts`, may hold one working copy of X.

    The caller has limited BLAS to one thread, and is one of the workers. `advance` follows each task. An
    error or Ctrl-C stops all workers before it propagates.
    """
    n_workers = min(n_jobs, len(items) * n_parts)
    if n_workers <= 1:
        in_order = []
        for item in items:
            in_order.append(whole(task(item)))
            advance()
        return in_order
    require_room_for("X", X.shape, n_workers, X.n_stored)
    with spreading_over(_spare_threads.get() // n_workers):
        return _Team(task, items, n_workers, advance).run()


class _Team(Generic[_Item, _Result]):
    """Jobs are served in the order in which they arise. So the last tasks' parts go before the finishes, and
    no worker is left alone with a long chain. Few tasks are open at once, as each may hold data."""

    def __init__(
        self,
        task: Callable[[_Item], _Result | Parts[_Result]],
        items: Sequence[_Item],
        n_workers: int,
        advance: Callable[[], object],
    ) -> None:
        self._task, self._items, self._n_workers, self._advance = task, items, n_workers, advance
        self._jobs: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._lock, self._cancelled = threading.Lock(), threading.Event()
        self._results: dict[int, _Result] = {}
        self._errors: list[BaseException] = []
        self._n_opened = min(n_workers + 1, len(items))
        for index in range(self._n_opened):
            self._jobs.put(partial(self._begin, index))

    def run(self) -> list[_Result]:
        helpers = []
        try:
            for number in range(1, self._n_workers):
                helper = threading.Thread(
                    target=copy_context().run, args=[self._help], name=f"varsel_{number}"
                )
                helper.start()
                helpers.append(helper)
            self._work()
        finally:
            self._stop()
            for helper in helpers:
                helper.join()
        if self._errors:
            raise self._errors[0]
        return [self._results[index] for index in range(len(self._items))]

    def _help(self) -> None:
        with blas_threads(1):
            self._work()

    def _work(self) -> None:
        outer = cancel_on(self._cancelled)
        try:
            while not self._cancelled.is_set():
                try:
                    job = self._jobs.get(timeout=0.05)  # not every platform wakes an untimed wait for Ctrl-C
                except Empty:
                    continue
                if job:
                    job()
        except BaseException as error:
            if not (isinstance(error, CancelledError) and self._cancelled.is_set()):
                self._errors.append(error)
            self._stop()
        finally:
            cancel_on(outer)

    def _stop(self) -> None:
        self._cancelled.set()
        for _ in range(self._n_workers):
            self._jobs.put(None)

    def _begin(self, index: int) -> None:
        outcome = self._task(self._items[index])
        if not isinstance(outcome, Parts):
            self._close(index, outcome)
            return
        done: dict[int, Any] = {}

        def finish() -> None:
            self._close(index, outcome.finish([done[number] for number in range(len(done))]))

        def run_part(number: int) -> None:
            result = outcome.parts[number]()
            with self._lock:
                done[number] = result
                if len(done) == len(outcome.parts):
                    self._jobs.put(finish)

        for number in range(len(outcome.parts)):
            self._jobs.put(partial(run_part, number))

    def _close(self, index: int, result: _Result) -> None:
        with self._lock:
            self._results[index] = result
            self._advance()
            if self._n_opened < len(self._items):
                self._jobs.put(partial(self._begin, self._n_opened))
                self._n_opened += 1
            elif len(self._results) == len(self._items):
                self._stop()
