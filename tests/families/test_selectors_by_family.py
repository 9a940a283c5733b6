"""Every selector, in every family that it takes, and on frames with factors."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, sparse, stats

import varsel
from tests.entry_points import METHODS_OF_FAMILY, at_a_limit
from tests.likelihoods import cox_loss, planted, residuals, respond, violation

QUICK = {
    "bolasso": {"n_resamples": 6, "cv": 3},
    "stability_selection": {"max_features": 4, "threshold": 0.7, "n_resamples": 12},
    "bsolar": {"threshold": 0.6},
    **{
        name: {"cv": 3}
        for name in ("lasso", "elastic_net", "relaxed_lasso", "sams", "forward", "foba", "sis")
    },
}
SELECTORS = [name for name in varsel.methods.__all__ if name in METHODS_OF_FAMILY["cox"]]
PAIRS = [(name, family) for family, names in METHODS_OF_FAMILY.items() for name in SELECTORS if name in names]
LIKELIHOODS = ("binomial", "poisson", "cox")
pytestmark = at_a_limit


def run(name, X, y, **options):
    return getattr(varsel, name)(X, y, **{"random_state": 0, **QUICK.get(name, {}), **options})


def table(family, rng, n=240):
    """y depends on x and on site, and not on z, colour or smoker."""
    site = rng.integers(4, size=n)
    frame = pd.DataFrame(
        {
            "x": rng.standard_normal(n),
            "site": np.array(["north", "east", "south", "west"])[site],
            "z": rng.standard_normal(n),
            "colour": pd.Categorical(rng.choice(["red", "green", "blue"], n)),
            "smoker": rng.choice(["no", "yes"], n),
        }
    )
    effect = 0.8 * frame.x.to_numpy() + np.array([-1.2, 0, 0, 1.2])[site]
    return frame, respond(family, np.outer(effect, [1, -1, 0]), rng)


@pytest.mark.parametrize(("name", "family"), PAIRS)
def test_strong_signals_are_found_in_dense_and_sparse_data(name, family, rng):
    X, y = planted(family, rng, 300, 12, 1.2)
    fit = run(name, X, y, family=family)
    assert {0, 1, 2} <= set(fit.support) and fit.family == family and "x2" in fit.summary()
    assert_allclose(run(name, sparse.csc_array(X), y, family=family).coef, fit.coef, atol=1e-4)


@pytest.mark.parametrize(("name", "family"), [*PAIRS, *((name, "gaussian") for name in SELECTORS)])
def test_a_factor_is_chosen_whole_whatever_its_levels_are_called(name, family, rng):
    X, y = table(family, rng)
    fit = run(name, X, y, family=family, penalty_factor={"smoker": 0})
    assert fit.variables == tuple(X.columns) and {"x", "site", "smoker"} <= set(fit.selected_variables)
    assert set(fit.selected) == {
        one for one in fit.feature_names if one.split("=")[0] in fit.selected_variables
    }
    renamed = X.assign(site=X.site.str[::-1], smoker=X.smoker.map({"no": "z", "yes": "a"}))
    other = run(name, renamed, y, family=family, penalty_factor={"smoker": 0})
    first, second = fit.predict(X), pickle.loads(pickle.dumps(other)).predict(renamed)
    assert_allclose(second - second.mean(axis=0), first - first.mean(axis=0), atol=1e-4)
    assert b"varsel." not in pickle.dumps(fit)


@pytest.mark.parametrize("name", ["visa", "dantzig", "double_dantzig", "av_lasso"])
def test_a_method_without_groups_says_so_and_names_those_with_a_family(name, rng):
    X, y = table("gaussian", rng)
    assert "each level of a factor enters or leaves by itself" in getattr(varsel, name)(X, y).summary()
    with pytest.raises(ValueError, match=f"{name} cannot take family='cox'; these can: lasso, .*best_subset"):
        getattr(varsel, name)(*table("cox", rng), family="cox")


@pytest.mark.parametrize("name", ["lasso", "best_subset", "bolasso", "compare", "bootstrap", "split_test"])
def test_a_level_with_one_row_is_no_error(name, rng):
    X, y = table("gaussian", rng)
    X.loc[0, "site"] = "moon"
    options = {"bootstrap": {"n_resamples": 4}, "compare": {"methods": ["lasso", "solar"]}}.get(name, {})
    result = run(name, X, y, **options)
    assert "site=moon" in result.feature_names and not getattr(result, "skipped", None)
    with pytest.raises(ValueError, match="'mars'"):
        run("lasso", X, y).predict(X.assign(site="mars"), unseen="error")


@pytest.mark.parametrize("family", [*LIKELIHOODS, "multinomial"])
def test_a_refit_is_the_maximum_of_the_likelihood(family, rng):
    (X, y), weights = planted(family, rng, 80, 8), rng.uniform(0.5, 2, 80)
    fit = varsel.sis(X, y, family=family, n_kept=4, sample_weight=weights)
    pulls = residuals(family, y, X @ np.atleast_2d(fit.coef).T + fit.intercept, weights)
    assert_allclose(np.column_stack([X[:, fit.support], np.ones(80)]).T @ pulls, 0, atol=1e-6)


@pytest.mark.parametrize("family", [*LIKELIHOODS, "multinomial"])
def test_the_relaxed_lasso_is_the_lasso_on_the_first_support(family, rng):
    X, y = planted(family, rng, 80, 10)
    first = varsel.lasso(X, y, family=family, alpha=0.1).support
    fit = varsel.relaxed_lasso(X, y, family=family, alpha=0.1, relax=0.6)
    factors = np.where(np.isin(np.arange(10), first), 1, np.inf)
    assert (
        violation(X, y, family, fit.coef, fit.intercept, 0.04, groups=np.arange(10), factors=factors) < 1.1e-6
    )


def test_sea_weights_are_one_over_walds_statistic(rng):
    X, y = planted("binomial", rng, 200, 5)
    fit, full = varsel.sea_lasso(X, y, family="binomial"), varsel.sis(X, y, family="binomial", n_kept=5)
    Z, chances = np.column_stack([X, np.ones(200)]), full.predict(X)
    errors = np.sqrt(np.diag(np.linalg.inv(Z.T * chances * (1 - chances) @ Z)))[:5]
    assert_allclose([fit.standard_errors, fit.weights], [errors, errors / np.abs(full.coef)], rtol=1e-5)


@pytest.mark.parametrize(
    "name", ["best_subset", "solar", "bsolar", "forward", "sams", "sis", "adaptive_lasso", "bolasso"]
)
def test_separation_gives_a_finite_fit_and_one_warning(name, rng):
    X = rng.standard_normal((80, 6))
    X[:, 0] += np.sign(X[:, 0]) / 2
    with pytest.warns(varsel.SeparationWarning) as caught:
        fit = run(name, X, X[:, 0] > 0, family="binomial")
    assert sum(one.category is varsel.SeparationWarning for one in caught) == 1
    assert 0 in fit.support and np.abs(fit.coef).max() < 100
    assert_array_equal(fit.predict(X) > 0.5, X[:, 0] > 0)
    assert "columns separate y" in fit.summary()


@pytest.mark.parametrize("method", [varsel.visa, varsel.relaxed_lasso])
def test_a_relaxed_summary_tells_of_separation_once_it_is_unshrunk(method, rng):
    X = rng.standard_normal((80, 6))
    with pytest.warns(varsel.SeparationWarning):
        assert "columns separate y" in method(X, X[:, 0] > 0, family="binomial", alpha=0.2, relax=1).summary()
    assert "separate" not in method(X, X[:, 0] > 0, family="binomial", alpha=0.2, relax=0.5).summary()


@pytest.mark.filterwarnings("ignore::varsel.SeparationWarning")
@pytest.mark.parametrize("name", ["forward", "sams", "adaptive_lasso", "solar", "best_subset"])
def test_a_rare_level_with_one_outcome_does_not_end_the_search(name, rng):
    X, site = pd.DataFrame(rng.standard_normal((600, 4)), columns=list("abcd")), rng.choice(["p", "q"], 600)
    y = np.where(site == "p", 2.5, -2.5) + 0.9 * (X.a + X.b + X.c) > rng.logistic(size=600)
    site[np.flatnonzero(y)[:12]] = "r"
    assert {"a", "b", "c", "site"} <= set(
        run(name, X.assign(site=site), y, family="binomial").selected_variables
    )


@pytest.mark.parametrize("family", LIKELIHOODS)
def test_best_subset_against_all_sets(family, rng):
    X, y = planted(family, rng, 150, 6, 0.45)
    X[:, 5] = X[:, 0] + 0.5 * X[:, 5]

    def deviance(chosen):
        fit = varsel.sis(X, y, family=family, n_kept=0, penalty_factor=np.where(chosen, 0, np.inf))
        linear = X @ fit.coef + fit.intercept
        if family == "cox":
            return 2 * cox_loss(y, linear, np.ones(150), "efron")
        return 2 * np.sum((np.logaddexp(0, linear) if family == "binomial" else np.exp(linear)) - y * linear)

    sets = (np.arange(64)[:, None] >> np.arange(6)) % 2 > 0
    sizes, deviances = sets.sum(axis=1), np.array(list(map(deviance, sets)))
    g = np.maximum((drops := deviances[0] - deviances) / np.maximum(sizes, 1) - 1, 1)
    scores = (g / (1 + g) * drops - sizes * np.log1p(g)) / 2 + stats.betabinom.logpmf(sizes, 6, 1, 6)
    scores -= np.log([1, 6, 15, 20, 15, 6, 1])[sizes]
    fit, weights = (
        varsel.best_subset(X, y, family=family, prior="g", n_steps=1500, random_state=0),
        np.exp(scores - scores.max()),
    )
    assert_array_equal(fit.support, np.flatnonzero(sets[scores.argmax()]))
    assert_allclose(fit.inclusion, weights @ sets / weights.sum(), atol=0.03)
    if family != "cox":
        assert fit.predict(X, averaged=True).mean() == pytest.approx(y.mean())


def test_overdispersed_counts_select_no_noise(rng):
    found = []
    for _ in range(10):
        X, y = rng.standard_normal((150, 15)), rng.negative_binomial(1, 1 / 9, 150)
        found += [
            len(run(name, X, y, family="poisson").support) for name in ("best_subset", "adaptive_lasso")
        ]
        found.append(len(varsel.double_selection(X, y, family="poisson").significant()))
    assert np.mean(found) < 0.5


def test_double_selection_maximises_the_likelihood(rng):
    X, y = planted("cox", rng, 150, 3, 0.3)
    result = varsel.double_selection(X, y, family="cox", errors="classic")
    best = optimize.minimize(lambda b: cox_loss(y, X @ b, np.ones(150), "efron"), np.zeros(3))
    assert_allclose(result.coef, best.x, atol=1e-4)
    assert_allclose(result.pvalues, 2 * stats.norm.sf(np.abs(result.coef) / result.standard_errors))
    assert result.lower[0] < result.coef[0] < result.upper[0] < result.coef[0] + 0.4


@pytest.mark.parametrize("family", ["gaussian", *LIKELIHOODS])
@pytest.mark.parametrize(
    "test", [varsel.double_selection, partial(varsel.split_test, selector=varsel.best_subset)]
)
def test_factors_are_tested_whole(test, family, rng):
    X, y = table(family, rng, 400)
    result = test(X, y, family=family, random_state=0)
    assert result.significant_variables(0.01) == ("x", "site") and len(set(result.pvalues[1:5])) == 1


def test_levels_are_compared_with_the_commonest(rng):
    X, y = table("gaussian", rng)
    result = varsel.double_selection(X, y, columns="site")
    reference = result.feature_names.index(f"site={X.site.mode()[0]}")
    dummies = pd.get_dummies(X, prefix_sep="=").drop(columns=["colour=red", "smoker=no"])
    dummies = dummies.drop(columns=result.feature_names[reference]).assign(one=1).astype(float)
    expected = dict(zip(dummies, np.linalg.lstsq(dummies, y)[0], strict=True))
    assert_allclose(
        result.coef[1:5], [expected.get(name, 0) for name in result.feature_names[1:5]], atol=1e-9
    )
    assert list(result.reasons) == [reference] and " reference " in result.summary()


@pytest.mark.parametrize("family", ["binomial", "cox", "multinomial"])
def test_compare_and_bootstrap_take_the_family_from_y(family, rng):
    X, y = table(family, rng)
    y = y if family == "cox" else np.array(["p", "q", "r"])[y]
    result = varsel.compare(X, y, cv=3, random_state=0)
    assert result.family == family and not result.skipped and len(result.methods) >= 4
    empty = varsel.compare(X, y, cv=3, methods={"none": partial(varsel.sis, n_kept=0)}, random_state=0)
    assert np.median(result.errors) < empty.errors[0]
    intervals = varsel.bootstrap(X, y, n_resamples=3, random_state=0)
    assert intervals.samples.shape == (3, *[3] * (family == "multinomial"), 10) and "x" in intervals.summary()
