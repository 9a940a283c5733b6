"""Paths from sufficient statistics equal those from the rows."""

import pickle
from dataclasses import replace
from functools import partial
from itertools import pairwise

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import varsel
from tests.certificates import path_violation
from tests.entry_points import PATHS, each
from varsel import SufficientStatistics
from varsel.datasets import make_solar


def in_chunks(*arrays, edges=(0, 1, 1, 8, 40, 60)):
    return (tuple(array[a:b] for array in arrays) for a, b in pairwise(edges))


@each(
    PATHS
    | {variant: partial(varsel.visa_path, alpha=0.3, variant=variant) for variant in ("lars", "dantzig")}
)
@pytest.mark.parametrize(
    "options", [{}, {"fit_intercept": False}, {"standardize": False, "penalty_factor": np.arange(13) % 3}]
)
def test_equal_to_the_path_from_the_rows(fit, options, small, rng):
    X, y = np.column_stack([small[0] + np.arange(12), np.full(60, 0.1)]), small[1] + 5
    weights = rng.uniform(1, 3, 60) * np.where(np.arange(60) < 8, 0, np.arange(60))
    result = fit(SufficientStatistics.from_chunks(in_chunks(X, y, weights)), **options)
    expected = fit(X, y, sample_weight=weights, **options)
    assert_allclose(result.alphas, expected.alphas, rtol=1e-7)
    assert_allclose(result.coefs, expected.coefs, atol=1e-6)
    assert_allclose(result.intercepts, expected.intercepts, atol=1e-5)


def test_huge_means_and_odd_units_row_by_row(small):
    X, y = small
    units = np.array([1e-200, 1e100, 1, 1] * 3)
    odd = np.column_stack([X * units + 1e9 * (np.arange(12) % 4 == 2), np.full(60, 1e9 + 0.1)])
    statistics = SufficientStatistics.from_chunks(in_chunks(odd, y + 1e9, edges=range(61)))
    assert_allclose(
        varsel.lars_path(statistics).at(0.1) * np.r_[units, 1],
        [*varsel.lars_path(X, y).at(0.1), 0],
        atol=1e-5,
    )


def test_wide_data_with_a_large_support():
    data = make_solar(20, 1500, random_state=0)
    statistics = SufficientStatistics.from_chunks([(data.X, data.y)])
    assert path_violation(data.X, data.y, varsel.lars_path(statistics)) <= 1e-6
    path = varsel.lasso_path(statistics, l1_ratio=0.001, n_alphas=3, alpha_min_ratio=0.05)
    assert np.count_nonzero(path.coefs[-1]) > 1100
    assert path_violation(data.X, data.y, path, l1_ratio=0.001) <= 1e-6


def test_dask_arrays_sparse_chunks_sums_and_pickles(small):
    X, y = small
    weights = np.arange(60.0)
    lazy = da.from_array(X, chunks=(3, 5))
    kept = da.from_array(weights > 0, chunks=3)
    halves = [
        SufficientStatistics.from_chunks([(X[rows], y[rows], weights[rows])]) for rows in (y > 0, y <= 0)
    ]
    for statistics in [
        SufficientStatistics.from_dask(lazy, da.from_array(y, chunks=25), sample_weight=weights),
        SufficientStatistics.from_dask(
            lazy[kept], da.from_array(y, 3)[kept], sample_weight=da.from_array(weights, 3)[kept]
        ),
        SufficientStatistics.from_chunks(in_chunks(sparse.csr_array(X), y, weights)),
        pickle.loads(pickle.dumps(halves[0] + halves[1])),
    ]:
        covariance = np.cov(np.column_stack([X, y]).T, aweights=weights, bias=True)
        assert repr(statistics) == "<SufficientStatistics: 59 x 12>"
        assert_allclose(statistics.correlations * np.outer(statistics.scales, statistics.scales), covariance)


def test_names_reach_the_path_and_must_agree(small):
    frame, y = pd.DataFrame(small[0], columns=list("abcdefghijkl")), small[1]
    path = varsel.lars_path(SufficientStatistics.from_chunks(in_chunks(frame, y)), penalty_factor={"k": 0})
    assert path.feature_names[path.entry_order[0]] == "k"
    with pytest.raises(ValueError, match=r"(?s)earlier data: in another order.*chunk 1"):
        SufficientStatistics.from_chunks([(frame, y), (frame.iloc[:, ::-1], y)])


