"""Whether the interval of one column covers its effect, when other columns drive both it and y."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

import varsel
from bench._designs import chain
from bench._harness import find_peers, time_once
from bench.studies._shown import Shown
from bench.studies._study import Outcome, Study, confounding_warnings
from varsel._typing import Floats

KINDS = "gaussian", "binomial", "poisson", "overdispersed", "cox"
EFFECTS = 0, 0.3, -0.3  # each run draws one


class Table(NamedTuple):
    """The column d is u plus noise, and u / 2 enters the linear predictor. u has variance 1."""

    n: int
    p: int
    confounders: int  # among the p columns, with equal shares of u
    sites: int = 0  # levels of a factor, which then has a share of u as large as they all have
    clusters: int = 0  # they share half the variance of the noise in d and in y; any sites are the clusters
    correlation: float = 0  # of adjacent columns

    def __str__(self) -> str:
        parts = [f"{self.n} x {self.p}", f"{self.confounders} confound"] + [f"{self.sites} sites"] * bool(
            self.sites
        )
        parts += [f"{self.clusters} clusters"] * bool(self.clusters)
        return ", ".join(parts + [f"chain {self.correlation}"] * bool(self.correlation))


TABLES = [
    Table(300, 10, 3),
    Table(400, 100, 40),
    Table(2000, 250, 100),
    Table(1000, 2, 0, sites=50),
    Table(400, 2, 0, sites=40, clusters=40),
    Table(1000, 12, 12, clusters=40),
    Table(300, 600, 3),
    Table(300, 600, 30),
    Table(300, 600, 100),
    Table(300, 600, 30, correlation=0.6),
    Table(300, 600, 3, sites=30),
    Table(300, 600, 30, clusters=60),
]
HARDER = [Table(300, 600, 10), Table(200, 1000, 20), Table(100, 2000, 50)]


def draw(kind: str, table: Table, effect: float, rng: np.random.Generator) -> tuple[Any, Any, dict[str, Any]]:
    """X with d first, y, and the options of the test."""
    from scipy import special, stats

    n, Z = table.n, chain(table.n, table.p, table.correlation, rng)
    u = Z[:, rng.choice(table.p, table.confounders, replace=False)].sum(axis=1) / np.sqrt(
        table.confounders or 1
    )
    labels, noise = np.arange(n) % (table.sites or table.clusters or 1), rng.standard_normal((2, n))
    if table.sites:
        u = (u + rng.standard_normal(table.sites)[labels]) / np.sqrt(1 + bool(table.confounders))
    if table.clusters:
        shared = (noise + rng.standard_normal((2, table.clusters))[:, labels]) / np.sqrt(2)
        # Beside a site's own coefficient, shared noise in y would change what the effect of d means.
        noise = np.array([shared[0], noise[1] if table.sites else shared[1]])
    X: Any = np.column_stack([u + noise[0], Z])
    linear, chances = effect * X[:, 0] + u / 2, special.ndtr(noise[1])
    if table.sites:
        import pandas as pd

        X = pd.DataFrame(X).add_prefix("x").assign(site=pd.Categorical(labels))
    y: Any = linear + noise[1]
    if kind == "binomial":
        y = 1.0 * (linear - 0.5 > special.logit(chances))
    elif kind == "cox":
        times, ends = -np.log(chances) * np.exp(-linear), rng.exponential(1, n)
        y = np.column_stack([np.minimum(times, ends), times <= ends])
    elif kind != "gaussian":
        means = np.exp(linear)
        y = (
            stats.poisson.ppf(chances, means)
            if kind == "poisson"
            else stats.nbinom.ppf(chances, 2, 2 / (2 + means))
        )
    return (
        X,
        y,
        {"family": "poisson" if kind == "overdispersed" else kind}
        | {"clusters": labels if table.clusters else None},
    )


def _two_lassos(X: Floats, y: Floats, rng: np.random.Generator) -> tuple[float, float]:
    """Least squares on what the lassos tuned for d and for y select."""
    chosen = np.union1d(
        *(varsel.lasso(X[:, 1:], target, cv=5, random_state=rng).support for target in (X[:, 0], y))
    )
    inverse = np.linalg.pinv(Z := np.column_stack([X[:, 0], np.ones(len(y)), X[:, 1 + chosen]]))
    noise = np.linalg.norm(y - Z @ (inverse @ y)) / np.sqrt(max(len(y) - Z.shape[1], 1))
    reach = 1.96 * noise * np.linalg.norm(inverse[0])
    return inverse[0] @ y - reach, inverse[0] @ y + reach


def _trial(kind: str, table: Table, rng: np.random.Generator) -> Outcome:
    effect = float(rng.choice(EFFECTS))
    X, y, options = draw(kind, table, effect, rng)
    with confounding_warnings() as warned:
        result = varsel.double_selection(X, y, columns=0, random_state=rng, **options)
        intervals = {"double_selection": (result.lower[0], result.upper[0], bool(warned))}
        if kind == "gaussian" and table.p > table.n and not (table.sites or table.clusters):
            intervals["two lassos"] = (*_two_lassos(X, y, rng), False)
    return {
        name: [
            covers := lower <= effect <= upper,
            warns,
            covers or warns,
            np.nan_to_num(upper - lower, posinf=np.nan),
        ]
        for name, (lower, upper, warns) in intervals.items()
    }


def coverage(study: Study) -> None:
    study.table(
        "95% intervals of a confounded column",
        "covers",
        "warns",
        "either",
        "width",
        runs=200,
        shown=[Shown("study-confounding", ["covers", "either"], prefix="gaussian, ")],
    )
    tables = [table for table in TABLES if not table.sites or find_peers("pandas")]
    for kind in study.settings(KINDS):
        for table in study.settings(tables + HARDER * (kind == "gaussian")):
            study.measure(f"{kind}, {table}", partial(_trial, kind, table))


def _split(kind: str, table: Table, rng: np.random.Generator) -> Outcome:
    X, y, options = draw(kind, table, 0, rng)
    with confounding_warnings():
        result = varsel.split_test(X, y, selector=lambda X, y, offset=None: [0], random_state=rng, **options)
    return {"split_test": [result.pvalues[0] <= 0.05]}


def splits(study: Study) -> None:
    study.table("The same column without an effect, if it alone is selected", "p at most 0.05", runs=200)
    for kind in study.settings(["gaussian", "binomial", "cox"]):
        for table in study.settings([table for table in TABLES if not table.sites or find_peers("pandas")]):
            study.measure(f"{kind}, {table}", partial(_split, kind, table))


def _times(X: Any, y: Floats, column: Any, plain: Floats) -> Outcome:
    with confounding_warnings():
        ours = time_once(partial(varsel.double_selection, X, y, columns=column, random_state=0))[0]
    theirs = time_once(partial(np.linalg.lstsq, plain, y))[0]
    whole = time_once(partial(np.linalg.pinv, plain))[0] if len(plain) > plain.shape[1] else np.nan
    return {"double_selection": [ours, ours / theirs, ours / whole]}


def _wide_times(table: Table, rng: np.random.Generator) -> Outcome:
    X, y, _ = draw("gaussian", table, 0, rng)
    return _times(X, y, 0, X)


def _factor_times(n: int, skews: bool, rng: np.random.Generator) -> Outcome:
    X, y, _ = draw("gaussian", Table(n, 2, 0, sites=400), 0, rng)
    dummies = np.column_stack([X.iloc[:, :3], np.eye(400)[X["site"].cat.codes]])
    return _times(X, np.exp(y) if skews else y, "site", dummies)


def times(study: Study) -> None:
    """lstsq gives the coefficients alone. pinv also gives their standard errors."""
    study.table(
        "One test, beside one least-squares fit of all columns", "seconds", "over lstsq", "over pinv", runs=5
    )
    _wide_times(Table(100, 200, 100), np.random.default_rng(0))  # loads SciPy's modules
    for table in [Table(100, 200, 3)] if study.quick else [Table(2000, 5000, 3), Table(2000, 5000, 100)]:
        study.measure(str(table), partial(_wide_times, table))
    for skews in [False, True] if not study.quick and find_peers("pandas") else []:
        study.measure(f"400 levels, 4000 rows{', skewed' * skews}", partial(_factor_times, 4000, skews))


PARTS = {"coverage": coverage, "splits": splits, "times": times}
