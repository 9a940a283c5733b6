"""Where long work runs, on threads or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

from varsel._runtime.blas import blas_threads
from varsel._runtime.extras import require
from varsel._runtime.progress import check_progress, progress_bar
from varsel._runtime.threads import Parts, check_n_jobs, run_tasks, whole
from varsel._runtime.warnings import Warned, holding_warnings, warn_for_fits
from varsel._typing import Jobs, Stored

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_MOST_SENDS = 5  # in a row, with no result between them
_WAIT_FOR_A_WORKER = 60  # seconds


@dataclass(frozen=True)
class InBatches(Generic[_Item, _Result]):
    """A task that is quicker for several items at once. It yields their results, each after its warnings."""

    task: Callable[[Sequence[_Item]], Iterator[_Result]]
    largest: int


@dataclass(frozen=True)
class InParts(Generic[_Item, _Result]):
    """A task that threads can share."""

    task: Callable[[_Item], Parts[_Result]]
    n_parts: int


Task: TypeAlias = Callable[[_Item], _Result] | InBatches[_Item, _Result] | InParts[_Item, _Result]
_Heard: TypeAlias = list[tuple[_Result, list[Warned]]]  # results, each with its warnings


class Workers(NamedTuple):
    n_jobs: int = 1
    client: Any = None
    progress: bool = False

    def run(self, task: Task[_Item, _Result], items: Sequence[_Item], X: Stored) -> list[_Result]:
        """As `run_tasks`. A cluster gets `task` once, so that is where the data belongs; items are small."""
        batches = self._batches(items, task.largest if isinstance(task, InBatches) else 1)
        quiet, n_parts = partial(_run_quietly, task), task.n_parts if isinstance(task, InParts) else 1
        with progress_bar(self.progress, "fitting", len(batches), "parts") as bar:
            if self.client is not None:
                by_batch = _run_on_cluster(self.client, quiet, batches, bar.advance)
            else:
                by_batch = run_tasks(quiet, batches, self.n_jobs, X, bar.advance, n_parts)
        outcomes = [outcome for batch in by_batch for outcome in batch]
        warn_for_fits([warned for _, warned in outcomes])
        return [result for result, _ in outcomes]

    def _batches(self, items: Sequence[_Item], largest: int) -> list[Sequence[_Item]]:
        """They shrink towards the end, so that the workers finish together."""
        n_workers = (
            max(sum(self.client.nthreads().values()), 1) if self.client and largest > 1 else self.n_jobs
        )
        batches, first = [], 0
        while first < len(items):
            size = max(min(largest, (len(items) - first) // (2 * n_workers)), 1)
            batches.append(items[first : first + size])
            first += size
        return batches


def check_workers(n_jobs: Jobs, client: Any = None, progress: bool = False) -> Workers:
    if client is not None and not (hasattr(client, "scatter") and not getattr(client, "asynchronous", True)):
        raise TypeError(f"client must be a synchronous dask.distributed Client, got {client!r}")
    return Workers(check_n_jobs(n_jobs), client, check_progress(progress))


def _run_on_cluster(
    client: Any,
    task: Callable[[_Item], _Result | Parts[_Result]],
    items: Sequence[_Item],
    advance: Callable[[], object],
) -> list[_Result]:
    """Dask reruns the tasks of a worker that dies. The data is sent again only if all its copies are lost."""
    as_completed = require("distributed", "distributed", "client=").as_completed
    results: dict[int, _Result] = {}
    fruitless = 0
    while len(results) < len(items):
        if fruitless == _MOST_SENDS:
            raise RuntimeError(
                f"the cluster lost the data {_MOST_SENDS} times in a row; its workers keep dying"
            )
        fruitless += 1
        if (shared := _send(client, task)) is None:
            continue
        futures = {}
        try:
            for index in sorted(set(range(len(items))) - set(results)):
                futures[client.submit(_run_pinned, shared, items[index], pure=False)] = index
            for future in as_completed(futures, loop=client.loop):
                results[futures[future]], fruitless = future.result(), 0
                advance()
        except CancelledError:
            if shared.status == "finished" and client.who_has([shared]).get(shared.key):
                raise
        finally:
            client.cancel([*futures, shared])
    return [results[index] for index in range(len(items))]


def _send(client: Any, task: Callable[..., Any]) -> Any:
    """Put the task on one worker, from which Dask copies it as needed. None if that worker left meanwhile.

    A broadcast would wait for a copy on every worker, which Dask's memory manager keeps dropping.
    """
    # An adaptive cluster starts a worker only when it has something to do.
    demand = [] if client.nthreads() else [client.submit(max, 0, 0, pure=False)]
    try:
        return client.scatter([task], hash=False, timeout=_WAIT_FOR_A_WORKER)[0]
    except (OSError, KeyError) as error:  # a broken connection, or an address that the scheduler has dropped
        if client.status != "running":
            raise
        if isinstance(error, TimeoutError) and "No valid workers" in str(error):
            raise RuntimeError(
                f"the cluster had no running worker for {_WAIT_FOR_A_WORKER} s; "
                "start some, and call client.wait_for_workers(1) first"
            ) from error
        return None
    finally:
        client.cancel(demand)


def _run_pinned(task: Callable[[_Item], _Result | Parts[_Result]], item: _Item) -> _Result:
    with blas_threads(1):
        return whole(task(item))


def _run_quietly(
    task: Task[_Item, _Result], batch: Sequence[_Item]
) -> _Heard[_Result] | Parts[_Heard[_Result]]:
    if isinstance(task, InBatches):
        results = task.task(batch)
        return [holding_warnings(next, results) for _ in batch]
    if not isinstance(task, InParts):
        return [holding_warnings(task, batch[0])]
    run, warned = holding_warnings(task.task, batch[0])

    def finish(done: _Heard[Any]) -> _Heard[_Result]:
        result, last = holding_warnings(run.finish, [result for result, _ in done])
        return [(result, [*warned, *(one for _, some in done for one in some), *last])]

    return Parts([partial(holding_warnings, part) for part in run.parts], finish)
