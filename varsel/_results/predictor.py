"""What paths and selections need to turn coefficients into predictions."""

from dataclasses import dataclass
from typing import Any, TypedDict

from numpy.typing import ArrayLike

from varsel._data.arrays import as_matching_matrix, check_same_index
from varsel._data.factors import coding_of
from varsel._data.families import as_offset, means
from varsel._data.named import Named
from varsel._data.problem import Problem
from varsel._typing import Family, Floats, Labels, Names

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
class Predictor(Named):
    family: Family = "gaussian"
    classes: Labels | None = None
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
        note = _SCALES.get(self.family)
        if self.classes and self.family == "binomial":
            note = f"binomial: log-odds of {self.classes[1]!r} against {self.classes[0]!r}"
        return list(filter(None, [note, _SPLIT_FACTORS * self._splits_factors]))


class PredictorFields(TypedDict):
    n_features: int
    _names: Names | None
    family: Family
    classes: Labels | None
    has_offset: bool
    _splits_factors: bool


def predictor_fields(problem: Problem) -> PredictorFields:
    coding = coding_of(problem.names)
    return PredictorFields(
        n_features=problem.n_features,
        _names=problem.names,
        family=problem.family,
        classes=problem.classes,
        has_offset=problem.offset is not None,
        _splits_factors=problem.groups is None
        and bool(coding and len(coding.variables) < problem.n_features),
    )
