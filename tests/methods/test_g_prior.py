"""best_subset with Zellner's prior, and its search for a given size or criterion."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import varsel
from bench._designs import chain, dummies, planted, spectra
from tests.entry_points import at_a_limit
from tests.subset_reference import all_subsets

best_subset = partial(varsel.best_subset, prior="g")
seeds = st.integers(0, 2**32 - 1)


@pytest.fixture
def sampling(monkeypatch):
    """Makes small problems take the route of large ones."""
    monkeypatch.setattr("varsel.methods._subset.zellner.local_search._ENUMERATED", 0)
    monkeypatch.setattr("varsel.methods._subset.zellner.local_search._PROVED", 0)


def problem(rng, n=40, p=8, rho=0.8, count=3, ratio=2):
    X = chain(n, p, rho, rng) * 10 ** rng.uniform(-3, 3, p) + rng.standard_normal(p)
    return X, X @ planted(X, count, ratio, rng) + rng.standard_normal(n)


def factors(rng, n=60):
    """Three factors with all their levels, two of which share a level, and three numbers."""
    a, b, c = rng.integers(3, size=n), rng.integers(1, 4, size=n), rng.integers(2, size=n)
    b[a == 0] = 0
    X = np.hstack([np.eye(3)[a], np.eye(4)[b], np.eye(2)[c], chain(n, 3, 0.7, rng)])
    y = 0.8 * (a == 1) + 0.9 * (b == 2) + 0.4 * X[:, 9] + 0.7 * rng.standard_normal(n)
    return X, y, [[0, 1, 2], [3, 4, 5, 6], [7, 8], [9], [10], [11]]


def test_diabetes(diabetes):
    result = best_subset(*diabetes)
    assert result.exact and result.n_steps == result.inclusion_error == 0
    assert_array_equal(result.support, [1, 2, 3, 6, 8])
    assert_array_equal(result.best_sets[6], [1, 2, 3, 4, 5, 8])
    assert_allclose([result.score, result.best_scores[6]], [133.5464, 133.2439], atol=5e-5)
    assert result.probability == pytest.approx(0.275, abs=5e-4)
    assert_allclose(result.inclusion, [0.058, 0.973, 1, 1, 0.572, 0.383, 0.571, 0.214, 1, 0.092], atol=5e-4)


def test_the_search_and_the_sampler_find_them_too(diabetes, sampling):
    result = best_subset(*diabetes, n_steps=5000, random_state=0)
    assert not result.exact and result.score == pytest.approx(133.5464, abs=5e-5)
    assert_allclose(result.inclusion, [0.058, 0.973, 1, 1, 0.572, 0.383, 0.571, 0.214, 1, 0.092], atol=0.03)


def assert_matches(result, reference, X, tolerance):
    assert tuple(result.support) == reference.best
    assert result.score == pytest.approx(reference.scores.max(), abs=1e-7)
    assert result.probability == pytest.approx(reference.chances.max(), abs=tolerance)
    assert_allclose(result.inclusion, reference.chances @ reference.holds, atol=tolerance)
    fitted = (X - X.mean(axis=0)) @ (reference.chances @ reference.coefs)
    averaged = result.predict(X, averaged=True)
    assert_allclose(averaged - averaged.mean(), fitted, atol=2 * tolerance * np.abs(fitted).max())


@given(seeds)
def test_enumeration_is_exact(seed):
    X, y = problem(np.random.default_rng(seed))
    result, reference = best_subset(X, y), all_subsets(X, y)
    assert_matches(result, reference, X, 1e-6)
    assert result.predict(X, averaged=True).mean() == pytest.approx(y.mean())
    for size, score in result.best_scores.items():
        assert score == pytest.approx(reference.scores[reference.sizes == size].max(), abs=1e-6)
    assert list(result.best_sets) == list(range(9))


@pytest.mark.parametrize("is_sampled", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_forced_excluded_and_favoured_columns(seed, is_sampled, request):
    if is_sampled:
        request.getfixturevalue("sampling")
    X, y = problem(np.random.default_rng(seed))
    result = best_subset(X, y, penalty_factor=[0, 0, 1, 1, 0.2, 5, 1, np.inf], n_steps=6000, random_state=0)
    groups = [[j] for j in range(2, 7)]
    reference = all_subsets(X, y, groups=groups, forced=[0, 1], odds=[1, 1, 5, 0.2, 1])
    assert_matches(result, reference, X, 0.03 if is_sampled else 1e-6)


@pytest.mark.parametrize("is_sampled", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_groups_count_their_rank_even_where_they_overlap(seed, is_sampled, request):
    if is_sampled:
        request.getfixturevalue("sampling")
    X, y, groups = factors(np.random.default_rng(seed))
    result = best_subset(X, y, groups=dict(enumerate(groups)), n_steps=6000, random_state=0)
    assert_matches(result, all_subsets(X, y, groups=groups), X, 0.03 if is_sampled else 1e-6)


@pytest.mark.parametrize("is_sampled", [False, True])
def test_stand_ins_are_those_present_when_the_chosen_one_is_not(is_sampled, rng, request):
    if is_sampled:
        request.getfixturevalue("sampling")
    X = rng.standard_normal((80, 8))
    X[:, 1:4] = X[:, [0]] + 0.2 * X[:, 1:4]
    y = X[:, :4].mean(axis=1) + X[:, 5] + 1.5 * rng.standard_normal(80)
    result, reference = best_subset(X, y, n_steps=6000, random_state=0), all_subsets(X, y)
    chosen, holds = result.support[0], reference.holds
    weights = np.array(
        [reference.chances @ (holds[:, j] & (~holds[:, chosen] | (j == chosen))) for j in range(4)]
    )
    shares = result.stand_ins[f"x{chosen}"]
    assert len(shares) > 2 and sum(shares.values()) >= 0.95 and list(result.stand_ins["x5"]) == ["x5"]
    expected = [weights[int(name[1:])] / weights.sum() for name in shares]
    assert_allclose(list(shares.values()), expected, atol=0.02 if is_sampled else 1e-6)
    assert f"x{chosen} stands for one of: {next(iter(shares))} (" in result.summary()


@pytest.mark.parametrize("p", [10, 100, 700])
def test_copies_share_equally_and_the_first_is_chosen(p, rng):
    X = rng.standard_normal((60, p))
    X[:, 7], X[:, 9] = 3 - 1e4 * X[:, 2], X[:, 2]
    result = best_subset(X, 2 * X[:, 9] + 2 * X[:, 4] + rng.standard_normal(60), random_state=0)
    assert {2, 4, 7, 9} & set(result.support) == {2, 4}
    assert result.stand_ins["x2"] == pytest.approx(dict.fromkeys(["x2", "x7", "x9"], 1 / 3))
    assert_allclose(result.inclusion[[2, 7, 9]], 1 / 3)


@pytest.mark.parametrize("criterion", ["bic", "ebic"])
@given(seed=seeds)
def test_information_criteria(criterion, seed):
    X, y = problem(np.random.default_rng(seed))
    result, reference = best_subset(X, y, criterion=criterion), all_subsets(X, y, criterion=criterion)
    assert result.exact and tuple(result.support) == reference.best
    assert result.score == pytest.approx(reference.scores.max(), abs=1e-7)
    assert_allclose(result.inclusion, best_subset(X, y).inclusion)


@pytest.mark.parametrize(("n", "p", "is_proved"), [(60, 9, True), (60, 26, True), (20, 26, False)])
@pytest.mark.parametrize("size", [0, 1, 3])
def test_a_given_size_gets_the_least_error(n, p, is_proved, size, rng):
    X, y = problem(rng, n, p, count=6)
    result, reference = best_subset(X, y, size=size, random_state=0), all_subsets(X, y, most=max(size, 1))
    best = np.where(reference.sizes == size, reference.scores, -np.inf).argmax()
    assert tuple(result.support) == reference.sets[best] and result.exact == (is_proved or size < 2)
    assert result.score == pytest.approx(reference.scores[best], abs=1e-6)


def test_a_size_counts_forced_columns_and_whole_groups(rng):
    X, y, groups = factors(rng)
    result = best_subset(X, y, size=2, groups=dict(enumerate(groups)), penalty_factor={11: 0})
    assert list(result.support) in [[*group, 11] for group in groups]
    assert_array_equal(result.best_sets[2], result.support)
    with pytest.raises(ValueError, match="size is 0, but penalty_factor forces in 1"):
        best_subset(X, y, size=0, penalty_factor={11: 0})
    with pytest.raises(ValueError, match=r"size is 11, but .* dependent"):
        best_subset(X, y, size=11)


def test_cross_validation_scores_the_best_set_of_each_size(rng):
    (X, y), rows = problem(rng, 60), np.arange(60)
    folds = [(rows[rows % 3 != k], rows[rows % 3 == k]) for k in range(3)]
    result = best_subset(X, y, cv=folds)
    errors = [
        np.mean(
            [
                (y[test] - best_subset(X[train], y[train], size=size).predict(X[test])) ** 2
                for train, test in folds
            ]
        )
        for size in range(4)
    ]
    assert_allclose(result.tuning.errors[:4], errors)
    assert result.criterion == "cv" and len(result.support) == result.tuning.best["size"]


def test_columns_that_mask_each_other_are_found(rng):
    X = rng.standard_normal((100, 300))
    X[:, 1:6] += 1.5 * X[:, [0]]
    y = X[:, 1:6].sum(axis=1) - 7.5 * X[:, 0] + 0.3 * rng.standard_normal(100)
    assert set(range(6)) <= set(best_subset(X, y, random_state=0).support)


@pytest.mark.parametrize("shape", [(80, 300), (50, 900)])
def test_threads_and_sparse_storage_change_nothing(shape, rng):
    X = rng.standard_normal(shape) * (rng.random(shape) < 0.3)
    y = X @ planted(X, 4, 4, rng) + rng.standard_normal(len(X))
    for data in (X, sparse.csc_array(X)):
        one, two = (best_subset(data, y, n_steps=150, random_state=1, n_jobs=jobs) for jobs in (1, 2))
        assert_array_equal(one.inclusion, two.inclusion)
        assert one.stand_ins == two.stand_ins
        assert_allclose(one.inclusion, best_subset(X, y, n_steps=150, random_state=1).inclusion, atol=1e-8)


def test_large_data_draws_by_clocks_with_the_same_chances(rng):
    """Columns that are kept out make the rows of X'X costly, and leave the posterior as it is."""
    X, y = problem(rng, 300, 24, ratio=0.1)
    exact = best_subset(X, y, n_steps=8000, random_state=0)
    padded, factors = np.hstack([X, rng.standard_normal((300, 2500))]), np.repeat([1, np.inf], [24, 2500])
    one, two = (
        best_subset(padded, y, penalty_factor=factors, n_steps=4000, random_state=0, n_jobs=j) for j in (1, 2)
    )
    assert_allclose(one.inclusion[:24], exact.inclusion, atol=0.04)
    assert_array_equal(one.inclusion, two.inclusion)


