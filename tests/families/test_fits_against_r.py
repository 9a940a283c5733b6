"""Fits at a vanishing penalty, against glm, MASS and survival.

`tests/inference/effects_in_r.R` prints the values.
"""

from functools import partial

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import varsel
from tests.inference.test_effects_against_r import table

R = {
    "gamma": [0.918268197, 0.307810617, -0.112737112, 1.15471693],
    "negative_binomial": [0.237142575, 0.311859589, -0.0627459445, 1.20071444],
    "ordinal": [0.21708041, -0.0251310046, -0.95941597, -0.03894429, 0.407996216, 1.76459152],
    "cox": [0.228258229, -0.0451102645, 0.448835953, 0.114072165, 0.599904453, 0.236755614, 0.583265966],
}
unpenalised = pytest.mark.parametrize(
    "fit",
    [
        partial(varsel.lasso, alpha=1e-9),
        partial(varsel.elastic_net, alpha=1e-9, groups=[0, 0]),
        partial(varsel.sis, n_kept=2),
        partial(varsel.relaxed_lasso, alpha=1e-4, relax=1),
    ],
)


@pytest.fixture(scope="module")
def data():
    return table()


@unpenalised
def test_gamma_is_glm_with_the_log_link(fit, data):
    result = fit(data[["a", "b"]], data.cost, family="gamma")
    assert_allclose([result.intercept, *result.coef, result.dispersion], R["gamma"], rtol=2e-6)


@unpenalised
def test_negative_binomial_is_glm_nb(fit, data):
    result = fit(data[["a", "b"]], data.visits, family="negative_binomial")
    assert_allclose([result.intercept, *result.coef, result.theta], R["negative_binomial"], rtol=2e-6)


@unpenalised
def test_ordinal_is_polr(fit, data):
    result = fit(data[["a", "b"]], data.grade, family="ordinal")
    assert_allclose([*result.coef, *result.cuts], R["ordinal"], atol=1e-6)


@unpenalised
def test_cox_with_strata_and_late_entry_is_coxph_with_its_curves(fit, data):
    result = fit(data[["a", "b"]], (data.entry, data.time, data.dead), family="cox", strata=data.centre)
    curves = result.predict_survival(pd.DataFrame({"a": [1, -1], "b": 0}), [5, 20], strata=["s", "p"])
    assert_allclose([*result.coef, *curves.ravel()], R["cox"][:-1], rtol=2e-6)


def test_the_concordance_is_that_of_survival(data):
    X, y = data[["a", "b"]], data[["entry", "time", "dead"]]
    model = varsel.estimators.CoxLasso(alpha=1e-9).fit(X, y, strata=data.centre)
    assert model.score(X, y, strata=data.centre) == pytest.approx(R["cox"][-1], rel=1e-8)
