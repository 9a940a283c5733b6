from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.linear_model import Lasso

import varsel
from tests.entry_points import at_a_limit
from varsel.datasets import make_solar


def textbook_pvalues(X, y):
    design = np.column_stack([np.ones(len(y)), X])
    coef, squares, *_ = np.linalg.lstsq(design, y)
    freedom = len(y) - design.shape[1]
    errors = np.sqrt(squares / freedom * np.diag(np.linalg.inv(design.T @ design)))
    return 2 * stats.t.sf(np.abs(coef / errors), freedom)[1:]


@pytest.mark.parametrize("combine", ["bonferroni", "twice_mean", "mean", "quantile"])
def test_against_textbook_tests_on_the_rows_that_the_selector_did_not_see(combine):
    data, tables = make_solar(41, 8, noise=6, random_state=0), []

    def selector(X, y):
        chosen = np.argsort(-np.abs(X.T @ y))[: 3 + len(tables) % 2]
        others, pvalues = ~np.isin(data.y, y), np.ones(8)
        pvalues[chosen] = textbook_pvalues(data.X[others][:, chosen], data.y[others])
        tables.append([pvalues, np.minimum(pvalues * len(chosen), 1)])
        return chosen

    result = varsel.split_test(
        data.X, data.y, selector=selector, n_splits=20, combine=combine, neighbours=False, random_state=0
    )
    shares = np.arange(2, 41) / 40
    quantiles = np.quantile(tables, shares - 1e-9, axis=0, method="inverted_cdf") / shares[:, None, None]
    expected = {
        "bonferroni": 40 * np.min(tables, axis=0),
        "twice_mean": 2 * np.mean(tables, axis=0),
        "mean": np.mean(tables, axis=0),
        "quantile": (1 - np.log(0.05)) * quantiles.min(axis=0),
    }
    assert_allclose([result.pvalues, result.adjusted_pvalues], np.minimum(expected[combine], 1))
    assert result.pvalues.min() < 0.5


def test_family_wise_error_on_noise(rng):
    draws = ((rng.normal(size=(100, 50)), rng.normal(size=100)) for _ in range(300))
    assert (
        np.mean([len(varsel.split_test(X, y, random_state=rng).significant()) > 0 for X, y in draws]) <= 0.05
    )


def test_power_on_the_solar_design(rng):
    draws = (make_solar(120, 140, random_state=rng) for _ in range(50))
    assert (
        np.mean([varsel.split_test(d.X, d.y, random_state=rng).adjusted_pvalues[:5] <= 0.05 for d in draws])
        >= 0.9
    )


@at_a_limit
def test_a_selection_too_large_keeps_its_strongest_variables():
    data = make_solar(60, 200, random_state=0)
    X = data.X[:, ::-1] * np.geomspace(1e-3, 1e3, 200)
    result = varsel.split_test(X, data.y, selector=partial(varsel.lasso, alpha=1e-3), random_state=0)
    assert (result.n_truncated, result.frequencies.sum()) == (2, 15)
    assert {195, 196, 197} <= set(result.significant())
    assert "2 selections were cut down" in result.summary()


@pytest.mark.parametrize(
    "selector",
    [
        lambda X, y: [0, 1, 2, 3, 4],
        lambda X, y: np.arange(12) < 5,
        lambda X, y: np.r_[np.ones(5), np.zeros(7)],
        lambda X, y: Lasso(0.1).fit(X * (np.arange(12) < 5), y),
        lambda X, y: SelectKBest(f_regression, k=5).fit(np.where(np.arange(12) < 5, y[:, None] + X, X), y),
    ],
)
def test_the_forms_a_selection_can_take(selector, small):
    result = varsel.split_test(*small, selector=selector, random_state=0)
    assert_array_equal(result.significant(), range(5))
    assert_allclose(result.coef[:5], [2, 3, 4, 5, 6], atol=0.5)


def test_nothing_selected_copies_and_perfect_fits(small):
    X, y = small
    assert varsel.split_test(X, y, selector=lambda X, y: []).pvalues.min() == 1
    assert varsel.split_test(X, np.ones(60), selector=lambda X, y: [0]).pvalues.min() == 1
    copied = np.column_stack([X[:, :5], X[:, 0], np.ones(60)])
    assert_array_equal(
        varsel.split_test(copied, y, selector=lambda X, y: range(7)).significant(), [1, 2, 3, 4]
    )
    assert_array_equal(varsel.split_test(X, X[:, 2], selector=lambda X, y: range(7)).significant(), [2])


def test_weights_names_and_threads(small):
    X, y = pd.DataFrame(small[0], columns=list("abcdefghijkl")), small[1]
    run = partial(varsel.split_test, X, y, n_splits=3, random_state=0)
    assert_array_equal(run().pvalues, run(n_jobs=2).pvalues)
    assert_allclose(run(sample_weight=np.full(60, 0.37)).pvalues, run().pvalues)
    assert run(sample_weight=np.full(60, 2)).pvalues[0] < run().pvalues[0]
    names = [line.split()[0] for line in run().summary().splitlines() if line[1:3] == "  "][:5]
    assert names == list(X.columns[np.argsort(run().adjusted_pvalues)[:5]])


@pytest.mark.parametrize(
    ("selector", "message"),
    [
        (lambda X, y: [0, 0, 1], "same column index twice"),
        (lambda X, y: [12], "indices from 0 to 11"),
        (
            lambda X, y: varsel.lasso(X, y > 0, alpha=0.1, family="binomial"),
            "but selector has family='binomial'",
        ),
        (partial(varsel.lasso, cv=40), "failed on a half of 30 rows"),
    ],
)
def test_a_selector_that_does_not_fit(selector, message, small):
    with pytest.raises(ValueError, match=message):
        varsel.split_test(*small, selector=selector)
