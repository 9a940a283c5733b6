"""to_frame() and summary()."""

import pickle
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import varsel
from tests.entry_points import METHODS, PATHS, at_a_limit, each
from tests.likelihoods import FAMILIES, planted
from varsel._runtime.report import shorten

NAMES = list("abcdefghijkl")
UNITS = 10.0 ** np.array([3, -3, 0, 2, -2, 1, 0, 0, 0, 0, 0, 0])
RATIOS = {"binomial": "odds_ratio", "poisson": "rate_ratio", "cox": "hazard_ratio"}
INFERENCE = {
    "double_selection": varsel.double_selection,
    "split_test": varsel.split_test,
    "bootstrap": partial(varsel.bootstrap, selector=varsel.lasso, n_resamples=4),
}


def deviations(X, weights):
    return np.sqrt(np.cov(X.T, aweights=weights, ddof=0).diagonal())


def table_of(summary):
    return [line.split() for line in summary.partition("\n\n")[2].splitlines()]


@each(METHODS)
@at_a_limit
def test_a_selection_has_a_row_for_each_chosen_feature(fit, small, rng):
    X, weights = small[0] * UNITS + 5, rng.integers(0, 4, 60)
    result = fit(pd.DataFrame(X, columns=NAMES), small[1], sample_weight=weights)
    frame, expected = result.to_frame(), result.coef * deviations(X, weights)
    order = np.argsort(-np.abs(expected))[: len(result.support)]
    assert list(frame.columns[:4]) == ["feature", "variable", "coef", "standardized_coef"]
    assert list(frame.feature) == list(frame.variable) == [NAMES[j] for j in order]
    assert_array_equal(frame.coef, result.coef[order])
    assert_allclose(frame.standardized_coef, expected[order])
    assert [row[0] for row in table_of(result.summary())[2:]] == list(frame.feature)
    whole = result.to_frame(all_features=True)
    assert list(whole.feature) == NAMES
    assert_allclose(whole.standardized_coef, expected)
    pd.testing.assert_frame_equal(whole.iloc[order].reset_index(drop=True), frame)


@pytest.mark.parametrize(
    ("method", "column", "attribute"),
    [
        ("best_subset", "inclusion", "inclusion"),
        ("best_subset", "averaged_coef", "averaged_coef"),
        ("solar", "score", "scores"),
        ("bsolar", "frequency", "frequencies"),
        ("sis", "correlation", "scores"),
        ("sea_lasso", "weight", "weights"),
        ("double_selection", "lower", "lower"),
        ("double_selection", "adjusted_pvalue", "adjusted_pvalues"),
        ("split_test", "pvalue", "pvalues"),
        ("bootstrap", "upper", "upper"),
        ("bootstrap", "zero_frequency", "zero_frequencies"),
    ],
)
def test_the_evidence_is_in_the_frame_unrounded(method, column, attribute, small):
    result = (METHODS | INFERENCE)[method](*small)
    assert_array_equal(result.to_frame(all_features=True)[column], getattr(result, attribute))


@each(INFERENCE | {"lasso": varsel.lasso})
@pytest.mark.parametrize("family", FAMILIES[:4])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_ratios_appear_where_they_apply(fit, family, form, rng):
    X, y = planted(family, rng, p=5)
    result = fit(form(X * UNITS[:5]), y, family=family)
    frame = result.to_frame(all_features=True)
    assert_allclose(frame.standardized_coef, result.coef * X.std(axis=0) * UNITS[:5])
    assert [name for name in frame if name.endswith("ratio")] == (
        [RATIOS[family]] if family in RATIOS else []
    )
    if name := RATIOS.get(family):
        assert name.replace("_", " ") in result.summary()
        for ratio, source in {name: "coef", f"{name}_lower": "lower", f"{name}_upper": "upper"}.items():
            with np.errstate(over="ignore"):
                assert source not in frame or np.array_equal(frame[ratio], np.exp(frame[source]))


@each({"lasso": varsel.lasso, "bootstrap": INFERENCE["bootstrap"]})
def test_classes_stand_side_by_side(fit, rng):
    X, codes = planted("multinomial", rng, p=5)
    result = fit(X * UNITS[:5], np.array(["u", "v", "w"])[codes], family="multinomial")
    frame = result.to_frame(all_features=True)
    assert_array_equal(frame[["coef[u]", "coef[v]", "coef[w]"]].T, result.coef)
    assert_allclose(frame["standardized_coef[v]"], result.coef[1] * X.std(axis=0) * UNITS[:5])
    assert set(result.to_frame().feature[:3]) == {"x0", "x1", "x2"}