def test_misuse(small):
    X, y = small
    statistics = SufficientStatistics.from_chunks([small])
    for call, message in [
        (lambda: varsel.lars_path(X), "y is needed"),
        (lambda: varsel.lars_path(statistics, y), "y cannot go with"),
        (lambda: varsel.lars_path(statistics, sample_weight=np.ones(60)), "sample_weight cannot go with"),
        (lambda: varsel.lasso_path(statistics, family="poisson"), "only for family='gaussian'"),
        (lambda: varsel.solar(statistics, y), "only the linear path functions"),
        (lambda: SufficientStatistics.from_chunks([]), "no row with positive weight"),
        (lambda: SufficientStatistics.from_chunks([X]), "chunks must yield"),
        (lambda: SufficientStatistics.from_chunks([small, (X * np.nan, y)]), r"(?s)X has NaN.*chunk 1"),
        (lambda: SufficientStatistics.from_chunks([(X, 1e-200 * y)]), "y is smaller than"),
        (lambda: SufficientStatistics.from_dask(X, y), "X must be a Dask array"),
        (
            lambda: SufficientStatistics.from_dask(da.from_array(X), y[1:]),
            "y must have one value for each row",
        ),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            call()


@each(PATHS | {"visa_path": partial(varsel.visa_path, alpha=0.3)})
@pytest.mark.parametrize("n_samples", [2**31 - 1, 2**31, 2**70])
@pytest.mark.parametrize("fit_intercept", [True, False])
def test_more_rows_than_32_bits_count(fit, n_samples, fit_intercept, small):
    statistics = SufficientStatistics.from_chunks([small])
    huge = replace(statistics, n_samples=n_samples, total_weight=float(n_samples))
    expected = fit(statistics, fit_intercept=fit_intercept)
    assert_allclose(fit(huge, fit_intercept=fit_intercept).coefs, expected.coefs, atol=1e-9)


@pytest.fixture
def table(small):
    return pd.DataFrame(np.column_stack(small), columns=[*"abcdefghijkl", "y"])


def partitioned(data, count=4, **options):
    return dd.from_pandas(data, npartitions=count, **options)


def from_files(table, folder):
    for number, first in enumerate((0, 25, 50)):
        table.iloc[first : first + 25].to_csv(folder / f"{number}.csv", index=False)
    return dd.read_csv(folder / "*.csv")


PAIRED = {
    "one frame": lambda X, y, whole: (whole[list(X)], whole["y"]),
    "shuffled together": lambda X, y, whole: ((mixed := whole.shuffle("a"))[list(X)], mixed["y"]),
    "indexed by a column": lambda X, y, whole: (
        (indexed := whole.assign(key=whole["a"] > 0).set_index("key"))[list(X)],
        indexed["y"],
    ),
    "values of one frame": lambda X, y, whole: (whole[list(X)].values, whole["y"]),
    "frame and its values": lambda X, y, whole: (whole[list(X)], whole["y"].values),
    "other divisions": lambda X, y, whole: (partitioned(X), partitioned(y, 7)),
    "sorted by Dask": lambda X, y, whole: (partitioned(X), partitioned(y[::-1], 3)),
    "pandas y": lambda X, y, whole: (partitioned(X), y),
    "array y": lambda X, y, whole: (whole[list(X)], y.to_numpy()),
    "array X": lambda X, y, whole: (da.from_array(X.to_numpy(), 7), y),
}


@pytest.mark.parametrize("pair", PAIRED.values(), ids=PAIRED)
def test_dask_frames(pair, table, tmp_path):
    X, y = pair(table.drop(columns="y"), table["y"], from_files(table, tmp_path))
    statistics = SufficientStatistics.from_dask(X, y)
    assert_allclose(statistics.correlations, table.corr(), atol=1e-12)
    assert statistics.feature_names[1] == ("b" if isinstance(X, dd.DataFrame) else "x1")


def test_rows_that_cannot_be_paired_are_refused(table):
    X, y = table.drop(columns="y"), table["y"]
    mixed, lazy, repeated = (
        y.sample(frac=1, random_state=0),
        da.from_array(X.to_numpy(), 7),
        np.arange(60) // 5,
    )
    for rows, response, message in [
        (lazy, mixed, "y has a reordered index"),
        (lazy, partitioned(mixed, sort=False), "y has a reordered index"),
        (lazy, partitioned(pd.concat([y[30:], y[:30]]), 2, sort=False), "y has a reordered index"),
        (partitioned(X), mixed, "y and X have different indexes"),
        (partitioned(X), partitioned(mixed, sort=False), "y and X have different indexes"),
        (partitioned(X), partitioned(y[1:]), "y and X have different indexes"),
        (partitioned(X), partitioned(mixed, 3, sort=False), "y has 3 partitions and X has 4"),
        (partitioned(X.set_axis(repeated)), partitioned(y.set_axis(repeated)), "repeat their labels"),
        (
            partitioned(X).map_partitions(lambda part: part[part.index >= 15]),
            partitioned(y),
            "at least one row|different indexes",
        ),
    ]:
        with pytest.raises(ValueError, match=message):
            SufficientStatistics.from_dask(rows, response)
    with pytest.raises(ValueError, match="sample_weight has a reordered index"):
        SufficientStatistics.from_dask(lazy, y, sample_weight=mixed.abs())
