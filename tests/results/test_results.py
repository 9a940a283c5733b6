import dataclasses
import pickle
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import varsel
from tests.entry_points import ALL, METHODS, coefficients, each
from varsel._runtime.report import figures

NAMES = tuple("abcdefghijkl")
STORED = Path(__file__).parents[1] / "stored"


@each(METHODS)
def test_selections_are_consistent(fit, small):
    X, y = small
    result = fit(pd.DataFrame(X, columns=NAMES), y)
    assert result.feature_names == NAMES
    assert_array_equal(result.support, np.flatnonzero(result.coef))
    assert result.selected == tuple(NAMES[j] for j in result.support)
    assert_allclose(result.predict(X), X @ result.coef + result.intercept)
    assert np.mean(result.predict(X)) == pytest.approx(y.mean())
    assert repr(result).startswith(
        f"<{fit.func.__name__} selected {len(result.support)} of 12 variables: a, b"
    )
    rows = [line.split() for line in result.summary().splitlines()[-len(result.support) :]]
    rows.sort()
    assert tuple(row[0] for row in rows) == result.selected
    assert_allclose([float(row[1]) for row in rows], result.coef[result.support], rtol=1e-5)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (14336.2, "14336"),
        (-9999.7, "-10000"),
        (1234.56, "1235"),
        (2.5e8, "2.5e+08"),
        (1.23456e-7, "1.235e-07"),
    ],
)
def test_amounts_below_a_million_are_written_out(value, text):
    assert figures(value) == text


@pytest.mark.parametrize(
    "fit",
    [
        partial(varsel.lasso, alpha=100),
        partial(varsel.double_selection, random_state=0),
        partial(varsel.split_test, random_state=0),
        partial(varsel.bootstrap, selector=partial(varsel.lasso, alpha=100), n_resamples=20, random_state=0),
    ],
)
def test_a_summary_writes_out_effects_in_dollars(fit):
    X, noise = np.random.default_rng(0).normal(size=(2, 200, 3))
    lines = fit(X, 50_000 * X[:, 0] + 1000 * noise[:, 0]).summary().splitlines()
    (row,) = (line.split() for line in lines if line.startswith("x0"))
    assert float(row[1]) == pytest.approx(50_000, rel=0.01)
    assert "e+" not in "".join(row)


def test_names(small):
    X, y = small
    assert varsel.lasso(X, y, alpha=3).feature_names[:2] == ("x0", "x1")
    assert varsel.lars_path(pl.DataFrame(X, schema=NAMES), y).feature_names == NAMES
    odd = varsel.lasso(pd.DataFrame(X[:, :2], columns=["two\nlines", "\x1b[31m"]), y, alpha=0.1)
    assert odd.selected == ("two\nlines", "\x1b[31m")
    assert all(line.isprintable() for line in [repr(odd), *odd.summary().splitlines()])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f: f[["b", "a", *NAMES[2:]]], "in another order: 'b', 'a'"),
        (lambda f: f.rename(columns={"c": "z"}), "missing: 'c'; unexpected: 'z'"),
        (lambda f: f.drop(columns="b"), "missing: 'b'"),
        (lambda f: f.to_numpy()[:, 1:], "X has 11 columns, but the fit has 12"),
        (lambda f: f.assign(a=np.nan), "NaN in column 'a'"),
    ],
)
def test_predict_checks_the_columns(change, message, small):
    frame = pd.DataFrame(small[0], columns=NAMES)
    with pytest.raises(ValueError, match=message):
        varsel.lasso(frame, small[1], alpha=1).predict(change(frame))
    with pytest.raises(ValueError, match=message):
        varsel.lars_path(frame, small[1]).predict(change(frame), 1)


@each(ALL)
@pytest.mark.filterwarnings("ignore:no test failed")
def test_results_are_frozen_and_pickle_without_the_data(fit):
    data = varsel.datasets.make_solar(20_000, 8, random_state=0)
    result = fit(data.X, data.y)
    stored = pickle.dumps(result)
    assert len(stored) < data.y.nbytes
    assert b"varsel." not in stored
    for copy in (result, pickle.loads(stored)):
        assert_array_equal(coefficients(copy), coefficients(result))
        with pytest.raises(dataclasses.FrozenInstanceError):
            copy.n_features = 3
        with pytest.raises(ValueError, match="read-only"):
            (copy.alphas if isinstance(copy, varsel.Path) else copy.coef)[0] = 1


