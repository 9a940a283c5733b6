"""Seeded property tests: every path satisfies its optimality conditions on every kind of design."""

import warnings

import numpy as np
import pytest
from hypothesis import given

import varsel
from tests import designs
from tests.certificates import path_violation, violations
from tests.draws import NEARLY_SINGULAR, draw, every_design, regular_designs, seeds

LIMIT = 1e-6
DEPTH = 1e-4


def deep_path(X, y, **options):
    alpha_max = varsel.lars_path(X, y, max_steps=1, **options).alpha_max
    path = varsel.lars_path(X, y, alpha_min=DEPTH * alpha_max, **options)
    assert path.status == "complete"
    assert path.alphas[-1] == DEPTH * alpha_max
    assert np.all(np.diff(path.alphas) < 0)
    return path


@every_design
@given(seed=seeds)
def test_lasso_homotopy_at_knots_and_between(design, seed):
    X, y, options = draw(design, seed)
    assert path_violation(X, y, deep_path(X, y, **options), **options) <= LIMIT


@regular_designs
@given(seed=seeds)
def test_least_angle_keeps_correlations_equal(design, seed):
    X, y, options = draw(design, seed)
    options.pop("positive", None)
    path = deep_path(X, y, method="lar", **options)
    assert path_violation(X, y, path, lar=True, **options) <= LIMIT


@pytest.mark.parametrize("design", NEARLY_SINGULAR)
@given(seed=seeds)
def test_least_angle_is_right_or_says_so_when_its_coefficients_explode(design, seed):
    X, y = design(np.random.default_rng(seed))
    alpha_min = DEPTH * varsel.lars_path(X, y, max_steps=1).alpha_max
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        path = varsel.lars_path(X, y, method="lar", alpha_min=alpha_min)
    assert path_violation(X, y, path, lar=True) <= LIMIT
    stopped = path.alphas[-1] > alpha_min
    assert path.status == ("inaccurate" if stopped else "complete")
    assert [warning.category for warning in caught] == [varsel.AccuracyWarning] * int(stopped)


@regular_designs
@given(seed=seeds)
def test_lasso_homotopy_reaches_least_squares(design, seed):
    X, y, options = draw(design, seed)
    path = varsel.lars_path(X, y, **options)
    assert (path.status, path.alphas[-1]) == ("complete", 0)
    assert path_violation(X, y, path, **options) <= LIMIT


@every_design
@pytest.mark.parametrize(
    ("solver", "l1_ratio", "n_alphas"),
    [("cd", 1, 15), ("homotopy", 1, 15), ("cd", 0.5, 5), ("homotopy", 0.9, 2)],
)
@given(seed=seeds)
def test_grid(design, solver, l1_ratio, n_alphas, seed):
    X, y, options = draw(design, seed)
    options["l1_ratio"] = l1_ratio
    path = varsel.lasso_path(X, y, solver=solver, n_alphas=n_alphas, alpha_min_ratio=DEPTH, **options)
    assert path.status == "complete"
    assert len(path.alphas) == (n_alphas if path.alpha_max else 1)
    assert path_violation(X, y, path, **options) <= LIMIT


def test_spectra_are_as_hard_as_stated(rng):
    X, _ = designs.spectra(rng)
    singular_values = np.linalg.svd(X, compute_uv=False)[: min(len(X) - 1, X.shape[1])]
    assert np.corrcoef(X.T).min() > 0.95
    assert singular_values[0] / singular_values[-1] == pytest.approx(1e6)


def test_the_certificate_rejects_wrong_points(small):
    X, y = small
    path = varsel.lars_path(X, y)
    alpha, coef = path.alphas[4], path.coefs[4]
    for wrong in (coef * 1.001, np.zeros_like(coef), path.coefs[5]):
        assert violations(X, y, [alpha], wrong, y.mean() - X.mean(axis=0) @ wrong)[0] > 1e-4 * alpha