def test_chains_that_disagree_warn(rng):
    with pytest.warns(varsel.LimitWarning, match="chains disagree.*n_steps"):
        best_subset(*problem(rng, 40, 600, 0.95, 8, 5), n_steps=2, random_state=0)


def test_noise_is_rarely_selected(rng):
    fits = [best_subset(rng.standard_normal((60, 100)), rng.standard_normal(60)) for _ in range(200)]
    assert np.mean([len(fit.support) > 0 for fit in fits]) <= 0.05


@at_a_limit
@pytest.mark.parametrize("kind", ["weights", "clusters"])
def test_survey_weights_and_clusters_do_not_pass_for_more_rows(kind, rng):
    labels, found = np.arange(200) // 10, []
    for _ in range(40):
        data = rng.standard_normal((200, 31)) + (kind == "clusters") * rng.standard_normal((20, 31))[labels]
        options = (
            {"clusters": labels} if kind == "clusters" else {"sample_weight": rng.lognormal(0, 1.5, 200)}
        )
        found.append(len(best_subset(data[:, 1:], data[:, 0], random_state=0, **options).support))
    assert np.mean(found) < 0.25


def test_weights_that_are_precisions_keep_the_sample_size(rng):
    X, weights = rng.standard_normal((400, 30)), rng.lognormal(0, 1.5, 400)
    y = 0.2 * X[:, 3] + rng.standard_normal(400) / np.sqrt(weights)
    assert best_subset(X, y, sample_weight=weights, random_state=0).inclusion[3] > 0.99


