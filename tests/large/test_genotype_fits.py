"""Fits on packed genotypes equal those on the dense array, and are certified on all variants."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import varsel
from tests.certificates import glm_violation, path_violation, selection_violation
from tests.entry_points import METHODS, at_a_limit, each
from tests.large.plink import filled, random_calls, write
from varsel._data.large import kinds
from varsel._data.tables.packed import PackedTable
from varsel.datasets import make_genotypes

pytestmark = at_a_limit
CALLS = random_calls(251, 640)
CALLS[:, 20], CALLS[:, 21], CALLS[:, 22] = 1, np.nan, 2 - CALLS[:, 23]
DENSE, RNG = filled(CALLS), np.random.default_rng(1)
SIGNAL = DENSE[:, [3, 200, 500]] @ [1.2, -1, 1.1]
LINEAR = 0.8 * (SIGNAL - SIGNAL.mean())
RESPONSES = {
    "gaussian": (Y := SIGNAL + RNG.normal(size=251)),
    "binomial": LINEAR + RNG.logistic(size=251) / 2 > 0,
    "poisson": RNG.poisson(np.exp(LINEAR)),
    "negative_binomial": RNG.poisson(np.exp(LINEAR) * RNG.gamma(2, 1, 251)),
    "gamma": RNG.gamma(3, np.exp(LINEAR)),
    "ordinal": np.digitize(2 * LINEAR + RNG.logistic(size=251), [-1, 0, 1]),
    "cox": np.column_stack([RNG.exponential(np.exp(-LINEAR)), RNG.random(251) < 0.8]),
}
COVARIATES = pd.DataFrame({"age": RNG.normal(50, 9, 251), "site": RNG.choice(list("abc"), 251)})
ABLE = {name: fit for name, fit in METHODS.items() if fit.func.__name__ in kinds.TAKE_GENOTYPES}


@pytest.fixture(scope="module")
def X(tmp_path_factory):
    return write(tmp_path_factory.mktemp("bed") / "a.bed", CALLS)


@pytest.fixture
def never_unpacked(monkeypatch):
    dense = PackedTable.dense

    def few_columns(table):
        assert table.shape[1] < 500
        return dense(table)

    monkeypatch.setattr(PackedTable, "dense", few_columns)
    monkeypatch.setattr(kinds, "_EASY_SHARE", 0)


def assert_same_fit(packed, dense, atol=1e-4):
    assert_array_equal(packed.support, dense.support)
    assert_allclose(packed.coef, dense.coef, atol=atol)
    assert packed.intercept == pytest.approx(dense.intercept, abs=100 * atol)


@each(ABLE)
def test_selectors_equal_their_dense_results(fit, X, never_unpacked):
    assert_same_fit(result := fit(X, Y), fit(DENSE, Y))
    assert {"rs3", "rs200", "rs500"} & set(result.selected)
    assert_allclose(result.predict(X), result.predict(DENSE))


@pytest.mark.parametrize("family", list(RESPONSES)[1:])
@each({name: METHODS[name] for name in ("lasso", "elastic_net", "best_subset", "sis")})
def test_families_equal_their_dense_results(fit, family, X, never_unpacked):
    packed, dense = (fit(table, RESPONSES[family], family=family) for table in (X, DENSE))
    assert_same_fit(packed, dense, 1e-3)
    assert packed.support.size


@given(
    st.integers(2, 150),
    st.sampled_from([1, 7, 530]),
    st.booleans(),
    st.booleans(),
    st.integers(0, 2),
    st.integers(0, 99),
)
def test_paths_are_certified(tmp_path_factory, n, p, fit_intercept, standardize, weighting, seed):
    rng, calls = np.random.default_rng(seed), random_calls(n + 5, p, seed)
    X, rows = write(tmp_path_factory.mktemp("bed") / "a.bed", calls), rng.permutation(n + 5)[:n]
    dense, y = filled(calls[rows]), rng.normal(size=n)
    weights = [None, np.append(1, rng.integers(3, size=n - 1)), rng.exponential(size=n) ** 3][weighting]
    options = {"fit_intercept": fit_intercept, "standardize": standardize, "sample_weight": weights}
    path = varsel.lasso_path(X[rows], y, n_alphas=12, **options)
    assert path_violation(dense, y, path, **options) < 1.01e-4


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_many_samples_with_a_large_support_are_certified_on_any_threads(family, tmp_path):
    X, y, _ = make_genotypes(tmp_path / "a", 17_003, 2100, n_signals=700, random_state=0)
    y, dense = y if family == "gaussian" else 1.0 * (y > np.median(y)), np.asarray(X)
    one, two = (
        varsel.lasso_path(X, y, family=family, n_alphas=6, alpha_min_ratio=0.05, n_jobs=k) for k in (1, 2)
    )
    assert np.count_nonzero(one.coefs[-1]) > 600
    assert (path_violation if family == "gaussian" else glm_violation)(dense, y, one) < 1.01e-4
    assert_allclose(two.coefs, one.coefs, atol=1e-5)


def test_a_tuned_fit_is_certified_and_tells_of_its_gaps(X):
    result = varsel.lasso(X, Y, random_state=0)
    assert selection_violation(DENSE, Y, result) < 1e-4
    assert f"{np.isnan(CALLS).sum():,} missing calls" in result.summary()


@each({name: METHODS[name] for name in ("lasso", "solar", "best_subset", "stability_selection")})
def test_covariates_join_forced_or_not(fit, X, never_unpacked):
    y = Y + 2 * (COVARIATES["site"] == "b").to_numpy()
    frame = pd.DataFrame(DENSE, columns=X.variants).join(COVARIATES)
    joined = X.with_covariates(COVARIATES.set_index(X.samples)[::-1])
    packed, dense = (fit(table, y, penalty_factor={"age": 0}) for table in (joined, frame))
    assert_same_fit(packed, dense)
    assert {"age", "site"} <= set(packed.selected_variables)
    assert_allclose(packed.predict(joined[::-1]), dense.predict(frame)[::-1], atol=1e-3)
    with pytest.raises(ValueError, match="join them"):
        packed.predict(X)


def test_a_labelled_y_is_matched_by_sample(X):
    fit, y = partial(varsel.lasso, alpha=0.1), pd.Series(Y, X.samples).sample(frac=1, random_state=0)
    assert_same_fit(fit(X, pd.concat([y, pd.Series({"other": 9.0})])), fit(DENSE, Y))
    with pytest.raises(ValueError, match="y lacks 1 of the 251 samples: 's0'"):
        fit(X, y.drop("s0"))
    assert_same_fit(fit(X, y.drop("s0"), missing="drop"), fit(filled(CALLS[1:]), Y[1:]))
    with pytest.raises(ValueError, match="label it by sample ID"):
        fit(X, y.rename(str.upper))
    with pytest.raises(ValueError, match="several rows for the sample 's5'"):
        fit(X, pd.concat([y, y[["s5"]]]))


def test_ids_that_were_read_as_numbers_or_need_their_family(tmp_path):
    calls, fit = CALLS[:60, :9], partial(varsel.lasso, alpha=0.05)
    X, expected = (
        write(tmp_path / "a.bed", calls, iid=[f"{i:03}" for i in range(60)]),
        fit(filled(calls), Y[:60]),
    )
    assert_same_fit(fit(X, pd.Series(Y[:60])[::-1]), expected)
    X = write(tmp_path / "b.bed", calls, fid=np.repeat(["f", "g"], 30), iid=list(map(str, range(30))) * 2)
    y = pd.Series(Y[:60], pd.MultiIndex.from_arrays([X.families, X.samples]))[::-1]
    assert_same_fit(fit(X, y), expected)
    with pytest.raises(ValueError, match="by family ID and sample ID"):
        fit(X, y.droplevel(0))


def test_predict_matches_variants_by_name_and_allele(X, tmp_path):
    result, new = varsel.lasso(X, Y, alpha=0.15), random_calls(30, 640, seed=5)
    expected = result.predict(np.where(np.isnan(new), DENSE.mean(axis=0), new))
    order, is_swapped = np.random.default_rng(0).permutation(640), np.arange(640) % 2 == 0
    order = order[(order < 550) | (result.coef[order] != 0)]
    alleles = {"allele_1": np.where(is_swapped, "G", "A"), "allele_2": np.where(is_swapped, "A", "G")}
    properties = {name: values[order] for name, values in (alleles | {"sid": X.variants.astype(str)}).items()}
    other = write(tmp_path / "b.bed", np.where(is_swapped, 2 - new, new)[:, order], **properties)
    assert_allclose(pickle.loads(pickle.dumps(result)).predict(other), expected)
    other = write(tmp_path / "c.bed", new, allele_1=np.where(np.arange(640) == 200, "T", "A"))
    with pytest.raises(ValueError, match=r"absent: 'rs3'; with other alleles: 'rs200' \(T/G for A/G\)"):
        result.predict(other[:, 4:])


def test_validation_rows_from_the_same_file(X):
    packed = varsel.lasso(X[:180], Y[:180], validation=(X[180:], Y[180:]))
    means = filled(CALLS[:180]).mean(axis=0)
    dense = np.where(np.isnan(CALLS), means, CALLS)
    assert_same_fit(packed, varsel.lasso(dense[:180], Y[:180], validation=(dense[180:], Y[180:])))


@pytest.mark.parametrize(
    "fit",
    [
        METHODS["visa"],
        varsel.lars_path,
        partial(varsel.double_selection, columns=[3], random_state=0),
        partial(varsel.bootstrap, selector=partial(varsel.lasso, alpha=0.2), n_resamples=3, random_state=0),
        partial(varsel.split_test, n_splits=2, random_state=0),
    ],
)
def test_other_methods_load_a_small_file_and_refuse_a_large_one(fit, X, monkeypatch):
    packed, dense = fit(X[:, :30], Y), fit(pd.DataFrame(DENSE[:, :30], columns=X.variants[:30]), Y)
    pd.testing.assert_frame_equal(packed.to_frame(), dense.to_frame(), atol=1e-6)
    monkeypatch.setattr(kinds, "_EASY_SHARE", 0)
    with pytest.raises(TypeError, match=r"holds genotypes of 251 x 640.*best_subset, bsolar, elastic_net"):
        fit(X, Y)
