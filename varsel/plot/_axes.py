"""What all figures share: colours, axes and labels."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from varsel._data.factors import coding_of
from varsel._data.named import Named
from varsel._runtime.report import printable
from varsel._typing import Floats, Indices

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CHOSEN, OTHER, MARK = "tab:blue", "0.75", "tab:red"
_LONGEST_NAME = 28
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}  # a name may hold $ or _


def expect(name: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a {kind.__name__}, got {type(value).__name__}")


def axes_for(ax: "Axes | None", n_rows: int = 0) -> "Axes":
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(7.5, max(4.5, 1.2 + 0.2 * n_rows)), layout="constrained")[1]


def log_x(ax: "Axes") -> None:
    """Over less than two decades, matplotlib's own labels run into each other."""
    from matplotlib import ticker

    ax.set_xscale("log")
    low, high = sorted(ax.get_xlim())
    if high < 300 * low:
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:.3g}")
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())


def shorten(name: str) -> str:
    """Long names often differ only at the end."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}…{name[-half:]}"


def variable_labels(result: Named, variables: Indices) -> list[str]:
    names = result.variables
    return [printable(names[variable]) for variable in variables.tolist()]


def by_variable(result: Named, values: NDArray[Any]) -> NDArray[Any]:
    """Over the last axis, the highest value among each variable's features, so that a factor shows once."""
    if (coding := coding_of(result._names_with_coding())) is None:
        return values
    return np.maximum.reduceat(values, np.unique(coding.owners(), return_index=True)[1], axis=-1)


def chosen_variables(result: Named, support: Indices) -> NDArray[np.bool_]:
    return by_variable(result, np.isin(np.arange(result.n_features), support))


def highest(values: Floats, count: int) -> Indices:
    return np.argsort(-values, kind="stable")[:count]
