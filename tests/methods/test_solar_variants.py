"""The paths that rank for solar's variants, and designs on which each variant should win."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

import varsel
from tests import references
from tests.certificates import gradients, violations
from tests.draws import NEARLY_SINGULAR, draw, every_design, fewer, prepared, regular_designs, seeds
from varsel._core.descent.descent import Descent
from varsel._core.descent.entry_search import separate_entries
from varsel._core.descent.fused import Fused
from varsel._core.lars.group_lar import group_path
from varsel._data.input import check_problem
from varsel._fitting.null_fit import null_fit
from varsel.datasets import make_solar

NOT_IN_SOLAR = ["fit_intercept", "standardize", "positive"]


def dense(points, p):
    levels, intercepts, starts, columns, values = points.export()
    coefs = np.zeros((len(levels), p))
    coefs[np.repeat(np.arange(len(levels)), np.diff(starts)), columns] = values
    return levels, coefs, intercepts


@regular_designs
@fewer(4)
@given(seed=seeds)
def test_groups_on_the_path_have_equal_correlations_and_no_other_has_more(design, seed):
    X, y, options = draw(design, seed, without=NOT_IN_SOLAR)
    p = X.shape[1]
    groups = np.unique(np.random.default_rng(seed).integers(1 + p // 3, size=p), return_inverse=True)[1]
    start = null_fit(check_problem(X, y, **options))
    order, knots = group_path(
        start, np.argsort(groups, kind="stable"), np.r_[0, np.cumsum(np.bincount(groups))]
    )
    X, y, weights, scales = prepared(X, y, **options)
    alphas, coefs, _ = dense(knots, p)
    residuals, sizes = y - coefs * scales @ X.T, np.zeros((len(alphas), groups.max() + 1))
    for group in range(groups.max() + 1):
        members = (groups == group) & (weights > 0) & (weights < np.inf)
        if members.any():
            basis, values, _ = np.linalg.svd(X[:, members], full_matrices=False)
            basis = basis[:, values > 1e-7 * values[0]]
            sizes[:, group] = (
                np.sqrt(np.mean((residuals @ basis) ** 2, axis=1) / len(y)) / weights[members].mean()
            )
    slack = 1e-7 * (y.std() + 1e-4 * np.abs(coefs * scales).sum(axis=1).max())
    assert alphas[-1] == 0 and np.all(np.diff(alphas) <= 0)
    assert np.all(sizes <= alphas[:, None] + slack)
    for stage, group in enumerate(order):
        assert_allclose(
            sizes[stage + len(alphas) - 1 - len(order) :, group],
            alphas[stage + len(alphas) - 1 - len(order) :],
            atol=slack,
        )


def fused_violation(coef, pulls, bounds, fusion):
    """By how much the interval of possible subgradients of each difference misses its allowed values."""
    low = high = worst = 0
    for j, (value, pull, bound) in enumerate(zip(coef, pulls, bounds, strict=True)):
        low += (bound if value > 0 else -bound) - pull
        high += (-bound if value < 0 else bound) - pull
        if j == len(coef) - 1:
            least = most = 0
        else:
            rise = coef[j + 1] - value
            tied = abs(rise) <= 1e-13 * abs(value)
            least, most = (-fusion, fusion) if tied else (np.sign(rise) * fusion,) * 2
        worst = max(worst, low - most, least - high)
        low, high = np.clip([low, high], least, most)
    return worst


@every_design
@fewer(4)
@given(seed=seeds)
def test_fused_fits_are_optimal(design, seed):
    X, y, options = draw(design, seed, without=NOT_IN_SOLAR)
    fusion, start = [0.01, 0.3, 1, 10][seed % 4], null_fit(check_problem(X, y, **options))
    fused = Fused(start, fusion, 1e-9)
    stages = fused.entry_stages(min(X.shape), 1e-6 * start.alpha_max)
    assert fused.status == "complete"
    alphas, coefs, intercepts = dense(fused.fits, X.shape[1])
    _, centred, weights, scales = prepared(X, y, **options)
    chain = (weights > 0) & (weights < np.inf)
    for point in range(len(alphas) - 1, -1, -max(len(alphas) // 4, 1)):
        (pulls,), (coef,) = gradients(X, y, coefs[point], intercepts[point], options.get("sample_weight"))
        alpha, slack = alphas[point], 1e-6 * alphas[point] + 1e-10 * (y.std() + np.abs(coef).sum())
        assert fused_violation(coef[chain], pulls[chain], alpha * weights[chain], alpha * fusion) <= slack
        assert np.abs(pulls[weights == 0]).max(initial=0) <= slack
    if design not in NEARLY_SINGULAR and len(alphas):
        rounding = 1e-9 * alphas[:, None] + 1e-11 * np.sqrt(np.mean(centred**2))
        firsts = np.argmax(np.abs(coefs * scales) > rounding, axis=0)[stages >= 0]
        assert_array_equal(stages[stages >= 0], np.searchsorted(np.sort(firsts), firsts))


def test_the_check_of_fused_fits_can_fail():
    assert fused_violation(np.array([1.0, 1, 0]), np.array([1.5, 1, -1]), np.ones(3), 0.5) == 0
    assert fused_violation(np.array([1.0, 1, 0]), np.array([1.7, 0.8, -1]), np.ones(3), 0.5) > 0.1


@pytest.mark.parametrize("shape", [(60, 20), (30, 80)])
def test_the_elastic_net_order_is_that_of_a_fine_certified_grid(shape):
    data = make_solar(*shape, random_state=0)
    problem = check_problem(data.X, data.y / data.y.std())
    descent = Descent(null_fit(problem), 0.4, 1e-10)
    separate_entries(descent, 15, 0)
    grid = varsel.lasso_path(data.X, problem.y, l1_ratio=0.4, n_alphas=6000, tol=1e-10)
    assert violations(data.X, problem.y, grid.alphas, grid.coefs, grid.intercepts, l1_ratio=0.4).max() < 1e-9
    assert_array_equal(descent.entry_order()[:15], grid.entry_order[:15])


@pytest.mark.parametrize("shape", [(100, 20), (50, 90)])
def test_each_variant_contains_plain_solar(shape):
    data = make_solar(*shape, random_state=0)
    scores = lambda **options: varsel.solar(data.X, data.y, random_state=0, **options).scores  # noqa: E731
    assert_array_equal(scores(groups=np.arange(shape[1])), scores())
    assert_array_equal(scores(l1_ratio=1), scores(solver="cd"))
    assert_array_equal(scores(fusion=0), scores(solver="cd"))
    assert_array_equal(np.argsort(-scores(fusion=1e-7))[:5], np.argsort(-scores(solver="cd"))[:5])


def test_forward_selection_ranks_and_every_score_is_a_cut():
    data = make_solar(200, 300, random_state=0)
    result = varsel.solar(
        data.X, data.y, solver="forward", scheme="solarpy", n_subsamples=1, cuts="all", random_state=0
    )
    rng = np.random.default_rng(0)
    rows = rng.permutation(np.sort(rng.permutation(200)[40:]))[:144]
    order = varsel.forward_path(data.X[rows], data.y[rows]).entry_order
    assert_allclose(result.scores[order], 1 - np.arange(len(order)) / 300)
    assert_allclose(result.tuning.parameters["cut"], [np.inf, *result.scores[order]])


def test_adaptive_scores_are_plain_scores_times_coefficients():
    data = make_solar(50, 60, random_state=0)
    plain, adaptive = (
        varsel.solar(data.X, data.y, adaptive=flag, random_state=0).scores for flag in (False, True)
    )
    rows, top = np.random.default_rng(0).permutation(50)[10:], np.argsort(-plain, kind="stable")[:20]
    expected = (
        plain
        * np.abs(references.least_squares(data.X[rows], data.y[rows], top)[1])
        * data.X[rows].std(axis=0)
    )
    assert_allclose(adaptive, expected / expected.max(), atol=1e-12)


def categoricals(rng):
    """Two of 25 five-level factors matter, with all their dummies."""
    X = np.hstack([np.eye(5)[rng.integers(5, size=150)] for _ in range(25)])
    return X, X[:, :10] @ np.tile([-1, -0.5, 0, 0.5, 1], 2) + rng.normal(size=150), np.arange(10)


def a_decoy(rng):
    """Five columns with no effect are more correlated with y than the true ones are."""
    X = rng.normal(size=(150, 40))
    X[:, 4:9] = X[:, :4].sum(axis=1, keepdims=True) / 2 + 0.5 * X[:, 4:9]
    return X, X[:, :4].sum(axis=1) + rng.normal(size=150), np.arange(4)


def correlated_blocks(rng):
    """Two blocks of six near copies matter, as in Zou and Hastie's example for the elastic net."""
    X = rng.normal(size=(100, 80))
    X[:, :12] = np.repeat(rng.normal(size=(100, 2)), 6, axis=1) + 0.1 * X[:, :12]
    return X, X[:, :12].sum(axis=1) / 2 + rng.normal(size=100), np.arange(12)


