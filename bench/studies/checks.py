"""What no paper covers: the error rates of split_test, and how often GLM VISA's solves converge."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np

import varsel
from bench.studies._study import Outcome, Study
from varsel.datasets import make_solar, make_visa

TESTS: dict[str, Callable[..., varsel.SplitTest]] = {
    "default": varsel.split_test,
    "twice_mean": partial(varsel.split_test, combine="twice_mean"),
    "mean": partial(varsel.split_test, combine="mean"),
    "10 splits": partial(varsel.split_test, n_splits=10),
    "lasso, mean": partial(varsel.split_test, selector=varsel.lasso, combine="mean"),
}
SIGNALS: dict[Literal["binomial", "poisson"], float] = {"binomial": 1.0, "poisson": 0.4}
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
    study.measure("two-way splits", _split_tests)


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


PARTS = {"split": split_tests, "glm": glm_solves}
