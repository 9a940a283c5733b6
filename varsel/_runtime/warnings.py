"""How users hear that a solver could not certify a point."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from varsel._core.designs.points import Points
from varsel._runtime.stored import public

_collected: ContextVar[list[tuple[str, type[Warning]]] | None] = ContextVar("collected", default=None)


@public
class AccuracyWarning(RuntimeWarning):
    """A solver could not certify a point, so it stopped early or fell back on a simpler fit."""


@public
class SeparationWarning(RuntimeWarning):
    """The relaxed columns of a VISA fit have no finite maximum-likelihood fit, so `floor` sets their size."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the caller's line, however deep in the package we are."""
    if (collected := _collected.get()) is not None:
        collected.append((message, category))
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "varsel":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def collecting_warnings() -> Iterator[list[tuple[str, type[Warning]]]]:
    """Hold back this thread's warnings, for a worker whose user is elsewhere."""
    collected: list[tuple[str, type[Warning]]] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


def require_fit(fit: Points, where: str) -> Points:
    """For a method that needs one point, which its path may not have reached."""
    if fit.count == 0:
        raise ArithmeticError(f"the fit at {where} could not be certified; try a larger alpha")
    return fit


def warn_if_inaccurate(status: str) -> None:
    if status == "inaccurate":
        warn(
            "the path stopped early because its next point could not be certified; "
            "nearly dependent columns at a very small alpha are the usual cause",
            AccuracyWarning,
        )
