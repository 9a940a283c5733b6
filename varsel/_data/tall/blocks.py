"""Cuts Dask arrays and frames into blocks whose rows belong together, and refuses where that is unsure."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from varsel._data.frames import row_labels
from varsel._data.large.kinds import is_dask_array, is_dask_frame

_MERGED_TOGETHER = 4


class Blocks:
    """Of the rows of X. `options` are those of Dask's `compute`."""

    def __init__(self, X: Any, **options: Any) -> None:
        if not (is_dask_frame(X) or is_dask_array(X)) or X.ndim != 2:
            raise TypeError(
                "X must be a Dask array with two dimensions, or a Dask frame; or else use from_chunks"
            )
        self._X, self._options = X.rechunk({1: -1}) if is_dask_array(X) else X, options
        self.n_passes = 0  # over X
        is_known = is_dask_array(X) and not np.isnan(X.shape[0])
        self.known_lengths: tuple[int, ...] | None = X.chunks[0] if is_known else None

    def lengths(self) -> tuple[int, ...]:
        if self.known_lengths is None:
            self.known_lengths, self.n_passes = self._for_blocks(len, self._X), self.n_passes + 1
        return self.known_lengths

    def paired(self, vectors: dict[str, Any]) -> list[tuple[Any, ...]]:
        """Delayed blocks of X, each with those of the vectors. They keep any labels, to be compared."""
        beside = self._beside_frame if is_dask_frame(self._X) else self._by_position
        return list(zip(_blocks(self._X), *(beside(*item) for item in vectors.items()), strict=True))

    def _beside_frame(self, name: str, vector: Any) -> list[Any]:
        from dask import delayed

        X = self._X
        if row_labels(vector) is not None:
            _check_length(name, vector, (edges := np.cumsum([0, *self.lengths()]))[-1])
            return [delayed(vector.iloc[first:last]) for first, last in pairwise(edges)]
        if not is_dask_frame(vector):
            self.lengths()
            return self._by_position(name, vector)
        if X.known_divisions and vector.known_divisions and vector.divisions != X.divisions:
            if (vector.divisions[0], vector.divisions[-1]) != (X.divisions[0], X.divisions[-1]):
                raise ValueError(f"{name} and X have different indexes; put both in one frame, as by a join")
            vector = vector.repartition(divisions=X.divisions)
        if vector.npartitions != X.npartitions:
            raise ValueError(
                f"{name} has {vector.npartitions} partitions and X has {X.npartitions}, with unknown "
                "divisions, so their rows cannot be paired; take both from one frame, or call set_index on "
                "both"
            )
        if _share_a_source(vector, X):
            return _blocks(vector)
        return [delayed(_if_labels_are_distinct)(name, block) for block in _blocks(vector)]

    def _by_position(self, name: str, vector: Any) -> list[Any]:
        """Unless the vector's labels show that its rows were reordered."""
        from dask import delayed

        if is_dask_frame(vector):
            labels = self._for_blocks(lambda block: _label_range(name, block), vector)
            # Labels may start anew in each partition, as they do in each file.
            if any(later[1] < earlier[0] for earlier, later in pairwise(filter(None, labels))):
                raise _reordered(name, "to_dask_array(lengths=True)")
            vector = vector.to_dask_array(lengths=self.known_lengths and self._for_blocks(len, vector))
        elif (index := row_labels(vector)) is not None and not index.is_monotonic_increasing:
            raise _reordered(name, "to_numpy()")
        if not is_dask_array(vector):
            _check_length(
                name, vector := np.asanyarray(vector), (edges := np.cumsum([0, *self.lengths()]))[-1]
            )
            return [delayed(vector[first:last]) for first, last in pairwise(edges)]
        _check_length(name, vector, sum(self.known_lengths or [np.nan]))
        if self.known_lengths and not np.isnan(vector.shape[0]):
            return _blocks(vector.rechunk({0: self.known_lengths}))
        # With unknown lengths the blocks must already match, which each one checks.
        if vector.numblocks[0] != len(_blocks(self._X)):
            raise ValueError(f"{name} and X have unknown and different chunks; call compute_chunk_sizes()")
        return _blocks(vector)

    def _for_blocks(self, function: Callable[[Any], Any], data: Any) -> tuple[Any, ...]:
        from dask import compute, delayed

        return tuple(compute(*map(delayed(function), _blocks(data)), **self._options))


def merged_in_order(parts: list[Any], merge: Callable[..., Any]) -> Any:
    """One delayed value, by a tree that does not depend on the workers. So neither does its rounding."""
    from dask import delayed

    while len(parts) > 1:
        starts = range(0, len(parts), _MERGED_TOGETHER)
        parts = [delayed(merge)(*parts[first : first + _MERGED_TOGETHER]) for first in starts]
    return parts[0]


def _label_range(name: str, block: Any) -> tuple[Any, Any] | None:
    if not block.index.is_monotonic_increasing:
        raise _reordered(name, "to_dask_array(lengths=True)")
    return (block.index[0], block.index[-1]) if len(block) else None


def _reordered(name: str, without_labels: str) -> ValueError:
    return ValueError(
        f"{name} has a reordered index, but X has no labels to pair it by; pass X as a Dask frame, "
        f"or pass {name}.{without_labels} if its rows are in the order of X"
    )


def _check_length(name: str, vector: Any, n_rows: float) -> None:
    if vector.shape[1:] not in ((), (1,)) or not vector.ndim or abs(vector.shape[0] - n_rows) > 0:
        raise ValueError(f"{name} must have one value for each row of X, got shape {vector.shape}")


def _if_labels_are_distinct(name: str, block: Any) -> Any:
    if not block.index.is_unique:
        raise ValueError(
            f"{name} and X come from different frames and repeat their labels, so their rows cannot be "
            "paired; take both from one frame, or give both a unique index"
        )
    return block


def _share_a_source(one: Any, other: Any) -> bool:
    return not set(_blocks(one)[0].dask).isdisjoint(_blocks(other)[0].dask)


def _blocks(data: Any) -> list[Any]:
    # Optimised apart, X and y could each be cut or shuffled in a way of its own.
    blocks = data.to_delayed(optimize_graph=False)
    return list(blocks.ravel() if is_dask_array(data) else blocks)
