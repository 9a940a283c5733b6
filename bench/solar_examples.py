"""Examples 1 to 3 of Xu and Fisher's solar paper, and the error rates of split_test."""

from collections.abc import Callable
from functools import partial

import numpy as np

import varsel
from bench._harness import Table, mean, one_thread, parser
from varsel import datasets

SELECTORS: dict[str, Callable[..., varsel.Selection]] = {
    "solar": varsel.solar,
    "solar, 1se": partial(varsel.solar, rule="1se"),
    "bsolar": varsel.bsolar,
    "lasso": varsel.lasso,
    "sis": varsel.sis,
}
# Each design with the column that it is about.
EXAMPLES: dict[str, tuple[Callable[..., datasets.Simulation], int]] = {
    "2a: true x0": (datasets.make_collider, 0),
    "2b: true x1": (datasets.make_bystander, 1),
    "2b: false x2": (datasets.make_bystander, 2),
    **{f"3, 1/{d}: false x5": (partial(datasets.make_irrepresentable, weight=1 / d), 5) for d in (4, 3, 2)},
}
TESTS: dict[str, Callable[..., varsel.SplitTest]] = {
    "default": varsel.split_test,
    "twice_mean": partial(varsel.split_test, combine="twice_mean"),
    "mean": partial(varsel.split_test, combine="mean"),
    "10 splits": partial(varsel.split_test, n_splits=10),
    "lasso, mean": partial(varsel.split_test, selector=varsel.lasso, combine="mean"),
}


def selection_study(runs: int, rng: np.random.Generator) -> None:
    table = Table(f"The share of {runs} runs that chose the column", "method", *EXAMPLES)
    draws = [
        ([simulate(random_state=rng) for _ in range(runs)], column) for simulate, column in EXAMPLES.values()
    ]
    for name, select in SELECTORS.items():
        chosen = (
            [j in select(data.X, data.y, random_state=rng).support for data in sets] for sets, j in draws
        )
        table.row(name, *map(mean, chosen))


def split_study(runs: int, rng: np.random.Generator) -> None:
    table = Table(
        f"split_test at 5%, {runs} runs: family-wise error on noise (100 x 50); true variables found and "
        "family-wise error on the solar design (120 x 140); Example 1 with x0's unadjusted p above 5%",
        *("test       ", "noise        ", "found        ", "error        ", "x0 missed    "),
    )
    noise = [(rng.standard_normal((100, 50)), rng.standard_normal(100)) for _ in range(runs)]
    strong, weak = (
        [
            datasets.make_solar(120, 140, coefficients=first + np.arange(5), random_state=rng)
            for _ in range(runs)
        ]
        for first in (2, 1)
    )
    for name, test in TESTS.items():
        found = np.array([test(data.X, data.y, random_state=rng).adjusted_pvalues <= 0.05 for data in strong])
        columns = (
            [len(test(X, y, random_state=rng).significant()) > 0 for X, y in noise],
            found[:, :5].mean(axis=1),
            found[:, 5:].any(axis=1),
            [test(data.X, data.y, random_state=rng).pvalues[0] > 0.05 for data in weak],
        )
        table.row(name, *(mean(column, 3) for column in columns))


def main() -> None:
    options = parser(__doc__).parse_args()
    with one_thread(set()):
        selection_study(2 if options.quick else 200, np.random.default_rng(options.seed))
        split_study(2 if options.quick else 1000, np.random.default_rng(options.seed))


if __name__ == "__main__":
    main()
