"""A checked response, by row."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from varsel._data.arrays import as_labels, distinct_labels
from varsel._typing import Floats, Indices, Labels


class Outcomes(NamedTuple):
    """As a measure that ranks sees them. A pair of rows counts if its lower value was observed, and the other
    row had entered by then."""

    values: Floats
    observed: Floats  # 1 or 0
    entries: Floats

    @property
    def has_pairs(self) -> bool:
        lower = np.sort(self.values[self.observed > 0])
        return bool(np.any(np.searchsorted(lower, self.entries) < np.searchsorted(lower, self.values)))


class Strata(NamedTuple):
    labels: Labels
    numbers: Indices  # by row: the place of its label


class Copies(NamedTuple):
    """By row, where imputations are stacked."""

    origins: Indices  # the row of X
    shares: Floats  # of it

    def whole_weights(self, weights: Floats) -> Floats:
        """Those of the rows of X. Counts come back exactly."""
        whole = weights / self.shares
        return np.where(np.abs(whole - whole.round()) < 1e-14 * whole, whole.round(), whole)


@dataclass(frozen=True, eq=False)
class Response:
    y: Floats  # a number; or the place of a label among the classes; or 1 for an event
    classes: Labels | None = None
    strata: Strata | None = None
    copies: Copies | None = None
    reference: int | None = None  # of several classes, the one that the user chose

    def take(self, rows: Indices) -> Self:
        strata = self.strata and self.strata._replace(numbers=self.strata.numbers[rows])
        copies = self.copies and Copies(self.copies.origins[rows], self.copies.shares[rows])
        return replace(self, y=self.y[rows], strata=strata, copies=copies)

    def outcomes(self) -> Outcomes:
        return Outcomes(self.y, np.ones(len(self.y)), np.full(len(self.y), -np.inf))

    def as_numbers(self) -> Floats:
        """As a caller's loss gets it."""
        return self.y


def label_codes(name: str, labels: list[Any], known: Labels, noun: str = "labels") -> Indices:
    codes = {label: code for code, label in enumerate(known)}
    try:
        return np.array([codes[label] for label in labels], dtype=np.intp)
    except KeyError as error:
        label, shown = error.args[0], repr(known) if len(known) <= 20 else f"{len(known):,} others"
        raise ValueError(
            f"{name} has {label!r} at index {labels.index(label)}, but the {noun} are {shown}"
        ) from None


def as_strata(name: str, data: Any, length: int, per: str, known: Labels | None = None) -> Strata:
    labels = as_labels(name, data, length, per)
    known = known or tuple(distinct_labels(labels))
    return Strata(known, label_codes(name, labels, known, "strata of the fit"))
