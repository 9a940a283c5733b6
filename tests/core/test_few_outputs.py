"""The block solver's kernels for a few outputs, its screen and its single precision, by certificates."""

import numpy as np
import pytest

import varsel
from bench._designs import chain
from tests.likelihoods import violation


def worst(X, y, family, path, **options):
    assert path.status == "complete"
    points = list(zip(path.coefs, path.intercepts, path.alphas, strict=True))[1::3]
    return max(violation(X, y, family, *point, **options) for point in points)


@pytest.mark.parametrize("n_classes", [3, 4, 5, 8, 9, 12, 13, 30])
@pytest.mark.parametrize("shape", [(131, 7), (101, 601), (1101, 18)], ids=["small", "screened", "in bands"])
def test_any_number_of_classes(n_classes, shape, rng):
    X = chain(*shape, 0.5, rng)
    y = np.arange(len(X)) % n_classes
    X[:, :4] += rng.standard_normal((n_classes, 4))[y]
    path = varsel.lasso_path(X, y, family="multinomial", n_alphas=11, alpha_min_ratio=0.05)
    assert worst(X, y, "multinomial", path, groups=np.arange(shape[1])) <= 1e-6


@pytest.mark.parametrize("noise", [1, 1e-3, 1e-6], ids=["plain", "close", "beyond single precision"])
@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_screened_groups_of_similar_columns(noise, family, rng):
    """Groups stretch the screen's error, and copies of whole groups make the Hessian singular."""
    X = np.repeat(rng.standard_normal((90, 100)), 3, axis=1) + 0.01 * rng.standard_normal((90, 300))
    X, groups = np.hstack([X, X + noise * rng.standard_normal(X.shape)]), np.arange(600) // 3
    y = X[:, :30:3].sum(axis=1) + 30 * (X[:, 40] - X[:, 41]) + rng.standard_normal(90)
    y = y if family == "gaussian" else 1.0 * (y > 0)
    path = varsel.lasso_path(X, y, family=family, groups=groups, n_alphas=14, alpha_min_ratio=0.02)
    assert worst(X, y, family, path, groups=groups) <= 1e-6
