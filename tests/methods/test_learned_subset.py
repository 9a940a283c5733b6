"""best_subset at its defaults: the sampler against plain sums, and the faults of real tables."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.special import logsumexp

import varsel
from bench._designs import chain
from tests import posterior_reference as reference
from tests.entry_points import at_a_limit
from tests.likelihoods import FAMILIES, planted, respond
from varsel import best_subset
from varsel._data.input import check_problem
from varsel._fitting.design_effect import cautious_sample_size

LONG = {"n_steps": 30_000, "random_state": 0}
separates = pytest.mark.filterwarnings("ignore::varsel.SeparationWarning")


@pytest.fixture(params=["few levels", "many levels"])
def either_route(request, monkeypatch):
    if request.param == "many levels":
        monkeypatch.setattr("varsel.methods._subset.learned.prior._FEW_LEVELS", 1)


def doubtful(rng, n=40):
    """Two like columns, and a factor with unequal levels that goes with them. None is sure."""
    level = rng.choice(4, n, p=[0.5, 0.25, 0.15, 0.1])
    level[:4], X = range(4), chain(n, 2, 0.85, rng)
    X += 0.6 * level[:, None]
    y = 0.3 * X[:, 0] + 0.7 * (level == 1) + rng.standard_normal(n)
    return pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "f": pd.Categorical(level)}), y, [*X.T, np.eye(4)[level]]


@pytest.mark.parametrize("seed", range(3))
def test_normal_noise_against_the_sum_over_all_slabs(seed, either_route):
    X, y, variables = doubtful(np.random.default_rng(seed))
    fit, (holds, logs, fitted) = (
        best_subset(X, y, noise="normal", **LONG),
        reference.with_normal_noise(variables, y),
    )
    chances = reference.normalised(logs)
    assert_allclose(fit.inclusion[:3], chances @ holds, atol=0.012)
    assert_allclose(fit.predict(X, averaged=True), y.mean() + chances @ fitted, atol=0.02)
    is_chosen = (holds == np.isin(X.columns, fit.selected_variables)).all(axis=1)
    assert fit.probability == pytest.approx(chances[is_chosen].sum(), abs=0.012)
    for names, chance in zip((found := fit.discoveries(0.5)).sets, found.probabilities, strict=True):
        assert chance == pytest.approx(chances @ holds[:, np.isin(X.columns, names)].any(axis=1), abs=0.012)


@pytest.mark.parametrize("seed", range(4))
def test_scores_are_log_posterior_odds(seed):
    rng = np.random.default_rng(seed)
    X = chain(200, 3, 0.6, rng)
    y = X @ [1, 0.2, 0] + rng.standard_normal(200)
    fit, (holds, logs, _) = best_subset(X, y, noise="normal"), reference.with_normal_noise(X.T, y)
    odds = {
        tuple(np.flatnonzero(one)): logsumexp(logs[(holds == one).all(axis=1)]) - logs[0]
        for one in np.unique(holds, axis=0)
    }
    assert tuple(fit.support) == max(odds, key=lambda one: odds[one] - len(one) * np.log(4 / 3))
    assert fit.score == fit.best_scores[len(fit.support)]
    assert list(fit.best_sets) == [0, 1, 2, 3]
    expected = [odds[tuple(one)] for one in fit.best_sets.values()]
    assert_allclose(list(fit.best_scores.values()), expected, atol=0.3)


@at_a_limit
def test_many_doubtful_effects_do_not_leave_the_set_empty():
    sizes = []
    for seed in range(30):
        X = (rng := np.random.default_rng(seed)).standard_normal((100, 50))
        fit = best_subset(X, X[:, :10].sum(axis=1) + 2.8 * rng.standard_normal(100), n_steps=200)
        sizes.append((len(fit.support), len(fit.discoveries(0.2))))
    assert all(chosen > 0 for chosen, found in sizes if found > 1) and np.mean(sizes) > 3


def test_forced_excluded_and_favoured_variables(rng, either_route):
    X, y, (a, b, levels) = doubtful(rng)
    X["out"], X["z"] = y, (z := rng.standard_normal(40))
    fit = best_subset(X, y, noise="normal", penalty_factor={"f": 0, "out": np.inf, "a": 4, "z": 0.2}, **LONG)
    holds, logs, _ = reference.with_normal_noise([a, b, z], y, levels[:, 1:], [0.25, 1, 5])
    assert_allclose(fit.inclusion[[0, 1, 7]], reference.normalised(logs) @ holds, atol=0.012)
    assert_array_equal(fit.inclusion[2:7], [1, 1, 1, 1, 0])


@pytest.mark.parametrize("seed", range(3))
def test_student_noise_against_quadrature(seed):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal(30)
    y = 0.5 * x + rng.standard_t(3, 30)
    fit = best_subset(x[:, None], y, **LONG)
    assert fit.inclusion[0] == pytest.approx(reference.with_student_noise(x, y), abs=0.012)


@separates
@pytest.mark.parametrize("family", sorted(set(FAMILIES) - {"gaussian", "gamma"}))
@pytest.mark.parametrize("seed", range(2))
def test_likelihoods_against_quadrature(family, seed):
    """On so few rows the quadratic model is poor, and only the exact test can make this hold."""
    rng = np.random.default_rng(seed)
    X = chain(30, 1 if family == "multinomial" else 2, 0.8, rng)
    y = respond(family, np.outer(X[:, 0], [0.9, 0, -0.6]), rng)
    y = (
        rng.binomial(2, 1 / (1 + np.exp(-2 * X[:, 0]))) if family == "poisson" else y
    )  # so the dispersion is 1
    fit = best_subset(X, y, family=family, n_steps=10_000, random_state=0)
    assert_allclose(fit.inclusion, reference.under_a_likelihood(X, y, family), atol=0.015)


@pytest.mark.parametrize("family", FAMILIES)
def test_seeds_agree_on_few_variables(family, rng):
    X = chain(200, 11, 0.8, rng)
    y = respond(family, X[:, [0, 4, 8]] @ (0.3 * np.array([[1, -1, 0], [-1, 0, 1], [1, 0, -1]])), rng)
    fits = [best_subset(X, y, family=family, random_state=seed) for seed in range(3)]
    assert np.ptp([fit.inclusion for fit in fits], axis=0).max() < 0.03
    assert len({fit.selected for fit in fits}) == 1


@at_a_limit
@pytest.mark.parametrize("prior", ["learned", "g"])
@pytest.mark.parametrize("family", FAMILIES)
def test_one_seed_gives_one_answer_on_any_threads(family, prior, rng):
    X, y = planted(family, rng, p=40)
    frame = pd.DataFrame(X).add_prefix("x").assign(f=pd.Categorical(rng.integers(50, size=200)))
    for data in X, sparse.csc_array(X * (np.abs(X) > 0.5)), frame.iloc[:, -6:].join(frame.iloc[:, :3]):
        one, two = (
            best_subset(data, y, family=family, prior=prior, n_steps=20, random_state=1, n_jobs=jobs)
            for jobs in (1, 2)
        )
        assert_array_equal(one.inclusion, two.inclusion)
        assert_array_equal(one.averaged_coef, two.averaged_coef)
        assert one.discoveries().sets == two.discoveries().sets


@pytest.mark.parametrize("family", FAMILIES)
def test_averaged_fit_is_near_the_refit_when_all_is_sure(family, rng):
    level, X = rng.choice(4, 1500, p=[0.5, 0.3, 0.1, 0.1]), pd.DataFrame({"a": rng.normal(5, 2, 1500)})
    X["stage"] = np.array(["I", "II", "III", "IV"])[level]
    y = respond(family, np.outer(0.4 * (X["a"] - 5) + 0.6 * level - 0.5, [1, 0, -1]), rng)
    for prior in "learned", "g":
        fit = best_subset(X, y, family=family, prior=prior, random_state=0)
        assert_allclose(fit.averaged_coef, fit.coef, atol=0.15)
        assert_allclose(fit.averaged_intercept, fit.intercept, atol=0.15)
        assert any(name.startswith("averaged_coef") for name in fit.to_frame())


def test_averaged_predictions_aim_at_the_mean_of_a_skewed_y(rng):
    X = rng.integers(2, size=(4000, 3)).astype(float)
    y = (1 + 2 * X[:, 0]) * rng.lognormal(size=4000)  # the slope of the median is 2, and of the mean 3.3
    fit = best_subset(X, y, random_state=0)
    assert fit.noise_df < 3 and "heavy tails" in fit.summary()
    assert fit.averaged_coef[0] == pytest.approx(y[X[:, 0] == 1].mean() - y[X[:, 0] == 0].mean(), abs=0.1)
    assert fit.predict(X, averaged=True).mean() == pytest.approx(y.mean())


def test_an_outlier_in_a_rare_level_is_no_effect(rng):
    X = np.column_stack([rng.standard_normal((200, 5)), np.arange(200) < 4])
    y = X[:, 0] + rng.standard_normal(200) + 15 * (np.arange(200) == 0)
    assert best_subset(X, y, prior="g").inclusion[5] > 0.95
    assert best_subset(X, y, noise="normal").inclusion[5] > 0.95
    assert (fit := best_subset(X, y)).inclusion[5] < 0.2 and fit.selected == ("x0",)


@pytest.mark.parametrize("share", [0.5, 0.8])
def test_a_y_that_is_mostly_one_value_keeps_its_effects(share, rng):
    X = rng.standard_normal((400, 10))
    latent = X[:, 0] + rng.standard_normal(400)
    assert best_subset(X, np.maximum(latent - np.quantile(latent, share), 0)).selected == ("x0",)


@pytest.mark.parametrize("slope", [0, 3, 300])
def test_a_strong_column_does_not_hide_a_factor(slope, rng):
    X = pd.DataFrame(rng.standard_normal((1000, 5)), columns=list("abcde"))
    X["state"] = pd.Categorical(state := rng.choice(50, 1000))
    y = slope * X["a"] + 0.4 * rng.standard_normal(50)[state] + rng.standard_normal(1000)
    assert "state" in best_subset(X, y, n_steps=100).selected_variables


@pytest.mark.parametrize("is_forced", [False, True])
def test_a_column_that_only_goes_with_a_wide_factor_is_not_believed(is_forced, rng):
    firm, effects = np.repeat(np.arange(200), 10), rng.standard_normal(200)
    X = pd.DataFrame(rng.standard_normal((2000, 25))).add_prefix("x").assign(firm=pd.Categorical(firm))
    X["x0"] = (
        0.1 * X["x0"] + (effects + rng.standard_normal(200))[firm] * is_forced + rng.normal(size=200)[firm]
    )
    fit = best_subset(
        X, effects[firm] + X["x1"] + rng.normal(size=2000), penalty_factor={"firm": 1 - is_forced}
    )
    assert fit.selected_variables == ("x1", "firm") and fit.inclusion[0] < 0.2


@at_a_limit
@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_clusters_allow_for_the_few_columns_that_are_constant_within_them(family, rng):
    labels, highest = np.arange(600) // 20, []
    for _ in range(30):
        X = np.hstack([rng.standard_normal((30, 3))[labels], rng.standard_normal((600, 27))])
        y = respond(family, 1.5 * rng.standard_normal((30, 3))[labels], rng)
        highest.append(best_subset(X, y, family=family, clusters=labels, n_steps=40).inclusion.max())
    assert np.mean(np.array(highest) > 0.5) <= 0.1


def test_every_column_is_examined_for_its_likeness_within_clusters(rng):
    labels, X = np.arange(200) // 20, rng.standard_normal((200, 1000))
    X[:, 0], y = rng.standard_normal(10)[labels], rng.standard_normal(10)[labels]
    first, second = (
        cautious_sample_size(check_problem(np.roll(X, shift, axis=1), y, clusters=labels), [y - y.mean()])
        for shift in (0, 1)
    )
    assert first == second < 15


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
def test_whole_weights_count_as_rows(family, rng):
    (X, y), counts = planted(family, rng, 80, 6, 0.25), rng.integers(4, size=80)
    weighted = best_subset(X, y, family=family, sample_weight=counts)
    repeated = best_subset(np.repeat(X, counts, axis=0), np.repeat(y, counts), family=family, random_state=1)
    assert_allclose(weighted.inclusion, repeated.inclusion, atol=0.03)


@pytest.mark.parametrize("family", ["poisson", "gamma"])
def test_strong_effects_do_not_pass_for_dispersion(family, rng):
    X = rng.standard_normal((150, 30))
    means = np.exp(1.5 * X[:, :3].sum(axis=1))
    y = rng.poisson(means) if family == "poisson" else rng.gamma(2, means)
    assert best_subset(X, y, family=family).selected == ("x0", "x1", "x2")


def test_copies_share_and_the_first_is_chosen(rng):
    X = rng.standard_normal((60, 100))
    X[:, 7], X[:, 9] = 3 - 1e4 * X[:, 2], X[:, 2]
    y = 2 * X[:, 9] + 2 * X[:, 4] + rng.standard_normal(60)
    for seed in range(4):
        fit = best_subset(X, y, n_steps=2000, random_state=seed)
        assert fit.selected == ("x2", "x4")
        assert fit.stand_ins["x2"] == pytest.approx(dict.fromkeys(["x2", "x7", "x9"], 1 / 3), abs=0.03)
        assert sorted(map(sorted, fit.discoveries().sets)) == [["x2", "x7", "x9"], ["x4"]]


@pytest.mark.parametrize("family", ["gaussian", "gamma"])
def test_a_forced_factor_of_pairs_does_not_shrink_the_noise(family, rng):
    X = (
        pd.DataFrame(rng.standard_normal((400, 40)))
        .add_prefix("x")
        .assign(pair=pd.Categorical(np.arange(400) // 2))
    )
    fit = best_subset(X, respond(family, np.zeros((400, 1)), rng), family=family, penalty_factor={"pair": 0})
    assert fit.inclusion[:40].sum() < 1 and fit.selected_variables == ("pair",)


def test_every_variable_may_be_in(rng):
    X = rng.standard_normal((300, 30))
    assert best_subset(X, X.sum(axis=1) + rng.standard_normal(300)).inclusion.min() > 0.99


@pytest.mark.parametrize("noise", [0, 1e-7, 1e-3])
def test_little_or_no_noise_gives_the_true_set(noise, rng):
    X = chain(50, 200, 0.5, rng)
    fit = best_subset(X, X[:, [3, 50, 120]] @ [1, -2, 0.1] + noise * rng.standard_normal(50))
    assert_array_equal(fit.support, [3, 50, 120])
    assert_allclose(fit.averaged_coef[fit.support], [1, -2, 0.1], atol=1e-3)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "multinomial"])
@pytest.mark.parametrize("option", [{"size": 2}, {"criterion": "bic"}, {"criterion": "ebic"}])
def test_the_prior_does_not_change_the_set_of_a_size_or_criterion(family, option, rng):
    X, y = planted(family, rng, p=8)
    learned, zellner = (best_subset(X, y, family=family, prior=prior, **option) for prior in ("learned", "g"))
    assert learned.selected == zellner.selected and learned.score == pytest.approx(zellner.score)
    assert_allclose(learned.inclusion, best_subset(X, y, family=family).inclusion, atol=0.03)


def test_chains_that_disagree_say_so_in_the_discoveries(rng):
    X = chain(40, 600, 0.95, rng)
    with pytest.warns(varsel.LimitWarning, match="chains disagree.*n_steps"):
        fit = best_subset(X, X[:, ::80].sum(axis=1) + rng.standard_normal(40), n_steps=2)
    assert "chains disagreed" in fit.discoveries().summary()
