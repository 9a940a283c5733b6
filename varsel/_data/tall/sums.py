"""The one pass that least squares needs: the weight, the means and the centred products of every cell."""

from typing import Any, NamedTuple

import numpy as np

from varsel._core.designs.cells import Columns, cell_sums
from varsel._core.support.limits import MAX_GRAM_COLUMNS
from varsel._data.arrays import LARGEST
from varsel._data.faults.doubts import warn_if_among_predictors, warn_of_odd_numbers
from varsel._data.frames import column_names
from varsel._data.gaps.treatment import variable_label
from varsel._data.tall.assignment import Assignment
from varsel._data.tall.census import RESPONSE, Census, Key
from varsel._data.tall.reading import Reader, Rows, read_rows, with_named_columns
from varsel._data.tall.sources import Chunk
from varsel._runtime.limits import require_memory
from varsel._runtime.warnings import collecting_warnings
from varsel._typing import Floats

_ROWS_FOR_SHIFTS, _ROWS_FOR_DOUBTS = 31, 1000
_COPIES = 8  # of the sums, while chunks are read and merged


class Moments(NamedTuple):
    """By cell. Every level has a dummy."""

    keys: tuple[Key, ...]
    n_rows: Floats  # with weight
    weights: Floats
    means: Floats
    products: Floats

    def on(self, keys: tuple[Key, ...]) -> "Moments":
        """With these columns. A level that it lacks is 0."""
        if keys == self.keys:
            return self
        place_of = {key: place for place, key in enumerate(self.keys)}
        places, is_known = np.transpose([(place_of.get(key, 0), key in place_of) for key in keys])
        products = self.products[:, places][:, :, places]
        products[:, is_known == 0] = products[:, :, is_known == 0] = 0
        return self._replace(keys=keys, means=self.means[:, places] * is_known, products=products)

    def coarsened(self, n_cells: int) -> "Moments":
        if (half := len(self.weights) // 2) < n_cells:
            return self
        low, high = (Moments(self.keys, *(one[part] for one in self[1:])) for part in np.s_[:half, half:])
        return low.pooled(high).coarsened(n_cells)

    def pooled(self, other: "Moments") -> "Moments":
        """Cell by cell, by the pairwise update of Chan, Golub and LeVeque."""
        weights, gaps = self.weights + other.weights, other.means - self.means
        shares = (other.weights / np.where(weights > 0, weights, 1))[:, np.newaxis]
        scaled = np.sqrt(self.weights[:, np.newaxis] * shares) * gaps
        products = scaled[:, :, np.newaxis] * scaled[:, np.newaxis]
        products += self.products
        products += other.products
        return Moments(self.keys, self.n_rows + other.n_rows, weights, self.means + shares * gaps, products)


class Sums(NamedTuple):
    census: Census
    moments: Moments | None = None  # None if no row was kept


def sum_chunk(reader: Reader, assignment: Assignment, chunk: Chunk) -> Sums:
    X, given = with_named_columns(chunk)
    if not X.shape[0] and not (given.y is not None and len(given.y)):
        return Sums(Census())
    rows = read_rows(X, given, reader)
    with collecting_warnings() as doubts:
        if chunk.number == 0 and rows.variables.names and len(rows.kept):
            _look_for_slips(X, given.y, rows)
    y_name = (column_names(given.y) or [getattr(given.y, "name", None)])[0]
    census = Census.of(rows, X.shape[0], y_name, doubts)
    return Sums(census, _moments(chunk, rows, census, reader, assignment) if len(rows.kept) else None)


def merge_sums(assignment: Assignment, one: Sums, other: Sums) -> Sums:
    census = one.census + other.census
    if one.moments is None or other.moments is None:
        return Sums(census, one.moments or other.moments)
    keys = tuple(sorted(dict.fromkeys(one.moments.keys + other.moments.keys), key=_order))
    n_cells = _affordable_cells(assignment, len(keys), census)
    left, right = (part.coarsened(n_cells).on(keys) for part in (one.moments, other.moments))
    return Sums(census, left.pooled(right))


def _order(key: Key) -> tuple[Any, ...]:
    """Numbers first. Chunks with the same levels then have the same columns."""
    return key[1] is not None, key[0], str(key[1])


def _moments(chunk: Chunk, rows: Rows, census: Census, reader: Reader, assignment: Assignment) -> Moments:
    variables, keys = rows.variables, tuple(sorted(census.seen, key=_order))
    columns = dict(enumerate(variables.columns)) | {RESPONSE: rows.y}
    numbers = [columns[variable] for variable, level in keys if level is None]
    places = {key: place - len(numbers) for place, key in enumerate(keys)}
    factors = {one: own for one, own in [(RESPONSE, rows.classes), *enumerate(variables.levels)] if own}
    levels = np.empty((len(rows.y), len(factors)), np.intc)
    for slot, (variable, own) in enumerate(factors.items()):
        by_code = np.array([places.get((variable, level), 0) for level in own])
        levels[:, slot] = by_code[columns[variable].astype(np.intp)]
    n_cells, counting = _affordable_cells(assignment, len(keys), census), np.flatnonzero(rows.weights)
    cells, sampled = (
        assignment.cells(chunk, rows, n_cells),
        counting[:: len(counting) // _ROWS_FOR_SHIFTS + 1],
    )
    # A median is one of the values, so a constant column becomes exactly 0.
    shifts = np.array([np.sort(one[sampled])[len(sampled) // 2] if len(sampled) else 0.0 for one in numbers])
    weights, means, products = cell_sums(
        Columns(numbers), shifts, levels, len(keys) - len(numbers), rows.weights, cells, n_cells
    )
    squares = np.einsum("cjj->j", products)[: len(numbers)]
    if len(counting) < len(cells) or not np.all((squares <= LARGEST**2) & (np.abs(shifts) <= LARGEST)):
        variables.check_values(reader)
    for place in np.flatnonzero(squares < 1e20 / LARGEST**2).tolist():
        if 0 < np.ptp(numbers[place][counting] if len(counting) else 0) < 1e10 / LARGEST:
            label = "y" if keys[place][0] == RESPONSE else variable_label(variables.names, keys[place][0])
            raise ValueError(
                f"the values of {label} differ so little that their squares underflow; rescale it"
            )
    n_rows = np.bincount(cells[counting], minlength=n_cells).astype(np.float64)
    return Moments(keys, n_rows, weights, means, products)


def _affordable_cells(assignment: Assignment, n_columns: int, census: Census) -> int:
    n_cells, levels = assignment.n_cells(n_columns), census.levels()
    widest, cure = max(levels, key=lambda variable: len(levels[variable]), default=None), "leave out columns"
    if widest is not None and 2 * len(levels[widest]) > n_columns:
        label = "y" if widest == RESPONSE else variable_label(census.names, widest)
        cure = f"{label} has {len(levels[widest]):,} levels or more, so merge its rare ones, or leave it out"
    if n_columns > MAX_GRAM_COLUMNS:
        raise ValueError(f"a table that is read in chunks may have {MAX_GRAM_COLUMNS:,} columns; {cure}")
    purpose = f"keeping the products of {n_columns:,} columns in {n_cells:,} cells"
    require_memory(8.0 * _COPIES * n_cells * n_columns**2, purpose, cure)
    return n_cells


def _look_for_slips(X: Any, y: Any, rows: Rows) -> None:
    variables = rows.variables
    warn_if_among_predictors(y, X)
    numeric = np.flatnonzero([levels is None for levels in variables.levels])
    first = np.column_stack([column[:_ROWS_FOR_DOUBTS] for column in variables.columns])
    warn_of_odd_numbers("X", first, variables.names or (), numeric)
