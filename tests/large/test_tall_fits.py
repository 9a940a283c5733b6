"""Selectors on tables that are read in chunks, beside the same selectors in memory."""

import _thread
import io
import signal
from functools import partial

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import GroupKFold, KFold

import varsel
from tests.certificates import selection_violation
from tests.entry_points import METHODS, PATHS, at_a_limit, coefficients, each
from varsel._data.large import kinds

pytestmark = at_a_limit
N, RNG = 3000, np.random.default_rng(0)
X = RNG.normal(size=(N, 8)) + RNG.normal(size=(N, 1))
Y = X[:, :3] @ [1, -0.6, 0.4] + RNG.normal(size=N)
# The levels are sorted, so that no chunk has them all.
FRAME = pd.DataFrame(X, columns=list("abcdefgh")).assign(site=np.sort(RNG.choice(list("nsew"), N)))
Y_OF_FRAME = Y + (FRAME["site"] == "s").to_numpy()
WEIGHTS, CLUSTERS = RNG.exponential(size=N) * (RNG.random(N) < 0.9), RNG.integers(400, size=N)
FOLDS = list(KFold(4, shuffle=True, random_state=0).split(X))
RESPONSES = {"binomial": 1.0 * (Y_OF_FRAME > 1), "poisson": RNG.poisson(np.exp(Y_OF_FRAME / 3)) * 1.0}
RESAMPLING = "solar", "bsolar", "bolasso", "stability_selection", "best_subset"
TUNED = {
    name: partial(fit, cv=FOLDS) if "cv" in fit.keywords else fit
    for name, fit in METHODS.items()
    if fit.func.__name__ not in RESAMPLING
}


class Counted:
    """Chunks of a frame that count how often they are read."""

    def __init__(self, frame, size=700):
        self.frame, self.size, self.n_passes = frame, size, 0

    def __iter__(self):
        self.n_passes += 1
        return (self.frame.iloc[first : first + self.size] for first in range(0, len(self.frame), self.size))


def lazy(frame, npartitions=4):
    return dd.from_pandas(frame, npartitions)


@pytest.fixture(autouse=True)
def never_loaded(monkeypatch):
    monkeypatch.setattr(kinds, "_EASY_SHARE", 0)


@each(TUNED | PATHS)
def test_with_the_same_folds_a_fit_equals_that_in_memory(fit):
    tall = fit(da.from_array(X, (800, 3)), Y, sample_weight=da.from_array(WEIGHTS, 1100))
    assert_allclose(coefficients(tall), coefficients(fit(X, Y, sample_weight=WEIGHTS)), atol=1e-5)


@each(
    {name: TUNED[name] for name in ("lasso", "elastic_net", "sams", "visa", "nsea_lasso", "av_lasso", "foba")}
)
def test_factors_are_learned_in_the_one_pass(fit):
    chunks = Counted(FRAME.assign(y=Y_OF_FRAME))
    tall, dense = fit(chunks, "y"), fit(FRAME, Y_OF_FRAME)
    assert chunks.n_passes == tall.n_passes == 1 and "3,000 rows were read in 1 pass" in tall.summary()
    assert tall.feature_names == dense.feature_names and tall.selected == dense.selected
    assert_allclose(tall.predict(lazy(FRAME)), dense.predict(FRAME), atol=1e-4)
    if getattr(dense, "tuning", None):
        assert_allclose(tall.tuning.errors, dense.tuning.errors, rtol=1e-5)


@each(
    {name: fit for name, fit in METHODS.items() if fit.func.__name__ in RESAMPLING},
    but=["stability_selection"],
)
def test_resampling_by_cells_finds_what_resampling_rows_does(fit):
    tall, dense = fit(iter(np.array_split(X, 5)), Y), fit(X, Y)
    assert {0, 1, 2} <= set(tall.support) and tall.n_passes == 1
    assert np.std(tall.predict(X) - dense.predict(X)) < 0.08


def test_effects_have_the_errors_of_those_in_memory():
    options = {"sample_weight": WEIGHTS, "random_state": 0}
    tall, dense = (varsel.double_selection(one, Y_OF_FRAME, **options) for one in (lazy(FRAME), FRAME))
    assert_allclose(tall.coef, dense.coef, atol=0.02)
    assert_allclose(tall.upper - tall.lower, dense.upper - dense.lower, rtol=0.25)


