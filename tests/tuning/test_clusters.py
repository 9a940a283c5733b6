"""Rows with one label in clusters= stay together."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.model_selection import GroupKFold, LeaveOneGroupOut

import varsel
from tests.entry_points import METHODS, each
from varsel._data.problem import Problem

SITES = np.random.default_rng(0).permutation(np.repeat(np.arange(20), [1, 2, 3, 6] * 5))


@each(METHODS | {"bootstrap": partial(varsel.bootstrap, n_resamples=3)}, but=["av_lasso"])
def test_no_fit_gets_part_of_a_cluster(fit, small, monkeypatch):
    seen, design = [], Problem.design
    monkeypatch.setattr(
        Problem, "design", lambda self, **how: seen.append(self.weights) or design(self, **how)
    )
    monkeypatch.setattr("varsel._tuning.folds._repays_gram", lambda *_: False)
    held_out = (
        {"cv": 5}
        if getattr(fit, "func", fit).__name__.endswith(("adaptive_lasso", "sea_lasso", "best_subset"))
        else {}
    )
    fit(*small, clusters=[f"site {site}" for site in SITES], **held_out)
    assert any(not weights.all() for weights in seen)
    for weights in seen:
        assert len(set(zip(SITES, weights, strict=True))) == 20


@pytest.mark.parametrize("splitter", [GroupKFold(4), LeaveOneGroupOut()])
def test_a_splitter_gets_the_labels(splitter, small):
    pairs = list(splitter.split(*small, SITES))
    tuned = varsel.lasso(*small, cv=splitter, clusters=SITES)
    assert_array_equal(tuned.tuning.errors, varsel.lasso(*small, cv=pairs).tuning.errors)
    with pytest.raises(ValueError, match="pass clusters="):
        varsel.lasso(*small, cv=splitter)


def test_too_few_clusters(small):
    with pytest.raises(ValueError, match="cv=10 needs at least 10 clusters"):
        varsel.lasso(*small, clusters=SITES % 4)
