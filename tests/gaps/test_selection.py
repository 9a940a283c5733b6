"""One selection over all imputations, and predictions that never see y."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import varsel
from bench._designs import chain
from tests.entry_points import at_a_limit
from tests.tables import completions, survey, with_gaps
from varsel._data.input import check_problem
from varsel._tuning.splits import make_splits

pytestmark = at_a_limit


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson", "multinomial", "ordinal", "cox"])
def test_the_lasso_is_that_of_the_stacked_tables(family, rng):
    X, y = survey(rng, family)
    tables = completions(with_gaps(X, rng), rng, 4)
    options = {"alpha": 0.02, "family": family, "tol": 1e-11} | (
        {"ties": "breslow"} if family == "cox" else {}
    )
    stacked = varsel.lasso(pd.concat(tables, ignore_index=True), np.concatenate([y] * 4), **options)
    assert_allclose(varsel.lasso(varsel.Imputations(tables), y, **options).coef, stacked.coef, atol=1e-6)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "cox"])
@pytest.mark.parametrize("fit", [varsel.sea_lasso, varsel.best_subset, varsel.double_selection])
def test_copies_are_not_extra_rows(fit, family, rng):
    """Ten tables that differ in every row, but by next to nothing, say what one does."""
    X, y = survey(rng, family)
    tables = varsel.Imputations([X.assign(noise=X.noise + 1e-9 * step) for step in range(10)])
    many, one = (fit(table, y, family=family, random_state=0) for table in (tables, X))
    assert_allclose(many.coef, one.coef, atol=1e-4)
    if fit is varsel.best_subset:
        assert_allclose(many.inclusion, one.inclusion, atol=0.03)
    if fit is varsel.double_selection:
        assert_allclose(many.standard_errors, one.standard_errors, rtol=1e-4)


def test_probabilities_are_averaged(rng):
    X, y = survey(rng, n=60)
    tables = completions(with_gaps(X, rng, 0.2), rng, 3)
    each = [varsel.best_subset(table, y, prior="g").inclusion for table in tables]
    assert np.ptp(each, axis=0).max() > 0.1
    assert_allclose(
        varsel.best_subset(varsel.Imputations(tables), y, prior="g").inclusion, np.mean(each, axis=0)
    )


def test_a_fold_knows_nothing_of_its_held_out_y(rng):
    X, y = survey(rng)
    X, pair = with_gaps(X, rng, 0.2), (np.arange(100), np.arange(100, 150))

    def tables(y):
        problem = check_problem(X, y, missing="impute", random_state=0)
        (split,) = make_splits(problem, [pair], None, rng)
        training = split.training()
        return (
            split.problem.table.dense()[100:],
            training.table.dense()[training.rows],
            training.y[training.rows],
        )

    for ours, changed in zip(tables(y), tables(np.r_[y[:100], -y[100:]]), strict=True):
        assert_array_equal(ours, changed)


def test_imputation_does_not_make_noise_look_predictable(rng):
    scores = []
    for _ in range(5):
        X, y = with_gaps(pd.DataFrame(rng.standard_normal((80, 30))), rng, 0.3), rng.standard_normal(80)
        scores.append(varsel.lasso(X, y, missing="impute", random_state=rng).tuning.score)
    assert np.mean(scores) < 0.05


def test_a_gap_in_a_new_row_gets_its_conditional_mean(rng):
    X = chain(4000, 5, 0.7, rng)
    result = varsel.lasso(X, X @ [1, 2, -1, 1, 3] + rng.standard_normal(4000), alpha=0.01, missing="impute")
    rows = np.where(rng.random((30, 5)) < 0.4, np.nan, X[:30])
    filled, means, covariance = rows.copy(), X.mean(axis=0), np.cov(X.T)
    for row, gaps in zip(filled, np.isnan(rows), strict=True):
        slopes = np.linalg.solve(covariance[np.ix_(~gaps, ~gaps)], covariance[np.ix_(~gaps, gaps)])
        row[gaps] = means[gaps] + (row - means)[~gaps] @ slopes
    assert_allclose(result.predict(rows), result.predict(filled), atol=0.05)


def test_a_prediction_depends_on_its_own_row_alone(rng):
    X, y = survey(rng)
    X = with_gaps(X, rng, 0.2)
    result = varsel.lasso(X, y, missing="impute", random_state=0)
    assert_allclose([result.predict(X[row : row + 1])[0] for row in range(20)], result.predict(X)[:20])


def test_the_result_keeps_no_rows(rng):
    def size(n):
        X, y = survey(rng, n=n)
        return len(pickle.dumps(varsel.lasso(with_gaps(X, rng), y, alpha=0.05, missing="impute")))

    assert size(3000) < size(100) + 100


def test_more_columns_than_rows(rng):
    X = chain(60, 300, 0.5, rng)
    y = 3 * X[:, 0] - 3 * X[:, 100] + rng.standard_normal(60)
    holed = np.where(rng.random(X.shape) < 0.1, np.nan, X)
    assert {0, 100} <= set(varsel.lasso(holed, y, missing="impute", random_state=0).support)


def test_the_same_fit_in_other_units(rng):
    X, y = survey(rng)
    X = with_gaps(X, rng)
    first, second = (
        varsel.lasso(table, y, alpha=0.05, missing="impute", random_state=0).predict(table)
        for table in (X, X.assign(dose=X.dose * 2.0**40, echo=X.echo * 2.0**-40))
    )
    assert_allclose(first, second, atol=1e-6)
