"""What results need to say what their coefficients mean, and to turn them into predictions."""

from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.arrays import as_matching_matrix, check_same_index
from varsel._data.factors import coding_of
from varsel._data.families import as_offset, means
from varsel._data.named import Named
from varsel._data.problem import Problem
from varsel._runtime.report import Columns
from varsel._typing import Family, Floats, Indices, Labels, Names

_SCALES = {
    "poisson": "poisson: log of the mean",
    "cox": "cox: log of the hazard ratio",
    "multinomial": "multinomial: log of each class's chance, but for a shift that all classes share",
}
_SPLIT_FACTORS = (
    "this method has no form for groups, so each level of a factor enters or leaves by itself; "
    "lasso and best_subset take a factor as a whole"
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Modelled(Named):
    family: Family = "gaussian"
    classes: Labels | None = None
    _scales: Floats | None = None  # of the columns, at least where a coefficient is not zero

    def _standardised(self, coefs: Floats, columns: Indices | slice = slice(None)) -> Floats:
        return coefs * (np.where(coefs == 0, 0, np.nan) if self._scales is None else self._scales[columns])

    def _frame_columns(self, columns: Indices, numbers: dict[str, Floats], places: Indices) -> Columns:
        """A row for each of the columns, with these places of the numbers. Any classes go side by side."""
        table = self._naming_columns(columns)
        for name, values in numbers.items():
            heads = [f"{name}[{label}]" for label in self.classes or ()] if values.ndim > 1 else [name]
            table |= dict(zip(heads, np.atleast_2d(values)[:, places], strict=True))
        return table

    def _family_notes(self) -> list[str]:
        if self.classes and self.family == "binomial":
            return [f"binomial: log-odds of {self.classes[1]!r} against {self.classes[0]!r}"]
        return [_SCALES[self.family]] if self.family in _SCALES else []


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Predictor(Modelled):
    has_offset: bool = False
    _splits_factors: bool = False

    def _predict(self, X: ArrayLike, coef: Floats, intercept: Any, offset: ArrayLike | None) -> Floats:
        matrix = as_matching_matrix("X", X, self.n_features, self._names_with_coding())
        linear: Floats = matrix @ coef.T + intercept
        if self.has_offset != (offset is not None):
            raise ValueError(
                "the fit had an offset, so predict needs offset= too; pass zeros for rates per unit exposure"
                if self.has_offset
                else "offset was given, but the fit had none"
            )
        check_same_index("offset", offset, "X", X)
        shift = as_offset("offset", offset, len(linear), self.family)
        return means(self.family, linear if shift is None else linear + shift)

    def _family_notes(self) -> list[str]:
        return [*super()._family_notes(), *[_SPLIT_FACTORS] * self._splits_factors]


class PredictorFields(TypedDict):
    n_features: int
    _names: Names | None
    family: Family
    classes: Labels | None
    _scales: Floats
    has_offset: bool
    _splits_factors: bool


def predictor_fields(problem: Problem, scales: Floats) -> PredictorFields:
    coding = coding_of(problem.names)
    return PredictorFields(
        n_features=problem.n_features,
        _names=problem.names,
        family=problem.family,
        classes=problem.classes,
        _scales=scales,
        has_offset=problem.offset is not None,
        _splits_factors=problem.groups is None
        and bool(coding and len(coding.variables) < problem.n_features),
    )
