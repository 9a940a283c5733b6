"""A resample that runs whole in a kernel selects what the general route selects, on any number of threads."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import varsel
from varsel._core.resampling.lasso import TunedLasso
from varsel._core.resampling.solar import DenseSolar
from varsel._tuning import bootstrap_lasso
from varsel.datasets import make_solar
from varsel.methods._solar import run

SHAPES = [(60, 40), (70, 200), (300, 20), (150, 600)]


def problem(shape, extra):
    data, rng = make_solar(*shape, random_state=shape[1]), np.random.default_rng(1)
    X, y, options = data.X, data.y + 2 * rng.normal(size=shape[0]), {}
    if extra == "weights":
        options["sample_weight"] = rng.uniform(0.2, 3, shape[0])
    elif extra == "factors":
        options["penalty_factor"] = np.r_[np.inf, 1, 2, 0.5, np.ones(shape[1] - 5), 0]
    elif extra == "awkward":  # a constant, a large mean, and Fortran's order
        X = np.asfortranarray(np.column_stack([X, np.ones(shape[0]), 1e6 + rng.normal(size=shape[0])]))
    elif extra == "1se":
        options["rule"] = "1se"
    return X, y, options | {"random_state": 5}


def counted(monkeypatch, module, kernel):
    made = []
    monkeypatch.setattr(module, kernel.__name__, lambda *arguments: made.append(1) or kernel(*arguments))
    return made


@pytest.mark.parametrize("extra", [None, "weights", "factors", "awkward", "1se"])
@pytest.mark.parametrize("shape", SHAPES)
def test_bolasso(shape, extra, monkeypatch):
    X, y, options = problem(shape, extra)
    assert_same_bolasso(X, y, options, monkeypatch)


@pytest.mark.filterwarnings("ignore::varsel.LimitWarning")
@pytest.mark.parametrize("options", [{"solver": "cd"}, {"n_alphas": 20}, {"cv": 3}])
def test_bolasso_with_other_solvers_and_grids(options, monkeypatch):
    X, y, seeded = problem((80, 30), None)
    assert_same_bolasso(X, y, seeded | options, monkeypatch)


def assert_same_bolasso(X, y, options, monkeypatch):
    made = counted(monkeypatch, bootstrap_lasso, TunedLasso)
    alone, shared = (varsel.bolasso(X, y, n_resamples=6, n_jobs=n_jobs, **options) for n_jobs in (1, 3))
    assert made
    made.clear()
    monkeypatch.setattr(bootstrap_lasso, "can_hold", lambda size: False)
    general = varsel.bolasso(X, y, n_resamples=6, **options)
    assert not made
    assert_array_equal(alone.frequencies, general.frequencies)
    assert_array_equal(shared.frequencies, general.frequencies)


@pytest.mark.parametrize("extra", [None, "weights", "factors", "awkward", "1se"])
@pytest.mark.parametrize("shape", [shape for shape in SHAPES if shape != (300, 20)])
def test_bsolar(shape, extra, monkeypatch):
    X, y, options = problem(shape, extra)
    made = counted(monkeypatch, run, DenseSolar)
    alone, shared = (varsel.bsolar(X, y, n_jobs=n_jobs, **options) for n_jobs in (1, 7))
    monkeypatch.setattr(run, "fewest_plain_rows", lambda problem, units: np.inf)
    general = varsel.bsolar(X, y, **options)
    assert len(made) == 6
    assert_array_equal(alone.frequencies, general.frequencies)
    assert_array_equal(shared.frequencies, general.frequencies)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_sample_with_a_constant_response_goes_to_the_general_tuner(rng, monkeypatch):
    X, y = rng.normal(size=(30, 8)), np.r_[2.5, 1.5, np.zeros(28)]
    ours = varsel.bolasso(X, y, n_resamples=40, cv=3, random_state=0)
    monkeypatch.setattr(bootstrap_lasso, "can_hold", lambda size: False)
    assert_array_equal(
        ours.frequencies, varsel.bolasso(X, y, n_resamples=40, cv=3, random_state=0).frequencies
    )
