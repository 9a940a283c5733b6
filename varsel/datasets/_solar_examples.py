"""Examples 2a, 2b and 3 of Xu and Fisher's solar paper, in which correlation with y misleads."""

import numpy as np

from varsel._runtime.options import check_random_state, check_real
from varsel._typing import RandomState
from varsel.datasets._simulators import Simulation, check_shape, make_solar


def make_collider(
    n_samples: int = 200, n_features: int = 100, *, random_state: RandomState = None
) -> Simulation:
    """Example 2a: x0 is needed to predict y, yet is independent of it.

    x1 = y - x0 + u, where y, u and all other columns are independent standard Gaussians. The paper leaves the
    weights open. With these, the regression of y is (x0 + x1) / 2.
    """
    n, p = check_shape(n_samples, n_features, 2)
    rng = check_random_state(random_state)
    X, y = rng.standard_normal((n, p)), rng.standard_normal(n)
    X[:, 1] += y - X[:, 0]
    return Simulation(X=X, y=y, coef=np.r_[0.5, 0.5, np.zeros(p - 2)])


def make_bystander(
    n_samples: int = 1000, n_features: int = 20, *, random_state: RandomState = None
) -> Simulation:
    """Example 2b: x2 has no effect, yet is more correlated with y (0.3) than x1 is (0.2).

    y = 0.7 x0 + 0.2 x1 and x2 = (x0 + x1) / 3, each plus the Gaussian noise that gives it variance 1. The
    other columns, of which the paper has none, are independent noise.
    """
    n, p = check_shape(n_samples, n_features, 3)
    rng = check_random_state(random_state)
    X, coef = rng.standard_normal((n, p)), np.r_[0.7, 0.2, np.zeros(p - 2)]
    X[:, 2] = (X[:, 0] + X[:, 1] + np.sqrt(7) * X[:, 2]) / 3
    return Simulation(X=X, y=X @ coef + np.sqrt(0.47) * rng.standard_normal(n), coef=coef)


def make_irrepresentable(
    n_samples: int = 200, n_features: int = 51, *, weight: float = 0.5, random_state: RandomState = None
) -> Simulation:
    """Example 3: the design of `make_solar`, but x5 = weight (x0 + x1) + sqrt(1 - 2 weight^2) times noise.

    x5 has no effect. The paper's weights are 1/4, 1/3 and 1/2.
    """
    n, p = check_shape(n_samples, n_features, 6)
    weight = check_real("weight", weight, -(0.5**0.5), 0.5**0.5, ends="()")
    rng = check_random_state(random_state)
    data = make_solar(n, p, random_state=rng)
    data.X[:, 5] = weight * (data.X[:, 0] + data.X[:, 1]) + np.sqrt(1 - 2 * weight**2) * rng.standard_normal(
        n
    )
    return data
