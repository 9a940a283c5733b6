"""Designs built on real data, as in Table 3 of Qian and Yang's paper."""

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.arrays import as_matrix, as_vector
from varsel._data.columns import in_column_order
from varsel._data.input import check_problem
from varsel._runtime.limits import require_room_for
from varsel._runtime.options import check_flag, check_random_state
from varsel._typing import Floats, RandomState
from varsel.datasets._simulators import Simulation


def expand_quadratic(X: ArrayLike, *, center: bool = True) -> Floats:
    """The columns of X, the squares of those with more than two values, and all products of two.

    `center` subtracts the means before multiplying. The diabetes data then give the paper's 64 columns.
    """
    matrix = as_matrix("X", X)[0]
    if not isinstance(matrix, np.ndarray):
        raise TypeError("X is sparse, but its expansion is dense; pass X.toarray()")
    n, p = matrix.shape
    require_room_for("the expansion of X", (n, p * (p + 3) // 2), copies=1)
    factors = matrix - matrix.mean(axis=0) if check_flag("center", center) else matrix
    squared = [j for j in range(p) if len(np.unique(matrix[:, j])) > 2]
    first, second = np.triu_indices(p, 1)
    return np.hstack([matrix, factors[:, squared] ** 2, factors[:, first] * factors[:, second]])


def resample_residuals(
    X: ArrayLike, y: ArrayLike, *, coef: ArrayLike, random_state: RandomState = None
) -> Simulation:
    """A new response with a known truth: X coef, plus the real y - X coef drawn with replacement."""
    problem, rng = check_problem(X, y), check_random_state(random_state)
    coef = in_column_order("coef", coef, problem.names, problem.n_features)
    truth = as_vector("coef", coef, problem.n_features, "column of X").copy()
    mean = problem.X @ truth
    return Simulation(X=problem.X, y=mean + rng.choice(problem.y - mean, len(mean)), coef=truth)
