"""How a frame's factors become features."""

from typing import Any, NamedTuple

import numpy as np

from varsel._data.tables.coded import CodedTable
from varsel._data.tables.dense import DenseTable
from varsel._data.tables.table import Table
from varsel._typing import Floats, Indices, Labels, Names

# Dummies of few levels gain more from the dense kernels than they cost, if they are small or add few columns.
_FEW_LEVELS, _SMALL_ENTRIES, _LEAST_GROWTH = 40, 2**22, 1.25


class Factor(NamedTuple):
    """How a factor is reported. A level goes by its place in the coding."""

    declared: Labels = ()  # the categories of its type, in their order, with or without rows
    reference: int = 0
    is_chosen: bool = False  # whether the user named the reference
    counts: tuple[int, ...] = ()  # of rows
    shares: tuple[float, ...] = ()  # of their weight

    def order(self, levels: Labels) -> list[int]:
        places = {level: place for place, level in enumerate(self.declared)}
        return sorted(range(len(levels)), key=lambda code: places.get(levels[code], len(places)))


class Coding(NamedTuple):
    """The user's columns, and the sorted levels of each; None for a numeric one.

    Of two levels only the second has a feature, so a chosen reference comes first.
    """

    variables: Names
    levels: tuple[tuple[Any, ...] | None, ...]

    def feature_names(self, factors: dict[int, Factor] | None = None) -> "FeatureNames":
        names = FeatureNames(
            self.variables[owner] + ("" if level is None else f"={level}") for owner, level in self.features()
        )
        names.coding, names.factors = self, factors or {}
        return names

    def features(self) -> list[tuple[int, Any]]:
        """Each one's variable and level; None for a number."""
        return [(owner, level) for owner, own in enumerate(self.levels) for level in _with_a_feature(own)]

    def owners(self) -> Indices:
        """For each feature, the position of the user's column."""
        widths = [len(_with_a_feature(levels)) for levels in self.levels]
        return np.repeat(np.arange(len(widths), dtype=np.intp), widths)

    def starts(self) -> Indices:
        """Each variable's first feature, and then the end."""
        return np.searchsorted(self.owners(), np.arange(len(self.variables) + 1))


class FeatureNames(tuple[str, ...]):
    """The names of the features of a frame that has factors."""

    coding: Coding
    factors: dict[int, Factor]  # by variable


class CodedArray(np.ndarray[Any, np.dtype[np.float64]]):
    """Rows that keep the coding of their whole table. Arrays derived from one have no names."""

    names: FeatureNames | None = None

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return coded, (np.asarray(self), self.names)  # NumPy's pickles would drop the names


def coded(matrix: Floats, names: FeatureNames | None) -> CodedArray:
    view = matrix.view(CodedArray)
    view.names = names
    return view


def coding_of(names: Names | None) -> Coding | None:
    return names.coding if isinstance(names, FeatureNames) else None


def factors_of(names: Names | None) -> dict[int, Factor]:
    return names.factors if isinstance(names, FeatureNames) else {}


def chosen_references(names: Names | None) -> list[tuple[slice, int]]:
    """For each factor whose reference the user chose, if every level has a feature: those, and that one."""
    chosen = {variable: one.reference for variable, one in factors_of(names).items() if one.is_chosen}
    starts = coding.starts().tolist() if chosen and (coding := coding_of(names)) else []
    return [
        (slice(starts[variable], starts[variable + 1]), starts[variable] + reference)
        for variable, reference in chosen.items()
        if starts[variable + 1] - starts[variable] > 1
    ]


def with_levels(name: str, table: Floats, coding: Coding) -> Table:
    """The features, from a column for each variable. A factor with one feature becomes a 0/1 number."""
    owners, counts = coding.owners(), np.array([len(levels or ()) for levels in coding.levels])
    is_coded, numbers = counts > 2, np.asfortranarray(table[:, counts <= 2])
    numbers[:, counts[~is_coded] == 1] = 1
    if not is_coded.any():
        return DenseTable(numbers)
    factors = np.where(is_coded, np.cumsum(is_coded) - 1, -1)[owners]
    levels = np.arange(len(owners)) - np.searchsorted(owners, owners)
    found = CodedTable(
        numbers,
        np.asfortranarray(table[:, is_coded], np.intc),
        tuple(f"{name} column {coding.variables[column]!r}" for column in np.flatnonzero(is_coded)),
        counts[is_coded],
        factors,
        np.where(factors < 0, np.cumsum(factors < 0) - 1, levels),
    )
    is_minor = len(table) * len(owners) <= _SMALL_ENTRIES or len(owners) < _LEAST_GROWTH * len(counts)
    return DenseTable(found.dense()) if is_minor and counts.max() <= _FEW_LEVELS else found


def as_codes(matrix: Floats, coding: Coding) -> Floats | None:
    """The inverse of `with_levels`; None if someone has changed the dummies."""
    starts = coding.starts()
    table = matrix[:, starts[:-1]]
    for column, levels in enumerate(coding.levels):
        dummies = matrix[:, starts[column] : starts[column + 1]]
        if levels and len(levels) != 2:
            if np.count_nonzero(dummies) != len(matrix) or not (dummies.max(axis=1) == 1).all():
                return None
            table[:, column] = dummies.argmax(axis=1)
        elif levels and not np.isin(dummies, (0, 1)).all():
            return None
    return table


def _with_a_feature(levels: tuple[Any, ...] | None) -> tuple[Any, ...]:
    if levels is None:
        return (None,)
    return levels[1:] if len(levels) == 2 else levels
