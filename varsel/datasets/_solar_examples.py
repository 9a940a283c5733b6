"""Examples 2a, 2b and 3 of Xu and Fisher's solar paper, in which correlation with y misleads."""

import numpy as np

from varsel._runtime.descriptions import documented
from varsel._runtime.options import check_random_state, check_real
from varsel._typing import RandomState
from varsel.datasets._simulators import Simulation, check_shape, make_solar


@documented()
def make_collider(
    n_samples: int = 200, n_features: int = 100, *, random_state: RandomState = None
) -> Simulation:
    """Simulate data in which x0 is needed to predict y, yet is independent of it.

    Screening by correlation with y misses x0. This is Example 2a of Xu and Fisher's solar paper:
    x1 = y - x0 + u, where y, u and all other columns are independent standard Gaussians. The paper leaves the
    weights open. With these, the regression of y is (x0 + x1) / 2.

    Parameters
    ----------
    n_samples : int
        The number of rows.
    n_features : int
        The number of columns, at least 2.
    random_state : int, Generator, RandomState or None
        Seeds the draw. One seed gives one data set.

    Returns
    -------
    Simulation
        With `X`, `y`, the true `coef` and its `support`.

    Examples
    --------
    >>> import varsel
    >>> varsel.datasets.make_collider(random_state=0).coef[:3]
    array([0.5, 0.5, 0. ])
    """
    n, p = check_shape(n_samples, n_features, 2)
    rng = check_random_state(random_state)
    X, y = rng.standard_normal((n, p)), rng.standard_normal(n)
    X[:, 1] += y - X[:, 0]
    return Simulation(X=X, y=y, coef=np.r_[0.5, 0.5, np.zeros(p - 2)])


@documented()
def make_bystander(
    n_samples: int = 1000, n_features: int = 20, *, random_state: RandomState = None
) -> Simulation:
    """Simulate data in which x2 has no effect, yet is more correlated with y than the true x1 is.

    The correlations are 0.3 and 0.2. This is Example 2b of Xu and Fisher's solar paper: y = 0.7 x0 + 0.2 x1
    and x2 = (x0 + x1) / 3, each plus the Gaussian noise that gives it variance 1. The other columns, of which
    the paper has none, are independent noise.

    Parameters
    ----------
    n_samples : int
        The number of rows.
    n_features : int
        The number of columns, at least 3.
    random_state : int, Generator, RandomState or None
        Seeds the draw. One seed gives one data set.

    Returns
    -------
    Simulation
        With `X`, `y`, the true `coef` and its `support`.

    Examples
    --------
    >>> import varsel
    >>> varsel.datasets.make_bystander(random_state=0).coef[:3]
    array([0.7, 0.2, 0. ])
    """
    n, p = check_shape(n_samples, n_features, 3)
    rng = check_random_state(random_state)
    X, coef = rng.standard_normal((n, p)), np.r_[0.7, 0.2, np.zeros(p - 2)]
    X[:, 2] = (X[:, 0] + X[:, 1] + np.sqrt(7) * X[:, 2]) / 3
    return Simulation(X=X, y=X @ coef + np.sqrt(0.47) * rng.standard_normal(n), coef=coef)


@documented()
def make_irrepresentable(
    n_samples: int = 200, n_features: int = 51, *, weight: float = 0.5, random_state: RandomState = None
) -> Simulation:
    """Simulate data in which x5 has no effect, but resembles two true variables and so tempts the lasso.

    This is Example 3 of Xu and Fisher's solar paper. Columns are standard Gaussian with correlation 0.5, and
    y = 2 x0 + 3 x1 + 4 x2 + 5 x3 + 6 x4 plus standard Gaussian noise. But x5 is `weight * (x0 + x1)` plus
    `sqrt(1 - 2 * weight**2)` times noise.

    Parameters
    ----------
    n_samples : int
        The number of rows.
    n_features : int
        The number of columns, at least 6.
    weight : float
        How much x5 takes from each of x0 and x1; less than 0.707 in size. The paper has 1/4, 1/3 and 1/2.
    random_state : int, Generator, RandomState or None
        Seeds the draw. One seed gives one data set.

    Returns
    -------
    Simulation
        With `X`, `y`, the true `coef` and its `support`.

    Examples
    --------
    >>> import varsel
    >>> varsel.datasets.make_irrepresentable(random_state=0).coef[:6]
    array([2., 3., 4., 5., 6., 0.])
    """
    n, p = check_shape(n_samples, n_features, 6)
    weight = check_real("weight", weight, -(0.5**0.5), 0.5**0.5, ends="()")
    rng = check_random_state(random_state)
    data = make_solar(n, p, random_state=rng)
    data.X[:, 5] = weight * (data.X[:, 0] + data.X[:, 1]) + np.sqrt(1 - 2 * weight**2) * rng.standard_normal(
        n
    )
    return data
