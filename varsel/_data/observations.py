"""Checks X, y and all else that has a value for each row, and drops the rows that the user wants dropped."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.arrays import (
    as_column,
    as_labels,
    as_non_negative,
    as_vector,
    check_same_index,
    distinct_labels,
    read_table,
)
from varsel._data.factors import coding_of
from varsel._data.factors.references import (
    split_reference,
    with_counts,
    with_reference_class,
    with_references,
    without_absent_levels,
)
from varsel._data.families.family import Family, Sample
from varsel._data.families.guess import family_for_refused
from varsel._data.faults.doubts import warn_if_among_predictors, warn_of_odd_numbers
from varsel._data.faults.refusals import GapError, advising_on_gaps, refuse_gaps
from varsel._data.frames import column_names, without_row_labels
from varsel._data.gaps.dropping import on_rows, rows_with_gaps
from varsel._data.gaps.imputations import Imputations, first_table, read_imputations
from varsel._data.gaps.imputer import Imputer, Plan
from varsel._data.gaps.treatment import Treatment, dropping_note, gap_counts, imputing_note
from varsel._data.genotypes.genotypes import Genotypes
from varsel._data.genotypes.joining import read_covariates, with_variants
from varsel._data.large.cells import CellRows
from varsel._data.large.kinds import TAKE_GENOTYPES, require_loadable
from varsel._data.needs import advice_on_family
from varsel._data.problem import Clusters
from varsel._data.responses.response import Response
from varsel._data.tables.raw import RawTable
from varsel._runtime.options import check_choice, check_count, check_random_state
from varsel._typing import Floats, Missing, RandomState, Reference

_LARGEST_OFFSET = 100.0
DROP = 'missing="drop" fits the complete rows'


class ByRow(NamedTuple):
    """As the user gave them."""

    y: Any
    sample_weight: Any = None
    offset: Any = None
    clusters: Any = None
    strata: Any = None


class Observations(NamedTuple):
    raw: RawTable
    given: ByRow  # on the rows that were kept
    family: Family
    response: Response
    weights: Floats
    offset: Floats | None
    clusters: Clusters | None
    gaps: Treatment
    cells: CellRows | None = None

    @property
    def has_gaps(self) -> bool:
        return (self.gaps.missing == "impute" or self.raw.draws is not None) and len(self.raw.gaps[0]) > 0

    def imputer(self, plan: Plan, n_imputations: int | None, random_state: RandomState) -> Imputer:
        """Without gaps it leaves the caller's random numbers alone."""
        count = n_imputations if self.raw.draws is None else len(self.raw.draws)
        plan = (
            plan._replace(n_imputations=count) if count else plan.for_share(float(self.raw.has_gap().mean()))
        )
        is_random = self.has_gaps and self.raw.draws is None
        seed = int(check_random_state(random_state).integers(2**63)) if is_random else 0
        numbers = self.clusters.numbers if self.clusters else None
        return Imputer(
            self.raw, self.family, Sample(self.response, self.weights), self.offset, numbers, plan, seed
        )

    def imputed_by(self, imputer: Imputer) -> Treatment:
        note = imputing_note(self.raw, imputer.plan.n_imputations)
        return self.gaps._replace(notes=(*self.gaps.notes, note), imputer=imputer)


def check_observations(
    method: str,
    X: Any,
    given: ByRow,
    family: Family,
    missing: Missing | None = None,
    n_imputations: int | None = None,
    reference: Reference | None = None,
) -> Observations:
    """`missing` is None if the method has no such option."""
    _check_options(method, X, missing, n_imputations)
    if isinstance(X, Observations):  # those of a tall table
        return X
    genotypes, is_checked = X if isinstance(X, Genotypes) else None, missing in (None, "error")
    is_packed = genotypes is not None and method in TAKE_GENOTYPES and family.has_one_output
    if not is_packed:
        is_able = genotypes is not None and method in TAKE_GENOTYPES
        require_loadable("X", X, method, f"family={family.name!r}" * is_able)
    with advising_on_gaps(missing and DROP + ', and missing="impute" fills the gaps' * (genotypes is None)):
        if genotypes is not None:
            raw = read_covariates(genotypes, may_have_gaps=not is_checked)
            given = ByRow(
                *(genotypes._by_sample(*item, may_lack=not is_checked) for item in given._asdict().items())
            )
        elif isinstance(X, Imputations):
            raw = read_imputations(X)
        else:
            raw = read_table("X", X, may_have_gaps=not is_checked)
    frame = first_table(X) if genotypes is None else without_row_labels(genotypes.covariates)
    for name, vector in given._asdict().items() if genotypes is None else ():
        check_same_index(name, vector, "X", frame)
    if column_names(frame):
        warn_if_among_predictors(given.y, frame)
        numeric = np.flatnonzero([levels is None for levels in raw.levels])
        warn_of_odd_numbers("X", raw.values, raw.variables or (), numeric)
    levels, labels = split_reference(reference, raw.variables, given.y)
    gaps = Treatment(missing or "error")
    if not is_checked:
        raw, given, gaps = without_gaps(raw, given, gaps)
        raw = raw if gaps.kept is None else without_absent_levels(raw)
        _refuse_what_cannot_be_imputed(raw)
    n = len(raw.values)
    with advising_on_gaps(missing and DROP):
        response = read_response(method, family, given, n)
        weights = check_weights("sample_weight", given.sample_weight, n)
        offset, clusters = as_offset("offset", given.offset, n, family), check_clusters(given.clusters, n)
    response = against_reference(response, labels, family)
    if coding_of(raw.names) or levels:
        counts = weights if Sample(response, weights).has_counts else np.sign(weights)
        raw = with_counts(with_references(raw, levels), weights, counts, family.needed_outcomes(response))
    if genotypes is not None:
        raw, gaps = with_variants(genotypes, raw, gaps, is_packed=is_packed)
    return Observations(raw, given, family, response, weights, offset, clusters, gaps)


