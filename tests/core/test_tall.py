"""Paths on tall dense data, whose Gram matrix comes straight from the caller's array."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

import varsel
from bench import _designs
from tests.certificates import path_violation
from tests.draws import draw, fewer, seeds
from varsel._core.designs.dense import DenseDesign, is_tall

LAYOUTS = {
    "rows": np.ascontiguousarray,
    "columns": np.asfortranarray,
    "strided": lambda X: np.repeat(X, 2, axis=1)[:, ::2],
    "reversed": lambda X: X[::-1, ::-1].copy()[::-1, ::-1],
}


def awkward(rng):
    """With a constant, a copy, a mean that dwarfs its spread, a rare level and a trend, in any units."""
    n = rng.integers(1600, 2000)
    X = _designs.dummies(n, 40, rng)
    X[:, 5], X[:, 6], X[:, 7] = 0.1, X[:, 0], 1e6 + rng.standard_normal(n)
    X[:, 8], X[:, 9] = np.arange(n) == 0, np.arange(n)
    y = X[:, 0] / X[:, 0].std() + X[:, 7] + X[:, 20] + rng.standard_normal(n)
    return X * 10.0 ** rng.integers(-3, 4, 40), y - y.mean()


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("centred", [True, False])
@pytest.mark.parametrize("spoiler", [None, 1e-160, 1e-9, "off centre"])
def test_one_pass_gives_the_products_of_the_standardised_copy(layout, centred, spoiler, rng):
    X, y = awkward(rng)
    weights = rng.choice([0, 1, 2.5], len(y), p=[0.1, 0.6, 0.3])
    if spoiler == "off centre":  # the rows that count are far from the others
        X[::50, 1], weights[::50] = X[::50, 1] + 1e6 * X[:, 1].std(), 1e12
    elif spoiler:
        X[:, 1] = (spoiler > 1e-100) + spoiler * rng.standard_normal(len(y)) / 100
    assert is_tall(np.count_nonzero(weights), 40)
    direct, copied = (DenseDesign(LAYOUTS[layout](X), y, weights, centred, lazy) for lazy in (True, False))
    direct.hold_gram()
    assert_allclose(direct.column_scales(), copied.column_scales(), rtol=1e-13)
    assert_allclose(direct.column_means(), copied.column_means(), rtol=1e-13, atol=1e-13 * X.std(0).max())
    assert_allclose(direct.correlation_matrix(), copied.correlation_matrix(), atol=2e-14)
    assert_array_equal(direct.standardised()[0], copied.standardised()[0])


@pytest.mark.parametrize("layout", ["rows", "columns"])
@fewer(10)
@given(seed=seeds)
def test_tall_paths_are_optimal(layout, seed):
    X, y, options = draw(awkward, seed)
    X[:, 7] = X[:, 7] - X[:, 7].mean()  # or the certificate itself would lose digits
    X, l1_ratio = LAYOUTS[layout](X), [1, 0.5][seed % 2]
    grid = varsel.lasso_path(X, y, l1_ratio=l1_ratio, n_alphas=20, **options)
    assert path_violation(X, y, grid, l1_ratio=l1_ratio, **options) <= 1e-6
    assert path_violation(X, y, varsel.lars_path(X, y, **options), **options) <= 1e-8


@pytest.mark.parametrize("layout", ["rows", "columns"])
def test_of_copies_the_first_enters(layout, rng):
    X = rng.standard_normal((1500, 30))
    y = X @ rng.standard_normal(30) + rng.standard_normal(1500)
    X = LAYOUTS[layout](np.hstack([X, X[:, ::-1] * rng.choice([1, -1, 3.7], 30)]))
    for path in varsel.lars_path(X, y), varsel.lasso_path(X, y):
        assert set(path.entry_order) == set(range(30))
