import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import varsel
from varsel import datasets


def test_solar_design():
    data = datasets.make_solar(40_000, 7, correlation=0.3, noise=2, random_state=0)
    assert_array_equal(data.coef, [2, 3, 4, 5, 6, 0, 0])
    assert_array_equal(data.support, range(5))
    assert_allclose(np.cov(data.X.T), 0.3 + 0.7 * np.eye(7), atol=0.03)
    assert np.std(data.y - data.X @ data.coef) == pytest.approx(2, abs=0.03)


def test_a_seed_repeats_the_data():
    assert_array_equal(datasets.make_solar(random_state=1).y, datasets.make_solar(random_state=1).y)


@pytest.mark.parametrize("options", [{"n_features": 4}, {"n_samples": 0}, {"correlation": 1}, {"noise": -1}])
def test_bad_options(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        datasets.make_solar(**options)


@pytest.mark.parametrize(("df", "variance"), [(None, 0.16), (10, 0.16 * 10 / 8)])
def test_sams_design(df, variance):
    data = datasets.make_sams(40_000, 30, noise_df=df, random_state=0)
    assert_array_equal(data.support + 1, range(1, 29, 3))
    assert np.sum(np.abs(data.coef) >= 0.5) == 7
    assert_allclose(np.cov(data.X.T), 0.5 ** np.abs(np.subtract.outer(range(30), range(30))), atol=0.03)
    assert np.var(data.y - data.X @ data.coef) == pytest.approx(variance, rel=0.03)


@pytest.mark.parametrize(
    ("setting", "n_true", "variance", "correlations"),
    [
        ("null_pair", 3, 2.25, {(3, 4): 0.99, (0, 1): 0}),
        ("true_pair", 3, 0.25, {(3, 4): 0, (0, 1): 0.99}),
        ("compound", 15, 9, {(0, 1): 0.5, (0, 2): 0.5}),
        ("decay", 15, 9, {(0, 1): 0.5, (0, 2): 0.25}),
        ("banded", 15, 9, {(0, 1): 0.5, (0, 2): 0}),
    ],
)
def test_sea_designs(setting, n_true, variance, correlations, rng):
    draws = [datasets.make_sea(setting, random_state=rng) for _ in range(200)]
    X = np.vstack([data.X for data in draws])
    assert_array_equal(draws[0].support, range(n_true))
    assert np.var([data.y - data.X @ data.coef for data in draws]) == pytest.approx(variance, rel=0.05)
    for (j, k), correlation in correlations.items():
        assert np.mean(X[:, j] * X[:, k]) == pytest.approx(correlation, abs=0.03)


def test_av_design():
    data = datasets.make_av(40_000, 10, correlation=0.4, random_state=0)
    assert len(data.support) == 6
    assert np.ptp(np.abs(data.coef[data.support])) == 0
    assert np.mean((data.X @ data.coef) ** 2) == pytest.approx(5)
    assert_allclose(np.cov(data.X.T), 0.4 + 0.6 * np.eye(10), atol=0.03)


def test_expand_quadratic():
    X = [[1, 0], [2, 1], [6, 1]]
    assert_array_equal(
        datasets.expand_quadratic(X, center=False), [[1, 0, 1, 0], [2, 1, 4, 2], [6, 1, 36, 6]]
    )
    assert_array_equal(datasets.expand_quadratic(X)[:, 2], [4, 1, 9])


def test_resample_residuals(small):
    X, y = small
    coef = np.arange(12.0)
    data = datasets.resample_residuals(X, y, coef=coef, random_state=0)
    distances = np.abs(np.subtract.outer(data.y - X @ coef, y - X @ coef))
    assert distances.min(axis=1).max() < 1e-12
    assert 20 < len(set(distances.argmin(axis=1))) < 60


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_visa_design(family):
    data = datasets.make_visa(
        20000, 6, n_signals=2, coefficient=0.5, correlation=0.4, family=family, random_state=0
    )
    assert_allclose(np.corrcoef(data.X.T), 0.4 + 0.6 * np.eye(6), atol=0.03)
    assert_allclose(data.coef, [0.5, 0.5, 0, 0, 0, 0])
    assert_allclose(varsel.lasso(data.X, data.y, alpha=1e-6, family=family).coef, data.coef, atol=0.06)
