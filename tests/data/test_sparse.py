"""Sparse X gives the dense result, and is never made dense."""

import tracemalloc
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import varsel
from bench._designs import word_counts
from bench.battery._workloads import planted_responses
from bench.scale import sparse_data
from tests import designs
from tests.certificates import path_violation
from tests.draws import draw, fewer, seeds
from tests.entry_points import ALL, at_a_limit, coefficients, each
from varsel import diagnostics
from varsel._data.columns import yes_no_columns
from varsel._data.tables.sparse import SparseTable


@pytest.fixture
def mixed(rng):
    """Rare, common and full columns; one with a huge mean, one of ones, and one empty."""
    X = rng.normal(size=(90, 14)) * (rng.random((90, 14)) < np.linspace(0.15, 1, 14))
    X[:, 11], X[:, 12], X[:, 13] = 1e6 + rng.normal(size=90), 1, 0
    return X, X[:, [0, 3, 7, 11]] @ [4, -3, 2, 1] + 0.5 * rng.normal(size=90)


@each(
    ALL
    | {
        "visa_path": partial(varsel.visa_path, alpha=0.3),
        "grouped": partial(varsel.solar, groups=np.arange(14) // 2, random_state=0),
        "logistic": lambda X, y, **options: varsel.lasso(
            X, y > np.median(y), family="binomial", cv=2, n_alphas=9, random_state=0, **options
        ),
        "glm-visa": lambda X, y, **options: varsel.visa(
            X, y > np.median(y), family="binomial", alpha=0.1, relax=1, **options
        ),
        "bootstrap": partial(varsel.bootstrap, n_resamples=2, random_state=0),
        "split_test": partial(varsel.split_test, random_state=0),
    }
)
def test_equal_to_the_dense_result(fit, mixed, rng):
    X, y = mixed
    for options in ({}, {"sample_weight": rng.integers(0, 4, 90)}):
        dense, result = fit(X, y, **options), fit(sparse.csr_array(X), y, **options)
        assert_allclose(coefficients(result), coefficients(dense), atol=1e-6)
    if isinstance(result, varsel.Selection):
        assert_allclose(result.predict(sparse.csc_matrix(X)), dense.predict(X), atol=1e-5)


@pytest.mark.parametrize("design", [designs.binary, designs.one_hot, designs.fingerprints, designs.copied])
@pytest.mark.parametrize("solver", ["homotopy", "cd"])
@fewer(2)
@given(seed=seeds)
def test_optimality(design, solver, seed):
    X, y, options = draw(design, seed)
    path = varsel.lasso_path(sparse.csc_array(X), y, solver=solver, n_alphas=12, **options)
    assert path.status == "complete"
    assert path_violation(X, y, path, **options) <= 1e-6


def test_every_format_and_the_input_is_left_alone(mixed):
    X, y = np.round(mixed[0]), mixed[1]
    expected = varsel.lars_path(X, y).coefs
    rows, columns = np.nonzero(X)
    order = np.lexsort((-np.r_[rows, rows], np.r_[columns, columns]))
    starts = np.r_[0, np.cumsum(2 * np.count_nonzero(X, axis=0))]
    untidy = sparse.csc_array(
        (np.tile(X[rows, columns] / 2, 2)[order], np.r_[rows, rows][order], starts), X.shape
    )
    wide_indices = sparse.csc_array(X)
    wide_indices.indices, wide_indices.indptr = (
        a.astype(np.int64) for a in (wide_indices.indices, wide_indices.indptr)
    )
    kinds = sparse.csr_matrix, sparse.csc_matrix, sparse.coo_array, sparse.lil_array
    before = untidy.indices.copy(), untidy.data.copy()
    for matrix in [*(kind(X) for kind in kinds), sparse.csr_array(X.astype(np.int32)), untidy, wide_indices]:
        assert_allclose(varsel.lars_path(matrix, y).coefs, expected, atol=1e-9)
    assert_array_equal((untidy.indices, untidy.data), before)
    assert not varsel.lars_path(sparse.csc_array((90, 3)), y).coefs.any()


def test_diagnostics_validation_and_comparison(mixed):
    X, y = mixed
    checks = [
        lambda X: diagnostics.condition_index(X),
        lambda X: diagnostics.diagonal_dominance(X, sparsity=1),
        lambda X: diagnostics.av_compatibility_constant(X),
        lambda X: diagnostics.irrepresentable_index(X, support=[0, 3]),
        lambda X: diagnostics.kkt_violation(X, y, coef=np.arange(14) < 3, alpha=1),
        lambda X: diagnostics.safe_rule(X, y, alpha=1.5),
        lambda X: varsel.lasso(X[:60], y[:60], validation=(X[60:], y[60:])).tuning.standard_errors,
        lambda X: varsel.compare(X, y, methods=["sis", "solar"], random_state=0).errors,
    ]
    for check in checks:
        assert_allclose(check(sparse.csr_array(X)), check(X), rtol=1e-6)


@pytest.mark.parametrize(
    "fit",
    [
        partial(varsel.lars_path, max_features=20),
        partial(varsel.dantzig_path, max_features=10),
        partial(varsel.lasso, cv=2, alpha_min_ratio=0.3, n_alphas=5, solver="cd"),
        partial(varsel.visa, cv=2, alpha_min_ratio=0.3),
        partial(varsel.sis, n_kept=10),
        partial(varsel.stability_selection, max_features=5, n_resamples=2),
    ],
)
@at_a_limit
def test_it_is_never_made_dense(fit, rng):
    X = sparse.random_array((4000, 20_000), density=0.002, format="csc", random_state=rng)
    y = X[:, :3].sum(axis=1) + 0.01 * rng.normal(size=4000)
    tracemalloc.start()
    try:
        result = fit(X, y)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert coefficients(result)[-1, :3].all()
    assert peak < 8 * 4000 * 20_000 / 10


def test_its_yes_no_columns_are_found_without_a_copy():
    X, _ = sparse_data(1000, 600_000, 0)
    wanted = [0, 123_456, 599_999]
    X.data.reshape(-1, 10)[wanted] = 1
    columns = np.arange(X.shape[1])
    tracemalloc.start()
    try:
        found = yes_no_columns(SparseTable(X), columns)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert_array_equal(found, wanted)
    assert peak < X.data.nbytes + X.indices.nbytes


def test_so_many_copied_columns_that_knots_are_checked_in_batches(rng):
    X = sparse.random_array((300, 200_000), density=0.01, format="csc", random_state=rng)
    near = X.copy()
    near.data *= 1 + 1e-6 * rng.normal(size=X.nnz)
    X, y = sparse.hstack([X, near]), rng.normal(size=300)
    path = varsel.lars_path(X, y, max_features=120)
    for alpha in path.alphas[5::15]:
        assert diagnostics.kkt_violation(X, y, coef=path.at(alpha), alpha=alpha) <= 1e-6


def test_a_tuned_logistic_fit_takes_no_dense_columns_or_factor(rng):
    """Its folds reach over 1000 variables: 16 MB as columns, and 8 MB as a factor."""
    X = word_counts(2000, 10_000, 200_000, rng)
    y = planted_responses(X, rng)["binomial"]
    tracemalloc.start()
    try:
        fit = varsel.lasso(X, y, family="binomial", random_state=0)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert len(fit.support) > 100
    assert peak < 10 * (X.data.nbytes + X.indices.nbytes)
