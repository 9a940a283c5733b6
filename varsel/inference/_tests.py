"""What the results of tests share."""

from dataclasses import dataclass

import numpy as np

from varsel._data.named import Named
from varsel._runtime.options import check_real
from varsel._typing import Floats, Indices


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Tests(Named):
    pvalues: Floats
    adjusted_pvalues: Floats
    coef: Floats

    def significant(self, level: float = 0.05) -> Indices:
        """The columns whose adjusted p-value is at most `level`."""
        return np.flatnonzero(self.adjusted_pvalues <= check_real("level", level, 0, 1, ends="()"))

    def summary(self) -> str:
        """A text table of the tests, the smallest p-values first."""
        return self._report().text()

    def __repr__(self) -> str:
        return f"<{self._headline()}>"

    def _headline(self) -> str:
        return f"{len(self.significant())} of {self.n_features} variables at 5% family-wise"
