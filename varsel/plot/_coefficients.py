"""The figure of a result's coefficients, with their intervals."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from varsel._data.factors.levels import Levels
from varsel._data.families import FAMILIES
from varsel._results.estimates import Estimates
from varsel._results.selection import Selection
from varsel._runtime.descriptions import documented
from varsel._runtime.options import check_count, check_flag
from varsel._runtime.report import counted, printable, pvalue_text
from varsel._typing import Floats, Indices, Mask
from varsel.inference import BootstrapIntervals, DoubleSelection, SplitTest
from varsel.inference._double_selection import _DOUBTFUL
from varsel.inference._reasons import REFERENCE
from varsel.methods import LassoSelection
from varsel.plot._axes import CHOSEN, INK, PALETTE, expect, set_scale, units_of
from varsel.plot._forest import Row, lay_out, marks
from varsel.plot._panel import Panel

_Result: TypeAlias = Selection | DoubleSelection | SplitTest | BootstrapIntervals

_MARKERS = "os^Dv<>P"  # their number shares no factor with that of the colours
_LEVEL = "level of a factor"
_STRIP: dict[str, Any] = {"marker": "|", "markeredgewidth": 1.2}
_LARGEST_LOG = 100  # of a ratio that an axis can hold, with its margins


class _Listing(NamedTuple):
    """What may be drawn, the most important first."""

    order: Indices
    notes: list[str]
    absent: str  # what the other features are
    is_found: Mask | None = None  # for each feature, by a test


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

    A level of a factor is drawn against its reference, with its count of rows, and never per SD. Where room
    is short, a factor shows only its commonest levels, or has them as strokes in one row. For "multinomial",
    each class has its own marker or, with intervals, its own row.

    Parameters
    ----------
    result : Selection, DoubleSelection, SplitTest or BootstrapIntervals
        From any selector, such as `lasso` or `best_subset`; or from `double_selection`, `split_test` or
        `bootstrap`.
    standardize : bool
        Draw the effect of one standard deviation (SD) of each numeric column, so that rows can be compared.
        False draws that of one unit. A 0/1 column is always drawn as 1 against 0.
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
    units, label = units_of(result, standardize), _axis_label(result, standardize, ratios)
    listing, panel, levels = _listing_of(result, max_features), Panel(ax, result), result._levels()
    ax, order = panel.ax, listing.order
    panel.notes += _notes_of_classes(result) + listing.notes
    if n_absent := result._n_variables - len(np.unique(result._owners()[order])):
        panel.notes.append(
            f"Not shown: {counted(n_absent, 'variable' if result._coding else 'feature')} {listing.absent}."
        )
    classes = [printable(str(name)) for name in result.classes or ()] if result.coef.ndim > 1 else []
    by_marker, is_level = bool(classes) and isinstance(result, Selection), levels.against >= 0
    styles = _styles(panel, classes * by_marker, listing.is_found, is_level, order[:max_features])
    rows = lay_out(panel, result, order, [] if by_marker else classes, max_features, standardize)
    codes, columns, heights = (np.array([mark[field] for mark in marks(rows)], np.intp) for field in range(3))
    is_strip = np.array([row.is_strip for row in rows], bool)[heights]

    def on_axis(values: Floats) -> Floats:
        own = values[:, columns] if by_marker else np.atleast_2d(values)[codes, columns][np.newaxis]
        with np.errstate(invalid="ignore"):  # an infinite bound of a constant column
            scaled = own * units[columns]
        return np.asarray(np.exp(np.clip(scaled, -_LARGEST_LOG, _LARGEST_LOG)) if ratios else scaled)

    coef, *bounds = result._contrasts().values()
    dots, is_known = on_axis(coef), ~levels.is_reference[columns] & ~np.isin(columns, result._apart)
    if bounds:
        is_known &= np.isfinite(np.atleast_2d(bounds[1] - bounds[0])[codes, columns])
        lines = is_known & ~is_strip
        ax.hlines(heights[lines], *(on_axis(one)[0, lines] for one in bounds), color=CHOSEN, linewidth=1.3)
    dots[:, ~is_known] = np.nan  # such an estimate means nothing, and may be huge
    for place in np.flatnonzero(~is_known & ~is_strip).tolist():
        _explain(panel, heights[place], result, columns[place], levels)
    if not by_marker:
        is_found = np.ones(result.n_features, bool) if listing.is_found is None else listing.is_found
        kinds = np.where(is_level & (listing.is_found is not None), len(styles) - 1, ~is_found)[columns]
        dots = np.where(kinds == np.arange(len(styles))[:, np.newaxis], dots, np.nan)
    shifts = np.linspace(-0.15, 0.15, len(dots)) if by_marker else np.zeros(len(dots))
    for values, shift, style in zip(dots, shifts, styles, strict=True):
        style = style | {"markersize": style["markersize"] * panel.row_font / panel.small}
        ax.plot(values[~is_strip], heights[~is_strip] + shift, **style)
        if is_strip.any():
            style |= _STRIP | {"markersize": panel.row_font}
            ax.plot(values[is_strip], heights[is_strip] + shift, **style)
    for height, row in enumerate(rows):
        _annotate(panel, height, row, result, levels)
        if row.is_strip and not is_known[heights == height].any():
            _write(panel, 0.02, height, row.if_empty, style="italic")
    ax.axvline(int(ratios), color=INK, linewidth=0.8, zorder=1)
    if ratios:
        set_scale(ax.xaxis, log=True)
    ax.update_datalim([(int(ratios), 0)])
    ax.autoscale_view(scaley=False)
    ax.set_xlabel(label)
    if np.isnan(dots).all():
        ax.set(xlim=(0.5, 2) if ratios else (-1, 1), xticks=[int(ratios)])
    return panel.finish()


def _axis_label(result: _Result, standardize: bool, ratios: bool) -> str:
    is_dummy = (result._is_dummy() if standardize else result._is_level())[result._listed()]
    name = _ratio_name(result) if ratios else "coefficient"
    if is_dummy.any() and (standardize or ratios):
        return name + f" (numbers per {'SD' if standardize else 'unit'})" * (not is_dummy.all())
    return f"{name} per {'SD' if standardize else 'unit'}" if ratios else "standardised " * standardize + name


def _notes_of_classes(result: _Result) -> list[str]:
    if not (classes := result._class_labels):
        return []
    if not result._family.has_one_output:
        code = result._reference_class
        return [] if code is None else [f"Odds of each class against {classes[code]!r}."]
    lowest, highest = classes[0], classes[-1]
    odds = f"{highest!r} against {lowest!r}" if len(classes) == 2 else f"a class nearer {highest!r}"
    return [f"Odds of {odds}."]


def _ratio_name(result: Estimates) -> str:
    for name in result._ratios():
        return name.replace("_", " ")
    if "family" not in vars(result):
        raise ValueError("this result was stored by a version that did not keep its family; fit it again")
    able = ", ".join(repr(name) for name, family in FAMILIES.items() if family.ratio)
    raise ValueError(f"ratios=True needs family {able}, and this fit is {result.family!r}")


def _listing_of(result: _Result, limit: int) -> _Listing:
    """In the order of the result's own table."""
    order = result._listed()
    if isinstance(result, DoubleSelection | SplitTest):
        is_found = np.isin(np.arange(result.n_features), result.significant())
        absent = "with a p-value of 1" if isinstance(result, SplitTest) else "without a test"
        return _Listing(order, _notes_of_tests(result, order[:limit]), absent, is_found)
    if result._scales is None:
        order = order[np.argsort(-np.linalg.norm(np.atleast_2d(result.coef), axis=0)[order], kind="stable")]
    if isinstance(result, BootstrapIntervals):
        note = (
            f"Lines: the middle {100 * result.level:g}% of {len(result.samples)} bootstrap fits. "
            "They describe the selector, and are not confidence intervals."
        )
        return _Listing(order, [note], "with an estimate and interval of zero")
    kind = "Shrunk estimates" if isinstance(result, LassoSelection) else "Estimates"
    notes = [f"{kind} by {result.method}, from the rows that chose them."] * bool(len(order))
    notes += ["They separate y, so their sizes mean little."] * result._is_separated
    if not (result._splits_factors or result._factors) and _has_repeats(result._owners()[order[:limit]]):
        notes.append("A factor has no reference level: compare its levels with each other.")
    return _Listing(order, notes, "outside the model")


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
    if result._group_notes() and result.groups is not None and _has_repeats(result.groups[shown]):
        notes.append("The features of a factor or group share one p-value.")
    return notes


