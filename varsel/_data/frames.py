"""Reads the frames and series of pandas, polars, pyarrow and all else that narwhals knows."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from varsel._data.faults.refusals import AS_NUMBERS, DATES, refuse_type
from varsel._typing import Floats, Indices, Names

_PLAIN = (np.ndarray, list, tuple, float, int, type(None))


class Cells(NamedTuple):
    """A column as Python values, each held once where that pays, and each row's place among them."""

    values: list[Any]
    places: Indices
    types: set[type]
    is_categorical: bool

    def by_row(self) -> NDArray[Any]:
        return np.fromiter(self.values, object, len(self.values))[self.places]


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
    if isinstance(data, tuple) and len(data) <= 3:  # as in (time, event)
        return tuple(map(without_row_labels, data))
    return data if row_labels(data) is None else data.reset_index(drop=True)


def declared_order(data: Any) -> list[Any] | None:
    """The categories of an ordered categorical, or of a frame's only column; None for any other data."""
    if isinstance(data, _PLAIN):
        return None
    series, nw = _wrap(data), _narwhals()
    if isinstance(series, nw.DataFrame) and len(series.columns) == 1:
        series = series.get_column(series.columns[0])
    if not isinstance(series, nw.Series) or not _is_categorical(series.dtype):
        return None
    categories, is_ordered = _categories(series)
    return categories if is_ordered else None


def categories_of(frame: Any, columns: list[int]) -> dict[int, list[Any]]:
    """Those that the types of these categorical columns declare."""
    wrapped = _wrap(frame)
    labels = wrapped.columns
    return {column: _categories(wrapped.get_column(labels[column]))[0] for column in columns}


def take_columns(frame: Any, columns: list[int]) -> Any:
    if row_labels(frame) is not None:
        return frame.iloc[:, columns]
    return (
        frame.select(columns)
        if _is_arrow(frame, "Table", "RecordBatch")
        else _wrap(frame)[:, columns].to_native()
    )


def refuse_lazy(name: str, data: Any) -> None:
    if not isinstance(data, _PLAIN) and isinstance(wrapped := _wrap(data), _narwhals().LazyFrame):
        method = "compute" if wrapped.implementation.is_dask() else "collect"
        raise TypeError(f"{name} is a lazy frame; pass {name}.{method}()")


def take_rows(data: Any, rows: Indices) -> Any:
    """A frame stays one, of its own library."""
    if row_labels(data) is not None or _is_arrow(data, "Table", "RecordBatch", "Array", "ChunkedArray"):
        return data.take(rows)
    return data[rows] if column_names(data) is None else _wrap(data)[rows].to_native()


def column_types(data: Any) -> list[Any]:
    """One for each column of a frame, one for a series, and none for other data."""
    wrapped, nw = _wrap(data), _narwhals()
    if isinstance(wrapped, nw.DataFrame):
        return list(wrapped.schema.values())
    return [wrapped.dtype] if isinstance(wrapped, nw.Series) else []


def type_of_column(frame: Any, column: int) -> Any:
    """As the user would see it printed."""
    return column_types(frame)[column] if row_labels(frame) is None else frame.dtypes.iloc[column]


def non_numeric_columns(frame: Any) -> list[int]:
    """Those whose type does not vouch for numbers or booleans."""
    if row_labels(frame) is None:
        return [column for column, kind in enumerate(column_types(frame)) if not _is_numeric(kind)]
    kinds = frame.dtypes
    if all(kind.kind in "biuf" for kind in set(kinds)):
        return []
    return [column for column, kind in enumerate(kinds) if kind.kind not in "biuf"]


def numeric_values(frame: Any, columns: list[int] | None = None) -> Any:
    """Of a frame that has only numeric columns, or of some such columns."""
    if row_labels(frame) is None:
        return values_of(frame if columns is None else _wrap(frame)[:, columns].to_native())
    chosen = frame if columns is None else frame.iloc[:, columns]
    return chosen.to_numpy(np.float64, na_value=np.nan)  # mixed types would go by way of Python objects


def numeric_column(frame: Any, column: int) -> Floats:
    """Without a copy, if it holds doubles."""
    if row_labels(frame) is None:
        return np.asarray(numeric_values(frame, [column]), np.float64)[:, 0]
    return np.asarray(frame.iloc[:, column].to_numpy(np.float64, na_value=np.nan))


