"""Bad input gets an error that names the cause."""

import datetime
import inspect

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.sparse import csc_array

import varsel
from tests.entry_points import ALL, each
from varsel._runtime import limits


def spoiled(array, value, dtype=float):
    array = array.astype(dtype)
    array[(7, 2)[: array.ndim]] = value
    return array


def frame(X, library=pd, **columns):
    return library.DataFrame({"a": X[:, 0], "b": X[:, 1], **columns})


BAD_DATA = [
    (lambda X, y: (spoiled(X, np.nan), y), "X has NaN in column 2, row 7"),
    (lambda X, y: (spoiled(X, -np.inf)[:, :5], y), "X has -inf in column 2, row 7"),
    (lambda X, y: (spoiled(X, 1e200), y), r"X has 1e\+200 in column 2, row 7; rescale"),
    (lambda X, y: (X, spoiled(y, np.inf)), "y has inf at index 7"),
    (lambda X, y: (X, 1e-200 * y), "y is smaller than"),
    (lambda X, y: (np.ma.masked_invalid(spoiled(X, np.nan)), y), "X has a masked value in column 2, row 7"),
    (lambda X, y: (X, np.ma.masked_invalid(spoiled(y, np.nan))), "y has a masked value at index 7"),
    (lambda X, y: (spoiled(X, None, object), y), "X has a missing value in column 2, row 7"),
    (lambda X, y: (spoiled(X, "1.5", object).tolist(), y), "X must hold real numbers, got '1.5' in column 2"),
    (lambda X, y: (X, y.astype(str)), "y must hold real numbers"),
    (lambda X, y: (X + 0j, y), "X must hold real numbers, got type complex"),
    (lambda X, y: (X, y + 0j), "y must hold real numbers, got type complex"),
    (lambda X, y: (X[:, 0], y), "X must have two dimensions.*reshape"),
    (lambda X, y: (X[:, :0], y), "X must have at least one row and one column"),
    (lambda X, y: (None, y), "X must have two dimensions"),
    (lambda X, y: ([[1, 2], [3]], [1, 2]), "X is not a rectangular array"),
    (lambda X, y: (X, y[1:]), r"y must have one value for each row of X \(60\), got 59"),
    (lambda X, y: (X, X), "y must be a non-empty vector or a single column"),
    (lambda X, y: (csc_array(spoiled(X, np.nan)), y), "X has NaN in column 2, row 7"),
    (lambda X, y: (csc_array(X + 0j), y), "X must hold real numbers, got type complex"),
    (lambda X, y: (csc_array(([1.0], [60], [0, 1]), shape=(60, 1)), y), "X is not a valid sparse matrix"),
    (lambda X, y: (X, csc_array(y[:, None])), "y must be dense"),
    (lambda X, y: (frame(X, pl).lazy(), y), r"pass X.collect\(\)"),
    (lambda X, y: (frame(X, c=spoiled(y, np.nan)), y), "X has NaN in column 'c', row 7"),
    (lambda X, y: (frame(X, c=pd.array([None] * 60, dtype="Int64")), y), "column 'c', row 0"),
    (lambda X, y: (frame(X, c="text").to_numpy(), y), "'text' in column 2.*or pass a frame"),
    (lambda X, y: (frame(X, c=pd.Categorical([1, None] * 30)), y), "missing value in column 'c', row 1"),
    (lambda X, y: (frame(X, c=pd.Timestamp(0)), y), "X column 'c' has type datetime"),
    (lambda X, y: (frame(X, pl, c=[datetime.date.min] * 60), y), "X column 'c' has type Date"),
    (lambda X, y: (frame(X, pl, c=["1"] * 60), y), "X column 'c' has type String"),
    (lambda X, y: (frame(X, pl, c=[1, None] * 30), y), "column 'c', row 1"),
    (lambda X, y: (frame(X), pd.Series(y)[::-1]), "y and X have different indexes"),
]


@each(ALL)
def test_bad_data(fit, small):
    for spoil, message in BAD_DATA:
        with pytest.raises((ValueError, TypeError), match=message):
            fit(*spoil(*small))


