"""The selectors and tests on yes/no outcomes, counts, survival times and classes."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import varsel
from bench._data import load
from bench._designs import chain
from bench._harness import find_peers, time_once
from bench.studies._shown import Shown
from bench.studies._study import Outcome, Study, confounding_warnings, false_and_missed
from varsel._data.families import FAMILIES, FamilyName
from varsel._data.needs import methods_of
from varsel._typing import Floats

SIGNALS = 5
SPREADS = {"binomial": 2.5, "poisson": 0.8, "overdispersed": 0.8, "cox": 1.3, "multinomial": 1.6}
SELECTORS = (
    "lasso best_subset relaxed_lasso adaptive_lasso sea_lasso nsea_lasso solar bsolar forward sams sis "
    "stability_selection bolasso"
)
Columns = Callable[[np.random.Generator], Floats]


def _draw(kind: str, columns: Columns, signals: int, rng: np.random.Generator) -> tuple[Floats, Any, Floats]:
    """X, y and the standardised effects. `SPREADS` has the standard deviation of the linear predictor."""
    X = columns(rng)
    effects = np.zeros((X.shape[1], 3 if kind == "multinomial" else 1))
    chosen = rng.choice(np.flatnonzero(np.ptp(X, axis=0)), signals, replace=False)
    signs = rng.choice([-1.0, 1.0], (signals, 1))
    effects[chosen] = signs * (
        rng.permuted([[1, 0, -1]] * signals, axis=1) if signals and kind == "multinomial" else 1
    )
    linear = (X - X.mean(axis=0)) / np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), 1) @ effects
    linear *= SPREADS[kind] / (linear.std() or 1)
    y: Any
    if kind == "multinomial":
        y = (linear + rng.gumbel(size=linear.shape)).argmax(axis=1)
    elif kind == "binomial":
        y = 1.0 * (linear[:, 0] > rng.logistic(size=len(X)))
    elif kind == "cox":
        times, ends = rng.exponential(np.exp(-linear[:, 0])), rng.exponential(3, len(X))
        y = np.column_stack([np.minimum(times, ends), times <= ends])
    else:
        frailties = rng.gamma(2, 1 / 2, len(X)) if kind == "overdispersed" else 1
        y = 1.0 * rng.poisson(frailties * np.exp(np.minimum(1 + linear[:, 0], 6)))
    return X, y, np.abs(effects).sum(axis=1)


def _family(kind: Any) -> FamilyName:
    family: FamilyName = "poisson" if kind == "overdispersed" else kind
    return family


def _ours(name: str, family: FamilyName, X: Floats, y: Any, seed: int) -> Any:
    options: dict[str, Any] = {"initial": "auto"} if name.endswith(("adaptive_lasso", "sea_lasso")) else {}
    options |= {"n_resamples": 16} if name == "bolasso" else {}
    return getattr(varsel, name)(X, y, family=family, random_state=seed, **options).coef


def abess_of_family(family: FamilyName, X: Floats, y: Any, seed: int) -> Any:
    """With sizes up to 20."""
    from abess import linear

    names = {
        "binomial": "Logistic",
        "poisson": "Poisson",
        "cox": "CoxPHSurvivalAnalysis",
        "multinomial": "Multinomial",
    }
    varying = np.ptp(X, axis=0) > 0
    model = getattr(linear, names[family] + "Regression" * (family != "cox"))(support_size=range(21))
    coef = np.zeros(X.shape[1])
    coef[varying] = np.abs(model.fit(X[:, varying], y).coef_).reshape(varying.sum(), -1).sum(axis=1)
    return coef


def _recover(kind: str, columns: Columns, methods: dict[str, Any], rng: np.random.Generator) -> Outcome:
    (X, y, truth), seed, outcome = _draw(kind, columns, SIGNALS, rng), int(rng.integers(2**31)), {}
    for name, method in methods.items():
        seconds, coef = time_once(partial(method, _family(kind), X, y, seed))
        false, missed = false_and_missed(np.abs(np.atleast_2d(coef)).sum(axis=0), truth)
        outcome[name] = false == missed == 0, 2 * (SIGNALS - missed) / (2 * SIGNALS - missed + false), seconds
    return outcome


def _designs(study: Study) -> dict[str, Columns]:
    designs: dict[str, Columns] = {"chain": partial(chain, 200, 25 if study.quick else 100, 0.5)}
    if not study.quick and (real := load(study.data, "alzheimer")):
        designs["alzheimer"] = lambda rng: real.X[rng.permutation(len(real.X))[:200]]
    return designs


def recovery(study: Study) -> None:
    peers = {"abess": abess_of_family} if find_peers("abess") else {}
    study.table(
        f"{SIGNALS} planted signals on 200 rows",
        "exact recovery",
        "F1",
        "seconds",
        runs=20,
        shown=[Shown("study-families", ["F1"], across="setting")],
    )
    for kind in study.settings(list(SPREADS)):
        able = [name for name in SELECTORS.split() if name in methods_of(FAMILIES[_family(kind)])]
        methods = {name: partial(_ours, name) for name in study.settings(able)} | peers
        for name, columns in _designs(study).items():
            study.measure(f"{kind}, {name}", partial(_recover, kind, columns, methods))


def _test(kind: str, columns: Columns, signals: int, rng: np.random.Generator) -> Outcome:
    (X, y, truth), outcome = _draw(kind, columns, signals, rng), {}
    for test in (varsel.double_selection, varsel.split_test):
        with confounding_warnings():
            result = test(X, y, family=_family(kind), groups={}, random_state=rng)
        found = result.adjusted_pvalues <= 0.05
        outcome[test.__name__] = (
            found[truth == 0].any(),
            np.mean(result.pvalues[truth == 0] <= 0.05),
            found[truth > 0].sum(),
        )
    return outcome


def levels(study: Study) -> None:
    study.table(
        "Tests at 5% on 200 x 50, chained at 0.5", "family-wise error", "error of one test", "found", runs=100
    )
    for kind in study.settings([kind for kind in SPREADS if kind != "multinomial"]):
        for signals in (0, SIGNALS):
            study.measure(
                f"{kind}, {signals} signals", partial(_test, kind, partial(chain, 200, 50, 0.5), signals)
            )


PARTS = {"recovery": recovery, "levels": levels}
