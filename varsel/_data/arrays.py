"""Turns users' arrays, lists and frames into checked float64 arrays. The input is never written."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from varsel._core.designs.scan import sum_of_squares
from varsel._data.factors.coding import CodedArray, Coding, as_codes
from varsel._data.factors.reading import find_factors, read_as
from varsel._data.faults.refusals import AS_NUMBERS, IN_A_FRAME, place, refuse_gaps, refuse_text
from varsel._data.faults.values import is_gap, is_number
from varsel._data.frames import (
    column_names,
    column_types,
    non_numeric_columns,
    numbers_of,
    numeric_values,
    row_labels,
    values_of,
)
from varsel._data.large.kinds import require_loadable
from varsel._data.tables.dense import DenseTable
from varsel._data.tables.raw import RawTable
from varsel._data.tables.sparse import SparseTable
from varsel._data.tables.table import Table
from varsel._runtime.limits import require_room_for
from varsel._typing import Floats, Indices, Mask, Matrix, Names

LARGEST = 1e150  # squares of larger values overflow


def as_table(name: str, data: Any, *, no_factors: str = "") -> tuple[Table, Names | None]:
    """A finite table, dense or sparse as it came, and the names of its features if `data` is a frame."""
    raw = read_table(name, data, no_factors=no_factors)
    return raw.table(name), raw.names


def read_table(name: str, data: Any, *, no_factors: str = "", may_have_gaps: bool = False) -> RawTable:
    """A frame's factors are coded, unless `no_factors` says why they cannot be."""
    if isinstance(data, RawTable | Table):
        return data if isinstance(data, RawTable) else RawTable.of(data)
    if hasattr(type(data), "from_chunks"):  # on the type, as a frame has its columns as attributes
        raise TypeError(f"{name} holds sufficient statistics, which only the linear path functions take")
    require_loadable(name, data)
    if hasattr(type(data), "tocsc"):
        return RawTable.of(SparseTable(_as_sparse(name, data, may_have_gaps)))
    if isinstance(data, CodedArray) and data.names is not None:
        matrix = read_table(name, np.asarray(data)).values
        codes = as_codes(matrix, data.names.coding)
        return RawTable.of(DenseTable(matrix), data.names) if codes is None else RawTable(codes, data.names)
    names = column_names(data)
    if (names is not None or isinstance(data, np.ndarray)) and len(data.shape) == 2:
        require_room_for(name, data.shape)
    if names and (non_numeric := non_numeric_columns(data)):
        check_shape(name, data.shape, names)
        raw, gap = _with_factors(name, data, names, non_numeric, no_factors), "a missing value"
    else:
        if may_have_gaps and isinstance(data, np.ma.MaskedArray) and data.dtype.kind in "biuf":
            data = np.ma.filled(data.astype(np.float64), np.nan)
        array = _as_array(name, numeric_values(data) if names else numbers_of(name, data))
        check_shape(name, array.shape, names)
        raw, gap = RawTable(_as_floats(name, array, names, data, may_have_gaps), names), "NaN"
    check_values(name, raw.values, names, None if may_have_gaps else gap)
    return raw


def as_vector(
    name: str, data: Any, length: int | None = None, per: str = "", *, finite: bool = True
) -> Floats:
    """A contiguous vector, from a vector or one column. Any `length` is one value for each `per`."""
    column = as_column(name, numbers_of(name, data), length, per)
    vector = np.ascontiguousarray(_as_floats(name, column, None, data))
    if finite:
        check_values(name, vector, None)
    return vector


def as_column(name: str, data: Any, length: int | None = None, per: str = "") -> NDArray[Any]:
    """As `as_vector`, for values of any type."""
    if hasattr(type(data), "tocsc"):
        raise TypeError(f"{name} must be dense; pass {name}.toarray()")
    if isinstance(data, str):
        raise ValueError(
            f"{name} must be a vector, not the name {data!r}; pass the column, as table[{data!r}]"
        )
    array = _as_array(name, values_of(data))
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"{name} must be a non-empty vector or a single column, got shape {array.shape}")
    if length is not None and len(array) != length:
        raise ValueError(f"{name} must have one value for each {per} ({length}), got {len(array)}")
    return array