def a_plateau(rng):
    """Fifteen neighbours have the same small effect."""
    X = rng.normal(size=(120, 150))
    return X, X[:, 60:75].sum(axis=1) * 0.4 + rng.normal(size=120), np.arange(60, 75)


@pytest.mark.parametrize(
    ("design", "options"),
    [
        (categoricals, {"groups": np.arange(125) // 5}),
        (a_decoy, {"adaptive": True}),
        (correlated_blocks, {"l1_ratio": 0.2}),
        (a_plateau, {"fusion": 1.0}),
    ],
    ids=["grouped", "adaptive", "elastic net", "fused"],
)
@pytest.mark.parametrize("method", [varsel.solar, varsel.bsolar])
def test_each_variant_beats_plain_solar_on_its_own_ground(method, design, options, rng):
    gains = []
    for seed in range(30):
        X, y, truth = design(rng)
        supports = (method(X, y, random_state=seed, **own).support for own in ({}, options))
        gains.append(np.subtract(*(len(np.setxor1d(support, truth)) for support in supports)))
    assert np.mean(gains) > 2 * np.std(gains, ddof=1) / np.sqrt(30)


@pytest.mark.parametrize("fit", [varsel.solar, partial(varsel.solar, adaptive=True), varsel.bsolar])
def test_a_categoricals_dummies_are_chosen_together(fit, rng):
    X, y, _ = categoricals(rng)
    shuffled = rng.permutation(125)
    labels = [f"factor {j // 5}" for j in shuffled]
    support = shuffled[fit(X[:, shuffled], y, groups=labels, random_state=0).support]
    assert {0, 5} <= set(support) and set(np.bincount(support // 5)) <= {0, 5}


def test_penalty_factors_act_inside_groups(small):
    factors = np.where(np.arange(12) == 1, np.inf, np.where(np.arange(12) == 11, 0, 1))
    support = varsel.solar(
        *small, groups=np.arange(12) // 3, penalty_factor=factors, rule="1se", random_state=0
    ).support
    assert_array_equal(support, [0, 2, 3, 4, 5, 11])


def test_the_one_standard_error_rule_cuts_higher():
    data = make_solar(100, 100, noise=3, random_state=0)
    pairs = [
        [varsel.solar(data.X, data.y, rule=r, random_state=s).cut for r in ("min", "1se")] for s in range(8)
    ]
    assert np.diff(pairs).min() >= 0 and np.diff(pairs).max() > 0


def test_the_tuned_threshold_is_judged_by_rows_that_had_no_say(rng):
    """On noise, frequencies counted on all rows would make the loosest threshold look best."""
    errors = []
    for seed in range(10):
        X, y = rng.normal(size=(60, 200)), rng.normal(size=60)
        errors.append(varsel.bsolar(X, y, threshold="cv", cv=3, random_state=seed).tuning.errors / y.var())
    assert 1 < np.mean(errors, axis=0)[0] < np.mean(errors, axis=0)[-1]


def test_the_tuned_threshold_falls_when_signals_are_weak():
    data = make_solar(120, 100, coefficients=np.full(15, 0.45), correlation=0, random_state=0)
    result = varsel.bsolar(data.X, data.y, threshold="cv", n_resamples=10, cv=5, random_state=0)
    assert_allclose(result.tuning.parameters["threshold"], np.arange(10, 0, -1) / 10)
    assert result.threshold == result.tuning.best["threshold"] < 0.9
    assert_array_equal(result.support, np.flatnonzero(result.frequencies >= result.threshold))