@pytest.mark.parametrize("clustered", [False, True])
def test_intervals_cover_under_uneven_noise(clustered):
    covered = []
    for rng in map(np.random.default_rng, range(60)):
        x, noise = rng.normal(size=(N, 3)), rng.normal(size=N)
        if clustered:
            x, noise = x + rng.normal(size=(400, 3))[CLUSTERS], noise + 2 * rng.normal(size=400)[CLUSTERS]
        options = {"clusters": CLUSTERS if clustered else None, "errors": "robust", "random_state": rng}
        result = varsel.double_selection([x], x[:, 0] + noise * np.abs(x).sum(axis=1), **options)
        covered += [(result.lower <= [1, 0, 0]) & (result.upper >= [1, 0, 0])]
    assert 0.9 < np.mean(covered) < 0.995


def test_clusters_stay_together_in_folds():
    """Each cluster has a column of its own, which only a fold that splits clusters can learn from."""
    clusters = np.arange(600) % 30
    frame = pd.DataFrame(np.eye(30)[clusters]).add_prefix("x")
    frame = frame.assign(y=RNG.normal(size=30)[clusters] + 0.01 * RNG.normal(size=600), id=clusters)
    together = varsel.lasso(lazy(frame), "y", clusters="id", random_state=0)
    split = varsel.lasso(lazy(frame.drop(columns="id")), "y", random_state=0)
    assert split.tuning.errors.min() < 0.01 * together.tuning.errors.min()


def test_a_splitter_gets_the_clusters():
    frame, cv = FRAME.assign(y=Y_OF_FRAME, id=CLUSTERS), GroupKFold(3)
    tall = varsel.lasso(lazy(frame), "y", clusters="id", cv=cv)
    assert_allclose(tall.coef, varsel.lasso(FRAME, Y_OF_FRAME, clusters=CLUSTERS, cv=cv).coef, atol=1e-5)


@given(st.lists(st.integers(0, 200), max_size=6), st.sampled_from([0, 1e9]), st.integers(0, 99))
def test_any_chunks_give_a_certified_fit(cuts, shift, seed):
    x = np.column_stack([X[:200, :4] + shift, np.ones(200), X[:200, 0] + shift])
    result = varsel.lasso(np.split(x, sorted(cuts)), Y[:200], random_state=seed)
    whole = varsel.lasso([x], Y[:200], random_state=seed)
    assert result.alpha == pytest.approx(whole.alpha, rel=1e-6) and not result.coef[4]
    assert selection_violation(x, Y[:200], result) < 1e-4


def test_chunks_of_a_csv_with_gaps():
    frame = FRAME.assign(y=Y_OF_FRAME, w=WEIGHTS)
    frame.loc[::50, "b"], frame.loc[7::90, "site"] = np.nan, None
    read = partial(pd.read_csv, chunksize=450)
    fit, text = partial(varsel.lasso, alpha=0.02, missing="drop"), frame.to_csv(index=False)
    tall = fit(read(io.StringIO(text)), "y", sample_weight="w")
    dense = fit(frame.drop(columns=["y", "w"]), frame["y"], sample_weight=frame["w"])
    assert_allclose(tall.coef, dense.coef, atol=1e-6)
    assert "94" in tall.summary()
    with pytest.raises(ValueError, match=r"column 'b'.*drop"):
        varsel.lasso(read(io.StringIO(text)), "y")


def test_validation_rows_in_memory():
    options = {"validation": (FRAME[::7], Y_OF_FRAME[::7] + X[::7, 5] / 5)}
    tall, dense = (varsel.lasso(one, Y_OF_FRAME, **options) for one in (lazy(FRAME), FRAME))
    assert_allclose(tall.coef, dense.coef, atol=1e-6)


