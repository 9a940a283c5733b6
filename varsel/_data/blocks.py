"""Cuts Dask arrays and frames into blocks whose rows belong together, and refuses where that is unsure."""

import sys
from itertools import pairwise
from typing import Any

import numpy as np

from varsel._data.frames import row_labels


def paired_blocks(X: Any, vectors: dict[str, Any]) -> list[tuple[Any, ...]]:
    """Delayed blocks of X, each with those of the vectors. Blocks with labels keep them, to be compared."""
    if not (_is_frame(X) or _is_array(X)) or X.ndim != 2:
        raise TypeError(
            "X must be a Dask array with two dimensions, or a Dask frame; or else use from_chunks"
        )
    X = X.rechunk({1: -1}) if _is_array(X) else X
    columns = [_blocks(X)]
    for name, vector in vectors.items():
        columns.append(_beside_frame(name, vector, X) if _is_frame(X) else _beside_array(name, vector, X))
    return list(zip(*columns, strict=True))


def _beside_frame(name: str, vector: Any, X: Any) -> list[Any]:
    from dask import compute, delayed

    if row_labels(vector) is not None:
        (index,), edges = compute(X.index), np.cumsum([0, *_lengths(X)])
        _check_length(name, vector, len(index))
        if not vector.index.equals(index):
            raise ValueError(f"{name} and X have different indexes; align them, or pass {name}.to_numpy()")
        return [delayed(vector.iloc[first:last]) for first, last in pairwise(edges)]
    if not _is_frame(vector):
        return _beside_array(name, vector, X.to_dask_array(lengths=_lengths(X)))
    if X.known_divisions and vector.known_divisions and vector.divisions != X.divisions:
        if (vector.divisions[0], vector.divisions[-1]) != (X.divisions[0], X.divisions[-1]):
            raise ValueError(f"{name} and X have different indexes; put both in one frame, as by a join")
        vector = vector.repartition(divisions=X.divisions)
    if vector.npartitions != X.npartitions:
        raise ValueError(
            f"{name} has {vector.npartitions} partitions and X has {X.npartitions}, with unknown divisions, "
            "so their rows cannot be paired; take both from one frame, or call set_index on both"
        )
    if _share_a_source(vector, X):
        return _blocks(vector)
    return [delayed(_if_labels_are_distinct)(name, block) for block in _blocks(vector)]


def _beside_array(name: str, vector: Any, X: Any) -> list[Any]:
    """By position, unless the vector's labels show that its rows were reordered."""
    from dask import array, compute, delayed

    if _is_frame(vector):
        labels = compute(*(delayed(_label_range)(name, block) for block in _blocks(vector)))
        # Labels may start anew in each partition, as they do in each file.
        if any(later[1] < earlier[0] for earlier, later in pairwise(filter(None, labels))):
            raise _reordered(name, "to_dask_array(lengths=True)")
        vector = vector.to_dask_array(lengths=None if np.isnan(X.shape[0]) else _lengths(vector))
    elif (index := row_labels(vector)) is not None:
        if not index.is_monotonic_increasing:
            raise _reordered(name, "to_numpy()")
        vector = vector.to_numpy()
    vector = array.asarray(vector)
    _check_length(name, vector, X.shape[0])
    if not np.isnan(vector.shape[0] + X.shape[0]):
        return _blocks(vector.rechunk({0: X.chunks[0]}))
    # With unknown lengths the blocks must already match, which each one checks.
    if vector.numblocks[0] != X.numblocks[0]:
        raise ValueError(f"{name} and X have unknown and different chunks; call compute_chunk_sizes()")
    return _blocks(vector)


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


def _lengths(frame: Any) -> tuple[int, ...]:
    from dask import compute, delayed

    return tuple(compute(*map(delayed(len), _blocks(frame))))


def _blocks(data: Any) -> list[Any]:
    # Optimised apart, X and y could each be cut or shuffled in a way of its own.
    blocks = data.to_delayed(optimize_graph=False)
    return list(blocks.ravel() if _is_array(data) else blocks)


def _is_array(data: Any) -> bool:
    arrays = sys.modules.get("dask.array")
    return arrays is not None and isinstance(data, arrays.Array)


def _is_frame(data: Any) -> bool:
    """Or a series."""
    frames = sys.modules.get("dask.dataframe")
    return frames is not None and isinstance(data, frames.DataFrame | frames.Series)
