"""What all figures share: colours, scales, and the step from features to variables."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axis import Axis
from numpy.typing import NDArray

from varsel._data.named import Named
from varsel._runtime.report import figures, printable
from varsel._typing import Floats, Indices

# Mostly after Okabe and Ito, "Color Universal Design". Shape, place or a name always says the same as colour.
CHOSEN, OTHER, MARK, INK = "tab:blue", "0.75", "#D55E00", "0.3"
PALETTE = CHOSEN, MARK, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"
RULE: dict[str, Any] = {"color": MARK, "linestyle": "--", "linewidth": 1}
GUIDE: dict[str, Any] = RULE | {"color": INK}  # among coloured lines
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}  # a name may hold $ or _


def expect(name: str, value: object, *kinds: type) -> None:
    if not isinstance(value, kinds):
        *others, last = (kind.__name__ for kind in kinds)
        wanted = f"{', '.join(others)} or {last}" if others else last
        raise TypeError(
            f"{name} must be {'an' if wanted[0] == 'A' else 'a'} {wanted}, got {type(value).__name__}"
        )


class _RoundNumbers(ticker.Locator):
    """Ticks as fine as there is room for. Matplotlib's collide on small axes, and are too few on log ones."""

    def __call__(self) -> Any:
        assert isinstance(self.axis, Axis)
        low, high = sorted(self.axis.get_view_interval())
        room, is_log = max(self.axis.get_tick_space() * 3 // 4, 3), self.axis.get_scale() == "log"
        if not is_log or high < 3 * low:
            ticks = np.asarray(ticker.MaxNLocator(min(room, 9), steps=[1, 2, 5, 10]).tick_values(low, high))
            return ticks[ticks > 0] if is_log else ticks
        powers, decades = np.arange(np.floor(np.log10(low)), np.log10(high) + 1), np.log10(high / low)
        for steps, least_gap in ((1, 1.5, 2, 3, 5, 7), 0.15), ((1, 2, 5), 0.3), ((1, 3), 0.47):
            if decades / least_gap <= min(room, 9):
                return np.outer(10**powers, steps).ravel()
        return 10 ** powers[powers % np.ceil(decades / room) == 0]

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        is_log = isinstance(self.axis, Axis) and self.axis.get_scale() == "log"
        usual = ticker.LogLocator() if is_log else ticker.AutoLocator()
        usual.set_axis(self.axis)
        return usual.nonsingular(v0, v1)


def number(value: float, digits: int = 3) -> str:
    """Such as 1530 and 2.5e8."""
    mantissa, _, power = figures(float(f"{value:.{digits}g}") + 0.0, digits).partition("e")
    return f"{mantissa}e{int(power)}" if power else mantissa


def _tick_label(value: float, _: float) -> str:
    return ticker.Formatter.fix_minus(number(value, 6))


def set_scale(axis: Axis, *, log: bool = False) -> None:
    """Each label stands by itself, as a shared power of ten would stand in the way of other text."""
    if log:
        axis.axes.set(**{f"{axis.axis_name}scale": "log"})  # type: ignore[attr-defined]
    axis.set_major_locator(_RoundNumbers())
    axis.set_major_formatter(_tick_label)
    axis.set_minor_locator(ticker.NullLocator())


class _Names(ticker.FixedFormatter):
    """Moving a spine makes new ticks, which would take a name for a formula."""

    def format_ticks(self, values: Any) -> list[str]:
        assert isinstance(self.axis, Axis)
        for tick in self.axis.get_major_ticks(len(values)):
            tick.label1.set(**AS_TEXT)
            tick.label2.set(**AS_TEXT)
        return super().format_ticks(values)


def name_ticks(axis: Axis, names: list[str], **style: Any) -> None:
    """At 0, 1 and so on."""
    axis.set_ticks(range(len(names)), names, **style, **AS_TEXT)
    axis.set_major_formatter(_Names(names))


def units_of(result: Any, standardize: bool) -> Floats:
    """By feature: the change whose effect is drawn. That of a level or a 0/1 column is from 0 to 1."""
    return np.where(result._is_dummy(), 1, scales_of(result) if standardize else 1.0)


def scales_of(result: Any) -> Floats:
    if result._scales is None:
        raise ValueError(
            "this result was stored by a version that did not keep the columns' standard deviations; "
            "fit it again, or pass standardize=False"
        )
    return np.asarray(result._scales)


def variable_labels(result: Named, variables: Indices) -> list[str]:
    names = result.variables
    return [printable(names[variable]) for variable in variables.tolist()]


def by_variable(result: Named, values: NDArray[Any]) -> NDArray[Any]:
    """Over the last axis, the highest value among each variable's features, so that a factor shows once."""
    return np.maximum.reduceat(values, np.unique(result._owners(), return_index=True)[1], axis=-1)


def above_zero(values: Floats) -> Indices:
    """Their positions, the highest first."""
    return np.argsort(-values, kind="stable")[: np.count_nonzero(values > 0)]
