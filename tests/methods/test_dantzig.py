"""The simplex, and the three methods that run on it."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

import varsel
from tests import designs, references
from tests.certificates import duality_gap, visa_bounds
from tests.draws import NEARLY_SINGULAR, draw, every_design, fewer, prepared, regular_designs, seeds
from varsel._core.relax.dantzig import VisaDantzig
from varsel._core.simplex.dasso import dantzig_simplex
from varsel._data.input import check_problem
from varsel._fitting.null_fit import null_fit
from varsel.datasets import make_visa

LIMIT = 2e-7
SMALL = [d for d in designs.DESIGNS if d not in (*NEARLY_SINGULAR, designs.very_wide, designs.fingerprints)]


def last_coef(points, p):
    _, _, starts, columns, values = points.take([points.count - 1]).export()
    return np.bincount(columns[: starts[1]], values, p)


def certify(simplex, plain, bounds):
    """The worst fault of a simplex's last knot, as an optimum within these multiples of the weights."""
    X, y, weights, scales = plain
    coef, duals, used = last_coef(simplex.knots, len(scales)) * scales, simplex.duals(), weights < np.inf
    assert not coef[~used].any() and not duals[~used].any()
    bounds = np.broadcast_to(bounds, len(used))[used] * weights[used]
    return duality_gap(X[:, used], y, coef[used], duals[used], bounds, weights[used]) if used.any() else 0


@every_design
@fewer(3)
@given(seed=seeds)
def test_the_duals_prove_each_dantzig_knot(design, seed):
    X, y, options = draw(design, seed, without=["positive"])
    simplex, plain = dantzig_simplex(null_fit(check_problem(X, y, **options))), prepared(X, y, **options)
    for simplex.max_steps in [*range(1, 30), *range(30, 10**5, 7)]:
        simplex.run(1e-4 * simplex.alpha_max)
        alpha = simplex.knots.take([simplex.knots.count - 1]).export()[0][0]
        assert certify(simplex, plain, alpha) <= LIMIT
        if simplex.status != "max_steps":
            break
    assert simplex.status == "complete"
    assert alpha == 1e-4 * simplex.alpha_max


@every_design
@fewer(3)
@given(seed=seeds)
def test_the_duals_prove_each_visa_knot(design, seed):
    X, y, options = draw(design, seed, without=["positive"])
    kernel, plain = VisaDantzig(null_fit(check_problem(X, y, **options))), prepared(X, y, **options)
    alpha = (kernel.alpha_max or 1) * np.random.default_rng(seed).choice([1, 0.5, 0.25, 0.1, 0.02])
    for kernel.simplex.max_steps in [*range(1, 20), *range(20, 400, 31), 2**31]:
        kernel.branch(alpha)
        relax, shares = 2 - kernel.knots.export()[0][-1] / alpha, np.ones(X.shape[1])
        shares[kernel.sets()[0]], shares[kernel.sets()[1]] = max(1 - relax, 0), min(2 - relax, 1)
        assert certify(kernel.simplex, plain, alpha * shares) <= LIMIT
        if kernel.status != "max_steps":
            break
    assert kernel.status == "complete" or design in NEARLY_SINGULAR


@pytest.mark.parametrize("design", SMALL)
@fewer(10)
@given(seed=seeds)
def test_against_highs(design, seed):
    X, y = references.standardise(*varying(*design(np.random.default_rng(seed))))
    path = varsel.dantzig_path(X, y, alpha_min=0)
    alpha = 0.2 * path.alpha_max or 1
    branch = varsel.visa_path(X, y, alpha=alpha, variant="dantzig")
    cases = [(path.at(value), np.full(X.shape[1], value)) for value in (alpha, alpha / 20)]
    cases += [(branch.at(relax), visa_bounds(branch, alpha, relax)) for relax in (0.4, 1, 1.7)]
    for coef, bounds in cases:
        assert np.all(np.abs(X.T @ (y - X @ coef)) / len(y) <= bounds + 1e-10 * y.std())
        assert np.abs(coef).sum() == pytest.approx(
            references.least_norm_within(X, y, bounds + 1e-12)[0], 1e-6
        )
    norms = np.abs(branch.coefs).sum(axis=1)
    assert np.all(np.diff(norms) >= -1e-9 * norms[-1])
    assert np.abs(path.at(alpha)).sum() <= (1 + 1e-9) * np.abs(varsel.lars_path(X, y).at(alpha)).sum()


