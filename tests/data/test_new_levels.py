"""Levels that a fit did not see, or saw in few rows."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.model_selection import GridSearchCV

import varsel
from tests.entry_points import OF_FACTORS, at_a_limit, each
from tests.tables import survey
from varsel import estimators

pytestmark = at_a_limit


@each(OF_FACTORS)
def test_an_unseen_level_gets_the_average_effect(fit, rng):
    X, y = survey(rng)
    result = fit(X, y + 5 * (X.site == "south"))
    X = X.assign(dose=0.3, echo=0, noise=0, smoker="no")
    with pytest.warns(UserWarning, match="'moon', 'mars' in column 'site'|'mars', 'moon' in") as caught:
        found = result.predict(X[:2].assign(site=["moon", "mars"]))
    assert len(caught) == 1
    assert_allclose(found, result.predict(X).mean())
    with pytest.raises(ValueError, match="level 'moon' in column 'site'"):
        result.predict(X.assign(site="moon"), unseen="error")


def test_an_unseen_level_beside_two(rng):
    X, y = survey(rng)
    result = varsel.lasso(X[["smoker"]], y, alpha=0.01)
    with pytest.warns(UserWarning, match="'once'"):
        assert_allclose(result.predict(pd.DataFrame({"smoker": ["once"]})), y.mean())


def test_a_declared_level_needs_no_warning(rng):
    X, y = survey(rng)
    kind = pd.CategoricalDtype(["west", "moon", "east", "north", "south"])
    result = varsel.lasso(X[["site"]].astype(kind), y, alpha=0.01)
    assert_allclose(result.predict(pd.DataFrame({"site": ["moon"]})), y.mean())


@pytest.mark.parametrize("fit", [varsel.best_subset, estimators.BestSubset().fit])
def test_unused_columns_cannot_stop_a_prediction(fit, rng):
    X, y = survey(rng, n=400)
    X["clerk"] = rng.choice(["u", "v", "w"], 400)
    model = fit(X, y)
    expected = model.predict(X)
    for rows in (X.assign(clerk="z", noise=np.nan, echo="?"), X[["smoker", "dose", "site"]]):
        assert_allclose(model.predict(rows), expected)


def test_a_grid_search_survives_a_level_with_one_row(rng):
    X, y = survey(rng)
    X.loc[7, "site"] = "moon"
    search = GridSearchCV(estimators.Lasso(), {"alpha": [10, 0.01]}).fit(X.astype({"site": "category"}), y)
    assert search.best_params_ == {"alpha": 0.01} and search.best_score_ > 0.3


@pytest.mark.parametrize("family", ["binomial", "poisson", "cox"])
@pytest.mark.parametrize("fit", [varsel.lasso, varsel.best_subset, varsel.solar])
def test_a_forced_level_without_events_is_fitted(fit, family, rng):
    X, y = survey(rng, family, 300)
    X.loc[10:17, "site"] = "moon"
    (y[:, 1] if family == "cox" else y)[10:18] = 0
    options = {"family": family, "penalty_factor": {"site": 0}, "random_state": 0}
    with pytest.warns(varsel.SeparationWarning, match="'site=moon'.* lack an outcome"):
        result = fit(X, y, **options)
    others = fit(X.drop(range(10, 18)), np.delete(y, range(10, 18), axis=0), **options)
    assert_allclose(result.coef[0], others.coef[0], atol=0.2)
    assert "no finite effect" in result.summary() and np.isfinite(result.predict(X)).all()


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_a_rare_forced_level_does_not_wreck_the_one_standard_error_rule(family, rng):
    X, y = survey(rng, family, 400)
    X.loc[:1, "site"] = "moon"  # one row with an event and one without
    result = varsel.lasso(X, y, family=family, penalty_factor={"site": 0}, rule="1se", random_state=0)
    assert "dose" in result.selected
