"""Reads the frames and series of pandas, polars, pyarrow and all else that narwhals knows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from varsel._data.faults import refuse_type
from varsel._typing import Indices, Names

_PLAIN = (np.ndarray, list, tuple, float, int, type(None))


def column_names(data: Any) -> Names | None:
    """The labels of a frame's columns, as text; None for any other data."""
    if isinstance(data, _PLAIN):
        return None
    if _narwhals().dependencies.is_pandas_like_dataframe(data):
        return tuple(map(str, data.columns))
    if _is_arrow(data, "Table", "RecordBatch"):
        return tuple(data.column_names)
    wrapped = _wrap(data)
    return tuple(wrapped.columns) if isinstance(wrapped, _narwhals().DataFrame) else None


def row_labels(data: Any) -> Any:
    """The index of a pandas frame or series; None for data whose rows have only positions."""
    if isinstance(data, _PLAIN):
        return None
    kinds = _narwhals().dependencies
    return data.index if kinds.is_pandas_like_dataframe(data) or kinds.is_pandas_like_series(data) else None


def without_row_labels(data: Any) -> Any:
    return data if row_labels(data) is None else data.reset_index(drop=True)


def take_rows(data: Any, rows: Indices) -> Any:
    """A frame stays one, of its own library."""
    if row_labels(data) is not None or _is_arrow(data, "Table", "RecordBatch"):
        return data.take(rows)
    return data[rows] if column_names(data) is None else _wrap(data)[rows].to_native()


def column_types(data: Any) -> list[Any]:
    """One for each column of a frame, one for a series, and none for other data."""
    wrapped, nw = _wrap(data), _narwhals()
    if isinstance(wrapped, nw.DataFrame):
        return list(wrapped.schema.values())
    return [wrapped.dtype] if isinstance(wrapped, nw.Series) else []


def numbers_of(name: str, data: Any) -> Any:
    """A frame or series as an array, and other data as it is. Text is left for a closer look."""
    if isinstance(data, _PLAIN):
        return data
    nw = _narwhals()
    if nw.dependencies.is_pandas_like_dataframe(data) and all(
        kind.kind in "biuf" for kind in set(data.dtypes)
    ):
        return data.to_numpy(np.float64, na_value=np.nan)  # mixed types would go by way of Python objects
    wrapped = _wrap(data)
    if isinstance(wrapped, nw.LazyFrame):
        method = "compute" if wrapped.implementation.is_dask() else "collect"
        raise TypeError(f"{name} is a lazy frame; pass {name}.{method}()")
    for column, kind in enumerate(column_types(data)):
        # Frames would turn dates and categories into numbers without a word.
        if kind.is_temporal() or kind.is_nested() or kind in (nw.Categorical, nw.Enum):
            names = column_names(data)
            native = data.dtypes.iloc[column] if names and row_labels(data) is not None else kind
            refuse_type(f"{name} column {names[column]!r}" if names else name, native)
    return values_of(data)


def values_of(data: Any) -> Any:
    """As `numbers_of`, for values of any type."""
    if isinstance(data, _PLAIN) or row_labels(data) is not None:
        return data
    wrapped, nw = _wrap(data), _narwhals()
    if isinstance(wrapped, nw.Series):
        return _series_values(wrapped)
    if not isinstance(wrapped, nw.DataFrame):
        return data
    if not wrapped.columns:
        return np.empty(wrapped.shape)
    if all(kind.is_integer() or kind.is_float() for kind in wrapped.schema.values()):
        return wrapped.to_numpy()
    return np.column_stack([_series_values(series) for series in wrapped.iter_columns()])


def _series_values(series: Any) -> NDArray[Any]:
    kind = series.dtype
    plain = kind.is_integer() or kind.is_float() or (kind == _narwhals().Boolean and not series.null_count())
    return np.asarray(series.to_numpy()) if plain else np.fromiter(series.to_list(), object, len(series))


def _wrap(data: Any) -> Any:
    """narwhals' view of the data, if it has one. It needs distinct names, so these may be positions."""
    nw = _narwhals()
    pandas, arrow = nw.dependencies.get_pandas(), nw.dependencies.get_pyarrow()
    if nw.dependencies.is_pandas_like_dataframe(data):
        data = data.set_axis(range(data.shape[1]), axis=1)
    elif pandas and isinstance(data, pandas.Index | pandas.api.extensions.ExtensionArray):
        data = pandas.Series(data)
    elif _is_arrow(data, "Table", "RecordBatch"):
        data = arrow.table(data.columns, names=list(map(str, range(data.num_columns))))
    elif _is_arrow(data, "Array"):
        data = arrow.chunked_array([data])
    return nw.from_native(data, allow_series=True, pass_through=True)


def _is_arrow(data: Any, *classes: str) -> bool:
    arrow = _narwhals().dependencies.get_pyarrow()
    return arrow is not None and isinstance(data, tuple(getattr(arrow, name) for name in classes))


def _narwhals() -> Any:
    import narwhals.stable.v2  # those who pass arrays never wait for it

    return narwhals.stable.v2
