"""Ridge regression, lists of l1_ratio and glmnet's scaling."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csc_array
from scipy.special import expit
from sklearn.linear_model import ElasticNet
from sklearn.model_selection import KFold

import varsel
from varsel.datasets import make_solar

SHAPES = pytest.mark.parametrize("shape", [(60, 12), (30, 200), (20, 1500)])


def awkward(shape, rng):
    data = make_solar(*shape, random_state=0)
    factors = np.r_[0, np.inf, rng.uniform(0.5, 2, shape[1] - 2)]
    return data.X * rng.uniform(0.1, 10, shape[1]) + 3, data.y, factors, rng.uniform(0.5, 2, shape[0])


def ridge_violation(X, residuals, fit, factors, weights, standardize):
    """Relative to the largest correlation."""
    shares = weights / weights.sum()
    centred = X - shares @ X
    scales, kept = np.sqrt(shares @ centred**2), factors < np.inf
    pulls = (shares * residuals) @ centred / scales
    held = fit.alpha * np.where(kept, factors, 0) * fit.coef * (scales if standardize else 1 / scales)
    assert not fit.coef[~kept].any()
    return max(np.abs(pulls - held)[kept].max(), abs(shares @ residuals)) / np.abs(pulls[kept]).max()


@SHAPES
@pytest.mark.parametrize("alpha", [1e-3, 1, 1e4])
@pytest.mark.parametrize(
    ("unit", "form", "standardize"),
    [(1, np.asarray, True), (1e-8, csc_array, True), (1e8, np.asarray, False)],
)
def test_ridge_is_optimal(shape, alpha, unit, form, standardize, rng):
    X, y, factors, weights = awkward(shape, rng)
    options = {"penalty_factor": factors, "sample_weight": weights, "standardize": standardize}
    fit = varsel.elastic_net(form(X), unit * y, l1_ratio=0, alpha=alpha, **options)
    assert ridge_violation(X, unit * y - fit.predict(X), fit, factors, weights, standardize) < 1e-4


@SHAPES
@pytest.mark.parametrize(("family", "mean"), [("binomial", expit), ("poisson", np.exp)])
def test_ridge_of_other_families_is_optimal(shape, family, mean, rng):
    X, y, factors, weights = awkward(shape, rng)
    y = 1.0 * (y + 9 * rng.standard_normal(len(y)) > 0)
    fit = varsel.elastic_net(
        X, y, l1_ratio=0, alpha=0.3, family=family, penalty_factor=factors, sample_weight=weights
    )
    assert ridge_violation(X, y - mean(X @ fit.coef + fit.intercept), fit, factors, weights, True) < 1e-4


@pytest.mark.parametrize("shape", [(60, 12), (30, 600)])
def test_tuned_ridge_has_the_errors_of_the_formula(shape):
    data = make_solar(*shape, noise=5, random_state=0)
    curve = varsel.elastic_net(data.X, data.y, l1_ratio=0, cv=KFold(3)).tuning
    errors = []
    for train, test in KFold(3).split(data.X):
        Z, level = (data.X - data.X[train].mean(axis=0)) / data.X[train].std(axis=0), data.y[train].mean()
        left, values, right = np.linalg.svd(Z[train], full_matrices=False)
        gains = values / (values**2 + len(train) * curve.parameters["alpha"][:, None])
        predictions = level + (gains * (left.T @ (data.y[train] - level))) @ right @ Z[test].T
        errors.append(np.mean((data.y[test] - predictions) ** 2, axis=1))
    assert_allclose(curve.errors, np.mean(errors, axis=0), rtol=1e-5)
    assert curve.errors[0] > 0.9 * data.y.var() and curve.chosen > 0


def test_ridge_by_either_solver_and_with_bounds(small):
    fit = partial(varsel.elastic_net, small[0], small[1] - 9 * small[0][:, 0], l1_ratio=0, alpha=0.5)
    for options in ({}, {"positive": True}, {"scale_y": True}):
        assert_allclose(fit(**options).coef, fit(solver="homotopy", **options).coef, atol=1e-5)
    assert fit(positive=True).coef[0] == 0 > fit().coef[0]
    assert not varsel.elastic_net(small[0], np.ones(60), l1_ratio=0).coef.any()


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_ratios_share_their_folds(family, small, rng):
    y = small[1] + 10 * rng.standard_normal(60)
    fit = partial(
        varsel.elastic_net,
        small[0],
        y > 0 if family == "binomial" else y,
        family=family,
        cv=4,
        random_state=1,
    )
    together, apart = fit(l1_ratio=[0.5, 0, 1]), [fit(l1_ratio=ratio) for ratio in (1, 0.5, 0)]
    assert_allclose(together.tuning.errors, np.concatenate([one.tuning.errors for one in apart]))
    best = min(apart, key=lambda one: one.tuning.errors.min())
    assert together.tuning.best == {"l1_ratio": best.l1_ratio, "alpha": best.alpha}
    assert_array_equal(together.coef, best.coef)
    assert_array_equal(fit(l1_ratio=[0.2, 1], alpha=0.1).tuning.parameters["l1_ratio"], [1, 0.2])


def test_scale_y_fits_a_standardised_y(small):
    X, y = (small[0] - small[0].mean(axis=0)) / small[0].std(axis=0), small[1]
    expected = y.std() * ElasticNet(2 / y.std(), l1_ratio=0.3, tol=1e-12).fit(X, y / y.std()).coef_
    assert_allclose(varsel.elastic_net(X, y, alpha=2, l1_ratio=0.3, scale_y=True).coef, expected, atol=1e-5)
    for ratio in (0, 0.5):
        one, other = (varsel.elastic_net(X, unit * y, l1_ratio=ratio, scale_y=True) for unit in (1, 1e6))
        assert_allclose(other.coef / 1e6, one.coef, atol=1e-4)


def test_the_summary_says_when_the_units_of_y_decide_the_mix(small):
    X, y = small[0], small[1] / small[1].std()
    fit = varsel.elastic_net(X, 99 * y, alpha=1)
    assert "acts as l1_ratio 0.01 would" in fit.summary()
    assert_allclose(fit.coef, 99 * varsel.elastic_net(X, y, alpha=50 / 99, l1_ratio=0.01).coef, atol=1e-4)
    for quiet in (
        varsel.elastic_net(X, y),
        varsel.elastic_net(X, 99 * y, scale_y=True),
        varsel.lasso(X, 99 * y),
    ):
        assert "scale_y" not in quiet.summary()
