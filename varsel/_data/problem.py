"""A checked regression problem: what every path and method starts from."""

from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from varsel._core.blocks.blocks import Blocks
from varsel._core.blocks.refit import Refit
from varsel._core.designs.design import Design
from varsel._core.designs.points import Points
from varsel._core.glm.lasso import GlmLasso
from varsel._core.losses.binomial import BinomialLoss
from varsel._core.losses.cox import CoxLoss
from varsel._core.losses.likelihood import Likelihood
from varsel._core.losses.loss import Loss
from varsel._core.losses.multinomial import MultinomialLoss
from varsel._core.losses.poisson import PoissonLoss
from varsel._core.losses.risk_sets import RiskSets
from varsel._core.paths.start import Start
from varsel._data.designs import equivalent_rows, linear_predictions, make_design
from varsel._data.families import deviances, means, weighted_means
from varsel._data.statistics import SufficientStatistics
from varsel._runtime.report import listing
from varsel._typing import Family, Floats, Indices, Labels, Matrix, Names, Ties


class Clusters(NamedTuple):
    """By row."""

    labels: NDArray[Any]
    numbers: Indices  # from 0, in the labels' order if they have one


class Problem(NamedTuple):
    """A fold or a resample is the same problem with other weights, so X is never sliced in Python."""

    X: Matrix  # or, for a path, SufficientStatistics; y and weights are then empty
    y: Floats
    weights: Floats
    penalty_factor: Floats
    names: Names | None
    fit_intercept: bool
    standardize: bool
    positive: bool
    family: Family = "gaussian"
    offset: Floats | None = None
    classes: Labels | None = None  # the labels that y codes as 0, 1 and so on
    clusters: Clusters | None = None
    times: Floats | None = None  # for "cox", where y is 1 for an event
    ties: Ties = "efron"
    groups: Indices | None = None  # by column, from 0; None unless some columns enter and leave together

    @property
    def is_plain(self) -> bool:
        """Whether it is least squares on single columns, which has exact paths."""
        return self.family == "gaussian" and self.groups is None

    @property
    def n_outputs(self) -> int:
        return len(self.classes) if self.classes and self.family == "multinomial" else 1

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
        return bool(np.all(self.weights == np.floor(self.weights)))

    @property
    def rows(self) -> Indices:
        """The rows that count: those with positive weight."""
        return self.weights.nonzero()[0]

    @property
    def root_weights(self) -> Floats:
        """What a design multiplies the rows that count by."""
        return np.asarray(np.sqrt(self.weights[self.rows] / self.weights.sum()))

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
        return self._replace(X=self.X[:, columns], penalty_factor=factors, names=None, groups=groups)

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
        X: Floats = self.X[:, columns] if isinstance(self.X, np.ndarray) else self.X[:, columns].toarray()
        return X

    def design(self, *, few_columns: bool = False) -> Design:
        """`few_columns` is for least squares on given columns, and spares the others a pass."""
        if isinstance(self.X, SufficientStatistics):
            return self.X._design(self.fit_intercept)
        return make_design(self.X, self.y, self.weights, self.fit_intercept, few_columns)

    def equivalent_rows(self, design: Design | None = None) -> tuple[Floats, Floats]:
        """Dense standardised X and y, or fewer rows with the same products of columns."""
        return equivalent_rows(design or self.design(), self.X, self.y, self.weights)

    def squared_errors(self, points: Points, rows: Indices) -> tuple[Floats, Floats, float]:
        """Each point's weighted mean on these rows, its standard error, and the rows' weight."""
        if isinstance(self.X, np.ndarray):
            return points.squared_errors(self.X, self.y, self.weights, rows)
        unit, weights = np.abs(self.y[rows]).max() or 1, self.weights[rows]  # keeps fourth powers in range
        squares = ((self.y[rows] - linear_predictions(points, self.X, rows)) / unit) ** 2
        errors, standard_errors = weighted_means(squares, weights)
        return unit**2 * errors, unit**2 * standard_errors, float(weights.sum())

    def start(self, design: Design | None = None) -> Start:
        """The penalty's weights and the fit of the forced columns, from which every path sets out."""
        return Start(design or self.design(), self.penalty_factor, self.standardize, self.positive)

    def blocks(self, start: Start) -> Blocks:
        return Blocks(start, self.penalty_factor, self.group_numbers)

    def ranks_of_variables(self, design: Design) -> Indices:
        """By column: the dimensions that its variable spans, and at least 1."""
        ranks = np.ones(self.n_features, np.intp)
        if self.groups is None:
            return ranks
        blocks = self.blocks(self.start(design))
        np.maximum.at(ranks, self.groups[blocks.leaders()], blocks.ranks())
        return ranks[self.groups]

    def loss(self, design: Design) -> Loss:
        if self.family == "gaussian":
            return Loss(design)
        self.require_finite_intercept()
        rows = self.rows
        y, offset = self.y[rows], np.zeros(len(rows)) if self.offset is None else self.offset[rows]
        if self.family == "cox":
            return CoxLoss(design, self.risk_sets(), y, offset)
        if self.family == "multinomial":
            return MultinomialLoss(design, y, self.n_outputs, self.fit_intercept)
        return (BinomialLoss if self.family == "binomial" else PoissonLoss)(
            design, y, offset, self.fit_intercept
        )

    def glm_lasso(
        self, l1_ratio: float, tol: float, design: Design | None = None, *, quasi_newton: bool = False
    ) -> GlmLasso:
        """For a likelihood with one output: a path at its fit of the unpenalised columns."""
        start = self.start(design)
        return GlmLasso(start, cast(Likelihood, self.loss(start.design)), l1_ratio, tol, quasi_newton)

    def risk_sets(self) -> RiskSets:
        assert self.times is not None
        rows = self.rows
        return RiskSets(
            self.times[rows], self.y[rows], self.weights[rows], self.ties == "efron", self.has_counts
        )

    def mean_deviances(self, linear: Floats) -> Floats:
        """On the rows that count, for each of several linear predictors, which include any offset."""
        if self.family == "cox":
            return self.risk_sets().deviances(np.ascontiguousarray(linear))
        rows = self.rows
        return np.asarray(
            deviances(self.family, self.y[rows], linear) @ self.weights[rows] / self.weights.sum()
        )

    def residuals(self, linear: Floats) -> Floats:
        """Outputs x the rows that count, at a linear predictor that includes any offset."""
        y = self.y[self.rows]
        if self.family == "multinomial":
            return np.asarray((y == np.arange(self.n_outputs)[:, np.newaxis]) - means(self.family, linear).T)
        expected = self.risk_sets().expected(linear) if self.family == "cox" else means(self.family, linear)
        return (y - expected)[np.newaxis]

    def require_finite_intercept(self) -> None:
        y, where = self.y[self.rows], "on the rows of a fit (those with weight, or a fold's training rows)"
        if self.family == "cox" and not y.any():
            raise ValueError(f"y has no events {where}: all are censored, so there is nothing to fit")
        if self.classes and self.family == "multinomial":
            counts = np.bincount(y.astype(np.intp), minlength=self.n_outputs)
            if not counts.all():
                raise ValueError(
                    f"y lacks the class {self.classes[counts.argmin()]!r} {where}, so there is no finite "
                    "fit; merge the class with another, or drop its rows"
                )
        elif not y.any() or (self.classes and y.all()):
            kind = f"the class {self.classes[int(y[0])]!r}" if self.classes else "zeros"
            raise ValueError(f"y has only {kind} {where}, so family={self.family!r} has no finite fit")

    def is_separated_by(self, columns: Indices) -> bool:
        """Whether the likelihood on these columns has no finite maximum."""
        if self.family == "gaussian" or not len(columns):
            return False
        chosen = self.on_columns(columns)._replace(weights=np.sign(self.weights), offset=None)
        coefs = np.zeros((len(columns), self.n_outputs))
        return not Refit(chosen.loss(chosen.design())).solve(np.arange(len(columns)), coefs, 0)
