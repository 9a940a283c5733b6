"""The shortcuts that tuning takes on large data, and for VISA's curved branches."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import varsel
from bench._designs import chain, spectra, suppressed, with_signals, word_counts
from bench.battery._workloads import planted_responses
from tests.entry_points import at_a_limit
from varsel._tuning import candidates
from varsel._tuning.candidates import Breadth
from varsel.datasets import make_visa

DESIGNS = {
    "wide chain": lambda rng: with_signals(chain(120, 400, 0.9, rng), 15, 3, rng),
    "tall": lambda rng: with_signals(rng.standard_normal((2000, 60)), 10, 1, rng),
    "one huge effect": lambda rng: (X := chain(100, 600, 0.5, rng), X[:, :200:50] @ [1e4, 1, 1, 1] + X[:, 9]),
    "a suppressed pair": lambda rng: suppressed(700, 30, rng),
    "a suppressed pair among many": lambda rng: suppressed(2000, 600, rng),
    "wide spectra": lambda rng: spectra(100, 300, 1e-5, rng),
}


def without_shortcuts(monkeypatch, fit):
    with monkeypatch.context() as patch:
        patch.setattr(candidates, "_LARGE", np.inf)
        return fit()


@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
@pytest.mark.parametrize("seed", range(2))
def test_an_early_stop_keeps_the_choice(design, seed, monkeypatch):
    X, y = design(np.random.default_rng(seed))
    early = varsel.lasso(X, y, random_state=seed).tuning
    patient = without_shortcuts(monkeypatch, lambda: varsel.lasso(X, y, random_state=seed).tuning)
    assert len(early.errors) <= len(patient.errors)
    assert early.errors.min() <= patient.errors.min() + patient.standard_errors[patient.chosen] / 4


def test_a_flat_tall_curve_is_left_sooner(monkeypatch, rng):
    X, y = DESIGNS["tall"](rng)
    patient = without_shortcuts(monkeypatch, lambda: varsel.lasso(X, y, random_state=0).tuning)
    assert len(varsel.lasso(X, y, random_state=0).tuning.errors) <= len(patient.errors) - 20


def test_a_plateau_on_which_the_model_does_not_grow_is_crossed():
    data = make_visa(2100, 200, correlation=0.5, random_state=2)
    assert varsel.double_dantzig(data.X[:100], data.y[:100], random_state=2).tuning.errors.min() < 2.5


@pytest.mark.parametrize("method", [varsel.visa, varsel.relaxed_lasso, varsel.double_dantzig])
def test_what_a_narrowed_search_scores_is_what_the_full_one_does(method, rng):
    X, y = with_signals(rng.standard_normal((400, 60)), 40, 0.2, rng)
    alphas, relaxes, errors = method(X, y, random_state=0).error_surface
    scored = np.isfinite(errors)
    assert scored[:, 0].all() and not scored.all()
    full = method(X, y, alphas=alphas, relaxes=relaxes, random_state=0).error_surface[2]
    assert_allclose(errors[scored], full[scored], rtol=1e-6)
    assert errors.min() == pytest.approx(full.min())


@at_a_limit
def test_the_callers_relaxes_are_all_scored():
    data = make_visa(100, 200, random_state=0)
    assert np.isfinite(varsel.visa(data.X, data.y, relaxes=[0, 1, 2], random_state=0).tuning.errors).all()


def test_a_validation_set_gets_the_whole_search(monkeypatch):
    data = make_visa(200, 200, random_state=0)

    def errors():
        return varsel.visa(data.X[:100], data.y[:100], validation=(data.X[100:], data.y[100:])).tuning.errors

    assert_allclose(errors(), without_shortcuts(monkeypatch, errors))


def test_a_row_narrows_only_where_it_is_clearly_worse_and_rising():
    breadth, spreads = Breadth(6), np.full(6, 0.1)
    breadth.learn(np.array([[1, 1, 1, 2, 2, 2], spreads]))
    assert breadth.count == 6
    breadth.learn(np.array([[1, 1, 3, 3, 1.5, 3], spreads]))
    assert breadth.count == 6
    breadth.learn(np.array([[1, 1.05, 4, 4, 4, 4], spreads]))
    assert breadth.scored(12).tolist() == [True, True, True, False, False, False] * 2


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_sparse_folds_that_resume_give_the_curve_of_one_run(family, rng):
    X = word_counts(1000, 5000, 30000, rng)
    X.data *= rng.uniform(1, 2, X.nnz)  # with whole counts the lasso has many solutions
    y = planted_responses(X, rng)[family]
    walked = varsel.lasso(X, y, family=family, random_state=0).tuning
    whole = varsel.lasso(X, y, family=family, alphas=walked.parameters["alpha"], random_state=0).tuning
    assert_allclose(walked.errors, whole.errors, rtol=1e-5)
    assert walked.chosen == whole.chosen
