"""How the default tuning's choice compares with that on a very deep, full grid, on the same folds."""

import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import varsel
from bench._data import load
from bench._designs import chain, counts, spectra, suppressed, with_signals
from bench._harness import Table, one_thread, parser
from varsel._typing import Floats


class Workload(NamedTuple):
    label: str
    X: Floats
    y: Floats
    family: str = "gaussian"


def deep(decades: int, per_decade: float) -> dict[str, Any]:
    """On the default spacing, so that the default's candidates are among these."""
    count = round(decades * per_decade)
    return {"n_alphas": count + 1, "alpha_min_ratio": 10 ** (-count / per_decade)}


METHODS: dict[str, tuple[Callable[..., Any], dict[str, Any]]] = {
    "lasso": (varsel.lasso, deep(9, 33)),
    "elastic_net": (varsel.elastic_net, deep(12, 33)),
    "dantzig": (varsel.dantzig, deep(7, 33)),
    "relaxed_lasso": (varsel.relaxed_lasso, {"alpha_min_ratio": 1e-8}),
    "visa": (varsel.visa, {"alpha_min_ratio": 1e-8}),
    "double_dantzig": (varsel.double_dantzig, deep(7, 24.5)),
    "sams": (varsel.sams, {"n_taus": 117, "tau_min_ratio": 0.02**4}),
    "forward": (varsel.forward, {"max_steps": 10**6}),
}
FOR_EVERY_FAMILY = ("lasso", "elastic_net")
WIDEST_FOR_ALL = 1000  # on wider data the others' deep grids take minutes


def workloads(rng: np.random.Generator, folder: Path | None, quick: bool) -> Iterator[Workload]:
    plain = rng.standard_normal((200, 30))
    yield Workload("one huge effect", plain, plain[:, :4] @ [1000, 1, 1, 1] + rng.standard_normal(200))
    if quick:
        return
    yield Workload("noise", plain, rng.standard_normal(200))
    yield Workload("all columns matter", *with_signals(plain, 30, 10, rng))
    yield Workload("a suppressed pair", *suppressed(200, 30, rng))
    yield Workload("heavy tails", plain, plain[:, :3].sum(axis=1) + rng.standard_t(1.5, 200))
    yield Workload("steep counts", *counts(plain, [5, 3, -2], rng), "poisson")
    yield Workload("mild counts", *counts(plain, [0.5, 0.3, -0.2], rng), "poisson")
    yield Workload("labels", plain, 1.0 * (plain[:, :3].sum(axis=1) > rng.logistic(size=200)), "binomial")
    wide = chain(60, 200, 0.9, rng)
    yield Workload("wide chain", *with_signals(wide, 5, 3, rng))
    yield Workload("wide, one huge effect", wide, wide[:, ::50] @ [1000, 1, 1, 1] + rng.standard_normal(60))
    yield Workload("wide, 25 signals", *with_signals(rng.standard_normal((80, 160)), 25, 20, rng))
    yield Workload(
        "wide labels", wide, 1.0 * (2 * wide[:, ::50].sum(axis=1) > rng.logistic(size=60)), "binomial"
    )
    yield Workload("tall spectra", *spectra(200, 100, 1e-4, rng))
    yield Workload("wide spectra", *spectra(70, 200, 1e-5, rng))
    for name in ("boston", "college", "diabetes", "riboflavin", "spambase"):
        if real := load(folder, name):
            rows = rng.permutation(len(real.y))[:800]
            yield Workload(name, real.X[rows], real.y[rows], "binomial" if name == "spambase" else "gaussian")


def main() -> None:
    options = parser(__doc__, data=True)
    options.add_argument("--runs", type=int, default=5, help="draws of each design and its folds")
    options.add_argument("--only", nargs="+", choices=list(METHODS), default=list(METHODS))
    arguments = options.parse_args()
    with one_thread(set()):
        table = Table(
            "The default's least error, in excess of the deep grid's. A miss is over a standard error.",
            *("method", "fits", "mean", "worst", "worst on", "misses", "warned", "time over the deep grid's"),
            name="tuning",
        )
        for name in arguments.only:
            rows = [
                (*_compare(name, workload, run), workload.label)
                for run in range(1 if arguments.quick else arguments.runs)
                for workload in workloads(
                    np.random.default_rng([arguments.seed, run]), arguments.data, arguments.quick
                )
                if name in FOR_EVERY_FAMILY
                or (workload.family == "gaussian" and workload.X.shape[1] <= WIDEST_FOR_ALL)
            ]
            excess, missed, warned, ratios, labels = map(np.array, zip(*rows, strict=True))
            figures = f"{excess.mean():.2%}", f"{excess.max():.2%}", labels[excess.argmax()]
            share = np.exp(np.log(ratios).mean())
            table.row(name, str(len(rows)), *figures, str(missed.sum()), str(warned.sum()), f"{share:.2f}")


def _compare(name: str, workload: Workload, seed: int) -> tuple[float, bool, bool, float]:
    method, grid = METHODS[name]
    family = {} if workload.family == "gaussian" else {"family": workload.family}
    fit = partial(method, workload.X, workload.y, random_state=seed, **family)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        start, default = time.perf_counter(), fit().tuning
        middle, full = time.perf_counter(), fit(**grid).tuning
    excess = max(default.errors.min() - full.errors.min(), 0)
    ratio = (middle - start) / (time.perf_counter() - middle)
    return excess / full.errors.min(), excess > full.standard_errors[full.chosen], default.at_limit, ratio


if __name__ == "__main__":
    main()
