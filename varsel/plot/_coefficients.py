"""The figure of a result's coefficients, with their intervals."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from varsel._data.families import FAMILIES
from varsel._results.estimates import Estimates
from varsel._results.selection import Selection
from varsel._runtime.descriptions import documented
from varsel._runtime.options import check_count, check_flag
from varsel._runtime.report import counted, printable
from varsel._typing import Floats, Indices
from varsel.inference import BootstrapIntervals, DoubleSelection, SplitTest
from varsel.inference._double_selection import _DOUBTFUL
from varsel.inference._reasons import REFERENCE
from varsel.methods import LassoSelection
from varsel.plot._axes import CHOSEN, INK, PALETTE, expect, scales_of, set_scale
from varsel.plot._panel import Panel

_Result: TypeAlias = Selection | DoubleSelection | SplitTest | BootstrapIntervals

_MARKERS = "os^Dv<>P"  # their number shares no factor with that of the colours
_LARGEST_LOG = 100  # of a ratio that an axis can hold, with its margins


class _Rows(NamedTuple):
    """What may be drawn, the most important first."""

    entries: Indices  # of the last axis of the coefficients; for the bootstrap, of all of them in a row
    notes: list[str]
    absent: str  # what the other features are
    is_found: NDArray[np.bool_] | None = None  # for each feature, by a test


@documented()
def coefficients(
    result: _Result,
    *,
    standardize: bool = True,
    ratios: bool = False,
    max_features: int = 25,
    ax: Axes | None = None,
) -> Axes:
    """Draw a dot for each coefficient, with its interval if it has one, the most important first.

    A selection shows its chosen features, the largest standardised coefficient first. It has no intervals,
    as its coefficients were estimated on the rows that chose them. `double_selection` has confidence
    intervals, and `bootstrap` descriptive ones. Tests show the smallest p-values first, and fill the dots
    whose adjusted p-value is at most 0.05. A note says what the intervals are, and what was left out.

    A factor has a row for each level. For "multinomial", each class has its own marker or, with intervals,
    its own row.

    Parameters
    ----------
    result : Selection, DoubleSelection, SplitTest or BootstrapIntervals
        From any selector, such as `lasso` or `best_subset`; or from `double_selection`, `split_test` or
        `bootstrap`.
    standardize : bool
        Draw the effect of one standard deviation (SD) of each column, so that rows can be compared. False
        draws that of one unit, which for a 0/1 column is yes against no.
    ratios : bool
        Draw exp(coef), such as odds ratios, on a log axis. Not for "gaussian" or "multinomial".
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
    >>> data = varsel.datasets.make_solar(100, 8, random_state=0)
    >>> ax = varsel.plot.coefficients(varsel.best_subset(data.X, data.y, size=5, random_state=0))
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['x4', 'x3', 'x2', 'x1', 'x0']

    A forest plot of odds ratios:

    >>> data = varsel.datasets.make_visa(400, 6, n_signals=3, family="binomial", random_state=0)
    >>> tests = varsel.double_selection(data.X, data.y, family="binomial")
    >>> varsel.plot.coefficients(tests, standardize=False, ratios=True).get_xlabel()
    'odds ratio per unit'
    """
    expect("result", result, Selection, DoubleSelection, SplitTest, BootstrapIntervals)
    standardize, ratios = check_flag("standardize", standardize), check_flag("ratios", ratios)
    max_features = check_count("max_features", max_features)
    label = "standardised coefficient" if standardize else "coefficient"
    if ratios:
        label = f"{_ratio_name(result)} per {'SD' if standardize else 'unit'}"
    units = scales_of(result) if standardize else np.ones(result.n_features)
    rows, panel = _rows_of(result, max_features), Panel(ax, result)
    ax = panel.ax
    if result.classes and result._family.has_one_output:
        lowest, highest = result.classes[0], result.classes[-1]
        odds = (
            f"{highest!r} against {lowest!r}" if len(result.classes) == 2 else f"a class nearer {highest!r}"
        )
        panel.notes.append(f"Odds of {odds}.")
    panel.notes += rows.notes
    if n_absent := result.n_features - len(np.unique(rows.entries % result.n_features)):
        panel.notes.append(f"Not shown: {counted(n_absent, 'feature')} {rows.absent}.")
    classes = [printable(str(name)) for name in result.classes or ()]
    by_marker = result.coef.ndim > 1 and isinstance(result, Selection)
    styles = _styles(panel, classes if by_marker else [], rows.is_found is not None)
    shown = rows.entries[: panel.room(min(max_features, len(rows.entries)))]
    codes, columns = np.divmod(shown, result.n_features)
    names = [result._label(column) for column in columns.tolist()]
    if result.coef.ndim > 1 and not by_marker:
        names = [f"{name}: {classes[code]}" for name, code in zip(names, codes, strict=True)]
    panel.name_top(names, len(rows.entries))

    def on_axis(values: Floats) -> Floats:
        with np.errstate(invalid="ignore"):  # an infinite bound of a constant column
            scaled = (values[:, shown] if by_marker else values.reshape(1, -1)[:, shown]) * units[columns]
        return np.asarray(np.exp(np.clip(scaled, -_LARGEST_LOG, _LARGEST_LOG)) if ratios else scaled)

    dots, heights = on_axis(result.coef), np.arange(len(shown))
    if isinstance(result, DoubleSelection | BootstrapIntervals):
        has_bounds = np.isfinite(result.upper - result.lower).ravel()[shown]
        bounds = (on_axis(bound)[0, has_bounds] for bound in (result.lower, result.upper))
        ax.hlines(heights[has_bounds], *bounds, color=CHOSEN, linewidth=1.3)
        dots[:, ~has_bounds] = np.nan  # such an estimate means nothing, and may be huge
        for height in heights[~has_bounds]:
            _explain(panel, height, result, columns[height])
    if rows.is_found is not None:
        dots = np.where([rows.is_found[columns], ~rows.is_found[columns]], dots, np.nan)
    shifts = np.linspace(-0.15, 0.15, len(dots)) if by_marker else np.zeros(len(dots))
    for values, shift, style in zip(dots, shifts, styles, strict=True):
        ax.plot(
            values,
            heights + shift,
            **style | {"markersize": style["markersize"] * panel.row_font / panel.small},
        )
    for height in heights[::2]:
        ax.axhspan(height - 0.5, height + 0.5, color="0.5", alpha=0.09, linewidth=0, zorder=0)
    ax.axvline(int(ratios), color=INK, linewidth=0.8, zorder=1)
    if ratios:
        set_scale(ax.xaxis, log=True)
    ax.update_datalim([(int(ratios), 0)])
    ax.autoscale_view(scaley=False)
    ax.set_xlabel(label)
    if np.isnan(dots).all():
        ax.set(xlim=(0.5, 2) if ratios else (-1, 1), xticks=[int(ratios)])
    return panel.finish()


def _ratio_name(result: Estimates) -> str:
    for name in result._ratios():
        return name.replace("_", " ")
    if "family" not in vars(result):
        raise ValueError("this result was stored by a version that did not keep its family; fit it again")
    able = ", ".join(repr(name) for name, family in FAMILIES.items() if family.ratio)
    raise ValueError(f"ratios=True needs family {able}, and this fit is {result.family!r}")


def _rows_of(result: _Result, limit: int) -> _Rows:
    """In the order of the result's own table."""
    order = result._listed()
    if isinstance(result, DoubleSelection | SplitTest):
        is_found = np.isin(np.arange(result.n_features), result.significant())
        absent = "with a p-value of 1" if isinstance(result, SplitTest) else "without a test"
        return _Rows(order, _notes_of_tests(result, order[:limit]), absent, is_found)
    if result._scales is None:
        order = order[np.argsort(-np.linalg.norm(np.atleast_2d(result.coef), axis=0)[order], kind="stable")]
    if isinstance(result, BootstrapIntervals):
        entries = np.add.outer(order, np.arange(0, result.coef.size, result.n_features)).ravel()
        note = (
            f"Lines: the middle {100 * result.level:g}% of {len(result.samples)} bootstrap fits. "
            "They describe the selector, and are not confidence intervals."
        )
        return _Rows(entries, [note], "with an estimate and interval of zero")
    kind = "Shrunk estimates" if isinstance(result, LassoSelection) else "Estimates"
    notes = [f"{kind} by {result.method}, from the rows that chose them."] * bool(len(order))
    notes += ["They separate y, so their sizes mean little."] * result._is_separated
    if not result._splits_factors and _has_repeats(result._owners()[order[:limit]]):
        notes.append("A factor has no reference level: compare its levels with each other.")
    return _Rows(order, notes, "outside the model")


