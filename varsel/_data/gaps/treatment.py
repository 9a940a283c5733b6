"""What was done about the gaps of a fit, and how the user hears of it."""

from typing import Any, NamedTuple

import numpy as np

from varsel._data.faults.refusals import quoted
from varsel._data.gaps.filler import Filler
from varsel._data.gaps.imputer import Imputer
from varsel._data.tables.raw import RawTable
from varsel._runtime.report import counted, listing, printable
from varsel._runtime.warnings import doubt
from varsel._typing import Floats, Indices, Mask, Missing, Names

_NAMED = 3
_ARGUMENTS = "y", "sample_weight", "offset", "clusters", "strata"  # rows that lack these are of no use


class Treatment(NamedTuple):
    missing: Missing = "error"
    kept: Mask | None = None  # by row of X, if any was dropped
    notes: tuple[str, ...] = ()  # for the summary
    filler: Filler | None = None
    imputer: Imputer | None = None  # if there are gaps to impute
    draws: Floats = np.empty((0, 0))  # imputations x gaps
    variants: dict[str, Any] | None = (
        None  # of genotypes: what fills their gaps, and matches them in new rows
    )

    @property
    def n_dropped(self) -> int:
        return 0 if self.kept is None else int(np.count_nonzero(~self.kept))

    def positions(self, rows: tuple[int, ...]) -> tuple[int, ...]:
        """In X."""
        return rows if self.kept is None else tuple(np.flatnonzero(self.kept)[list(rows)].tolist())

    def among_kept(self, positions: Indices) -> Indices:
        """The inverse, without those that were dropped."""
        return positions if self.kept is None else (np.cumsum(self.kept) - 1)[positions[self.kept[positions]]]


def dropping_note(n_dropped: int, n_rows: int, counts: dict[str, int], can_impute: bool) -> str:
    """`counts` has the gaps of each column or argument. Most rows cannot be lost without a word."""
    note = f"{n_dropped:,} of {n_rows:,} rows were dropped for their gaps, in {_worst(counts)}"
    cure = "Leave out the columns with most gaps" + ', or pass missing="impute"' * can_impute
    if n_dropped == n_rows:
        raise ValueError(f"every row has a gap, in {_worst(counts)}, so none is left. {cure}")
    if 2 * n_dropped > n_rows and not set(counts) <= set(_ARGUMENTS):
        doubt(f"{note}. {cure}")
    return note


def imputing_note(raw: RawTable, count: int) -> str:
    n, counts = len(raw.values), gap_counts(raw)
    if raw.draws is None and (sparse := {label: gaps for label, gaps in counts.items() if 2 * gaps > n}):
        doubt(
            f"most of the {n:,} values of {_worst(sparse)} are missing, and they are imputed. If a gap "
            'there means "none", make that a level or a 0; if not, consider leaving the column out'
        )
    extent = f"{counted(len(raw.gaps[0]), 'gap')} in {np.count_nonzero(raw.has_gap()):,} of {n:,} rows"
    return f"{count} imputations of {extent}: {_worst(counts)}"


def gap_counts(raw: RawTable) -> dict[str, int]:
    """By the label of each variable that has any."""
    variables, counts = np.unique(raw.gaps[1], return_counts=True)
    labels = [variable_label(raw.variables, one) for one in variables.tolist()]
    return dict(zip(labels, counts.tolist(), strict=True))


def variable_label(names: Names | None, variable: int) -> str:
    return printable(quoted(names[variable])) if names else f"x{variable}"


def _worst(counts: dict[str, int]) -> str:
    ranked = sorted(counts.items(), key=lambda item: -item[1])
    return listing([f"{label} ({count:,})" for label, count in ranked], _NAMED)