def against_reference(response: Response, labels: list[Any], family: Family) -> Response:
    """`labels` has the class that the user chose, if any."""
    if labels and family.reference_refusal:
        raise ValueError(f"reference names y, but with family={family.name!r} {family.reference_refusal}")
    return with_reference_class(response, labels[0], is_first=family.has_one_output) if labels else response


def without_gaps(raw: RawTable, given: ByRow, gaps: Treatment) -> tuple[RawTable, ByRow, Treatment]:
    """Only gaps in X can be imputed."""
    n, drops_x = len(raw.values), gaps.missing == "drop" and raw.draws is None
    holes = {name: rows_with_gaps(name, one, n) for name, one in given._asdict().items() if one is not None}
    in_x = raw.has_gap() & drops_x
    if (kept := ~np.any([in_x, *holes.values()], axis=0)).all():
        return raw, given, gaps
    counts = {name: int(hole.sum()) for name, hole in holes.items() if hole.any()}
    if in_x.any():
        counts |= gap_counts(raw) or {"X": int(in_x.sum())}
    rows = np.flatnonzero(kept)
    note = dropping_note(n - len(rows), n, counts, can_impute=bool(in_x.any()))
    return (
        raw.take(rows),
        ByRow(*(on_rows(one, rows) for one in given)),
        gaps._replace(kept=kept, notes=(note,)),
    )


def _check_options(method: str, X: Any, missing: Missing | None, n_imputations: int | None) -> None:
    if missing is None and isinstance(X, Imputations):
        raise TypeError(f"X holds imputations, which {method} cannot take; the selectors and the tests can")
    if missing is not None:
        check_choice("missing", missing, "error", "drop", "impute")
    if n_imputations is not None:
        check_count("n_imputations", n_imputations, 2)
        if missing != "impute" or isinstance(X, Imputations):
            raise ValueError('n_imputations needs missing="impute", and an X that is not imputed yet')


def _refuse_what_cannot_be_imputed(raw: RawTable) -> None:
    if raw.ready and raw.has_gap().any():
        raise ValueError('X is sparse, so its gaps cannot be imputed; pass X.toarray(), or missing="drop"')
    rows, variables = raw.gaps
    if raw.draws is None and (is_empty := (np.bincount(variables) == len(raw.values))[variables]).any():
        refuse_gaps(
            "X", "a missing value", (rows[is_empty], variables[is_empty]), raw.values.shape, raw.variables
        )


def read_response(method: str, family: Family, given: ByRow, n_rows: int) -> Response:
    try:
        return family.response("y", given.y, n_rows, "row of X", given.strata)
    except (TypeError, ValueError) as error:
        if isinstance(error, GapError) or not (suited := family_for_refused(family, given.y, error)):
            raise
        raise type(error)(f"{error}. {advice_on_family(method, *suited)}") from None


def as_offset(name: str, data: ArrayLike | None, length: int, family: Family) -> Floats | None:
    if data is None:
        return None
    if family.offset_refusal:
        raise ValueError(f"{name} {family.offset_refusal}")
    offset = as_vector(name, data, length, "row")
    index = int(np.abs(offset).argmax())
    if abs(offset[index]) > _LARGEST_OFFSET:
        raise ValueError(
            f"{name} has {offset[index]:g} at index {index}, outside ±{_LARGEST_OFFSET:g}; "
            "it is added to the linear predictor, so pass the log of an exposure"
        )
    return offset


def check_clusters(clusters: ArrayLike | None, n_rows: int) -> Clusters | None:
    if clusters is None:
        return None
    labels = as_labels("clusters", clusters, n_rows, "row of X")
    numbers = {label: number for number, label in enumerate(distinct_labels(labels))}
    return Clusters(as_column("clusters", clusters), np.array([numbers[label] for label in labels], np.intp))


def check_weights(name: str, weights: ArrayLike | None, n_rows: int) -> Floats:
    if weights is None:
        return np.ones(n_rows)
    vector = as_non_negative(name, weights, n_rows, "row")
    if not vector.any():
        raise ValueError(f"{name} must have at least one positive value, but every weight is zero")
    # The sum is the sample size: whole numbers count rows, and other weights only compare them.
    if np.all(vector == np.floor(vector)):
        return vector
    shares = vector / float(vector.max())
    return shares * float(np.count_nonzero(shares) / shares.sum())
