"""Changes to the input that must not change the answer, for every function."""

from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import varsel
from tests.entry_points import ALL, METHODS, PATHS, coefficients, each


def same_support(first, second):
    assert_array_equal(coefficients(first) != 0, coefficients(second) != 0)


# The elastic net's ridge is in the units of y, so another unit is another problem.
@each(ALL, but=["elastic_net"])
@pytest.mark.parametrize("factor", [1e-100, 1e-8, 1e8, 1e100])
def test_units_of_y(fit, factor, small):
    X, y = small
    assert_allclose(coefficients(fit(X, factor * y)), factor * coefficients(fit(X, y)), rtol=1e-7)


@each(ALL)
@pytest.mark.parametrize("factor", [1e-200, 1e-8, 1e8])
def test_units_of_a_column(fit, factor, small):
    X, y = small
    units = np.where(np.arange(12) % 4 == 1, factor, 1)
    assert_allclose(coefficients(fit(X * units, y)) * units, coefficients(fit(X, y)), rtol=1e-6)


@each(ALL)
def test_a_mean_that_dwarfs_the_spread(fit, small):
    X, y = small
    shifted = fit(X + 1e9 * (np.arange(12) % 4 == 1), y + 1e9)
    same_support(shifted, fit(X, y))
    assert_allclose(coefficients(shifted), coefficients(fit(X, y)), atol=1e-4)


@each(ALL)
@pytest.mark.parametrize("values", [[0.0], [0.1], [1e9 + 0.1], [0.3, 0.1 + 0.2]])
def test_a_constant_column_gets_zero(fit, values, small):
    X, y = small
    coefs = coefficients(fit(np.column_stack([np.resize(values, 60), X]), y))
    assert not coefs[:, 0].any()
    assert coefs[-1, 1:6].all()


@each(ALL)
def test_constant_y_gives_the_empty_model(fit, small):
    result = fit(small[0], np.full(60, 0.1))
    assert not coefficients(result).any()
    assert_allclose(result.intercepts if isinstance(result, varsel.Path) else result.intercept, 0.1)


@each(ALL)
def test_only_constant_columns_give_the_empty_model(fit, small):
    assert not coefficients(fit(np.ones((60, 3)), small[1])).any()


@each(ALL)
def test_one_predictor(fit, rng):
    x = rng.normal(size=(80, 1))
    assert coefficients(fit(x, 3 * x[:, 0] + 0.1 * rng.normal(size=80)))[-1] == pytest.approx([3], abs=0.1)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def unaligned(array):
    shifted = np.ndarray(array.shape, array.dtype, bytearray(array.nbytes + 1), offset=1)
    shifted[...] = array
    return shifted


FORMS = {
    "float32": lambda a: a.astype(np.float32),
    "int": lambda a: a.astype(np.int16),
    "object": lambda a: a.astype(object),
    "big-endian": lambda a: a.astype(">f8"),
    "list": np.ndarray.tolist,
    "fortran": np.asfortranarray,
    "strided": lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
    "reversed": lambda a: np.flip(np.flip(a).copy()),
    "read-only": read_only,
    "unaligned": unaligned,
    "unmasked": np.ma.masked_invalid,
    "column": lambda a: a.reshape(len(a), -1),
    "pandas": lambda a: pd.Series(a) if a.ndim == 1 else pd.DataFrame(a),
    "pandas nullable": lambda a: pd.DataFrame(a).astype("Int64"),
    "polars": lambda a: pl.Series(a) if a.ndim == 1 else pl.DataFrame(a, orient="row"),
}


@each(ALL)
def test_input_forms(fit, small, tmp_path):
    X, y = (np.round(8 * array) for array in small)
    expected = coefficients(fit(X, y))
    for name, form in FORMS.items():
        data = form(X), form(y)
        assert_array_equal(coefficients(fit(*data)), expected, err_msg=name)
        assert_array_equal(np.asarray(data[0], dtype=float), np.round(8 * small[0]), err_msg=name)
        assert_array_equal(np.ravel(np.asarray(data[1], dtype=float)), np.round(8 * small[1]), err_msg=name)
    np.save(tmp_path / "X.npy", X)
    assert_array_equal(coefficients(fit(np.load(tmp_path / "X.npy", mmap_mode="r"), y)), expected)
    assert_array_equal(coefficients(fit(X > 0, y)), coefficients(fit((X > 0) * 1.0, y)))


@each(
    PATHS
    | {
        "lasso": lambda X, y, **options: varsel.lasso(X, y, alpha=0.1, **options),
        "sams": partial(varsel.sams, tau=0.1),
        "foba": partial(varsel.foba, n_steps=8),
        "av_lasso": varsel.av_lasso,
        "sis": partial(varsel.sis, n_kept=4),
        "visa_path": partial(varsel.visa_path, alpha=0.1),
        "visa-dantzig": partial(varsel.visa, alpha=0.1, relax=1.5, variant="dantzig"),
        "visa-poisson": lambda X, y, **options: varsel.visa(
            X, y**2, alpha=9, relax=0.5, family="poisson", **options
        ),
        "relaxed_lasso": partial(varsel.relaxed_lasso, alpha=0.1, relax=0.5),
        "double_dantzig": partial(varsel.double_dantzig, alpha=0.1, relax=0.5),
        "adaptive_lasso": partial(varsel.adaptive_lasso, initial="ridge"),
        "sea_lasso": partial(varsel.sea_lasso, alpha=0.3),
        "nsea_lasso": varsel.nsea_lasso,
        "elastic_net": lambda X, y, **options: varsel.elastic_net(X, y, alpha=0.1, tol=1e-11, **options),
    }
)
def test_integer_weights_are_repeated_rows(fit, small, rng):
    X, y = small
    counts = rng.integers(0, 4, 60)
    repeated = fit(np.repeat(X, counts, axis=0), np.repeat(y, counts))
    assert_allclose(coefficients(fit(X, y, sample_weight=counts)), coefficients(repeated), atol=1e-9)


@each(ALL)
def test_rows_of_weight_zero_are_as_if_absent(fit, small, rng):
    X, y = small
    weights = rng.uniform(1, 2, 60) * (np.arange(60) % 5 > 0)
    kept = weights > 0
    weighted = fit(np.where(kept[:, None], X, 1e12), y, sample_weight=weights)
    assert_allclose(
        coefficients(weighted),
        coefficients(fit(X[kept], y[kept], sample_weight=7.3 * weights[kept])),
        rtol=1e-6,
    )
    assert not np.allclose(coefficients(weighted)[-1], coefficients(fit(X[kept], y[kept]))[-1])


@each(METHODS)
def test_penalty_factors_force_in_and_keep_out(fit, small):
    factors = np.ones(12)
    factors[10], factors[4] = 0, np.inf
    support = fit(*small, penalty_factor=factors).support
    assert 10 in support
    assert 4 not in support


@each(ALL)
def test_option_arrays_are_neither_written_nor_frozen(fit, small):
    weights, factors = np.full(60, 2.0), np.full(12, 3.0)
    fit(*small, sample_weight=weights, penalty_factor=factors)
    assert all(array.flags.writeable for array in (weights, factors, *small))
    assert set(weights) == {2} and set(factors) == {3}


def test_tall_data_in_either_order(rng):
    X, weights = rng.normal(size=(12_001, 21)), rng.integers(0, 9, 12_001)
    by_rows, by_columns = (
        varsel.lars_path(matrix, X[:, 20] + X[:, 3] ** 3, sample_weight=weights)
        for matrix in (X, np.asfortranarray(X))
    )
    assert_array_equal(by_rows.coefs, by_columns.coefs)