@at_a_limit
@pytest.mark.parametrize("make", ["spectra", "dummies"])
def test_the_stated_score_is_true_on_nearly_dependent_columns(make, rng):
    X, y = (
        spectra(60, 200, 1e-4, rng)
        if make == "spectra"
        else (X := dummies(120, 150, rng), X[:, 20] + X[:, 40])
    )
    y = y + 0.05 * rng.standard_normal(len(y))
    result = best_subset(X, y, n_steps=400, random_state=0)
    chosen, p, k = result.support, np.count_nonzero(np.ptp(X, axis=0)), len(result.support)
    alone = all_subsets(X[:, chosen], y, groups=[list(range(k))]).scores[1]
    prior = np.sum(np.log(np.arange(1, k + 1) / (2 * p - np.arange(1, k + 1))))
    assert result.score == pytest.approx(alone + prior, abs=1e-3)


def test_no_noise_gives_the_true_set(rng):
    X = chain(50, 200, 0.5, rng)
    result = best_subset(X, X[:, [3, 50, 120]] @ [1, -2, 3], random_state=0)
    assert_array_equal(result.support, [3, 50, 120])
    assert_allclose(result.inclusion[result.support], 1)


def test_bic_on_wide_data_warns_of_its_limit(rng):
    with pytest.warns(varsel.LimitWarning, match="near its limit of 14 columns"):
        best_subset(*problem(rng, 30, 300), criterion="bic", random_state=0)


def test_repeated_names_stay_apart(rng):
    X = rng.standard_normal((50, 3))
    frame = pd.DataFrame(X[:, [0, 0, 1, 2]], columns=["a", "a", "b", "c"])
    result = best_subset(frame, 3 * X[:, 0] + rng.standard_normal(50))
    assert result.stand_ins == {"a [0]": pytest.approx({"a [0]": 0.5, "a [1]": 0.5})}
