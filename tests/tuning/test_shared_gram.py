"""Folds that subtract their rows from one Gram matrix agree with folds that are fitted from the data."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import KFold

import varsel
from tests import designs
from tests.draws import draw, fewer, seeds
from tests.entry_points import at_a_limit
from varsel._tuning.folds import Fold


def tall(rng):
    """A fold has several bands of rows."""
    X = rng.normal(size=(rng.integers(300, 900), 8)) + 1e6 * rng.integers(2, size=8)
    return X, designs.response(X, rng)


def lopsided(rng):
    """One row holds nearly all the spread of a column, and another that of y."""
    X, y = designs.gaussian(rng)
    X[3, 0], y[4] = 1e9, y[4] + rng.choice([0, 1e7])
    return np.column_stack([X, np.arange(len(y)) == 5, np.ones(len(y))]), y


@pytest.fixture
def fitted_from_data(monkeypatch):
    splits = []
    monkeypatch.setattr(
        Fold, "problem", property(lambda fold: splits.append(fold.split) or fold.split.training())
    )
    return splits


@pytest.mark.parametrize("design", [designs.gaussian, designs.wide, designs.repeated_rows, tall, lopsided])
@pytest.mark.parametrize("l1_ratio", [1, 0.5])
@fewer(3)
@given(seed=seeds)
@at_a_limit
def test_errors_are_those_of_folds_fitted_from_the_data(design, l1_ratio, seed):
    X, y, options = draw(design, seed, without=["penalty_factor"] if design is not designs.gaussian else [])
    options |= {"cv": 2 + seed % 2, "l1_ratio": l1_ratio, "n_alphas": 12, "tol": 1e-10, "random_state": seed}
    if design in (designs.wide, designs.repeated_rows):
        X, y = np.vstack([X, np.roll(X, 1, axis=1), X**2]), np.r_[y, y[::-1], -y]
        options.pop("sample_weight", None)
    shared = varsel.elastic_net(X, y, **options)
    with patch("varsel._tuning.folds.CHEAP_GRAM_COLUMNS", 0):
        separate = varsel.elastic_net(X, y, **options)
    assert_allclose(shared.tuning.errors, separate.tuning.errors, rtol=1e-6)


@pytest.mark.parametrize("cv", [5, KFold(5)])
def test_ordinary_folds_share(cv, small, fitted_from_data):
    varsel.lasso(*small, cv=cv)
    assert not fitted_from_data


def test_only_the_fold_that_would_lose_accuracy_is_fitted_from_the_data(small, fitted_from_data):
    X, y = small
    varsel.lasso(np.column_stack([X, np.arange(60) == 7]), y, cv=KFold(5))
    assert [split.rows.tolist() for split in fitted_from_data] == [list(range(12))]


@pytest.mark.parametrize("design", [tall, lopsided])
@pytest.mark.parametrize("scheme", ["folds", "solarpy"])
def test_solar_ranks_alike_with_and_without_sharing(design, scheme, rng, monkeypatch):
    X, y = design(rng)
    X = X[:, [0, 1, -2, -1]]
    shared = varsel.solar(X, y, scheme=scheme, random_state=0)
    monkeypatch.setattr("varsel.methods._solar.run.CHEAP_GRAM_COLUMNS", 0)
    separate = varsel.solar(X, y, scheme=scheme, random_state=0)
    assert_array_equal(shared.scores, separate.scores)
    assert_allclose(shared.tuning.errors, separate.tuning.errors)


def test_a_fold_does_not_depend_on_those_before_it():
    data = varsel.datasets.make_solar(200, 560, random_state=0)
    one, two = (varsel.lasso(data.X, data.y, cv=4, random_state=0, n_jobs=n).tuning for n in (1, 2))
    assert_array_equal(one.errors, two.errors)
