"""Column names in options, and in everything that is shown."""

from functools import partial
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from matplotlib import pyplot
from matplotlib.text import Text
from numpy.testing import assert_array_equal

import varsel
from tests.entry_points import ALL, coefficients, each
from varsel import plot

NAMES = list("abcdefghijkl")
HOSTILE = ["<script>alert(1)</script>", r"$\frac{$", "_hidden", "a&b", "x" * 200, *NAMES[5:]]
every_library = pytest.mark.parametrize(
    "as_frame",
    [
        lambda X, names: pd.DataFrame(X, columns=names),
        lambda X, names: pl.DataFrame(X, schema=names),
        lambda X, names: pa.table(list(X.T), names=names),
    ],
    ids=["pandas", "polars", "pyarrow"],
)


@every_library
@each(ALL)
def test_names_force_in_and_keep_out(fit, as_frame, small):
    X, y = small
    factors = np.r_[np.ones(4), np.inf, np.ones(5), 0, 1]
    named = fit(as_frame(X, NAMES), y, penalty_factor={"k": 0, "e": np.inf})
    assert named.feature_names == tuple(NAMES)
    assert_array_equal(coefficients(named), coefficients(fit(X, y, penalty_factor=factors)))


def test_other_ways_to_name_a_column(small):
    X, y = small
    first = lambda data, factors: varsel.lars_path(data, y, penalty_factor=factors).entry_order[0]  # noqa: E731
    assert first(X, {10: 0}) == first(X, {"x10": 0}) == 10
    assert first(pd.DataFrame(X, columns=NAMES), pd.Series([0] + [1] * 11, index=NAMES[::-1])) == 11
    assert first(pd.DataFrame(X, columns=NAMES), pd.Series([0] + [1] * 11)) == 0
    assert first(pd.DataFrame(X, columns=range(12, 0, -1)), {2: 0}) == 10
    with pytest.raises(ValueError, match="several columns of that name"):
        first(pd.DataFrame(X, columns=list("aabcdefghijk")), {"a": 0})
    with pytest.raises(ValueError, match="names 'z', which is not a column"):
        first(pd.DataFrame(X, columns=NAMES), {"z": 0})


@pytest.mark.parametrize("labels", [NAMES, list(range(12)), list(range(12, 0, -1)), np.arange(12) / 2])
def test_a_series_goes_by_its_labels(labels, small):
    X, y = pd.DataFrame(small[0], columns=labels), small[1]
    factors, groups = np.r_[np.inf, 1:12], [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 0, 0]
    for fit, option, values in [
        (partial(varsel.lasso, alpha=0.1), "penalty_factor", factors),
        (partial(varsel.solar, random_state=0), "groups", groups),
        (varsel.adaptive_lasso, "weights", factors),
        (varsel.adaptive_lasso, "initial", np.arange(12)),
    ]:
        series = pd.Series(values, index=labels).sample(frac=1, random_state=0)
        assert_array_equal(fit(X, y, **{option: series}).coef, fit(X, y, **{option: values}).coef)
        for stray in ("misspelt", 99):
            with pytest.raises(ValueError, match=f"{option} has labels that are not columns of X: '?{stray}"):
                fit(X, y, **{option: series.rename({labels[3]: stray})})


def test_a_series_that_names_some_columns_or_none(small):
    X, y = pd.DataFrame(small[0], columns=NAMES), small[1]
    assert "a" not in varsel.lasso(X, y, alpha=0.1, penalty_factor=pd.Series({"a": np.inf})).selected
    assert {"a", "l"} <= set(varsel.solar(X, y, groups=pd.Series({"l": 1, "a": 1}), random_state=0).selected)
    with pytest.raises(ValueError, match=r"weights must have one value for each column of X, but lacks 'b'"):
        varsel.adaptive_lasso(X, y, weights=pd.Series(1, index=NAMES).drop("b"))
    with pytest.raises(ValueError, match="not columns of X: 'A', 'B', 'C', 'D', 'E' and 7 more"):
        varsel.lasso(X, y, penalty_factor=pd.Series(1, index=list("ABCDEFGHIJKL")))
    named = pd.Series([np.inf] + [1] * 11, index=NAMES[::-1])
    assert varsel.lasso(small[0], y, alpha=0.1, penalty_factor=named).coef[0] == 0


def test_series_of_every_library(small):
    X, y = small
    labels, expected = (
        np.where(y > 0, "up", "down").tolist(),
        varsel.lasso(X, y > 0, family="binomial", alpha=0.1),
    )
    for series in (pl.Series, pa.array, lambda values: pa.chunked_array([values]), pd.Index):
        assert_array_equal(varsel.lars_path(X, series(y)).coefs, varsel.lars_path(X, y).coefs)
        assert_array_equal(varsel.lasso(X, series(labels), family="binomial", alpha=0.1).coef, expected.coef)
    for codes in (pd.Categorical([1, 2] * 30), pa.array([1, 2] * 30).dictionary_encode()):
        with pytest.raises(TypeError, match="y has type Categorical"):
            varsel.lars_path(X, codes)


def test_names_form_groups(small):
    frame, y = pd.DataFrame(small[0], columns=NAMES), small[1]
    labels = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 0, 0]
    expected = varsel.solar(frame, y, groups=labels, random_state=0)
    assert {"a", "k", "l"} <= set(expected.selected)
    for groups in ({"one": ["l", "a", "k"], "other": "c"}, pd.Series(labels, index=NAMES).iloc[::-1]):
        assert_array_equal(varsel.solar(frame, y, groups=groups, random_state=0).scores, expected.scores)
    assert varsel.diagnostics.irrepresentable_index(frame, support=["a", "c"]) == (
        varsel.diagnostics.irrepresentable_index(small[0], support=[0, 2])
    )


