"""Four rows of Table 2 of Radchenko and James's VISA paper, and how often GLM VISA's solves converge."""

import warnings
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np

import varsel
from bench._harness import Table, mean, one_thread, parser
from varsel.datasets import make_visa

METHODS: dict[str, Callable[..., varsel.Selection]] = {
    "VISA_L": varsel.visa,
    "VISA_D": partial(varsel.visa, variant="dantzig", n_alphas=26, alpha_min_ratio=0.019),
    "double Dantzig": partial(varsel.double_dantzig, n_alphas=26, alpha_min_ratio=0.019),
    "relaxed lasso": varsel.relaxed_lasso,
    "Dantzig": varsel.dantzig,
    "lasso": varsel.lasso,
}
# n, p, signals, their coefficient and the correlation: the paper's squared errors, in the order of METHODS.
ROWS = {
    (100, 50, 10, 0.5, 0.0): (0.226, 0.228, 0.246, 0.245, 0.382, 0.365),
    (100, 50, 10, 1.0, 0.0): (0.141, 0.146, 0.148, 0.149, 0.376, 0.353),
    (50, 100, 10, 1.0, 0.0): (1.339, 1.378, 1.672, 1.469, 2.922, 2.273),
    (100, 50, 5, 1.0, 0.5): (0.161, 0.192, 0.177, 0.170, 0.344, 0.333),
}
_FAMILIES: dict[Literal["binomial", "poisson"], float] = {"binomial": 1.0, "poisson": 0.4}


def linear_study(runs: int, rng: np.random.Generator) -> None:
    table = Table(
        f"Tuned on a validation set of n rows, {runs} runs: means, with standard errors in brackets",
        *(
            "n, p, signals, size, corr.",
            "method        ",
            "false positives",
            "missed       ",
            "squared error",
            "paper",
        ),
    )
    for row, published in ROWS.items():
        n, p, signals, size, correlation = row
        draw = partial(make_visa, n, p, n_signals=signals, coefficient=size, correlation=correlation)
        pairs = [(draw(random_state=rng), draw(random_state=rng)) for _ in range(runs)]
        truth = pairs[0][0].coef
        for (name, method), error in zip(METHODS.items(), published, strict=True):
            coefs = np.array(
                [method(one.X, one.y, validation=(other.X, other.y)).coef for one, other in pairs]
            )
            table.row(
                ", ".join(f"{value:g}" for value in row),
                name,
                mean(np.count_nonzero(coefs[:, signals:], axis=1)),
                mean(np.sum(coefs[:, :signals] == 0, axis=1), 3),
                mean(np.sum((coefs - truth) ** 2, axis=1), 3),
                f"{error:.3f}",
            )


def solve_study(runs: int, rng: np.random.Generator) -> None:
    statuses = "stationary", "feasible", "fallback"
    table = Table(
        f"GLM VISA at relax 0, 0.5, 1 and 2 on {runs} data sets with five signals: solves by status",
        *("family", "n x p", "alpha / alpha_max", *statuses, "separated"),
    )
    for family, size in _FAMILIES.items():
        for n, p, depth in [(150, 20, 0.5), (50, 60, 0.5), (50, 60, 0.1)]:
            counts: Counter[str] = Counter()
            for _ in range(runs):
                data = make_visa(n, p, n_signals=5, coefficient=size, family=family, random_state=rng)
                alpha = depth * varsel.lasso_path(data.X, data.y, family=family, n_alphas=1).alpha_max
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always")
                    for relax in (0, 0.5, 1, 2):
                        counts[
                            varsel.visa(data.X, data.y, alpha=alpha, relax=relax, family=family).status
                        ] += 1
                counts["separated"] += sum(one.category is varsel.SeparationWarning for one in caught)
            table.row(
                family, f"{n} x {p}", str(depth), *(str(counts[key]) for key in (*statuses, "separated"))
            )


def main() -> None:
    options = parser(__doc__).parse_args()
    with one_thread(set()):
        linear_study(2 if options.quick else 200, np.random.default_rng(options.seed))
        solve_study(1 if options.quick else 30, np.random.default_rng(options.seed))


if __name__ == "__main__":
    main()
