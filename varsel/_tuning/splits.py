"""Turns `cv=` and `validation=` into pairs of a training problem and held-out rows."""

from collections.abc import Callable, Iterable
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from varsel._data.gaps.filler import filled_table
from varsel._data.gaps.stacking import stacked, unstacked
from varsel._data.gaps.treatment import Treatment
from varsel._data.new_rows import Layout, paired_with
from varsel._data.observations import ByRow, as_offset, check_weights, without_gaps
from varsel._data.pairs import checked_pairs, is_splitter, split_by
from varsel._data.problem import Problem
from varsel._data.responses.response import Outcomes
from varsel._data.separation import unpredictable_rows
from varsel._runtime import defaults
from varsel._runtime.blas import blas_threads
from varsel._runtime.options import check_count
from varsel._runtime.threads import run_tasks
from varsel._tuning.units import Units, units_of
from varsel._typing import Floats, Folds, Indices, Validation

_IMPUTATIONS_IN_A_FOLD = 5  # the mean over the folds evens out their noise


class Split(NamedTuple):
    """Holds out `rows` of `problem`. Training uses the rows `train` or, if that is None, all others.

    With `validation`, the held-out rows are those of that other data, and training uses all of `problem`.

    With imputation, `problem` has its gaps filled without y, and `imputed` stacks the training rows'.
    """

    problem: Problem
    rows: Indices
    train: Indices | None = None
    validation: Problem | None = None
    imputed: Callable[[Problem], Problem] | None = None

    @property
    def n_training(self) -> int:
        if self.problem.cells:
            return self.on_training_rows().n_rows
        return len(self.problem.y) - len(self.rows) if self.train is None else len(self.train)

    def held_out(self) -> tuple[Indices, Floats, Floats]:
        """The held-out rows that have weight, their y and their weights."""
        source = self.validation or self.problem
        rows = self.rows[source.weights[self.rows] > 0]
        return rows, source.y[rows], source.weights[rows]

    def outcomes(self) -> Outcomes:
        """Of the held-out rows."""
        return (self.validation or self.problem).response.take(self.held_out()[0]).outcomes()

    def training(self) -> Problem:
        return self.imputed(self.on_training_rows()) if self.imputed else self.on_training_rows()

    def on_training_rows(self) -> Problem:
        if self.validation is not None:
            return self.problem
        return (
            self.problem.without_rows(self.rows) if self.train is None else self.problem.on_rows(self.train)
        )


def hold_out(
    problem: Problem, rows: Indices, train: Indices | None = None, *, is_scored: bool = True
) -> Split:
    """`is_scored` means that the user sees the score, so the training rows are imputed anew, alone."""
    plain = unstacked(problem)
    split = Split(plain, rows[rows < len(plain.y)], train)
    if imputer := problem.gaps.imputer:
        with blas_threads(1):
            weights, count = split.training().weights, min(imputer.plan.n_imputations, _IMPUTATIONS_IN_A_FOLD)
            draws = imputer.draw(weights, count) if is_scored else problem.gaps.draws
            table = filled_table("X", imputer.raw, imputer.filler(weights, draws))
        split = split._replace(problem=plain._replace(table=table), imputed=partial(stacked, draws=draws))
    if plain.family.is_least_squares or plain.cells or plain.penalty_factor.all():
        return split
    is_kept = ~unpredictable_rows(training := plain._replace(weights=split.on_training_rows().weights))[
        split.rows
    ]
    if is_kept.all() or not plain.weights[split.rows[is_kept]].any():
        return split
    return split._replace(rows=split.rows[is_kept], train=training.rows if train is None else train)


def make_splits(
    problem: Problem,
    cv: Folds | None,
    validation: Validation | None,
    rng: np.random.Generator,
    n_jobs: int = 1,
) -> list[Split]:
    if validation is not None:
        if cv is not None:
            raise ValueError("give cv or validation, not both")
        return [_validation_split(problem, validation)]
    if cv is None or isinstance(cv, Integral):
        units = units_of(problem)
        folds, n_jobs = units.folds(check_fold_count(units, cv), rng), n_jobs if problem.gaps.imputer else 1
        return run_tasks(partial(hold_out, problem), folds, n_jobs, problem.table)
    splits = usable_splits(problem, index_pairs(problem, cv))
    if not splits:
        raise ValueError("cv has no split with positive weight in both its training and its test rows")
    return splits


