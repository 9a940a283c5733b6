"""Wide designs are seen through a 16-bit screen, which must never clear a column that crosses its bound."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

import varsel
from bench._designs import spectra
from tests import designs
from tests.certificates import path_violation
from tests.draws import draw, fewer, seeds
from varsel._core.lars.homotopy import Homotopy
from varsel._data.input import check_problem
from varsel._fitting.null_fit import null_fit


def crowded(rng):
    """Hundreds of columns that the screen cannot tell apart, so that they reach their bounds together."""
    n = rng.integers(10, 50)
    centres = rng.normal(size=(n, rng.integers(2, 9)))
    X = centres[:, rng.integers(centres.shape[1], size=900)]
    return X + 10 ** rng.uniform(-5, -3) * rng.normal(size=X.shape), designs.response(centres, rng)


def spiky(rng):
    """Columns and residuals with all their weight on one row give the largest integers."""
    X = rng.standard_cauchy((rng.integers(10, 50), 700)) ** 3
    X[:, : len(X)] = np.eye(len(X))
    return X, rng.standard_cauchy(len(X))


def long_and_wide(rng):
    """Deep enough for the path to turn from the screen to the whole Gram matrix."""
    X = rng.normal(size=(rng.integers(150, 300), rng.integers(513, 560)))
    return X, designs.response(X, rng)


@pytest.mark.parametrize("design", [crowded, spiky, long_and_wide])
@pytest.mark.parametrize("solver", ["homotopy", "cd"])
@fewer(3)
@given(seed=seeds)
def test_screened_paths_are_exact(design, solver, seed):
    X, y, options = draw(design, seed, without=["penalty_factor", "standardize"])
    path = varsel.lasso_path(X, y, solver=solver, n_alphas=40, **options)
    assert path.status == "complete"
    assert path_violation(X, y, path, **options) <= 1e-6


@pytest.mark.parametrize("noise", [0.01, 0.1, 1])
def test_columns_that_all_stay_near_their_bounds_are_not_all_watched(noise, rng):
    for _ in range(5):
        start = null_fit(check_problem(*spectra(60, 6000, noise, rng)))
        homotopy = Homotopy(start)
        homotopy.run(0.01 * start.alpha_max)
        assert homotopy.status == "complete"
        assert start.design.block_ld < 1000


@pytest.mark.parametrize("weighted", [False, True])
def test_columns_loaded_on_demand_come_from_any_layout(weighted, rng):
    X, y = designs.very_wide(rng)
    weights = rng.integers(0, 3, len(y)) if weighted else None
    expected = varsel.lars_path(np.asfortranarray(X), y, sample_weight=weights)
    spread = np.repeat(np.repeat(X, 2, axis=0), 3, axis=1)
    for layout in (X, spread[::2, ::3], X[::-1, ::-1].copy()[::-1, ::-1], spread.T.copy().T[::2, ::3]):
        path = varsel.lars_path(layout, y, sample_weight=weights)
        assert_array_equal(path.entry_order, expected.entry_order)
        assert_allclose(path.coefs, expected.coefs, atol=1e-9)
