"""Xu and Fisher's solar paper."""

from collections.abc import Callable
from functools import partial

import numpy as np

import varsel
from bench._data import SOLAR_PAPER_SIZES, load
from bench._harness import time_once
from bench.studies._shown import Shown
from bench.studies._study import Outcome, Study
from varsel import datasets
from varsel._typing import Floats, Indices

# Each row follows SOLAR_PAPER_SIZES.
SELECTED = {
    "lasso": "20.4 19.5 19.7 23.1 24.1 27.2 30.7 36.7 37.4",
    "solar": "10.5 9.3 9.1 10.7 9.8 8.7 11.4 16.1 18.5",
    "bolasso-S": "5.5 6.4 6.5 5.5 6.4 6.5 5.7 6.6 7.6",
    "bolasso-H": "5.0 5.0 5.0 5.0 5.0 5.0 5.0 5.0 5.0",
    "bsolar-3": "5.4 5.2 5.1 5.4 5.2 5.1 5.3 5.8 6.0",
    "bsolar-5": "5.2 5.1 5.0 5.2 5.1 5.0 5.1 5.2 5.4",
    "bsolar-10S": "5.2 5.1 5.0 5.2 5.1 5.0 5.1 5.2 5.3",
    "bsolar-10H": "5.0 5.0 5.0 5.0 5.0 5.0 5.0 5.0 5.1",
}
SECONDS = {
    "bsolar-3": "0.05 0.07 0.08 0.06 0.08 0.12 0.32 0.51 1.04",
    "bolasso, lars": "9.52 12.49 10.61 10.01 13.92 19.72 23.10 184.59 502.56",
    "bolasso, cd": "13.49 60.51 60.35 13.92 16.85 20.17 27.73 100.58 308.12",
}
RESAMPLES = 256

# The authors' package draws its subsamples in its own way, and folds its bootstrap samples plainly.
paper_solar = partial(varsel.solar, scheme="solarpy")
paper_bsolar = partial(varsel.bsolar, scheme="solarpy")
paper_bolasso = partial(varsel.bolasso, group_copies=False, n_alphas=100)  # LassoCV's folds and grid
SOLARS: dict[str, Callable[..., varsel.Selection]] = {
    "solar": paper_solar,
    "solar, default scheme": varsel.solar,
}


def _counts(supports: dict[str, Indices]) -> Outcome:
    return {name: (len(support), np.sum(support < 5)) for name, support in supports.items()}


def _soft_and_hard(prefix: str, fit: varsel.FrequencySelection) -> dict[str, Indices]:
    return {f"{prefix}S": fit.support, f"{prefix}H": np.flatnonzero(fit.frequencies == 1)}


def _lasso_fit(n: int, p: int, rng: np.random.Generator) -> Outcome:
    data = datasets.make_solar(n, p, random_state=rng)
    return _counts({"lasso": varsel.lasso(data.X, data.y, random_state=rng).support})


def _solar_fits(n: int, p: int, rng: np.random.Generator) -> Outcome:
    data = datasets.make_solar(n, p, random_state=rng)
    return _counts({name: fit(data.X, data.y, random_state=rng).support for name, fit in SOLARS.items()})


def _bsolar_fits(n: int, p: int, rng: np.random.Generator) -> Outcome:
    data = datasets.make_solar(n, p, random_state=rng)
    fits = {m: paper_bsolar(data.X, data.y, n_resamples=m, random_state=rng) for m in (3, 5, 10)}
    return _counts({f"bsolar-{m}": fits[m].support for m in (3, 5)} | _soft_and_hard("bsolar-10", fits[10]))


def _bolasso_fits(resamples: int, n: int, p: int, rng: np.random.Generator) -> Outcome:
    data = datasets.make_solar(n, p, random_state=rng)
    fit = paper_bolasso(data.X, data.y, n_resamples=resamples, random_state=rng)
    return _counts(_soft_and_hard("bolasso-", fit))


def _table_1(study: Study, *trials: Callable[[int, int, np.random.Generator], Outcome]) -> None:
    study.table(
        "Solar, Table 1: variables selected",
        "selected",
        "true ones, of 5",
        runs=200,
        shown=[Shown("study-solar", ["selected"], ["lasso", "solar", "bsolar-3", "bsolar-10H"])],
        paper_runs=200,
    )
    for index, (n, p) in enumerate(study.settings(SOLAR_PAPER_SIZES)):
        published = {name: f"{row.split()[index]}; 5.0" for name, row in SELECTED.items()}
        for trial in trials:
            study.measure(f"{n} x {p}", partial(trial, n, p), published)


def table_1(study: Study) -> None:
    _table_1(study, _lasso_fit, _solar_fits, _bsolar_fits)


def bolasso(study: Study) -> None:
    """The rest of Table 1, which takes a hundred times as long."""
    _table_1(study, partial(_bolasso_fits, 8 if study.quick else RESAMPLES))


