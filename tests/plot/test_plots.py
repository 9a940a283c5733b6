"""What the figures show."""

import pickle
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import colors, pyplot
from numpy.testing import assert_allclose, assert_array_equal

import varsel
from tests.entry_points import at_a_limit
from tests.estimators.test_estimators import response
from tests.plot.test_plots_layout import keys, line_names, note, rows, texts
from varsel import plot
from varsel.plot._axes import CHOSEN

pytestmark = at_a_limit
SOIL = "$^$ soil"  # a broken formula, which would raise if it were typeset
stability = partial(varsel.stability_selection, max_features=2, threshold=0.6, n_resamples=10, random_state=0)
FIGURES = {
    "path": (plot.coefficient_paths, partial(varsel.lasso_path, n_alphas=10)),
    "empty path": (plot.coefficient_paths, partial(varsel.lasso_path, alphas=[99, 98])),
    "stability": (plot.stability_paths, stability),
    "frequencies": (plot.frequencies, partial(varsel.bolasso, n_resamples=2, cv=3)),
    "coefficients": (plot.coefficients, partial(varsel.lasso, cv=3)),
    "curve": (plot.tuning_curve, partial(varsel.lasso, cv=3)),
    "relaxed curve": (plot.tuning_curve, partial(varsel.relaxed_lasso, cv=3, n_alphas=5)),
    "surface": (plot.error_surface, partial(varsel.relaxed_lasso, cv=3, n_alphas=5)),
}


@pytest.fixture
def mixed(rng):
    X = pd.DataFrame({"owner": rng.choice(list("pqrs"), 150), SOIL: rng.choice(list("abc"), 150)})
    X[["noise", "size"]] = rng.normal(size=(150, 2))
    return X, (4 * (X[SOIL] == "b") + 2 * X["size"]).to_numpy() + rng.normal(size=150)


@pytest.fixture
def units(rng):
    """Three effects, whose order by raw coefficient is the reverse of that by importance."""
    Z = rng.normal(size=(200, 6))
    X = pd.DataFrame(Z * [1, 0.01, 1, 1000, 1, 1], columns=["a", "weak", "medium", "strong", "b", "c"])
    return X, Z @ [0, 0.6, -1.2, 2, 0, 0] + rng.normal(size=200)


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
    assert line_names(ax) == [path.feature_names[j] for j in path.entry_order]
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
    blue = {name for name, bar in bars.items() if colors.same_color(bar.get_facecolor(), CHOSEN)}
    assert blue == set(result.selected_variables) and f"({len(blue)} chosen)" in ax.get_xlabel()
    assert plot.solar_scores(result, max_features=2).get_ylabel() == "the top 2 of 4"


def test_a_factor_is_one_stability_path(mixed):
    result = stability(*mixed)
    ax = plot.stability_paths(result)
    assert line_names(ax) == [SOIL, "size"]
    assert_allclose(np.interp(result.alphas, *ax.lines[0].get_data()), result.stability_paths[:, 4])


def test_a_factor_is_one_row_of_a_comparison(mixed):
    methods = {"few": partial(varsel.lasso, alpha=0.5), "all": partial(varsel.lasso, alpha=1e-4)}
    ax = plot.comparison(varsel.compare(*mixed, methods=methods, cv=3, random_state=0))
    assert texts(ax.get_yticklabels()) == [SOIL, "size", "owner", "noise"]
    assert [label.partition(",")[0] for label in texts(ax.get_xticklabels())] == ["few: 2", "all: 4"]


def test_av_tests_with_factors(mixed):
    result = varsel.av_lasso(*mixed)
    assert_array_equal(plot.av_tests(result).lines[0].get_ydata(), result.statistics)


def test_standardised_paths_name_what_matters_at_the_choice(units):
    X, y = units
    path, fit = varsel.lars_path(X, y), varsel.lasso(X, y, alpha=0.3)
    ax = plot.coefficient_paths(path, standardize=True, chosen=fit)
    mark, *lines = ax.lines
    assert line_names(ax) == ["strong", "medium", "weak"] and note(ax) == "Grey: 3 others."
    assert list(mark.get_xdata()) == [0.3, 0.3] and keys(ax) == ["chosen: alpha 0.3"]
    drawn = [np.interp(0.3, *line.get_data()) for line in lines]
    assert_allclose(drawn, (fit.coef * X.std(ddof=0))[line_names(ax)])


