"""What the results of tests share."""

from dataclasses import dataclass

import numpy as np

from varsel._data.columns import dummy_groups
from varsel._data.factors import coding_of
from varsel._data.problem import Problem
from varsel._results.estimates import Estimates
from varsel._runtime.options import check_real
from varsel._typing import Floats, Groups, Indices, Names


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Tests(Estimates):
    pvalues: Floats
    adjusted_pvalues: Floats
    groups: Indices | None = None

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
        return f"{found} of {count} {noun} at 5% family-wise"


def tested_groups(problem: Problem, given: Groups | None) -> Indices:
    """Each column's group number. Without given groups or factors, dummies that add up to 1 are one."""
    is_known = given is not None or coding_of(problem.names) is not None
    return problem.group_numbers if is_known else dummy_groups(problem.X)
