"""Figures of results with factors, and of the families beyond least squares."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from matplotlib import colors, pyplot
from numpy.testing import assert_allclose, assert_array_equal

import varsel
from tests.entry_points import at_a_limit
from tests.test_estimators import response
from varsel import plot

pytestmark = at_a_limit
SOIL = "$^$ soil"  # a broken formula, which would raise if it were typeset
stability = partial(varsel.stability_selection, max_features=2, threshold=0.6, n_resamples=10, random_state=0)
FIGURES = {
    "path": (plot.coefficient_paths, partial(varsel.lasso_path, n_alphas=10)),
    "empty path": (plot.coefficient_paths, partial(varsel.lasso_path, alphas=[99, 98])),
    "stability": (plot.stability_paths, stability),
    "frequencies": (plot.frequencies, partial(varsel.bolasso, n_resamples=2, cv=3)),
    "curve": (plot.tuning_curve, partial(varsel.lasso, cv=3)),
    "relaxed curve": (plot.tuning_curve, partial(varsel.relaxed_lasso, cv=3, n_alphas=5)),
    "surface": (plot.error_surface, partial(varsel.relaxed_lasso, cv=3, n_alphas=5)),
}


@pytest.fixture(autouse=True)
def no_figure_left():
    yield
    pyplot.close("all")


@pytest.fixture
def mixed(rng):
    X = pd.DataFrame({"owner": rng.choice(list("pqrs"), 150), SOIL: rng.choice(list("abc"), 150)})
    X[["noise", "size"]] = rng.normal(size=(150, 2))
    return X, (4 * (X[SOIL] == "b") + 2 * X["size"]).to_numpy() + rng.normal(size=150)


def texts(labels):
    return [label.get_text() for label in labels]


@pytest.mark.parametrize("family", ["gaussian", "cox", "multinomial"])
@pytest.mark.parametrize(("draw", "fit"), FIGURES.values(), ids=FIGURES)
def test_every_family_can_be_drawn(draw, fit, family, mixed):
    ax = draw(fit(mixed[0], response(family, mixed[1]), family=family))
    ax.figure.canvas.draw()
    assert ax.get_xlabel()


@pytest.mark.parametrize("family", ["cox", "multinomial"])
def test_a_line_is_a_coefficient_or_the_norm_over_classes(family, mixed):
    path = varsel.lasso_path(mixed[0], response(family, mixed[1]), family=family, n_alphas=10)
    ax = plot.coefficient_paths(path)
    expected = path.coefs if family == "cox" else np.linalg.norm(path.coefs, axis=1)
    assert ax.get_ylabel().startswith("coefficient" if family == "cox" else "norm")
    assert texts(ax.get_legend().get_texts()) == [path.feature_names[j] for j in path.entry_order]
    assert len(ax.lines) == 9
    for line, column in zip(ax.lines, path.entry_order, strict=True):
        assert_allclose(np.interp(path.alphas, *line.get_data()), expected[:, column], atol=1e-12)


@pytest.mark.parametrize("family", ["gaussian", "cox"])
def test_a_factor_is_one_bar(family, mixed):
    result = varsel.solar(mixed[0], response(family, mixed[1]), family=family, random_state=0)
    ax = plot.solar_scores(result)
    ax.figure.canvas.draw()
    bars = dict(zip(texts(ax.get_yticklabels()), ax.patches, strict=True))
    assert_array_equal([bars[name].get_width() for name in mixed[0]], result.scores[[0, 4, 7, 8]])
    blue = {name for name, bar in bars.items() if colors.same_color(bar.get_facecolor(), "tab:blue")}
    assert blue == set(result.selected_variables) and f"({len(blue)} chosen" in ax.get_xlabel()
    assert plot.solar_scores(result, max_features=2).get_ylabel() == "the top 2 of 4"


def test_a_factor_is_one_stability_path(mixed):
    result = stability(*mixed)
    ax = plot.stability_paths(result)
    assert texts(ax.get_legend().get_texts()) == [SOIL, "size"]
    assert_allclose(np.interp(result.alphas, *ax.lines[0].get_data()), result.stability_paths[:, 4])


def test_a_factor_is_one_row_of_a_comparison(mixed):
    methods = {"few": partial(varsel.lasso, alpha=0.5), "all": partial(varsel.lasso, alpha=1e-4)}
    ax = plot.comparison(varsel.compare(*mixed, methods=methods, cv=3, random_state=0))
    assert texts(ax.get_yticklabels()) == [SOIL, "size", "owner", "noise"]
    assert [label.partition(",")[0] for label in texts(ax.get_xticklabels())] == ["few: 2", "all: 4"]


def test_av_tests_with_factors(mixed):
    result = varsel.av_lasso(*mixed)
    assert_array_equal(plot.av_tests(result).lines[0].get_ydata(), result.statistics)
