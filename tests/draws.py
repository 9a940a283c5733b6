"""Random problems for the property tests."""

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st

from tests import designs

seeds = st.integers(0, 2**32)
every_design = pytest.mark.parametrize("design", designs.DESIGNS)
NEARLY_SINGULAR = [designs.near_copied, designs.spectra]
regular_designs = pytest.mark.parametrize("design", [d for d in designs.DESIGNS if d not in NEARLY_SINGULAR])


def fewer(factor):
    """Settings for a slow property: a share of the profile's examples."""
    return settings(max_examples=max(settings().max_examples // factor, 4))


def draw(design, seed, *, without=()):
    """Data, and a random mix of the options that change the problem."""
    rng = np.random.default_rng(seed)
    X, y = design(rng)
    n, p = X.shape
    # Forcing in nearly equal columns gives coefficients whose rounding alone exceeds 1e-10 alpha_max.
    forced = 0 if design in NEARLY_SINGULAR else min(0.1, 2 / p)
    options = {
        "fit_intercept": False,
        "standardize": False,
        "positive": True,
        "sample_weight": np.r_[1, 1, rng.integers(0, 4, n - 2)],
        "penalty_factor": rng.choice([0, 0.5, 1, 2, np.inf], p, p=[forced, 0.1, 0.7 - forced, 0.1, 0.1]),
    }
    return (
        X,
        y,
        {name: value for name, value in options.items() if rng.random() < 0.3 and name not in without},
    )


def prepared(X, y, sample_weight=None, penalty_factor=None, fit_intercept=True, standardize=True):
    """The same problem with no options: plain X of variance 1 and y, the penalty weights, and the scales."""
    shares = np.ones(len(y)) if sample_weight is None else sample_weight
    shares = shares / shares.sum()
    if fit_intercept:
        X, y = X - X[np.argmax(shares)], y - shares @ y
        X = X - shares @ X
    scales = np.sqrt(shares @ X**2)
    weights = np.ones(X.shape[1]) if penalty_factor is None else penalty_factor.copy()
    weights[scales == 0], scales[scales == 0] = np.inf, 1
    roots = np.sqrt(len(y) * shares)
    return roots[:, None] * X / scales, roots * y, weights if standardize else weights / scales, scales