def as_labels(name: str, data: Any, length: int | None = None, per: str = "") -> list[Any]:
    """Python values of any kind, none of them missing."""
    labels: list[Any] = as_column(name, data, length, per).tolist()
    if any(map(is_gap, labels)):
        gaps = np.array(list(map(is_gap, labels)))
        refuse_gaps(name, "a missing value", np.nonzero(gaps), (len(labels),), None)
    return labels


def distinct_labels(labels: list[Any]) -> list[Any]:
    """Sorted, unless they do not compare; then in order of appearance."""
    distinct = list(dict.fromkeys(labels))
    with suppress(TypeError):
        return sorted(distinct)
    return distinct


def as_non_negative(
    name: str, data: Any, length: int | None = None, per: str = "", *, finite: bool = True
) -> Floats:
    vector = as_vector(name, data, length, per, finite=finite)
    if not vector.min() >= 0:
        index = int(np.argmin(vector >= 0))
        raise ValueError(f"{name} must be non-negative, got {vector[index]:g} at index {index}")
    return vector


def check_same_columns(
    name: str, count: int, names: Names | None, n_expected: int, expected: Names | None, source: str
) -> None:
    """Names are compared if both sides have them."""
    if names is not None and expected is not None and names != expected:
        raise ValueError(f"{name} does not have the columns of the {source}: {_difference(names, expected)}")
    if count != n_expected:
        raise ValueError(f"{name} has {count} columns, but the {source} has {n_expected}")


def check_no_underflow(y: Floats) -> None:
    if sum_of_squares(y) < LARGEST**-2 and y.any():
        raise ValueError(
            f"y is smaller than {1 / LARGEST:g} throughout, so its squares underflow; rescale it"
        )


def check_same_index(name: str, data: Any, frame_name: str, frame: Any) -> None:
    """Rows are matched by position, which would silently mispair pandas objects labelled differently."""
    for column in data if isinstance(data, tuple) and len(data) <= 3 else ():  # as in (time, event)
        check_same_index(name, column, frame_name, frame)
    labels, frame_labels = row_labels(data), row_labels(frame)
    if labels is not None and frame_labels is not None and not labels.equals(frame_labels):
        raise ValueError(
            f"{name} and {frame_name} have different indexes; align them, "
            "or pass .to_numpy() to match rows by position"
        )


def _difference(names: Names, expected: Names) -> str:
    have, want = set(names), set(expected)
    found = {
        "missing": [name for name in expected if name not in have],
        "unexpected": [name for name in names if name not in want],
    }
    if have == want:
        moved = [name for name, other in zip(names, expected, strict=False) if name != other]
        found = {"in another order": moved} if moved else {"repeated": list(names[len(expected) :] or names)}
    return "; ".join(
        f"{kind}: {', '.join(map(repr, listed[:10]))}{', ...' if len(listed) > 10 else ''}"
        for kind, listed in found.items()
        if listed
    )


def check_shape(name: str, shape: tuple[int, ...], names: Names | None) -> None:
    if len(shape) != 2:
        hint = "; use reshape(-1, 1) for one column or reshape(1, -1) for one row" if len(shape) == 1 else ""
        raise ValueError(f"{name} must have two dimensions, got shape {shape}{hint}")
    if 0 in shape:
        hint = "; if a file came in as one column, check its separator and any title above its header"
        raise ValueError(
            f"{name} must have at least one row and one column, got shape {shape}{hint * (names == ())}"
        )


def _with_factors(name: str, frame: Any, names: Names, non_numeric: list[int], no_factors: str) -> RawTable:
    if no_factors:
        numbers = Coding(names, (None,) * len(names))
        return RawTable(read_as(name, frame, numbers, non_numeric, no_factors).values, names)
    values, coding, factors = find_factors(name, frame, names, non_numeric)
    return RawTable(values, coding.feature_names(factors) if factors else names)


