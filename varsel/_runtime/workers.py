"""Where long work runs, on threads or on a Dask cluster."""

from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from functools import partial
from typing import Any, NamedTuple, TypeVar

from varsel._runtime.blas import blas_threads
from varsel._runtime.extras import require
from varsel._runtime.progress import check_progress, progress_bar
from varsel._runtime.threads import check_n_jobs, run_tasks
from varsel._runtime.warnings import Warned, collecting_warnings, warn_for_fits
from varsel._typing import Jobs, Stored

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_MOST_SENDS = 5  # in a row, with no result between them
_WAIT_FOR_A_WORKER = 60  # seconds


class Workers(NamedTuple):
    n_jobs: int = 1
    client: Any = None
    progress: bool = False

    def run(self, task: Callable[[_Item], _Result], items: Sequence[_Item], X: Stored) -> list[_Result]:
        """As `run_tasks`. A cluster gets `task` once, so that is where the data belongs; items are small."""
        with progress_bar(self.progress, "fitting", len(items), "parts") as bar:
            if self.client is not None:
                outcomes = _run_on_cluster(self.client, task, items, bar.advance)
            else:
                outcomes = run_tasks(partial(_run_quietly, task), items, self.n_jobs, X, bar.advance)
        warn_for_fits([warned for _, warned in outcomes])
        return [result for result, _ in outcomes]


def check_workers(n_jobs: Jobs, client: Any = None, progress: bool = False) -> Workers:
    if client is not None and not (hasattr(client, "scatter") and not getattr(client, "asynchronous", True)):
        raise TypeError(f"client must be a synchronous dask.distributed Client, got {client!r}")
    return Workers(check_n_jobs(n_jobs), client, check_progress(progress))


def _run_on_cluster(
    client: Any, task: Callable[[_Item], _Result], items: Sequence[_Item], advance: Callable[[], object]
) -> list[tuple[_Result, list[Warned]]]:
    """Dask reruns the tasks of a worker that dies. The data is sent again only if all its copies are lost."""
    as_completed = require("distributed", "distributed", "client=").as_completed
    results: dict[int, tuple[_Result, list[Warned]]] = {}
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


def _run_pinned(task: Callable[[_Item], _Result], item: _Item) -> tuple[_Result, list[Warned]]:
    with blas_threads(1):
        return _run_quietly(task, item)


def _run_quietly(task: Callable[[_Item], _Result], item: _Item) -> tuple[_Result, list[Warned]]:
    with collecting_warnings() as warned:
        return task(item), warned
