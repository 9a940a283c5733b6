import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import KFold

import varsel
from tests import designs, references
from tests.certificates import gradients
from varsel.datasets import make_sams, make_solar


@pytest.mark.parametrize("shape", [(60, 30), (30, 600)])
def test_the_path_matches_the_plain_reference(shape):
    data = make_sams(*shape, random_state=0)
    path = varsel.forward_path(data.X, data.y, max_features=25)
    assert path.status == "max_features"
    for step, support in enumerate(references.foba(data.X, data.y, 25, 0)):
        intercept, coef = references.least_squares(data.X, data.y, support)
        assert_allclose([path.intercepts[step], *path.coefs[step]], [intercept, *coef], atol=1e-9)
    assert_allclose(varsel.forward(data.X, data.y, n_steps=7).coef, path.coefs[7])


@pytest.mark.parametrize(
    "design", [d for d in designs.DESIGNS if d not in (designs.near_copied, designs.spectra)]
)
@pytest.mark.parametrize("seed", range(5))
def test_both_searches_end_at_least_squares_on_independent_columns(design, seed):
    X, y = design(np.random.default_rng(seed))
    path, searched = varsel.forward_path(X, y), varsel.foba(X, y, n_steps=10**6)
    assert (path.status, path.alphas[-1]) == ("complete", 0)
    for coef, intercept in [(path.coefs[-1], path.intercepts[-1]), (searched.coef, searched.intercept)]:
        assert np.abs(gradients(X, y, coef, intercept)[0]).max() <= 1e-9 * y.std()
        assert np.count_nonzero(coef) <= np.linalg.matrix_rank(X - X.mean(axis=0))


def test_at_applies_the_stopping_rule(small):
    path = varsel.forward_path(*small)
    largest = np.abs(gradients(*small, path.coefs, path.intercepts)[0]).max(axis=1)
    assert_allclose(path.alphas, np.minimum.accumulate(largest), atol=1e-12)
    for value in (100, 2, 0.5, 0.03):
        assert_array_equal(path.at(value), path.coefs[np.argmax(largest <= value)])


def test_foba_matches_the_plain_reference():
    deletions = 0
    for seed in range(10):
        data = make_solar(30, 50, correlation=0.8, noise=0.3, random_state=seed)
        for step, support in enumerate(references.foba(data.X, data.y, 14, 0.5)):
            assert list(varsel.foba(data.X, data.y, n_steps=step).support) == support
        deletions += 14 - len(support)
    assert deletions >= 10


def test_foba_removes_a_decoy_that_forward_selection_keeps(rng):
    X = rng.normal(size=(200, 3))
    X[:, 2] = X[:, 0] + X[:, 1] + 0.5 * X[:, 2]
    y = X[:, 0] + X[:, 1] + 0.01 * rng.normal(size=200)
    assert list(varsel.forward(X, y, n_steps=3).support) == [0, 1, 2]
    assert list(varsel.foba(X, y, n_steps=3).support) == [0, 1]


@pytest.mark.parametrize("method", [varsel.forward, varsel.foba])
def test_cv_errors_are_those_of_separate_fits(method):
    data = make_solar(18, 25, random_state=0)
    X, y = data.X, data.y
    result = method(X, y, cv=KFold(3), max_steps=14)
    for n_steps, error in enumerate(result.tuning.errors):
        residuals = [y[b] - method(X[a], y[a], n_steps=n_steps).predict(X[b]) for a, b in KFold(3).split(X)]
        assert error == pytest.approx(np.mean(np.square(residuals)))
    assert (n_steps, result.n_steps) == (14, np.argmin(result.tuning.errors))