def cells_of(name: str, frame: Any, columns: list[int]) -> dict[int, Cells]:
    """Columns with a type for dates or nested values are refused."""
    wrapped, cells = _wrap(frame), {}
    labels = wrapped.columns
    if row_labels(frame) is not None:  # at once, as narwhals would guess a type for each column of objects
        kinds = frame.dtypes.tolist()
        objects = [column for column in columns if kinds[column] == np.dtype(object)]
        for column, values in zip(objects, frame.iloc[:, objects].to_numpy().T, strict=True):
            cells[column] = _listed_cells(values.tolist(), is_typed=False, is_categorical=False)
    for column in [column for column in columns if column not in cells]:
        series = wrapped.get_column(labels[column])
        kind = series.dtype
        if kind.is_temporal() or kind.is_nested():
            subject = f"{name} column {(column_names(frame) or labels)[column]!r}"
            refuse_type(subject, type_of_column(frame, column), DATES if kind.is_temporal() else AS_NUMBERS)
        cells[column] = _cells(series, _is_categorical(kind))
    return dict(sorted(cells.items()))


def numbers_of(name: str, data: Any) -> Any:
    """A frame or series as an array, and other data as it is. Text is left for a closer look."""
    if isinstance(data, _PLAIN):
        return data
    nw = _narwhals()
    if nw.dependencies.is_pandas_like_dataframe(data) and not non_numeric_columns(data):
        return numeric_values(data)
    refuse_lazy(name, data)
    for column, kind in enumerate(column_types(data)):
        # Frames would turn dates and categories into numbers without a word.
        if kind.is_temporal() or kind.is_nested() or _is_categorical(kind):
            names = column_names(data)
            subject = f"{name} column {names[column]!r}" if names else name
            refuse_type(subject, type_of_column(data, column) if names else kind)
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
    if all(map(_has_numpy_type, wrapped.schema.values())):
        return wrapped.to_numpy()
    return np.column_stack([_series_values(series) for series in wrapped.iter_columns()])


def _categories(series: Any) -> tuple[list[Any], bool]:
    """And whether their order is one of rank. A polars Categorical declares none."""
    native = series.to_native()
    if row_labels(native) is not None:
        if hasattr(native, "cat"):
            return list(native.cat.categories.tolist()), bool(native.cat.ordered)
        native = _narwhals().dependencies.get_pyarrow().chunked_array(native)
    if _is_arrow(native, "ChunkedArray"):
        values = (value for chunk in native.chunks for value in chunk.dictionary.to_pylist())
        return list(dict.fromkeys(values)), bool(native.type.ordered)
    is_enum = series.dtype == _narwhals().Enum
    return list(series.dtype.categories) if is_enum else [], is_enum


def _cells(series: Any, is_categorical: bool) -> Cells:
    native = series.to_native()
    if row_labels(native) is not None:
        with suppress(NotImplementedError, TypeError):  # not every extension type can
            places, distinct = native.factorize(use_na_sentinel=False)
            values = distinct.tolist()
            return Cells(values, places, set(map(type, values)), is_categorical)
    if is_categorical and _is_arrow(native, "ChunkedArray"):
        values = []
        for chunk in native.chunks:  # ten times as fast as to_pylist
            levels = [*chunk.dictionary.to_pylist(), None]
            values += map(levels.__getitem__, chunk.indices.cast("int64").fill_null(-1).to_numpy().tolist())
    else:
        values = series.to_list()
    return _listed_cells(values, is_typed=series.dtype != _narwhals().Object, is_categorical=is_categorical)


def _listed_cells(values: list[Any], *, is_typed: bool, is_categorical: bool) -> Cells:
    types = set(map(type, values))
    if is_typed or str in types:
        with suppress(TypeError):  # nested values have no hash
            place_of = {value: place for place, value in enumerate(dict.fromkeys(values))}
            places = np.fromiter(map(place_of.__getitem__, values), np.intp, len(values))
            return Cells(list(place_of), places, types, is_categorical)
    return Cells(values, np.arange(len(values)), types, is_categorical)


def _is_numeric(kind: Any) -> bool:
    return bool(kind.is_float() or kind.is_integer() or kind == _narwhals().Boolean)


def _has_numpy_type(kind: Any) -> bool:
    return bool(kind.is_float() or kind.is_integer()) and "128" not in str(kind)


def _is_categorical(kind: Any) -> bool:
    return kind in (_narwhals().Categorical, _narwhals().Enum)


def _series_values(series: Any) -> NDArray[Any]:
    kind = series.dtype
    plain = _has_numpy_type(kind) or (kind == _narwhals().Boolean and not series.null_count())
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
