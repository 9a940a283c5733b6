"""What no paper covers: the error rates of split_test, and how often GLM VISA's solves converge."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np

import varsel
from bench._data import load
from bench._designs import chain, planted
from bench.studies._study import Outcome, Study, confounding_warnings
from varsel._typing import Floats
from varsel.datasets import make_solar, make_visa

TESTS: dict[str, Callable[..., varsel.SplitTest]] = {
    "default": varsel.split_test,
    "twice_mean": partial(varsel.split_test, combine="twice_mean"),
    "mean": partial(varsel.split_test, combine="mean"),
    "10 splits": partial(varsel.split_test, n_splits=10),
    "lasso, mean": partial(varsel.split_test, selector=varsel.lasso, combine="mean"),
}
SIGNALS: dict[Literal["binomial", "poisson"], float] = {"binomial": 1.0, "poisson": 0.4}
ROW_KINDS = "independent", "weights", "variances", "clusters", "unequal clusters"
STATUSES = "stationary", "feasible", "fallback"


def _split_tests(rng: np.random.Generator) -> Outcome:
    noise = rng.standard_normal((100, 50)), rng.standard_normal(100)
    strong, weak = (
        make_solar(120, 140, coefficients=first + np.arange(5), random_state=rng) for first in (2, 1)
    )
    outcome = {}
    for name, test in TESTS.items():
        found = test(strong.X, strong.y, random_state=rng).adjusted_pvalues <= 0.05
        outcome[name] = (
            len(test(*noise, random_state=rng).significant()) > 0,
            found[:5].mean(),
            found[5:].any(),
            test(weak.X, weak.y, random_state=rng).pvalues[0] > 0.05,
        )
    return outcome


def split_tests(study: Study) -> None:
    study.table(
        "split_test at 5%: family-wise error on noise (100 x 50); true variables found and family-wise error "
        "on the solar design (120 x 140); x0 of Example 1 with an unadjusted p above 5%",
        *("noise", "found", "error", "x0 missed"),
        runs=500,
    )
    with confounding_warnings():
        study.measure("two-way splits", _split_tests)


def _levels(X: Floats, coef: Floats, noise: Floats, rng: np.random.Generator, **options: Any) -> Outcome:
    plain = {"neighbours": False, "errors": "classic", "sample_weight": options.get("sample_weight")}
    outcome = {}
    for name, chosen in {"default": options, "plain": plain}.items():
        with confounding_warnings():
            found = (
                varsel.split_test(X, X @ coef + noise, random_state=rng, **chosen).adjusted_pvalues <= 0.05
            )
        outcome[name] = found[coef == 0].any(), found[coef != 0].sum()
    return outcome


def _planted(X: Floats, count: int, ratio: float, rng: np.random.Generator) -> Outcome:
    X = X[rng.permutation(len(X))[:1000]]
    return _levels(X, planted(X, count, ratio, rng), rng.standard_normal(len(X)), rng)


def _solar(rng: np.random.Generator) -> Outcome:
    data = make_solar(120, 140, random_state=rng)
    return _levels(data.X, data.coef, data.y - data.X @ data.coef, rng)


def related_rows(
    kind: str, n: int, p: int, rng: np.random.Generator
) -> tuple[Floats, Floats, dict[str, Any]]:
    """X, the noise, and the options that a test should then be given."""
    X, noise = rng.standard_normal((n, p)), rng.standard_normal(n)
    options: dict[str, Any] = {}
    if kind == "weights":
        options["sample_weight"] = rng.lognormal(0, 1.5, n)
    elif kind == "variances":
        noise, options["errors"] = noise * np.abs(X[:, 3:6]).prod(axis=1), "robust"
    elif kind != "independent":
        labels = np.arange(n) // 5 if kind == "clusters" else rng.geometric(1 / 12, n)
        X, noise = (
            X + rng.standard_normal((labels.max() + 1, p))[labels],
            noise + rng.standard_normal(labels.max() + 1)[labels],
        )
        options["clusters"] = labels
    return X, noise, options


def _rows(kind: str, effect: float, rng: np.random.Generator) -> Outcome:
    """200 x 30, where three columns have this effect."""
    X, noise, options = related_rows(kind, 200, 30, rng)
    return _levels(X, np.r_[[effect] * 3, np.zeros(27)], noise, rng, **options)


def levels(study: Study) -> None:
    study.table(
        "split_test at 5%, and the plain test with classic errors: family-wise error; true variables found",
        *("error", "found"),
        runs=400,
    )
    trials: dict[str, Callable[[np.random.Generator], Outcome]] = {
        "chain 0.9, 5 signals": lambda rng: _planted(chain(200, 400, 0.9, rng), 5, 5, rng),
        "200 x 400, 25 signals": lambda rng: _planted(rng.standard_normal((200, 400)), 25, 20, rng),
        "solar, 5 signals": _solar,
    }
    for kind in ROW_KINDS:
        trials |= {f"{kind}, noise": partial(_rows, kind, 0), f"{kind}, 3 signals": partial(_rows, kind, 1)}
    for name in ("riboflavin", "spambase", "college", "boston", "diabetes"):
        if real := load(study.data, name):
            trials[f"{name}, 5 signals"] = partial(_planted, real.X, 5, 5 if name == "riboflavin" else 1)
    for name in study.settings(list(trials)):
        study.measure(name, trials[name])


def _solves(
    family: Literal["binomial", "poisson"], n: int, p: int, depth: float, rng: np.random.Generator
) -> Outcome:
    data = make_visa(n, p, n_signals=5, coefficient=SIGNALS[family], family=family, random_state=rng)
    alpha = depth * varsel.lasso_path(data.X, data.y, family=family, n_alphas=1).alpha_max
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fits = [
            varsel.visa(data.X, data.y, alpha=alpha, relax=relax, family=family) for relax in (0, 0.5, 1, 2)
        ]
    counts = [sum(fit.status == status for fit in fits) for status in STATUSES]
    separated = sum(one.category is varsel.SeparationWarning for one in caught)
    return {family: [count / len(fits) for count in (*counts, separated)]}


def glm_solves(study: Study) -> None:
    study.table(
        "GLM VISA with five signals, at relax 0, 0.5, 1 and 2: shares of the solves. A setting is n x p and "
        "alpha / alpha_max.",
        *STATUSES,
        "separated",
        runs=30,
    )
    for n, p, depth in study.settings([(150, 20, 0.5), (50, 60, 0.5), (50, 60, 0.1)]):
        for family in SIGNALS:
            study.measure(f"{n} x {p}, {depth}", partial(_solves, family, n, p, depth))


PARTS = {"split": split_tests, "levels": levels, "glm": glm_solves}
