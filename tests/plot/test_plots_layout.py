"""In any grid, each figure's text stays in its own cell, off the data and off other text."""

import io
import pickle
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.legend import Legend
from matplotlib.text import Text

import varsel
from varsel import plot
from varsel.plot._labels import LineName, Note

NAMES = [
    "$^$ <b>",
    "_hidden",
    *(f"Concentration_in_the_serum_of_{k}_at_the_first_visit_after_treatment" for k in ("zinc", "iron")),
    *(f"Fibroblast_Growth_Factor_{k}" for k in range(36)),
]


def texts(labels):
    return [label.get_text() for label in labels]


def rows(ax):
    return texts(ax.get_yticklabels())


def keys(ax):
    return [text for legend in ax.findobj(lambda one: type(one) is Legend) for text in texts(legend.texts)]


def line_names(ax):
    return texts(ax.get_legend().get_texts()) if ax.findobj(LineName) else []


def note(ax):
    return " ".join(texts(ax.findobj(Note))).replace("\n", " ")


def drawn_texts(ax):
    """With the boxes of their letters, which leave out a name's leader."""
    found = [*ax.texts, ax.xaxis.label, ax.yaxis.label, ax.title]
    found += [text for legend in ax.findobj(Legend) for text in legend.get_texts()]
    for axis, size in (ax.xaxis, ax.get_xlim()), (ax.yaxis, ax.get_ylim()):
        ticks = [tick for tick in axis.get_major_ticks(len(axis.get_majorticklocs())) if axis.get_visible()]
        found += [
            label
            for tick in ticks
            for label in (tick.label1, tick.label2)
            if min(size) <= tick.get_loc() <= max(size) and not label.get_rotation()
        ]
    boxes = [(text.get_text(), Text.get_window_extent(text)) for text in found if text.get_visible()]
    return [one for one in boxes if one[0]] + [one for child in ax.child_axes for one in drawn_texts(child)]


def faults(figure):
    figure.canvas.draw()
    boxes = [ax.get_tightbbox().padded(-1) for ax in figure.axes]
    found = [
        f"axes {k} leave the figure"
        for k, box in enumerate(boxes)
        if figure.bbox.count_contains(box.corners()) < 4
    ]
    found += [
        f"axes {j} meet {k}"
        for (j, one), (k, other) in combinations(enumerate(boxes), 2)
        if one.overlaps(other)
    ]
    for ax in figure.axes:
        inner = [(text, box.padded(-0.1 * min(box.size))) for text, box in drawn_texts(ax)]
        found += [
            f"{a!r} meets {b!r}" for (a, one), (b, other) in combinations(inner, 2) if one.overlaps(other)
        ]
        if any(legend.get_window_extent().overlaps(ax.bbox) for legend in ax.findobj(Legend)):
            found.append("a legend lies on the data")
    return found


@pytest.fixture(scope="module")
def figures():
    data = varsel.datasets.make_visa(150, 40, n_signals=28, correlation=0.3, random_state=0)
    data.X[:, 39] = data.X[:, 2] + 0.01 * data.X[:, 39]
    table = pd.DataFrame(data.X, columns=NAMES), 1e4 * data.y
    lasso, subset = varsel.lasso(*table, random_state=0), varsel.best_subset(*table, random_state=0)
    stable = varsel.stability_selection(
        *table, max_features=35, threshold=0.6, n_resamples=10, random_state=0
    )
    methods = {"lasso": partial(varsel.lasso, alpha=1e3), "a method with a long name": varsel.solar}
    return [
        partial(plot.coefficient_paths, varsel.lars_path(*table), standardize=True, chosen=lasso),
        partial(plot.coefficients, varsel.double_selection(*table, random_state=0)),
        partial(plot.tuning_curve, lasso),
        partial(plot.stability_paths, stable),
        partial(plot.stand_ins, subset),
        partial(plot.inclusion, subset),
        partial(plot.discoveries, subset),
        partial(plot.error_surface, varsel.relaxed_lasso(*table, cv=3, n_alphas=8, random_state=0)),
        partial(plot.comparison, varsel.compare(*table, methods=methods, cv=2, random_state=0)),
        partial(plot.frequencies, stable),
        partial(plot.solar_scores, varsel.solar(*table, random_state=0)),
        partial(plot.av_tests, varsel.av_lasso(*table)),
        partial(plot.coefficients, lasso),
    ]


