"""Seeded property tests: every path satisfies its optimality conditions on every kind of design."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import varsel
from tests import designs
from tests.certificates import path_violation, violations

LIMIT = 1e-6
DEPTH = 1e-4

seeds = st.integers(0, 2**32)
every_design = pytest.mark.parametrize("design", designs.DESIGNS)
NEARLY_SINGULAR = [designs.near_copied, designs.spectra]
regular_designs = pytest.mark.parametrize("design", [d for d in designs.DESIGNS if d not in NEARLY_SINGULAR])


def draw(design, seed):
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
    return X, y, {name: value for name, value in options.items() if rng.random() < 0.3}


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
