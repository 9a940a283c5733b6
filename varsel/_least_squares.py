"""The least-squares refit on a chosen set."""

import numpy as np

from varsel._problem import Problem
from varsel._selection import Model, make_model
from varsel._typing import Indices

_RANK_TOLERANCE = 1e-11


def refit(problem: Problem, support: Indices) -> Model:
    """By the SVD, so that dependent columns get the solution of least standardised norm."""
    X, y, means, scales, y_mean = problem.on_columns(support).design().standardised()
    varying = scales > 0
    values = np.linalg.lstsq(X[:, varying], y, rcond=_RANK_TOLERANCE)[0] / scales[varying]
    return make_model(problem, support[varying], values, float(y_mean - means[varying] @ values))