def _as_sparse(name: str, data: Any, may_have_gaps: bool) -> Matrix:
    from scipy.sparse import csc_array

    if data.ndim != 2 or 0 in data.shape:
        raise ValueError(f"{name} must have at least one row and one column, got shape {data.shape}")
    if data.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, got type {data.dtype}")
    require_room_for(name, data.shape, n_stored=data.nnz)
    if data.format in ("csc", "csr"):
        # Conversions and kernels trust the indices, and SciPy's constructors do not check them.
        n_lines, n_places = data.shape[:: 1 if data.format == "csr" else -1]
        starts, places = data.indptr, data.indices[: data.nnz]
        ordered = len(starts) == n_lines + 1 and starts[0] == 0 and np.all(starts[1:] >= starts[:-1])
        if (
            not ordered
            or len(places) < data.nnz
            or (data.nnz and not 0 <= places.min() <= places.max() < n_places)
        ):
            raise ValueError(f"{name} is not a valid sparse matrix: its indices are out of order or range")
    # Repeated booleans add up to True, as in toarray().
    matrix = csc_array(data, dtype=bool if data.dtype == bool else np.float64)
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    matrix = matrix.astype(np.float64, copy=False)
    if not np.abs(matrix.data).max(initial=0) <= LARGEST:
        entries = matrix.tocoo()
        if (faulty := _is_faulty(entries.data, may_have_gaps)).any():
            places = [line[faulty] for line in entries.coords]
            _refuse_values(name, entries.data[faulty], places, matrix.shape, None, "NaN")
    return matrix


def _as_array(name: str, data: Any) -> NDArray[Any]:
    if type(data) is np.ndarray and data.dtype.kind == "f":
        return data
    if isinstance(data, np.ma.MaskedArray) and np.ma.is_masked(data):
        refuse_gaps(
            name, "a masked value", np.atleast_1d(np.ma.getmaskarray(data)).nonzero(), data.shape, None
        )
    try:
        array = np.asarray(data)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} is not a rectangular array: {error}") from error
    # One string in a list makes NumPy turn the numbers into strings too, which would hide where it is.
    return np.asarray(data, dtype=object) if array.dtype.kind in "US" else array


def _as_floats(
    name: str, array: NDArray[Any], names: Names | None, source: Any, may_have_gaps: bool = False
) -> Floats:
    if array.dtype.kind == "O":
        if not all(map(is_number, set(map(type, array.flat)))):
            gaps = np.vectorize(is_gap, [bool])(array)
            numeric = set(filter(is_number, set(map(type, array.flat))))
            is_text = ~gaps & np.vectorize(lambda value: type(value) not in numeric, [bool])(array)
            if is_text.any():
                cure = IN_A_FRAME if array.ndim == 2 else AS_NUMBERS
                refuse_text(name, array, is_text, names, column_types(source), cure)
            if not may_have_gaps:
                refuse_gaps(name, "a missing value", gaps.nonzero(), array.shape, names)
            array = np.where(gaps, np.nan, array)
    elif array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, got type {array.dtype}")
    if array.dtype == np.float64 and array.flags.aligned:
        return array
    return array.astype(np.float64)


def check_values(name: str, array: Floats, names: Names | None, gap: str | None = "NaN") -> None:
    """`gap` is what to call a NaN; None allows them."""
    if array.flags.forc and sum_of_squares(array.ravel(order="K")) <= LARGEST**2:
        return
    if array.min() >= -LARGEST and array.max() <= LARGEST:
        return
    if (faulty := _is_faulty(array, gap is None)).any():
        _refuse_values(name, array[faulty], faulty.nonzero(), array.shape, names, gap or "")


def _is_faulty(values: Floats, may_have_gaps: bool) -> Mask:
    return np.abs(values) > LARGEST if may_have_gaps else ~(np.abs(values) <= LARGEST)


def _refuse_values(
    name: str,
    values: Floats,
    places: Sequence[Indices],
    shape: tuple[int, ...],
    names: Names | None,
    gap: str,
) -> NoReturn:
    if (gaps := np.isnan(values)).any():
        refuse_gaps(name, gap, [indices[gaps] for indices in places], shape, names)
    cure = f"rescale it to within {LARGEST:g}" if np.isfinite(values[0]) else "replace it or drop the row"
    raise ValueError(f"{name} has {values[0]:g}{place([indices[0] for indices in places], names)}; {cure}")