def test_a_new_figure_is_clean(figures):
    for draw in figures:
        assert faults(draw().figure) == [], draw.func.__name__


@pytest.mark.parametrize("layout", [None, "constrained"])
@pytest.mark.parametrize(("shape", "size"), [((2, 2), (9, 7)), ((2, 3), (14, 8))])
def test_a_grid_is_clean(shape, size, layout, figures):
    cells = shape[0] * shape[1]
    for batch in np.resize(figures, (-(-len(figures) // cells), cells)):  # the last grid starts over
        figure, axes = pyplot.subplots(*shape, figsize=size, layout=layout)
        for draw, ax in zip(batch, axes.flat, strict=True):
            assert draw(ax=ax) is ax
            ax.set_title("A title")
        assert faults(figure) == []


def test_the_check_sees_a_legend_that_leaves_its_cell():
    figure, axes = pyplot.subplots(1, 2)
    axes[0].legend(axes[0].plot([0, 1]), [NAMES[5]], loc="upper left", bbox_to_anchor=(1, 1))
    assert faults(figure) == ["axes 0 meet 1"]


def test_later_adjustments_and_subfigures_work_too(figures):
    figure, axes = pyplot.subplots(2, 2, figsize=(10, 8))
    for draw, ax in zip(figures, axes.flat, strict=False):
        draw(ax=ax)
    figure.subplots_adjust(top=0.95, right=0.95)
    assert faults(figure) == []
    figure.tight_layout()
    assert faults(figure) == []
    figure = pyplot.figure(figsize=(10, 4))
    for draw, part in zip(figures, figure.subfigures(1, 2), strict=False):
        draw(ax=part.subplots())
    assert faults(figure) == []


def test_cleared_axes_get_their_room_back(figures):
    figure, ax = pyplot.subplots()
    width = ax.bbox.width
    assert figures[0](ax=ax).bbox.width < width
    ax.clear()
    figure.canvas.draw()
    assert ax.bbox.width == pytest.approx(width)


def test_small_axes_say_how_many_rows_they_hold(figures):
    ax = figures[-1](ax=pyplot.subplots(figsize=(5, 2.5))[1])
    assert 3 < len(rows(ax)) < 25 and ax.get_ylabel().startswith(f"the top {len(rows(ax))} of ")
    assert faults(ax.figure) == []


def test_a_long_name_stays_unlike_one_that_is_not_shown(rng):
    X = pd.DataFrame(rng.normal(size=(50, 4)), columns=NAMES[:4])
    (name,) = rows(plot.coefficients(varsel.lasso(X, 2 * X[NAMES[2]] + 0.1 * rng.normal(size=50), alpha=0.1)))
    assert "zinc" in name and len(name) <= 40


def test_names_follow_their_lines_when_the_view_changes(figures):
    ax = figures[0]()
    ax.set_xlim(right=5e3)
    ax.figure.canvas.draw()
    for name, line in zip(ax.findobj(LineName), ax.lines[1:], strict=True):
        end = ax.transData.transform((5e3, np.interp(5e3, *line.get_data())))
        assert ax.transAxes.transform(name.xy) == pytest.approx(end)


@pytest.mark.parametrize("kind", ["svg", "pdf"])
def test_a_figure_can_be_pickled_and_saved_as_vectors(kind, figures):
    file = io.BytesIO()
    pickle.loads(pickle.dumps(figures[0]().figure)).savefig(file, format=kind, bbox_inches="tight")
    assert kind.encode() in file.getvalue()[:200].lower()


def test_the_names_of_lines_come_off_as_any_legend_does(small):
    ax = plot.coefficient_paths(varsel.lars_path(*small), chosen=0.5, max_labels=3)
    assert len(line_names(ax)) == 3
    ax.get_legend().remove()
    ax.figure.canvas.draw()
    assert line_names(ax) == [] and keys(ax) == ["chosen: alpha 0.5"]