def test_a_line_that_sets_the_scale_is_named(units):
    ax = plot.coefficient_paths(varsel.lars_path(*units), max_labels=2)
    assert line_names(ax) == ["strong", "weak"]


@pytest.mark.parametrize("chosen", [None, 0.05])
def test_the_view_ends_before_separation_flattens_it(chosen, rng):
    X = rng.normal(size=(60, 5))
    path = varsel.lasso_path(X, X[:, 0] > X[:, 1], family="binomial", alpha_min_ratio=1e-4)
    ax = plot.coefficient_paths(path, standardize=True, chosen=chosen)
    largest = np.abs(path.coefs * X.std(axis=0)).max()
    assert path.alphas[-1] < ax.get_xlim()[1] < 0.05 and max(ax.get_ylim()) < largest / 2
    assert "The path goes on to alpha" in note(ax)
    ax.autoscale()
    assert ax.get_xlim()[1] <= path.alphas[-1] and np.abs(ax.get_ylim()).max() >= largest


def test_steps_and_relax_can_be_marked(small):
    ax = plot.coefficient_paths(varsel.forward_path(*small), chosen=varsel.forward(*small, n_steps=3))
    assert keys(ax) == ["chosen: step 3"] and len(line_names(ax)) == 3
    fit = varsel.visa(*small, alpha=0.3, relax=0.5)
    assert keys(plot.coefficient_paths(varsel.visa_path(*small, alpha=0.3), chosen=fit)) == [
        "chosen: relax 0.5"
    ]


def test_a_choice_that_is_not_on_the_path_is_refused(small):
    path = varsel.lasso_path(*small, alphas=[1, 0.5])
    for chosen, message in [
        (0.1, "outside the path, which runs from 1 to 0.5"),
        (2.0, "outside the path"),
        (varsel.solar(*small), "solar, which has no alpha"),
        (varsel.lasso(small[0][:, :3], small[1], alpha=0.7), "on 3 features"),
    ]:
        with pytest.raises(ValueError, match=message):
            plot.coefficient_paths(path, chosen=chosen)
    with pytest.raises(TypeError, match="chosen must be a number"):
        plot.coefficient_paths(path, chosen="min")
    assert not pyplot.get_fignums()


def test_frequencies_are_not_padded(small):
    result = varsel.bsolar(*small, random_state=0)
    ax, ever = plot.frequencies(result), np.sort(result.frequencies[result.frequencies > 0])[::-1]
    assert len(ever) < 12 and not ax.get_ylabel()
    assert_array_equal([bar.get_width() for bar in ax.patches], ever)


def test_a_stability_selection_that_was_cut_short_says_so(small):
    result = varsel.stability_selection(*small, max_features=2, threshold=0.6, random_state=0)
    for draw in plot.frequencies, plot.stability_paths:
        assert "only 2, but more" in note(draw(replace(result, note="too few")))
        assert "but more" not in note(draw(replace(result, note=None)))


@pytest.mark.parametrize("fit", [varsel.lasso, varsel.relaxed_lasso])
@pytest.mark.parametrize("rule", ["min", "1se"])
def test_the_curve_marks_what_each_rule_chooses(rule, fit, small):
    results = {one: fit(*small, rule=one, random_state=0) for one in ("min", "1se")}
    ax = plot.tuning_curve(results[rule])
    for marker, (name, result) in zip("os", results.items(), strict=True):
        (mark,) = (line for line in ax.lines if line.get_marker() == marker)
        assert_allclose(mark.get_xydata(), [[result.alpha, result.tuning.errors[result.tuning.chosen]]])
        assert (mark.get_markerfacecolor() != "white") == (name == rule)
    assert keys(ax)[1].startswith("least" if rule == "min" else "within") and "chosen" in keys(ax)[1]


def test_the_curve_gives_sizes_and_its_loss(small):
    curve = varsel.lasso(*small, loss="mae", random_state=0).tuning
    ax = plot.tuning_curve(curve)
    sizes = dict(zip(curve.parameters["alpha"], curve.sizes, strict=True))
    (top,) = ax.child_axes
    assert len(top.get_xticks()) > 4 and ax.get_ylabel() == "held-out MAE"
    assert texts(top.get_xticklabels()) == [f"{sizes[alpha]:.0f}" for alpha in top.get_xticks()]


