"""A checked regression problem: what every path and method starts from."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from varsel._arrays import LARGEST, as_matrix, as_non_negative, check_same_index
from varsel._core.dense import DenseDesign
from varsel._core.design import Design
from varsel._core.homotopy import Homotopy
from varsel._core.likelihood import Likelihood
from varsel._core.scan import sum_of_squares
from varsel._families import as_offset, as_response, separates
from varsel._options import check_choice, check_flag
from varsel._typing import Family, Floats, Indices, Labels, Names


class Problem(NamedTuple):
    """A fold or a resample is the same problem with other weights, so X is never sliced in Python."""

    X: Floats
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

    @property
    def n_features(self) -> int:
        return int(self.X.shape[1])

    @property
    def sample_size(self) -> float:
        """The n of standard errors and criteria."""
        return round(float(self.weights.sum()), 6)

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

    def design(self) -> DenseDesign:
        return DenseDesign(self.X, self.y, self.weights, self.fit_intercept)

    def homotopy(self, design: Design | None = None, *, drops: bool = True, ridge: float = 0) -> Homotopy:
        """A path at its first knot."""
        return Homotopy(
            design or self.design(), self.penalty_factor, self.standardize, drops, self.positive, ridge
        )

    def likelihood(self, design: Design) -> Likelihood:
        """The loss of a family other than the Gaussian."""
        rows = self.rows
        y = self.y[rows]
        if not y.any() or (self.classes and y.all()):
            kind = f"the label {self.classes[int(y[0])]!r}" if self.classes else "zeros"
            raise ValueError(
                f"y has only {kind} on the rows of a fit (those with weight, or a fold's training rows), "
                f"so family={self.family!r} has no finite fit"
            )
        offset = np.zeros(len(rows)) if self.offset is None else self.offset[rows]
        return Likelihood(design, self.family, y, offset, self.weights[rows], self.fit_intercept)

    def is_separated_by(self, columns: Indices) -> bool:
        """Whether the likelihood on these columns has no finite maximum."""
        if self.family == "gaussian" or not len(columns):
            return False
        unweighted = self.on_columns(columns)._replace(weights=np.sign(self.weights))
        return separates(
            self.family, unweighted.design().standardised()[0], self.y[self.rows], self.fit_intercept
        )


def check_problem(
    X: ArrayLike,
    y: ArrayLike,
    sample_weight: ArrayLike | None = None,
    penalty_factor: ArrayLike | None = None,
    fit_intercept: bool = True,
    standardize: bool = True,
    positive: bool = False,
    family: Family = "gaussian",
    offset: ArrayLike | None = None,
) -> Problem:
    check_choice("family", family, "gaussian", "binomial", "poisson")
    matrix, names = as_matrix("X", X)
    n, p = matrix.shape
    response, classes = as_response("y", y, n, "row of X", family)
    check_same_index("y", y, "X", X)
    if sum_of_squares(response) < LARGEST**-2 and response.any():
        raise ValueError(
            f"y is smaller than {1 / LARGEST:g} throughout, so its squares underflow; rescale it"
        )
    check_same_index("sample_weight", sample_weight, "X", X)
    check_same_index("offset", offset, "X", X)
    if penalty_factor is None:
        factors = np.ones(p)
    else:
        factors = as_non_negative("penalty_factor", penalty_factor, p, "column of X", finite=False)
    problem = Problem(
        matrix,
        response,
        check_weights("sample_weight", sample_weight, n),
        factors,
        names,
        check_flag("fit_intercept", fit_intercept),
        check_flag("standardize", standardize),
        check_flag("positive", positive),
        family,
        as_offset("offset", offset, n, family),
        classes,
    )
    if family != "gaussian" and not positive and problem.is_separated_by(np.flatnonzero(factors == 0)):
        problem.likelihood(problem.design())  # a y of one value has its own message
        raise ValueError(
            "the columns that penalty_factor forces in separate y, so they have no finite fit; penalise them"
        )
    return problem


def check_weights(name: str, weights: ArrayLike | None, n_rows: int) -> Floats:
    if weights is None:
        return np.ones(n_rows)
    vector = as_non_negative(name, weights, n_rows, "row")
    if not vector.any():
        raise ValueError(f"{name} must have at least one positive value")
    # The sum is the sample size: whole numbers count rows, and other weights only compare them.
    if np.all(vector == np.floor(vector)):
        return vector
    shares = vector / float(vector.max())
    return shares * float(np.count_nonzero(shares) / shares.sum())
