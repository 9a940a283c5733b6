"""The order of entry, found without coefficients, is that of least angle regression."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_array_equal
from scipy import sparse

import varsel
from tests import designs, references
from tests.draws import draw, regular_designs, seeds
from varsel._core.lars.entry_order import EntryOrder
from varsel._data.input import check_problem
from varsel._fitting.null_fit import null_fit
from varsel.datasets import make_solar


def entry_order(X, y, **options):
    return EntryOrder(null_fit(check_problem(X, y, **options))).find()


def whole_path(X, y, **options):
    return varsel.lars_path(X, y, method="lar", **options).entry_order


@pytest.mark.parametrize("shape", [(30, 20), (40, 90), (150, 700), (300, 300)])
def test_it_equals_the_homotopy_to_the_last_column(shape):
    """The larger ones are screened."""
    data = make_solar(*shape, random_state=1)
    order = entry_order(data.X, data.y)
    assert len(order) == min(shape[0] - 1, shape[1])
    assert_array_equal(order, whole_path(data.X, data.y))


def test_it_equals_the_plain_algorithm():
    data = make_solar(40, 60, random_state=2)
    assert_array_equal(
        entry_order(data.X, data.y), references.lar(*references.standardise(data.X, data.y)[:2])[2]
    )


@pytest.mark.parametrize("design", [designs.gaussian, designs.wide, designs.very_wide, designs.repeated_rows])
@given(seed=seeds)
def test_options_are_those_of_the_path(design, seed):
    X, y, options = draw(design, seed, without=["positive"])
    penalised = options.get("penalty_factor", np.ones(X.shape[1])) > 0
    ours, theirs = entry_order(X, y, **options), whole_path(X, y, **options)
    assert_array_equal(ours[penalised[ours]], theirs[penalised[theirs]])


@regular_designs
@given(seed=seeds)
def test_with_ties_the_members_are_independent_and_fit_all_that_can_be_fitted(design, seed):
    X, y = design(np.random.default_rng(seed))
    order, X, y = entry_order(X, y), X - X.mean(axis=0), y - y.mean()
    assert np.linalg.matrix_rank(X[:, order], 1e-8) == len(order) if len(order) else np.allclose(X.T @ y, 0)
    residual = y - X[:, order] @ np.linalg.lstsq(X[:, order], y)[0]
    assert np.abs(X.T @ residual).max() <= 1e-8 * np.linalg.norm(X) * np.linalg.norm(y) + 1e-12


def test_of_equal_columns_the_first_enters():
    data = make_solar(100, 400, random_state=3)
    assert_array_equal(entry_order(np.hstack([data.X, -3 * data.X]), data.y), entry_order(data.X, data.y))


def test_sparse_data_gives_the_order_of_dense_data(rng):
    X = rng.normal(size=(60, 150)) * (rng.random((60, 150)) < 0.2)
    y = designs.response(X, rng)
    assert_array_equal(entry_order(sparse.csc_array(X), y), entry_order(X, y))