def _has_repeats(values: Indices) -> bool:
    return len(np.unique(values)) < len(values)


def _styles(
    panel: Panel, classes: list[str], is_found: Mask | None, is_level: Mask, shown: Indices
) -> list[dict[str, Any]]:
    """One for each set of dots. Those that need a key get one."""
    plain: dict[str, Any] = {"color": CHOSEN, "marker": "o", "linestyle": "", "markersize": 0.55 * panel.font}
    styles: dict[str, dict[str, Any]] = {
        name: plain
        | {"color": PALETTE[code % len(PALETTE)], "marker": _MARKERS[code % len(_MARKERS)]}
        | {"markersize": 0.45 * panel.font}
        for code, name in enumerate(panel.shorten(classes, panel.small))
    }
    if is_found is not None:
        styles = {"adjusted p ≤ 0.05": plain, "adjusted p > 0.05": plain | {"markerfacecolor": "white"}}
        if is_level.any():
            styles[_LEVEL] = plain | {"marker": "s", "color": INK, "markersize": 0.42 * panel.font}
    is_needed = {_LEVEL: is_level[shown].any()}
    panel.keys |= {
        name: Line2D([], [], **style) for name, style in styles.items() if is_needed.get(name, True)
    }
    return list(styles.values()) or [plain]


