"""Chichignoud, Lederer and Wainwright's AV-infinity paper, whose results are bar charts without numbers."""

from functools import partial

import numpy as np

import varsel
from bench._data import load
from bench.studies._shown import Shown
from bench.studies._study import Outcome, Study, false_and_missed
from varsel.datasets import make_av

CONSTANTS = 0.75, 0.5, 0.375
SETTINGS = [(p, correlation) for p in (300, 900) for correlation in (0, 0.2, 0.4, 0.9)]
# The paper's grid has 100 values. By the 30th, at 5e-4 of the first, the lasso all but interpolates.
GRID = 1.3 ** -np.arange(30)


def _simulation(p: int, correlation: float, rng: np.random.Generator) -> Outcome:
    data = make_av(200, p, correlation=correlation, random_state=rng)
    X, y, truth = data.X, data.y, data.coef
    alphas = varsel.lars_path(X, y, max_steps=1).alpha_max * GRID
    oracle = np.abs(varsel.lasso_path(X, y, alphas=alphas).coefs - truth).max(axis=1).min()
    tuned = varsel.lasso(X, y, alphas=alphas, random_state=rng).coef
    outcome = {
        "oracle": (oracle, np.nan, np.nan),
        "10-fold CV": (np.abs(tuned - truth).max(), *false_and_missed(tuned, truth)),
    }
    for constant in CONSTANTS:
        fit = varsel.av_lasso(X, y, constant=constant)
        outcome[f"AV, {constant}"] = np.abs(fit.lasso_coef - truth).max(), *false_and_missed(fit.coef, truth)
    return outcome


def simulations(study: Study) -> None:
    study.table(
        "AV-infinity, Figures 1 to 5: 200 rows. The sup-norm error is before the cut, the counts after it.",
        *("sup-norm error", "false", "missed, of 6"),
        runs=100,
        shown=[
            Shown("study-av", ["false", "missed, of 6"], ["10-fold CV", "AV, 0.75", "AV, 0.5", "AV, 0.375"])
        ],
    )
    for p, correlation in study.settings(SETTINGS):
        study.measure(f"p = {p}, corr. {correlation}", partial(_simulation, p, correlation))


def riboflavin(study: Study) -> None:
    if data := load(study.data, "riboflavin"):
        for constant in CONSTANTS:
            fit = varsel.av_lasso(data.X, data.y, constant=constant)
            genes = (f"{data.names[j]} {fit.coef[j] * data.X[:, j].std():.3f}" for j in fit.support)
            study.note(
                f"Riboflavin, constant {constant}: alpha {fit.alpha:.4f}; standardised {', '.join(genes)}"
            )


PARTS = {"simulations": simulations, "riboflavin": riboflavin}
