"""Designs built on real data, as in Table 3 of Qian and Yang's paper."""

import numpy as np
from numpy.typing import ArrayLike

from varsel._data.arrays import as_table, as_vector
from varsel._data.columns import in_column_order
from varsel._data.input import check_problem
from varsel._runtime.descriptions import documented
from varsel._runtime.limits import require_room_for
from varsel._runtime.options import check_flag, check_random_state
from varsel._typing import Floats, RandomState
from varsel.datasets._simulators import Simulation


@documented()
def expand_quadratic(X: ArrayLike, *, center: bool = True) -> Floats:
    """Add the squares of the columns of X, and the products of all pairs.

    Columns with at most two values are not squared. The diabetes data give the 64 columns of Table 3 in Qian
    and Yang's SEA-lasso paper.

    Parameters
    ----------
    X : array or frame of n x p
        The predictors. A frame's names are not kept.
    center : bool
        Subtract the columns' means before multiplying.

    Returns
    -------
    ndarray
        The columns of X, then the squares, then the products in the order (0, 1), (0, 2), ..., (1, 2), ...

    Examples
    --------
    >>> import varsel
    >>> varsel.datasets.expand_quadratic([[1, 0], [2, 1], [3, 1]], center=False)
    array([[1., 0., 1., 0.],
           [2., 1., 4., 2.],
           [3., 1., 9., 3.]])
    """
    if (table := as_table("X", X)[0]).is_sparse:
        raise TypeError("X is sparse, but its expansion is dense; pass X.toarray()")
    matrix, (n, p) = table.dense(), table.shape
    require_room_for("the expansion of X", (n, p * (p + 3) // 2), copies=1)
    factors = matrix - matrix.mean(axis=0) if check_flag("center", center) else matrix
    squared = [j for j in range(p) if len(np.unique(matrix[:, j])) > 2]
    first, second = np.triu_indices(p, 1)
    return np.hstack([matrix, factors[:, squared] ** 2, factors[:, first] * factors[:, second]])


@documented()
def resample_residuals(
    X: ArrayLike, y: ArrayLike, *, coef: ArrayLike, random_state: RandomState = None
) -> Simulation:
    """Simulate a new response with a known truth, from real predictors and real noise.

    The response is `X @ coef`, plus the residuals `y - X @ coef` drawn with replacement. Use it to see how
    often a method finds the truth on data like yours.

    Parameters
    ----------
    X : array, sparse matrix or frame of n x p
        The predictors.
    y : vector of n
        A numeric response.
    coef : vector of p, or Series
        The true coefficients, in the units of X. The residuals carry the intercept.
    random_state : int, Generator, RandomState or None
        Seeds the draw. One seed gives one data set.

    Returns
    -------
    Simulation
        With `X`, `y`, the true `coef` and its `support`.

    Examples
    --------
    >>> import varsel
    >>> real = varsel.datasets.make_solar(100, 20, random_state=0)
    >>> fit = varsel.best_subset(real.X, real.y, size=3, random_state=0)
    >>> varsel.datasets.resample_residuals(real.X, real.y, coef=fit.coef, random_state=1)
    <Simulation: 100 x 20, 3 true variables>
    """
    problem, rng = check_problem(X, y), check_random_state(random_state)
    coef = in_column_order("coef", coef, problem.names, problem.n_features)
    truth = as_vector("coef", coef, problem.n_features, "column of X").copy()
    mean = problem.table.times(truth)
    return Simulation(X=problem.table.matrix(), y=mean + rng.choice(problem.y - mean, len(mean)), coef=truth)