def _explain(panel: Panel, height: int, result: _Result, column: int, levels: Levels) -> None:
    text = "infinite" if column in result._apart else "no interval"
    if levels.is_reference[column]:
        text = "; ".join(filter(None, ["reference", _test_of_factor(result, column)]))
    elif isinstance(result, DoubleSelection):
        text += ", adjusted p ≤ 0.05" * bool(levels.against[column] < 0 and column in result.significant())
        text = "reference" if result.reasons.get(column) == REFERENCE else text
    behind = {"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0}  # it may cross the line
    _write(panel, 0.02, height, text, style="italic", bbox=behind)


def _annotate(panel: Panel, height: int, row: Row, result: _Result, levels: Levels) -> None:
    """Every other variable is shaded. On the right stand a level's rows, or a closed factor's test."""
    if row.is_shaded:
        panel.ax.axhspan(height - 0.5, height + 0.5, color="0.5", alpha=0.09, linewidth=0, zorder=0)
    column = int(row.columns[0])
    if row.is_strip:
        text = _test_of_factor(result, column).removeprefix("factor's ")
    else:
        text = f"n = {levels.counts[column]:,.0f}" * bool(levels.labels[column])
        text += f" vs {levels.reference_counts[column]:,.0f}" * bool(text and levels.against[column] < 0)
    if text:
        _write(panel, 1.01, height, text)


def _test_of_factor(result: _Result, column: int) -> str:
    if not isinstance(result, DoubleSelection | SplitTest):
        return ""
    text = pvalue_text(result.adjusted_pvalues[column], 2)
    return f"factor's adj. p {text[0] if text[0] == '<' else '='} {text.lstrip('<')}"


def _write(panel: Panel, across: float, height: int, text: str, **style: Any) -> None:
    place = panel.ax.get_yaxis_transform()
    panel.ax.text(
        across, height, text, transform=place, va="center", color=INK, size=0.9 * panel.row_font, **style
    )
