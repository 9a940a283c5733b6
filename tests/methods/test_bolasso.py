import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import KFold

import varsel
from tests import references
from varsel.datasets import make_solar


@pytest.mark.parametrize("solver", ["lars", "cd"])
@pytest.mark.parametrize("folds", ["grouped", "plain", "splitter"])
def test_bolasso_counts_the_lasso_on_explicit_bootstrap_samples(solver, folds, small):
    X, y = small
    counts = np.zeros(12)
    for seed in np.random.default_rng(3).integers(2**63, size=6):
        rng = np.random.default_rng(seed)
        drawn = rng.integers(60, size=60)
        if folds == "splitter":
            labels = drawn // 15
        else:
            units = drawn if folds == "grouped" else np.arange(60)
            shuffled = list(rng.permutation(np.unique(units)))
            labels = np.array([shuffled.index(unit) % 4 for unit in units])
        pairs = [(np.flatnonzero(labels != k), np.flatnonzero(labels == k)) for k in range(4)]
        counts[varsel.lasso(X[drawn], y[drawn], cv=pairs).support] += 1
    cv = KFold(4) if folds == "splitter" else 4
    result = varsel.bolasso(
        X, y, n_resamples=6, cv=cv, solver=solver, group_copies=folds != "plain", random_state=3
    )
    assert_allclose(result.frequencies, counts / 6)
    assert_array_equal(result.support, np.flatnonzero(counts == 6))
    assert_allclose(result.coef, references.least_squares(X, y, result.support)[1], atol=1e-9)


def test_plain_folds_keep_more_variables():
    data = make_solar(200, 100, random_state=0)
    grouped, plain = (
        varsel.bolasso(data.X, data.y, n_resamples=40, group_copies=flag, random_state=0)
        for flag in (True, False)
    )
    assert plain.frequencies.sum() > 1.5 * grouped.frequencies.sum()
    assert set(data.support) <= set(grouped.support)


def test_resamples_with_fewer_distinct_rows_than_folds():
    x = np.arange(10.0)
    assert list(varsel.bolasso(x[:, None], 2 * x, n_resamples=20, random_state=0).support) == [0]
    assert varsel.bolasso([[0], [1]], [0, 1], cv=2, n_resamples=20, random_state=0).frequencies[0] < 1


def test_a_refit_on_more_columns_than_rows_still_fits():
    data = make_solar(15, 60, random_state=0)
    result = varsel.bolasso(data.X, data.y, cv=3, n_resamples=40, threshold=0.01, random_state=0)
    assert len(result.support) > 15
    assert_allclose(result.predict(data.X), data.y, atol=1e-8)