BAD_OPTIONS = {
    "sample_weight": [np.ones(59), -np.ones(60), np.zeros(60), np.full(60, np.nan), np.full(60, np.inf), 1],
    "penalty_factor": [np.ones(11), -np.ones(12), np.full(12, np.nan), "a", {"age": 0}, {12: 0}, {0: -1}],
    "fit_intercept": ["no", None],
    "standardize": [2],
    "missing": ["mean", True],
    "n_imputations": [0, 1, 2.5, 5],
    "reference": ["a", {"age": "old"}, {0: 1}],
    "positive": ["yes"],
    "n_jobs": [0, 1.5, "all"],
    "clusters": [np.arange(59), [None] * 60, 3],
    "random_state": [-1, 0.5, "a"],
    "method": ["lars"],
    "solver": ["fast", None],
    "scheme": ["paper"],
    "rule": ["max"],
    "alpha": [-1, np.nan, np.inf, [0.1], True],
    "alpha_min": [-1, np.nan],
    "alphas": [[], [-1], [np.nan], [[1, 2], [3, 4]]],
    "n_alphas": [0, 2.5],
    "alpha_min_ratio": [0, 1],
    "l1_ratio": [-0.1, 1.1, [], [0.5, 2], "half"],
    "scale_y": [1],
    "neighbours": [3],
    "errors": ["hc3"],
    "tol": [0, np.nan],
    "max_features": [-1, 1.5],
    "max_steps": [0],
    "n_subsamples": [1, 100],
    "n_resamples": [0],
    "threshold": [0, 90, "H"],
    "loss": ["rmse", 2, "auc", "error"],
    "tau": [0, np.inf],
    "taus": [[], [0], [-1]],
    "n_taus": [1],
    "tau_min_ratio": [0, 1],
    "variant": ["warm"],
    "intermediate": [1],
    "stop_at_member": [1, True],
    "n_steps": [-1, 1.5],
    "deletion_ratio": [-0.1, 1],
    "initial": ["wls", np.ones(11), 3],
    "initial_alpha": [0, -1],
    "weights": [np.ones(11), -np.ones(12)],
    "gamma": [0, -1, [], "a"],
    "constant": [0, np.nan],
    "refit": ["yes"],
    "family": ["tweedie", 1],
    "offset": [np.ones(60)],
    "relax": [-0.1, 2.1, np.nan],
    "relaxes": [[], [-1], [3]],
    "floor": [0, 1],
    "max_iter": [0, 1.5],
    "selector": ["solar", lambda X, y: np.ones(3)],
    "level": [0, 95],
    "groups": [np.ones(11), [None] * 12, "abc", {"a": None}, {"a": [0, 1], "b": [1]}],
    "adaptive": [1],
    "fusion": [-1, np.inf],
    "cuts": [0.02],
    "n_kept": [-1, 1.5],
    "max_kept": [0],
    "expected_false": [0, np.nan],
    "complementary_pairs": ["yes"],
    "weakness": [0, 2],
    "size": [-1, 1.5, 13],
    "criterion": ["aic", None],
    "prior": ["flat", None],
    "noise": ["t", None],
    "strata": [np.ones(60)],
    "ties": ["exact"],
    "n_chains": [1],
    "columns": [[], [12], ["age"], [0, 0], 1.5],
    "controls": [[12], ["age"], [0, 0], 1.5],
    "adjust": ["bh", None],
    "n_splits": [0],
    "combine": ["median"],
    "client": ["localhost"],
    "progress": [1],
    "methods": ["lasso", ["ridge"], [], {"a": 1}],
    "group_copies": [None],
    "cv": [1, 61, 2.5, True, "five", [], [(1, 2, 3)], [([0, 1], [60])], [([0.5], [1])], [([0, 1], [])]],
    "validation": [np.ones((5, 12)), (np.ones((5, 11)), np.ones(5)), (np.ones((5, 12)), np.ones(4))],
}
FUNCTIONS = {name: f for name in varsel.__all__ if inspect.isfunction(f := getattr(varsel, name))}
del FUNCTIONS["show_versions"], FUNCTIONS["read_plink"]


@each(FUNCTIONS)
def test_every_option_is_checked(fit, small):
    X, y, *options = inspect.signature(fit).parameters.values()
    assert (X.name, y.name) == ("X", "y")
    required = {option.name: 0.5 for option in options if option.default is option.empty}
    for option in options:
        assert option.kind is option.KEYWORD_ONLY
        for value in BAD_OPTIONS[option.name]:
            with pytest.raises((ValueError, TypeError), match=option.name):
                fit(*small, **required | {option.name: value})


