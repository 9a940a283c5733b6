"""Offsets, strata, survival curves and the further families in the estimators."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.model_selection import KFold, cross_val_score
from sklearn.utils.estimator_checks import check_estimator

import varsel
from tests.entry_points import at_a_limit
from tests.likelihoods import planted
from varsel.estimators import CoxLasso, Lasso, LogisticLasso, Solar, expected_failed_checks

pytestmark = at_a_limit


@pytest.mark.parametrize(
    ("model", "family"),
    [(LogisticLasso(), "binomial"), (LogisticLasso(), "multinomial"), (CoxLasso(), "cox")],
)
def test_l1_ratio_makes_the_elastic_net(model, family, rng):
    X, y = planted(family, rng)
    fitted = model.set_params(alpha=0.05, l1_ratio=0.3).fit(X, y)
    expected = varsel.elastic_net(X, y, family=family, alpha=0.05, l1_ratio=0.3)
    assert_allclose(fitted.result_.coef, expected.coef, atol=1e-6)
    assert (fitted.l1_ratio_, fitted.result_.method) == (0.3, "elastic_net")
    assert model.set_params(l1_ratio=1).fit(X, y).result_.method == "lasso"


@pytest.mark.parametrize(
    ("model", "family"),
    [
        *((Lasso(alpha=0.05, family=one), one) for one in ("poisson", "negative_binomial", "gamma")),
        (LogisticLasso(alpha=0.05), "binomial"),
        (LogisticLasso(alpha=0.05, family="ordinal"), "ordinal"),
        (CoxLasso(alpha=0.05), "cox"),
    ],
)
def test_an_offset_reaches_the_fit_and_the_predictions(model, family, rng):
    (X, y), offset = planted(family, rng), rng.normal(size=200)
    expected = varsel.lasso(X, y, family=family, alpha=0.05, offset=offset).predict(X, offset=offset)
    found = getattr(model.fit(X, y, offset=offset), "predict_proba", model.predict)(X, offset=offset)
    assert_allclose(found[:, 1] if family == "binomial" else found, expected, atol=1e-5)
    with pytest.raises(ValueError, match="offset"):
        model.predict(X)


def test_strata_and_offsets_are_routed_through_cross_validation(rng):
    (X, y), rows = planted("cox", rng), {"strata": np.arange(200) % 3, "offset": rng.normal(size=200)}

    def score(train, test):
        own, other = ({name: values[part] for name, values in rows.items()} for part in (train, test))
        return CoxLasso(alpha=0.05).fit(X[train], y[train], **own).score(X[test], y[test], **other)

    with config_context(enable_metadata_routing=True):
        model = CoxLasso(alpha=0.05).set_fit_request(strata=True, offset=True)
        found = cross_val_score(model.set_score_request(strata=True, offset=True), X, y, cv=3, params=rows)
    assert_allclose(found, [score(*split) for split in KFold(3).split(X)])


@pytest.mark.parametrize("model", [CoxLasso(alpha=0.05), Solar(family="cox", random_state=0)])
def test_survival_functions_are_the_curves(model, rng):
    X, y = planted("cox", rng)
    functions, times = model.fit(X, y).predict_survival_function(X[:5]), [0, 2.5, 1e6]
    assert_allclose([function(times) for function in functions], model.predict_survival(X[:5], times))
    assert_array_equal(functions[0].x, np.unique(y[y[:, 1] == 1, 0]))
    assert_allclose([one.y for one in functions], model.predict_survival_function(X[:5], return_array=True))
    assert not hasattr(Solar(), "predict_survival_function")


def test_ordered_labels_keep_their_order_and_sorted_columns(rng):
    (X, codes), grades = planted("ordinal", rng), ["poor", "fair", "good", "best"]
    y = pd.Series(pd.Categorical.from_codes(codes, grades, ordered=True))
    fitted = LogisticLasso(alpha=0.02, family="ordinal").fit(X, y)
    chances = varsel.lasso(X, codes, family="ordinal", alpha=0.02).predict(X)
    assert list(fitted.classes_) == sorted(grades) and fitted.result_.classes == tuple(grades)
    assert_allclose(fitted.predict_proba(X), chances[:, np.argsort(grades)], atol=1e-6)
    assert_array_equal(fitted.predict(X), np.array(grades)[chances.argmax(axis=1)])


@pytest.mark.parametrize(
    "model", [Lasso(family="negative_binomial"), Lasso(family="gamma"), LogisticLasso(family="ordinal")]
)
@pytest.mark.filterwarnings("ignore:No features were selected")
def test_scikit_learns_checks_in_the_further_families(model):
    model.set_params(random_state=0)
    check_estimator(model, expected_failed_checks=expected_failed_checks(model), on_skip=None)
