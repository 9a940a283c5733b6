"""A checked regression problem: what every path and method starts from."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from varsel._arrays import LARGEST, as_matrix, as_non_negative, as_vector, check_same_index
from varsel._core.dense import DenseDesign
from varsel._core.design import Design
from varsel._core.homotopy import Homotopy
from varsel._core.scan import sum_of_squares
from varsel._options import check_flag
from varsel._typing import Floats, Indices, Names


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


def check_problem(
    X: ArrayLike,
    y: ArrayLike,
    sample_weight: ArrayLike | None = None,
    penalty_factor: ArrayLike | None = None,
    fit_intercept: bool = True,
    standardize: bool = True,
    positive: bool = False,
) -> Problem:
    matrix, names = as_matrix("X", X)
    n, p = matrix.shape
    response = as_vector("y", y, n, "row of X")
    check_same_index("y", y, "X", X)
    if sum_of_squares(response) < LARGEST**-2 and response.any():
        raise ValueError(
            f"y is smaller than {1 / LARGEST:g} throughout, so its squares underflow; rescale it"
        )
    check_same_index("sample_weight", sample_weight, "X", X)
    if penalty_factor is None:
        factors = np.ones(p)
    else:
        factors = as_non_negative("penalty_factor", penalty_factor, p, "column of X", finite=False)
    return Problem(
        matrix,
        response,
        check_weights("sample_weight", sample_weight, n),
        factors,
        names,
        check_flag("fit_intercept", fit_intercept),
        check_flag("standardize", standardize),
        check_flag("positive", positive),
    )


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
