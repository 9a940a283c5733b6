"""Tuning finds its own range, and says so when a limit decides. Any other warning fails a test."""

import warnings
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csc_array

import varsel
from bench import _designs
from tests.entry_points import each
from varsel._tuning import rounds

RNG = np.random.default_rng(0)
X, NOISE = RNG.standard_normal((200, 30)), RNG.standard_normal(200)
HUGE = X[:, :4] @ [1000, 1, 1, 1] + NOISE
WALKERS = {
    name: partial(getattr(varsel, name), random_state=0)
    for name in [
        "lasso",
        "elastic_net",
        "visa",
        "relaxed_lasso",
        "dantzig",
        "double_dantzig",
        "sams",
        "forward",
        "foba",
    ]
} | {
    "lasso-cd": partial(varsel.lasso, solver="cd", random_state=0),
    "lasso-sparse": lambda X, y: varsel.lasso(csc_array(X), y, random_state=0),
    "lasso-mae": partial(varsel.lasso, loss="mae", random_state=0),
    "visa-dantzig": partial(varsel.visa, variant="dantzig", cv=3, random_state=0),
    "adaptive_lasso": partial(varsel.adaptive_lasso, cv=5, gamma=[1, 2], random_state=0),
    "bolasso": partial(varsel.bolasso, n_resamples=4, random_state=0),
}


@each(WALKERS | {"stability": partial(varsel.stability_selection, max_features=5, threshold=0.75)})
@pytest.mark.parametrize("size", [1e3, 1e8])
def test_small_effects_are_found_behind_a_huge_one(fit, size):
    assert_allclose(fit(X, X[:, :4] @ [size, 1, 1, 1] + NOISE).coef[:4] - [size, 1, 1, 1], 0, atol=0.3)


@each(WALKERS)
def test_data_without_noise_ends_at_the_exact_fit(fit):
    assert_allclose(fit(X, X[:, :4] @ [3, 1, 1, 1]).coef, np.r_[3, 1, 1, 1, np.zeros(26)], atol=1e-6)


@each(WALKERS, but=["bolasso"])
def test_columns_that_matter_only_together_are_found(fit):
    data = _designs.suppressed(200, 30, np.random.default_rng(1))
    assert np.mean((data[1] - fit(*data).predict(data[0])) ** 2) < 1.5


@each({name: WALKERS[name] for name in ("lasso", "visa")})
def test_steep_counts(fit):
    data = _designs.counts(X, [5, 3, -2], np.random.default_rng(1))
    assert_allclose(fit(*data, family="poisson").coef[:3], [5, 3, -2], atol=0.1)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e5, 1e10])
def test_the_elastic_net_fits_y_in_any_units(unit):
    y = unit * (X[:, :4].sum(axis=1) + NOISE)
    assert varsel.elastic_net(X, y, random_state=0).tuning.errors.min() < 1.35 * unit**2


DESIGNS = {
    "noise": lambda rng: (X, rng.standard_normal(200)),
    "dense": lambda rng: _designs.with_signals(X, 30, 10, rng),
    "wide chain": lambda rng: _designs.with_signals(_designs.chain(60, 200, 0.9, rng), 5, 3, rng),
    "tall spectra": partial(_designs.spectra, 200, 100, 1e-4),
    "wide spectra": partial(_designs.spectra, 70, 200, 1e-5),
}


@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
@pytest.mark.parametrize("seed", range(3))
def test_the_choice_is_that_of_a_deep_full_grid(design, seed):
    fit = partial(varsel.lasso, *design(np.random.default_rng(seed)), random_state=seed)
    walked = fit().tuning
    with warnings.catch_warnings(action="ignore"):
        full = fit(n_alphas=298, alpha_min_ratio=1e-9).tuning
    shared = min(len(walked.errors), 133)  # below 1e-4 alpha_max, nearly equal columns magnify rounding
    assert_allclose(walked.errors[:shared], full.errors[:shared], rtol=1e-5)
    assert walked.errors.min() <= full.errors.min() + full.standard_errors[full.chosen] / 4


def test_a_validation_set_unlike_x_is_followed_over_a_hump():
    """On long multiples of the unit vectors the error is that of the coefficients, which first rises."""
    axes = 1e6 * np.eye(100)
    for seed in range(5):
        data = varsel.datasets.make_visa(100, 100, coefficient=1, correlation=0.5, random_state=seed)
        assert varsel.dantzig(data.X, data.y, validation=(axes, axes @ data.coef)).tuning.errors.min() < 2e10


@pytest.mark.parametrize("seed", range(5))
def test_interpolating_noise_is_not_called_exact(seed):
    rng = np.random.default_rng(seed)
    curve = varsel.forward(rng.standard_normal((14, 60)), rng.standard_normal(14), cv=14).tuning
    assert "exact" not in (curve.note or "")


def test_it_stops_soon_after_the_minimum():
    curve = varsel.lasso(*DESIGNS["wide chain"](np.random.default_rng(0)), random_state=0).tuning
    assert 10 <= len(curve.errors) - curve.chosen <= 45
    assert curve.errors[-10:].min() > curve.errors[curve.chosen] + curve.standard_errors[curve.chosen]
    assert not curve.at_limit and curve.note is None


