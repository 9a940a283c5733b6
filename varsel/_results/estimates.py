"""What results with one coefficient for each feature share: an order of importance, and a table."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from varsel._results.predictor import Modelled
from varsel._runtime.options import check_flag
from varsel._runtime.report import Columns, Library, make_frame
from varsel._typing import Floats, Indices


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimates(Modelled):
    coef: Floats

    @property
    def standardized_coef(self) -> Floats:
        """`coef` times each column's standard deviation: the change in the linear predictor for one of those.

        y is not scaled. A fit without an intercept has the root mean square in place of the deviation. A
        result that was stored without its scales has NaN.
        """
        return self._standardised(self.coef)

    def to_frame(self, *, all_features: bool = False, library: Library = None) -> Any:
        """A table with a row for each feature that was selected or tested, the most important first.

        Its columns are `feature`, `variable`, `coef` and `standardized_coef`; exp(coef) where the family has
        a name for it, such as `odds_ratio` or `hazard_ratio`; and then the method's evidence. An interval has
        `lower` and `upper`, and the ratio's bounds too. With several classes, a number has a column for each,
        such as ``coef[liver]``.

        Parameters
        ----------
        all_features : bool
            Give every feature, in the order of `feature_names`.
        library : "pandas" or "polars", optional
            By default pandas, unless only polars is installed.
        """
        rows = np.arange(self.n_features) if check_flag("all_features", all_features) else self._listed()
        doubt = self._uncertainty()
        numbers = {"coef": self.coef, **doubt, "standardized_coef": self.standardized_coef}
        numbers |= self._ratios(**doubt) | self._evidence()
        return make_frame(self._frame_columns(rows, numbers, rows) | self._details(rows), library)

    def _listed(self) -> Indices:
        """The rows of the table."""
        raise TypeError("a subclass says which features it reports")

    def _uncertainty(self) -> dict[str, Floats]:
        """Of `coef`: any standard errors, and any bounds under "lower" and "upper"."""
        return {}

    def _evidence(self) -> dict[str, Floats]:
        """Further columns of the table, each with a value for every feature."""
        return {}

    def _details(self, rows: Indices) -> Columns:
        """Those that a summary has no room for."""
        return {}

    def _ratios(self, **doubt: Floats) -> dict[str, Floats]:
        if not (name := self._family.ratio):
            return {}
        logs = {name: self.coef} | {f"{name}_{end}": doubt[end] for end in ("lower", "upper") if end in doubt}
        with np.errstate(over="ignore"):
            return {head: np.exp(values) for head, values in logs.items()}

    def _sizes(self) -> Floats:
        """Each feature's standardised coefficient without its sign, or their norm over the classes."""
        return np.asarray(np.hypot.reduce(np.atleast_2d(self.standardized_coef), initial=0))

    def _by_importance(self, columns: Indices) -> Indices:
        """The largest first. The levels of a factor stay together, placed by the norm over them."""
        sizes, owners = np.nan_to_num(self._sizes()[columns]), self._owners()[columns]
        norms = np.zeros(self._n_variables)
        np.hypot.at(norms, owners, sizes)
        return columns[np.lexsort((-sizes, owners, -norms[owners]))]

    def _effect_cells(self) -> dict[str, Floats]:
        """The columns of a summary that put the coefficients on other scales."""
        standardised = self._sizes() if self.coef.ndim > 1 else self.standardized_coef
        ratios = {name.replace("_", " "): values for name, values in self._ratios().items()}
        return ({} if self._scales is None else {"standardised": standardised}) | ratios
