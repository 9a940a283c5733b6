"""Finds and drops the rows with a gap in y, or in another argument that has a value for each row."""

from typing import Any

import numpy as np

from varsel._data.arrays import as_column
from varsel._data.faults.values import is_gap
from varsel._data.frames import take_rows
from varsel._data.responses.survival import is_tuple_of_columns, n_survival_columns, survival_columns
from varsel._typing import Indices, Mask


def rows_with_gaps(name: str, data: Any, length: int) -> Mask:
    if isinstance(data, np.ma.MaskedArray) and len(data) == length:
        masked = np.ma.getmaskarray(data).reshape(length, -1).any(axis=1)
        return np.asarray(masked | rows_with_gaps(name, data.data, length))
    if n_survival_columns(data):
        return np.asarray(
            np.any([rows_with_gaps(name, one, length) for one in survival_columns(name, data)], axis=0)
        )
    column = as_column(name, data, length, "row of X")
    if column.dtype.kind != "O":
        return np.asarray(column != column)
    return np.array([is_gap(one) or (isinstance(one, str) and not one.strip()) for one in column.tolist()])


def on_rows(data: Any, rows: Indices) -> Any:
    """It keeps its kind, and so any order of its categories."""
    if data is None:
        return None
    if is_tuple_of_columns(data):
        return tuple(on_rows(column, rows) for column in data)
    if isinstance(data, list | tuple | range):
        return [data[row] for row in rows.tolist()]
    return take_rows(data, rows)