@each(WALKERS, but=["bolasso"])
def test_folds_too_large_to_keep_give_the_same_curve(fit, monkeypatch):
    kept = fit(X, HUGE).tuning
    monkeypatch.setattr(rounds, "_SMALL_BYTES", 0)
    monkeypatch.setattr(rounds, "_HELD_BYTES", 0)
    assert_allclose(fit(X, HUGE).tuning.errors, kept.errors, rtol=1e-4)


def test_separable_classes_end_with_a_warning():
    apart = X + np.outer(np.sign(X[:, 0]), np.arange(30) == 0)
    with pytest.warns(varsel.LimitWarning, match="classes are separable") as caught:
        result = varsel.lasso(apart, X[:, 0] > 0, family="binomial", random_state=0)
    assert len(caught) == 1 and result.tuning.at_limit and "separable" in result.summary()
    assert len(result.tuning.errors) < 200


@pytest.mark.parametrize(
    ("fit", "options", "count", "cure"),
    [
        (varsel.lasso, {"n_alphas": 100}, 100, "leave out n_alphas"),
        (varsel.lasso, {"alpha_min_ratio": 0.01}, 100, "leave out n_alphas"),
        (varsel.elastic_net, {"alphas": [9, 8, 7]}, 3, "end of the candidates; leave out alphas"),
        (varsel.lasso, {"alphas": [1e-2, 1e-3, 1e-4]}, 3, "start of the candidates; leave out alphas"),
        (varsel.dantzig, {"n_alphas": 7}, 7, "leave out n_alphas"),
        (varsel.visa, {"n_alphas": 5, "relaxes": [0, 0.5]}, 10, "leave out n_alphas"),
        (varsel.sams, {"taus": [2000, 0.5]}, 2, "leave out taus"),
        (varsel.foba, {"max_steps": 2}, 3, "leave out max_steps"),
        (varsel.sis, {"max_kept": 1}, 2, "raise max_kept"),
    ],
)
def test_a_given_range_is_scored_whole_and_its_end_warns_once(fit, options, count, cure):
    with pytest.warns(varsel.LimitWarning, match=cure) as caught:
        result = fit(X, HUGE, random_state=0, n_jobs=2, **options)
    assert len(caught) == 1 and caught[0].filename == __file__
    assert len(result.tuning.errors) == count and result.tuning.at_limit
    assert str(caught[0].message) in result.summary()


def test_a_given_range_with_room_to_spare_is_scored_whole_in_silence():
    curve = varsel.lasso(X, NOISE, n_alphas=100, random_state=0).tuning
    assert_array_equal(curve.parameters["alpha"], varsel.lasso_path(X, NOISE).alphas)
    assert np.isfinite(curve.errors).all() and not curve.at_limit
    assert not varsel.lasso(X, HUGE, alphas=[500, 0], random_state=0).tuning.at_limit


@pytest.mark.parametrize(
    ("run", "message"),
    [
        (partial(varsel.bolasso, n_resamples=5, n_alphas=9, n_jobs=2), "in 5 of 5 fits, the least error"),
        (
            partial(varsel.bootstrap, n_resamples=3, selector=partial(varsel.lasso, n_alphas=9)),
            "^the least error",
        ),
        (
            partial(varsel.split_test, selector=partial(varsel.lasso, n_alphas=9), n_splits=2),
            "the least error",
        ),
        (partial(varsel.split_test, max_features=2), "2 of 2 selections were cut down to 2 columns"),
        (partial(varsel.compare, methods={"short": partial(varsel.lasso, n_alphas=9)}), "selection of short"),
    ],
)
def test_many_fits_make_one_warning(run, message):
    with pytest.warns(varsel.LimitWarning, match=message) as caught:
        run(X, HUGE, random_state=0)
    assert len(caught) == 1


def test_a_stability_cap_that_binds_says_what_to_change(rng):
    columns = rng.standard_normal((600, 60))
    y = columns[:, :30].sum(axis=1) + rng.standard_normal(600)
    with pytest.warns(varsel.LimitWarning, match="only 5 of the variables, but at least 30.*max_features=37"):
        capped = varsel.stability_selection(columns, y, random_state=0)
    assert "nearest misses: x" in capped.summary() and capped.note in capped.summary()
    cured = varsel.stability_selection(columns, y, max_features=37, threshold=0.75, random_state=0)
    assert set(range(30)) <= set(cured.support)
    assert varsel.stability_selection(columns, y[::-1], random_state=0).note is None


def test_an_empty_answer_shows_its_nearest_misses():
    result = varsel.bolasso(X, NOISE, n_resamples=20, random_state=0)
    nearest = f"nearest misses: x{result.frequencies.argmax()} ({result.frequencies.max():.0%})"
    assert not len(result.support) and nearest in result.summary() and "lower threshold" in result.summary()
    cut = varsel.av_lasso(*_designs.with_signals(_designs.chain(50, 30, 0.9, RNG), 3, 0.5, RNG), constant=0.3)
    assert ("largest that were cut" in cut.summary()) == (cut.lasso_coef.any() and not len(cut.support))


def test_the_bic_of_wide_data_warns_at_its_cap(rng):
    wide = rng.standard_normal((60, 80))
    truth = np.r_[0.7 ** np.arange(20), np.zeros(60)]
    with pytest.warns(varsel.LimitWarning, match="n / ln n"):
        assert "n / ln n" in varsel.adaptive_lasso(wide, wide @ truth, initial=truth).summary()
