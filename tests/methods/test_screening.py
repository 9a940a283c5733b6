"""Screening, the lasso's rules and checks, and the solar paper's examples of where they mislead."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import ElasticNet

import varsel
from tests import designs, references
from tests.certificates import violations
from tests.draws import draw, seeds
from tests.entry_points import at_a_limit
from varsel import datasets
from varsel.diagnostics import irrepresentable_index, kkt_violation, safe_rule, strong_rule


def test_sis_keeps_the_most_correlated(small):
    X, y = small
    result, correlations = varsel.sis(X, y, n_kept=4), np.abs(np.corrcoef(X.T, y)[-1, :-1])
    assert_allclose(result.scores, correlations)
    assert_array_equal(result.support, np.sort(np.argsort(-correlations)[:4]))
    assert_allclose(result.coef, references.least_squares(X, y, result.support)[1])


def test_sis_screens_anew_in_each_fold(rng):
    X, y, rows = rng.normal(size=(60, 500)), rng.normal(size=60), np.arange(60)
    folds = [(rows[rows % 3 != k], rows[rows % 3 == k]) for k in range(3)]
    errors = varsel.sis(X, y, cv=folds).tuning.errors
    assert len(errors) == 1 + int(60 / np.log(60))
    misses = [y[test] - varsel.sis(X[train], y[train], n_kept=6).predict(X[test]) for train, test in folds]
    assert errors[6] == pytest.approx(np.mean(np.square(misses)))


@pytest.mark.parametrize("design", [designs.gaussian, designs.wide, designs.binary, designs.copied])
@given(seed=seeds)
def test_the_safe_rule_is_safe(design, seed):
    X, y, options = draw(design, seed, without=["positive", "penalty_factor"])
    path = varsel.lars_path(X, y, max_steps=4, **options)
    for alpha, coef in zip(path.alphas, path.coefs, strict=True):
        safe = safe_rule(X, y, alpha=alpha, **options)
        assert set(np.flatnonzero(coef)) <= set(safe)
        assert "standardize" in options or set(strong_rule(X, y, alpha=alpha, **options)) <= set(safe)


def test_the_rules_follow_their_formulas(small):
    X, y = references.standardise(*small)
    pulls = np.abs(X.T @ y)
    penalty = 0.92 * pulls.max()
    safe = np.flatnonzero(pulls >= penalty - np.sqrt(60) * np.linalg.norm(y) * 0.08)
    assert 0 < len(safe) < 12
    assert_array_equal(safe_rule(*small, alpha=penalty / 60), safe)
    assert_array_equal(strong_rule(*small, alpha=penalty / 60), np.flatnonzero(pulls >= 0.84 * pulls.max()))


@given(seed=seeds)
def test_the_public_check_agrees_with_the_tests_own(seed):
    X, y, options = draw(designs.gaussian, seed)
    options["l1_ratio"] = [1, 0.5][seed % 2]
    fit = varsel.elastic_net(X, y, alpha=0.05, **options)
    assert kkt_violation(X, y, coef=fit.coef, intercept=fit.intercept, alpha=0.05, **options) <= 1e-6
    expected = violations(X, y, [0.04], fit.coef, fit.intercept, **options)[0] / 0.04
    assert kkt_violation(X, y, coef=fit.coef, alpha=0.04, **options) == pytest.approx(expected, abs=1e-9)


def test_the_public_check_on_other_fits(small):
    X, y = small
    for tol, least, most in [(1e-14, 0, 1e-9), (1e-2, 1e-3, np.inf)]:
        peer = ElasticNet(0.1, tol=tol, max_iter=10**5).fit(X, y)
        assert (
            least <= kkt_violation(X, y, coef=peer.coef_, alpha=0.1, l1_ratio=0.5, standardize=False) <= most
        )
    options = {"alpha": 0.05, "family": "binomial", "offset": X[:, 0]}
    fit = varsel.lasso(X, y > 0, **options)
    assert kkt_violation(X, y > 0, coef=fit.coef, intercept=fit.intercept, **options) <= 1e-6
    assert kkt_violation(X, y > 0, coef=fit.coef, intercept=fit.intercept + 0.1, **options) > 0.01
    assert kkt_violation(X, y, coef=-np.ones(12), alpha=1, positive=True) == np.inf
    with pytest.raises(ValueError, match="needs the intercept"):
        kkt_violation(X, y > 0, coef=fit.coef, **options)


@pytest.mark.parametrize("weight", [1 / 4, 1 / 3, 1 / 2])
def test_the_irrepresentable_index_of_example_3(weight):
    """The other columns give 5/6, so the paper's 2 weight is that of x5 alone, before scaling."""
    X = datasets.make_irrepresentable(100_000, 7, weight=weight, random_state=0).X
    own = 2 * weight / np.sqrt(1 + weight**2)
    assert irrepresentable_index(X[:, :6], support=range(5)) == pytest.approx(own, abs=0.02)
    assert irrepresentable_index(X, support=range(5)) == pytest.approx(max(own, 5 / 6), abs=0.02)
    assert irrepresentable_index(X[:, :6], support=range(5), signs=[1, -1, 1, 1, 1]) < 0.03