def varying(X, y):
    return X[:, X.std(axis=0) > 0], y


@regular_designs
@fewer(3)
@given(seed=seeds)
def test_the_path_ends_at_least_squares(design, seed):
    X, y = references.standardise(*varying(*design(np.random.default_rng(seed))))
    path = varsel.dantzig_path(X, y, alpha_min=0)
    assert (path.status, path.alphas[-1]) == ("complete", 0)
    assert np.all(np.diff(path.alphas) < 0)
    pulls = np.abs((y - path.coefs @ X.T) @ X).max(axis=1) / len(y)
    assert_allclose(pulls, path.alphas, atol=1e-9 * y.std() + 1e-15)


@pytest.mark.parametrize("design", NEARLY_SINGULAR)
@fewer(3)
@given(seed=seeds)
def test_a_path_that_stalls_says_so_and_stays_feasible(design, seed):
    X, y = references.standardise(*design(np.random.default_rng(seed)))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        path = varsel.dantzig_path(X, y, alpha_min=0)
    assert len(caught) == (path.status == "inaccurate") == (path.alphas[-1] > 0)
    assert path.alphas[-1] <= 1e-4 * path.alpha_max
    pulls = np.abs((y - path.coefs @ X.T) @ X).max(axis=1) / len(y)
    assert np.all(pulls <= path.alphas + 1e-10 * y.std() + 1e-12 * np.abs(path.coefs).sum(axis=1))


def test_when_everything_ties():
    path = varsel.dantzig_path(np.tile(np.eye(8), 3), np.ones(8), fit_intercept=False, standardize=False)
    assert len(path.alphas) == 2
    assert_allclose(path.at(0.05), np.r_[np.full(8, 0.6), np.zeros(16)])


def test_diabetes_knots(diabetes):
    lasso, dantzig = (f(*diabetes).alphas[:8] * np.sqrt(442) for f in (varsel.lars_path, varsel.dantzig_path))
    shared = [949.44, 889.31, 452.90, 316.07, 130.13, 88.78, 68.96]
    assert_allclose(lasso, [*shared, 19.98], atol=0.006)
    assert_allclose(dantzig, [*shared, 19.16], atol=0.006)


def test_limits():
    data = make_visa(40, 60, random_state=0)
    whole = varsel.dantzig_path(data.X, data.y)
    assert whole.alphas[-1] == 1e-4 * whole.alpha_max
    short = varsel.dantzig_path(data.X, data.y, max_steps=7)
    assert short.status == "max_steps"
    assert_array_equal(short.coefs, whole.coefs[:8])
    sparse = varsel.dantzig_path(data.X, data.y, max_features=5)
    sizes = np.count_nonzero(whole.coefs[1:] + whole.coefs[:-1], axis=1)
    assert sparse.status == "max_features"
    assert len(sparse.alphas) - 1 == np.argmax(sizes > 5)


def test_the_primary_set_is_the_tight_rows_not_the_support():
    data = make_visa(40, 60, random_state=0)
    X, y = references.standardise(data.X, data.y)
    path, differing = varsel.dantzig_path(X, y), 0
    for knot, next_knot in zip(path.alphas[:60], path.alphas[1:], strict=False):
        below = path.at((knot + next_knot) / 2)
        tight = np.abs(X.T @ (y - X @ below)) / 40 > (1 - 1e-9) * (knot + next_knot) / 2
        assert_array_equal(
            varsel.visa_path(X, y, alpha=knot, variant="dantzig").primary, np.flatnonzero(tight)
        )
        assert_array_equal(varsel.double_dantzig(X, y, alpha=knot, relax=1).support, np.flatnonzero(below))
        differing += np.any(tight != (below != 0))
    assert differing > 10


@pytest.mark.parametrize("relax", [0, 0.6, 1])
def test_double_dantzig_is_the_selector_on_the_first_support(relax):
    data = make_visa(40, 60, random_state=1)
    X, y = references.standardise(data.X, data.y)
    first = varsel.dantzig(X, y, alpha=0.2)
    second = varsel.double_dantzig(X, y, alpha=0.2, relax=relax)
    expected = references.least_norm_within(
        X[:, first.support], y, np.full(len(first.support), 0.2 * (1 - relax))
    )
    assert_array_equal(second.primary, first.support)
    assert_allclose(second.coef[first.support], expected[1], atol=1e-8)
    assert set(second.support) <= set(first.support)