def test_coefficients_come_by_importance_on_either_scale(units):
    X, y = units
    fit, names = varsel.best_subset(X, y, size=3), ["strong", "medium", "weak"]
    for standardize, scales in (True, X.std(ddof=0)), (False, pd.Series(1, X.columns)):
        ax = plot.coefficients(fit, standardize=standardize)
        assert rows(ax) == names and "3 features outside the model" in note(ax)
        assert_allclose(ax.lines[0].get_xdata(), (fit.coef * scales)[names])
    assert plot.coefficients(fit, max_features=2).get_ylabel() == "the top 2 of 3"


@pytest.mark.parametrize(
    "fit",
    [
        partial(varsel.lasso, alpha=1),
        partial(varsel.double_selection, columns=[0, 4]),
        varsel.split_test,
        partial(varsel.bootstrap, selector=partial(varsel.lasso, alpha=1), n_resamples=3),
    ],
)
def test_wide_data_are_standardised_too(fit):
    data = varsel.datasets.make_solar(120, 600, correlation=0, random_state=0)
    result = fit(data.X, data.y)
    ax = plot.coefficients(result, max_features=1)
    column = result.feature_names.index(*rows(ax))
    assert_allclose(ax.lines[0].get_xdata(), result.coef[column] * data.X[:, column].std())


@pytest.mark.parametrize(("family", "ratio"), [("binomial", "odds"), ("poisson", "rate"), ("cox", "hazard")])
def test_a_forest_plot_of_ratios(family, ratio, units):
    X, y = units
    result = varsel.double_selection(X, response(family, y), family=family, level=0.9)
    ax = plot.coefficients(result, ratios=True)
    order = X.columns.get_indexer(rows(ax))
    assert np.all(np.diff(result.pvalues[order]) >= 0) and "90% confidence intervals" in note(ax)
    assert (ax.get_xlabel(), ax.get_xscale()) == (f"{ratio} ratio per SD", "log")
    expected = np.exp(np.array([result.coef, result.lower, result.upper]) * X.std(ddof=0).to_numpy())[
        :, order
    ]
    filled, hollow = (line.get_xdata() for line in ax.lines[:2])
    assert_allclose(np.fmax(filled, hollow), expected[0])
    assert_allclose(np.array(ax.collections[0].get_segments())[:, :, 0].T, expected[1:])
    assert set(order[np.isfinite(filled)]) == set(result.significant()) != set()
    assert min(ax.get_xlim()) < expected.min() and expected.max() < max(ax.get_xlim())


def test_rows_without_an_interval_get_no_dot(mixed):
    X = mixed[0].assign(twice=2 * mixed[0]["noise"])
    ax = plot.coefficients(varsel.double_selection(X, mixed[1]))
    said = {
        rows(ax)[text.get_position()[1]]: text.get_text() for text in ax.texts if text.get_style() == "italic"
    }
    words = sorted(text.partition(";")[0] for text in said.values())
    assert words == ["no interval"] * 2 + ["reference"] * 2 and said["twice"] == "no interval"
    has_no_dot = np.isnan([line.get_xdata() for line in ax.lines[:3]]).all(axis=0)
    assert set(np.array(rows(ax))[has_no_dot]) == set(said)


def test_each_class_is_drawn(units):
    X, y = units[0], response("multinomial", units[1])
    select = partial(varsel.lasso, alpha=0.1, family="multinomial")
    fit = select(X, y)
    ax = plot.coefficients(fit, standardize=False)
    assert keys(ax) == list(map(str, fit.classes))
    assert_allclose(
        [line.get_xdata() for line in ax.lines[:-1]], fit.coef[:, X.columns.get_indexer(rows(ax))]
    )
    spread = varsel.bootstrap(X, y, selector=select, n_resamples=5, random_state=0)
    ax = plot.coefficients(spread, standardize=False)
    assert rows(ax)[1] == f"strong: {fit.classes[1]}" and "not confidence intervals" in note(ax)
    assert_allclose(ax.collections[0].get_segments()[1][:, 0], [spread.lower[1, 3], spread.upper[1, 3]])