@pytest.mark.parametrize("family", RESPONSES)
@each({"lasso": varsel.lasso, "net": partial(varsel.elastic_net, l1_ratio=0.5)})
def test_a_likelihood_reports_its_passes_and_equals_the_fit_in_memory(fit, family):
    y, options = (
        RESPONSES[family],
        {"family": family, "cv": FOLDS, "sample_weight": WEIGHTS, "offset": X[:, 7] / 4},
    )
    tall, dense = fit(chunks := Counted(FRAME), y, **options), fit(FRAME, y, **options)
    assert tall.n_passes == chunks.n_passes <= 30
    assert tall.alpha == pytest.approx(dense.alpha)
    assert_allclose(tall.coef, dense.coef, atol=1e-5)


@pytest.mark.parametrize("family", RESPONSES)
def test_a_likelihood_is_certified(family):
    result = varsel.lasso(da.from_array(X, (999, -1)), RESPONSES[family], family=family, alpha=0.01)
    design = X - X.mean(axis=0)
    pulls = (RESPONSES[family] - result.predict(X)) @ design / design.std(axis=0) / N / 0.01
    assert np.abs(pulls).max() < 1 + 1e-4
    assert_allclose(pulls[result.support], np.sign(result.coef[result.support]), atol=1e-4)


@each({"bsolar": varsel.bsolar, "logistic": partial(varsel.lasso, family="binomial", cv=3)})
def test_one_seed_gives_one_answer_whatever_the_workers(fit):
    table = lazy(FRAME.assign(y=RESPONSES["binomial"]), 9)
    with dask.config.set(scheduler="synchronous"):
        alone = fit(table, "y", random_state=3)
    assert_array_equal(fit(table, "y", random_state=3, n_jobs=3).coef, alone.coef)


def test_rows_that_cannot_be_paired_are_refused():
    y = pd.Series(Y)
    for table, response, message in [
        (lazy(FRAME), y[::-1], "index"),
        (lazy(FRAME), lazy(y[5:]), "different indexes"),
        (da.from_array(X, 500), y[::-1], "reordered index"),
        (lazy(FRAME), Y[1:], "one value for each row"),
        (Counted(FRAME), np.append(Y, 1), "one value for each row"),
        (lazy(FRAME), "z", "y names 'z'"),
        ([FRAME, FRAME.iloc[:, ::-1]], np.tile(Y, 2), "earlier chunks"),
        ([FRAME, FRAME.assign(site=1.5)], np.tile(Y, 2), "numbers in some chunks and labels"),
    ]:
        with pytest.raises((ValueError, TypeError), match=message):
            varsel.lasso(table, response)


@pytest.mark.parametrize(
    ("fit", "message"),
    [
        (varsel.split_test, "without loading it: adaptive_lasso, av_lasso, best_subset"),
        (varsel.compare, "without loading it"),
        (partial(varsel.lasso, family="gamma"), "cannot take with family='gamma'"),
        (partial(varsel.solar, family="poisson"), "cannot take with family='poisson'"),
        (partial(varsel.lasso, missing="impute"), "cannot take with missing"),
    ],
)
def test_a_method_that_needs_the_rows_says_so_before_it_reads(fit, message):
    chunks = Counted(FRAME)
    for table in (chunks, lazy(FRAME), da.from_array(X)):
        with pytest.raises(TypeError, match=message):
            fit(table, np.exp(Y))
    assert chunks.n_passes == 0


def test_an_iterator_is_refused_for_several_passes_and_when_spent():
    chunks = iter(Counted(FRAME))
    with pytest.raises(TypeError, match="can be read only once"):
        varsel.lasso(chunks, RESPONSES["binomial"], family="binomial")
    varsel.lasso(chunks, Y)
    with pytest.raises(ValueError, match="yields no chunks"):
        varsel.lasso(chunks, Y)


@pytest.mark.parametrize("table", [lazy(FRAME, 5), list(Counted(FRAME, 600))], ids=["dask", "list"])
def test_a_pass_shows_its_progress(table, capsys):
    varsel.lasso(table, Y, progress=True)
    shown = capsys.readouterr().err
    assert "reading, pass" in shown and "/5" in shown


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_ends_a_pass(n_jobs):
    read = []

    def interrupting(block):
        read.append(None)
        if len(read) == 3:
            _thread.interrupt_main()
        return block

    table = da.from_array(X, (20, -1)).map_blocks(interrupting, meta=X[:0])
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        with pytest.raises(KeyboardInterrupt):
            varsel.lasso(table, Y, n_jobs=n_jobs)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert len(read) < 50
