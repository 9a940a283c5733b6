"""Named losses, and the pooling of folds."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import RepeatedKFold, ShuffleSplit, StratifiedKFold

import varsel
from tests.draws import seeds
from tests.entry_points import at_a_limit
from varsel._data.responses.response import Response
from varsel._tuning.losses import discordance

pytestmark = at_a_limit  # short grids keep these quick
RNG = np.random.default_rng(0)
X = RNG.standard_normal((120, 8))
SIGNAL = X[:, :3].sum(axis=1)
Y, LABELS = SIGNAL + RNG.standard_normal(120), RNG.logistic(size=120) < SIGNAL


@given(seed=seeds)
def test_discordance_counts_pairs(seed):
    rng = np.random.default_rng(seed)
    y, weights = np.r_[0.0, 1, rng.integers(0, rng.integers(2, 9), 18)], rng.uniform(0.1, 3, 20)
    scores = rng.integers(0, 6, (3, 20)) + 1e-12 * rng.integers(0, 2, (3, 20))
    pairs = np.outer(weights, weights) * (y[:, None] > y)
    wrong = (1 - np.sign(scores[:, :, None] - scores[:, None, :])) / 2
    assert_allclose(
        discordance(scores, Response(y).outcomes(), weights)[0],
        (wrong * pairs).sum(axis=(1, 2)) / pairs.sum(),
    )


def test_the_standard_error_of_the_auc_is_its_spread(rng):
    y = np.arange(200) % 3 == 0
    errors, spreads = discordance(
        y + rng.standard_normal((2000, 200)), Response(1.0 * y).outcomes(), np.ones(200)
    )
    assert spreads.mean() == pytest.approx(errors.std(), rel=0.06)


@pytest.mark.parametrize(
    ("name", "loss"),
    [
        ("deviance", lambda y, p: -2 * np.log(np.where(y == 1, p, 1 - p))),
        ("mse", lambda y, p: (y - p) ** 2),
        ("mae", lambda y, p: np.abs(y - p)),
        ("error", lambda y, p: np.round(p) != y),
        ("auc", lambda y, p: 1 - roc_auc_score(y, p)),
        ("concordance", lambda y, p: 1 - roc_auc_score(y, p)),
    ],
)
@pytest.mark.parametrize("method", [varsel.lasso, partial(varsel.visa, relaxes=[0, 0.5])])
def test_names_are_their_formulas(name, loss, method):
    fit = partial(method, X, LABELS, family="binomial", cv=StratifiedKFold(4), n_alphas=6)
    named, own = fit(loss=name).tuning, fit(loss=loss).tuning
    assert_allclose([named.errors, named.standard_errors], [own.errors, own.standard_errors], atol=1e-12)


@pytest.mark.parametrize("cv", [30, 120])
@pytest.mark.parametrize("rule", ["min", "1se"])
def test_auc_with_small_folds(cv, rule):
    result = varsel.lasso(
        X, LABELS, family="binomial", loss="auc", cv=cv, rule=rule, alphas=[1, 0.2, 0.05, 0.01]
    )
    assert result.tuning.errors[0] == 0.5  # the folds' intercepts alone would rank them backwards
    assert result.tuning.errors.min() == pytest.approx(1 - roc_auc_score(LABELS, SIGNAL), abs=0.05)
    assert {0, 1, 2} <= set(result.support)


@pytest.mark.parametrize("method", [varsel.lasso, varsel.sams, varsel.foba, varsel.relaxed_lasso])
def test_concordance_of_a_numeric_outcome(method):
    result = method(X, Y, loss="concordance", validation=(X[::2], Y[::2]))
    signs = [np.sign(np.subtract.outer(values, values)) for values in (result.predict(X[::2]), Y[::2])]
    assert result.tuning.errors.min() == pytest.approx(np.mean(signs[0] != signs[1]) * 60 / 59)


def test_repeats_do_not_shrink_the_standard_error():
    fit = partial(varsel.lasso, X, Y, n_alphas=5)
    pairs = list(RepeatedKFold(n_splits=5, n_repeats=25, random_state=0).split(X))
    singles, repeated = (
        [fit(cv=pairs[first : first + 5]).tuning for first in range(0, 125, 5)],
        fit(cv=pairs).tuning,
    )
    assert_allclose(repeated.errors, np.mean([one.errors for one in singles], axis=0))
    assert_allclose(repeated.standard_errors**2, np.mean([one.standard_errors**2 for one in singles], axis=0))
    for overlapping in (ShuffleSplit(125, test_size=0.2, random_state=0), pairs[::2] + pairs[1::2]):
        assert_allclose(fit(cv=overlapping).tuning.standard_errors, repeated.standard_errors, rtol=0.25)
