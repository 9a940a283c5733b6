"""Figures of results. Each function draws on `ax`, or on a new figure, and returns the axes."""

from typing import TYPE_CHECKING, Any

import numpy as np

import varsel
from varsel._extras import require
from varsel._options import check_count
from varsel._results import Named, printable
from varsel._typing import Floats, Indices

require("matplotlib", "matplotlib", "varsel.plot")

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = [
    "av_tests",
    "coefficient_paths",
    "comparison",
    "error_surface",
    "frequencies",
    "solar_scores",
    "stability_paths",
    "tuning_curve",
]

_CHOSEN, _OTHER, _MARK = "tab:blue", "0.75", "tab:red"
_LONGEST_NAME = 28
_AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}  # a name may hold $ or _


def coefficient_paths(path: varsel.Path, *, max_labels: int = 10, ax: "Axes | None" = None) -> "Axes":
    """Each coefficient along a path, in the units of X. The first `max_labels` to enter are named."""
    _expect("path", path, varsel.Path)
    columns = path.entry_order
    coefs = path.sparse_coefs[:, columns].toarray()
    if isinstance(path, varsel.VisaPath):
        places, label = path.relax, "relax"
    elif path.stepwise:
        places, label = np.arange(len(path.alphas), dtype=np.float64), "step"
    else:
        places, label = path.alphas, "alpha"
    ax = _lines(ax, path, places, coefs, columns, max_labels, log=label == "alpha")
    ax.set(xlabel=label, ylabel="coefficient")
    return ax


def stability_paths(
    result: varsel.StableSelection, *, max_labels: int = 10, ax: "Axes | None" = None
) -> "Axes":
    """How often each variable had entered by each penalty, with the threshold."""
    _expect("result", result, varsel.StableSelection)
    columns = _highest(result.frequencies, int(np.count_nonzero(result.frequencies)))
    named = min(check_count("max_labels", max_labels, 0), len(result.support))
    ax = _lines(ax, result, result.alphas, result.stability_paths[:, columns], columns, named, log=True)
    ax.axhline(result.threshold, color=_MARK, linestyle="--", linewidth=1)
    ax.set(xlabel="alpha", ylabel="share of halves")
    return ax


def solar_scores(
    result: varsel.SolarSelection, *, max_features: int = 25, ax: "Axes | None" = None
) -> "Axes":
    """The highest scores, with the cut."""
    _expect("result", result, varsel.SolarSelection)
    return _bars(ax, result, result.scores, max_features, "score", "cut", result.cut)


def frequencies(
    result: varsel.FrequencySelection, *, max_features: int = 25, ax: "Axes | None" = None
) -> "Axes":
    """The highest selection frequencies of bsolar, bolasso or stability selection, with the threshold."""
    _expect("result", result, varsel.FrequencySelection)
    return _bars(
        ax, result, result.frequencies, max_features, "share of resamples", "threshold", result.threshold
    )


def tuning_curve(result: varsel.Selection | varsel.TuningCurve, *, ax: "Axes | None" = None) -> "Axes":
    """The held-out error with a band of one standard error, and the choice.

    With two tuning parameters, it runs along alpha or tau at the chosen value of the other.
    """
    curve = result if isinstance(result, varsel.TuningCurve) else getattr(result, "tuning", None)
    if curve is None:
        raise ValueError("result was not tuned on held-out rows, so it has no tuning curve")
    varying = [name for name, values in curve.parameters.items() if values.min() < values.max()]
    name = min(varying or curve.parameters, key=lambda name: name not in ("alpha", "tau"))
    shown = np.isfinite(curve.errors)
    for other, values in curve.parameters.items():
        shown &= (other == name) | (values == values[curve.chosen])
    places, errors, spreads = curve.parameters[name], curve.errors, curve.standard_errors
    if name == "cut":  # the empty model has an infinite cut
        places = np.minimum(places, 1.02)
    ax = _axes(ax)
    ax.fill_between(
        places[shown], (errors - spreads)[shown], (errors + spreads)[shown], color=_OTHER, alpha=0.5, lw=0
    )
    ax.plot(places[shown], errors[shown], ".-", color=_CHOSEN, markersize=4)
    ax.plot(
        places[curve.chosen], errors[curve.chosen], "o", color=_MARK, label=f"chosen by rule {curve.rule!r}"
    )
    if name in ("alpha", "tau") and np.all((places > 0) & (places < np.inf)):
        _log_x(ax)
    if errors[shown].max() > 20 * errors[shown].min() > 0:
        ax.set_yscale("log")
    ax.xaxis.set_inverted(bool(places[0] > places[-1]))  # simple models on the left
    ax.set(xlabel=name, ylabel="held-out error")
    ax.legend()
    return ax


def error_surface(result: varsel.RelaxedSelection, *, ax: "Axes | None" = None) -> "Axes":
    """The held-out error of VISA or another relaxed fit over alpha and relax, with the choice."""
    _expect("result", result, varsel.RelaxedSelection)
    if result.tuning is None:
        raise ValueError("result was not tuned, so it has no error surface")
    alphas, relaxes, errors = result.error_surface
    finite = errors[np.isfinite(errors)]
    # The poor fits at the edges would use up the colours.
    top = float(np.quantile(finite, 0.75))
    ax = _axes(ax)
    edges = np.exp(_edges(np.log(alphas))), _edges(relaxes)
    mesh = ax.pcolormesh(*edges, np.ma.masked_invalid(errors.T), cmap="viridis_r", vmax=top, rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label="held-out error", extend="max")
    ax.plot(result.alpha, result.relax, "X", color=_MARK, markeredgecolor="white", markersize=11)
    _log_x(ax)
    ax.set(xlabel="alpha", ylabel="relax", title=f"chosen: alpha {result.alpha:.3g}, relax {result.relax:g}")
    ax.xaxis.set_inverted(True)
    return ax