def table_2(study: Study) -> None:
    def trial(rng: np.random.Generator) -> Outcome:
        data = datasets.make_solar(200, 100, random_state=rng)
        fits = {
            "bolasso": paper_bolasso(
                data.X, data.y, n_resamples=4 if study.quick else RESAMPLES, random_state=rng
            ),
            "bsolar-10": paper_bsolar(data.X, data.y, n_resamples=10, random_state=rng),
        }
        return {
            name: (fit.frequencies[:5].min() - fit.frequencies[5:].max(), np.count_nonzero(fit.frequencies))
            for name, fit in fits.items()
        }

    study.table(
        "Solar, Table 2: selection frequencies, which the paper gives for one data set",
        *("least true - largest false", "variables ever chosen"),
        runs=20,
        paper_runs=1,
    )
    study.measure("200 x 100", trial, {"bolasso": "0.12;", "bsolar-10": "0.9; 7"})


def _times(n: int, p: int, n_resamples: int, rng: np.random.Generator) -> Outcome:
    data = datasets.make_solar(n, p, random_state=rng)
    times = {"bsolar-3": time_once(partial(paper_bsolar, data.X, data.y, random_state=rng)).seconds}
    for solver in ("lars", "cd"):
        job = partial(paper_bolasso, data.X, data.y, solver=solver, n_resamples=n_resamples, random_state=rng)
        times[f"bolasso, {solver}"] = time_once(job).seconds
    return {name: [seconds] for name, seconds in times.items()}


def table_3(study: Study) -> None:
    n_resamples = 2 if study.quick else RESAMPLES
    study.table(f"Solar, Table 3: time on one thread; bolasso has {n_resamples} resamples", "seconds", runs=1)
    for index, (n, p) in enumerate(study.settings(SOLAR_PAPER_SIZES)):
        published = {name: f"{row.split()[index]} on 16 cores" for name, row in SECONDS.items()}
        study.measure(f"{n} x {p}", partial(_times, n, p, n_resamples), published)


def _example_1(rng: np.random.Generator) -> Outcome:
    data = datasets.make_solar(120, 140, coefficients=[1, 2, 3, 4, 5], random_state=rng)
    test = partial(varsel.split_test, data.X, data.y, combine="mean", neighbours=False, random_state=rng)
    tests = {
        "solar": test(selector=paper_solar),
        "solar, default scheme": test(),
        "lasso": test(selector=varsel.lasso),
    }
    return {name: [result.pvalues[0] > 0.05] for name, result in tests.items()}


def _chosen(simulate: Callable[..., datasets.Simulation], column: int, rng: np.random.Generator) -> Outcome:
    data = simulate(random_state=rng)
    methods: dict[str, Callable[..., varsel.Selection]] = {
        **SOLARS,
        "bsolar-3": paper_bsolar,
        "lasso": varsel.lasso,
        "sis": varsel.sis,
    }
    return {name: [column in fit(data.X, data.y, random_state=rng).support] for name, fit in methods.items()}


def examples(study: Study) -> None:
    study.table("Solar, Example 1: split tests", "mean p of x0 above 5%", runs=200, paper_runs=100)
    study.measure("120 x 140", _example_1, {"solar": "0.05", "lasso": "over 0.25"})
    study.table("Solar, Examples 2 and 3", "share of runs choosing it", runs=200, paper_runs=200)
    study.measure("2a: true x0", partial(_chosen, datasets.make_collider, 0))
    study.measure("2b: true x1", partial(_chosen, datasets.make_bystander, 1))
    study.measure("2b: false x2", partial(_chosen, datasets.make_bystander, 2))
    for divisor, solar, lasso in (4, "under 0.1", "over 0.25"), (3, "", "about 0.3"), (2, "", "almost 0.5"):
        simulate = partial(datasets.make_irrepresentable, weight=1 / divisor)
        study.measure(
            f"3, 1/{divisor}: false x5", partial(_chosen, simulate, 5), {"solar": solar, "lasso": lasso}
        )


def _size_and_fit(X: Floats, y: Floats, rng: np.random.Generator) -> Outcome:
    test, train = np.split(rng.permutation(len(y)), [len(y) // 5])
    methods: dict[str, Callable[..., varsel.Selection]] = {
        "solar": paper_solar,
        "lasso": varsel.lasso,
        "elastic net": varsel.elastic_net,
    }
    outcome = {}
    for name, select in methods.items():
        support = select(X[train], y[train], random_state=rng).support
        chosen = np.column_stack([np.ones(len(y)), X[:, support] / X[:, support].std(axis=0)])
        residuals = y - chosen @ np.linalg.lstsq(chosen[train], y[train])[0]
        outcome[name] = (
            len(support),
            *(1 - np.mean(residuals[rows] ** 2) / y[rows].var() for rows in (train, test)),
        )
    return outcome


def houses(study: Study) -> None:
    study.note(
        "The paper's Sydney house prices are not available to us. There solar kept 9 of 57 variables, and "
        "lost 3 to 5% of R2 against the lasso and the elastic net. These designs stand in for them."
    )
    sets = {name: data for name in ("boston", "college") if (data := load(study.data, name))}
    if sets:
        study.table(
            "Solar on quadratic designs: least squares on the variables selected from 80% of the rows",
            *("selected", "R2", "held-out R2"),
            runs=50,
        )
    for name, data in sets.items():
        # The elastic net's balance depends on the units of y.
        X, y = datasets.expand_quadratic(data.X), data.y / data.y.std()
        study.measure(f"{name}, {X.shape[1]} columns", partial(_size_and_fit, X, y))


PARTS = {
    "table1": table_1,
    "bolasso": bolasso,
    "table2": table_2,
    "table3": table_3,
    "examples": examples,
    "houses": houses,
}