def check_fold_count(units: Units, cv: object) -> int:
    count = check_count("cv", defaults.N_FOLDS if cv is None else cv, 2)
    if count > units.size:
        raise ValueError(
            f"cv={count} needs at least {count} {units.noun} with positive weight, but there are {units.size}"
        )
    return count


def index_pairs(problem: Problem, cv: Any) -> list[tuple[Indices, Indices]]:
    """The checked (train, test) pairs of a splitter or an iterable.

    A splitter gets the rows that were kept, while given pairs count the dropped ones too.
    """
    problem = unstacked(problem)
    gaps = Treatment() if is_splitter(cv) else problem.gaps
    if is_splitter(cv):
        cv = split_by(
            cv, problem.table.for_splitter(), problem.y, problem.clusters and problem.clusters.labels
        )
    pairs = checked_pairs(cv, len(problem.y) + gaps.n_dropped)
    return [(gaps.among_kept(train), gaps.among_kept(test)) for train, test in pairs]


def usable_splits(
    problem: Problem, pairs: Iterable[tuple[Indices, Indices]], *, is_scored: bool = True
) -> list[Split]:
    """Those with weight on both sides."""
    weights = unstacked(problem).weights
    return [
        hold_out(
            problem, test, None if _is_partition(train, test, len(weights)) else train, is_scored=is_scored
        )
        for train, test in pairs
        if weights[train].any() and weights[test].any()
    ]


def refuse_tuning(name: str, **tuning_options: object) -> None:
    """For a method whose tuning value `name` was given."""
    for option, value in tuning_options.items():
        if value is not None:
            raise ValueError(f"give {name} or {option}, not both")


def _is_partition(train: Indices, test: Indices, n_rows: int) -> bool:
    return len(train) + len(test) == n_rows and len(np.union1d(train, test)) == n_rows


def _validation_split(problem: Problem, validation: Validation) -> Split:
    if not isinstance(validation, tuple | list) or len(validation) not in (2, 3, 4, 5):
        raise TypeError("validation must be (X, y), or go on with sample_weight, offset and strata")
    table, response = validation[:2]
    weights, offset, strata = (*validation[2:], None, None, None)[:3]
    layout = Layout(
        problem.n_features, problem.names, filler=problem.gaps.filler, variants=problem.gaps.variants
    )
    raw = layout.read("validation X", table)
    may_lack = problem.gaps.missing != "error"
    response, weights, offset, strata = (
        paired_with(f"validation {name}", vector, "validation X", table, may_lack=may_lack)
        for name, vector in {
            "y": response,
            "sample_weight": weights,
            "offset": offset,
            "strata": strata,
        }.items()
    )
    if (offset is None) != (problem.offset is None):
        raise ValueError("validation must be (X, y, sample_weight, offset) exactly when offset is given")
    if (strata is None) != (problem.response.strata is None):
        raise ValueError(
            "validation must be (X, y, sample_weight, offset, strata) exactly when strata is given"
        )
    if may_lack:
        given = ByRow(response, weights, offset, None, strata)
        raw, (response, weights, offset, _, strata), _ = without_gaps(
            raw, given, Treatment(problem.gaps.missing)
        )
    X = layout.filled("validation X", raw)
    source = problem._replace(
        clusters=None,
        cells=None,
        gaps=Treatment(),
        table=X,
        response=problem.family.response(
            "validation y", response, X.shape[0], "row of validation X", strata, like=problem.response
        ),
        weights=check_weights("validation sample_weight", weights, X.shape[0]),
        offset=as_offset("validation offset", offset, X.shape[0], problem.family),
    )
    return Split(problem, source.rows, validation=source)
