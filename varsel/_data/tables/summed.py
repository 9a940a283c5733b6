"""X of which only sums are left."""

from collections.abc import Callable
from typing import NoReturn

from varsel._core.designs.design import Design
from varsel._data.tables.table import Table
from varsel._typing import Floats


class SummedTable(Table):
    """Its design has y in it, and that is all that it can give."""

    def __init__(self, n_features: int, design: Callable[[bool], Design]) -> None:
        self._design, self.shape, self.n_stored = design, (0, n_features), n_features**2

    def design(self, y: Floats, weights: Floats, fit_intercept: bool, few_columns: bool = False) -> Design:
        return self._design(fit_intercept)

    def _refuse(self, *arguments: object, **options: object) -> NoReturn:
        raise TypeError("a SufficientStatistics has no rows left")

    on_columns = on_rows = dense = times = transposed_times = _refuse
