"""The binomial and Poisson families: the lasso, VISA, and their input."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linprog, minimize
from scipy.special import expit, xlogy
from sklearn.linear_model import LogisticRegression, PoissonRegressor
from sklearn.metrics import log_loss, mean_poisson_deviance

import varsel
from tests import references
from tests.certificates import glm_scores, glm_violation, visa_bounds
from tests.draws import NEARLY_SINGULAR, draw, every_design, fewer, seeds
from tests.entry_points import at_a_limit
from varsel._data.input import check_problem
from varsel._data.separation import is_separated
from varsel.datasets import make_visa

both_families = pytest.mark.parametrize("family", ["binomial", "poisson"])
quiet_about_separation = pytest.mark.filterwarnings("ignore::varsel.SeparationWarning")


def simulate(family, n=80, p=20, seed=0):
    size = 1.0 if family == "binomial" else 0.4
    data = make_visa(n, p, n_signals=5, coefficient=size, family=family, random_state=seed)
    return data.X, data.y


def draw_glm(design, family, seed, without=()):
    X, linear, options = draw(design, seed, without=without)
    rng = np.random.default_rng(seed + 1)
    linear = (linear - linear.mean()) / (linear.std() or 1)
    if family == "binomial":
        y = rng.binomial(1, expit(2 * linear))
    else:
        y = rng.poisson(rng.choice([0.5, 3, 1000]) * np.exp(linear))
    y[:2] = 0, 1
    if rng.random() < 0.3:
        options["offset"] = rng.normal(size=len(y))
    try:
        varsel.lasso_path(X, y, family=family, n_alphas=1, **options | {"positive": False})
    except ValueError as error:
        assert "forces in separate y" in str(error)
        del options["penalty_factor"]
    return X, y, options


@both_families
@every_design
@fewer(6)
@given(seed=seeds)
def test_lasso_optimality(design, family, seed):
    X, y, options = draw_glm(design, family, seed)
    l1_ratio = 0.5 if seed % 3 == 0 else 1
    path = varsel.lasso_path(X, y, family=family, n_alphas=8, l1_ratio=l1_ratio, **options)
    assert path.status == "complete"
    assert glm_violation(X, y, path, l1_ratio, **options) <= 1e-6


@both_families
def test_a_forced_copy_in_larger_units_meets_the_tolerance_too(family):
    X, y = simulate(family)
    X[:, 1], factors = 50 * X[:, 0], np.r_[0, 0, np.ones(18)]
    options = {"standardize": False, "penalty_factor": factors}
    assert glm_violation(X, y, varsel.lasso_path(X, y, family=family, **options), **options) <= 1e-6


@both_families
def test_tall_heavy_tailed_data_reach_a_tight_tolerance(family, rng):
    """Sums over many rows round more than the last steps gain."""
    X = rng.exponential(size=(6000, 12)) ** 3 * (rng.random((6000, 12)) < 0.2)
    y = rng.binomial(1, expit(X[:, :6] @ [1, -1, 0.3, 2, -0.2, 0.1]))
    path = varsel.lasso_path(X, y, family=family, n_alphas=20, tol=1e-10)
    pulls = glm_scores(X, y, path.coefs[-1], path.intercepts[-1], family)[3]
    assert np.abs(pulls).max() == pytest.approx(path.alphas[-1], rel=1e-8)


def logistic_peer(strength, n, **options):
    """scikit-learn has renamed both the kind of its penalty and its strength."""
    known = LogisticRegression().get_params()
    if options.get("l1_ratio") and known.get("penalty") == "l2":
        options["penalty"] = "elasticnet"
    if "alpha" in known:
        return LogisticRegression(alpha=n * strength, **options)
    return LogisticRegression(C=1 / (n * strength) if strength else np.inf, **options)


def test_lasso_against_scikit_learn():
    X, y = simulate("binomial")
    peer = logistic_peer(0.03, 80, l1_ratio=1, solver="saga", tol=1e-12, max_iter=10**5)
    peer.fit(X, y)
    fit = varsel.lasso(X, y, alpha=0.03, family="binomial", standardize=False, tol=1e-9)
    assert_allclose(fit.predict(X), peer.predict_proba(X)[:, 1], atol=1e-7)
    X, y = simulate("poisson")
    peer = PoissonRegressor(alpha=0, solver="newton-cholesky", tol=1e-12).fit(X, y)
    assert_allclose(varsel.lasso(X, y, alpha=1e-9, family="poisson").predict(X), peer.predict(X), rtol=1e-6)


@both_families
@every_design
@quiet_about_separation
@fewer(6)
@given(seed=seeds)
def test_visa_is_feasible_stationary_and_no_longer_than_the_lasso(design, family, seed):
    X, y, options = draw_glm(design, family, seed, without=["positive"])
    top = varsel.lasso_path(X, y, family=family, n_alphas=1, **options).alpha_max or 1
    alpha = top * np.random.default_rng(seed).choice([1, 0.7, 0.4, 0.2])
    path = varsel.visa_path(X, y, alpha=alpha, family=family, **options)
    assert (path.status, path.relax[0], path.relax[-1]) == ("complete", 0, 2)
    factors = options.pop("penalty_factor", np.ones(X.shape[1]))
    free = factors < np.inf
    for point, (relax, coef) in enumerate(zip(path.relax, path.coefs, strict=True)):
        columns, scales, variances, pulls = glm_scores(X, y, coef, path.intercepts[point], family, **options)
        bounds = visa_bounds(path, alpha, relax, 0.01) * factors
        assert np.all(np.abs(pulls) <= bounds + 1e-8 * top + 1e-9 * y.max())
        # Forced columns can fit a few rows so well that all that is left is rounding.
        if point != len(path.relax) * 2 // 3 or not free.any() or top < 1e-6 * y.max():
            continue
        norm = factors[free] @ np.abs(coef * scales)[free]
        lasso = varsel.lasso(X, y, alpha=1, family=family, penalty_factor=bounds, tol=1e-9, **options)
        assert norm <= (1 + 1e-5) * factors[free] @ np.abs(lasso.coef * scales)[free] + 1e-8
        if path.solves[point] == "stationary" and X.shape[1] < 200 and design not in NEARLY_SINGULAR:
            if options.get("fit_intercept", True):
                columns = columns - variances @ columns / variances.sum()
            gram, unit = (columns.T * variances @ columns)[np.ix_(free, free)], variances.sum()
            pull = pulls[free] + gram @ (coef * scales)[free]
            least = references.least_norm(
                gram / unit, pull / unit, bounds[free] / unit + 1e-11, factors[free]
            )
            assert norm == pytest.approx(least[0], rel=1e-5, abs=1e-7)


@both_families
@quiet_about_separation
def test_wide_solves_do_not_fall_back_and_are_local_minima(family):
    off_vertex = 0
    for seed in range(6):
        X, y = simulate(family, 50, 60, seed)
        X = references.standardise(X, y)[0]
        alpha = varsel.lasso_path(X, y, family=family, n_alphas=1).alpha_max / 2
        path = varsel.visa_path(X, y, alpha=alpha, family=family)
        assert set(path.solves) == {"stationary"}
        fit = varsel.visa(X, y, alpha=alpha, relax=0.5, family=family)
        assert_allclose(fit.coef, path.at(0.5), atol=0.02)
        bounds = visa_bounds(fit, alpha, 0.5)
        pulls = glm_scores(X, y, fit.coef, fit.intercept, family)[3]
        off_vertex += len(fit.support) > np.sum(np.abs(pulls) > bounds - 1e-8)
        assert norm_after_polishing(X, y, fit, bounds) >= np.abs(fit.coef).sum() - 1e-6
    assert off_vertex > 0


def norm_after_polishing(X, y, fit, bounds):
    """What a general solver reaches on the same support, from a perturbed start."""

    def residuals(point):
        linear = point[0] + X[:, fit.support] @ point[1:]
        return (y - (expit(linear) if fit.family == "binomial" else np.exp(linear))) / len(y)

    signs = np.r_[0, np.sign(fit.coef[fit.support])]
    constraints = [
        {"type": "eq", "fun": lambda point: residuals(point).sum()},
        {
            "type": "ineq",
            "fun": lambda point: np.r_[bounds - residuals(point) @ X, bounds + residuals(point) @ X],
        },
        {"type": "ineq", "fun": lambda point: (signs * point)[1:]},
    ]
    start = 1.02 * np.r_[fit.intercept, fit.coef[fit.support]]
    result = minimize(signs.dot, start, method="SLSQP", constraints=constraints, tol=1e-10)
    assert result.fun < np.abs(start[1:]).sum()
    return result.fun


@both_families
def test_with_a_tiny_floor_the_end_is_maximum_likelihood(family):
    X, y = simulate(family, 300, 5)
    fit = varsel.visa(X, y, alpha=0.02, relax=1, family=family, floor=1e-7)
    assert_array_equal(fit.primary, np.arange(5))
    peer = logistic_peer(0, 300) if family == "binomial" else PoissonRegressor(alpha=0)
    assert_allclose(
        fit.coef, peer.set_params(solver="newton-cholesky", tol=1e-12).fit(X, y).coef_.ravel(), atol=1e-6
    )


@both_families
def test_above_alpha_max_only_the_intercept_is_fitted(family):
    X, y = simulate(family)
    top = np.abs(references.standardise(X, y)[0].T @ (y - y.mean())).max() / len(y)
    assert varsel.lasso_path(X, y, family=family).alpha_max == pytest.approx(top)
    assert_allclose(varsel.visa(X, y, alpha=1.001 * top, relax=2, family=family).predict(X), y.mean())
    assert len(varsel.visa(X, y, alpha=top, relax=1, family=family).support) == 1


@quiet_about_separation
def test_a_solve_that_runs_out_of_steps_says_so_and_keeps_the_bounds():
    seen = set()
    for seed in range(3):
        X, y = simulate("binomial", 50, 60, seed)
        with pytest.warns(varsel.AccuracyWarning, match="fell back"):
            path = varsel.visa_path(X, y, alpha=0.08, family="binomial", max_iter=1)
        seen.update(path.solves)
        for relax, coef, intercept in zip(path.relax, path.coefs, path.intercepts, strict=True):
            pulls = glm_scores(X, y, coef, intercept, "binomial")[3]
            assert np.all(np.abs(pulls) <= visa_bounds(path, 0.08, relax, 0.01) + 1e-9)
    assert seen == {"stationary", "feasible", "fallback"}


def test_separation_is_warned_of_once_the_floor_binds():
    X, _ = simulate("binomial")
    y = X[:, 0] + X[:, 1] > 0
    varsel.visa(X, y, alpha=0.2, relax=0.9, family="binomial")
    with pytest.warns(varsel.SeparationWarning, match="2 relaxed columns separate y"):
        fit = varsel.visa(X, y, alpha=0.2, relax=1, family="binomial")
    assert np.isfinite(fit.coef).all()
    with pytest.raises(ValueError, match="penalty_factor forces in separate y"):
        varsel.lasso(X, y, family="binomial", penalty_factor=np.arange(20) > 1)


@both_families
@given(seed=seeds)
def test_the_test_for_separation_against_a_linear_programme(family, seed):
    rng = np.random.default_rng(seed)
    n, p = rng.integers(6, 30), rng.integers(1, 7)
    X = rng.normal(size=(n, p)) if seed % 2 else 1.0 * (rng.random((n, p)) < 0.25)
    y = np.r_[0, 1, rng.binomial(1, expit(2 * X[2:].sum(axis=1) - 1))]
    rows = np.column_stack([X, np.ones(n)]) * (2 * y - 1)[:, None]
    fixed = rows[y > 0] if family == "poisson" else rows[:0]
    gain = linprog(-rows.sum(axis=0), -rows, np.zeros(n), fixed, np.zeros(len(fixed)), bounds=(-1, 1))
    assert is_separated(check_problem(X, y, family=family), np.arange(p)) == (-gain.fun > 1e-9)


@pytest.mark.parametrize(
    "fit", [varsel.lasso, varsel.visa, varsel.elastic_net], ids=lambda function: function.__name__
)
@both_families
@quiet_about_separation
@at_a_limit
def test_tuning_minimises_the_deviance(fit, family, rng):
    (X, y), (new_X, new_y) = simulate(family, 120, 10), simulate(family, 90, 10, seed=1)
    offset, new_offset = 0.3 * rng.normal(size=120), 0.3 * rng.normal(size=90)
    options = {
        "family": family,
        "offset": offset,
        "n_alphas": 8,
        "validation": (new_X, new_y, None, new_offset),
    }
    tuned = fit(X, y, **options)
    means = tuned.predict(new_X, offset=new_offset)
    expected = 2 * log_loss(new_y, means) if family == "binomial" else mean_poisson_deviance(new_y, means)
    assert tuned.tuning.errors.min() == pytest.approx(expected, rel=1e-5)
    assert set(range(5)) <= set(tuned.support)
    own = fit(X, y, **options, loss=lambda y, means: np.abs(y - means))
    assert own.tuning.errors.min() == pytest.approx(
        np.abs(new_y - own.predict(new_X, offset=new_offset)).mean(), 1e-5
    )


def test_folds_are_stratified():
    X, _ = simulate("binomial", 40, 5)
    for seed in range(10):
        assert varsel.lasso(
            X, np.arange(40) < 2, family="binomial", cv=2, n_alphas=3, random_state=seed
        ).tuning


@pytest.mark.parametrize("fit", [varsel.lasso, varsel.visa])
def test_exposure_is_an_offset_or_a_weight(fit, rng):
    X, y = simulate("poisson")
    exposure, options = rng.integers(1, 5, 80), {"family": "poisson", "standardize": False}
    options |= {"relax": 0.5} if fit is varsel.visa else {"tol": 1e-10}
    counts = fit(X, y, alpha=0.2, offset=np.log(exposure), **options)
    rates = fit(X, y / exposure, alpha=0.2 / exposure.mean(), sample_weight=exposure, **options)
    assert_allclose(counts.predict(X, offset=np.log(exposure)), exposure * rates.predict(X), rtol=1e-6)
    with pytest.raises(ValueError, match="predict needs offset="):
        counts.predict(X)
    with pytest.raises(ValueError, match="the fit had none"):
        rates.predict(X, offset=np.zeros(80))


@pytest.mark.parametrize(
    ("recode", "classes"),
    [
        (lambda y: y > 0, (False, True)),
        (lambda y: 2 * y.astype(int) - 1, (-1, 1)),
        (lambda y: np.where(y, "spam", "ham").tolist(), ("ham", "spam")),
        (lambda y: pd.Series(np.where(y, "b", "a"), dtype="category"), ("a", "b")),
        (lambda y: pl.Series(np.where(y, "b", "a")), ("a", "b")),
        (lambda y: pd.DataFrame({"y": np.where(y, "b", "a")}), ("a", "b")),
    ],
)
@at_a_limit
def test_labels_may_be_any_two_values(recode, classes):
    X, y = simulate("binomial")
    fit = varsel.lasso(X, recode(y), family="binomial", validation=(X[:9], recode(y[:9])), n_alphas=5)
    assert fit.classes == classes
    assert f"log-odds of {classes[1]!r} against {classes[0]!r}" in fit.summary()
    assert_array_equal(fit.coef, varsel.lasso(X, y, family="binomial", alpha=fit.alpha).coef)


@pytest.mark.parametrize("fit", [varsel.lasso, varsel.visa])
@pytest.mark.parametrize(
    ("family", "y", "options", "message"),
    [
        ("binomial", np.arange(60) % 3, {}, "y must have two distinct labels.*got 3: 0, 1, 2"),
        ("binomial", np.linspace(0, 1, 60), {}, r"got 60: 0.0, .*, \.\.\."),
        ("binomial", ["a"] * 60, {}, "got 1: 'a'"),
        ("binomial", ["a", "b", None] * 20, {}, "y has a missing value at index 2"),
        ("binomial", [0, np.nan] * 30, {}, "y has a missing value at index 1"),
        ("binomial", ["a"] * 59 + ["b"], {}, "only the class 'a' on the rows of a fit"),
        ("binomial", [0, 1] * 30, {"sample_weight": [0, 1] * 30}, "only the class 1"),
        ("binomial", [0, 1] * 30, {"validation": (np.ones((1, 12)), [2])}, "validation y has 2 at index 0"),
        ("poisson", np.arange(60) - 1, {}, "y has -1 at index 0, but family='poisson' needs counts"),
        ("poisson", np.zeros(60), {}, "y has only zeros"),
        ("poisson", ["1"] * 60, {}, "y must hold real numbers"),
        ("poisson", np.ones(60), {"offset": np.full(60, 365)}, "pass the log of an exposure"),
        ("poisson", np.ones(60), {"offset": np.full(60, -np.inf)}, "offset has -inf at index 0"),
        (
            "poisson",
            np.ones(60),
            {"offset": np.ones(60), "validation": (np.ones((1, 12)), [2])},
            "exactly when",
        ),
    ],
)
def test_a_wrong_response(fit, family, y, options, message, small):
    with pytest.raises((ValueError, TypeError), match=message):
        fit(small[0], y, family=family, n_alphas=2, **options)


@both_families
def test_units_and_constant_columns_do_not_matter(family):
    X, y = simulate(family)
    units = np.where(np.arange(20) % 3 == 0, 1e-8, 1e8)
    odd = np.column_stack([X * units + 1e9 * (units > 1), np.full(80, 0.1)])
    for fit, options in [(varsel.lasso, {"tol": 1e-9}), (varsel.visa, {"relax": 0.7})]:
        plain, other = (fit(data, y, alpha=0.05, family=family, **options).coef for data in (X, odd))
        assert_allclose(other, np.r_[plain / units, 0], rtol=1e-6)


@pytest.mark.filterwarnings("ignore::varsel.LimitWarning")
@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_visa_scores_its_candidates_as_separate_fits_would(family):
    """Folds watch only the columns near their limits, and a reported fit watches all."""
    data = make_visa(160, 200, n_signals=5, coefficient=0.5, family=family, random_state=0)
    train, test = np.arange(120), np.arange(120, 160)
    top = varsel.lasso_path(data.X[train], data.y[train], family=family, n_alphas=1).alpha_max
    grid = {"alphas": top * np.array([0.8, 0.6, 0.45]), "relaxes": [0, 0.5, 1]}
    alphas, relaxes, errors = varsel.visa(
        data.X, data.y, family=family, cv=[(train, test)], **grid
    ).error_surface
    for (i, j), error in np.ndenumerate(errors):
        fit = varsel.visa(data.X[train], data.y[train], family=family, alpha=alphas[i], relax=relaxes[j])
        y, means = data.y[test], fit.predict(data.X[test])
        rest = xlogy(1 - y, (1 - y) / (1 - means)) if family == "binomial" else means - y
        assert error == pytest.approx(2 * np.mean(xlogy(y, y / means) + rest), rel=1e-4)