def test_coefficients_refuse_what_they_cannot_draw(small):
    with pytest.raises(ValueError, match=r"ratios=True needs .* this fit is 'gaussian'"):
        plot.coefficients(varsel.lasso(*small, alpha=1), ratios=True)
    with pytest.raises(TypeError, match=r"must be a Selection, .*, got Path"):
        plot.coefficients(varsel.lars_path(*small))
    with pytest.raises(TypeError, match="ax must be"):
        plot.coefficients(varsel.lasso(*small, alpha=1), ax=pyplot.subplots(2)[1])


@pytest.fixture
def copies(units):
    """The medium effect has six columns that are alike."""
    X = units[0].assign(**{f"copy {k}": units[0]["medium"] for k in range(5)})
    return varsel.best_subset(X, units[1], prior="g")  # which shares exactly


def test_inclusion_puts_the_chosen_first(copies):
    ax, chances = plot.inclusion(copies), dict(zip(copies.variables, copies.inclusion, strict=True))
    assert set(rows(ax)) == {name for name, chance in chances.items() if chance >= 0.01}
    assert_array_equal([bar.get_width() for bar in ax.patches], [chances[name] for name in rows(ax)])
    assert set(rows(ax)[:3]) == set(copies.selected)
    assert [colors.same_color(bar.get_facecolor(), CHOSEN) for bar in ax.patches[:4]] == [1, 1, 1, 0]


def test_stand_ins_lump_their_tail(copies):
    ax = plot.stand_ins(copies, max_stand_ins=2)
    assert rows(ax) == ["medium", *list(copies.stand_ins["medium"])[1:3], "3 others", "strong", "weak"]
    assert_allclose([bar.get_width() for bar in ax.patches], [1 / 6, 1 / 6, 1 / 6, 1 / 2, 1, 1], atol=0.01)
    assert "2 more chosen, none with stand-ins" in note(plot.stand_ins(copies, max_features=1))


def test_discoveries_divide_a_set_among_its_variables(copies):
    found, ax = copies.discoveries(), plot.discoveries(copies)
    assert sorted(map(len, found.sets))[-1] == 6 and len(rows(ax)) == len(found)
    assert any(row.endswith("or 5 others") for row in rows(ax)) and "if the model holds" in note(ax)
    ends = {round(bar.get_y() + bar.get_height() / 2): bar.get_x() + bar.get_width() for bar in ax.patches}
    assert_allclose(list(ends.values()), found.probabilities)
    assert len(ax.patches) == sum(map(len, found.sets))
    assert f"Not shown: {len(found) - 1} less probable" in note(plot.discoveries(found, max_sets=1))
    with pytest.raises(TypeError, match="must be a Discoveries"):
        plot.discoveries(copies.inclusion)


def test_no_discovery_is_said(small):
    assert "nothing was discovered" in texts(
        plot.discoveries(varsel.best_subset(small[0], np.ones(60))).texts
    )


@pytest.mark.parametrize("draw", [plot.coefficients, plot.inclusion, plot.stand_ins])
def test_an_empty_selection_says_so(draw, small):
    ax = draw(varsel.best_subset(small[0], np.ones(60)))
    ax.figure.canvas.draw()
    assert "no variable was chosen" in texts(ax.texts) or "(0 chosen)" in ax.get_xlabel()


def stored(name):
    return pickle.loads((Path(__file__).parents[1] / "stored" / f"{name}-0.1.pickle").read_bytes())[0]


@pytest.mark.parametrize(
    ("draw", "name"),
    [(plot.coefficient_paths, "lars_path")]
    + [(plot.coefficients, name) for name in ("lasso", "double_selection", "split_test", "bootstrap")],
)
def test_a_result_stored_without_scales_is_drawn_raw(draw, name):
    with pytest.raises(ValueError, match="fit it again, or pass standardize=False"):
        draw(stored(name), standardize=True)
    ax = draw(stored(name), standardize=False)
    assert "coefficient" in (ax.get_xlabel(), ax.get_ylabel()) and (rows(ax) or line_names(ax))


def test_a_curve_stored_without_sizes_has_no_top_axis():
    ax = plot.tuning_curve(stored("solar"))
    assert not ax.child_axes and ax.get_ylabel() == "held-out error"
