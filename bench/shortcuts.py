"""Whether the shortcuts of default tuning choose as well as a full search, on the papers' designs."""

import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import varsel
from bench._harness import Table, one_thread, parser
from varsel._data.families import FAMILIES, FamilyName
from varsel.datasets import make_av, make_sams, make_solar, make_visa

_TEST_ROWS = 2000


class Design(NamedTuple):
    label: str
    n_rows: int
    make: Callable[..., Any]  # of the number of rows, and a random_state
    family: FamilyName = "gaussian"


NARROW = [
    Design("VISA, 100 x 200", 100, partial(make_visa, n_features=200)),
    Design("VISA, 100 x 200, corr. 0.5", 100, partial(make_visa, n_features=200, correlation=0.5)),
    Design("solar, 150 x 200", 150, partial(make_solar, n_features=200)),
]
LINEAR = [*NARROW, Design("SAMS, 80 x 1000", 80, make_sams), Design("AV, 200 x 300", 200, make_av)]
GLM = [
    Design("binomial, 100 x 50", 100, partial(make_visa, n_signals=5, family="binomial"), "binomial"),
    Design(
        "Poisson, 100 x 50",
        100,
        partial(make_visa, n_signals=5, coefficient=0.4, family="poisson"),
        "poisson",
    ),
]
_TO_ONE, _TO_TWO = np.arange(11) / 10, np.arange(21) / 10
# Each method's designs, and the options of its full search.
SEARCHES: dict[str, tuple[Callable[..., Any], list[Design], dict[str, Any]]] = {
    "lasso": (varsel.lasso, LINEAR, {"n_alphas": 133, "alpha_min_ratio": 1e-4}),
    "sams": (varsel.sams, LINEAR, {"n_taus": 44, "tau_min_ratio": 0.003}),
    "forward": (varsel.forward, LINEAR, {"max_steps": 10**6}),
    "visa": (varsel.visa, LINEAR, {"alpha_min_ratio": 1e-3, "relaxes": _TO_TWO}),
    "relaxed_lasso": (varsel.relaxed_lasso, LINEAR, {"alpha_min_ratio": 1e-3, "relaxes": _TO_ONE}),
    "dantzig": (varsel.dantzig, NARROW, {"n_alphas": 133, "alpha_min_ratio": 1e-4}),
    "double_dantzig": (
        varsel.double_dantzig,
        NARROW,
        {"n_alphas": 63, "alpha_min_ratio": 3e-3, "relaxes": _TO_ONE},
    ),
    "GLM visa": (varsel.visa, GLM, {"n_alphas": 38, "alpha_min_ratio": 0.03, "relaxes": _TO_TWO}),
}


def compare(method: Callable[..., Any], design: Design, full: dict[str, Any], seed: int) -> list[float]:
    """The test errors and the seconds of the default and of the full search, on the same folds."""
    data, n = design.make(design.n_rows + _TEST_ROWS, random_state=seed), design.n_rows
    family = {} if design.family == "gaussian" else {"family": design.family}
    errors, seconds = [], []
    for options in ({}, full):
        start = time.perf_counter()
        with warnings.catch_warnings(action="ignore"):
            fit = method(data.X[:n], data.y[:n], random_state=seed, **family, **options)
        seconds.append(time.perf_counter() - start)
        errors.append(
            FAMILIES[design.family].deviances(data.y[n:], data.X[n:] @ fit.coef + fit.intercept).mean()
        )
    return errors + seconds


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--runs", type=int, default=10, help="draws of each design")
    arguments.add_argument("--only", nargs="+", choices=list(SEARCHES), default=list(SEARCHES))
    options = arguments.parse_args()
    with one_thread(set()):
        table = Table(
            "The default's error on new rows, in excess of the full search's (standard error).",
            *(
                "method".ljust(14),
                "fits",
                "mean".ljust(14),
                "worst design".ljust(34),
                "time over the full one's",
            ),
            name="shortcuts",
        )
        for name in ["lasso"] if options.quick else options.only:
            method, designs, full = SEARCHES[name]
            runs = range(options.seed, options.seed + (2 if options.quick else options.runs))
            figures = np.array([[compare(method, design, full, run) for run in runs] for design in designs])
            excess = np.log(figures[..., 0] / figures[..., 1])
            worst, spread = excess.mean(axis=1).argmax(), excess.std(ddof=1) / np.sqrt(excess.size)
            table.row(
                name,
                str(excess.size),
                f"{np.expm1(excess.mean()):z.1%} ({spread:.1%})",
                f"{np.expm1(excess[worst].mean()):z.1%}, {designs[worst].label}",
                f"{figures[..., 2].sum() / figures[..., 3].sum():.2f}",
            )


if __name__ == "__main__":
    main()
