import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import varsel
from varsel.datasets import make_irrepresentable, make_visa


@pytest.mark.parametrize("pairs", [False, True])
def test_against_lasso_paths_on_the_same_halves(pairs):
    data = make_visa(41, 60, n_signals=3, random_state=0)
    result = varsel.stability_selection(
        data.X, data.y, max_features=6, n_resamples=8, complementary_pairs=pairs, random_state=0
    )
    paths = np.zeros((50, 60))
    for seed in np.random.default_rng(0).integers(2**63, size=4 if pairs else 8):
        for half in np.random.default_rng(seed).permutation(41)[:40].reshape(2, 20)[: 1 + pairs]:
            path = varsel.lars_path(data.X[half], data.y[half])
            for j in path.entry_order[:6]:
                paths[:, j] += result.alphas <= path.alphas[np.argmax(path.coefs[:, j] != 0) - 1] * (
                    1 + 1e-12
                )
    assert_allclose(result.stability_paths[1:], paths[1:] / 8)
    assert_allclose(result.frequencies, paths[-1] / 8)
    assert_array_equal(result.support, np.flatnonzero(paths[-1] / 8 >= result.threshold))


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, (10, 0.75, 1)),
        ({"expected_false": 4}, (20, 0.75, 4)),
        ({"threshold": 0.9}, (12, 0.9, 0.9)),
        ({"max_features": 5}, (5, 0.5625, 1)),
        ({"max_features": 10, "expected_false": 0.5}, (10, 1, 0.5)),
        ({"max_features": 10, "threshold": 0.6}, (10, 0.6, 2.5)),
        ({"max_features": 10, "threshold": 0.4}, (10, 0.4, np.inf)),
    ],
)
def test_any_two_settings_give_the_third(options, expected):
    data = make_visa(60, 200, random_state=0)
    X = np.column_stack([data.X, np.ones(60), data.y, data.y])
    factors = np.r_[np.ones(201), np.inf, np.inf]  # columns that cannot be chosen do not count
    result = varsel.stability_selection(X, data.y, n_resamples=2, penalty_factor=factors, **options)
    assert (result.max_features, result.threshold, result.expected_false) == pytest.approx(expected)
    assert result.frequencies.sum() == pytest.approx(result.max_features)


@pytest.mark.parametrize("pairs", [False, True])
def test_false_selections_stay_within_the_bound_and_signals_are_found(pairs, rng):
    false, found = [], []
    for _ in range(25):
        data = make_visa(100, 200, n_signals=4, correlation=0.3, random_state=rng)
        support = varsel.stability_selection(
            data.X,
            data.y,
            threshold=0.6,
            expected_false=2,
            n_resamples=30,
            complementary_pairs=pairs,
            random_state=rng,
        ).support
        false.append(np.sum(support >= 4))
        found.append(np.sum(support < 4))
    assert np.mean(false) <= 2 and np.mean(found) >= 3.8


def test_the_randomised_lasso_weakens_a_column_that_stands_in_for_others():
    data = make_irrepresentable(400, 30, weight=0.6, random_state=0)
    plain, randomised = (
        varsel.stability_selection(
            data.X, data.y, max_features=6, threshold=0.9, weakness=weakness, random_state=0
        )
        for weakness in (1, 0.3)
    )
    assert randomised.frequencies[5] < plain.frequencies[5] - 0.2
