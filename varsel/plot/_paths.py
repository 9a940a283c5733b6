"""Figures with one line a variable."""

from typing import TYPE_CHECKING

import numpy as np

from varsel._data.named import Named
from varsel._results.path import Path
from varsel._runtime.options import check_count
from varsel._typing import Floats, Indices
from varsel.methods import StableSelection
from varsel.paths import VisaPath
from varsel.plot._axes import AS_TEXT, MARK, OTHER, axes_for, expect, highest, log_x, shorten

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def coefficient_paths(path: Path, *, max_labels: int = 10, ax: "Axes | None" = None) -> "Axes":
    """Each coefficient along a path, in the units of X. The first `max_labels` to enter are named."""
    expect("path", path, Path)
    columns = path.entry_order
    coefs = path.sparse_coefs[:, columns].toarray()
    if isinstance(path, VisaPath):
        places, label = path.relax, "relax"
    elif path.stepwise:
        places, label = np.arange(len(path.alphas), dtype=np.float64), "step"
    else:
        places, label = path.alphas, "alpha"
    ax = _lines(ax, path, places, coefs, columns, max_labels, log=label == "alpha")
    ax.set(xlabel=label, ylabel="coefficient")
    return ax


def stability_paths(result: StableSelection, *, max_labels: int = 10, ax: "Axes | None" = None) -> "Axes":
    """How often each variable had entered by each penalty, with the threshold."""
    expect("result", result, StableSelection)
    columns = highest(result.frequencies, int(np.count_nonzero(result.frequencies)))
    named = min(check_count("max_labels", max_labels, 0), len(result.support))
    ax = _lines(ax, result, result.alphas, result.stability_paths[:, columns], columns, named, log=True)
    ax.axhline(result.threshold, color=MARK, linestyle="--", linewidth=1)
    ax.set(xlabel="alpha", ylabel="share of halves")
    return ax


def _lines(
    ax: "Axes | None",
    result: Named,
    places: Floats,
    values: Floats,
    columns: Indices,
    max_labels: int,
    *,
    log: bool,
) -> "Axes":
    """One line a column, the first in colour with a legend. `log` is for places that decrease."""
    from matplotlib.collections import LineCollection

    count, ax = min(check_count("max_labels", max_labels, 0), len(columns)), axes_for(ax)
    log = log and len(places) > 1 and places[0] > 0
    if log:
        # Lines that are straight in alpha are curved on this axis, which also has no room for 0.
        bottom = places[-1] or max(places[places > 0][-1] / 3, 1e-5 * places[0])
        fine = np.union1d(np.geomspace(bottom, places[0], 200), places[places >= bottom])
        curves = [np.interp(fine, places[::-1], line[::-1]) for line in values.T]
        places, values = fine, np.reshape(curves, (len(columns), len(fine))).T
    others = [np.column_stack([places, line]) for line in values.T[count:]]
    ax.add_collection(LineCollection(others, colors=OTHER, linewidths=0.6))
    handles = [ax.plot(places, line, linewidth=1.6)[0] for line in values.T[:count]]
    ax.autoscale_view()
    if log:
        ax.set_xlim(places[0], places[-1])
        log_x(ax)
    ax.xaxis.set_inverted(log)
    if handles:
        # Names go in afterwards, as a legend treats a leading underscore as a command.
        legend = ax.legend(handles, ["-"] * count, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        for text, column in zip(legend.get_texts(), columns.tolist(), strict=False):
            text.set(text=shorten(result._label(column)), **AS_TEXT)
    return ax
