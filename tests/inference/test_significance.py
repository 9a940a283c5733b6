"""The tests behind split_test and double_selection: against plain formulas, and by their error rates."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.sparse import csc_array

import varsel
from bench._designs import chain, planted
from tests.entry_points import at_a_limit
from varsel._data.columns import dummy_groups
from varsel._data.input import check_problem
from varsel._fitting.neighbours import neighbours_of


@pytest.mark.parametrize("clustered", [False, True])
def test_robust_errors_are_the_jackknife_with_satterthwaites_freedom(clustered, rng):
    X, y, weights = rng.standard_normal((40, 3)), rng.standard_normal(40), rng.lognormal(size=40)
    labels = rng.integers(12, size=40) if clustered else np.arange(40)
    roots = np.sqrt(weights)
    Z = np.column_stack([X, np.ones(40)]) * roots[:, None]
    whole = np.linalg.pinv(Z)[0]
    changes = (
        np.array([np.linalg.pinv(Z * (labels != label)[:, None])[0] - whole for label in set(labels)]) * roots
    )
    covariance = changes @ changes.T
    freedom = np.trace(covariance) ** 2 / np.sum(covariance**2)
    expected = 2 * stats.t.sf(abs(whole @ (roots * y)) / np.linalg.norm(changes @ y), freedom)
    options = {"sample_weight": weights, "clusters": labels if clustered else None, "errors": "robust"}
    assert varsel.double_selection(X, y, **options).pvalues[0] == pytest.approx(expected)


@pytest.mark.parametrize("clusters", [None, np.arange(120) // 3])
def test_large_fits_get_the_same_errors_and_no_more_freedom(clusters, rng, monkeypatch):
    X, y = rng.standard_normal((120, 20)) ** 3, rng.standard_normal(120)
    exact = varsel.double_selection(X, y, clusters=clusters, errors="robust")
    monkeypatch.setattr("varsel.inference._testing.noise.jackknife._EXACT_FLOPS", 0)
    bounded = varsel.double_selection(X, y, clusters=clusters, errors="robust")
    assert_allclose(bounded.standard_errors, exact.standard_errors)
    widths = (bounded.upper - bounded.lower) / (exact.upper - exact.lower)
    assert widths.min() > 1 and np.median(widths) < 1.25


@pytest.mark.parametrize("sizes", [[5, 10, 15, 30], [2, 3, 4, 5] * 5])
def test_robust_group_tests_hold_their_level(sizes, rng):
    levels, spreads = np.repeat(np.arange(len(sizes)), sizes), np.repeat(10 / np.array(sizes), sizes)
    test = partial(varsel.double_selection, np.eye(len(sizes))[levels])
    draws = rng.standard_normal((400, len(levels))) * spreads
    robust, classic = (
        np.mean([test(y, errors=kind).pvalues[0] < 0.05 for y in draws]) for kind in ("robust", "classic")
    )
    assert robust <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / 400) < classic
    assert test(draws[0] + 30 * (levels % 2), errors="robust").pvalues[0] < 1e-3


def test_neighbours_are_the_columns_that_predict_one(rng):
    X = np.column_stack([chain(300, 20, 0.9, rng), rng.standard_normal((300, 60))])
    X[:, -1] = X[:, 40:70].sum(axis=1) + 0.3 * X[:, -1]
    problem = check_problem(X, X[:, 0])

    def near(*members):
        return neighbours_of(problem, problem.design(), [np.array(members)], 150)[0]

    assert set(near(7).kept) == {6, 8} and len(near(7).further) == 3
    assert {5, 9} <= set(near(6, 7, 8).kept) and not len(np.concatenate(near(30)))
    assert set(near(79).kept) >= set(range(40, 70))


def correlated(rng):
    X = chain(120, 100, 0.9, rng)
    coef = planted(X, 5, 5, rng)
    return X, coef, rng.standard_normal(120), {}


def weighted(rng):
    return (
        rng.standard_normal((200, 30)),
        np.zeros(30),
        rng.standard_normal(200),
        {"sample_weight": rng.lognormal(0, 1.5, 200)},
    )


def clustered(rng):
    labels = np.arange(200) // 5
    table = rng.standard_normal((200, 31)) + rng.standard_normal((40, 31))[labels]
    return table[:, 1:], np.zeros(30), table[:, 0], {"clusters": labels}


@at_a_limit
@pytest.mark.parametrize("design", [correlated, weighted, clustered])
def test_the_level_holds_where_the_plain_tests_fails(design, rng):
    errs = []
    for _ in range(200):
        X, coef, noise, options = design(rng)
        run = partial(varsel.split_test, X, X @ coef + noise, random_state=rng)
        plain = run(neighbours=False, errors="classic", sample_weight=options.get("sample_weight"))
        errs.append([(coef[test.significant()] == 0).any() for test in (run(**options), plain)])
    default, plain = np.mean(errs, axis=0)
    assert default <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / 200) < plain


@pytest.mark.parametrize("design", [weighted, clustered])
def test_robust_tests_find_strong_effects(design, rng):
    X, _, noise, options = design(rng)
    result = varsel.split_test(X, 3 * X[:, :3].sum(axis=1) + noise, random_state=0, **options)
    assert_array_equal(result.significant(), [0, 1, 2])
    assert result.errors == "robust" and "robust" in result.summary()


def test_no_cluster_is_in_both_halves(rng):
    X, _, y, options = clustered(rng)
    seen = []
    varsel.split_test(X, y, selector=lambda X, y, clusters: seen.append(set(clusters)) or [0], **options)
    assert len(seen[0]) == len(seen[1]) == 20 and not seen[0] & seen[1]


GROUPS = {"factor": [10, 11, 12]}


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"groups": GROUPS},
        {"selector": partial(varsel.solar, groups=GROUPS)},
        {"errors": "robust", "groups": GROUPS},
    ],
)
@pytest.mark.parametrize("form", [np.asarray, csc_array])
def test_a_factor_is_tested_as_a_whole(options, form, rng):
    X = np.column_stack([rng.standard_normal((200, 10)), np.eye(3)[np.arange(200) % 3]])
    y = X[:, 10:] @ [-3, 0, 3] + X[:, 0] + rng.standard_normal(200)
    result = varsel.split_test(form(X), y, random_state=0, **options)
    assert_array_equal(result.significant(), [0, 10, 11, 12])
    assert np.ptp(result.pvalues[10:]) == 0 and "share its p-value" in result.summary()
    assert_allclose(np.diff(result.coef[10:]), 3, atol=0.5)


def test_runs_of_dummies_are_found():
    rows = np.arange(12)
    parts = [
        np.eye(2)[rows % 2],
        np.eye(3)[rows % 3],
        rows[:, None],
        np.eye(4)[rows % 4][:, 1:],
        np.ones((12, 1)),
    ]
    assert_array_equal(dummy_groups(np.hstack(parts)), [0, 0, 1, 1, 1, 2, 3, 4, 5, 6])


def test_a_column_that_cannot_be_tested_alone_is_named(small):
    X = np.column_stack([small[0], small[0][:, 4]])
    result = varsel.split_test(X, small[1], selector=lambda X, y: range(5), random_state=0)
    assert_array_equal(result.aliased, [4])
    assert "spanned by other columns: x4" in result.summary()
    assert 4 in varsel.split_test(X, small[1], groups={"twins": [4, 12]}, random_state=0).significant()