def _notes_of_tests(result: DoubleSelection | SplitTest, shown: Indices) -> list[str]:
    if isinstance(result, SplitTest):
        notes = ["Mean estimates over the testing halves."]
    else:
        notes = [f"Lines: {100 * result.level:g}% confidence intervals ({result.errors} errors), unadjusted."]
        if result.inflation > _DOUBTFUL:
            notes.append("The controls are in doubt, so they may cover less often.")
    doubts = {mark for column, marks in result._cautions().items() if column in shown for mark in marks}
    if doubts:
        notes.append(f"Some are in doubt ({', '.join(sorted(doubts))}); see summary().")
    if result.groups is not None and _has_repeats(result.groups[shown]):
        notes.append("The features of a factor or group share one p-value.")
    return notes


def _has_repeats(values: Indices) -> bool:
    return len(np.unique(values)) < len(values)


def _styles(panel: Panel, classes: list[str], is_test: bool) -> list[dict[str, Any]]:
    """One for each set of dots. Those that need a key get one."""
    plain: dict[str, Any] = {"color": CHOSEN, "marker": "o", "linestyle": "", "markersize": 0.55 * panel.font}
    styles: dict[str, dict[str, Any]] = {
        name: plain
        | {"color": PALETTE[code % len(PALETTE)], "marker": _MARKERS[code % len(_MARKERS)]}
        | {"markersize": 0.45 * panel.font}
        for code, name in enumerate(panel.shorten(classes, panel.small))
    }
    if is_test:
        styles = {"adjusted p ≤ 0.05": plain, "adjusted p > 0.05": plain | {"markerfacecolor": "white"}}
    panel.keys |= {name: Line2D([], [], **style) for name, style in styles.items()}
    return list(styles.values()) or [plain]


def _explain(panel: Panel, height: int, result: _Result, column: int) -> None:
    text = "no interval"
    if isinstance(result, DoubleSelection):
        text += ", adjusted p ≤ 0.05" * (column in result.significant())
        text = "reference" if result.reasons.get(column) == REFERENCE else text
    place = panel.ax.get_yaxis_transform()
    panel.ax.text(
        0.02, height, text, transform=place, va="center", color=INK, size=0.9 * panel.row_font, style="italic"
    )
