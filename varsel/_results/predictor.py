"""What paths and selections need to turn coefficients into predictions."""

from dataclasses import dataclass
from typing import TypedDict

from numpy.typing import ArrayLike

from varsel._data.arrays import as_matching_matrix, check_same_index
from varsel._data.families import as_offset, means
from varsel._data.named import Named
from varsel._data.problem import Problem
from varsel._typing import Family, Floats, Labels, Names


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Predictor(Named):
    family: Family = "gaussian"
    classes: Labels | None = None
    has_offset: bool = False

    def _predict(self, X: ArrayLike, coef: Floats, intercept: float, offset: ArrayLike | None) -> Floats:
        linear: Floats = as_matching_matrix("X", X, self.n_features, self._names) @ coef + intercept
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
        if self.classes:
            return [f"binomial: log-odds of {self.classes[1]!r} against {self.classes[0]!r}"]
        return ["poisson: log of the mean"] if self.family == "poisson" else []


class PredictorFields(TypedDict):
    n_features: int
    _names: Names | None
    family: Family
    classes: Labels | None
    has_offset: bool


def predictor_fields(problem: Problem) -> PredictorFields:
    return PredictorFields(
        n_features=problem.n_features,
        _names=problem.names,
        family=problem.family,
        classes=problem.classes,
        has_offset=problem.offset is not None,
    )
