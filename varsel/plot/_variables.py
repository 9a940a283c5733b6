"""Figures with one row a variable."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from varsel._data.named import Named
from varsel._results.selection import Selection
from varsel._runtime.descriptions import documented
from varsel._runtime.options import check_count
from varsel._runtime.report import printable
from varsel._tuning.resampling import FrequencySelection
from varsel._typing import Floats, Indices
from varsel.inference import Comparison
from varsel.methods import SolarSelection, StableSelection
from varsel.plot._axes import (
    CHOSEN,
    OTHER,
    RULE,
    above_zero,
    by_variable,
    expect,
    name_ticks,
    number,
    variable_labels,
)
from varsel.plot._labels import LETTER
from varsel.plot._panel import Panel


@documented()
def solar_scores(result: SolarSelection, *, max_features: int = 25, ax: Axes | None = None) -> Axes:
    """Draw a bar for each of the variables with the highest solar scores, and the cut that chose among them.

    A score near 1 means that the variable entered early in every subsample. Those that never entered are
    left out. A factor is one bar.

    Parameters
    ----------
    result : SolarSelection
        From `solar`.
    max_features : int
        The most bars. Small axes may hold fewer; the label then says how many are shown.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(100, 20, random_state=0)
    >>> ax = varsel.plot.solar_scores(varsel.solar(data.X, data.y, random_state=0), max_features=8)
    >>> len(ax.patches)
    8
    """
    expect("result", result, SolarSelection)
    max_features, panel = check_count("max_features", max_features), Panel(ax, result)
    draw_bars(panel, result, result.scores, max_features, "solar score", ("cut", result.cut))
    return panel.finish()


@documented()
def frequencies(result: FrequencySelection, *, max_features: int = 25, ax: Axes | None = None) -> Axes:
    """Draw a bar for each of the variables that resamples chose most often, and the threshold.

    Variables that no resample chose are left out. A factor is one bar.

    Parameters
    ----------
    result : FrequencySelection
        From `bsolar`, `bolasso` or `stability_selection`.
    max_features : int
        The most bars. Small axes may hold fewer; the label then says how many are shown.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(100, 20, random_state=0)
    >>> ax = varsel.plot.frequencies(varsel.bsolar(data.X, data.y, n_resamples=10, random_state=0))
    >>> ax.get_xlabel()
    'share of 10 resamples (5 chosen)'
    """
    expect("result", result, FrequencySelection)
    max_features, panel = check_count("max_features", max_features), Panel(ax, result)
    panel.notes += stability_notes(result)
    label = f"share of {result.n_resamples} resamples"
    draw_bars(panel, result, result.frequencies, max_features, label, ("threshold", result.threshold))
    return panel.finish()


@documented()
def comparison(result: Comparison, *, max_features: int = 25, ax: Axes | None = None) -> Axes:
    """Draw a dot wherever a method chose a variable, for the variables that most methods chose.

    Each method's label gives its number of variables and its cross-validated error. A factor is one row.

    Parameters
    ----------
    result : Comparison
        From `compare`.
    max_features : int
        The most rows. Small axes may hold fewer; the label then says how many are shown.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(100, 20, random_state=0)
    >>> result = varsel.compare(data.X, data.y, methods=["lasso", "solar"], cv=3, random_state=0)
    >>> ax = varsel.plot.comparison(result)
    >>> len(ax.get_xticks())
    2
    """
    expect("result", result, Comparison)
    max_features, panel = check_count("max_features", max_features), Panel(ax, result)
    picked = np.zeros((len(result.selections), result._n_variables), dtype=bool)
    for row, selection in zip(picked, result.selections.values(), strict=True):
        row[:] = result._has_variable(selection.support)
    names = panel.shorten(list(map(printable, result.methods)), 0.7 * panel.small)
    labels = [
        f"{name}: {count}, {number(error, 4)}"
        for name, count, error in zip(names, picked.sum(axis=1), result.errors, strict=True)
    ]
    rise = 0.58 * LETTER * max(map(len, labels), default=1)  # of the slanted labels, in font sizes
    size = min(panel.small, max(min(0.26 * panel.width / max(len(labels), 1), 8 * panel.font / rise), 5))
    spare = rise * size
    columns = _name_top(panel, result, above_zero(picked.sum(axis=0)), max_features, spare)
    ax = panel.ax
    across, down = np.nonzero(picked[:, columns])
    ax.scatter(across, down, color=CHOSEN, s=(0.6 * panel.row_font) ** 2, zorder=2)
    name_ticks(ax.xaxis, labels, rotation=35, ha="right", rotation_mode="anchor")
    ax.tick_params(axis="x", labelsize=size)
    ax.set(xlim=(-0.5, max(len(labels), 1) - 0.5), xlabel="method: variables, CV error")
    ax.grid(color="0.9")
    return panel.finish()


def stability_notes(result: FrequencySelection) -> list[str]:
    if isinstance(result, StableSelection) and result.note:
        return [f"Each half could choose only {result.max_features}, but more variables plainly matter."]
    return []


def draw_bars(
    panel: Panel,
    result: Selection,
    values: Floats,
    limit: int,
    label: str,
    rule: tuple[str, float] | None = None,
) -> None:
    """Of the highest values above zero. A chosen variable is never left off for one that was not."""
    ax, values, is_chosen = panel.ax, by_variable(result, values), result._has_variable(result.support)
    order = np.lexsort((-values, ~is_chosen))[: np.count_nonzero(is_chosen | (values > 0))]
    panel.keys["chosen"] = Patch(color=CHOSEN)
    if not is_chosen[order[:limit]].all():
        panel.keys["not chosen"] = Patch(color=OTHER)
    if rule and rule[1] < np.inf:
        panel.keys[f"{rule[0]} {rule[1]:.3g}"] = ax.axvline(rule[1], **RULE)
    columns = _name_top(panel, result, order, limit)
    ax.barh(range(len(columns)), values[columns], color=np.where(is_chosen[columns], CHOSEN, OTHER))
    ax.set(xlim=(0, 1.02), xlabel=f"{label} ({is_chosen.sum():,} chosen)")


def _name_top(panel: Panel, result: Named, order: Indices, limit: int, spare: float = 0) -> Indices:
    shown = order[: panel.room(min(limit, len(order)), spare)]
    panel.name_top(variable_labels(result, shown), len(order), spare)
    return shown
