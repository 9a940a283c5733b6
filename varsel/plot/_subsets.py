"""Figures of how sure the best subset is."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from varsel._runtime.descriptions import documented
from varsel._runtime.options import check_count
from varsel._runtime.report import counted, printable
from varsel.methods import Discoveries, SubsetSelection
from varsel.plot._axes import CHOSEN, INK, OTHER, by_variable, expect
from varsel.plot._panel import Panel
from varsel.plot._variables import draw_bars

_VISIBLE = 0.01  # a probability
_STAND_IN = "#E69F00"


class _Row(NamedTuple):
    name: str
    share: float
    colour: str


@documented()
def inclusion(result: SubsetSelection, *, max_features: int = 25, ax: Axes | None = None) -> Axes:
    """Draw each variable's probability of being in the model, with those of the best subset marked.

    The chosen variables come first, then the most probable of the others, down to 0.01. A factor is one
    bar. Columns that resemble each other share their probability, so a short bar may still belong to a
    real effect: `stand_ins` shows that.

    Parameters
    ----------
    result : SubsetSelection
        From `best_subset`.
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
    >>> data = varsel.datasets.make_solar(100, 12, random_state=0)
    >>> ax = varsel.plot.inclusion(varsel.best_subset(data.X, data.y, random_state=0))
    >>> ax.get_xlabel()
    'inclusion probability (5 chosen)'
    """
    expect("result", result, SubsetSelection)
    max_features, panel = check_count("max_features", max_features), Panel(ax, result)
    is_faint = result.inclusion < _VISIBLE
    is_faint[result.support] = False
    if n_faint := int(np.count_nonzero(~by_variable(result, ~is_faint))):
        panel.notes.append(f"Not shown: {counted(n_faint, 'variable')} below {_VISIBLE}.")
    if result.n_steps or result.n_imputations:
        panel.notes.append(f"Sampled, with standard errors up to {result.inclusion_error:.2g}.")
    draw_bars(panel, result, np.where(is_faint, 0, result.inclusion), max_features, "inclusion probability")
    return panel.finish()


@documented()
def discoveries(result: Discoveries | SubsetSelection, *, max_sets: int = 25, ax: Axes | None = None) -> Axes:
    """Draw each discovery's probability of holding a variable that matters.

    A bar is a set. The bar of a set of several variables is divided among them, in proportion to their own
    probabilities.

    Parameters
    ----------
    result : Discoveries or SubsetSelection
        A result of `best_subset` is drawn at the default rate.
    max_sets : int
        The most bars. Small axes may hold fewer; a note then says how many were left out.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(100, 12, coefficients=[3], random_state=0)
    >>> ax = varsel.plot.discoveries(varsel.best_subset(data.X, data.y, random_state=0).discoveries(0.05))
    >>> ax.get_xlabel()
    'probability that the set holds an effect'
    """
    found = result.discoveries() if isinstance(result, SubsetSelection) else result
    expect("result", found, Discoveries)
    max_sets, panel = check_count("max_sets", max_sets), Panel(ax, found)
    panel.notes += [
        f"False discovery rate {found.fdr:g}, if the model holds.",
        *(f"{one[0].upper()}{one[1:]}." for one in found._caveats),
    ]
    if any(len(columns) > 1 for columns in found._sets):
        panel.keys = {"one variable": Patch(color=CHOSEN), "one of several": Patch(color=_STAND_IN)}
    count, ax = min(len(found), panel.room(max_sets, 2 * panel.small)), panel.ax
    if count < len(found):
        panel.notes.append(f"Not shown: {counted(len(found) - count, 'less probable set')}.")
    panel.name_rows(found._set_labels(2)[:count])
    for row, (chance, own) in enumerate(zip(found.probabilities[:count], found._inclusion, strict=False)):
        widths = chance * np.array(own) / sum(own)
        colour = CHOSEN if len(own) == 1 else _STAND_IN
        bars = ax.barh(
            row, widths, left=widths.cumsum() - widths, color=colour, edgecolor="white", linewidth=0.6
        )
        ax.bar_label(
            bars, [*[""] * (len(own) - 1), f"{chance:.2f}"], padding=2, color=INK, size=panel.row_font
        )
    if not count:
        panel.say("nothing was discovered")
    ax.set_xticks([0, 0.5, 1], ["0", "0.5", "1"], parse_math=False, usetex=False)
    ax.set(xlim=(0, 1 + 11 * panel.small / panel.width), xlabel="probability that the set holds an effect")
    return panel.finish()


@documented()
def stand_ins(
    result: SubsetSelection, *, max_features: int = 10, max_stand_ins: int = 3, ax: Axes | None = None
) -> Axes:
    """Draw, for each variable of the best subset, the others that may be the true one in its place.

    Each chosen variable heads a block of bars. A bar is the share of the block's probability that falls to
    one variable, as in `result.stand_ins`. The shares say which of them it is, if it is any; `inclusion`
    says whether it is. The lists stop at 95%, so a block may add up to a little less than 1.

    Parameters
    ----------
    result : SubsetSelection
        From `best_subset`.
    max_features : int
        The most chosen variables. Those with stand-ins come first, the most important at the top. Small axes
        may hold fewer; a note then says how many were left out.
    max_stand_ins : int
        The most stand-ins to name for each. The rest share one bar. Small axes may hold fewer.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import varsel
    >>> data = varsel.datasets.make_solar(100, 12, coefficients=[3], random_state=0)
    >>> data.X[:, 7] = data.X[:, 0]
    >>> ax = varsel.plot.stand_ins(varsel.best_subset(data.X, data.y, random_state=0))
    >>> [label.get_text() for label in ax.get_yticklabels()][:2]
    ['x0', 'x7']
    """
    expect("result", result, SubsetSelection)
    max_features = check_count("max_features", max_features)
    max_stand_ins, panel = check_count("max_stand_ins", max_stand_ins, 0), Panel(ax, result)
    ranks = {column: rank for rank, column in enumerate(result._listed().tolist())}
    ranked = sorted(
        zip(result._stand_ins, result.stand_ins.items(), strict=True),
        key=lambda one: ranks.get(one[0], len(ranks)),
    )
    lists = sorted((item for _, item in ranked), key=lambda item: len(item[1]) == 1)
    panel.notes += ["A share says which variable it is, if any of its block matters."] * bool(lists)
    keys = {"chosen": CHOSEN, "stand-in": _STAND_IN, "other stand-ins": OTHER}
    panel.keys = {label: Patch(color=colour) for label, colour in keys.items()}
    blocks = _blocks(panel, lists[:max_features], max_stand_ins)
    rows = [row for block in blocks for row in block]
    panel.keys = {key: panel.keys[key] for key in keys if any(row.colour == keys[key] for row in rows)}
    if left_out := lists[len(blocks) :]:
        n_doubtful = sum(len(shares) > 1 for _, shares in left_out)
        panel.notes.append(f"Not shown: {len(left_out)} more chosen, {n_doubtful or 'none'} with stand-ins.")
    elif lists and len(rows) == len(lists):
        panel.notes = ["No chosen variable has a stand-in."]
    ax = panel.ax
    panel.name_rows([row.name for row in rows])
    bars = ax.barh(range(len(rows)), [row.share for row in rows], color=[row.colour for row in rows])
    for label, row in zip(ax.get_yticklabels(), rows, strict=True):
        label.set(weight="bold" if row.colour == CHOSEN else "normal")
        label.set(style="italic" if row.colour == OTHER else "normal")
    if rows:
        shares = [f"{row.share:.0%}" if row.share >= 0.005 else "<1%" for row in rows]
        ax.bar_label(bars, shares, padding=2, color=INK, size=panel.row_font)
    else:
        panel.say("no variable was chosen")
    for edge in np.cumsum(list(map(len, blocks)))[:-1]:
        ax.axhline(edge - 0.5, color=OTHER, linewidth=0.6)
    ax.set_xticks([0, 0.5, 1], ["0", "50%", "100%"], parse_math=False, usetex=False)
    ax.set(xlim=(0, 1 + 11 * panel.small / panel.width), xlabel="share within each block")
    return panel.finish()


def _blocks(panel: Panel, lists: list[tuple[str, dict[str, float]]], most: int) -> list[list[_Row]]:
    """Where room is short, variables without stand-ins go first, then all but one name in each list."""
    room, n_doubtful = panel.room(10**9, 2 * panel.small), sum(len(shares) > 1 for _, shares in lists)
    most = min(most, max((len(shares) for _, shares in lists), default=0))
    while most > 1 and sum(len(_block(*item, most)) for item in lists[:n_doubtful]) > room:
        most -= 1
    blocks = [_block(*item, most) for item in lists]
    return blocks[: int(np.count_nonzero(np.cumsum(list(map(len, blocks))) <= room))]


def _block(chosen: str, shares: dict[str, float], most: int) -> list[_Row]:
    others = [_Row(printable(name), share, _STAND_IN) for name, share in shares.items() if name != chosen]
    if rest := others[most:]:
        others[most:] = [_Row(counted(len(rest), "other"), sum(row.share for row in rest), OTHER)]
    return [_Row(printable(chosen), shares[chosen], CHOSEN), *others]
