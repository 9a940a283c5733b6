"""No confounder is left out of a test, and where one may be, the user is told."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import varsel
from bench.studies.confounding import Table, draw
from tests.inference.test_double_selection import least_squares
from varsel import ConfoundingWarning, double_selection, split_test

pytestmark = pytest.mark.filterwarnings("ignore::varsel.SeparationWarning")


def only_d(X, y, offset=None):
    return [0]


def at_least(rate, runs):
    return rate - 2.5 * np.sqrt(rate * (1 - rate) / runs)


@pytest.mark.parametrize(("n", "p"), [(2000, 250), (400, 100), (121, 100), (9, 3)])
def test_all_columns_are_controls_where_the_rows_bear_them(n, p, rng):
    X, y = rng.standard_normal((n, p)), rng.standard_normal(n)
    result = double_selection(X, y, columns=[0, 1])
    assert_allclose([result.coef[:2], result.standard_errors[:2]], np.array(least_squares(X, y)[:2])[:, :2])
    assert len(result.controls) == p and "given all other columns" in result.summary()
    assert len(double_selection(X, y, columns=0, clusters=np.arange(n) % 8).controls) == p


@pytest.mark.parametrize("kind", ["gaussian", "binomial", "overdispersed", "cox"])
@pytest.mark.parametrize(
    "table",
    [
        Table(300, 50, 30),
        Table(500, 2, 0, sites=40),
        Table(400, 2, 0, sites=40, clusters=40),
        Table(600, 12, 12, clusters=40),
    ],
    ids=str,
)
def test_narrow_tables_cover_without_a_warning(kind, table, rng):
    covers, splits = [], []
    for effect in np.resize([0, 0.4], 60):
        X, y, options = draw(kind, table, effect, rng)
        result = double_selection(X, y, columns=0, **options)
        covers.append(result.lower[0] <= effect <= result.upper[0])
        splits += (
            [] if effect else [split_test(X, y, selector=only_d, random_state=rng, **options).pvalues[0]]
        )
    assert np.mean(covers) >= at_least(0.95, 60) and np.mean(np.array(splits) > 0.05) >= at_least(0.95, 30)


@pytest.mark.filterwarnings("ignore::varsel.ConfoundingWarning")
@pytest.mark.parametrize(
    "table", [Table(300, 600, 30), Table(300, 600, 100), Table(300, 400, 3, sites=30)], ids=str
)
def test_wide_tables_cover(table, rng):
    covers, widths, splits = [], [], []
    for effect in np.resize([0, 0.5, -0.5], 60):
        X, y, _ = draw("gaussian", table, effect, rng)
        result = double_selection(X, y, columns=0, random_state=rng)
        covers.append(result.lower[0] <= effect <= result.upper[0])
        widths.append(result.upper[0] - result.lower[0])
        splits += [] if effect else [split_test(X, y, selector=only_d, random_state=rng).pvalues[0]]
    assert np.mean(covers) >= at_least(0.95, 60) and np.median(widths) < 0.7
    assert np.mean(np.array(splits) > 0.05) >= at_least(0.95, 20)


def test_the_joint_control_gives_the_weights_whose_bias_vanishes(rng):
    X, y, _ = draw("gaussian", Table(150, 200, 200), 0, rng)
    X[:, 0] = X[:, 1:].sum(axis=1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConfoundingWarning)
        result = double_selection(X, y, columns=0, random_state=0)
    assert "0 neighbours a test, and in every test one joint control" in result.summary()
    Z = (X - X.mean(axis=0)) / X.std(axis=0)
    fixed = np.column_stack([np.ones(150), Z[:, np.setdiff1d(result.controls, 0)]])
    free = np.linalg.svd(fixed)[0][:, fixed.shape[1] :]
    K = free.T @ Z[:, 1:] @ Z[:, 1:].T @ free
    P = np.linalg.inv(np.eye(len(K)) + len(K) / np.trace(K) * K)
    W = np.trace(K) * P - np.trace(P @ K) * np.eye(len(K))
    d = free.T @ X[:, 0]
    assert result.coef[0] == pytest.approx(d @ W @ free.T @ y / (d @ W @ d))


def strongly_confounded(rng, n=300, p=500):
    Z = rng.standard_normal((n, p))
    u = Z[:, :150].sum(axis=1) / np.sqrt(50)
    return pd.DataFrame(Z).add_prefix("z").assign(dose=u + rng.standard_normal(n)), u, rng.standard_normal(n)


@pytest.mark.parametrize("test", [partial(double_selection, columns=["dose", "z400"]), double_selection])
def test_confounding_that_may_remain_is_told_once_and_marked(test, rng):
    X, u, noise = strongly_confounded(rng)
    with pytest.warns(ConfoundingWarning, match="may remain for dose:.*controls=") as caught:
        result = test(X, 2 * u + noise, random_state=0)
    assert [one.filename for one in caught] == [__file__]
    assert_array_equal(result.confounded, [500])
    frame = result.to_frame()
    assert list(frame.feature[frame.note.str.contains("confounding")]) == ["dose"]
    assert "confounding may remain for dose" in result.summary()
    marked = [line.split()[0] for line in result.summary().splitlines() if line.endswith("confounded")]
    assert marked == ["dose"] or len(result.tested) > 2


def test_a_table_too_large_for_the_joint_control_is_not_passed_in_silence(rng, monkeypatch):
    X, _, noise = strongly_confounded(rng)
    assert not len(double_selection(X, noise, columns="dose", random_state=0).confounded)
    monkeypatch.setattr("varsel.inference._testing.left_out.MAX_GRAM_COLUMNS", 100)
    with pytest.warns(ConfoundingWarning, match="dose"):
        double_selection(X, noise, columns="dose", random_state=0)


@pytest.mark.parametrize(("n", "p", "is_said"), [(100, 2000, True), (200, 1000, True), (300, 600, False)])
def test_the_summary_says_when_the_check_is_blind(n, p, is_said, rng):
    X, y = rng.standard_normal((n, p)), rng.standard_normal(n)
    summary = double_selection(X, y, columns=range(5), random_state=0).summary()
    assert ("too few to show many weak ones" in summary) == is_said


def test_a_control_that_y_called_for_makes_no_finding(rng, monkeypatch):
    monkeypatch.setattr("varsel.inference._testing.controls._DENSE", np.inf)  # so that only y can call for it
    X = rng.standard_normal((100, 300))
    X -= X.mean(axis=0)
    d, prediction = X[:, 0], X[:, 1:] @ (X[:, 0] @ X[:, 1:])
    prediction -= d * (d @ prediction) / (d @ d)
    y = prediction / prediction.std() + rng.standard_normal(100)
    y -= d * (d @ y) / (d @ d)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConfoundingWarning)
        result = double_selection(X, y, columns=0, random_state=0)
    assert "joint control" in result.summary() and result.upper[0] < 0 and result.pvalues[0] > 0.5


def test_a_few_spare_rows_are_used_in_place_of_a_warning(rng):
    X, u, noise = strongly_confounded(rng, p=290)
    result = double_selection(X, 2 * u + noise, columns="dose", random_state=0)
    assert result.coef[-1] == pytest.approx(least_squares(X.to_numpy(), 2 * u + noise)[0][-1])


@pytest.mark.filterwarnings("ignore::varsel.ConfoundingWarning")
def test_the_check_is_silent_on_sparse_designs(rng):
    draws = (draw("gaussian", Table(100, 120, 3, correlation=0.5), 0.5, rng)[:2] for _ in range(40))
    assert np.mean([len(double_selection(X, y, random_state=rng).confounded) > 0 for X, y in draws]) <= 0.1


@pytest.mark.parametrize("family", ["binomial", "cox"])
def test_few_events_do_not_leave_confounders_out(family, rng):
    covers = []
    for _ in range(100):
        Z = rng.standard_normal((400, 25))
        u = Z.sum(axis=1) / np.sqrt(6)
        times = rng.exponential(size=400) * np.exp(-u / 2)
        end = np.quantile(times, 0.05)
        y = times < end if family == "binomial" else np.column_stack([np.minimum(times, end), times < end])
        X = np.column_stack([u + rng.standard_normal(400), Z])
        result = double_selection(X, y, columns=0, family=family, random_state=rng)
        covers.append(result.lower[0] <= 0 <= result.upper[0])
    assert np.mean(covers) >= at_least(0.95, 100) and "joint control" in result.summary()


def test_sparse_data_and_threads_get_the_same_joint_control(rng):
    X, _, noise = strongly_confounded(rng, 150, 200)
    dense = double_selection(X.to_numpy(), noise, random_state=0)
    other = double_selection(sparse.csr_array(X), noise, random_state=0, n_jobs=2)
    assert "joint control" in dense.summary()
    assert_allclose([other.lower, other.upper], [dense.lower, dense.upper], rtol=1e-6)


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_named_controls_are_always_in(family, rng):
    X = (
        pd.DataFrame(rng.standard_normal((120, 200)))
        .add_prefix("x")
        .assign(site=rng.choice(list("abc"), 120))
    )
    y = 2 * X.x0 + rng.standard_normal(120)
    y = y if family == "gaussian" else y > 0
    result = double_selection(X, y, columns="x0", controls=["site", "x7"], family=family, random_state=0)
    assert {7, 200, 201, 202} <= set(result.controls) and "'x7', 'site=a'" in result.summary()
    assert list(result.tested) == [0]


def test_named_controls_reach_the_plain_split_test(rng):
    z = rng.standard_normal(200)
    X, y = np.column_stack([z + rng.standard_normal(200), z]), z + rng.standard_normal(200)
    plain = partial(split_test, X, y, selector=only_d, neighbours=False, random_state=0)
    assert plain().pvalues[0] < 1e-4 and plain(controls=1).pvalues[0] > 0.05
    assert list(plain(controls="x1").controls) == [1]


def test_the_figure_says_that_an_interval_is_in_doubt(rng):
    X, u, noise = strongly_confounded(rng)
    with pytest.warns(ConfoundingWarning):
        result = double_selection(X, 2 * u + noise, columns="dose", random_state=0)
    figure = varsel.plot.coefficients(result).figure
    texts = [text.get_text() for text in figure.findobj(lambda artist: hasattr(artist, "get_text"))]
    assert any("(confounded)" in text for text in texts)
