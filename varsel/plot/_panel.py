"""Fits the names, legend and note of a figure to the room that its axes have."""

from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

from varsel._data.named import Named
from varsel._runtime.report import printable, shorten
from varsel.plot._axes import AS_TEXT, INK, expect, name_ticks, set_scale
from varsel.plot._cells import cell_of, has_engine, home_of, keep_in_cell
from varsel.plot._labels import LETTER, LINE, LineNames, Note, wrap

# Lengths are in points.
_WIDTH, _HEIGHT = 504, 324  # of a new figure
_LEAST_FONT, _SMALL = 6, 0.9
_LEAST_ROWS = 3
_NAMES_SHARE, _NAMES_SHARE_IF_NEW = 0.315, 0.4  # of the width


class Panel:
    """Axes with a legend and a note under them. Fill `keys` and `notes`, name rows or lines, and `finish`."""

    def __init__(self, ax: Axes | None, result: Named | None = None) -> None:
        self._is_new, self._result = ax is None, result
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(figsize=(_WIDTH / 72, _HEIGHT / 72), layout="constrained")[1]
        expect("ax", ax, Axes)
        self.ax = ax
        self.keys: dict[str, Artist] = {}
        self.notes: list[str] = []
        self._line_names: LineNames | None = None
        points = np.array(ax.figure.bbox.size) * 72 / ax.figure.dpi
        self.width, self._height = points * cell_of(ax).size
        # Cells at the edge of a plain grid are larger, but all should have one font.
        width, height = (self.width, self._height) if has_engine(ax) else 1.2 * points * home_of(ax).size
        self.font = min(rcParams["font.size"], max(min(width / 30, height / 27), _LEAST_FONT))
        self.small = self.row_font = max(_SMALL * self.font, min(self.font, _LEAST_FONT))
        ax.tick_params(labelsize=self.small)
        for axis in ax.xaxis, ax.yaxis:
            axis.label.set_fontsize(self.font)
            set_scale(axis)
        ax.spines[["top", "right"]].set_visible(False)

    def room(self, wanted: int, spare: float = 0) -> int:
        """How many of `wanted` rows can be read, if `spare` points go to something else."""
        if self._is_new:
            return wanted
        return min(wanted, max(int(self._rows_height(spare) / (LINE * _LEAST_FONT)), _LEAST_ROWS))

    def name_rows(self, names: list[str], spare: float = 0) -> None:
        """From the top down, at heights 0, 1 and so on."""
        if self._is_new:
            height = 1.6 * self.small * max(len(names), _LEAST_ROWS) + self._footer_height() + spare
            self.ax.figure.set_size_inches(_WIDTH / 72, height / 72)  # type: ignore[union-attr]
        size = self.row_font = self._font_for(len(names), spare)
        name_ticks(self.ax.yaxis, self.shorten(names, size))
        self.ax.tick_params(axis="y", length=0, labelsize=size)
        margin = 0.6 + max(_LEAST_ROWS - len(names), 0) / 2
        self.ax.set_ylim(len(names) - 1 + margin, -margin)

    def name_top(self, names: list[str], total: int, spare: float = 0) -> None:
        """The first of `total` rows."""
        self.name_rows(names, spare)
        self.count_top(len(names), total)

    def count_top(self, count: int, total: int, noun: str = "") -> None:
        if count < total:
            self.ax.set_ylabel(f"the top {count} of {total:,}{noun}")
        if not total:
            self.say("no variable was chosen")

    def name_lines(self, lines: list[Line2D], names: list[str]) -> None:
        if self._is_new:
            height = max(_HEIGHT, LINE * self.small * (len(names) + 1) + self._footer_height())
            self.ax.figure.set_size_inches(_WIDTH / 72, height / 72)  # type: ignore[union-attr]
        size = self._font_for(len(names), 0)
        if lines:
            self.ax.legend_ = self._line_names = LineNames(self.ax, lines, self.shorten(names, size), size)

    def shorten(self, names: list[str], size: float) -> list[str]:
        """They stay unlike the result's other names too, which may not be in the figure."""
        share = _NAMES_SHARE_IF_NEW if self._is_new else _NAMES_SHARE
        letters, others = max(int(share * self.width / (LETTER * size)), 10), []
        if self._result and any(len(name) > letters for name in names):
            others = list(map(printable, {*self._result.variables, *self._result.feature_names}))
        return shorten([*names, *others], letters)[: len(names)]

    def say(self, text: str) -> None:
        """In place of data."""
        style: dict[str, Any] = {"ha": "center", "va": "center", "color": INK, "size": self.small}
        self.ax.text(0.5, 0.5, text, transform=self.ax.transAxes, backgroundcolor="white", **style)

    def finish(self) -> Axes:
        ax = self.ax
        # The legend and the note may run under the names at either side.
        used, points = ax.get_tightbbox(for_layout_only=True) or ax.bbox, 72 / ax.figure.dpi
        (left, depth), (right, _) = (ax.bbox.p0 - used.p0) * points, (used.p1 - ax.bbox.p1) * points
        left, right = max(left - 3 * self.font, 0), max(right - 3 * self.font, 0)
        above: Artist = ax.xaxis.label
        shift = (right - left) / 2
        if self.keys:
            above, shift = self._add_legend(shift, depth), 0
        if self.notes:
            note = Note(" ".join(self.notes), above, shift, left + right, self._note_font)
            ax.add_artist(note).set_clip_on(False)
        if keep_in_cell(ax):
            for note in ax.findobj(Note):
                note.follows_axes = False  # a later tight_layout makes one pass only
        return ax

    @property
    def _note_font(self) -> float:
        return float(max(_SMALL * self.small, min(self.small, _LEAST_FONT - 0.5)))

    def _font_for(self, n_rows: int, spare: float) -> float:
        fitting = self._rows_height(spare) / (LINE * max(n_rows, 1))
        return float(self.small if self._is_new else min(self.small, max(fitting, _LEAST_FONT)))

    def _rows_height(self, spare: float) -> float:
        taken = self._footer_height() + spare
        if has_engine(self.ax):  # it gives all axes in a row of the grid the margins of the neediest
            taken = max(taken, 10 * self.font) + 3 * self.font
        return float(self._height - taken)

    def _footer_height(self) -> float:
        n_lines = len(wrap(" ".join(self.notes), 0.85 * self.width - 5 * self.font, self._note_font))
        n_keys = -(-len(self.keys) // self._legend_columns())
        return float(4 * self.font + 1.4 * self.small * n_keys + LINE * self._note_font * n_lines)

    def _legend_columns(self) -> int:
        widths = [(LETTER * len(label) + 3) * self.small for label in self.keys]
        # Long names in the same column of a grid can make an engine narrow these axes.
        share = 0.62 if has_engine(self.ax) and not self._is_new else 0.8
        for count in range(len(widths), 1, -1):
            if sum(map(max, np.array_split(widths, count))) <= share * self.width:
                return count
        return 1

    def _add_legend(self, shift: float, depth: float) -> Artist:
        ax = self.ax
        legend = ax.legend(
            list(self.keys.values()),
            ["-"] * len(self.keys),  # a legend would take a leading underscore for a command
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=offset_copy(ax.transAxes, ax.figure, shift, -depth, "points"),  # type: ignore[arg-type]
            ncols=self._legend_columns(),
            fontsize=self.small,
            frameon=False,
            borderpad=0,
            handlelength=1.4,
            handletextpad=0.5,
            columnspacing=1.1,
            labelspacing=0.3,
        )
        for text, label in zip(legend.get_texts(), self.keys, strict=True):
            text.set(text=label, **AS_TEXT)
        if self._line_names:  # axes have one legend of their own, and take any other as an artist
            ax.add_artist(legend).set_clip_on(False)
            ax.legend_ = self._line_names
        return legend
