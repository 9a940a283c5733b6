"""Reads and checks one chunk. A chunk may lack some levels, so only all together tell what is a factor."""

from typing import Any, NamedTuple

import numpy as np

from varsel._data.arrays import (
    as_column,
    as_labels,
    as_non_negative,
    check_same_index,
    check_values,
    read_table,
)
from varsel._data.factors import Coding
from varsel._data.factors.reading import count_levels, declared_levels, find_factors, is_factor, read_cells
from varsel._data.families.family import Family
from varsel._data.faults.refusals import advising_on_gaps
from varsel._data.frames import cells_of, column_names, non_numeric_columns, numeric_column, take_columns
from varsel._data.gaps.dropping import on_rows, rows_with_gaps
from varsel._data.gaps.treatment import variable_label
from varsel._data.observations import DROP, ByRow, as_offset, read_response
from varsel._data.tall.sources import Chunk
from varsel._runtime.report import listing
from varsel._typing import Floats, Indices, Labels, Names

Y_IS_NEEDED = "y is needed: a vector, the name of a column, or the second item of each chunk"
MOST_DOUBTED = 500  # different values of a text column that does not look like a factor


class Reader(NamedTuple):
    method: str
    family: Family
    missing: str | None  # None if the method has no such option


class Variables(NamedTuple):
    names: Names | None
    columns: list[Floats]  # a factor has the places of its levels
    levels: list[Labels | None]
    declared: dict[int, Labels]  # for those of a categorical type
    refusal: Exception | None = None  # why the chunk alone would be refused

    def check_values(self, reader: Reader) -> None:
        with advising_on_gaps(reader.missing and DROP):
            gap = "a missing value" if any(self.levels) else "NaN"
            check_values("X", np.column_stack(self.columns), self.names, gap)


class Rows(NamedTuple):
    """Those of a chunk that are kept."""

    variables: Variables
    y: Floats  # numbers, or places among the classes
    classes: Labels | None
    weights: Floats
    offset: Floats | None
    clusters: Any
    kept: Indices  # their places in the chunk
    gaps: dict[str, int]


def with_named_columns(chunk: Chunk) -> tuple[Any, ByRow]:
    """X without the columns that stand for y and its like, and those as vectors."""
    named = {option: name for option, name in chunk.given._asdict().items() if isinstance(name, str)}
    labels = column_names(chunk.X) or ()
    for option, name in named.items():
        if labels.count(name) != 1:
            have = f"its columns are {listing(list(map(repr, labels)), 10)}" if labels else "it is no frame"
            raise ValueError(f"{option} names {name!r}, which must be one column of X, but {have}")
    if not named:
        return chunk.X, chunk.given
    vectors = {option: take_columns(chunk.X, [labels.index(name)]) for option, name in named.items()}
    others = [column for column, label in enumerate(labels) if label not in named.values()]
    return take_columns(chunk.X, others), chunk.given._replace(**vectors)


def read_rows(X: Any, given: ByRow, reader: Reader) -> Rows:
    """X has rows. Its numbers are not checked yet, as their sums will show any fault."""
    if given.y is None:
        raise TypeError(Y_IS_NEEDED)
    for name, vector in given._asdict().items():
        check_same_index(name, vector, "X", X)
    variables, kept, gaps = _read_variables(X), np.arange(X.shape[0]), dict[str, int]()
    if reader.missing == "drop":
        kept, gaps = _complete_rows(variables, given)
        if gaps:
            variables = variables._replace(columns=[column[kept] for column in variables.columns])
            given = ByRow(*(on_rows(one, kept) for one in given))
    if not (n := len(kept)):
        return Rows(variables, np.empty(0), None, np.empty(0), None, None, kept, gaps)
    if any(levels and np.isnan(one.sum()) for one, levels in zip(*variables[1:3], strict=True)):
        variables.check_values(reader)
    with advising_on_gaps(reader.missing and DROP):
        if reader.family.task == "classification":
            classes, places = distinct_values("y", given.y, n)
            y = places.astype(np.float64)
        else:
            classes, y = None, read_response(reader.method, reader.family, given, n).y
        weights = np.ones(n)
        if given.sample_weight is not None:
            weights = as_non_negative("sample_weight", given.sample_weight, n, "row of X")
        clusters = None if given.clusters is None else distinct_values("clusters", given.clusters, n)
        offset = as_offset("offset", given.offset, n, reader.family)
    return Rows(variables, y, classes, weights, offset, clusters, kept, gaps)


def distinct_values(name: str, data: Any, length: int) -> tuple[Labels, Indices]:
    """The labels that occur, and each row's place among them."""
    column = as_column(name, data, length, "row of X")
    if column.dtype.kind in "biuf" and not np.isnan(column).any():
        distinct, places = np.unique(column, return_inverse=True)
        return tuple(distinct.tolist()), places
    labels = as_labels(name, column)
    place_of = {label: place for place, label in enumerate(dict.fromkeys(labels))}
    return tuple(place_of), np.fromiter(map(place_of.__getitem__, labels), np.intp, length)


def _read_variables(X: Any) -> Variables:
    if not (names := column_names(X)):
        is_plain = type(X) is np.ndarray and X.dtype == np.float64 and X.flags.aligned and X.size
        raw = None if is_plain else read_table("X", X, may_have_gaps=True)
        values = X if raw is None else raw.ready.dense() if raw.ready else raw.values
        return Variables(None, list(values.T), [None] * values.shape[1], {})
    others, levels = non_numeric_columns(X), list[Labels | None]([None] * len(names))
    columns = {column: numeric_column(X, column) for column in set(range(len(names))).difference(others)}
    if not others:
        return Variables(names, [columns[column] for column in range(len(names))], levels, {})
    cells, refusal = cells_of("X", X, others), None
    counts = {column: found for column in others if (found := count_levels(cells[column]))}
    doubted = [one for column, one in counts.items() if not is_factor(one, cells[column].is_categorical)]
    if doubted or any(cells[column].types & {str} for column in others if column not in counts):
        try:
            find_factors("X", X, names, others)
        except TypeError as error:
            if not doubted or max(map(len, doubted)) > MOST_DOUBTED:
                raise
            refusal = error
    for column, found in counts.items():
        levels[column] = tuple(found)
    coding = Coding(tuple(names[one] for one in others), tuple(levels[one] for one in others))
    read = read_cells("X", take_columns(X, others), coding, dict(enumerate(cells.values())), None).values
    columns |= dict(zip(others, read.T, strict=True))
    declared = declared_levels(X, [column for column in counts if cells[column].is_categorical])
    return Variables(names, [columns[column] for column in range(len(names))], levels, declared, refusal)


def _complete_rows(variables: Variables, given: ByRow) -> tuple[Indices, dict[str, int]]:
    """And the gaps of each column or argument that has any."""
    n = len(variables.columns[0])
    holes = {name: rows_with_gaps(name, one, n) for name, one in given._asdict().items() if one is not None}
    for variable, column in enumerate(variables.columns):
        if np.isnan(column.sum()):
            holes[variable_label(variables.names, variable)] = np.isnan(column)
    counts = {label: int(hole.sum()) for label, hole in holes.items() if hole.any()}
    return np.flatnonzero(~np.any(list(holes.values()), axis=0)), counts
