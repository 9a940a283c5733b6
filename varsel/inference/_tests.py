"""What the results of tests share."""

from dataclasses import dataclass

import numpy as np

from varsel._data.columns import dummy_groups
from varsel._data.factors import coding_of
from varsel._data.problem import Problem
from varsel._results.estimates import Estimates
from varsel._runtime.options import check_real
from varsel._runtime.report import Columns, Report, listing
from varsel._runtime.warnings import ConfoundingWarning, warn
from varsel._typing import Adjustment, Floats, Groups, Indices, Names

TESTING_OPTIONS = """\
controls : names or positions, optional
    Columns that every test controls for, whatever the data say.
adjust : "bonferroni", "holm" or "fdr"
    The first two control the chance of any false finding, and Holm's finds at least as much. "fdr" controls
    the expected share of false ones among the findings, as in Benjamini and Hochberg.
errors : "classic" or "robust", optional
    One variance for all rows; or any variances, and any correlation within clusters. By default robust
    if there are clusters, or weights that are not whole numbers. The default also allows for long tails
    and looks for unequal variances, while a value that you name gives the textbook test.
"""
_NAMED = 3  # findings that rest on a row or two
_CONFOUNDED = "columns that were left out go with both it and y, so confounding may remain"
_UNEQUAL = "the variances are plainly unequal, so its classic error is too small"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Tests(Estimates):
    pvalues: Floats
    adjusted_pvalues: Floats
    groups: Indices | None = None
    adjust: Adjustment = "bonferroni"
    confounded: Indices | None = None
    unequal_variances: Indices | None = None
    decisive_rows: dict[int, tuple[int, ...]] | None = None
    _methods: tuple[str, ...] = ()  # lines of the summary

    def significant(self, level: float = 0.05) -> Indices:
        """The columns whose adjusted p-value is at most `level`."""
        return np.flatnonzero(self.adjusted_pvalues <= check_real("level", level, 0, 1, ends="()"))

    def significant_variables(self, level: float = 0.05) -> Names:
        """The same among `variables`, by name."""
        return self._variables_of(self.significant(level))

    def _evidence(self) -> dict[str, Floats]:
        return {"pvalue": self.pvalues, "adjusted_pvalue": self.adjusted_pvalues}

    def __repr__(self) -> str:
        return f"<{self._headline()}>"

    def _headline(self) -> str:
        raise TypeError("a subclass names its method")

    def _share_found(self, tested: Indices) -> str:
        """A significant group is one finding, and not one for each of its variables."""
        owners = self._owners()
        units = owners if self.groups is None else self.groups
        found, count = (len(np.unique(units[columns])) for columns in (self.significant(), tested))
        noun = "variables" if count == len(np.unique(owners[tested])) else "groups and single variables"
        rate = "a 5% false discovery rate" if self.adjust == "fdr" else "5% family-wise"
        return f"{found} of {count} {noun} at {rate}"

    def _cautions(self) -> dict[int, dict[str, str]]:
        """By column: the marks of its row in the summary, and what each means."""
        cautions: dict[int, dict[str, str]] = {}
        for column in [] if self.confounded is None else self.confounded.tolist():
            cautions.setdefault(column, {})["confounded"] = _CONFOUNDED
        for column, rows in (self.decisive_rows or {}).items():
            cautions.setdefault(column, {})["one row" if len(rows) == 1 else "two rows"] = _rests_on(rows)
        for column in [] if self.unequal_variances is None else self.unequal_variances.tolist():
            cautions.setdefault(column, {})["variances"] = _UNEQUAL
        return cautions

    def _details(self, rows: Indices) -> Columns:
        cautions = self._cautions()
        return {"note": ["; ".join(cautions.get(column, {}).values()) for column in rows.tolist()]}

    def _caution_notes(self) -> list[str]:
        notes = []
        if self.confounded is not None and len(self.confounded):
            notes.append(self._confounding_note())
        decided = list(
            dict.fromkeys((self._owners()[j], rows) for j, rows in (self.decisive_rows or {}).items())
        )
        labels = self._variable_labels([list(self._owners()).index(owner) for owner, _ in decided[:_NAMED]])
        notes += [f"{label}: {_rests_on(rows)}" for label, (_, rows) in zip(labels, decided, strict=False)]
        if len(decided) > _NAMED:
            notes.append(f"{len(decided) - _NAMED} more rest on one or two rows; see decisive_rows")
        if self.unequal_variances is not None and len(self.unequal_variances):
            names = listing(self._labels(self.unequal_variances), _NAMED)
            notes.append(
                f"unequal variances make the classic errors of {names} too small; pass errors='robust'"
            )
        return notes

    def _confounding_note(self) -> str:
        assert self.confounded is not None
        names = self._name_variables(self.confounded)
        return (
            f"confounding may remain for {names}: columns that were left out go with both it and y. "
            "Name the likely confounders in controls=, or use fewer columns"
        )

    def _warn_of_doubts(self, fragile: Indices) -> None:
        """`fragile` are the findings that robust errors would undo."""
        if self.confounded is not None and len(self.confounded):
            warn(self._confounding_note(), ConfoundingWarning)
        if len(fragile):
            warn(
                f"the variances are plainly unequal, and that may be all that makes {self._name_variables(fragile)} "
                "significant; pass errors='robust'",
                UserWarning,
            )

    def _name_variables(self, columns: Indices) -> str:
        return listing(list(dict.fromkeys(self._variable_labels(columns))))

    def _pvalue_cells(self) -> dict[str, list[str]]:
        columns = {"p-value": self.pvalues, "adjusted": self.adjusted_pvalues}
        return {head: [f"{value:.3g}" for value in values] for head, values in columns.items()}

    def _tabulate_tests(self, notes: list[str], columns: dict[str, list[str]], most: int) -> Report:
        """`columns` has the cells of every feature, under their heads."""
        if cautions := self._cautions():
            columns = columns | {"note": [", ".join(cautions.get(j, ())) for j in range(self.n_features)]}
        return self._tabulate(
            [self._headline(), *self._family_notes(), *notes, *self._caution_notes()],
            [["variable", *columns]],
            self._listed(),
            lambda j: [cells[j] for cells in columns.values()],
            "with larger p-values",
            most,
        )


def _rests_on(rows: tuple[int, ...]) -> str:
    which = (
        f"one row decides it (position {rows[0]})"
        if len(rows) == 1
        else f"two rows decide it (positions {rows[0]} and {rows[1]})"
    )
    return f"{which}; little of the evidence is left without {'that row' if len(rows) == 1 else 'them'}"


def tested_groups(problem: Problem, given: Groups | None) -> Indices:
    """Each column's group number. Without given groups or factors, dummies that add up to 1 are one."""
    is_known = given is not None or coding_of(problem.names) is not None
    return problem.group_numbers if is_known else dummy_groups(problem.X)
