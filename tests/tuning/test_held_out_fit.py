"""The held-out fit and the sizes that tuning reports, against fits made fold by fold."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import nbinom
from sklearn import metrics

import varsel
from tests.entry_points import METHODS, at_a_limit, each
from tests.likelihoods import FAMILIES, planted

MEASURES = dict.fromkeys(FAMILIES, "deviance explained") | {
    "gaussian": "R²",
    "binomial": "AUC",
    "cox": "concordance",
    "ordinal": "concordance",
    "multinomial": "accuracy",
}
ROWS = np.arange(200)
FOLDS = [(ROWS[k != ROWS % 4], ROWS[k == ROWS % 4]) for k in range(4)]


def concordance(y, risks, weights):
    (times, events), (later, other_events) = y.T[:, :, None], y.T[:, None]
    pairs = np.outer(weights, weights) * events * ((times < later) | ((times == later) & (other_events == 0)))
    return np.sum(pairs * (np.sign(risks[:, None] - risks) + 1) / 2) / pairs.sum()


def reference(family, fit, X, y, weights):
    fits = [fit(X[train], y[train], sample_weight=weights[train]) for train, _ in FOLDS]
    parts = [one.predict(X[test]) for one, (_, test) in zip(fits, FOLDS, strict=True)]
    if family == "ordinal":  # a higher class is as a later event
        family, y = "cox", np.column_stack([y, np.ones(len(y))])
        parts = [-X[test] @ one.coef for one, (_, test) in zip(fits, FOLDS, strict=True)]
    if family in ("binomial", "cox"):
        measure = (
            concordance if family == "cox" else lambda y, p, w: metrics.roc_auc_score(y, p, sample_weight=w)
        )
        by_fold = [
            measure(y[test], part, weights[test]) for part, (_, test) in zip(parts, FOLDS, strict=True)
        ]
        return np.average(by_fold, weights=[weights[test].sum() for _, test in FOLDS])
    rows, predictions = np.concatenate([test for _, test in FOLDS]), np.concatenate(parts)
    if family == "multinomial":
        return metrics.accuracy_score(y[rows], predictions.argmax(axis=1), sample_weight=weights[rows])
    if family == "negative_binomial":  # at the folds' median of 1 / theta
        theta, y, weights = 1 / np.median([1 / one.theta for one in fits]), y[rows], weights[rows]
        perfect, own, null = (
            weights @ nbinom.logpmf(y, theta, theta / (theta + means))
            for means in (y, predictions, np.average(y, weights=weights))
        )
        return (own - null) / (perfect - null)
    power = {"gaussian": 0, "poisson": 1, "gamma": 2}[family]
    return metrics.d2_tweedie_score(y[rows], predictions, sample_weight=weights[rows], power=power)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("options", [{}, {"rule": "1se"}, {"loss": True}, {"l1_ratio": [0.3, 1.0]}], ids=str)
@at_a_limit
def test_the_score_is_that_of_separate_fits(family, options, rng):
    (X, y), weights = planted(family, rng), rng.integers(1, 4, 200)
    if "loss" in options:
        options = {"loss": "concordance" if family == "cox" else "mae"}
    tuned = varsel.elastic_net(X, y, family=family, cv=FOLDS, sample_weight=weights, **options)
    fit = partial(varsel.elastic_net, family=family, alpha=tuned.alpha, l1_ratio=tuned.l1_ratio)
    assert tuned.tuning.measure == MEASURES[family]
    assert tuned.tuning.loss == options.get("loss", "mse" if family == "gaussian" else "deviance")
    assert tuned.tuning.score == pytest.approx(reference(family, fit, X, y, weights), abs=1e-5)
    assert f"held-out {MEASURES[family]} {tuned.tuning.score:.3f} in 4 folds; optimistic" in tuned.summary()


@pytest.mark.parametrize("family", FAMILIES)
def test_compare_scores_whole_methods(family, rng):
    (X, y), weights = planted(family, rng), rng.integers(1, 4, 200)
    fit = partial(varsel.sis, family=family, n_kept=3)
    result = varsel.compare(X, y, methods={"sis": fit}, family=family, cv=FOLDS, sample_weight=weights)
    assert_allclose(result.scores, [reference(family, fit, X, y, weights)])
    assert f"CV {MEASURES[family]} {result.scores[0]:.3f}" in " ".join(result.summary().split())


def test_counts_are_compared_with_a_constant_rate(rng):
    X, exposure = rng.standard_normal((300, 3)), rng.lognormal(2, 1, 300)
    fit = varsel.lasso(X, rng.poisson(exposure), family="poisson", offset=np.log(exposure), random_state=0)
    assert abs(fit.tuning.score) < 0.05


@pytest.mark.parametrize("tuned", [True, False])
def test_folds_of_one_row_do_not_turn_noise_into_a_low_auc(tuned, rng):
    X, y = rng.standard_normal((30, 3)), np.arange(30) % 2
    if tuned:
        score = varsel.lasso(X, y, family="binomial", cv=30, alphas=[10]).tuning.score
    else:
        score = varsel.compare(X, y, methods={"empty": partial(varsel.lasso, alpha=10)}, cv=30).scores[0]
    assert score == 0.5


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
@at_a_limit
def test_rows_of_one_outcome_have_no_score(family, rng):
    X, y = planted(family, rng)
    fit = varsel.lasso(X, y, family=family, validation=(X[:20], np.zeros(20, int)))
    assert fit.tuning.score is None and "optimistic" not in fit.summary()


@each(METHODS)
def test_every_summary_gives_the_held_out_fit_or_says_where_to_get_it(fit, small):
    result = fit(*small)
    curve = getattr(result, "tuning", None)
    assert (f"R² {curve.score:.3f}" if curve else "varsel.compare gives") in result.summary()
    assert not curve or (0.9 < curve.score < 1 and 3 <= curve.sizes[curve.chosen] <= 12)


@pytest.mark.parametrize("family", FAMILIES)
@at_a_limit
def test_sizes_count_variables_in_the_folds(family, rng):
    X, y = planted(family, rng, p=6)
    frame = pd.DataFrame(X[:, 1:]).rename(columns=str).assign(level=pd.qcut(X[:, 0], 4, list("abcd")))
    alphas = [5, 0.1, 0.02]
    sizes = [
        [
            len(varsel.lasso(frame.iloc[rows], y[rows], family=family, alpha=a).selected_variables)
            for a in alphas
        ]
        for rows, _ in FOLDS
    ]
    assert_allclose(
        varsel.lasso(frame, y, family=family, cv=FOLDS, alphas=alphas).tuning.sizes, np.mean(sizes, 0)
    )
