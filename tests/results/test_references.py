"""Factors are reported by variable, against a named reference."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import varsel
from tests.entry_points import INFERENCE, OF_FACTORS, at_a_limit, each
from tests.tables import survey, with_gaps
from varsel import estimators, plot

pytestmark = at_a_limit
ORDER = ["west", "south", "north", "east"]
CHOSEN = {"site": "west", "smoker": "yes"}


def drawn(ax):
    """The dot of each named row."""
    names = [label.get_text() for label in ax.get_yticklabels()]
    dots = (dot for line in ax.lines[:-1] for dot in line.get_xydata().tolist())
    return {names[round(height)]: value for value, height in dots if np.isfinite(value)}


@each(OF_FACTORS | INFERENCE, but=["compare"])
def test_a_chosen_reference_has_no_effect(fit, rng):
    X, y = survey(rng, n=300)
    result = fit(X, y + 5 * (X.site == "south"), reference=CHOSEN)
    table = result.to_frame(all_features=True).set_index("feature")
    assert table.coef["site=west"] == 0 and table.coef["site=south"] > 0.5 and table.coef["smoker=no"] >= 0
    assert list(table.reference[["dose", "site=east", "smoker=no"]]) == ["", "west", "yes"]
    assert table["count"]["site=east"] == (X.site == "east").sum()
    assert table.reference_count["smoker=no"] == (X.smoker == "yes").sum()


@pytest.mark.parametrize("family", ["gaussian", "binomial", "cox", "ordinal", "multinomial"])
@pytest.mark.parametrize("fit", [varsel.lasso, varsel.best_subset])
def test_a_reference_changes_no_prediction(fit, family, rng):
    X, y = survey(rng, family, 300)
    plain, chosen = (fit(X, y, family=family, reference=one, random_state=0) for one in (None, CHOSEN))
    plain, chosen = plain.predict(X), chosen.predict(X)
    assert_allclose(plain - (family == "cox") * (plain[0] - chosen[0]), chosen, atol=1e-5)


def test_tests_against_a_reference_are_those_of_treatment_coding(rng):
    X, y = survey(rng)
    dummies = pd.get_dummies(X, prefix_sep="=", dtype=float).drop(columns=["site=west", "smoker=yes"])
    ours, plain = (
        one.to_frame().set_index("feature").loc[dummies.columns, ["coef", "lower", "upper"]]
        for one in (varsel.double_selection(X, y, reference=CHOSEN), varsel.double_selection(dummies, y))
    )
    assert_allclose(ours, plain)


@pytest.mark.parametrize(
    "fit",
    [
        varsel.lasso,
        varsel.best_subset,
        varsel.double_selection,
        varsel.split_test,
        partial(varsel.bootstrap, selector=partial(varsel.lasso, alpha=0.01), n_resamples=4),
    ],
)
def test_every_table_has_the_same_reference_and_order(fit, rng):
    X, y = survey(rng, "binomial", 600)
    result = fit(X.astype({"site": pd.CategoricalDtype(ORDER)}), y, family="binomial", random_state=0)
    site = result.to_frame().query("variable == 'site'").set_index("level")
    assert list(site.index) == ORDER and set(site.reference) == {"north"}
    assert_allclose(site.odds_ratio, np.exp(site.coef - site.coef["north"]))
    summary = result.summary()
    assert "binomial: log-odds of 1 against 0" in summary and "inf" not in summary
    assert sorted(ORDER, key=lambda level: summary.index(f"  site={level}")) == ORDER
    dots = drawn(plot.coefficients(result, ratios=True))
    assert [name for name in sorted(dots, key=summary.find) if "site=" in name] == [
        f"site={level}" for level in ORDER if level != "north"
    ]
    assert_allclose(dots["site=south"], site.odds_ratio["south"])


def test_the_positive_class(rng):
    X, y = survey(rng, "binomial")
    labels = pd.Series(np.where(y, "dead", "well"), name="status")
    options = {"family": "binomial", "alpha": 0.01}
    for key in ("status", "y"):
        result = varsel.lasso(X, labels, reference={key: "well"}, **options)
        assert result.classes == ("well", "dead") and "of 'dead' against 'well'" in result.summary()
        assert_allclose(result.predict(X), varsel.lasso(X, y, **options).predict(X))
    plain, flipped = (
        estimators.LogisticLasso(alpha=0.01, reference=one).fit(X, labels) for one in (None, {"y": "well"})
    )
    assert list(flipped.predict(X)) == list(plain.predict(X))
    assert_allclose(flipped.predict_proba(X), plain.predict_proba(X), atol=1e-6)
    assert_allclose(flipped.decision_function(X), plain.decision_function(X), atol=1e-5)


@pytest.mark.parametrize(
    ("reference", "message"),
    [
        ({"site": "moon"}, "'moon'.*'east'"),
        ({"dose": 0}, "'dose'"),
        ({"city": "x"}, "'city'"),
        ({"y": 0}, "y"),
    ],
)
def test_a_reference_that_does_not_exist(reference, message, rng):
    with pytest.raises(ValueError, match=f"reference.*{message}"):
        varsel.lasso(*survey(rng), reference=reference)


def test_one_row_for_each_variable(rng):
    X, y = survey(rng, n=400)
    result = varsel.double_selection(X, y)
    table, features = result.to_frame(by="variable").set_index("variable"), result.to_frame()
    assert sorted(table.index) == sorted(X) and table.n_levels["site"] == 4 and np.isnan(table.coef["site"])
    assert_allclose(table.pvalue, features.groupby("variable").pvalue.first()[table.index])
    effects = X.site.map(features.query("variable == 'site'").set_index("level").coef)
    assert_allclose(table.standardized_coef["site"], effects.std(ddof=0))


def test_a_factor_is_as_important_as_in_the_completed_rows(rng):
    X, y = survey(rng, n=400)
    X.loc[100:, "site"], X.loc[0, "site"], y[0] = None, "moon", 30
    with pytest.warns(UserWarning, match="most of the 400 values"):
        result = varsel.lasso(X, y, alpha=0.01, missing="impute", random_state=0)
    assert result.to_frame(by="variable").set_index("variable").standardized_coef["site"] < y.std()


@pytest.mark.parametrize("fit", [varsel.lasso, varsel.double_selection])
def test_a_wide_factor_leaves_room_for_every_variable(fit, rng):
    X, y = survey(rng, n=2000)
    agents = rng.integers(100, size=2000)
    result = fit(X.assign(agent=[f"a{one}" for one in agents]), y + agents / 20, random_state=0)
    labels = [label.get_text() for label in plot.coefficients(result).get_yticklabels()]
    for text in (result.summary(), "\n".join(["", *labels])):
        assert all(f"\n{name}" in text for name in ("dose", "site", "smoker")) and text.count("agent=") <= 8


def test_no_dummy_is_drawn_per_standard_deviation(rng):
    X, y = survey(rng, "cox", 500)
    X = with_gaps(X.assign(treated=1.0 * (X.echo > 1)), rng, 0.02)
    result = varsel.double_selection(X, y, family="cox", missing="impute", n_imputations=2)
    dots, table = drawn(plot.coefficients(result, ratios=True)), result.to_frame().set_index("feature")
    assert_allclose(
        [dots["smoker=yes vs no"], dots["treated (1 vs 0)"], dots["dose"]],
        [*table.hazard_ratio[["smoker=yes", "treated"]], np.exp(table.standardized_coef["dose"])],
    )


def test_no_pvalue_reads_as_zero(rng):
    X, y = survey(rng, n=2000)
    summary = varsel.double_selection(X, y + 100 * X.dose).summary()
    assert "<1e-300" in summary and not {"0", "0.000", "-inf", "nan"} & set(summary.split())


def test_a_factor_that_another_determines_takes_one_row(rng):
    X, y = survey(rng)
    result = varsel.double_selection(X.assign(region=X.site.str.upper()), y)
    assert "determined exactly by 'region'" in result.summary() and "  site=" not in result.summary()
    assert "site (4 levels)" in [label.get_text() for label in plot.coefficients(result).get_yticklabels()]