@pytest.mark.parametrize("file", sorted(STORED.glob("*.pickle")), ids=lambda file: file.stem)
def test_results_stored_by_a_release_still_open(file):
    """Each file holds a result, rows, and its predictions for them or else its summary.

    Add files; never regenerate one.
    """
    result, X, predictions = pickle.loads(file.read_bytes())
    for field in dataclasses.fields(result):
        getattr(result, field.name)
    if isinstance(result, varsel.Path):
        assert_allclose(result.predict(X, result.alphas[-1]), predictions)
    elif isinstance(result, varsel.SufficientStatistics):
        assert_allclose(varsel.lars_path(result).predict(X, 0), predictions)
    elif not hasattr(result, "predict"):
        assert result.summary() == predictions
    else:
        assert_allclose(result.predict(X), predictions)
        selection = getattr(result, "result_", result)
        assert selection.selected[0] in selection.summary()


@pytest.mark.parametrize("file", sorted(STORED.glob("with_factors/*.pickle")), ids=lambda file: file.stem)
def test_fits_with_factors_stored_by_a_release_still_predict(file):
    """Each file holds a fit, the columns of a frame, its predictions for them, and any survival curves."""
    fit, columns, predictions, curves = pickle.loads(file.read_bytes())
    X, result = pd.DataFrame(columns), getattr(fit, "result_", fit)
    assert_allclose(fit.predict(X, *getattr(result, "alphas", ())[-1:]), predictions)
    assert "site=north" in result.summary()
    if curves is not None:
        assert_allclose(fit.predict_survival(X), curves)


def test_a_fit_with_strata_stored_by_a_release_still_gives_its_curves():
    fit, X, strata, curves = pickle.loads((STORED / "with_strata" / "cox-0.1.pickle").read_bytes())
    assert_allclose(fit.predict_survival(X, strata=strata), curves)


def test_genotypes_and_their_fit_stored_by_a_release(tmp_path, monkeypatch):
    """The file holds them, the bytes of their .bed file, and the fit's predictions."""
    fit, X, bed, predictions = pickle.loads((STORED / "with_genotypes" / "lasso-0.1.pickle").read_bytes())
    monkeypatch.chdir(tmp_path)
    Path("stored.bed").write_bytes(bed)
    assert_allclose(fit.predict(X[::-1, ::-1])[::-1], predictions)
    assert "missing calls" in fit.summary() and "covariate0" in fit.selected


def test_every_result_class_has_a_stored_example():
    stored = {type(pickle.loads(file.read_bytes())[0]) for file in STORED.glob("*.pickle")}
    assert {
        varsel.Comparison,
        varsel.Discoveries,
        varsel.SufficientStatistics,
        varsel.estimators.Solar,
        varsel.estimators.VISAClassifier,
        varsel.SplitTest,
        varsel.StableSelection,
        varsel.Path,
        varsel.VisaPath,
        varsel.BootstrapIntervals,
        *varsel.Selection.__subclasses__(),
    } <= stored


def test_path_lookup(small):
    X, y = small
    path = varsel.lars_path(X, y, alpha_min=0.05)
    single = varsel.lasso(X, y, alpha=0.7, solver="cd")
    assert_allclose(path.at(0.7), single.coef)
    assert_allclose(path.predict(X, 0.7), single.predict(X))
    assert_array_equal(path.at(path.alphas[3]), path.coefs[3])
    assert not path.at(np.inf).any()
    assert_array_equal(path.sparse_coefs.toarray(), path.coefs)
    assert repr(path).endswith("of 12 features entered, complete>")


@pytest.mark.parametrize("value", [0.01, 2])
def test_a_path_does_not_extrapolate(value, small):
    with pytest.raises(ValueError, match="outside the path"):
        varsel.lasso_path(*small, alphas=[1, 0.1]).at(value)


@pytest.mark.parametrize("file", sorted(STORED.glob("without_references/*")), ids=lambda file: file.stem)
def test_results_stored_before_references_keep_their_tables(file):
    """Each file holds a result with factors, and the columns of its frame."""
    result, columns = pickle.loads(file.read_bytes())
    pd.testing.assert_frame_equal(result.to_frame(all_features=True), pd.DataFrame(columns))
    assert "site=north" in result.summary()


@pytest.mark.parametrize("file", sorted(STORED.glob("with_gaps/*")), ids=lambda file: file.stem)
def test_results_stored_with_imputations_and_references(file):
    """Each file holds a fit or `Imputations`, the columns of a frame with gaps, and what that gave."""
    stored, columns, expected = pickle.loads(file.read_bytes())
    if isinstance(stored, varsel.Imputations):
        assert_allclose(varsel.lasso(stored, columns["y"], alpha=0.1).coef, expected, atol=1e-8)
        return
    result = getattr(stored, "result_", stored)
    assert "3 imputations" in result.summary() and "west" in list(result.to_frame(by="variable").reference)
    found = (
        stored.predict(pd.DataFrame(columns)) if hasattr(stored, "predict") else stored.missing_information
    )
    assert_allclose(found, expected, atol=1e-8)
