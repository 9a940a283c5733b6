"""Fills the gaps of new rows from their other columns. It needs no y, and keeps no rows of the fit."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from varsel._core.imputation.fills import Filling, regressions
from varsel._data.factors import coding_of, factors_of
from varsel._data.gaps.encoding import Encoding
from varsel._data.gaps.predictors import packed
from varsel._data.tables.blended import BlendedTable
from varsel._data.tables.raw import RawTable
from varsel._data.tables.table import Table
from varsel._typing import Floats, Indices, Mask

_LEAST_VARIANCE = 1e-10  # of a column that others determine


class Filler(NamedTuple):
    """The matrix A of the kernel `Filling`, which takes a row's encoded columns to independent noise."""

    encoding: Encoding
    starts: Indices
    equations: Indices
    entries: Floats

    @classmethod
    def fit(
        cls, encoding: Encoding, tables: Iterable[Floats], weights: Floats, lists: list[list[int]]
    ) -> "Filler":
        """To completed, encoded tables. `lists` has each variable's predictors, which come before it."""
        from scipy.sparse import csc_array  # slow to load

        (starts, predictors), width, owners = packed(lists), len(encoding.levels), encoding.owners[1:]
        fits = [regressions(table, weights, encoding.spans, starts, predictors) for table in tables]
        coefs, variances = (np.mean(parts, axis=0) for parts in zip(*fits, strict=True))
        equations = np.concatenate(
            [np.repeat(np.arange(1, width), np.diff(starts)[owners]), np.arange(1, width)]
        )
        columns = np.concatenate([*(lists[owner] for owner in owners.tolist()), np.arange(1, width)])
        entries = (
            np.append(-coefs, np.ones(width - 1)) / np.sqrt(np.maximum(variances, _LEAST_VARIANCE))[equations]
        )
        matrix = csc_array((entries, (equations, columns)), shape=(width, width))
        return cls(encoding, matrix.indptr.astype(np.intp), matrix.indices.astype(np.intp), matrix.data)

    def stored(self) -> dict[str, Any]:
        """For a pickle, which must not name a private class."""
        return self.encoding._asdict() | {name: getattr(self, name) for name in self._fields[1:]}

    @classmethod
    def restored(cls, arrays: dict[str, Any]) -> "Filler":
        encoding = Encoding(*(arrays[name] for name in Encoding._fields))
        return cls(encoding, *(arrays[name] for name in cls._fields[1:]))

    def expected(self, values: Floats) -> Floats:
        """For each encoded column, its departure from the mean, in its own units."""
        rows = np.ascontiguousarray(self.encoding.encode(values))
        is_gap = np.isnan(values)[:, self.encoding.owners]
        is_gap[:, 0] = False
        Filling(self.starts, self.equations, self.entries).fill(rows, np.ascontiguousarray(is_gap, np.uint8))
        return rows * self.encoding.scales


def filled_table(name: str, raw: RawTable, filler: Filler | None, wanted: Mask | None = None) -> Table:
    """Gaps get their expected values, and unseen levels the blend of all levels in the fit's proportions.

    Only the `wanted` variables count; the others may get any value.
    """
    if raw.ready or not (filler or coding_of(raw.names)):
        return raw.table(name)
    values, n = raw.values.copy(order="F"), len(raw.values)
    wanted = np.ones(values.shape[1], bool) if wanted is None else wanted
    is_gap = np.isnan(values) & wanted
    rows = np.flatnonzero(is_gap.any(axis=1))
    departures = filler.expected(values[rows]) if filler and len(rows) else np.empty((0, 0))
    values[:, ~wanted], amounts, blends = 0, [], []
    if filler and len(rows):
        firsts = filler.encoding.spans[:-1]
        expected = departures[:, firsts] + filler.encoding.centres[firsts]
        values[rows] = np.where(is_gap[rows], expected, values[rows])
    coding = coding_of(raw.names)
    starts = coding.starts() if coding else np.empty(0, np.intp)
    for variable, levels in enumerate(raw.levels):
        if not (levels and wanted[variable] and (is_unsure := ~(raw.values[:, variable] >= 0)).any()):
            continue
        factor = factors_of(raw.names).get(variable)
        shares = (
            np.array(factor.shares) if factor and factor.shares else np.full(len(levels), 1 / len(levels))
        )
        if len(levels) <= 2:
            values[:, variable] = np.where(
                raw.values[:, variable] < 0, shares[-1], values[:, variable].clip(0, 1)
            )
            continue
        values[is_unsure, variable], average = 0, np.zeros(starts[-1])
        average[starts[variable] : starts[variable + 1]] = shares
        marks = np.arange(starts[-1]) - starts[variable]
        amounts.append(is_unsure[:, np.newaxis])
        blends.append(average - (marks == 0))
        if filler and is_gap[:, variable].any():
            own = slice(*filler.encoding.spans[variable : variable + 2])
            amounts.append(np.zeros((n, own.stop - own.start)))
            amounts[-1][rows] = departures[:, own] * is_gap[rows, variable, np.newaxis]
            blends.append((marks == filler.encoding.levels[own, np.newaxis]) - average)
    table = RawTable(values, raw.names).table(name)
    return BlendedTable(table, np.hstack(amounts).astype(np.float64), np.vstack(blends)) if blends else table
