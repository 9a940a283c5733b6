"""Text that finds its place as it is drawn, since a layout engine settles the size of the axes only then."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox, IdentityTransform

from varsel._typing import Floats
from varsel.plot._axes import AS_TEXT, INK

LETTER, LINE = 0.56, 1.25  # the usual width of a letter and the least height of a line, in font sizes


def wrap(text: str, width: float, size: float) -> list[str]:
    return textwrap.wrap(text, max(int(width / (LETTER * size)), 20), break_on_hyphens=False)


class Note(Annotation):
    """Small print under another artist, wrapped to the width of the axes and `spare` points more."""

    def __init__(self, text: str, under: Artist, shift: float, spare: float, size: float) -> None:
        super().__init__(text, (0.5, 0), (shift, -0.5 * size), under, "offset points", **AS_TEXT)
        # Matplotlib leaves text out of the layout if, taken as data, it would be off a log axis.
        self.set(color=INK, size=size, ha="center", va="top", transform=IdentityTransform())
        self._whole, self._spare, self._size, self._width = text, spare, size, np.inf
        self.follows_axes = True

    def update_positions(self, renderer: Any) -> None:
        assert self.axes is not None
        width = self.axes.bbox.width / renderer.points_to_pixels(1) + self._spare
        # A layout engine makes two passes, and would not see a line that its last small change added.
        if self.follows_axes and not 0.93 * width < self._width < width + 2.5 * self._size:
            self._width = width
            self.set_text("\n".join(wrap(self._whole, width, self._size)))
        super().update_positions(renderer)


class LineName(Annotation):
    """A name in the right margin, joined to where its line leaves the axes, and clear of the other names."""

    def __init__(self, text: str, lines: list[Line2D], position: int, size: float) -> None:
        leader = {"arrowstyle": "-", "color": lines[position].get_color(), "linewidth": 0.8}
        leader |= {"relpos": (0, 0.5), "shrinkA": 1, "shrinkB": 1, "patchA": None}  # type: ignore[dict-item]
        super().__init__(
            text,
            (1, 0),
            (1, 0),
            xycoords="axes fraction",
            arrowprops=leader,
            annotation_clip=False,
            size=size,
            va="center",
            **AS_TEXT,
        )
        self._lines, self._position, self._size = lines, position, size

    def update_positions(self, renderer: Any) -> None:
        ax, em = self.axes, renderer.points_to_pixels(self._size)
        assert isinstance(ax, Axes)
        edge = ax.get_xlim()[1]
        ends = [(edge, np.interp(edge, *np.transpose(line.get_xydata()))) for line in self._lines]
        heights = np.clip((ax.transData - ax.transAxes).transform(ends)[:, 1], 0, 1)
        self.xy = 1, heights[self._position]
        self.xyann = (
            1 + 1.6 * em / ax.bbox.width,
            _spread(heights, LINE * em / ax.bbox.height)[self._position],
        )
        super().update_positions(renderer)


class LineNames(Legend):
    """The axes' legend, which can be read, hidden or removed as any. Its entries stand by their lines."""

    def __init__(self, ax: Axes, lines: list[Line2D], names: list[str], size: float) -> None:
        super().__init__(ax, lines, ["-"] * len(lines), frameon=False)
        self.texts = [LineName(name, lines, position, size) for position, name in enumerate(names)]
        for text in self.texts:
            text.set_figure(ax.figure)
            text.axes = ax

    def get_children(self) -> list[Artist]:
        return list(self.texts)

    def draw(self, renderer: Any) -> None:
        for text in self.texts if self.get_visible() else ():
            text.draw(renderer)

    def get_window_extent(self, renderer: Any = None) -> Bbox:
        """Of the letters, without the leaders that reach into the axes."""
        for text in self.texts:
            text.get_window_extent(renderer)  # it places the name
        return Bbox.union([Text.get_window_extent(text, renderer) for text in self.texts])

    def get_tightbbox(self, renderer: Any = None) -> Bbox:
        return self.get_window_extent(renderer)

    def remove(self) -> None:
        self.parent.legend_ = None  # type: ignore[union-attr]


def _spread(heights: Floats, gap: float) -> Floats:
    """The nearest heights within 0 and 1 that keep their order and lie `gap` apart."""
    from scipy.optimize import isotonic_regression

    order, gap = np.argsort(heights, kind="stable"), min(gap, 1 / len(heights))
    steps, spread = gap * np.arange(len(heights)), np.empty(len(heights))
    spread[order] = steps + np.clip(
        isotonic_regression(heights[order] - steps).x, gap / 2, 1 - gap / 2 - steps[-1]
    )
    return spread