@every_library
def test_selectors_get_frames(as_frame, small):
    selector = partial(varsel.lasso, alpha=100, penalty_factor={"k": 0})
    for run in (varsel.split_test, partial(varsel.bootstrap, n_resamples=2)):
        assert_array_equal(
            np.flatnonzero(run(as_frame(small[0], NAMES), small[1], selector=selector).coef), [10]
        )


def test_mixed_column_types(small):
    X, y = small
    columns = {"real": X[:, 0], "flag": X[:, 1] > 0, "count": np.round(X[:, 2]).astype(int)}
    expected = varsel.lars_path(np.column_stack(list(columns.values())), y).coefs
    for frame in (
        pd.DataFrame(columns),
        pd.DataFrame(columns).convert_dtypes(),
        pl.DataFrame(columns),
        pa.table(columns),
        pa.record_batch(columns),
    ):
        assert_array_equal(varsel.lars_path(frame, y).coefs, expected)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


@each(
    ALL
    | {
        "visa_path": partial(varsel.visa_path, alpha=0.3),
        "bootstrap": partial(varsel.bootstrap, n_resamples=2),
        "split_test": varsel.split_test,
        "compare": partial(
            varsel.compare, methods={"<i>": varsel.sis, "<u>": partial(varsel.sis, rule="<s>")}
        ),
        "statistics": lambda X, y: varsel.SufficientStatistics.from_chunks([(X, y)]),
        "labels": lambda X, y: varsel.elastic_net(
            X, np.where(y > 0, "<i>", "<u>"), family="binomial", alpha=0.005, l1_ratio=0.01
        ),
    }
)
def test_names_stay_text_in_html(fit, small):
    page = Page(fit(pd.DataFrame(small[0], columns=HOSTILE), small[1])._repr_html_())
    assert page.tags <= {"div", "p", "b", "br", "span", "table", "thead", "tbody", "tr", "th", "td"}
    assert all(name in page.text for name in HOSTILE[:4])


FIGURES = {
    "lasso path": (plot.coefficient_paths, varsel.lars_path),
    "forward path": (plot.coefficient_paths, varsel.forward_path),
    "visa path": (plot.coefficient_paths, partial(varsel.visa_path, alpha=0.3)),
    "stability": (
        plot.stability_paths,
        partial(varsel.stability_selection, max_features=7, threshold=0.6, random_state=0),
    ),
    "scores": (plot.solar_scores, varsel.solar),
    "frequencies": (plot.frequencies, varsel.bsolar),
    "comparison": (plot.comparison, partial(varsel.compare, methods={"$^$": varsel.sis})),
}
CURVES = {
    "alpha": (plot.tuning_curve, varsel.lasso),
    "cut": (plot.tuning_curve, varsel.solar),
    "two parameters": (plot.tuning_curve, varsel.visa),
    "tau": (plot.tuning_curve, partial(varsel.sams, intermediate=True)),
    "surface": (plot.error_surface, varsel.visa),
    "one relax": (plot.error_surface, partial(varsel.visa, relax=1)),
    "av": (plot.av_tests, partial(varsel.av_lasso, constant=0.25)),
}


@pytest.fixture
def ax():
    return pyplot.subplots()[1]


@pytest.mark.parametrize(("draw", "fit"), FIGURES.values(), ids=FIGURES)
def test_names_stay_text_in_plots(draw, fit, small, ax):
    assert draw(fit(pd.DataFrame(small[0], columns=HOSTILE), small[1]), ax=ax) is ax
    ax.figure.canvas.draw()  # the broken formula would raise if it were typeset
    shown = {text.get_text() for text in ax.findobj(Text)}
    assert set(HOSTILE[:4]) <= shown and max(map(len, shown - {ax.get_xlabel()})) <= 28


@pytest.mark.parametrize(("draw", "fit"), (FIGURES | CURVES).values(), ids=FIGURES | CURVES)
def test_an_empty_model_can_be_drawn(draw, fit, small):
    ax = draw(fit(small[0], np.ones(60)))
    ax.figure.canvas.draw()
    assert ax.get_xlabel()


@pytest.mark.parametrize(("draw", "fit"), CURVES.values(), ids=CURVES)
def test_curves_mark_the_choice(draw, fit, small, ax):
    result = fit(*small)
    draw(result, ax=ax).figure.canvas.draw()
    chosen = next(getattr(result, name) for name in ("alpha", "tau", "cut") if hasattr(result, name))
    assert ax.lines[-1].get_xdata() == [chosen]
    assert min(ax.get_xlim()) <= chosen <= max(ax.get_xlim())


def test_plots_show_the_values(small, ax):
    path, solar = varsel.lars_path(*small), varsel.solar(*small, random_state=0)
    places, values = plot.coefficient_paths(path, max_labels=3, ax=ax).lines[1].get_data()
    assert values[50] == pytest.approx(path.at(places[50])[path.entry_order[1]])
    assert (len(ax.lines), len(ax.collections[0].get_paths())) == (3, 9)
    ax.clear()
    assert_array_equal(
        [bar.get_width() for bar in plot.solar_scores(solar, ax=ax).patches], np.sort(solar.scores)[::-1]
    )
    with pytest.raises(TypeError, match="result must be a SolarSelection, got Path"):
        plot.solar_scores(path)
    with pytest.raises(ValueError, match="no tuning curve"):
        plot.tuning_curve(varsel.lasso(*small, alpha=1))
