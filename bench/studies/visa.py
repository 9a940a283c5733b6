"""Radchenko and James, "Variable Inclusion and Shrinkage Algorithms"."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import ttest_rel

import varsel
from bench._data import RealData, load
from bench.studies import _visa_tables as paper
from bench.studies._shown import Shown
from bench.studies._study import Outcome, Study, false_and_missed
from varsel.datasets import make_visa

# The place in the order of entry, the coefficient and its 95% interval.
COLLEGE = {
    "Outstate": "1; 0.13; 0.10; 0.16",
    "Grad.Rate": "2; 5.61; 1.69; 11.27",
    "Expend": "3; 0.02; 0.00; 0.04",
    "Apps": "4; 0.06; 0.02; 0.13",
    "Books": "5; 0.48; 0.08; 0.85",
    "P.Undergrad": "6; 0.06; 0.00; 0.17",
    "perc.alumni": "7; -11.72; -18.26; -4.47",
    "PhD": "8; 0.00; -5.70; 6.57",
}
DIABETES = [
    "spike at 0",
    *["not 0"] * 3,
    "spike at 0",
    "spike at 0",
    "no spike",
    "spike at 0",
    "not 0",
    "lesser spike",
]


def _simulation(
    setting: tuple[int, int, int, float, float], oracle: bool, rng: np.random.Generator
) -> Outcome:
    n, p, signals, size, correlation = setting
    data, other = (
        make_visa(n, p, n_signals=signals, coefficient=size, correlation=correlation, random_state=rng)
        for _ in range(2)
    )
    # On long multiples of the unit vectors, the error of prediction is that of the coefficients.
    axes = 1e6 * np.eye(p)
    validation = (axes, axes @ data.coef) if oracle else (other.X, other.y)
    # The simplex has several times the lasso's knots, so two methods get a grid. Correlation raises its top.
    grid: dict[str, Any] = (
        {"n_alphas": 38, "alpha_min_ratio": 0.003}
        if correlation
        else {"n_alphas": 26, "alpha_min_ratio": 0.019}
    )
    methods: dict[str, Callable[..., varsel.Selection]] = {
        "VISA_L": varsel.visa,
        "VISA_D": partial(varsel.visa, variant="dantzig", **grid),
        "double Dantzig": partial(varsel.double_dantzig, **grid),
        "relaxed lasso": varsel.relaxed_lasso,
        "Dantzig": varsel.dantzig,
        "lasso": varsel.lasso,
    }
    if n >= p:  # at n = p least squares exists only without an intercept
        methods["adaptive lasso"] = partial(varsel.adaptive_lasso, initial=np.linalg.lstsq(data.X, data.y)[0])
    coefs = {name: method(data.X, data.y, validation=validation).coef for name, method in methods.items()}
    return {
        name: (*false_and_missed(coef, data.coef), np.sum((coef - data.coef) ** 2))
        for name, coef in coefs.items()
    }


def _table(oracle: bool, study: Study) -> None:
    title = "Table 1: the point nearest the truth" if oracle else "Table 2: tuned on n more rows"
    study.table(
        f"VISA, {title}. A setting is n x p, the signals and their size, and the correlation.",
        *("false", "missed", "squared error"),
        runs=200,
        shown=[]
        if oracle
        else [Shown("study-visa", ["squared error"], ["VISA_L", "VISA_D", "relaxed lasso", "lasso"])],
        paper_runs=200,
    )
    tables = paper.BEST_POINT if oracle else paper.VALIDATED
    for setting, rows in zip(study.settings(paper.SETTINGS), tables, strict=False):
        cells = map("; ".join, zip(*(row.split() for row in rows), strict=True))
        label = "{} x {}, {} of {:g}, {:g}".format(*setting)
        study.measure(
            label, partial(_simulation, setting, oracle), dict(zip(paper.METHODS, cells, strict=True))
        )


def toy(study: Study) -> None:
    def trial(rng: np.random.Generator) -> Outcome:
        data = make_visa(100, 10, n_signals=2, noise=2, random_state=rng)
        coefs = {
            "VISA_L": varsel.visa(data.X, data.y, random_state=rng).coef,
            "lasso": varsel.lasso(data.X, data.y, random_state=rng).coef,
        }
        return {name: (*coef[:2], np.mean(coef[2:] == 0)) for name, coef in coefs.items()}

    study.table(
        "VISA, the toy example", "first signal", "second signal", "nulls at 0", runs=100, paper_runs=100
    )
    study.measure("100 x 10", trial, {"VISA_L": "0.95; 0.97; 0.86", "lasso": "0.82; 0.81; 0.69"})


def diabetes(study: Study) -> None:
    if not (data := load(study.data, "diabetes")):
        return

    def trial(rng: np.random.Generator) -> Outcome:
        coef = varsel.bootstrap(data.X, data.y, n_resamples=2, random_state=rng).samples[0]
        return {name: (value == 0, value > 0) for name, value in zip(data.names, coef, strict=True)}

    study.table("VISA on bootstrap samples of the diabetes data", "share at 0", "share above 0", runs=100)
    study.measure(
        "442 x 10", trial, {name: f"{text};" for name, text in zip(data.names, DIABETES, strict=True)}
    )


def _college_rows(data: RealData, rng: np.random.Generator) -> list[np.ndarray]:
    return np.split(rng.permutation(len(data.y)), [100])


def _college_variables(data: RealData, resamples: int, rng: np.random.Generator) -> Outcome:
    train = _college_rows(data, rng)[1]
    X, y = data.X[train], data.y[train]
    order = [data.names[j] for j in varsel.lars_path(X, y).entry_order]
    spread = varsel.bootstrap(X, y, n_resamples=resamples, random_state=rng)
    values = np.vstack([spread.coef, np.quantile(spread.samples, [0.025, 0.975], axis=0)])
    return {name: (order.index(name) + 1, *values[:, data.names.index(name)]) for name in COLLEGE}


def _college_predictions(data: RealData, rng: np.random.Generator) -> Outcome:
    test, train = _college_rows(data, rng)
    visa = varsel.visa(data.X[train], data.y[train], random_state=rng)
    lasso = varsel.lasso(data.X[train], data.y[train], random_state=rng)
    ours, theirs = ((data.y[test] - fit.predict(data.X[test])) ** 2 for fit in (visa, lasso))
    better = ours.mean() < theirs.mean()
    significant = better and ttest_rel(ours, theirs).pvalue < 0.05
    return {"VISA_L": (ours.mean() / theirs.mean(), better, significant, 0 < visa.relax < 2)}


def college(study: Study) -> None:
    if not (data := load(study.data, "college")):
        return
    study.table(
        "VISA, Table 4: College without 100 random rows. The paper has one such split.",
        *("place in the order", "coefficient", "2.5%", "97.5%"),
        runs=20,
        paper_runs=1,
    )
    study.measure("677 x 17", partial(_college_variables, data, 4 if study.quick else 100), COLLEGE)
    study.table(
        "VISA against the lasso on the held-out colleges",
        *("error / the lasso's", "share better", "share with p < 0.05", "share with relax inside"),
        runs=200,
    )
    study.measure("677 x 17", partial(_college_predictions, data), {"VISA_L": "; yes; p = 0.02; yes"})


PARTS: dict[str, Callable[[Study], None]] = {
    "table1": partial(_table, True),
    "table2": partial(_table, False),
    "toy": toy,
    "diabetes": diabetes,
    "college": college,
}
