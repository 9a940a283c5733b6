"""Which rows a figure of coefficients has."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from varsel._data.factors.levels import MOST_IF_CUT, opened_blocks
from varsel._results.estimates import Estimates
from varsel._runtime.report import counted, printable
from varsel._typing import Indices
from varsel.plot._panel import Panel

_RARE = 0.01  # such a level has no interval to show its doubt, and would set the scale
_SHORT_OF_ROOM = (
    f"A factor shows at most its {MOST_IF_CUT} commonest levels. In a single row they are strokes, against "
    f"the reference, without those under {_RARE:.0%} of the rows. A larger max_features shows more."
)


class Row(NamedTuple):
    name: str
    columns: Indices  # several in a strip, which is a factor without room for its levels
    is_strip: bool
    is_shaded: bool
    code: int = 0  # of its class
    if_empty: str = "no interval"  # for a strip without strokes


def lay_out(
    panel: Panel, result: Estimates, order: Indices, classes: list[str], limit: int, standardize: bool
) -> list[Row]:
    """Names them on the axes too. Each of the `classes` gets rows of its own."""
    levels, copies = result._levels(), max(len(classes), 1)
    blocks = list(order[:, np.newaxis])
    if result._factors:
        blocks = [result._with_estimates(levels, own) for own in result._blocks(order)]
    is_yes_no = np.isin(np.arange(result.n_features), result._yes_no) & standardize
    n_rows, widest = sum(map(len, blocks)), max(map(len, blocks[:limit]), default=0)
    if n_rows * copies > panel.room(min(limit, n_rows * copies)) and widest > 1:
        panel.notes.append(_SHORT_OF_ROOM)
    room = panel.room(min(limit, n_rows * copies))
    rows, is_cut = [], False
    for place, (own, shown) in enumerate(
        zip(blocks, opened_blocks(blocks, -(-room // copies), levels, head=0), strict=False)
    ):
        first, is_shaded = int(own[0]), place % 2 == 0
        is_cut |= shown is None or len(shown) < len(own)
        if shown is None or (len(own) == 1 and levels.against[first] >= 0):
            variable = printable(result.variables[result._owners()[first]])
            name = f"{variable} ({counted(levels.n_levels(first), 'level')})"
            common = levels.commonest(own[(levels.shares[own] >= _RARE) | levels.is_reference[own]])
            row = Row(name, common, True, is_shaded)
            rows.append(row._replace(if_empty="only rare levels") if len(common) == 1 < len(own) else row)
        else:
            for j in shown.tolist():
                name = levels.versus(result._label(j), j) + " (1 vs 0)" * bool(is_yes_no[j])
                rows.append(Row(name, np.array([j]), False, is_shaded))
    if _SHORT_OF_ROOM in panel.notes and not is_cut:
        panel.notes.remove(_SHORT_OF_ROOM)
    if classes:
        rows = [
            row._replace(name=f"{row.name}: {name}", code=code)
            for row in rows
            for code, name in enumerate(classes)
        ]
    if result._factors:
        panel.name_rows([row.name for row in rows[:room]])
        panel.count_top(min(len(blocks), -(-room // copies)), len(blocks), " variables")
    else:
        panel.name_top([row.name for row in rows[:room]], len(blocks) * copies)
    return rows[:room]


def marks(rows: list[Row]) -> Iterator[tuple[int, int, int]]:
    """The class, the feature and the height of each."""
    return ((row.code, column, height) for height, row in enumerate(rows) for column in row.columns.tolist())
