"""What results need to say what their coefficients mean, and to turn them into predictions."""

from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.arrays import as_matching_table, check_same_index
from varsel._data.factors import coding_of
from varsel._data.families import FAMILIES, FamilyName
from varsel._data.families.family import Family
from varsel._data.input import as_offset
from varsel._data.named import Named
from varsel._data.problem import Problem
from varsel._runtime.report import Columns
from varsel._typing import Floats, Indices, Labels, Names

_SPLIT_FACTORS = (
    "this method has no form for groups, so each level of a factor enters or leaves by itself; "
    "lasso and best_subset take a factor as a whole"
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Modelled(Named):
    family: FamilyName = "gaussian"
    classes: Labels | None = None
    _scales: Floats | None = None  # of the columns, at least where a coefficient is not zero

    @property
    def _family(self) -> Family:
        return FAMILIES[self.family]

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
        return self._family.notes(self.classes)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Predictor(Modelled):
    has_offset: bool = False
    _splits_factors: bool = False

    def _parameter(self, name: str, nuisance: Floats) -> Floats:
        if name not in (parameters := self._family.parameters(nuisance)):
            raise AttributeError(f"a fit with family={self.family!r} has no {name}")
        return parameters[name]

    def _predict(
        self, X: ArrayLike, coef: Floats, intercept: Any, nuisance: Floats, offset: ArrayLike | None
    ) -> Floats:
        return self._family.means(self._linear(X, coef, intercept, offset), nuisance)

    def _linear(self, X: ArrayLike, coef: Floats, intercept: Any, offset: ArrayLike | None) -> Floats:
        table = as_matching_table("X", X, self.n_features, self._names_with_coding())
        linear: Floats = table.times(coef.T) + intercept
        if self.has_offset != (offset is not None):
            raise ValueError(
                "the fit had an offset, so predict needs offset= too; pass zeros for rates per unit exposure"
                if self.has_offset
                else "offset was given, but the fit had none"
            )
        check_same_index("offset", offset, "X", X)
        shift = as_offset("offset", offset, len(linear), self._family)
        return linear if shift is None else linear + shift

    def _family_notes(self) -> list[str]:
        return [*super()._family_notes(), *[_SPLIT_FACTORS] * self._splits_factors]


class PredictorFields(TypedDict):
    n_features: int
    _names: Names | None
    family: FamilyName
    classes: Labels | None
    _scales: Floats
    has_offset: bool
    _splits_factors: bool


def predictor_fields(problem: Problem, scales: Floats) -> PredictorFields:
    coding = coding_of(problem.names)
    return PredictorFields(
        n_features=problem.n_features,
        _names=problem.names,
        family=problem.family.name,
        classes=problem.response.classes,
        _scales=scales,
        has_offset=problem.offset is not None,
        _splits_factors=problem.groups is None
        and bool(coding and len(coding.variables) < problem.n_features),
    )
