from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import varsel
from varsel.datasets import make_solar


def test_errors_come_from_selecting_anew_in_each_fold(rng):
    X, y, rows = rng.normal(size=(45, 300)), rng.normal(size=45), np.arange(45)
    folds = [(rows[rows % 3 != k], rows[rows % 3 == k]) for k in range(3)]
    methods = {
        "five": partial(varsel.sis, n_kept=5),
        "ten": partial(varsel.sis, n_kept=10),
        "none": partial(varsel.sis, n_kept=0),
    }
    result = varsel.compare(X, y, methods=methods, cv=folds)
    errors = [
        np.mean((y[test] - methods["ten"](X[train], y[train]).predict(X[test])) ** 2) for train, test in folds
    ]
    assert result.errors[1] == pytest.approx(np.mean(errors))
    assert result.standard_errors[1] == pytest.approx(np.std(errors, ddof=1) / np.sqrt(3))
    assert_array_equal(result.picked.sum(axis=1), [5, 10, 0])
    assert_allclose(result.agreement, [[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]])
    assert_array_equal(result.ranking[:5], result.selections["five"].support)
    assert result.summary().splitlines()[5].split() == ["agreement", "25%", "25%", "0%"]


def test_all_the_usual_methods_run_on_wide_data_whatever_the_threads():
    data = make_solar(50, 70, random_state=0)
    one, two = (varsel.compare(data.X, data.y, cv=2, random_state=0, n_jobs=n_jobs) for n_jobs in (1, 2))
    assert len(one.methods) == 9 and not one.skipped
    assert set(one.ranking[:5]) == set(range(5))
    assert_array_equal(one.errors, two.errors)


def test_a_method_that_cannot_run_is_listed_with_the_reason(small):
    result = varsel.compare(small[0][:11], small[1][:11], methods=["lasso", "av_lasso"], random_state=0)
    assert result.methods == ("av_lasso",)
    assert "lasso could not run: cv=10 needs at least 10 rows" in result.summary()
    assert result.skipped["lasso"].endswith("(in a fold)")
    nothing = varsel.compare(*small, methods={"odd": lambda X, y: 3})
    assert "odd could not run: it must return a Selection" in nothing.summary()


def test_two_labels_mean_logistic_regression(small):
    labels, weights = np.where(small[1] > 0, "up", "down"), np.arange(60) % 3
    result = varsel.compare(
        small[0], labels, methods=["lasso", "dantzig"], cv=2, sample_weight=weights, random_state=0
    )
    assert (result.family, result.selections["lasso"].classes) == ("binomial", ("down", "up"))
    assert result.skipped["dantzig"].startswith("dantzig cannot take family='binomial'; these can: lasso")
    assert result.errors[0] < 2 * np.log(2)
