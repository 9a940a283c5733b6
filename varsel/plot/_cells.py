"""The part of a grid that belongs to one axes, and how they keep to it without a layout engine."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.gridspec import SubplotSpec
from matplotlib.layout_engine import PlaceHolderLayoutEngine
from matplotlib.transforms import Bbox

_TITLE, _CLEARANCE = 22, 4  # points
_LEAST_AXES = 0.25  # of their size before they make room


def keep_in_cell(ax: Axes) -> bool:
    """Shrink the axes until their text fits. False if an engine or the user decides where they lie."""
    if has_engine(ax) or ax.get_subplotspec() is None or not ax.get_in_layout():
        return False
    if not isinstance(ax.get_axes_locator(), _Fitter | None):
        return False
    ax.set_axes_locator(fitter := _Fitter(ax))
    for _ in range(6):  # ticks and notes change with the size
        used = ax.get_tightbbox() or ax.bbox
        margins = np.array([ax.bbox.p0 - used.p0, used.p1 - ax.bbox.p1]) / ax.figure.dpi
        if np.abs(margins - fitter.margins).max() < 0.5 / 72:
            break
        fitter.margins = margins
    return True


class _Fitter:
    """An axes locator. Unlike a new position, it outlasts subplots_adjust, and yields to tight_layout."""

    def __init__(self, ax: Axes) -> None:
        self.margins = np.zeros((2, 2))  # in inches: left and below, right and above
        self._ax, self._title, self._home = ax, ax.title, home_of(ax).bounds

    def get_subplotspec(self) -> SubplotSpec | None:
        """tight_layout asks the locator."""
        return self._ax.get_subplotspec()

    def __call__(self, ax: Any, renderer: Any) -> Bbox:
        box: Bbox = ax.get_position(original=True)
        was_laid_out = ax.figure.figure.get_layout_engine() is not None and box.bounds != self._home
        was_cleared = ax.title is not self._title
        if has_engine(ax) or was_laid_out or was_cleared or not ax.get_in_layout():
            return box
        cell, (before, after) = cell_of(ax), self.margins * ax.figure.dpi / ax.figure.bbox.size
        low, high = np.maximum(cell.p0 + before - box.p0, 0), np.maximum(box.p1 + after - cell.p1, 0)
        share = np.minimum((1 - _LEAST_AXES) * np.array(box.size) / np.maximum(low + high, 1e-12), 1)
        return Bbox([box.p0 + share * low, box.p1 - share * high])


def has_engine(ax: Axes) -> bool:
    engine = ax.figure.figure.get_layout_engine()
    return not (engine is None or isinstance(engine, PlaceHolderLayoutEngine))


def home_of(ax: Axes) -> Bbox:
    """Where the axes lie before they make room."""
    spec = ax.get_subplotspec()
    return ax.get_position() if spec is None else spec.get_position(ax.figure)  # type: ignore[arg-type]


def cell_of(ax: Axes) -> Bbox:
    """The part of the figure that the axes and their text may take."""
    if (spec := ax.get_subplotspec()) is None:
        return ax.get_position()
    figure: Any = ax.figure
    box, (x_point, y_point) = spec.get_position(figure), figure.dpi / 72 / figure.bbox.size
    left, bottom, right = _neighbours(spec, figure)
    if has_engine(ax):  # only the size counts, and the engine will do away with the outer margins
        grid = spec.get_topmost_subplotspec().get_gridspec()
        whole = SubplotSpec(grid, 0, grid.nrows * grid.ncols - 1).get_position(figure)
        gaps = np.array([1 - 1 / grid.ncols, 1 - 1 / grid.nrows]) * 0.2
        return Bbox.from_bounds(0, 0, *np.minimum(np.divide(box.size, whole.size) * (1 + gaps), 1))
    # By matplotlib's custom the gaps to the left and below are for labels, and that above is for a title.
    return Bbox.from_extents(
        min(left + (3 if left else 1) * _CLEARANCE * x_point, box.x0),
        min(bottom + (_TITLE if bottom else _CLEARANCE) * y_point, box.y0),
        box.x1 + _CLEARANCE * x_point if right < 1 else max(1 - _CLEARANCE * x_point, box.x1),
        min(box.y1 + _CLEARANCE * y_point, 1),
    )


def _neighbours(spec: SubplotSpec, figure: Any) -> Sequence[float]:
    """Where the next axes, or else the figure, begin: to the left, below and to the right."""
    outer = spec.get_topmost_subplotspec()
    left, bottom, right = (0.0, 0.0, 1.0) if outer is spec else _neighbours(outer, figure)
    _, tops, lefts, rights = spec.get_gridspec().get_grid_positions(figure)
    return (
        left if spec.is_first_col() else rights[spec.colspan.start - 1],
        bottom if spec.is_last_row() else tops[spec.rowspan.stop],
        right if spec.is_last_col() else lefts[spec.colspan.stop],
    )
