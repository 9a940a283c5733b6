"""Runs a task on every chunk of a tall table, and merges the results in an order that never varies."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import partial, reduce
from itertools import accumulate
from operator import length_hint
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from varsel._data.frames import row_labels
from varsel._data.large.kinds import is_dask_array, is_dask_frame
from varsel._data.observations import ByRow
from varsel._data.tall.blocks import Blocks, merged_in_order
from varsel._runtime.blas import blas_threads
from varsel._runtime.progress import progress_bar
from varsel._runtime.warnings import Warned, holding_warnings, warn_each_once
from varsel._typing import Floats

_Result = TypeVar("_Result")
Numbers: TypeAlias = NDArray[np.int16]

_UNKNOWN_LENGTH = 2**40  # keeps the positions of blocks apart


class Chunk(NamedTuple):
    X: Any
    given: ByRow  # vectors, or names of columns of X
    number: int
    first: int  # the position of its first row
    patterns: Numbers | None  # by row


class Source(ABC):
    """`patterns` has a number for each row, and can be set after `locate_rows`."""

    can_repeat = True
    patterns: Numbers | None = None

    def __init__(self, given: ByRow, progress: bool) -> None:
        self.n_passes, self._progress, self.given = 0, progress, given
        self._vectors = {
            name: one for name, one in given._asdict().items() if not (one is None or isinstance(one, str))
        }

    @abstractmethod
    def reduce(
        self, task: Callable[[Chunk], _Result], merge: Callable[[_Result, _Result], _Result]
    ) -> _Result:
        """In one pass. `merge` may not write to its arguments, as a cluster can run it twice."""

    def locate_rows(self, lengths: tuple[int, ...] | None = None) -> int | None:
        """Give the chunks their true positions, from these `lengths` if given. Returns the rows, if known."""
        return None

    def _next_label(self) -> str:
        self.n_passes += 1
        return f"reading, pass {self.n_passes}"


class DaskSource(Source):
    def __init__(self, X: Any, given: ByRow, n_jobs: int | None, client: Any, progress: bool) -> None:
        from dask import config

        super().__init__(given, progress)
        self._client = client or _current_client()
        n_workers = n_jobs if n_jobs != 1 else config.get("num_workers", None) or 1
        self._options = {"scheduler": self._client} if self._client else {"num_workers": n_workers}
        self._blocks = Blocks(X, **self._options)
        self._paired = self._blocks.paired(self._vectors)
        self.n_passes = self._blocks.n_passes

    def locate_rows(self, lengths: tuple[int, ...] | None = None) -> int:
        self._blocks.known_lengths = lengths or self._blocks.known_lengths
        self.n_passes += self._blocks.known_lengths is None
        return sum(self._blocks.lengths())

    def reduce(
        self, task: Callable[[Chunk], _Result], merge: Callable[[_Result, _Result], _Result]
    ) -> _Result:
        from dask import delayed

        lengths = self._blocks.known_lengths or (_UNKNOWN_LENGTH,) * len(self._paired)
        named = self.given._replace(**dict.fromkeys(self._vectors))
        # As one value of the graph, it is sent once and not with every task.
        shared = delayed([partial(_on_block, task, named, tuple(self._vectors))], traverse=False)
        parts = [
            delayed(_run)(shared, number, first, self._patterns_of(first, length), *blocks)
            for number, (first, length, blocks) in enumerate(
                zip(accumulate(lengths, initial=0), lengths, self._paired, strict=False)
            )
        ]
        result: _Result = self._compute(merged_in_order(parts, partial(_merge_all, merge)), parts)
        return result

    def _patterns_of(self, first: int, length: int) -> Numbers | None:
        return None if self.patterns is None else self.patterns[first : first + length]

    def _compute(self, total: Any, parts: list[Any]) -> Any:
        from dask import delayed

        label, options = self._next_label(), self._options
        if not self._progress:
            return total.compute(**options)
        if not self._client:
            with progress_bar(True, label, len(parts), "chunks") as bar:
                keys = {part.key for part in parts}
                after_task = None, None, None, lambda key, *_: bar.advance(key in keys), None
                return total.compute(callbacks=[after_task], optimize_graph=False, **options)
        *marks, result = self._client.compute([*map(delayed(_forget), parts), total])
        try:
            with progress_bar(True, label, len(parts), "chunks", lambda: sum(one.done() for one in marks)):
                return result.result()
        finally:
            self._client.cancel([*marks, result])


class IteratedSource(Source):
    """Each item is X, or a tuple that goes on with y and sample_weight."""

    def __init__(self, chunks: Any, given: ByRow, progress: bool) -> None:
        super().__init__(given, progress)
        self._chunks, self.can_repeat = chunks, not isinstance(chunks, Iterator)

    def reduce(
        self, task: Callable[[Chunk], _Result], merge: Callable[[_Result, _Result], _Result]
    ) -> _Result:
        results, first, total = list[_Result](), 0, length_hint(self._chunks) or None
        with progress_bar(self._progress, self._next_label(), total, "chunks") as bar:
            for number, item in enumerate(self._chunks):
                chunk = self._chunk(item, number, first)
                results = [_merge_all(merge, *results, _on_chunk(task, chunk))]
                first += chunk.X.shape[0]
                bar.advance()
        if not results:
            raise ValueError("X yields no chunks; an iterator can be used only once")
        for name, vector in self._vectors.items():
            if len(vector) != first:
                raise ValueError(f"{name} must have one value for each row of X ({first}), got {len(vector)}")
        return results[0]

    def _chunk(self, item: Any, number: int, first: int) -> Chunk:
        X, *rest = item if isinstance(item, tuple | list) and len(item) in (2, 3) else (item,)
        if len(getattr(X, "shape", ())) != 2:
            raise TypeError(
                "an iterable X must yield arrays or frames with two dimensions, or tuples (X, y) or "
                f"(X, y, sample_weight), got {type(item).__name__}"
            )
        rows, own = slice(first, first + X.shape[0]), dict(zip(ByRow._fields, rest, strict=False))
        for name, vector in self._vectors.items():
            if len(vector) < rows.stop:
                raise ValueError(f"{name} must have one value for each row of X, but has only {len(vector)}")
            part = vector[rows] if row_labels(vector) is None else vector.iloc[rows]
            own.setdefault(name, part)
        if twice := [name for name in ByRow._fields[: len(rest)] if getattr(self.given, name) is not None]:
            raise ValueError(f"the chunks of X bring their own {twice[0]}, so pass None for it")
        patterns = None if self.patterns is None else self.patterns[rows]
        return Chunk(X, self.given._replace(**own), number, first, patterns)


def source_of(X: Any, given: ByRow, n_jobs: int | None, client: Any = None, progress: bool = False) -> Source:
    """Without `n_jobs`, Dask uses as many threads as it would."""
    if is_dask_array(X) or is_dask_frame(X):
        return DaskSource(X, given, n_jobs, client, progress)
    return IteratedSource(X, given, progress)


def joined(task: Callable[[Chunk], Any], source: Source) -> list[Any]:
    """The results of all chunks, in their order."""
    return source.reduce(partial(_listed, task), list.__add__)


def by_chunk(predict: Callable[[Any, Any], Floats], X: Any, offset: Any) -> Floats:
    """predict(X, offset) for each chunk, as one array."""
    found = joined(partial(_predicted, predict), source_of(X, ByRow(None, offset=offset), None))
    if not (results := [one for one in found if one]):
        raise ValueError("X must have at least one row, but all its chunks are empty")
    # The chunks tell of the same slip in different words.
    warn_each_once(next((warned for _, warned in results if warned), []))
    return np.concatenate([predictions for predictions, _ in results])


def _predicted(predict: Callable[[Any, Any], Floats], chunk: Chunk) -> tuple[Floats, list[Warned]] | None:
    return holding_warnings(predict, chunk.X, chunk.given.offset) if chunk.X.shape[0] else None


def _current_client() -> Any:
    """That of a cluster, if Dask would compute there."""
    from dask.base import get_scheduler

    owner, distributed = getattr(get_scheduler(), "__self__", None), sys.modules.get("distributed")
    return owner if distributed and isinstance(owner, distributed.Client) else None


def _run(shared: list[Callable[..., _Result]], *arguments: Any) -> _Result:
    return shared[0](*arguments)


def _on_block(
    task: Callable[[Chunk], _Result],
    named: ByRow,
    names: tuple[str, ...],
    number: int,
    first: int,
    patterns: Numbers | None,
    X: Any,
    *vectors: Any,
) -> _Result:
    given = named._replace(**dict(zip(names, vectors, strict=True)))
    return _on_chunk(task, Chunk(X, given, number, first, patterns))


def _on_chunk(task: Callable[[Chunk], _Result], chunk: Chunk) -> _Result:
    try:
        with blas_threads(1), np.errstate(over="ignore", invalid="ignore"):
            return task(chunk)
    except (TypeError, ValueError) as error:
        error.add_note(f"This is chunk {chunk.number}, counting from 0, and rows are counted within it.")
        raise


def _merge_all(merge: Callable[[_Result, _Result], _Result], *results: _Result) -> _Result:
    return reduce(merge, results)


def _listed(task: Callable[[Chunk], Any], chunk: Chunk) -> list[Any]:
    return [task(chunk)]


def _forget(result: object) -> None:
    return None