def av_tests(result: varsel.AVSelection, *, ax: "Axes | None" = None) -> "Axes":
    """AV-infinity's test statistic at each alpha, the constant that it may not pass, and the choice."""
    _expect("result", result, varsel.AVSelection)
    ax = _axes(ax)
    ax.plot(result.alphas, result.statistics, ".-", color=_CHOSEN)
    ax.axhline(
        result.constant, color=_MARK, linestyle="--", linewidth=1, label=f"constant {result.constant:g}"
    )
    ax.plot(
        result.alpha, result.statistics[result.alphas == result.alpha][0], "o", color=_MARK, label="chosen"
    )
    if result.alpha > 0:
        _log_x(ax)
    ax.set(xlabel="alpha", ylabel="test statistic")
    ax.xaxis.set_inverted(True)
    ax.legend(loc="lower right")
    return ax


def comparison(result: varsel.Comparison, *, max_features: int = 25, ax: "Axes | None" = None) -> "Axes":
    """Which method chose which variable, for the variables chosen most. Labels give size and CV error."""
    _expect("result", result, varsel.Comparison)
    columns, picked = result.ranking[: check_count("max_features", max_features)], result.picked
    ax = _axes(ax, len(columns) + 4)
    ax.scatter(*np.nonzero(picked[:, columns]), color=_CHOSEN, zorder=2)
    labels = [
        f"{_shorten(printable(name))}: {size}, {error:.4g}"
        for name, size, error in zip(result.methods, picked.sum(axis=1), result.errors, strict=True)
    ]
    ax.set_xticks(range(len(labels)), labels, rotation=35, ha="right", rotation_mode="anchor", **_AS_TEXT)
    _name_rows(ax, result, columns, len(result.ranking))
    ax.set(xlim=(-0.5, max(len(labels), 1) - 0.5), xlabel="method: variables, CV error")
    ax.grid(color="0.9")
    return ax


def _expect(name: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a {kind.__name__}, got {type(value).__name__}")


def _axes(ax: "Axes | None", n_rows: int = 0) -> "Axes":
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(7.5, max(4.5, 1.2 + 0.2 * n_rows)), layout="constrained")[1]


def _log_x(ax: "Axes") -> None:
    """Over less than two decades, matplotlib's own labels run into each other."""
    from matplotlib import ticker

    ax.set_xscale("log")
    low, high = sorted(ax.get_xlim())
    if high < 300 * low:
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:.3g}")
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())


def _shorten(name: str) -> str:
    """Long names often differ only at the end."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"


def _highest(values: Floats, count: int) -> Indices:
    return np.argsort(-values, kind="stable")[:count]


def _edges(centres: Floats) -> Floats:
    if len(centres) == 1:
        return np.array([centres[0] - 0.05, centres[0] + 0.05])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.r_[2 * centres[0] - middles[0], middles, 2 * centres[-1] - middles[-1]]  # type: ignore[no-any-return]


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

    count, ax = min(check_count("max_labels", max_labels, 0), len(columns)), _axes(ax)
    log = log and len(places) > 1 and places[0] > 0
    if log:
        # Lines that are straight in alpha are curved on this axis, which also has no room for 0.
        bottom = places[-1] or max(places[places > 0][-1] / 3, 1e-5 * places[0])
        fine = np.union1d(np.geomspace(bottom, places[0], 200), places[places >= bottom])
        curves = [np.interp(fine, places[::-1], line[::-1]) for line in values.T]
        places, values = fine, np.reshape(curves, (len(columns), len(fine))).T
    others = [np.column_stack([places, line]) for line in values.T[count:]]
    ax.add_collection(LineCollection(others, colors=_OTHER, linewidths=0.6))
    handles = [ax.plot(places, line, linewidth=1.6)[0] for line in values.T[:count]]
    ax.autoscale_view()
    if log:
        ax.set_xlim(places[0], places[-1])
        _log_x(ax)
    ax.xaxis.set_inverted(log)
    if handles:
        # Names go in afterwards, as a legend treats a leading underscore as a command.
        legend = ax.legend(handles, ["-"] * count, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        for text, column in zip(legend.get_texts(), columns.tolist(), strict=False):
            text.set(text=_shorten(result._label(column)), **_AS_TEXT)
    return ax


def _bars(
    ax: "Axes | None",
    result: varsel.Selection,
    values: Floats,
    limit: int,
    label: str,
    rule: str,
    level: float,
) -> "Axes":
    columns = _highest(values, check_count("max_features", limit))
    ax = _axes(ax, len(columns))
    ax.barh(
        range(len(columns)),
        values[columns],
        color=np.where(np.isin(columns, result.support), _CHOSEN, _OTHER),
    )
    if level < np.inf:
        ax.axvline(level, color=_MARK, linestyle="--", linewidth=1)
    _name_rows(ax, result, columns, result.n_features)
    ax.set(xlim=(0, 1.02), xlabel=f"{label} ({len(result.support)} chosen, at {rule} {level:.3g})")
    return ax


def _name_rows(ax: "Axes", result: Named, columns: Indices, total: int) -> None:
    ax.set_yticks(range(len(columns)), [_shorten(result._label(j)) for j in columns.tolist()], **_AS_TEXT)
    ax.set_ylim(max(len(columns), 1) - 0.4, -0.6)
    if len(columns) < total:
        ax.set_ylabel(f"the top {len(columns)} of {total:,}")
