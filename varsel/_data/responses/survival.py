"""Times to an event, some of them censored, perhaps with late entries and strata."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from varsel._data.arrays import as_labels, as_vector, check_same_index, distinct_labels
from varsel._data.frames import column_names, values_of
from varsel._data.responses.response import Outcomes, Response, Strata
from varsel._typing import Floats, Indices

_FORMS = (
    "two columns, time and event, or three, start, stop and event; "
    "as an array, a frame, a structured array or a tuple of vectors"
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Survival(Response):
    """y is 1 for an event, and 0 for a censored row. A row is at risk after its start, up to its time."""

    times: Floats
    starts: Floats | None
    # The same as ranks, so that no fold sorts again. Each stratum's follow those of the last.
    entries: Indices
    exits: Indices

    def take(self, rows: Indices) -> Self:
        return replace(
            super().take(rows),
            times=self.times[rows],
            starts=None if self.starts is None else self.starts[rows],
            entries=self.entries[rows],
            exits=self.exits[rows],
        )

    def outcomes(self) -> Outcomes:
        """A row that is censored at the time of an event has outlived it."""
        return Outcomes(2 * self.exits + (1 - self.y), self.y, 2 * self.entries.astype(np.float64))

    def as_numbers(self) -> Floats:
        return np.column_stack([*([] if self.starts is None else [self.starts]), self.times, self.y])


def n_survival_columns(data: Any) -> int:
    """0 unless it has the shape of a survival response."""
    if fields := getattr(getattr(data, "dtype", None), "names", None):
        count = len(fields)
    elif is_tuple_of_columns(data):
        count = len(data)
    else:
        shape = getattr(data, "shape", None) or np.shape(np.asarray(data, dtype=object))
        count = shape[1] if len(shape) == 2 else 0
    return count if count in (2, 3) else 0


def as_survival(name: str, data: Any, length: int, per: str, strata: Strata | None = None) -> Survival:
    *spans, last = survival_columns(name, data)
    nouns = ["start", "stop"] if len(spans) == 2 else ["time"]
    *starts, times = (
        _as_times(f"the {noun} in {name}", span, length, per) for noun, span in zip(nouns, spans, strict=True)
    )
    labels = as_labels(f"the event in {name}", last, length, per)
    codes = distinct_labels(labels)
    if not set(codes) <= {0, 1}:
        shown = ", ".join(map(repr, codes[:5])) + ", ..." * (len(codes) > 5)
        cure = (
            f"the {' and '.join(nouns)} must come first"
            if any(np.isin(one, (0, 1)).all() and one.any() for one in (*starts, times))
            else "compare the column with the code that means an event in your data, as in status == code"
        )
        raise ValueError(
            f"the event in {name} must be 1 or True for an event, and 0 or False for a censored row, "
            f"but has {len(codes)} code{'s' * (len(codes) > 1)}: {shown}; {cure}"
        )
    if starts and (is_empty := starts[0] >= times).any():
        row = int(is_empty.argmax())
        raise ValueError(
            f"{name} has the start {starts[0][row]:g} and the stop {times[row]:g} at index {row}, but a row "
            f"is at risk only after its start ({np.count_nonzero(is_empty):,} such rows); "
            "correct or drop them"
        )
    distinct, ranks = np.unique(times, return_inverse=True)
    entries = np.searchsorted(distinct, starts[0], side="right") if starts else np.zeros_like(ranks)
    if strata:
        keys, ranks = np.unique(ranks + strata.numbers * len(distinct), return_inverse=True)
        entries = np.searchsorted(keys, entries + strata.numbers * len(distinct))
    events, first = np.array(labels, dtype=np.float64), starts[0] if starts else None
    return Survival(events, strata=strata, times=times, starts=first, entries=entries, exits=ranks)


def _as_times(name: str, data: Any, length: int, per: str) -> Floats:
    times = as_vector(name, data, length, per)
    if times.min() < 0:
        raise ValueError(
            f"{name} must not be negative, got {times.min():g} at index {times.argmin()} "
            f"({np.count_nonzero(times < 0):,} such rows); correct those rows, or drop them"
        )
    return times


def is_tuple_of_columns(data: Any) -> bool:
    """A tuple of two or three short lists is the rows of a tiny table."""
    if not (isinstance(data, tuple) and len(data) in (2, 3)):
        return False
    return all(len(one) > 3 if isinstance(one, list | tuple) else np.ndim(one) == 1 for one in data)


def survival_columns(name: str, data: Any) -> list[Any]:
    if not (count := n_survival_columns(data)):
        raise ValueError(f"for family='cox', {name} must be {_FORMS}")
    if is_tuple_of_columns(data):
        for column in data[1:]:
            check_same_index(f"the columns of {name}", column, "its first", data[0])
        return list(data)
    if fields := getattr(getattr(data, "dtype", None), "names", None):
        columns = [data[field] for field in fields]
        # scikit-survival puts the event first, as a boolean.
        return [*columns[1:], columns[0]] if columns[0].dtype == np.bool_ else columns
    table = np.asarray(values_of(data), dtype=object if column_names(data) else None)
    return [table[:, column] for column in range(count)]
