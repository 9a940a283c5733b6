"""Figures with one line a variable."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from varsel._data.named import places_within
from varsel._results.path import Path
from varsel._results.selection import Selection
from varsel._runtime.descriptions import documented
from varsel._runtime.options import check_count, check_flag, check_real
from varsel._runtime.report import counted
from varsel._typing import Floats
from varsel.methods import StableSelection
from varsel.paths import VisaPath
from varsel.plot._axes import (
    GUIDE,
    OTHER,
    PALETTE,
    above_zero,
    by_variable,
    expect,
    number,
    scales_of,
    set_scale,
    units_of,
    variable_labels,
)
from varsel.plot._panel import Panel
from varsel.plot._variables import stability_notes

_BEYOND_THE_CHOICE = 2.5  # times the largest coefficient there
_NAMED_LEVELS = 2  # of one factor, before other variables
_SEPARATING = 5  # on the log scale, for one standard deviation: a ratio of about 150
_ATTRIBUTES = {"alpha": "alpha", "relax": "relax", "step": "n_steps"}


@documented()
def coefficient_paths(
    path: Path,
    *,
    standardize: bool = False,
    chosen: float | Selection | None = None,
    max_labels: int = 10,
    ax: Axes | None = None,
) -> Axes:
    """Draw how each coefficient grows as the penalty falls.

    The simplest model is on the left. A factor has a line for each level. For "multinomial", a line is the
    norm of a feature's coefficients over the classes.

    The far end of a path can dwarf the rest. So the view ends where a coefficient passes 2.5 times the
    largest at `chosen`. Without `chosen`, the view of a model with odds, rates or hazards ends where a
    standardised coefficient passes 5, a sign of separation. A note then says so. The lines hold the whole
    path, and `ax.autoscale()` shows it.

    Parameters
    ----------
    path : Path
        From `lasso_path`, `lars_path` or any other path function.
    standardize : bool
        Draw each number's coefficient times its standard deviation, so that lines can be compared whatever
        the columns' units. By default they are in the units of X.
    chosen : float or Selection, optional
        The penalty to mark, or a result that has one, such as that of `lasso` on the same data. For
        `visa_path` it is a value of relax, and for `forward_path` a number of steps.
    max_labels : int
        The most lines to name and colour; the others are grey. Those are the first to enter or, given
        `chosen`, those with the largest standardised coefficients there. A line that dwarfs them is named
        too, in place of the last. Small axes may hold fewer.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(100, 20, random_state=0)
    >>> path, fit = varsel.lasso_path(data.X, data.y), varsel.lasso(data.X, data.y, random_state=0)
    >>> ax = varsel.plot.coefficient_paths(path, standardize=True, chosen=fit)
    >>> ax.get_ylabel()
    'standardised coefficient'
    """
    expect("path", path, Path)
    max_labels, standardize = check_count("max_labels", max_labels, 0), check_flag("standardize", standardize)
    columns, has_classes = path.entry_order, not path._family.has_one_output
    raw = path._coefs_of(columns)
    if has_classes:
        raw = np.linalg.norm(raw, axis=1)
    is_scaled = standardize or path._scales is not None
    scaled = raw * scales_of(path)[columns] if is_scaled else raw
    places, name = _places(path)
    mark = None if chosen is None else _check_chosen(chosen, path, places, name)
    coefs, order, end = raw * units_of(path, standardize)[columns], np.arange(len(columns)), len(places)
    if name == "alpha":  # the helpers take places that rise
        places, coefs, scaled = places[::-1], coefs[::-1], scaled[::-1]
    panel = Panel(ax, path)
    if mark is not None:
        sizes = np.abs(_between(places, scaled, np.array([mark]))[0])
        order = np.argsort(-sizes if is_scaled else sizes == 0, kind="stable")
        max_labels = min(max_labels, int(np.count_nonzero(sizes)) or max_labels)
        if sizes.any() and name == "alpha":
            end = _points_within(scaled[::-1], _BEYOND_THE_CHOICE * sizes.max(), np.sum(places > mark / 2))
    elif is_scaled and not path._family.is_least_squares and name == "alpha":
        end = _points_within(scaled[::-1], _SEPARATING, 3 * len(places) // 10)
    if end < len(places):
        panel.notes.append(f"The path goes on to alpha {number(places[0])}, with larger coefficients.")
    if mark is not None:
        panel.keys[f"chosen: {name} {number(mark)}"] = line = panel.ax.axvline(mark, **GUIDE)
        line.set_clip_on(bool(1.001 * places[0] < mark < 0.999 * places[-1]))  # at an end, half would be lost
    count = panel.room(max_labels)
    if count < len(order):
        order = order[
            np.argsort(places_within(path._owners()[columns[order]]) >= _NAMED_LEVELS, kind="stable")
        ]
    if standardize and path._is_dummy()[columns].any():
        panel.notes.append("Levels and 0/1 columns are not standardised.")
    reach = np.abs(coefs[-end:] if name == "alpha" else coefs).max(axis=0, initial=0)[order]
    if 1 < count < len(order) and reach.max() > 2 * reach[:count].max():  # a line that sets the scale
        order = np.insert(np.delete(order, reach.argmax()), count - 1, order[reach.argmax()])
    _draw_lines(
        panel,
        places,
        coefs[:, order],
        list(map(path._label, columns[order].tolist())),
        count,
        name,
        end,
        mark,
    )
    kind = "standardised " * standardize
    panel.ax.set_ylabel(f"norm of {kind}coefficients" if has_classes else f"{kind}coefficient")
    if name == "step":
        panel.ax.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True))
    if not len(columns):
        panel.say("no variable entered")
    return panel.finish()


@documented()
def stability_paths(result: StableSelection, *, max_labels: int = 10, ax: Axes | None = None) -> Axes:
    """Draw how often each variable had entered by each penalty, over the halves of stability selection.

    Variables whose lines reach the dashed threshold were selected. A factor is one line.

    Parameters
    ----------
    result : StableSelection
        From `stability_selection`.
    max_labels : int
        The most lines to name and colour: the selected variables or, if there is none, those that came
        nearest. The others are grey. Small axes may hold fewer.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(100, 50, random_state=0)
    >>> ax = varsel.plot.stability_paths(varsel.stability_selection(data.X, data.y, random_state=0))
    >>> ax.get_ylabel()
    'share of halves'
    """
    expect("result", result, StableSelection)
    max_labels = check_count("max_labels", max_labels, 0)
    variables = above_zero(by_variable(result, result.frequencies))
    n_chosen, panel = int(result._has_variable(result.support).sum()), Panel(ax, result)
    panel.notes += stability_notes(result)
    key = f"threshold {number(result.threshold)}: {n_chosen} chosen"
    names, count = variable_labels(result, variables), panel.room(min(max_labels, n_chosen or 3))
    shares = by_variable(result, result.stability_paths)[::-1, variables]
    _draw_lines(panel, result.alphas[::-1], shares, names, count, "alpha", len(shares))
    panel.keys[key] = panel.ax.axhline(result.threshold, **GUIDE)
    panel.ax.set(ylabel="share of halves", ylim=(-0.02, 1.03))
    return panel.finish()


def _places(path: Path) -> tuple[Floats, str]:
    if isinstance(path, VisaPath):
        return path.relax, "relax"
    if path.stepwise:
        return np.arange(len(path.alphas), dtype=np.float64), "step"
    return path.alphas, "alpha"


def _check_chosen(chosen: Any, path: Path, places: Floats, name: str) -> float:
    if isinstance(chosen, Selection):
        if not hasattr(chosen, _ATTRIBUTES[name]):
            raise ValueError(
                f"chosen is a result of {chosen.method}, which has no {_ATTRIBUTES[name]} to mark"
            )
        if (chosen.family, chosen.n_features) != (path.family, path.n_features):
            raise ValueError(
                f"chosen is a {chosen.family} fit on {chosen.n_features} features, but the path is a "
                f"{path.family} one on {path.n_features}"
            )
        chosen = getattr(chosen, _ATTRIBUTES[name])
    value = check_real("chosen", chosen)
    if not len(places):
        raise ValueError(f"the path has no points (status {path.status!r}), so chosen cannot be marked")
    low, high = places.min(), places.max()
    stays_level = high >= path.alpha_max if name == "alpha" else path.status == "saturated"
    if value < low * (1 - 1e-9) or (value > high * (1 + 1e-9) and not stays_level):
        raise ValueError(
            f"chosen has {name} {value:g}, outside the path, which runs from {places[0]:g} to {places[-1]:g}"
            + "; give the path function a smaller alpha_min_ratio, or alphas" * bool(name == "alpha")
        )
    return value


def _points_within(coefs: Floats, limit: float, at_least: Any) -> int:
    """How many points to show: up to the first that passes the limit, or all if none is far beyond it."""
    largest = np.abs(coefs).max(axis=1, initial=0)
    if largest.max(initial=0) <= 1.5 * limit:
        return len(coefs)
    return min(max(int(np.argmax(largest > limit)), int(at_least), 1) + 1, len(coefs))


def _between(places: Floats, values: Floats, wanted: Floats) -> Floats:
    lines = [np.interp(wanted, places, line) for line in values.T]
    return np.reshape(lines, (len(lines), len(wanted))).T


def _draw_lines(
    panel: Panel,
    places: Floats,
    values: Floats,
    names: list[str],
    count: int,
    label: str,
    n_shown: int,
    mark: float | None = None,
) -> None:
    """One line a column, over places that rise. The first `count` are named. Alpha is drawn reversed."""
    ax, is_penalty = panel.ax, label == "alpha"
    log = is_penalty and len(places) > 1 and places[-1] > 0 and mark != 0
    left_off = places[-n_shown] if is_penalty and len(places) else -np.inf
    if log:
        # Lines that are straight in alpha are curved on this axis, which also has no room for 0.
        bottom = places[0] or min(max(places[places > 0][0] / 3, 1e-5 * places[-1]), mark or np.inf)
        fine = np.union1d(np.geomspace(bottom, places[-1], 200), places[places >= bottom])
        places, values = fine, _between(places, values, fine)
    others = [np.column_stack([places, line]) for line in values.T[count:]]
    ax.add_collection(LineCollection(others, colors=OTHER, linewidths=0.6, zorder=1))
    lines = [
        ax.plot(
            places,
            line,
            color=PALETTE[rank % len(PALETTE)],
            linestyle=("-", "-.", ":")[rank // len(PALETTE) % 3],
            linewidth=0.15 * panel.font,
            marker="o" if len(places) == 1 else "",
        )[0]
        for rank, line in enumerate(values.T[:count])
    ]
    if log:
        set_scale(ax.xaxis, log=True)
    ax.autoscale_view()
    shown = places >= left_off
    if len(places) and (ends := np.r_[places[shown], [] if mark is None else mark]).min() < ends.max():
        ax.set_xlim(ends.min(), ends.max())
    if not shown.all():
        low, high = values[shown].min(initial=0), values[shown].max(initial=0)
        ax.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))
    ax.xaxis.set_inverted(is_penalty)
    ax.set_xlabel("penalty (alpha)" if is_penalty else label)
    if others and lines:
        grey = panel.shorten(names, panel.small)[-1] if len(others) == 1 else counted(len(others), "other")
        panel.notes.insert(0, f"Grey: {grey}.")
    panel.name_lines(lines, names[:count])
