"""Reads the frames and series of pandas, polars, pyarrow and all else that narwhals knows."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from varsel._data.faults.refusals import AS_NUMBERS, DATES, refuse_type
from varsel._typing import Indices, Names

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
    if row_labels(native := series.to_native()) is not None:
        return list(native.cat.categories.tolist()) if native.cat.ordered else None
    if _is_arrow(native, "ChunkedArray"):
        return (
            list(native.unify_dictionaries().chunk(0).dictionary.to_pylist()) if native.type.ordered else None
        )
    return list(series.dtype.categories) if series.dtype == nw.Enum else None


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
    wrapped = _wrap(data)
    if isinstance(wrapped, nw.LazyFrame):
        method = "compute" if wrapped.implementation.is_dask() else "collect"
        raise TypeError(f"{name} is a lazy frame; pass {name}.{method}()")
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
    if all(kind.is_integer() or kind.is_float() for kind in wrapped.schema.values()):
        return wrapped.to_numpy()
    return np.column_stack([_series_values(series) for series in wrapped.iter_columns()])


def _cells(series: Any, is_categorical: bool) -> Cells:
    native = series.to_native()
    if row_labels(native) is not None:
        with suppress(NotImplementedError, TypeError):  # not every extension type can
            places, distinct = native.factorize(use_na_sentinel=False)
            values = distinct.tolist()
            return Cells(values, places, set(map(type, values)), is_categorical)
    if is_categorical and _is_arrow(native, "ChunkedArray"):
        values = native.cast(native.type.value_type).to_pylist()  # ten times as fast as from the dictionary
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


def _is_categorical(kind: Any) -> bool:
    return kind in (_narwhals().Categorical, _narwhals().Enum)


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
