"""Times to an event, some of them censored."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from varsel._data.arrays import as_labels, as_vector, distinct_labels
from varsel._data.families.response import Outcomes, Response
from varsel._data.frames import column_names, values_of
from varsel._typing import Floats, Indices

_FORMS = "two columns, time and event, as an array, a frame or a structured array"


@dataclass(frozen=True, eq=False, kw_only=True)
class Survival(Response):
    """y is 1 for an event, and 0 for a censored row."""

    times: Floats

    def take(self, rows: Indices) -> Self:
        return replace(super().take(rows), times=self.times[rows])

    def outcomes(self) -> Outcomes:
        """A row that is censored at the time of an event has outlived it."""
        values = np.where(self.y > 0, self.times, np.nextafter(self.times, np.inf))
        return Outcomes(values, self.y, np.full(len(self.y), -np.inf))

    def as_numbers(self) -> Floats:
        return np.column_stack([self.times, self.y])


def n_survival_columns(data: Any) -> int:
    """0 unless it has the shape of a survival response."""
    fields = getattr(getattr(data, "dtype", None), "names", None)
    shape = getattr(data, "shape", None) or np.shape(np.asarray(data, dtype=object))
    return 2 * (len(fields) == 2 if fields else len(shape) == 2 and shape[1] == 2)


def as_survival(name: str, data: Any, length: int, per: str) -> Survival:
    first, second = _two_columns(name, data)
    times = as_vector(f"the time in {name}", first, length, per)
    labels = as_labels(f"the event in {name}", second)
    codes = distinct_labels(labels)
    if not set(codes) <= {0, 1}:
        shown = ", ".join(map(repr, codes[:5])) + ", ..." * (len(codes) > 5)
        cure = (
            "the time must come first"
            if np.isin(times, (0, 1)).all()
            else f"say which code is the event, as with status == {codes[-1]!r}"
        )
        raise ValueError(
            f"the event in {name} must be 1 or True for an event, and 0 or False for a censored row, "
            f"but has {len(codes)} code{'s' * (len(codes) > 1)}: {shown}; {cure}"
        )
    if times.min() <= 0:
        raise ValueError(
            f"the time in {name} must be positive, got {times.min():g} at index {times.argmin()} "
            f"({np.count_nonzero(times <= 0):,} such rows); correct those rows, or drop them"
        )
    return Survival(np.array(labels, dtype=np.float64), times=times)


def _two_columns(name: str, data: Any) -> tuple[Any, Any]:
    if not n_survival_columns(data):
        raise ValueError(f"for family='cox', {name} must be {_FORMS}")
    if fields := getattr(getattr(data, "dtype", None), "names", None):
        first, second = (data[field] for field in fields)
        # scikit-survival puts the event first, as a boolean.
        return (second, first) if first.dtype == np.bool_ else (first, second)
    table = np.asarray(values_of(data), dtype=object if column_names(data) else None)
    return table[:, 0], table[:, 1]
