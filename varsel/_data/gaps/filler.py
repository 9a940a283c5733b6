"""Fills the gaps of new rows from their other columns. It needs no y, and keeps no rows of the fit."""

from typing import Any, NamedTuple

import numpy as np

from varsel._core.imputation.fills import fill
from varsel._data.factors import coding_of, factors_of
from varsel._data.gaps.encoding import Encoding
from varsel._data.tables.blended import BlendedTable
from varsel._data.tables.raw import RawTable
from varsel._data.tables.table import Table
from varsel._typing import Floats, Ints, Mask


class Filler(NamedTuple):
    """Each encoded column's regression on others, as the kernel `regressions` lays them out."""

    encoding: Encoding
    starts: Ints
    predictors: Ints
    coefs: Floats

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
        is_gap = np.ascontiguousarray(np.isnan(values), np.uint8)
        fill(rows, is_gap, self.encoding.spans, self.starts, self.predictors, self.coefs)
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
