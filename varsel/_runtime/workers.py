"""Where long work runs, on threads or on a Dask cluster, and its progress bar."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from varsel._runtime.extras import require
from varsel._runtime.options import check_flag
from varsel._runtime.threads import blas_threads, check_n_jobs, run_tasks
from varsel._runtime.warnings import collecting_warnings, warn
from varsel._typing import Matrix

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_MOST_SENDS = 3


class Workers(NamedTuple):
    n_jobs: int = 1
    client: Any = None
    progress: bool = False

    def run(self, task: Callable[[_Item], _Result], items: Sequence[_Item], X: Matrix) -> list[_Result]:
        """As `run_tasks`. A cluster gets `task` once, so that is where the data belongs; items are small."""
        with self._bar(len(items)) as advance:
            if self.client is not None:
                return _run_on_cluster(self.client, task, items, advance)
            return run_tasks(task, items, self.n_jobs, X, advance)

    @contextmanager
    def _bar(self, total: int) -> Iterator[Callable[[], object]]:
        if not self.progress:
            yield lambda: None
            return
        with require("tqdm.auto", "tqdm", "progress=True").tqdm(total=total, unit="fit") as bar:
            yield bar.update


def check_workers(n_jobs: int, client: Any = None, progress: bool = False) -> Workers:
    if check_flag("progress", progress):
        require("tqdm", "tqdm", "progress=True")
    if client is not None and not (hasattr(client, "scatter") and not getattr(client, "asynchronous", True)):
        raise TypeError(f"client must be a synchronous dask.distributed Client, got {client!r}")
    return Workers(check_n_jobs(n_jobs), client, progress)


def _run_on_cluster(
    client: Any, task: Callable[[_Item], _Result], items: Sequence[_Item], advance: Callable[[], object]
) -> list[_Result]:
    """Dask reruns the tasks of a worker that dies. The data is sent again only if all its copies are lost."""
    as_completed = require("distributed", "distributed", "client=").as_completed
    results: dict[int, _Result] = {}
    for _ in range(_MOST_SENDS):
        (shared,) = client.scatter([task], broadcast=True, hash=False, timeout=60)
        waiting = [index for index in range(len(items)) if index not in results]
        futures = {client.submit(_run_pinned, shared, items[index], pure=False): index for index in waiting}
        try:
            for future in as_completed(futures, loop=client.loop):
                results[futures[future]], warnings = future.result()
                for warning in warnings:
                    warn(*warning)
                advance()
            return [results[index] for index in range(len(items))]
        except CancelledError:
            if shared.status == "finished" and client.who_has([shared]).get(shared.key):
                raise
        finally:
            client.cancel([*futures, shared])
    raise RuntimeError(f"the cluster lost every copy of the data {_MOST_SENDS} times; its workers keep dying")


def _run_pinned(task: Callable[[_Item], _Result], item: _Item) -> tuple[_Result, list[Any]]:
    with blas_threads(1), collecting_warnings() as warnings:
        return task(item), warnings
