"""Every function treats gaps alike."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.model_selection import cross_val_score

import varsel
from tests.entry_points import (
    INFERENCE,
    METHODS,
    OF_FACTORS,
    OF_FAMILIES,
    PATHS,
    at_a_limit,
    coefficients,
    each,
)
from tests.tables import completions, survey, with_gaps
from varsel import estimators

pytestmark = [at_a_limit, pytest.mark.filterwarnings("ignore::varsel.SeparationWarning")]
EVERY = OF_FACTORS | INFERENCE
WITH_FAMILIES = METHODS | {
    name: fit
    for name, fit in OF_FAMILIES.items()
    if name.partition("-")[0] not in PATHS.keys() | {"visa_path"}
}


@pytest.fixture
def holed(rng):
    X, y = survey(rng)
    return with_gaps(X, rng), y


@each(EVERY)
def test_the_error_names_the_option(fit, holed):
    with pytest.raises(ValueError, match=r'column .* missing="drop".* missing="impute"'):
        fit(*holed)


@each(PATHS)
def test_a_path_names_no_option_that_it_lacks(fit, holed):
    with pytest.raises(ValueError, match="rows have gaps") as caught:
        fit(*holed)
    assert "missing=" not in str(caught.value)


@each(EVERY)
def test_dropping_fits_the_complete_rows(fit, holed):
    X, y = holed
    y[:2] = np.nan
    is_whole = X.notna().all(axis=1).to_numpy() & ~np.isnan(y)
    result = fit(X, y, missing="drop")
    assert_allclose(coefficients(result), coefficients(fit(X[is_whole], y[is_whole])))
    assert f"{np.count_nonzero(~is_whole)} of 150 rows were dropped" in result.summary()


@each(WITH_FAMILIES)
def test_imputing_finds_the_signal_and_predicts(fit, rng):
    is_narrow = fit in METHODS.values() and fit not in OF_FACTORS.values()
    X, y = survey(rng, fit.keywords.get("family", "gaussian"), 400)
    X = with_gaps(X.drop(columns="site") if is_narrow else X, rng)
    before = X.copy()
    result = pickle.loads(pickle.dumps(fit(X, y, missing="impute", n_imputations=2, random_state=0)))
    pd.testing.assert_frame_equal(X, before)
    assert "dose" in list(result.to_frame(by="variable").variable) and "2 imputations" in result.summary()
    if hasattr(result, "predict"):
        assert np.isfinite(result.predict(X)).all()


@each(EVERY)
def test_imputing_no_gaps_changes_nothing(fit, rng):
    X, y = survey(rng)
    assert_array_equal(coefficients(fit(X, y, missing="impute")), coefficients(fit(X, y)))


@each(EVERY)
def test_tables_that_agree_are_one_table(fit, rng):
    X, y = survey(rng)
    assert_allclose(coefficients(fit(varsel.Imputations([X, X, X]), y)), coefficients(fit(X, y)))


@each({name: EVERY[name] for name in ("lasso", "solar", "best_subset", "double_selection", "split_test")})
def test_threads_and_libraries_do_not_change_the_imputations(fit, holed):
    X, y = holed
    first = fit(X, y, missing="impute", n_imputations=3)
    assert_allclose(fit(pl.from_pandas(X), y, missing="impute", n_imputations=3, n_jobs=2).coef, first.coef)


def test_gaps_in_y_are_never_filled(holed):
    X, y = holed
    y[:10] = np.nan
    result = varsel.lasso(X, y, missing="impute", random_state=0)
    assert result.n_dropped == 10
    assert_allclose(result.coef, varsel.lasso(X[10:], y[10:], missing="impute", random_state=0).coef)


def test_what_belongs_to_a_row_is_dropped_with_it(rng):
    X, y = survey(rng, "cox")
    X, by_row = with_gaps(X, rng, 0.04), {"sample_weight": rng.uniform(1, 2, 150), "offset": rng.random(150)}
    by_row |= {"clusters": np.arange(150) // 3, "strata": np.arange(150) % 2}
    kept = X.notna().all(axis=1).to_numpy()
    options = {"family": "cox", "random_state": 0}
    expected = varsel.lasso(X[kept], y[kept], **{name: one[kept] for name, one in by_row.items()}, **options)
    assert_allclose(varsel.lasso(X, y, missing="drop", **by_row, **options).coef, expected.coef)
    assert "dose" in varsel.lasso(X, y, missing="impute", **by_row, **options).selected


def test_losing_most_rows_is_said(holed):
    X, y = holed
    X.loc[:99, "noise"] = np.nan
    with pytest.warns(UserWarning, match="rows were dropped for their gaps, in 'noise'"):
        varsel.lasso(X, y, alpha=0.1, missing="drop")
    with pytest.warns(UserWarning, match="most of the 150 values of 'noise'"):
        varsel.lasso(X, y, alpha=0.1, missing="impute")
    with pytest.raises(ValueError, match="every row has a gap, in 'noise'"):
        varsel.lasso(X.assign(noise=np.nan), y, missing="drop")


def test_infinity_is_no_gap_and_sparse_gaps_are_only_dropped(small):
    X, y = small[0].copy(), small[1]
    X[0, 0] = np.nan
    assert varsel.lasso(sparse.csc_array(X), y, alpha=1, missing="drop").n_dropped == 1
    with pytest.raises((TypeError, ValueError), match="sparse"):
        varsel.lasso(sparse.csc_array(X), y, alpha=1, missing="impute")
    X[1, 1] = np.inf
    for missing in ("drop", "impute"):
        with pytest.raises(ValueError, match="inf"):
            varsel.lasso(X, y, alpha=1, missing=missing)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda X: X, "list of tables"),
        (lambda X: [X], "at least 2"),
        (lambda X: [X, X[1:]], "rows"),
        (lambda X: [X, X[::-1]], "index|order|label"),
        (lambda X: [X, X.drop(columns="noise")], "missing: 'noise'"),
        (lambda X: [X, X.assign(noise=np.nan)], "column 'noise'"),
    ],
)
def test_tables_that_do_not_match(change, message, rng):
    X, y = survey(rng)
    with pytest.raises((TypeError, ValueError), match=message):
        varsel.lasso(varsel.Imputations(change(X)), y)


def test_a_users_selector_gets_completed_tables(holed):
    def least_squares(X, y):
        assert np.isfinite(X).all()
        return np.linalg.lstsq(X, y - y.mean())[0]

    spread = varsel.bootstrap(
        *holed, selector=least_squares, n_resamples=20, missing="impute", random_state=0
    )
    assert spread.lower[0] < 0.8 < spread.upper[0] and spread.lower[0] > 0.3


@pytest.mark.parametrize("cls", [estimators.Lasso, estimators.Solar, estimators.BestSubset])
def test_estimators_take_gaps(cls, holed, rng):
    X, y = holed
    model = cls(missing="impute", n_imputations=2, random_state=0)
    assert cross_val_score(model, X, y, cv=3).mean() > 0.2
    assert model.fit(X, y).transform(X).shape == (150, len(model.result_.selected_variables))
    assert np.isfinite(model.fit(X.iloc[:, :3].to_numpy(), y).predict(X.iloc[:, :3].to_numpy())).all()
    assert cls(random_state=0).fit(varsel.Imputations(completions(X, rng, 3)), y).result_.n_imputations == 3