def test_the_irrepresentable_index_at_its_edges(small):
    X = small[0]
    assert irrepresentable_index(X, support=range(12)) == 0
    assert irrepresentable_index(X[:, [0, 0, 1]], support=[0, 1]) == np.inf
    assert irrepresentable_index(X[:, [0, 0, 1]], support=[0]) == pytest.approx(1)
    for support in ([], [12], [0, 0], [0.5]):
        with pytest.raises(ValueError, match="support"):
            irrepresentable_index(X, support=support)


@pytest.mark.parametrize(
    ("simulate", "correlations"),
    [(datasets.make_collider, [0, 3**-0.5, 0]), (datasets.make_bystander, [0.7, 0.2, 0.3])],
)
def test_the_designs_of_example_2(simulate, correlations):
    data = simulate(100_000, 3, random_state=0)
    assert_allclose(np.corrcoef(data.X.T, data.y)[-1, :3], correlations, atol=0.01)
    assert_allclose(references.least_squares(data.X, data.y, np.arange(3))[1], data.coef, atol=0.01)


def shares_chosen(simulate, selectors, rng, runs=40):
    draws = [simulate(random_state=rng) for _ in range(runs)]
    return [np.mean([select(data.X, data.y).coef != 0 for data in draws], axis=0) for select in selectors]


@at_a_limit
def test_solar_finds_the_variable_that_is_uncorrelated_with_y(rng):
    selectors = (lambda X, y, f=f: f(X, y, random_state=rng) for f in (varsel.solar, varsel.sis))
    solar, screening = shares_chosen(datasets.make_collider, selectors, rng)
    assert solar[0] >= 0.8 and screening[0] <= 0.4
    data = datasets.make_collider(random_state=0)
    alpha = 0.7 * varsel.lars_path(data.X, data.y).alpha_max
    assert 0 not in strong_rule(data.X, data.y, alpha=alpha)


def test_solar_mostly_rejects_the_bystander(rng):
    selectors = (
        lambda X, y, f=f: f(X, y, random_state=rng) for f in (varsel.solar, varsel.bsolar, varsel.sis)
    )
    solar, bsolar, screening = shares_chosen(datasets.make_bystander, selectors, rng)
    assert solar[1] >= 0.9 and solar[2] <= 0.4 and bsolar[2] <= 0.1
    assert screening[1] >= 0.95 and screening[2] >= 0.95


def test_solar_is_less_misled_than_the_lasso_in_example_3(rng):
    selectors = (lambda X, y, f=f: f(X, y, random_state=rng) for f in (varsel.solar, varsel.lasso))
    solar, lasso = shares_chosen(datasets.make_irrepresentable, selectors, rng, 100)
    assert solar[:5].min() == 1 and solar[5] < lasso[5] - 0.15
