"""A checked regression problem: what every path and method starts from."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from varsel._core.designs.design import Design
from varsel._core.designs.points import Points
from varsel._core.losses.loss import Loss
from varsel._data.families import GAUSSIAN
from varsel._data.families.family import NO_NUISANCE, Family, Sample
from varsel._data.gaps.treatment import Treatment
from varsel._data.large.cells import CellRows
from varsel._data.responses.response import Response
from varsel._data.tables.dense import DenseTable
from varsel._data.tables.table import Table
from varsel._runtime.report import listing
from varsel._typing import Floats, Indices, Names

_FEW_CELLS = 5


class Clusters(NamedTuple):
    """By row."""

    labels: NDArray[Any]
    numbers: Indices  # from 0, in the labels' order if they have one


class Problem(NamedTuple):
    """A fold or a resample is the same problem with other weights, so X is never sliced in Python."""

    table: Table
    response: Response  # empty, as are the weights, if the table has only sums
    weights: Floats
    penalty_factor: Floats
    names: Names | None
    fit_intercept: bool
    standardize: bool
    positive: bool
    family: Family = GAUSSIAN
    offset: Floats | None = None
    clusters: Clusters | None = None
    groups: Indices | None = None  # by column, from 0; None unless some columns enter and leave together
    gaps: Treatment = Treatment()
    apart: tuple[int, ...] = ()  # forced 0/1 columns whose effects are infinite
    cells: CellRows | None = None  # if the rows stand for those of a tall table

    @property
    def y(self) -> Floats:
        return self.response.y

    @property
    def has_linear_path(self) -> bool:
        """Whether it is least squares on single columns, which has exact paths."""
        return self.family.is_least_squares and self.groups is None

    @property
    def n_outputs(self) -> int:
        return self.family.n_outputs(self.response)

    @property
    def group_numbers(self) -> Indices:
        return np.arange(self.n_features) if self.groups is None else self.groups

    @property
    def n_features(self) -> int:
        return len(self.penalty_factor)

    @property
    def sample_size(self) -> float:
        """The n of standard errors and criteria."""
        return round(float(self.weights.sum()), 6)

    @property
    def has_counts(self) -> bool:
        """Whether the weights are whole numbers, which stand for repeated rows."""
        return self.cells.has_counts if self.cells else Sample(self.response, self.weights).has_counts

    @property
    def presence(self) -> Floats:
        """1 for a row that counts, and for an imputed copy its share of one. An equivalent row has more."""
        copies = self.response.copies
        shares = self.cells.presence if self.cells else copies.shares if copies else 1
        return np.asarray(np.sign(self.weights) * shares)

    @property
    def n_rows(self) -> int:
        """The rows of X that count."""
        if self.response.copies or self.cells:
            return round(float(self.presence.sum()))
        return int(np.count_nonzero(self.weights))

    @property
    def length(self) -> int:
        """The rows of the table, with or without weight."""
        return self.cells.n_kept if self.cells else len(self.y)

    @property
    def max_rank(self) -> int:
        """The most columns that those can tell apart."""
        return self.n_rows - self.fit_intercept

    @property
    def rows(self) -> Indices:
        """The rows that count: those with positive weight."""
        return self.weights.nonzero()[0]

    @property
    def root_weights(self) -> Floats:
        """What a design multiplies the rows that count by."""
        return np.asarray(np.sqrt(self.weights[self.rows] / self.weights.sum()))

    def sample(self) -> Sample:
        rows = self.rows
        if len(rows) == len(self.weights):
            return Sample(self.response, self.weights)
        return Sample(self.response.take(rows), self.weights[rows])

    def on_rows(self, rows: Indices) -> "Problem":
        """The problem on these rows, which may repeat."""
        return self._replace(weights=self.weights * np.bincount(rows, minlength=len(self.y)))

    def without_rows(self, rows: Indices) -> "Problem":
        weights = self.weights.copy()
        weights[rows] = 0
        return self._replace(weights=weights)

    def on_columns(self, columns: Indices) -> "Problem":
        groups = None if self.groups is None else np.unique(self.groups[columns], return_inverse=True)[1]
        factors = self.penalty_factor[columns]
        return self._replace(
            table=self.table.on_columns(columns), penalty_factor=factors, names=None, groups=groups, apart=()
        )

    def on_array(self, X: Floats) -> "Problem":
        """With these columns in place of its own, all penalised alike."""
        return self._replace(
            table=DenseTable(X), penalty_factor=np.ones(X.shape[1]), names=None, groups=None, apart=()
        )

    def as_least_squares(self, y: Floats) -> "Problem":
        return self._replace(response=Response(y, copies=self.response.copies), family=GAUSSIAN, offset=None)

    def whole_groups(self, columns: Indices) -> Indices:
        """These columns and then the rest of their groups, but for those that are forced or kept out."""
        if self.groups is None:
            return columns
        is_free = (self.penalty_factor > 0) & (self.penalty_factor < np.inf)
        is_added = is_free & np.isin(self.groups, self.groups[columns[is_free[columns]]])
        is_added[columns] = False
        return np.concatenate([columns, np.flatnonzero(is_added)])

    def places_of_variables(self, order: Indices) -> Indices:
        """For columns in some order: how many variables come before each one's own."""
        _, firsts, which = np.unique(self.group_numbers[order], return_index=True, return_inverse=True)
        return np.asarray(np.argsort(np.argsort(firsts))[which])

    def listing(self, columns: Indices) -> str:
        """Their names in quotes, for a message."""
        return listing([repr(self.names[j] if self.names else f"x{j}") for j in columns.tolist()])

    def dense_columns(self, columns: Indices) -> Floats:
        return self.table.on_columns(columns).dense()

    def design(self, *, few_columns: bool = False) -> Design:
        """`few_columns` is for least squares on given columns, and spares the others a pass."""
        return self.table.design(self.y, self.weights, self.fit_intercept, few_columns)

    def equivalent_rows(self, design: Design | None = None) -> tuple[Floats, Floats]:
        """Dense standardised X and y, or fewer rows with the same products of columns."""
        return self.table.equivalent_rows(design or self.design(), self.y, self.weights)

    def linear_predictors(self, points: Points, rows: Indices) -> Floats:
        """Points x rows, with any offset; and then x outputs, if there are several."""
        linear = self.table.predictions(points, rows)
        if self.offset is not None:
            linear += self.offset[rows]
        return linear

    def squared_errors(self, points: Points, rows: Indices) -> tuple[Floats, Floats, float]:
        """Each point's weighted mean on these rows, its standard error, and the rows' weight."""
        if self.table.array is not None and not self.cells:
            return points.squared_errors(self.table.array, self.y, self.weights, rows)
        unit, weights = np.abs(self.y[rows]).max() or 1, self.weights[rows]  # keeps fourth powers in range
        squares = ((self.y[rows] - self.table.predictions(points, rows)) / unit) ** 2
        errors, standard_errors = weighted_means(squares, weights)
        if self.cells:
            standard_errors = _spread_between(self.cells, rows, squares, weights)
        return unit**2 * errors, unit**2 * standard_errors, float(weights.sum())

    def loss(self, design: Design) -> Loss:
        sample = self.sample()
        if reason := self.family.why_no_fit(sample.response):
            raise ValueError(reason)
        offset = np.zeros(len(sample.weights)) if self.offset is None else self.offset[self.rows]
        return self.family.loss(design, sample, offset, self.fit_intercept)

    def best_nuisance(self, linear: Floats) -> Floats:
        """At this linear predictor on the rows that count, which includes any offset."""
        if not self.family.n_nuisance(self.response):
            return NO_NUISANCE
        design = DenseTable(np.empty((len(self.y), 0))).design(self.y, self.weights, True)
        loss = self.family.loss(design, self.sample(), linear, not self.family.has_intercept)
        loss.take_fit(np.zeros(len(linear)))
        return self.family.reported(loss.fitted_intercepts()[0], loss.fitted_nuisance())[1]

    def mean_deviances(self, linear: Floats, nuisance: Floats) -> Floats:
        """On the rows that count, for each of several linear predictors, which include any offset."""
        return self.family.mean_deviances(self.sample(), linear, nuisance)

    def residuals(self, linear: Floats, nuisance: Floats) -> Floats:
        """Outputs x the rows that count, at a linear predictor that includes any offset."""
        return self.family.residuals(self.sample(), linear, nuisance)


def _spread_between(cells: CellRows, rows: Indices, squares: Floats, weights: Floats) -> Floats:
    """The standard errors of mean squared errors. Too few cells leave only the formula for normal noise."""
    is_member = np.equal.outer(numbers := cells.numbers[rows], np.unique(numbers))
    totals = weights @ is_member
    if np.count_nonzero(totals) < _FEW_CELLS:
        return np.asarray(squares @ weights / weights.sum() * np.sqrt(2 / cells.presence[rows].sum()))
    is_member, totals = is_member[:, totals > 0], totals[totals > 0]
    return weighted_means(squares * weights @ is_member / totals, totals)[1]


def weighted_means(losses: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Weighted means over the last axis, and their standard errors."""
    shares = weights / weights.sum()
    mean, concentration = losses @ shares, float(shares @ shares)
    variance = (losses - mean[..., np.newaxis]) ** 2 @ shares
    return mean, np.sqrt(variance * (concentration / (1 - concentration) if concentration < 1 else 0))
