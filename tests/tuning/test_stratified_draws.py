"""Every draw of rows keeps the classes in proportion."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given

import varsel
from tests.draws import seeds
from tests.entry_points import at_a_limit
from varsel._tuning.units import make_units, strata_of


@given(seed=seeds)
def test_each_draw_has_its_share_of_each_class(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(12, 60)
    y = np.where(rng.permutation(n) < rng.integers(2, n - 1), "case", "control")
    units, count = make_units(np.arange(n), None, strata_of(y, np.arange(n))), np.sum(y == "case")
    halves = units.halves(rng, equal=False)
    assert sorted(np.concatenate(halves)) == list(range(n))
    for rows in [*units.folds(4, rng), *halves, *units.halves(rng, equal=True), units.subsample(0.3, rng)]:
        assert len(set(rows)) == len(rows) and abs(np.sum(y[rows] == "case") - count * len(rows) / n) <= 1
    drawn = units.bootstrap(rng)
    assert len(drawn) == n and np.sum(y[drawn] == "case") == count and len(set(drawn[y[drawn] == "case"])) > 1


@at_a_limit
@pytest.mark.parametrize(("family", "events"), [("binomial", [1, 1, 1]), ("poisson", [1, 2, 1])])
@pytest.mark.parametrize("options", [{}, {"group_copies": False}, {"clusters": np.arange(200) // 4}])
def test_a_bootstrap_with_three_events(family, events, options, rng):
    X, y = rng.standard_normal((200, 5)), np.zeros(200)
    y[[5, 50, 150]] = events
    selector = partial(varsel.lasso, family=family, cv=3, n_alphas=5, alpha_min_ratio=0.1)
    assert varsel.bootstrap(X, y, selector=selector, n_resamples=60, random_state=0, **options).samples.any()