def test_the_levels_of_a_factor_stay_together(rng):
    levels, X = rng.integers(3, size=300), rng.standard_normal((300, 2))
    table = pd.DataFrame({"weak": X[:, 0], "site": np.array(list("abc"))[levels], "strong": X[:, 1]})
    y = X @ [0.5, 9] + np.array([-5, 0.2, 4])[levels] + rng.standard_normal(300)
    result = varsel.best_subset(table, y)
    assert list(result.to_frame().feature) == ["strong", "site=a", "site=b", "site=c", "weak"]
    assert list(result.to_frame().variable) == ["strong", "site", "site", "site", "weak"]
    assert "levels are shown against a reference" in result.summary()


def test_a_reference_level_is_named_and_has_no_interval(rng):
    levels = np.array(list("abbc"))[np.arange(100) % 4]
    frame = varsel.double_selection(pd.DataFrame({"site": levels}), rng.standard_normal(100)).to_frame()
    reference = frame[frame.lower.isna()]
    assert list(reference.feature) == ["site=b"] and "reference level" in reference.note.item()
    assert list(frame.columns[2:7]) == ["coef", "standard_error", "lower", "upper", "standardized_coef"]


@each(INFERENCE, but=["bootstrap"])
def test_a_significant_group_counts_once(fit, small):
    assert "1 of 8 groups and single variables" in repr(fit(*small, groups=np.r_[[0] * 5, 1:8]))


def test_stand_ins_and_doubt_are_reported(rng):
    X = rng.standard_normal((80, 6))
    X[:, 1] = X[:, 2] = X[:, 0]
    result = varsel.best_subset(X, 2 * X[:, 0] + 3 * X[:, 5] + rng.standard_normal(80), prior="g")
    assert list(result.to_frame().stand_ins) == ["", "x1 (33%), x2 (33%)"]
    assert "below 0.5 for 1 of its variables" in result.summary()
    assert "do not settle" not in varsel.best_subset(X[:, 2:], X[:, 5] + rng.normal(0, 0.1, 80)).summary()


@each(PATHS | {"visa": partial(varsel.visa_path, alpha=0.5)})
def test_a_path_is_a_long_table(fit, small):
    X = small[0] * UNITS
    path = fit(pd.DataFrame(X, columns=NAMES), small[1])
    whole = path.to_frame(all_features=True)
    assert_array_equal(whole.pivot(index="point", columns="feature", values="coef"), path.coefs)
    assert_allclose(whole.standardized_coef, (path.coefs * X.std(axis=0)).ravel())
    assert_array_equal(whole.alpha[::12], path.alphas)
    assert list(path.to_frame().feature) == [NAMES[j] for j in path.entry_order] * len(path.alphas)
    assert ("relax" in whole) == isinstance(path, varsel.VisaPath)


def test_a_path_of_classes(rng):
    path = varsel.lasso_path(*planted("multinomial", rng, p=5), family="multinomial", n_alphas=4)
    assert_array_equal(path.to_frame(all_features=True)["coef[2]"], path.coefs[:, 2].ravel())


def test_the_other_results(small):
    X, y = small
    comparison = varsel.compare(X, y, methods={"votes": partial(varsel.sis, n_kept=2), "l": varsel.lasso})
    by_method, by_feature = comparison.to_frame(), comparison.to_frame(by="feature")
    assert list(by_method.n_variables) == [2, len(by_feature)]
    assert_array_equal(by_method[["score", "error"]].T, [comparison.scores, comparison.errors])
    assert list(by_feature.votes[:3]) == [2, 2, 1] and by_feature["votes (method)"].sum() == 2
    fit = comparison.selections["l"]
    assert list(fit.tuning.to_frame().query("chosen").alpha) == [fit.alpha]
    statistics = varsel.SufficientStatistics.from_chunks([(X, y)]).to_frame()
    assert_allclose(statistics.correlation, np.corrcoef(X.T, y)[-1, :-1])


