"""A checked regression problem: what every path and method starts from."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from varsel._core.designs.design import Design
from varsel._core.designs.points import Points
from varsel._core.factors.start import Start
from varsel._core.glm.lasso import GlmLasso
from varsel._core.glm.likelihood import Likelihood
from varsel._data.designs import equivalent_rows, linear_predictions, make_design
from varsel._data.families import separates, weighted_means
from varsel._data.statistics import SufficientStatistics
from varsel._typing import Family, Floats, Indices, Labels, Matrix, Names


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
    classes: Labels | None = None  # the labels that y codes as 0 and 1
    clusters: Clusters | None = None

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

    def on_rows(self, rows: Indices) -> "Problem":
        """The problem on these rows, which may repeat."""
        return self._replace(weights=self.weights * np.bincount(rows, minlength=len(self.y)))

    def without_rows(self, rows: Indices) -> "Problem":
        weights = self.weights.copy()
        weights[rows] = 0
        return self._replace(weights=weights)

    def on_columns(self, columns: Indices) -> "Problem":
        return self._replace(X=self.X[:, columns], penalty_factor=self.penalty_factor[columns], names=None)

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

    def glm_lasso(self, l1_ratio: float, tol: float, *, quasi_newton: bool = False) -> GlmLasso:
        """For a family other than the Gaussian: a path at its fit of the unpenalised columns."""
        self.require_finite_intercept()
        start, rows = self.start(), self.rows
        offset = np.zeros(len(rows)) if self.offset is None else self.offset[rows]
        loss = Likelihood(start.design, self.family, self.y[rows], offset, self.fit_intercept)
        return GlmLasso(start, loss, l1_ratio, tol, quasi_newton)

    def require_finite_intercept(self) -> None:
        y = self.y[self.rows]
        if not y.any() or (self.classes and y.all()):
            kind = f"the class {self.classes[int(y[0])]!r}" if self.classes else "zeros"
            raise ValueError(
                f"y has only {kind} on the rows of a fit (those with weight, or a fold's training rows), "
                f"so family={self.family!r} has no finite fit"
            )

    def is_separated_by(self, columns: Indices) -> bool:
        """Whether the likelihood on these columns has no finite maximum."""
        if self.family == "gaussian" or not len(columns):
            return False
        unweighted = self._replace(X=self.dense_columns(columns), weights=np.sign(self.weights))
        return separates(self.family, unweighted.equivalent_rows()[0], self.y[self.rows], self.fit_intercept)
