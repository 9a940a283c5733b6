"""VISA_L and the relaxed lasso, and what all the two-parameter methods share."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

import varsel
from tests import references
from tests.certificates import gradients, violations, visa_bounds
from tests.draws import draw, every_design, fewer, seeds
from tests.entry_points import each
from varsel.datasets import make_visa

both_variants = pytest.mark.parametrize("variant", ["lars", "dantzig"])
RELAXING = {
    "visa": varsel.visa,
    "visa-dantzig": partial(varsel.visa, variant="dantzig"),
    "relaxed_lasso": varsel.relaxed_lasso,
    "double_dantzig": varsel.double_dantzig,
}


def an_alpha(X, y, options, seed):
    """A knot of the lasso path, or a value between two."""
    top = varsel.lars_path(X, y, max_steps=1, **options).alpha_max
    knots, rng = varsel.lars_path(X, y, alpha_min=0.01 * top, **options).alphas, np.random.default_rng(seed)
    return rng.choice(knots) * rng.choice([1, 0.93]) or 1.0


@every_design
@fewer(2)
@given(seed=seeds)
def test_visa_lars_keeps_its_bounds(design, seed):
    X, y, options = draw(design, seed, without=["positive"])
    alpha = an_alpha(X, y, options, seed)
    path = varsel.visa_path(X, y, alpha=alpha, **options)
    assert path.relax[0] == 0 and np.all(np.diff(path.relax) >= 0)
    assert path.status == "saturated" or (path.status, path.relax[-1]) == ("complete", 2)
    assert violations(X, y, [alpha], path.coefs[0], path.intercepts[0], **options)[0] <= 1e-6 * alpha
    factors = options.pop("penalty_factor", np.ones(X.shape[1]))
    pulls = np.abs(gradients(X, y, path.coefs, path.intercepts, **options)[0])[:, factors < np.inf]
    for relax, pull in zip(path.relax, pulls, strict=True):
        bounds = visa_bounds(path, alpha, relax)[factors < np.inf] * factors[factors < np.inf]
        falling = np.r_[path.primary, path.secondary if relax >= 1 else []]
        tight = np.isin(np.flatnonzero(factors < np.inf), falling)
        assert np.where(tight, np.abs(pull - bounds), pull - bounds).max(initial=0) <= 2e-6 * alpha


@every_design
@fewer(2)
@given(seed=seeds)
def test_the_relaxed_lasso_is_a_lasso_on_the_primary_set(design, seed):
    X, y, options = draw(design, seed, without=["positive"])
    alpha = an_alpha(X, y, options, seed)
    factors = options.get("penalty_factor", np.ones(X.shape[1]))
    for relax in (0, 0.7, 1):
        fit = varsel.relaxed_lasso(X, y, alpha=alpha, relax=relax, **options)
        kept = {"penalty_factor": np.where(np.isin(np.arange(X.shape[1]), fit.primary), factors, np.inf)}
        on_all = options if relax == 0 else options | kept
        assert violations(X, y, [(1 - relax) * alpha], fit.coef, fit.intercept, **on_all)[0] <= 1e-6 * alpha


@pytest.mark.parametrize("shape", [(100, 50), (50, 100), (60, 900)])
def test_visa_lars_against_a_plain_reference(shape):
    data = make_visa(*shape, coefficient=0.5, random_state=0)
    X, y = references.standardise(data.X, data.y)
    lasso, n_late = varsel.lars_path(X, y), 0
    for alpha in lasso.alpha_max * np.geomspace(0.9, 0.12, 12):
        relax, coefs = references.visa_lars(X, y, alpha, lasso.at(alpha))
        path = varsel.visa_path(X, y, alpha=alpha)
        assert_allclose(path.relax, relax, atol=1e-9)
        assert_allclose(path.coefs, coefs, atol=1e-9)
        relaxed = np.union1d(path.primary, path.secondary)
        if len(relaxed) == np.count_nonzero(coefs[-1]):
            assert_allclose(path.coefs[-1, relaxed], np.linalg.lstsq(X[:, relaxed], y)[0], atol=1e-9)
        else:
            n_late += 1
    assert n_late < 12 and (n_late > 0 or shape[1] > shape[0])  # both kinds of ending were met


@both_variants
def test_orthonormal_columns(variant, rng):
    X = np.linalg.qr(rng.normal(size=(30, 8)))[0] * np.sqrt(30)
    y = rng.normal(size=30)
    z = X.T @ y / 30
    alpha = np.median(np.abs(z))
    path = varsel.visa_path(X, y, alpha=alpha, variant=variant, fit_intercept=False)
    for relax in (0, 0.3, 1, 2):
        expected = (z - np.sign(z) * alpha * max(1 - relax, 0)) * (np.abs(z) >= alpha)
        assert_allclose(path.at(relax), expected, atol=1e-12)


@both_variants
@pytest.mark.parametrize("relax", [1, 1.5, 2])
def test_diabetes(variant, relax, diabetes):
    X, y = diabetes
    fit = varsel.visa(X, y, alpha=100 / np.sqrt(442), relax=relax, variant=variant)
    expected = [0, -235.77, 523.57, 326.23, 0, 0, -289.11, 0, 474.29, 0]
    assert_allclose(fit.coef * X.std(axis=0) * np.sqrt(442), expected, atol=0.006)
    assert_array_equal(fit.entry_order, [2, 8, 3, 6, 1])
    assert_array_equal(fit.primary, fit.support)


def test_at_a_knot_the_newcomer_is_in_and_the_leaver_out(diabetes):
    lasso = varsel.lars_path(*diabetes)
    supports = [np.flatnonzero(coef) for coef in lasso.coefs[1:] + lasso.coefs[:-1]]
    assert np.diff([len(support) for support in supports]).min() == -1
    for knot, below in zip(lasso.alphas, supports, strict=False):
        assert_array_equal(varsel.visa_path(*diabetes, alpha=knot).primary, below)
        assert_array_equal(varsel.relaxed_lasso(*diabetes, alpha=knot, relax=1).support, below)


@each(RELAXING)
def test_above_alpha_max_nothing_enters(fit, small):
    result = fit(*small, alpha=1.0001 * varsel.lars_path(*small).alpha_max, relax=1)
    assert len(result.support) == len(result.primary) == len(result.entry_order) == 0


def test_a_saturated_path_keeps_its_last_point():
    data = make_visa(40, 60, random_state=0)
    knots = varsel.lars_path(data.X, data.y).alphas[:-1]
    paths = (varsel.visa_path(data.X, data.y, alpha=alpha) for alpha in knots)
    path = next(path for path in paths if path.status == "saturated")
    assert path.relax[-1] < 2
    assert np.count_nonzero(path.coefs[-1]) in (38, 39)
    assert_array_equal(path.at(2), path.coefs[-1])
    fit = varsel.visa(data.X, data.y, alpha=path.alphas[0], relax=2)
    assert fit.status == "saturated"
    assert_allclose(fit.coef, path.coefs[-1])
    assert varsel.visa(data.X, data.y, alpha=path.alphas[0], relax=0).status == "complete"


@both_variants
def test_the_path_agrees_with_single_fits(variant):
    data = make_visa(50, 100, random_state=0)
    path = varsel.visa_path(data.X, data.y, alpha=0.5, variant=variant)
    assert len(path.secondary) and set(path.alphas) == {0.5}
    assert set(path.entry_order) == set(np.flatnonzero(path.coefs.any(axis=0)))
    assert repr(path).startswith(f"<VisaPath: {len(path.relax)} points at alpha 0.5, relax 0 to 2, ")
    for relax in (0, 0.35, 1.6):
        fit = varsel.visa(data.X, data.y, alpha=0.5, relax=relax, variant=variant)
        assert_allclose(path.predict(data.X, relax), fit.predict(data.X))
        assert_array_equal(fit.secondary, path.secondary)
        assert set(fit.support) <= set(fit.entry_order)
    with pytest.raises(ValueError, match="relax runs from 0 to 2"):
        path.at(2.1)


@each(RELAXING)
def test_the_error_surface_is_that_of_separate_fits_on_each_fold(fit):
    data = make_visa(45, 60, n_signals=4, random_state=0)
    rows = np.arange(45)
    folds = [(rows[rows % 3 != k], rows[rows % 3 == k]) for k in range(3)]
    result = fit(data.X, data.y, cv=folds, n_alphas=30, relaxes=[0, 0.5, 1])
    alphas, relaxes, errors = result.error_surface
    assert errors.shape == (30, 3)
    for (i, j), error in np.ndenumerate(errors):
        fits = [fit(data.X[train], data.y[train], alpha=alphas[i], relax=relaxes[j]) for train, _ in folds]
        misses = [
            data.y[test] - one.predict(data.X[test]) for one, (_, test) in zip(fits, folds, strict=True)
        ]
        assert error == pytest.approx(np.mean(np.square(misses)), rel=1e-7)
    best = np.unravel_index(errors.argmin(), errors.shape)
    assert (result.alpha, result.relax) == (alphas[best[0]], relaxes[best[1]])
    assert_array_equal(result.coef, fit(data.X, data.y, alpha=result.alpha, relax=result.relax).coef)


def test_the_default_grid_tries_every_segment_and_prefers_the_simplest_tie():
    data, other = (make_visa(100, 20, n_signals=3, coefficient=2, random_state=seed) for seed in (0, 1))
    fit = varsel.visa(data.X, data.y, validation=(other.X, other.y))
    alphas, relaxes, errors = fit.error_surface
    knots = varsel.lars_path(data.X, data.y).alphas
    assert_array_equal(np.searchsorted(-knots, -alphas), np.arange(len(alphas)))
    assert_allclose(relaxes, np.linspace(0, 2, 21))
    assert errors[0] == pytest.approx(np.mean((other.y - data.y.mean()) ** 2))
    tied = varsel.visa(data.X, data.y, alpha=1.0, relaxes=[2, 1, 1.5], validation=(other.X, other.y))
    assert np.ptp(tied.tuning.errors) < 1e-12
    assert tied.relax == 1


def test_either_value_can_be_tuned_alone(small):
    assert varsel.visa(*small, relax=1, random_state=0).error_surface[2].shape[1] == 1
    assert varsel.visa(*small, alpha=0.5, random_state=0).error_surface[2].shape == (1, 21)
    with pytest.raises(AttributeError, match="both given"):
        _ = varsel.visa(*small, alpha=0.5, relax=1).error_surface
