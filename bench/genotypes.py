"""Fits on PLINK files, beside bigstatsr's big_spLinReg and our own fits on dense arrays. Needs Unix."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import varsel
from bench._data import load_genotypes, load_mice
from bench._external import find_external, run_script
from bench._harness import Table, figure, in_own_process, one_thread, parser, race, time_once
from varsel._typing import Floats

SIZES = {"full": (50_000, 200_000), "short": (5000, 200_000), "narrow": (50_000, 20_000)}
PEER_LIMIT = 2e9  # calls; bigstatsr takes a byte for each, and several minutes for each billion
HELD_OUT, N_SIGNALS = 2000, 200


def tuned_lasso(stem: Path, y: Floats, n_jobs: int, seed: int) -> tuple[float, int, Floats]:
    """Its seconds, its size and its predictions for the samples that y lacks."""
    X = varsel.read_plink(stem)
    seconds, fit = time_once(partial(varsel.lasso, X[: len(y)], y, n_jobs=n_jobs, random_state=seed))
    return seconds, len(fit.support), fit.predict(X[len(y) :])


def simulated(sizes: list[tuple[int, int]], has_peer: bool, n_jobs: int, seed: int) -> None:
    table = Table(
        f"Tuned lasso, n_jobs={n_jobs}; {N_SIGNALS} variants explain half of y. MB leave out the file.",
        *("samples x variants", "s", "MB", "variants", "held-out error"),
        *("bigstatsr: s", "variants", "held-out error", "times as fast"),
        name="genotypes",
    )
    for n, p in sizes:
        with TemporaryDirectory() as folder:
            stem = Path(folder, "simulated")
            _, y, _ = varsel.datasets.make_genotypes(
                stem, n + HELD_OUT, p, n_signals=N_SIGNALS, random_state=seed
            )
            (seconds, size, predicted), peak = in_own_process(tuned_lasso, stem, y[:n], n_jobs, seed)
            beyond = peak - stem.with_suffix(".bed").stat().st_size
            cells = [
                figure(seconds),
                figure(beyond / 1e6),
                str(size),
                f"{np.mean((y[n:] - predicted) ** 2):.4f}",
            ]
            if has_peer and n * p <= PEER_LIMIT:
                y.tofile(stem.with_suffix(".y"))
                taken, size = map(float, run_script("bigstatsr.R", stem, n, n_jobs).split()[-2:])
                error = np.mean((y[n:] - np.fromfile(stem.with_suffix(".predicted"))) ** 2)
                cells += [figure(taken), f"{size:.0f}", f"{error:.4f}", figure(taken / seconds)]
            table.row(f"{n:,} x {p:,}", *cells, *"-" * (8 - len(cells)))


def mice(folder: Path | None, seconds: float, seed: int) -> None:
    if not (real := load_mice(folder)):
        return
    tables = {"packed": load_genotypes(folder, "mice"), "dense": real.X}
    table = Table(
        "The mice's body mass index, on one thread",
        "method             ",
        "packed: s",
        "dense: s",
        "times as fast",
        "same variants",
        name="mice",
    )
    is_high = real.y > np.median(real.y)
    fits: dict[str, Callable[..., Any]] = {
        "lasso": partial(varsel.lasso, y=real.y),
        "logistic lasso": partial(varsel.lasso, y=is_high, family="binomial"),
        **{
            name: partial(getattr(varsel, name), y=real.y)
            for name in ("elastic_net", "solar", "sis", "stability_selection")
        },
    }
    for name, fit in fits.items():
        packed, dense = race(
            {kind: partial(fit, X, random_state=seed) for kind, X in tables.items()}, seconds
        ).values()
        is_same = np.array_equal(packed.result.support, dense.result.support)
        times = packed.seconds, dense.seconds, dense.seconds / packed.seconds
        table.row(name, *map(figure, times), "yes" if is_same else "no")


def main() -> None:
    arguments = parser(__doc__, data=True)
    arguments.add_argument("--only", nargs="+", choices=[*SIZES, "mice"], default=[*SIZES, "mice"])
    arguments.add_argument("--jobs", type=int, default=1, help="threads for the simulated files")
    options = arguments.parse_args()
    sizes = [(400, 1000)] if options.quick else [SIZES[name] for name in options.only if name in SIZES]
    with one_thread(set()):
        if sizes:
            simulated(sizes, bool(find_external("bigsnpr")), options.jobs, options.seed)
        if "mice" in options.only:
            mice(options.data, 0 if options.quick else 2, options.seed)


if __name__ == "__main__":
    main()
