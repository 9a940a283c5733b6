import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import KFold

import varsel
from tests import designs, references
from varsel.datasets import make_sams

every_variant = pytest.mark.parametrize("variant", ["held", "rescaled", "restart"])


@every_variant
@pytest.mark.parametrize(
    ("tau", "support"),
    [(40, []), (25, [9]), (20, [3, 9]), (10, [3, 4, 9]), (5, [2, 3, 4, 5, 6, 8, 9]), (2, range(2, 11))],
)
def test_diabetes(variant, tau, support, diabetes):
    assert list(varsel.sams(*diabetes, tau=tau, variant=variant).support + 1) == list(support)


def test_the_printed_restart_rule_stops_earlier(diabetes):
    result = varsel.sams(*diabetes, tau=5, variant="restart", stop_at_member=True)
    assert list(result.support + 1) == [2, 3, 4, 5, 7, 9]


def test_diabetes_coefficients_and_grid(diabetes):
    X, y = diabetes
    result = varsel.sams(X, y, tau=10)
    assert_allclose((result.coef * X.std(axis=0))[result.support], [28.686, 12.475, 25.869], atol=5e-4)
    taus = varsel.sams(X, y, random_state=0).tuning.parameters["tau"]
    assert_allclose(taus[:30], np.geomspace(45.16003, 0.02 * 45.16003, 30), rtol=1e-6)


@every_variant
@given(seed=st.integers(0, 2**32))
def test_rounds_match_the_plain_reference(variant, seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(rng.integers(12, 30), rng.integers(5, 40))).cumsum(axis=1)
    y = designs.response(X, rng) + rng.normal(size=len(X))
    tau = y.std() * rng.uniform(0.03, 0.5)
    stop = variant == "restart" and seed % 2 == 0
    support, rounds = references.sams(X, y, tau, variant, stop)
    result = varsel.sams(X, y, tau=tau, variant=variant, stop_at_member=stop)
    assert list(result.rounds) == rounds
    assert list(result.support) == support


@every_variant
def test_wide_data_matches_the_plain_reference(variant):
    data = make_sams(40, 700, random_state=0)
    assert (
        list(varsel.sams(data.X, data.y, tau=0.3, variant=variant).rounds)
        == references.sams(data.X, data.y, 0.3, variant)[1]
    )


@every_variant
@pytest.mark.parametrize("design", designs.DESIGNS)
@pytest.mark.parametrize("seed", range(8))
def test_the_fit_is_least_squares_and_no_coefficient_is_below_tau(variant, design, seed):
    rng = np.random.default_rng(seed)
    X, y = design(rng)
    tau = (y.std() or 1) * rng.uniform(0.02, 0.5)
    result = varsel.sams(X, y, tau=tau, variant=variant)
    intercept, coef = references.least_squares(X, y, result.support)
    assert_allclose(result.predict(X), intercept + X @ coef, atol=1e-6 * y.std() + 1e-12)
    assert np.all(np.abs(result.coef * X.std(axis=0))[result.support] >= tau * (1 - 1e-9))
    assert len(result.support) < len(y)


@every_variant
def test_orthogonal_columns_give_hard_thresholding(variant, rng):
    X = references.orthogonal(40, 15, rng)
    y = rng.normal(size=40)
    slopes = X.T @ y / 40
    for tau in (0.05, 0.2, 1.001 * np.abs(slopes).max()):
        assert_allclose(varsel.sams(X, y, tau=tau, variant=variant).coef, slopes * (np.abs(slopes) >= tau))


@every_variant
def test_shared_paths_give_the_errors_of_separate_fits(variant):
    data = make_sams(50, 120, random_state=1)
    X, y = data.X, data.y
    result = varsel.sams(X, y, variant=variant, cv=KFold(2))
    for tau, error in zip(result.tuning.parameters["tau"], result.tuning.errors, strict=True):
        residuals = [
            y[test] - varsel.sams(X[train], y[train], tau=tau, variant=variant).predict(X[test])
            for train, test in KFold(2).split(X)
        ]
        assert error == pytest.approx(np.mean(np.square(residuals)))
    assert result.rounds == varsel.sams(X, y, tau=result.tau, variant=variant).rounds


def test_the_grid_grows_while_its_edge_is_best(rng):
    X = rng.normal(size=(100, 30))
    y = 1000 * X[:, 0] + X[:, 1] + 0.1 * rng.normal(size=100)
    result = varsel.sams(X, y, random_state=0)
    taus = result.tuning.parameters["tau"]
    assert {0, 1} <= set(result.support)
    assert taus[-1] < result.tau < taus[29]
    assert_allclose(taus[1:] / taus[:-1], 0.02 ** (1 / 29))
    assert list(varsel.sams(X, y, taus=taus[:30], random_state=0).support) == [0]


def test_the_grid_stops_growing_on_a_perfect_fit(small):
    X, _ = small
    assert list(varsel.sams(X, X[:, 3] - 2 * X[:, 7], random_state=0).support) == [3, 7]


def test_intermediate_models_are_candidates():
    data, held_out = (make_sams(60, 100, random_state=seed) for seed in (0, 1))
    options = {"taus": [0.01], "validation": (held_out.X, held_out.y)}
    final = varsel.sams(data.X, data.y, **options)
    best = varsel.sams(data.X, data.y, intermediate=True, **options)
    model, errors = set(), []
    for entered, left in final.rounds:
        model = (model | {entered}) - set(left)
        intercept, coef = references.least_squares(data.X, data.y, sorted(model))
        errors.append(np.mean((held_out.y - intercept - held_out.X @ coef) ** 2))
    assert_allclose(best.tuning.errors, errors)
    assert best.rounds == final.rounds[: np.argmin(errors) + 1] != final.rounds
    assert np.mean((held_out.y - best.predict(held_out.X)) ** 2) == pytest.approx(min(errors))


def test_a_recurring_intermediate_model_does_not_grow_the_grid():
    data, held_out = (make_sams(200, 100, random_state=seed) for seed in (0, 1))
    result = varsel.sams(
        data.X, data.y, intermediate=True, validation=(held_out.X, held_out.y), tau_min_ratio=0.005
    )
    assert len(set(result.tuning.parameters["tau"])) == 30 + 2 * 2  # two blocks show that the error has risen


def test_tuning_on_misclassification():
    data = make_sams(400, 40, random_state=0)
    X, labels = data.X, data.y > 0

    def misclassified(y, predictions):
        return (predictions > 0.5) != y

    result = varsel.sams(
        X[:200], labels[:200], validation=(X[200:], labels[200:]), loss=misclassified, intermediate=True
    )
    rate = misclassified(labels[200:], result.predict(X[200:])).mean()
    assert result.tuning.errors.min() == pytest.approx(rate)
    assert rate < 0.2


def test_max_steps_gives_up_an_inner_path(diabetes):
    """The first coefficient is only 2.9 when the second variable enters."""
    assert len(varsel.sams(*diabetes, tau=10, max_steps=1).support) == 0
    assert_array_equal(varsel.sams(*diabetes, tau=10, max_steps=9).support, [2, 3, 8])


def test_the_summary_lists_the_rounds(diabetes):
    summary = varsel.sams(*diabetes, tau=20).summary()
    rounds = references.sams(*diabetes, 20, "held")[1]
    assert f"rounds: +x{rounds[0][0]}, +x{rounds[1][0]}" in summary
