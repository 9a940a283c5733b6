"""What results need to say what their coefficients mean, and to turn them into predictions."""

from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.columns import yes_no_columns
from varsel._data.factors import FeatureNames, coding_of
from varsel._data.factors.references import without_shares
from varsel._data.families import FAMILIES, FamilyName
from varsel._data.families.family import Family
from varsel._data.faults.refusals import advising_on_gaps
from varsel._data.gaps.filler import Filler
from varsel._data.genotypes.joining import Variants
from varsel._data.large.kinds import is_tall
from varsel._data.named import Named
from varsel._data.new_rows import Layout, paired_with
from varsel._data.observations import as_offset
from varsel._data.problem import Problem
from varsel._data.separation import dummies_among
from varsel._data.tables.table import Table
from varsel._data.tall.sources import by_chunk
from varsel._runtime.report import Columns, listing
from varsel._typing import Floats, Indices, Labels, Mask, Names, Unseen

_SPLIT_FACTORS = (
    "this method has no form for groups, so each level of a factor enters or leaves by itself; "
    "lasso and best_subset take a factor as a whole"
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Modelled(Named):
    family: FamilyName = "gaussian"
    classes: Labels | None = None
    _scales: Floats | None = None  # of the columns, at least where a coefficient is not zero
    n_dropped: int = 0
    n_imputations: int = 0
    n_passes: int = 0
    _gap_notes: tuple[str, ...] = ()
    _reference_class: int | None = None  # of several
    _apart: tuple[int, ...] = ()  # forced levels whose effects are infinite
    _yes_no: tuple[int, ...] = ()  # numeric columns of 0 and 1, among those with a scale

    @property
    def _family(self) -> Family:
        return FAMILIES[self.family]

    @property
    def _class_labels(self) -> Labels | None:
        return self.classes

    def _is_dummy(self) -> Mask:
        """By feature. Its effect is that of 1 against 0, as a standard deviation would mean little."""
        return self._is_level() | np.isin(np.arange(self.n_features), self._yes_no)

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
        """And those on the data."""
        notes = self._family.notes(self._class_labels)
        if self._reference_class is not None and self.classes:
            notes = [f"{self.family}: log-odds of each class against {self.classes[self._reference_class]!r}"]
        if self._apart:
            notes.append(
                f"no finite effect, as the rows lack an outcome: {listing(self._labels(self._apart))}"
            )
        return [*notes, *self._gap_notes]

    def _ratio_name(self) -> str:
        """That of exp(coef). Several classes have one only against a reference."""
        return self._family.ratio or "odds_ratio" * (self._reference_class is not None)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Predictor(Modelled):
    has_offset: bool = False
    _splits_factors: bool = False
    _filler: dict[str, Any] | None = None
    _variants: Variants | None = None

    def _parameter(self, name: str, nuisance: Floats) -> Floats:
        if name not in (parameters := self._family.parameters(nuisance)):
            raise AttributeError(f"a fit with family={self.family!r} has no {name}")
        return parameters[name]

    def _predict(
        self, X: Any, coef: Floats, intercept: Any, nuisance: Floats, offset: ArrayLike | None, unseen: Unseen
    ) -> Floats:
        return self._family.means(self._linear(X, coef, intercept, offset, unseen), nuisance)

    def _new_table(self, X: Any, used: Mask, unseen: Unseen) -> Table:
        names = self._names_with_coding()
        if isinstance(names, FeatureNames) and self._apart:  # they must not weigh on a factor's average
            names = without_shares(names, self._apart)
        filler = Filler.restored(self._filler) if self._filler else None
        layout = Layout(self.n_features, names, used, filler, self._variants)
        with advising_on_gaps(self._advice_on_gaps()):
            return layout.table("X", X, unseen)

    def _advice_on_gaps(self) -> str | None:
        return None

    def _linear(
        self, X: Any, coef: Floats, intercept: Any, offset: ArrayLike | None, unseen: Unseen
    ) -> Floats:
        if is_tall(X):
            return by_chunk(lambda part, own: self._linear(part, coef, intercept, own, unseen), X, offset)
        linear: Floats = (
            self._new_table(X, np.count_nonzero(np.atleast_2d(coef), axis=0) > 0, unseen).times(coef.T)
            + intercept
        )
        if self.has_offset != (offset is not None):
            raise ValueError(
                "the fit had an offset, so predict needs offset= too; pass zeros for rates per unit exposure"
                if self.has_offset
                else "offset was given, but the fit had none"
            )
        offset = paired_with("offset", offset, "X", X)
        shift = as_offset("offset", offset, len(linear), self._family)
        return linear if shift is None else linear + shift

    def _family_notes(self) -> list[str]:
        return [*super()._family_notes(), *[_SPLIT_FACTORS] * self._splits_factors]


class ModelledFields(TypedDict):
    n_features: int
    _names: Names | None
    family: FamilyName
    classes: Labels | None
    _scales: Floats
    n_dropped: int
    n_imputations: int
    n_passes: int
    _gap_notes: tuple[str, ...]
    _reference_class: int | None
    _apart: tuple[int, ...]
    _yes_no: tuple[int, ...]


class PredictorFields(ModelledFields):
    has_offset: bool
    _splits_factors: bool
    _filler: dict[str, Any] | None
    _variants: Variants | None


def modelled_fields(problem: Problem, scales: Floats) -> ModelledFields:
    gaps, cells, coding = problem.gaps, problem.cells, coding_of(problem.names)
    is_number = np.array([one is None for one in coding.levels])[coding.owners()] if coding else True
    numbers = np.flatnonzero(is_number & (scales > 0) & (scales <= 1))
    if gaps.variants:  # they are counts, whichever occur
        numbers = numbers[numbers >= len(gaps.variants["means"])]
    yes_no = dummies_among(problem, numbers) if cells else yes_no_columns(problem.table, numbers)
    return ModelledFields(
        n_features=problem.n_features,
        _names=problem.names,
        family=problem.family.name,
        classes=problem.response.classes,
        _scales=scales,
        n_dropped=(cells or gaps).n_dropped,
        n_imputations=gaps.imputer.plan.n_imputations if gaps.imputer else 0,
        n_passes=cells.n_passes if cells else 0,
        _gap_notes=(cells.note(), *gaps.notes) if cells else gaps.notes,
        _reference_class=problem.response.reference,
        _apart=problem.apart,
        _yes_no=tuple(yes_no.tolist()),
    )


def predictor_fields(problem: Problem, scales: Floats) -> PredictorFields:
    coding, filler = coding_of(problem.names), problem.gaps.filler
    return PredictorFields(
        **modelled_fields(problem, scales),
        has_offset=problem.offset is not None or bool(problem.cells and problem.cells.mean_exposure),
        _splits_factors=problem.groups is None
        and bool(coding and len(coding.variables) < problem.n_features),
        _filler=filler.stored() if filler else None,
        _variants=problem.gaps.variants,
    )
