"""What is particular to survival times and to several classes."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import softmax

import varsel
from tests.likelihoods import cox_loss, planted

ROWS = np.arange(200)
FOLDS = [(ROWS[k != ROWS % 4], ROWS[k == ROWS % 4]) for k in range(4)]


@pytest.fixture
def survival(rng):
    return planted("cox", rng, p=6)


@pytest.fixture
def classes(rng):
    X, y = planted("multinomial", rng, p=6)
    return X, np.array(["b", "c", "a"])[y]


def test_all_forms_of_a_survival_response(survival):
    X, y = survival
    structured = np.array(list(zip(y[:, 1] > 0, y[:, 0], strict=True)), [("status", "?"), ("days", "f8")])
    columns = {"time": y[:, 0].astype(int), "event": y[:, 1] > 0}
    expected = varsel.lasso(X, y, family="cox", alpha=0.05)
    for form in (structured, pd.DataFrame(columns), pl.DataFrame(columns), y.tolist(), y * [1e12, 1]):
        assert_array_equal(varsel.lasso(X, form, family="cox", alpha=0.05).coef, expected.coef)
    assert expected.intercept == 0 and "(intercept)" not in expected.summary()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda y: y - [y[:, 0].min() + 1, 0], "time in y must not be negative, got -1"),
        (lambda y: y * [1, 0], "no events"),
        (lambda y: y + np.outer(ROWS % 2, [0, 1]), r"has 3 codes: 0.0, 1.0, 2.0; .* status == code"),
        (lambda y: y[:, ::-1], "the time must come first"),
        (lambda y: y[:, 0], "two columns, time and event"),
        (lambda y: np.where(ROWS[:, None] == 3, np.nan, y), "NaN at index 3"),
    ],
)
def test_a_bad_survival_response(change, message, survival):
    with pytest.raises(ValueError, match=message):
        varsel.lasso(survival[0], change(survival[1]), family="cox")


def test_a_forgotten_family_is_named(survival, classes):
    with pytest.raises(ValueError, match="pass family='cox'"):
        varsel.lasso(*survival)
    with pytest.raises(TypeError, match="pass family='multinomial'"):
        varsel.lasso(*classes)
    with pytest.raises(ValueError, match="pass family='multinomial'"):
        varsel.lasso(*classes, family="binomial")


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_a_fold_scores_all_rows_less_its_training_rows(ties, survival):
    (X, y), ones, total = survival, np.ones(200), np.zeros(2)
    options = {"family": "cox", "ties": ties}
    for train, _ in FOLDS:
        for index, alpha in enumerate([0.2, 0.02]):
            linear = varsel.lasso(X[train], y[train], alpha=alpha, **options).predict(X)
            total[index] += cox_loss(y, linear, ones, ties) - cox_loss(
                y[train], linear[train], ones[train], ties
            )
    with pytest.warns(varsel.LimitWarning):
        errors = varsel.lasso(X, y, cv=FOLDS, alphas=[0.2, 0.02], **options).tuning.errors
    assert np.diff(errors) == pytest.approx(2 * np.diff(total) / y[:, 1].sum(), rel=1e-5)


def test_concordance_counts_the_pairs_that_can_be_ordered(survival):
    (X, y), (times, events) = survival, survival[1][100:].T
    fit = varsel.lasso(X[:100], y[:100], family="cox", validation=(X[100:], y[100:]), loss="concordance")
    risks = fit.predict(X[100:])
    first = (events[:, None] > 0) & ((times[:, None] < times) | ((times[:, None] == times) & (events == 0)))
    wrong = (risks[:, None] < risks) + (risks[:, None] == risks) / 2
    assert fit.tuning.errors[fit.tuning.chosen] == pytest.approx(wrong[first].mean(), abs=1e-3)
    assert fit.tuning.errors[0] == 0.5


def test_survival_curves_are_breslows(survival, rng):
    (X, y), offset = survival, rng.normal(0, 0.3, 200)
    fit = varsel.lasso(X + 50, y, family="cox", ties="breslow", alpha=0.02, offset=offset)
    risks = np.exp(X @ fit.coef + offset)
    assert_array_equal(fit.event_times, np.unique(y[y[:, 1] > 0, 0]))
    hazard = np.cumsum(
        [y[y[:, 0] == time, 1].sum() / risks[y[:, 0] >= time].sum() for time in fit.event_times]
    )
    curves = fit.predict_survival(X[:5] + 50, offset=offset[:5])
    assert_allclose(curves, np.exp(-np.outer(risks[:5], hazard)))
    between = fit.predict_survival(X[:5] + 50, [0, fit.event_times[1] + 0.5, 1e9], offset=offset[:5])
    assert_allclose(between, np.column_stack([np.ones(5), curves[:, 1], curves[:, -1]]))
    with pytest.raises(ValueError, match="only family='cox'"):
        varsel.lasso(X, y[:, 0], alpha=1).predict_survival(X)


def test_classes_and_probabilities(classes):
    X, y = classes
    fit, path = (
        varsel.lasso(X, y, family="multinomial", alpha=0.05),
        varsel.lasso_path(X, y, family="multinomial", alphas=[0.1, 0.05]),
    )
    assert fit.classes == ("a", "b", "c") and fit.coef.shape == (3, 6)
    assert_allclose([*fit.coef.sum(axis=0), fit.intercept.sum()], 0, atol=1e-9)
    assert_allclose(fit.predict(X), softmax(X @ fit.coef.T + fit.intercept, axis=1))
    assert_allclose(path.predict(X, 0.05), fit.predict(X), atol=1e-5)
    assert_array_equal(path.sparse_coefs.toarray(), path.coefs.reshape(2, -1))
    assert fit.summary().partition("\n\n")[2].split()[:5] == ["variable", "a", "b", "c", "standardised"]


def test_two_classes_are_the_binomial_at_another_penalty(rng):
    X, y = planted("binomial", rng, p=6)
    two, one = (
        varsel.lasso(X, y, family="multinomial", alpha=0.05),
        varsel.lasso(X, y, family="binomial", alpha=0.05 / 2**0.5),
    )
    assert_allclose(two.predict(X)[:, 1], one.predict(X), atol=1e-5)


@pytest.mark.filterwarnings("ignore::varsel.LimitWarning")
@pytest.mark.parametrize("loss", ["deviance", "error", "mse"])
def test_the_losses_of_classes(loss, classes):
    (X, y), losses = classes, np.empty(200)
    for train, test in FOLDS:
        chances = varsel.lasso(X[train], y[train], family="multinomial", alpha=0.03).predict(X[test])
        truth = y[test, None] == np.array(["a", "b", "c"])
        losses[test] = {
            "deviance": -2 * np.log(chances[truth]),
            "error": chances.argmax(axis=1) != truth.argmax(axis=1),
            "mse": np.sum((truth - chances) ** 2, axis=1),
        }[loss]
    curve = varsel.lasso(X, y, family="multinomial", cv=FOLDS, alphas=[0.1, 0.03], loss=loss).tuning
    assert curve.errors[1] == pytest.approx(losses.mean(), rel=1e-5)


def test_a_class_of_two_rows_is_in_every_fit_and_one_of_one_is_refused(classes):
    X, y = classes
    y[:2] = "z"
    for seed in range(5):
        assert varsel.lasso(X, y, family="multinomial", random_state=seed).classes[-1] == "z"
    with pytest.raises(ValueError, match="only one row of the class 'z'"):
        varsel.lasso(X[1:], y[1:], family="multinomial")