@pytest.mark.parametrize(
    ("fit", "options", "message"),
    [
        (varsel.lasso, {"alpha": 1, "cv": 5}, "give alpha or cv, not both"),
        (varsel.lasso, {"cv": 5, "validation": ([], [])}, "give cv or validation, not both"),
        (varsel.lasso_path, {"l1_ratio": 0}, r"l1_ratio must lie in \(0, 1\]"),
        (varsel.lasso, {"alpha": 0, "solver": "cd"}, "needs alpha > 0"),
        (varsel.lars_path, {"method": "lar", "positive": True}, "needs method='lasso'"),
        (varsel.lars_path, {"max_features": 3, "penalty_factor": np.zeros(12)}, "forces in 12"),
        (varsel.sams, {"tau": 1, "intermediate": True}, "give tau or intermediate, not both"),
        (varsel.forward, {"n_steps": 1, "cv": 3}, "give n_steps or cv, not both"),
        (varsel.adaptive_lasso, {"initial": "ols", "weights": np.ones(12)}, "give weights or initial"),
        (varsel.adaptive_lasso, {"alpha": 1, "gamma": [1, 2]}, "gamma must be a single value"),
        (varsel.adaptive_lasso, {"initial_alpha": 1}, "needs initial to be a ridge or a lasso"),
        (varsel.visa, {"alpha": 1, "relax": 1, "cv": 3}, "give alpha and relax or cv, not both"),
        (varsel.visa, {"alpha": 1, "alphas": [1]}, "give alpha or alphas, not both"),
        (varsel.visa, {"alpha": 0}, r"alpha must lie in \(0, inf\)"),
        (varsel.relaxed_lasso, {"relax": 1.5}, r"relax must lie in \[0, 1\]"),
        (varsel.solar, {"l1_ratio": 0.5, "fusion": 1}, "give l1_ratio or fusion, not both"),
        (varsel.solar, {"groups": np.arange(12), "solver": "cd"}, "give groups or solver='cd', not both"),
        (varsel.bsolar, {"cv": 5}, "give a number as threshold or cv, not both"),
        (
            varsel.stability_selection,
            {"threshold": 0.9, "max_features": 2, "expected_false": 1},
            "at most two",
        ),
        (varsel.stability_selection, {"max_features": 6}, "raise the first to 3, or lower the second"),
        (varsel.stability_selection, {"threshold": 0.5}, r"threshold must lie in \(0.5, 1\]"),
        (varsel.stability_selection, {"complementary_pairs": True, "n_resamples": 5}, "an even n_resamples"),
        (varsel.split_test, {"max_features": 29}, "30 testing rows can test at most 28"),
        (varsel.sea_lasso, {"rule": "1se"}, "need cv or validation"),
        (varsel.bolasso, {"cv": [([0], [1])], "group_copies": False}, "needs cv to be a number"),
    ],
)
def test_options_that_conflict(fit, options, message, small):
    with pytest.raises(ValueError, match=message):
        fit(*small, **options)


@pytest.mark.parametrize(
    "fit",
    [
        varsel.lasso,
        varsel.solar,
        varsel.bsolar,
        varsel.bolasso,
        varsel.stability_selection,
        varsel.split_test,
    ],
)
def test_too_few_rows(fit, small):
    with pytest.raises(ValueError, match="rows"):
        fit(small[0][:4], small[1][:4])


@each(ALL)
def test_jobs_too_large_are_refused_before_the_data_is_read(fit):
    with pytest.raises(MemoryError, match=r"X of 1,000,000 x 1,000,000 needs about 7,4\d\d.\d GiB"):
        fit(np.broadcast_to(np.float32(1), (10**6, 10**6)), np.ones(10**6))
    with pytest.raises(ValueError, match="2 x 2,147,483,648, past the 32-bit"):
        fit(np.broadcast_to(1.0, (2, 2**31)), np.ones(2))


def test_huge_counts_are_refused(small):
    with pytest.raises(MemoryError, match="n_alphas"):
        varsel.lasso_path(*small, n_alphas=10**13)
    with pytest.raises(MemoryError, match="n_resamples"):
        varsel.bsolar(*small, n_resamples=10**13)


def test_each_workers_copy_counts(monkeypatch):
    monkeypatch.setattr(limits, "usable_memory", lambda: 2**27)
    with pytest.raises(MemoryError, match=r"on 8 threads \(n_jobs\)"):
        varsel.bolasso(np.zeros((1000, 4000)), np.zeros(1000), n_jobs=8)
