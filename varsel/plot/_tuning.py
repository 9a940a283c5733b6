"""Figures of how a tuning value was chosen."""

from typing import TYPE_CHECKING

import numpy as np

from varsel._results.selection import Selection
from varsel._tuning.choice import TuningCurve
from varsel._typing import Floats
from varsel.methods import AVSelection, RelaxedSelection
from varsel.plot._axes import CHOSEN, MARK, OTHER, axes_for, expect, log_x

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def tuning_curve(result: Selection | TuningCurve, *, ax: "Axes | None" = None) -> "Axes":
    """The held-out error with a band of one standard error, and the choice.

    With two tuning parameters, it runs along alpha or tau at the chosen value of the other.
    """
    curve = result if isinstance(result, TuningCurve) else getattr(result, "tuning", None)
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
    ax = axes_for(ax)
    ax.fill_between(
        places[shown], (errors - spreads)[shown], (errors + spreads)[shown], color=OTHER, alpha=0.5, lw=0
    )
    ax.plot(places[shown], errors[shown], ".-", color=CHOSEN, markersize=4)
    ax.plot(
        places[curve.chosen], errors[curve.chosen], "o", color=MARK, label=f"chosen by rule {curve.rule!r}"
    )
    if name in ("alpha", "tau") and np.all((places > 0) & (places < np.inf)):
        log_x(ax)
    if errors[shown].max() > 20 * errors[shown].min() > 0:
        ax.set_yscale("log")
    ax.xaxis.set_inverted(bool(places[0] > places[-1]))  # simple models on the left
    ax.set(xlabel=name, ylabel="held-out error")
    ax.legend()
    return ax


def error_surface(result: RelaxedSelection, *, ax: "Axes | None" = None) -> "Axes":
    """The held-out error of VISA or another relaxed fit over alpha and relax, with the choice."""
    expect("result", result, RelaxedSelection)
    if result.tuning is None:
        raise ValueError("result was not tuned, so it has no error surface")
    alphas, relaxes, errors = result.error_surface
    finite = errors[np.isfinite(errors)]
    # The poor fits at the edges would use up the colours.
    top = float(np.quantile(finite, 0.75))
    ax = axes_for(ax)
    edges = np.exp(_edges(np.log(alphas))), _edges(relaxes)
    mesh = ax.pcolormesh(*edges, np.ma.masked_invalid(errors.T), cmap="viridis_r", vmax=top, rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label="held-out error", extend="max")
    ax.plot(result.alpha, result.relax, "X", color=MARK, markeredgecolor="white", markersize=11)
    log_x(ax)
    ax.set(xlabel="alpha", ylabel="relax", title=f"chosen: alpha {result.alpha:.3g}, relax {result.relax:g}")
    ax.xaxis.set_inverted(True)
    return ax


def av_tests(result: AVSelection, *, ax: "Axes | None" = None) -> "Axes":
    """AV-infinity's test statistic at each alpha, the constant that it may not pass, and the choice."""
    expect("result", result, AVSelection)
    ax = axes_for(ax)
    ax.plot(result.alphas, result.statistics, ".-", color=CHOSEN)
    ax.axhline(
        result.constant, color=MARK, linestyle="--", linewidth=1, label=f"constant {result.constant:g}"
    )
    ax.plot(
        result.alpha, result.statistics[result.alphas == result.alpha][0], "o", color=MARK, label="chosen"
    )
    if result.alpha > 0:
        log_x(ax)
    ax.set(xlabel="alpha", ylabel="test statistic")
    ax.xaxis.set_inverted(True)
    ax.legend(loc="lower right")
    return ax


def _edges(centres: Floats) -> Floats:
    if len(centres) == 1:
        return np.array([centres[0] - 0.05, centres[0] + 0.05])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.r_[2 * centres[0] - middles[0], middles, 2 * centres[-1] - middles[-1]]  # type: ignore[no-any-return]
