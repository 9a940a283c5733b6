"""P-values under long tails, rare levels, unequal variances and separation; and their adjustment."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import varsel
from tests import likelihoods
from varsel import SeparationWarning, double_selection, split_test
from varsel._core.support.saddlepoint import OutcomeSum, ResampledSum, condensed
from varsel.inference._testing.noise.tails import normal_score

quietly = pytest.mark.filterwarnings("ignore::varsel.SeparationWarning", "ignore:plainly unequal")


def at_most(rate, runs):
    return rate + 2 * np.sqrt(rate * (1 - rate) / runs)


@pytest.mark.parametrize("size", [3.0, 5.0, 8.0])
def test_the_saddlepoint_gives_the_tail_of_a_gamma_sum(size):
    errors = stats.expon.ppf((np.arange(10**6) + 0.5) / 10**6)
    errors = condensed((errors - errors.mean()) / errors.std(), np.ones(10**6))
    total = ResampledSum(condensed(np.full(5, 5**-0.5), np.ones(5)), errors)
    exact = stats.gamma.sf(5 + size * 5**0.5, 5)
    assert 2 * stats.norm.sf(normal_score(total, size)) == pytest.approx(exact, rel=0.1)


@pytest.mark.parametrize("is_binary", [False, True])
@pytest.mark.parametrize("events", [4, 7, 12])
def test_the_saddlepoint_gives_the_mid_pvalue_of_rare_events(is_binary, events):
    law = stats.binom(50, 0.01) if is_binary else stats.poisson(0.5)
    total = OutcomeSum(np.full(2, 1 / law.std()), np.full(2, 0.01), np.array([20.0, 30.0]), -is_binary)
    pvalue = 2 * stats.norm.sf(normal_score(total, (events - 0.5) / law.std()))
    assert law.sf(events) < pvalue < law.sf(events - 1)


def rare_levels(n, rng):
    X = pd.DataFrame(1.0 * (rng.random((n, 20)) < np.geomspace(0.01, 0.1, 20))).add_prefix("d")
    return X.assign(f=pd.Categorical(rng.geometric(0.4, n)))


@quietly
@pytest.mark.parametrize("family", ["gaussian", "poisson"])
@pytest.mark.parametrize("test", [double_selection, partial(split_test, selector=lambda X, y: range(20))])
def test_the_level_holds_for_a_skewed_y_and_rare_levels(test, family, rng):
    errs = []
    for _ in range(100):
        X, y = rare_levels(300, rng), np.floor(rng.lognormal(0, 1.5, 300))
        results = (test(X, y, family=family, errors=kind, random_state=0) for kind in (None, "classic"))
        errs.append([len(result.significant()) > 0 for result in results])
    default, textbook = np.mean(errs, axis=0)
    assert default <= at_most(0.05, 100) < textbook


@quietly
def test_most_classic_findings_are_kept_under_a_skewed_y(rng):
    found = []
    for _ in range(30):
        X = (
            pd.DataFrame(rng.standard_normal((400, 10)))
            .add_prefix("x")
            .assign(f=pd.Categorical(rng.choice(30, 400)))
        )
        y = 0.5 * (X.x0 + X.x1) + 0.8 * (-1) ** X.f.cat.codes + rng.lognormal(size=400)
        results = (double_selection(X, y, errors=kind) for kind in (None, "classic"))
        found.append([len({"x0", "x1", "f"} & set(result.significant_variables())) for result in results])
    default, textbook = np.sum(found, axis=0)
    assert default >= 0.9 * textbook > 60


@quietly
@pytest.mark.parametrize("family", ["binomial", "poisson", "cox"])
def test_a_noise_factor_of_many_small_levels_is_not_found(family, rng):
    pvalues = []
    for _ in range(80):
        X = pd.DataFrame({"a": rng.standard_normal(200), "zip": pd.Categorical(rng.choice(60, 200))})
        y = likelihoods.respond(family, 0.8 * X[["a"]].to_numpy(), rng)
        pvalues.append(double_selection(X, y, family=family, columns="zip", random_state=0).pvalues[-1])
    assert np.mean(np.array(pvalues) < 0.05) <= at_most(0.05, 80) and 0.4 < np.mean(pvalues) < 0.7


def test_counted_rows_get_the_corrections_of_repeated_ones(rng):
    X, counts = rare_levels(200, rng).iloc[:, 10:20].to_numpy(), rng.integers(1, 4, 200)
    y = rng.lognormal(0, 1.5, 200) + 5 * X[:, 9]
    counted, classic = (
        double_selection(X, y, sample_weight=counts, errors=kind) for kind in (None, "classic")
    )
    repeated = double_selection(np.repeat(X, counts, axis=0), np.repeat(y, counts))
    assert_allclose(counted.pvalues, repeated.pvalues, rtol=1e-6)
    assert np.any(counted.pvalues > 1.01 * classic.pvalues)


@pytest.mark.parametrize("rows", [(17,), (17, 230)])
def test_a_finding_that_rests_on_a_row_or_two_names_them(rows, rng):
    X = pd.DataFrame({"area": rng.standard_normal(400), "roof": rng.choice(["slate", "tin", "tile"], 400)})
    y = X.area + rng.standard_normal(400)
    X.loc[list(rows), "roof"] = "clay"
    y[list(rows)] -= 15
    result = double_selection(X, y, sample_weight=np.arange(400) > 4)
    assert result.decisive_rows == dict.fromkeys(range(1, 5), rows) and result.pvalues[1] > 1e-6
    assert f"roof: {'one row decides' if len(rows) == 1 else 'two rows decide'} it" in result.summary()
    assert list(result.to_frame(all_features=True).note.str.contains("17")) == [False] + [True] * 4
    assert double_selection(X, y, errors="classic").pvalues[1] < 1e-30


def test_one_count_can_decide_a_finding(rng):
    X, y = rng.standard_normal((200, 3)), rng.poisson(2, 200)
    X[5, 0], y[5] = 6, 40
    assert double_selection(X, y, family="poisson", errors="classic").decisive_rows == {0: (5,)}


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson", "cox"])
def test_ordinary_findings_get_no_marks(family, rng):
    for _ in range(10):
        result = double_selection(*likelihoods.planted(family, rng, 300, 6, 0.5), family=family)
        assert len(result.significant()) and not result.decisive_rows and not len(result.unequal_variances)


def test_unequal_variances_are_marked_and_a_doubtful_finding_warns(rng):
    X = pd.DataFrame({"treated": 1.0 * (np.arange(400) < 40), "age": rng.standard_normal(400)})
    noise = rng.standard_normal(400) * (1 + 4 * X.treated)
    noise -= noise.groupby(X.treated).transform("mean")
    result = double_selection(X, X.age + noise)
    assert_array_equal(result.unequal_variances, [0])
    assert "too small for treated; pass errors='robust'" in result.summary()
    assert "unequal" in result.to_frame(all_features=True).note[0]
    with pytest.warns(UserWarning, match="all that makes treated significant"):
        double_selection(X, X.age + noise + 1.3 * X.treated)
    assert double_selection(X, X.age + noise + 1.3 * X.treated, errors="robust").pvalues[0] > 0.05


def test_overdispersion_that_grows_with_the_mean_is_allowed_for(rng):
    covers = []
    for _ in range(100):
        X = rng.standard_normal((400, 2))
        y = rng.poisson(np.exp(1.3 * X[:, 0]) * rng.gamma(2, 1 / 2, 400))
        results = [
            double_selection(X, y, family="poisson", errors=kind, columns=0) for kind in (None, "classic")
        ]
        covers.append([result.lower[0] <= 1.3 <= result.upper[0] for result in results])
    default, textbook = np.mean(covers, axis=0)
    assert default >= 1 - at_most(0.05, 100) > textbook
    assert f"by the dispersion, {results[0].dispersion:.3g}" in results[0].summary()


@pytest.mark.parametrize("family", ["binomial", "cox"])
def test_many_columns_for_each_event_inflate_no_estimate(family, rng):
    estimates = []
    for _ in range(40):
        X = rng.standard_normal((300, 40))
        result = double_selection(X, likelihoods.respond(family, X[:, :1], rng), family=family, columns=0)
        estimates.append(result.coef[0])
    assert np.mean(estimates) == pytest.approx(1, abs=0.07) and list(result.bias_reduced) == [0]


@pytest.mark.parametrize("family", ["binomial", "poisson", "cox"])
@pytest.mark.parametrize("size", [4, 250])
def test_a_level_without_events_loses_its_own_interval_only(family, size, rng):
    """At the larger size it is the commonest, which must then not be the reference."""
    X = pd.DataFrame({"a": rng.standard_normal(700), "site": rng.choice(list("ABC"), 700)})
    y = likelihoods.respond(family, 0.5 * X[["a"]].to_numpy(), rng)
    X.loc[: size - 1, "site"] = "Tiny"
    y.reshape(700, -1)[:size, -1] = 0
    with pytest.warns(SeparationWarning, match="fits of 'site=Tiny' separate") as caught:
        result = double_selection(X, y, family=family)
    without = double_selection(X[size:], y[size:], family=family)
    assert len(caught) == 1 and result.coef[4] == -np.inf and "separates y" in result.reasons[4]
    assert_allclose([result.lower[:4], result.upper[:4]], [without.lower, without.upper], rtol=1e-6)
    assert (result.pvalues[4] < 1e-10) == (size > 4)
    assert np.isfinite(double_selection(X, y, family=family, columns="a").lower[0])


def test_a_selector_names_the_level_that_separates(rng):
    X = pd.DataFrame({"site": np.repeat(["A", "B", "Tiny"], [200, 200, 4])})
    y = (rng.random(404) < np.where(X.site == "A", 0.2, 0.8)) & (X.site != "Tiny")
    with pytest.warns(SeparationWarning, match="'site=Tiny' alone"):
        varsel.best_subset(X, y, family="binomial", random_state=0)


@pytest.mark.parametrize(
    ("width", "message"), [(1, "fits of 'x0' separate.*give y away"), (2, "together give y away")]
)
def test_a_leak_gets_no_interval(width, message, rng):
    X = rng.standard_normal((200, 4))
    with pytest.warns(SeparationWarning, match=message):
        result = double_selection(X, X[:, :width].sum(axis=1) > 0, family="binomial", random_state=0)
    assert np.isinf(result.lower).all() and list(result.significant()) == list(range(width))


@pytest.fixture
def modest(rng):
    X = rng.standard_normal((200, 20))
    return X, X[:, :10] @ np.linspace(0.15, 0.5, 10) + rng.standard_normal(200)


def test_holm_and_the_false_discovery_rate(modest):
    plain, holm, fdr = (double_selection(*modest, adjust=rule) for rule in ("bonferroni", "holm", "fdr"))
    ranks = stats.rankdata(plain.pvalues)
    expected = [min(((21 - ranks) * plain.pvalues)[ranks <= rank].max(), 1) for rank in ranks]
    assert_allclose(holm.adjusted_pvalues, expected)
    assert_allclose(fdr.adjusted_pvalues, stats.false_discovery_control(plain.pvalues))
    assert "Holm's rule for 20 tests" in holm.summary() and "5% false discovery rate" in repr(fdr)


def test_a_factor_is_one_test_in_the_adjustment(modest):
    result = double_selection(*modest, groups=np.r_[[0] * 5, 1:16], adjust="fdr")
    assert_allclose(result.adjusted_pvalues[4:], stats.false_discovery_control(result.pvalues[4:]))


@pytest.mark.parametrize("combine", ["bonferroni", "quantile", "twice_mean"])
def test_a_split_test_takes_the_adjustments(combine, modest):
    run = partial(split_test, *modest, selector=lambda X, y: range(14), combine=combine, random_state=0)
    plain, holm, fdr = (run(adjust=rule) for rule in ("bonferroni", "holm", "fdr"))
    for other in holm, fdr:
        assert np.all(
            (other.pvalues <= other.adjusted_pvalues) & (other.adjusted_pvalues <= plain.adjusted_pvalues)
        )
        assert (
            other.adjusted_pvalues.sum() < plain.adjusted_pvalues.sum()
            and other.adjusted_pvalues[14:].min() == 1
        )


@quietly
@pytest.mark.parametrize("family", ["binomial", "cox"])
def test_the_level_holds_for_few_events_on_rare_levels(family, rng):
    errs = []
    for _ in range(150):
        X, times = 1.0 * (rng.random((500, 12)) < np.geomspace(0.004, 0.04, 12)), rng.exponential(size=500)
        y = times < 0.12 if family == "binomial" else np.column_stack([np.minimum(times, 0.12), times < 0.12])
        errs.append(len(double_selection(X, y, family=family).significant()) > 0)
    assert np.mean(errs) <= at_most(0.05, 150)
