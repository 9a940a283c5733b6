"""Figures with one line a variable."""

from typing import TYPE_CHECKING

import numpy as np

from varsel._results.path import Path
from varsel._runtime.options import check_count
from varsel._typing import Floats, Indices
from varsel.methods import StableSelection
from varsel.paths import VisaPath
from varsel.plot._axes import (
    AS_TEXT,
    MARK,
    OTHER,
    axes_for,
    by_variable,
    expect,
    highest,
    log_x,
    shorten,
    variable_labels,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def coefficient_paths(path: Path, *, max_labels: int = 10, ax: "Axes | None" = None) -> "Axes":
    """Each coefficient along a path, in the units of X. The first `max_labels` to enter are named.

    For "multinomial", a line is the norm of a feature's coefficients over the classes.
    """
    expect("path", path, Path)
    columns, has_classes = path.entry_order, path.family == "multinomial"
    coefs = _norms(path, columns) if has_classes else path.sparse_coefs[:, columns].toarray()
    if isinstance(path, VisaPath):
        places, label = path.relax, "relax"
    elif path.stepwise:
        places, label = np.arange(len(path.alphas), dtype=np.float64), "step"
    else:
        places, label = path.alphas, "alpha"
    named = columns[: check_count("max_labels", max_labels, 0)]
    ax = _lines(ax, places, coefs, list(map(path._label, named.tolist())), log=label == "alpha")
    ax.set(xlabel=label, ylabel="norm of the coefficients over the classes" if has_classes else "coefficient")
    return ax


def stability_paths(result: StableSelection, *, max_labels: int = 10, ax: "Axes | None" = None) -> "Axes":
    """How often each variable had entered by each penalty, with the threshold."""
    expect("result", result, StableSelection)
    frequencies = by_variable(result, result.frequencies)
    variables = highest(frequencies, int(np.count_nonzero(frequencies)))
    named = variables[: min(check_count("max_labels", max_labels, 0), len(result.selected_variables))]
    shares = by_variable(result, result.stability_paths)[:, variables]
    ax = _lines(ax, result.alphas, shares, variable_labels(result, named), log=True)
    ax.axhline(result.threshold, color=MARK, linestyle="--", linewidth=1)
    ax.set(xlabel="alpha", ylabel="share of halves")
    return ax


def _norms(path: Path, columns: Indices) -> Floats:
    coefs = path.sparse_coefs  # the classes side by side
    by_class = [coefs[:, first + columns].toarray() for first in range(0, coefs.shape[1], path.n_features)]
    return np.asarray(np.linalg.norm(by_class, axis=0))


def _lines(ax: "Axes | None", places: Floats, values: Floats, labels: list[str], *, log: bool) -> "Axes":
    """One line a column, the first in colour with `labels`. `log` is for places that decrease."""
    from matplotlib.collections import LineCollection

    count, ax = len(labels), axes_for(ax)
    log = log and len(places) > 1 and places[0] > 0
    if log:
        # Lines that are straight in alpha are curved on this axis, which also has no room for 0.
        bottom = places[-1] or max(places[places > 0][-1] / 3, 1e-5 * places[0])
        fine = np.union1d(np.geomspace(bottom, places[0], 200), places[places >= bottom])
        curves = [np.interp(fine, places[::-1], line[::-1]) for line in values.T]
        places, values = fine, np.reshape(curves, (len(curves), len(fine))).T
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
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set(text=shorten(label), **AS_TEXT)
    return ax
