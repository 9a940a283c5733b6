import pickle
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import varsel
from bench._designs import chain
from bench.studies._modest_effects import NOISES, draw
from tests.entry_points import at_a_limit
from tests.subset_reference import all_subsets
from varsel.methods._subset.candidates import choose


@pytest.fixture
def triplets(rng):
    """a, b and c cannot be told apart; d stands out, and the factor f too."""
    X = pd.DataFrame(rng.standard_normal((150, 8)), columns=[*"abcd", "<b>e</b>", *"ghi"])
    X[["a", "b", "c"]] = X[["g"]].to_numpy() + 0.01 * X[["a", "b", "c"]]
    X["g"], X["f"] = rng.standard_normal(150), rng.choice(list("pqr"), 150)
    return X, X["b"] + X["d"] + X["<b>e</b>"] + 2 * (X["f"] == "q") + rng.standard_normal(150)


@pytest.mark.parametrize("prior", ["learned", "g"])
def test_like_columns_share_a_set(triplets, prior):
    fit = varsel.best_subset(*triplets, prior=prior)
    found = fit.discoveries()
    assert sorted(map(sorted, found.sets)) == [["<b>e</b>"], ["a", "b", "c"], ["d"], ["f"]]
    assert len(found) == 4 and found.fdr == 0.1 and found.probabilities.min() > 0.99
    assert fit.inclusion[:3].max() < 0.6
    assert fit.summary().splitlines()[1].startswith("4 discoveries at a false discovery rate of 0.1")
    assert "rests on the model" in found.summary() and "<b>e" not in found._repr_html_()
    assert pickle.loads(pickle.dumps(found)).sets == found.sets


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_the_frame_has_a_row_for_each_variable_of_each_set(triplets, library):
    found = (fit := varsel.best_subset(*triplets)).discoveries()
    frame = found.to_frame(library=library)
    assert list(frame.columns) == ["set", "variable", "size", "probability", "inclusion"]
    for number, name, size, chance, own in zip(*(frame[column] for column in frame.columns), strict=True):
        assert name in found.sets[number] and size == len(found.sets[number])
        assert chance == found.probabilities[number]
        assert own == fit.inclusion[[feature.split("=")[0] for feature in fit.feature_names].index(name)]


def test_forced_variables_are_not_discovered_and_none_may_be(triplets, rng):
    assert ("d",) not in varsel.best_subset(*triplets, penalty_factor={"d": 0}).discoveries().sets
    found = varsel.best_subset(triplets[0], rng.standard_normal(150)).discoveries()
    assert found.sets == () and len(found.to_frame()) == found.expected_false == 0
    assert found.summary().startswith("0 discoveries")


@pytest.mark.parametrize("fdr", [0, 1, -0.1, 10, np.nan, "0.1", None])
def test_a_bad_rate_is_named(small, fdr):
    with pytest.raises((ValueError, TypeError), match="fdr"):
        varsel.best_subset(*small, prior="g").discoveries(fdr)


@given(st.integers(0, 2**32 - 1))
def test_the_g_prior_gives_sets_their_summed_probability(seed):
    rng = np.random.default_rng(seed)
    X = chain(40, 8, 0.95, rng)
    y = 0.7 * X[:, 3] + rng.standard_normal(40)
    found, exact = varsel.best_subset(X, y, prior="g").discoveries(0.3), all_subsets(X, y)
    summed = [
        exact.chances @ exact.holds[:, [int(name[1:]) for name in one]].any(axis=1) for one in found.sets
    ]
    assert_allclose(found.probabilities, summed, atol=0.002)


@given(st.integers(0, 2**32 - 1), st.floats(0.01, 0.5))
def test_the_choice_is_disjoint_and_within_the_rate(seed, fdr):
    rng = np.random.default_rng(seed)
    sets = [one for size in (1, 2, 3) for one in combinations(range(8), size) if rng.random() < 0.3]
    candidates = dict(zip(sets, (1 - rng.random(len(sets)) ** 2 / 2).tolist(), strict=True))
    chosen = choose(candidates, fdr)
    assert len({column for one in chosen for column in one}) == sum(map(len, chosen))
    assert sum(1 - candidates[one] for one in chosen) <= fdr * len(chosen) + 1e-12
    assert bool(chosen) == any(1 - chance <= fdr for chance in candidates.values())


@at_a_limit
@pytest.mark.parametrize(("copies", "sizes"), [(20, [20]), (80, [])])
def test_more_like_columns_than_a_set_may_hold_are_mentioned(copies, sizes, rng):
    X = rng.standard_normal((100, 100))
    X[:, :copies] = X[:, [0]]
    found = varsel.best_subset(X, X[:, 0] + rng.standard_normal(100), n_steps=2000).discoveries(0.01)
    assert list(map(len, found.sets)) == sizes and ("too many for a set" in found.summary()) == (not sizes)


@pytest.mark.parametrize("prior", ["learned", "g"])
def test_a_set_takes_its_near_copy_and_not_a_correlated_effect(prior, rng):
    X = rng.standard_normal((100, 30)) + 1.5 * rng.standard_normal((100, 1))
    X[:, 3] = X[:, 2] + 0.001 * X[:, 3]
    found = varsel.best_subset(X, X[:, :3].sum(axis=1) + rng.standard_normal(100), prior=prior).discoveries(
        0.01
    )
    assert sorted(map(sorted, found.sets)) == [["x0"], ["x1"], ["x2", "x3"]]


def test_a_looser_rate_buys_a_smaller_set():
    candidates = {(0,): 0.85, (0, 1): 0.99, (2,): 0.6}
    assert choose(candidates, 0.05) == [(0, 1)] and choose(candidates, 0.2) == [(0,)]
    assert choose(candidates, 0.3) == [(0,), (2,)]


@at_a_limit
def test_the_rate_holds_on_modest_effects(rng):
    X, shares, n_true = chain(200, 60, 0.85, rng), [], 0
    for kind in NOISES * 20:
        y, truth = draw(X, 6, 0.4, kind, rng)
        found = varsel.best_subset(X, y, n_steps=60).discoveries()
        is_true = [truth[[int(name[1:]) for name in one]].any() for one in found.sets]
        shares.append(is_true.count(False) / max(len(is_true), 1))
        n_true += sum(is_true)
    assert np.mean(shares) <= 0.12 and n_true > 3 * len(shares)


@pytest.mark.parametrize("file", ["best_subset-0.1.pickle", "with_factors/best_subset-0.1.pickle"])
def test_an_older_result_discovers_single_variables(file):
    fit = pickle.loads((Path(__file__).parents[1] / "stored" / file).read_bytes())[0]
    assert fit.prior == "g" and fit.noise_df is None
    assert {names[0] for names in fit.discoveries(0.01).sets} >= set(
        fit._variables_of(np.flatnonzero(fit.inclusion > 0.99))
    )
