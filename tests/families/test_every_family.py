"""What holds of every function in every family that it takes."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csc_array

from tests.entry_points import OF_FAMILIES, at_a_limit, coefficients, each
from tests.likelihoods import planted

pytestmark = at_a_limit


@pytest.fixture
def data(fit, rng):
    return planted(fit.keywords["family"], rng, 200, 6, 1.2)


@each(OF_FAMILIES)
def test_the_form_of_x_and_the_threads_do_not_matter(fit, data):
    X, y = data
    X.flags.writeable = y.flags.writeable = False
    expected = coefficients(fit(X, y))
    assert expected[-1].any()
    assert_array_equal(coefficients(fit(X, y, n_jobs=2)), expected)
    for form in (pd.DataFrame(X), pl.DataFrame(X), csc_array(X)):
        assert_allclose(coefficients(fit(form, y))[-1], expected[-1], atol=1e-4)


@each(OF_FAMILIES)
def test_the_units_and_the_origin_of_a_column_do_not_matter(fit, data):
    (X, y), units = data, np.array([1e-8, 1, 1e8, 1, 1, 1])
    moved = fit(X * units + [0, 1e6, 0, 0, 0, 0], y)
    assert_allclose(coefficients(moved)[-1] * units, coefficients(fit(X, y))[-1], atol=1e-4)


@each(OF_FAMILIES)
def test_results_pickle_under_public_names(fit, data):
    stored = pickle.dumps(result := fit(*data))
    assert b"varsel." not in stored
    assert pickle.loads(stored).summary() == result.summary()


@each(OF_FAMILIES)
def test_bad_data_is_named(fit, data):
    X, y = data
    with pytest.raises(ValueError, match=r"y must have one value for each row of X \(200\), got 199"):
        fit(X, y[1:])
    with pytest.raises(ValueError, match="X has NaN in column 0, row 7"):
        fit(np.where(np.arange(200)[:, None] == 7, np.nan, X), y)
    y = y.astype(float)
    y[7] = np.nan
    with pytest.raises(ValueError, match=r"y has (NaN|a missing value) at index 7"):
        fit(X, y)
