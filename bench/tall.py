"""Fits on Parquet files through Dask, beside a pass that only reads them and forms X'X. Needs Unix."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import varsel
from bench._harness import Table, figure, find_peers, in_own_process, one_thread, parser, time_once
from varsel._typing import Floats

N_NUMBERS, N_LEVELS, FILE_ROWS = 99, 20, 100_000
LOGISTIC_ROWS = 200_000  # more would take longer than all the rest
EFFECTS = np.array([1, -0.5, 0.2, 0.05, 0.01])
FITS: dict[str, Callable[..., varsel.Selection]] = {
    "lasso": partial(varsel.lasso, y="y"),
    "bsolar": partial(varsel.bsolar, y="y"),
    "logistic lasso": partial(varsel.lasso, y="yes", family="binomial"),
}


def write_files(folder: Path, n: int, seed: int) -> None:
    """The numbers have correlations of 0.5. Five of them have an effect, and so has the factor."""
    import pandas as pd

    rng = np.random.default_rng(seed)
    levels, by_level = [f"level {code}" for code in range(N_LEVELS)], rng.normal(0, 0.2, N_LEVELS)
    for first in range(0, n, FILE_ROWS):
        rows = min(FILE_ROWS, n - first)
        X, codes = (
            (rng.standard_normal((N_NUMBERS, rows)) + rng.standard_normal(rows)).T,
            rng.integers(N_LEVELS, size=rows),
        )
        y = X[:, : len(EFFECTS)] @ EFFECTS + by_level[codes] + rng.logistic(size=rows)
        frame = (
            pd.DataFrame(X)
            .add_prefix("x")
            .assign(site=pd.Categorical.from_codes(codes, levels), y=y, yes=y > 0)
        )
        frame.to_parquet(folder / f"{first // FILE_ROWS:05}.parquet", use_dictionary=["site"])


def products(block: Any) -> Floats:
    """Of the numbers alone, which is less than a fit needs."""
    X = block.drop(columns="site").to_numpy(np.float64)
    return np.asarray(X.T @ X)


def timed(folder: Path, name: str, n_workers: int, seed: int) -> tuple[float, int]:
    """The seconds and the passes."""
    import dask
    import dask.dataframe as dd
    import pyarrow

    pyarrow.set_cpu_count(1)  # or one worker would read on all cores
    frame = dd.read_parquet(folder).drop(columns="y" if name == "logistic lasso" else "yes")
    if name in FITS:
        seconds, fit = time_once(partial(FITS[name], frame, n_jobs=n_workers, random_state=seed))
        return seconds, fit.n_passes
    total = dask.delayed(sum)([dask.delayed(products)(block) for block in frame.to_delayed()])
    with threadpool_limits(1):
        return time_once(partial(total.compute, num_workers=n_workers)).seconds, 1


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument(
        "--rows",
        type=int,
        nargs="+",
        default=[200_000, 2_000_000, 20_000_000],
        help="800 bytes each, on disk",
    )
    arguments.add_argument("--only", nargs="+", choices=FITS, default=list(FITS))
    options = arguments.parse_args()
    if len(peers := find_peers("dask.dataframe", "pyarrow")) < 2:
        return
    with one_thread(peers):
        table = Table(
            f"{N_NUMBERS} numbers and a factor of {N_LEVELS} levels. MB are the peak of the process.",
            *(
                "rows",
                "job           ",
                "passes",
                "one worker: s",
                "over reading",
                "two workers: s",
                "times as fast",
                "MB",
            ),
            name="tall",
        )
        for n in [2000] if options.quick else options.rows:
            with TemporaryDirectory() as folder:
                write_files(Path(folder), n, options.seed)
                # Or the first job, which is the baseline, would pay for cold files and for their writing.
                os.sync()
                in_own_process(timed, Path(folder), "read and X'X", 2, options.seed)
                reading = None
                fits = [name for name in options.only if name != "logistic lasso" or n <= LOGISTIC_ROWS]
                for name in ["read and X'X", *fits]:
                    ((one, passes), low), ((two, _), high) = (
                        in_own_process(timed, Path(folder), name, n_workers, options.seed)
                        for n_workers in (1, 2)
                    )
                    reading = reading or one
                    figures = one, one / reading, two, one / two, max(low, high) / 1e6
                    table.row(f"{n:,}", name, str(passes), *map(figure, figures))


if __name__ == "__main__":
    main()
