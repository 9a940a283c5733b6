"""The columns of the regressions that impute."""

from typing import NamedTuple

import numpy as np

from varsel._data.tables.raw import RawTable
from varsel._runtime.limits import require_memory
from varsel._typing import Floats, Indices, Ints

_MOST_LEVELS = 128  # rarer ones still are drawn, but neither predict nor are predicted


class Encoding(NamedTuple):
    """Column 0 is constant. The others are centred; numbers have variance 1, and dummies a range of 2."""

    spans: Ints  # by variable: its first column; and then the end
    levels: Ints  # by column: the level that it marks, or -1
    centres: Floats
    scales: Floats

    @classmethod
    def of(cls, raw: RawTable, rows: Indices) -> "Encoding":
        """From the values that these rows have."""
        columns, spans = [(-1, 0.0, 1.0)], [1]
        for values, levels in zip(raw.values.T, raw.levels, strict=True):
            known = values[rows][~np.isnan(values[rows])]
            if levels is None:
                columns.append((-1, *_centre_and_scale(known)))
            else:
                shares = np.bincount(known.astype(np.intp), minlength=len(levels)) / max(len(known), 1)
                marked = (
                    [1] if len(levels) == 2 else np.argsort(-shares, kind="stable")[:_MOST_LEVELS].tolist()
                )
                columns += [(level, shares[level], 0.5) for level in marked]
            spans.append(len(columns))
        marks, centres, scales = map(np.array, zip(*columns, strict=True))
        return cls(np.array(spans, np.intc), marks.astype(np.intc), centres, scales)

    @property
    def owners(self) -> Indices:
        """By column; -1 for the constant."""
        return np.repeat(np.arange(-1, len(self.spans) - 1), np.diff(self.spans, prepend=0))

    def encode(self, values: Floats, extra: Floats | None = None) -> Floats:
        """Column-major, with a gap or an unknown level at the centre, and then any `extra` columns."""
        width, is_dummy = len(self.levels), self.levels >= 0
        require_memory(24.0 * len(values) * width, f"imputing in {len(values):,} rows of {width:,} columns")
        table = np.empty((len(values), width + (0 if extra is None else extra.shape[1])), order="F")
        own = table[:, :width]
        own[:] = values[:, self.owners]
        codes = own[:, is_dummy]
        own[:, is_dummy] = np.where(codes >= 0, codes == self.levels[is_dummy], np.nan)
        own -= self.centres
        own /= self.scales
        own[np.isnan(own)], own[:, 0] = 0, 1
        if extra is not None:
            table[:, width:] = extra
        return table


def has_two_values(known: Floats) -> bool:
    """Or fewer."""
    return not len(known) or bool(np.all((known == known.min()) | (known == known.max())))


def _centre_and_scale(known: Floats) -> tuple[float, float]:
    if not len(known) or (reach := float(np.ptp(known))) == 0:
        return float(known[:1].sum()), 1.0
    return float(known.mean()), reach / 2 if has_two_values(known) else reach * float(np.std(known / reach))
