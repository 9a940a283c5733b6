"""Figures with one row a variable."""

from typing import TYPE_CHECKING

import numpy as np

from varsel._data.named import Named
from varsel._results.selection import Selection
from varsel._runtime.options import check_count
from varsel._runtime.report import printable
from varsel._tuning.resampling import FrequencySelection
from varsel._typing import Floats, Indices
from varsel.inference import Comparison
from varsel.methods import SolarSelection
from varsel.plot._axes import (
    AS_TEXT,
    CHOSEN,
    MARK,
    OTHER,
    axes_for,
    by_variable,
    chosen_variables,
    expect,
    highest,
    shorten,
    variable_labels,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def solar_scores(result: SolarSelection, *, max_features: int = 25, ax: "Axes | None" = None) -> "Axes":
    """The highest scores, with the cut."""
    expect("result", result, SolarSelection)
    return _bars(ax, result, result.scores, max_features, "score", "cut", result.cut)


def frequencies(result: FrequencySelection, *, max_features: int = 25, ax: "Axes | None" = None) -> "Axes":
    """The highest selection frequencies of bsolar, bolasso or stability selection, with the threshold."""
    expect("result", result, FrequencySelection)
    return _bars(
        ax, result, result.frequencies, max_features, "share of resamples", "threshold", result.threshold
    )


def comparison(result: Comparison, *, max_features: int = 25, ax: "Axes | None" = None) -> "Axes":
    """Which method chose which variable, for the variables chosen most. Labels give size and CV error."""
    expect("result", result, Comparison)
    picked = np.zeros((len(result.selections), result._n_variables), dtype=bool)
    for row, selection in zip(picked, result.selections.values(), strict=True):
        row[:] = chosen_variables(result, selection.support)
    votes = picked.sum(axis=0)
    n_picked = int(np.count_nonzero(votes))
    columns = highest(votes, min(check_count("max_features", max_features), n_picked))
    ax = axes_for(ax, len(columns) + 4)
    ax.scatter(*np.nonzero(picked[:, columns]), color=CHOSEN, zorder=2)
    labels = [
        f"{shorten(printable(name))}: {size}, {error:.4g}"
        for name, size, error in zip(result.methods, picked.sum(axis=1), result.errors, strict=True)
    ]
    ax.set_xticks(range(len(labels)), labels, rotation=35, ha="right", rotation_mode="anchor", **AS_TEXT)
    _name_rows(ax, result, columns, n_picked)
    ax.set(xlim=(-0.5, max(len(labels), 1) - 0.5), xlabel="method: variables, CV error")
    ax.grid(color="0.9")
    return ax


def _bars(
    ax: "Axes | None",
    result: Selection,
    values: Floats,
    limit: int,
    label: str,
    rule: str,
    level: float,
) -> "Axes":
    values, is_chosen = by_variable(result, values), chosen_variables(result, result.support)
    columns = highest(values, check_count("max_features", limit))
    ax = axes_for(ax, len(columns))
    ax.barh(range(len(columns)), values[columns], color=np.where(is_chosen[columns], CHOSEN, OTHER))
    if level < np.inf:
        ax.axvline(level, color=MARK, linestyle="--", linewidth=1)
    _name_rows(ax, result, columns, len(values))
    ax.set(xlim=(0, 1.02), xlabel=f"{label} ({is_chosen.sum()} chosen, at {rule} {level:.3g})")
    return ax


def _name_rows(ax: "Axes", result: Named, columns: Indices, total: int) -> None:
    ax.set_yticks(range(len(columns)), list(map(shorten, variable_labels(result, columns))), **AS_TEXT)
    ax.set_ylim(max(len(columns), 1) - 0.4, -0.6)
    if len(columns) < total:
        ax.set_ylabel(f"the top {len(columns)} of {total:,}")