@pytest.mark.parametrize("alpha", [0.5, 1e6])
def test_either_library_gives_the_same_table(alpha, small, monkeypatch):
    result = varsel.lasso(*small, alpha=alpha)
    frame, other = result.to_frame(), result.to_frame(library="polars")
    assert other.to_dict(as_series=False) == frame.to_dict("list")
    assert other.schema["feature"] == pl.String and frame.coef.dtype == float
    frame["coef"] *= 2
    assert_array_equal(result.to_frame().coef, other["coef"])
    with pytest.raises(ValueError, match="library must be one of"):
        result.to_frame(library="arrow")
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert isinstance(result.to_frame(), pl.DataFrame)
    monkeypatch.setitem(sys.modules, "polars", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        result.to_frame()


@pytest.mark.parametrize(
    "file", sorted(Path(__file__).parents[1].glob("stored/*.pickle")), ids=lambda file: file.stem
)
def test_stored_results_make_tables_and_invent_no_scales(file):
    stored = pickle.loads(file.read_bytes())[0]
    result = getattr(stored, "result_", stored)
    frame = result.to_frame()
    assert len(frame) and len(result.summary().splitlines()) <= 50
    if "standardized_coef" in frame and "_scales" not in vars(result):
        assert frame.standardized_coef[frame.coef != 0].isna().all()


LONG = [f"concentration_of_the_marker_in_plasma_{j}_at_the_first_visit_in_milligrams" for j in range(90)]


@each(
    {name: METHODS[name] for name in ("lasso", "best_subset", "sams", "visa", "nsea_lasso")}
    | INFERENCE
    | {
        "split_test": partial(varsel.split_test, selector=lambda X, y: np.arange(90)),
        "path": varsel.lars_path,
        "statistics": lambda X, y: varsel.SufficientStatistics.from_chunks([(X, y)]),
    }
)
def test_a_long_summary_keeps_the_top_and_counts_the_rest(fit, rng):
    X = rng.standard_normal((600, 90))
    result = fit(pd.DataFrame(X, columns=LONG), X @ np.r_[np.ones(89), 20] + rng.standard_normal(600))
    *rows, footer = [row for row in table_of(result.summary()) if row[0].startswith(("conc", *"0123456789"))]
    assert len(result.summary().splitlines()) <= 50 and len(rows) > 25
    assert int(footer[0]) + len(rows) == 90 and " ".join(footer) in result._repr_html_()
    assert "_89_" in rows[0][0]
    assert len({row[0] for row in rows}) == len(rows) and max(len(row[0]) for row in rows) <= 40


def test_a_large_factor_does_not_crowd_out_the_rest(rng):
    levels, x = np.arange(900) % 60, rng.standard_normal(900)
    table = pd.DataFrame({"site": [f"s{level}" for level in levels], "x": x})
    summary = varsel.lasso(table, levels + x, alpha=0.01).summary()
    assert "\nx " in summary and "left out: 52 levels" in summary


def test_a_name_is_told_apart_from_those_that_were_not_chosen(rng):
    X = rng.standard_normal((100, 90))
    assert "_42_" in repr(varsel.lasso(pd.DataFrame(X, columns=LONG), X[:, 42], alpha=0.5))


@given(st.lists(st.text("ab…", max_size=3) | st.text("ab", min_size=20, max_size=60)), st.integers(8, 40))
def test_shortened_names_stay_distinct(names, width):
    names += [f"{'x' * 30}{name}{'y' * 30}" for name in names]
    short = shorten(names, width)
    assert len(set(short)) == len(set(names))
    assert all(label == name for label, name in zip(short, names, strict=True) if len(name) <= width)


@each(INFERENCE | {"lasso": varsel.lasso, "solar": varsel.solar, "best_subset": varsel.best_subset})
def test_wide_data_has_its_scales_too(fit):
    """Beyond 512 columns a design reads only those that it needs."""
    data = varsel.datasets.make_solar(80, 600, random_state=0)
    result = fit(3 * data.X, data.y)
    assert_allclose(result.standardized_coef, 3 * result.coef * data.X.std(axis=0))


def test_two_labels_fitted_as_numbers_are_pointed_out(small):
    X, y = small
    assert "family='binomial' gives" in varsel.lasso(X, y > 0, alpha=0.1).summary()
    assert "binomial" not in varsel.lasso(X, np.r_[np.zeros(9), y[9:]], alpha=0.1).summary()


@pytest.mark.parametrize("library", [pd, pl])
@each(INFERENCE | {"lasso": varsel.lasso, "compare": partial(varsel.compare, methods=["sis"])})
def test_the_response_among_the_predictors_is_pointed_out(fit, library, small):
    table = library.DataFrame({"a": small[0][:, 0], "b": small[0][:, 1], "price": small[1]})
    with pytest.warns(UserWarning, match="X has the column 'price', which is y itself") as caught:
        fit(table, table["price"])
    assert len(caught) == 1
    fit(table[1:], table["price"][:-1] if library is pl else table["price"].shift()[1:])
    with pytest.raises(ValueError, match=r"pass the column, as table\['price'\]"):
        fit(table, "price")


def test_the_time_among_the_predictors_is_pointed_out(rng):
    X, y = planted("cox", rng, p=3)
    table = pd.DataFrame(np.column_stack([X, y]), columns=["a", "b", "c", "time", "event"])
    with pytest.warns(UserWarning, match="column 'time', which is y itself"):
        varsel.lasso(table.drop(columns="event"), table[["time", "event"]], family="cox", alpha=0.2)
