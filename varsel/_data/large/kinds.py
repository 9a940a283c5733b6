"""Tells the tables that are not in memory from the others, and lets only small ones be loaded."""

import math
import sys
from collections.abc import Iterable, Iterator
from typing import Any

from varsel._runtime.machine import usable_memory

_EASY_SHARE = 0.25  # of the memory; a fit takes the table at least twice

# The methods that take each kind as it is.
TAKE_TALL: list[str] = []
TAKE_GENOTYPES: list[str] = []


def is_dask_array(data: Any) -> bool:
    arrays = sys.modules.get("dask.array")
    return arrays is not None and isinstance(data, arrays.Array)


def is_dask_frame(data: Any) -> bool:
    """Or a series."""
    frames = sys.modules.get("dask.dataframe")
    return frames is not None and isinstance(data, frames.DataFrame | frames.Series)


def is_chunked(data: Any) -> bool:
    """An iterable of tables, or of tuples that start with one. An iterator cannot be looked into."""
    if isinstance(data, list | tuple):
        first = data[0] if data else None
        return len(getattr(first[0] if isinstance(first, tuple) and first else first, "shape", ())) == 2
    is_table = any(hasattr(type(data), name) for name in ("shape", "columns", "__array__", "__getitem__"))
    return isinstance(data, Iterator) or (
        isinstance(data, Iterable) and not (is_table or isinstance(data, set))
    )


def is_tall(data: Any) -> bool:
    return data.ndim == 2 if is_dask_array(data) or is_dask_frame(data) else is_chunked(data)


def is_genotypes(data: Any) -> bool:
    return hasattr(type(data), "with_covariates")  # the class itself builds on this module


def fits_easily(shape: tuple[float, ...]) -> bool:
    """As doubles. False if the shape is not known."""
    return 8 * math.prod(shape) <= _EASY_SHARE * usable_memory()


def require_loadable(name: str, data: Any, method: str = "this function", option: str = "") -> None:
    """For a method that needs all rows in memory, at least with that option."""
    if is_genotypes(data) or (is_dask_array(data) and data.ndim == 2):
        shape = data.copy().compute_chunk_sizes().shape if math.isnan(sum(data.shape)) else data.shape
        if fits_easily(shape):
            return
        size = f"{shape[0]:,} x {shape[1]:,}, or {8 * math.prod(shape) / 2**30:,.1f} GiB in memory"
        what = f"{'holds genotypes' if is_genotypes(data) else 'is a Dask array'} of {size}"
        cure = "pass a part of it"
    elif is_tall(data):
        what = "is a lazy frame" if is_dask_frame(data) else "is an iterable of chunks"
        cure = f"if it fits in memory, {f'pass {name}.compute()' if is_dask_frame(data) else 'join them'}"
    else:
        return
    able = ", ".join(sorted(TAKE_GENOTYPES if is_genotypes(data) else TAKE_TALL))
    way = f"leave that out, or {cure}" if option else f"{cure}. These take it as X without loading it: {able}"
    raise TypeError(f"{name} {what}, which {method} cannot take{option and ' with '}{option}; {way}")
