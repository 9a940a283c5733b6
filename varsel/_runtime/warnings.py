"""How users hear that a point could not be certified, or that a limit decided an answer."""

import inspect
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeAlias, TypeVar

from varsel._core.designs.points import Points
from varsel._runtime.stored import public

_Result = TypeVar("_Result")
Warned: TypeAlias = tuple[str, type[Warning]]

_collected: ContextVar[list[Warned] | None] = ContextVar("collected", default=None)
_has_looked: ContextVar[bool] = ContextVar("has_looked", default=False)


@public
class AccuracyWarning(RuntimeWarning):
    """A solver could not certify a point, so it stopped early or fell back on a simpler fit."""


@public
class SeparationWarning(RuntimeWarning):
    """The fitted columns have no finite maximum-likelihood fit, so a weak ridge or `floor` bounds it."""


@public
class LimitWarning(UserWarning):
    """The end of a range, or a cap, decided the answer and not the data. The message says what to change."""


@public
class ConfoundingWarning(UserWarning):
    """Columns that a test left out go with both the tested column and y, so its interval is in doubt."""


_PASSED_OVER = "varsel", "contextlib"  # warnings that were held back come from the end of a with block
_TOLD_ONCE = LimitWarning, SeparationWarning
STOPPED_EARLY: Warned = (
    "the path stopped early because its next point could not be certified; "
    "nearly dependent columns at a very small alpha are the usual cause",
    AccuracyWarning,
)


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the caller's line, however deep in the package we are."""
    if (collected := _collected.get()) is not None:
        collected.append((message, category))
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in _PASSED_OVER:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def collecting_warnings() -> Iterator[list[Warned]]:
    """Hold back this thread's warnings, for a worker whose user is elsewhere."""
    collected: list[Warned] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


def holding_warnings(job: Callable[..., _Result], *arguments: Any) -> tuple[_Result, list[Warned]]:
    """As `collecting_warnings`, with less time under the GIL."""
    warned: list[Warned] = []
    token = _collected.set(warned)
    try:
        return job(*arguments), warned
    finally:
        _collected.reset(token)


def doubt(message: str) -> None:
    """Of input that can be fitted, but may not be what the user meant."""
    if not _has_looked.get():
        warn(message, UserWarning)


@contextmanager
def without_doubts() -> Iterator[None]:
    """Around calls on parts of the input, of which the whole has been looked at."""
    token = _has_looked.set(True)
    try:
        yield
    finally:
        _has_looked.reset(token)


def warn_each_once(warned: list[Warned]) -> None:
    for warning in dict.fromkeys(warned):
        warn(*warning)


def warn_for_fits(by_fit: list[list[Warned]]) -> None:
    """Pass on the warnings of many like fits. Their limits make one warning, with a count."""
    limits = [found[0] for warned in by_fit if (found := [one for one in warned if one[1] is LimitWarning])]
    for warned in by_fit:
        warn_each_once([one for one in warned if one[1] is not LimitWarning])
    if limits:
        warn(f"in {len(limits)} of {len(by_fit)} fits, {limits[0][0]}", LimitWarning)


@contextmanager
def one_limit_warning() -> Iterator[None]:
    """For a method of several stages, which may all meet one limit, or separation. Only the first is told."""
    with collecting_warnings() as warned:
        yield
    told: set[object] = set()
    for message, category in warned:
        key = category if category in _TOLD_ONCE else message if category is UserWarning else object()
        if key not in told:
            warn(message, category)
        told.add(key)


def require_fit(fit: Points, where: str) -> Points:
    """For a method that needs one point, which its path may not have reached."""
    if fit.count == 0:
        raise ArithmeticError(f"the fit at {where} could not be certified; try a larger alpha")
    return fit


def warn_if_inaccurate(status: str) -> None:
    if status == "inaccurate":
        warn(*STOPPED_EARLY)
