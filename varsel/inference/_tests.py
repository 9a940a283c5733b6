"""What the results of tests share."""

from dataclasses import dataclass

import numpy as np

from varsel._data.columns import dummy_groups
from varsel._data.factors import coding_of
from varsel._data.problem import Problem
from varsel._results.estimates import Cells, Estimates
from varsel._runtime.options import check_real
from varsel._runtime.report import Columns, Report, listing, pvalue_text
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
        notes = [self._confounding_note()] if self.confounded is not None and len(self.confounded) else []
        decided, owners = self.decisive_rows or {}, self._owners()
        by_variable = list({owners[column]: column for column in decided}.values())
        named = by_variable[:_NAMED]
        notes += [
            f"{label}: {_rests_on(decided[j])}"
            for label, j in zip(self._variable_labels(named), named, strict=True)
        ]
        if len(by_variable) > _NAMED:
            notes.append(f"{len(by_variable) - _NAMED} more rest on one or two rows; see decisive_rows")
        if self.unequal_variances is not None and len(self.unequal_variances):
            names = self._name_variables(self.unequal_variances)
            notes.append(
                f"unequal variances make the classic errors too small for {names}; pass errors='robust'"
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
            names = self._name_variables(fragile)
            warn(
                f"plainly unequal variances may be all that makes {names} significant; pass errors='robust'",
                UserWarning,
            )

    def _name_variables(self, columns: Indices) -> str:
        return listing(list(dict.fromkeys(self._variable_labels(columns))))

    def _group_notes(self) -> list[str]:
        """A factor's p-value has a row of its own, which needs no words."""
        units = self._owners() if self._factors else np.arange(self.n_features)
        has_groups = self.groups is not None and len(np.unique(self.groups)) < len(np.unique(units))
        return [
            "the columns of a group share its p-value, which does not say which of them matter"
        ] * has_groups

    def _tabulate_tests(self, notes: list[str], sizes: Cells, shares: Cells, most: int) -> Report:
        """The sizes come before the p-values, and the shares after them."""
        cautions = self._cautions()
        evidence: Cells = {
            "p-value": lambda j: pvalue_text(self.pvalues[j]),
            "adjusted": lambda j: pvalue_text(self.adjusted_pvalues[j]),
            **shares,
        }
        if cautions:
            evidence["note"] = lambda j: ", ".join(cautions.get(j, ()))
        lines = [self._headline(), *self._family_notes(), *notes, *self._caution_notes()]
        return self._summarise(lines, sizes, evidence, "with larger p-values", most=most)


def _rests_on(rows: tuple[int, ...]) -> str:
    if len(rows) == 1:
        return f"one row decides it, at position {rows[0]}; check that row, and fit without it"
    return f"two rows decide it, at positions {rows[0]} and {rows[1]}; check those rows, and fit without them"


def tested_groups(problem: Problem, given: Groups | None) -> Indices:
    """Each column's group number. Without given groups or factors, dummies that add up to 1 are one."""
    is_known = given is not None or coding_of(problem.names) is not None
    if is_known:
        return problem.group_numbers
    return dummy_groups(problem.table.matrix(), problem.design() if problem.cells else None)
