"""Figures of how a tuning value was chosen."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from numpy.typing import NDArray

from varsel._core.tuning.walk import simplest_of_best
from varsel._results.selection import Selection
from varsel._runtime.descriptions import documented
from varsel._runtime.report import counted
from varsel._tuning.choice import TuningCurve
from varsel._typing import Floats
from varsel.methods import AVSelection, RelaxedSelection
from varsel.plot._axes import CHOSEN, INK, MARK, OTHER, RULE, expect, number, set_scale
from varsel.plot._panel import Panel

_PENALTIES = "alpha", "tau"
_COUNTS = {"n_steps": "steps", "n_kept": "columns kept", "n_rounds": "rounds", "size": "size"}
_PARAMETERS = {"alpha": "penalty (alpha)", **_COUNTS}
_LOSSES = {
    None: "error",
    "mse": "MSE",
    "mae": "MAE",
    "auc": "1 - AUC",
    "concordance": "1 - concordance",
    "error": "error rate",
}


@documented()
def tuning_curve(result: Selection | TuningCurve, *, ax: Axes | None = None) -> Axes:
    """Draw the held-out error of each candidate, from the simplest model on the left to the most complex.

    The band is one standard error either way. A circle marks the least error, and a square the simplest
    candidate within one standard error of it; the one that was chosen is filled. The top axis gives the
    number of variables, averaged over the training folds, so the final model's may differ.

    With two tuning parameters, the curve runs along the penalty, at the chosen value of the other. If the
    second mark has another value, a dotted curve runs through it.

    Parameters
    ----------
    result : Selection or TuningCurve
        Any result that was tuned on held-out rows, such as that of `lasso`; or its `tuning`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(100, 20, random_state=0)
    >>> ax = varsel.plot.tuning_curve(varsel.lasso(data.X, data.y, random_state=0))
    >>> ax.get_ylabel()
    'held-out MSE'
    """
    expect("result", result, Selection, TuningCurve)
    curve = result if isinstance(result, TuningCurve) else getattr(result, "tuning", None)
    if curve is None:
        raise ValueError("result was not tuned on held-out rows, so it has no tuning curve")
    varying = [name for name, values in curve.parameters.items() if values.min() < values.max()]
    name = min(varying or curve.parameters, key=lambda name: name not in _PENALTIES)
    places, errors, spreads = curve.parameters[name], curve.errors, curve.standard_errors
    if name in ("cut", "threshold"):  # the empty model's is infinite
        places = np.minimum(places, 1.02)
    panel, shown = Panel(ax), _along(curve, name, curve.chosen)
    ax = panel.ax
    band = (errors[shown] - spreads[shown], errors[shown] + spreads[shown])
    ax.fill_between(places[shown], *band, color=OTHER, alpha=0.5, linewidth=0)
    ax.plot(places[shown], errors[shown], ".-", color=CHOSEN, markersize=0.35 * panel.font, linewidth=1.2)
    _mark_choices(panel, curve, name, places)
    if name in _PENALTIES and np.all((places > 0) & (places < np.inf)):
        set_scale(ax.xaxis, log=True)
    elif name in _COUNTS:
        ax.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True))
    if errors[shown].max() > 20 * errors[shown].min() > 0:
        set_scale(ax.yaxis, log=True)
    ax.xaxis.set_inverted(bool(places[0] > places[-1]))  # simple models on the left
    ax.set(xlabel=_PARAMETERS.get(name, name), ylabel=_error_label(curve))
    if curve.sizes is not None:
        _add_sizes(panel, places[shown], curve.sizes[shown])
    if isinstance(result, Selection):
        panel.notes.insert(0, f"Final model: {counted(len(result.selected_variables), 'variable')}.")
    if np.isfinite(spreads[shown]).any():
        panel.notes.append("Band: ±1 standard error.")
    _note_a_limit(panel, curve)
    return panel.finish()


@documented()
def error_surface(result: RelaxedSelection, *, ax: Axes | None = None) -> Axes:
    """Draw the held-out error of a relaxed fit as colours over alpha and relax, and mark the choice.

    Yellow is best. The worst quarter of the candidates share one colour, and those that were not fitted
    are blank.

    Parameters
    ----------
    result : RelaxedSelection
        From `visa`, `relaxed_lasso` or `double_dantzig`, with alpha or relax tuned.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_visa(random_state=0)
    >>> ax = varsel.plot.error_surface(varsel.visa(data.X, data.y, cv=3, random_state=0))
    >>> ax.get_ylabel()
    'relax'
    """
    expect("result", result, RelaxedSelection)
    if result.tuning is None:
        raise ValueError("result was not tuned, so it has no error surface")
    alphas, relaxes, errors = result.error_surface
    # The poor fits at the edges would use up the colours.
    top = float(np.quantile(errors[np.isfinite(errors)], 0.75))
    panel = Panel(ax)
    ax = panel.ax
    edges = np.exp(_edges(np.log(alphas))), _edges(relaxes)
    mesh = ax.pcolormesh(*edges, np.ma.masked_invalid(errors.T), cmap="viridis_r", vmax=top, rasterized=True)
    bar = ax.figure.colorbar(mesh, cax=ax.inset_axes((1.03, 0, 0.04, 1)), extend="max")
    bar.set_label(_error_label(result.tuning), size=panel.font)
    bar.ax.tick_params(labelsize=panel.small)
    set_scale(bar.ax.yaxis)
    (panel.keys[f"chosen: alpha {number(result.alpha)}, relax {result.relax:g}"],) = ax.plot(
        result.alpha, result.relax, "X", color="black", markeredgecolor="white", markersize=1.1 * panel.font
    )
    set_scale(ax.xaxis, log=True)
    ax.set(xlabel=_PARAMETERS["alpha"], ylabel="relax")
    ax.xaxis.set_inverted(True)
    if result.tuning.rule == "1se":
        panel.notes.append("The choice is the simplest within one standard error of the best.")
    if not np.isfinite(errors).all():
        panel.notes.append("Blank: not fitted.")
    _note_a_limit(panel, result.tuning)
    return panel.finish()


@documented()
def av_tests(result: AVSelection, *, ax: Axes | None = None) -> Axes:
    """Draw the test statistic by which AV-infinity chose its penalty.

    The method lowers the penalty for as long as the statistic stays under the dashed constant.

    Parameters
    ----------
    result : AVSelection
        From `av_lasso`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_av(random_state=0)
    >>> varsel.plot.av_tests(varsel.av_lasso(data.X, data.y)).get_ylabel()
    'test statistic'
    """
    expect("result", result, AVSelection)
    panel = Panel(ax)
    ax = panel.ax
    ax.plot(result.alphas, result.statistics, ".-", color=CHOSEN, markersize=0.5 * panel.font)
    panel.keys[f"constant {result.constant:g}"] = ax.axhline(result.constant, **RULE)
    statistic = result.statistics[result.alphas == result.alpha][0]
    (panel.keys[f"chosen: alpha {number(result.alpha)}"],) = ax.plot(
        result.alpha, statistic, "o", color=MARK, markersize=0.7 * panel.font
    )
    if result.alpha > 0:
        set_scale(ax.xaxis, log=True)
    ax.set(xlabel=_PARAMETERS["alpha"], ylabel="test statistic")
    ax.xaxis.set_inverted(True)
    return panel.finish()


def _along(curve: TuningCurve, name: str, candidate: int) -> NDArray[np.bool_]:
    """The fitted candidates that differ from this one in `name` alone."""
    others = [values == values[candidate] for other, values in curve.parameters.items() if other != name]
    return np.asarray(np.all([np.isfinite(curve.errors), *others], axis=0))


def _mark_choices(panel: Panel, curve: TuningCurve, name: str, places: Floats) -> None:
    ax, errors, shown = panel.ax, curve.errors, _along(curve, name, curve.chosen)
    marks = {"min": (simplest_of_best(errors), "o", "least error")}
    best = int(np.argmin(errors))
    if np.isfinite(spread := curve.standard_errors[best]):
        marks["1se"] = simplest_of_best(errors, curve.standard_errors), "s", "within 1 SE"
        ax.axhline(errors[best] + spread, color=INK, linestyle="--", linewidth=0.6)
    others = [other for other, values in curve.parameters.items() if other != name and len(set(values)) > 1]

    def setting(candidate: int) -> str:
        return ", ".join(f"{other} {number(curve.parameters[other][candidate])}" for other in others)

    if others:
        panel.notes.append(f"Curve and sizes at {setting(curve.chosen)}.")
    for rule in sorted(marks, key=lambda rule: rule == curve.rule):  # the choice on top
        candidate, marker, label = marks[rule]
        if not shown[candidate]:
            own = _along(curve, name, candidate)
            ax.plot(places[own], errors[own], ":", color=CHOSEN, linewidth=1)
            panel.notes.append(f"Dotted: at {setting(candidate)}.")
        ax.axvline(places[candidate], color=INK, linestyle=":", linewidth=0.6)
        is_chosen = rule == curve.rule
        label += f": {number(curve.parameters[name][candidate])}" + " (chosen)" * is_chosen
        (panel.keys[label],) = ax.plot(
            places[candidate],
            errors[candidate],
            marker,
            color=MARK,
            markerfacecolor=MARK if is_chosen else "white",
            markersize=(0.65 if is_chosen else 0.75) * panel.font,
        )


def _add_sizes(panel: Panel, places: Floats, sizes: Floats) -> None:
    """At candidates that are about evenly spread, and far enough apart for their labels."""
    ax, known = panel.ax, np.isfinite(sizes)
    ax.autoscale_view()
    places, sizes = places[known], sizes[known]
    across = (ax.transScale + ax.transLimits).transform(np.c_[places, np.ones(len(places))])[:, 0]
    gap, last, kept = max(5.5 * panel.small / panel.width, 0.07), -np.inf, []
    for candidate in np.argsort(across):
        if across[candidate] - last >= gap:
            last = across[candidate]
            kept.append(candidate)
    top: Any = ax.secondary_xaxis("top")
    top.set_xticks(places[kept], [f"{size:.0f}" for size in sizes[kept]])
    top.xaxis.set_minor_locator(ticker.NullLocator())
    top.tick_params(labelsize=panel.small)
    top.set_xlabel("mean number of variables", size=panel.small)


def _error_label(curve: TuningCurve) -> str:
    return f"held-out {_LOSSES.get(curve.loss, curve.loss)}"


def _note_a_limit(panel: Panel, curve: TuningCurve) -> None:
    if curve.at_limit:
        panel.notes.append("The least error is at an end of the candidates, so a better one may lie beyond.")


def _edges(centres: Floats) -> Floats:
    if len(centres) == 1:
        return np.array([centres[0] - 0.05, centres[0] + 0.05])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.r_[2 * centres[0] - middles[0], middles, 2 * centres[-1] - middles[-1]]  # type: ignore[no-any-return]
