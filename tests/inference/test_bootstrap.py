from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LinearRegression

import varsel
from tests.entry_points import at_a_limit
from varsel.datasets import make_visa


def test_least_squares_intervals_match_the_textbook_ones():
    data = make_visa(400, 3, n_signals=2, random_state=0)
    result = varsel.bootstrap(
        data.X, data.y, selector=lambda X, y: LinearRegression().fit(X, y), n_resamples=600, random_state=0
    )
    assert_allclose(result.coef, LinearRegression().fit(data.X, data.y).coef_)
    assert_allclose(result.upper - result.lower, 2 * 1.96 / 20, rtol=0.2)
    assert_allclose((result.upper + result.lower) / 2, result.coef, atol=0.02)
    assert not result.zero_frequencies.any()


@at_a_limit
def test_diabetes_as_in_the_paper(diabetes):
    frame = pd.DataFrame(diabetes[0], columns=["age", "sex", "bmi", "bp", "s1", "s2", "s3", "s4", "s5", "s6"])
    # Folds that hold copies favour the deepest fits. The paper's figures are those of a path that ends early.
    selector = partial(varsel.visa, alpha_min_ratio=0.01)
    result = varsel.bootstrap(frame, diabetes[1], selector=selector, group_copies=False, random_state=0)
    expected = np.array([69, 1, 0, 0, 43, 70, 3, 80, 0, 32]) / 100  # also from 100 resamples
    assert np.all(
        np.abs(result.zero_frequencies - expected) <= 3 * np.sqrt(2 * expected * (1 - expected) / 100)
    )
    assert np.all((result.lower * result.upper)[[1, 2, 3, 8]] > 0)
    assert [line.split()[-1] for line in result.summary().splitlines() if line.startswith("bmi")] == ["0%"]


def test_each_resample_is_tuned_anew_with_copies_as_counts(small):
    calls = []

    def selector(X, y, sample_weight, random_state):
        fit = varsel.lasso(X, y, cv=3, sample_weight=sample_weight, random_state=random_state)
        calls.append((fit.alpha, sample_weight))
        return fit

    varsel.bootstrap(*small, selector=selector, n_resamples=4, sample_weight=2 * (np.arange(60) < 50))
    assert len({alpha for alpha, _ in calls}) == 5
    assert all(weights.sum() == 100 and not weights[50:].any() for _, weights in calls)


def test_counts_equal_repeated_rows_and_threads_change_nothing(small):
    run = partial(varsel.bootstrap, *small, n_resamples=5, random_state=0)
    fixed = partial(varsel.visa, alpha=0.3, relax=1)
    assert_allclose(run(selector=fixed).samples, run(selector=fixed, group_copies=False).samples)
    assert_array_equal(run().samples, run(n_jobs=2).samples)


def test_labels_and_offsets_follow_their_rows(small):
    X, y = small
    selector = partial(varsel.lasso, alpha=0.05, family="binomial", offset=X[:, 0])
    run = partial(varsel.bootstrap, X, np.where(y > 0, "up", "down"), n_resamples=5, random_state=0)
    assert run(selector=selector).lower[4] > 0
    with pytest.raises(ValueError, match="has an offset or cv pairs for all rows"):
        run(selector=selector, group_copies=False)
    with pytest.raises(ValueError, match="give sample_weight directly"):
        run(selector=partial(varsel.lasso, sample_weight=np.ones(60)))


def test_a_failure_on_a_resample_says_so(small):
    with pytest.raises(ValueError, match=r"(?s)cv=60 needs.*failed on a bootstrap sample"):
        varsel.bootstrap(*small, selector=partial(varsel.lasso, cv=60), random_state=0)
