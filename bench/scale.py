"""Time and peak memory on large data, and time by rows, columns and levels. One thread; needs Unix."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

import varsel
from bench._harness import Table, figure, in_own_process, one_thread, parser, peak_bytes, race, time_once
from varsel._typing import Floats, Indices

CHUNK_ROWS = 20_000
FACTOR_SHAPES = (5, 1), (30, 1), (5, 2)  # numbers and factors
SIGNALS = np.array([2.0, 3, 4, 5, 6])


def dense_data(n: int, p: int, seed: int) -> tuple[Floats, Floats]:
    data = varsel.datasets.make_solar(n, p, random_state=seed)
    return data.X, data.y


def sparse_data(n: int, p: int, seed: int) -> tuple[Any, Floats]:
    """Ten Gaussian entries a column, one in each tenth of the rows; 200 columns have an effect."""
    rng = np.random.default_rng(seed)
    rows = rng.integers(n // 10, size=(p, 10), dtype=np.intc) + np.arange(10, dtype=np.intc) * (n // 10)
    starts = np.arange(0, 10 * p + 1, 10, dtype=np.intc)
    X = sparse.csc_array((rng.standard_normal(10 * p), rows.ravel(), starts), shape=(n, p))
    return X, 3 * X[:, :200].sum(axis=1) + rng.standard_normal(n)


def factor_data(n: int, n_numbers: int, levels: Sequence[int], seed: int) -> tuple[Any, Floats]:
    """Two numbers have an effect, and every third factor."""
    import pandas as pd  # only here, as it would add to the other cases' peaks

    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.standard_normal((n, n_numbers))).add_prefix("x")
    y = (X["x0"] - X["x1"] / 2).to_numpy() + rng.standard_normal(n)
    for factor, count in enumerate(levels):
        codes = rng.integers(count, size=n)
        X[f"f{factor}"] = pd.Categorical(codes)
        y += (factor % 3 == 0) * rng.normal(0, 0.5, count)[codes]
    return X, y


def survival_data(n: int, p: int, seed: int) -> tuple[Floats, Floats, Indices]:
    """Every row enters late, in one of 20 strata."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p))
    deaths, exits = rng.exponential(np.exp(-X[:, :5] @ SIGNALS / 12)), rng.exponential(2, n)
    stops = np.minimum(deaths, exits)
    return X, np.column_stack([stops * rng.random(n), stops, deaths <= exits]), rng.integers(20, size=n)


def streamed_path(n: int, p: int, seed: int) -> varsel.Path:
    rng = np.random.default_rng(seed)

    def chunks() -> Iterator[tuple[Floats, Floats]]:
        for first in range(0, n, CHUNK_ROWS):
            X = rng.standard_normal((min(CHUNK_ROWS, n - first), p))
            yield X, X[:, :5] @ SIGNALS + rng.standard_normal(len(X))

    return varsel.lars_path(varsel.SufficientStatistics.from_chunks(chunks()))


def measure(case: str, scale: int, seed: int) -> list[str]:
    """One row's cells. It needs a fresh process, for the peak."""
    job: Callable[[], Any]
    if case == "streamed":
        n, p = 10**7 // scale**2, 100
        job, size = partial(streamed_path, n, p, seed), 8 * n * p
    elif case == "sparse":
        X, y = sparse_data(n := 10_000 // min(scale, 10), p := 10**6 // scale**2, seed)
        job, size = (
            partial(varsel.lars_path, X, y, max_features=500 // scale),
            X.data.nbytes + X.indices.nbytes,
        )
    elif case == "factors":
        n, p = 10**6 // scale**2, 30
        X, y = factor_data(n, 20, [3, 5, 8, 12, 20, 30, 50, 100, 200, 400], seed)
        job, size = partial(varsel.lasso, X, y, random_state=seed), 8 * n * p
    elif case == "cox":
        X, y, strata = survival_data(n := 200_000 // scale**2, p := 20, seed)
        job, size = partial(varsel.lasso, X, y, family="cox", strata=strata, random_state=seed), X.nbytes
    else:
        X, y = dense_data(n := 500 // min(scale, 10), p := 100_000 // scale, seed)
        fit: Callable[..., Any] = (
            varsel.lasso_path if case == "lasso_path" else partial(varsel.bsolar, random_state=seed)
        )
        job, size = partial(fit, X, y), X.nbytes
    before = peak_bytes()
    seconds, result = time_once(job)
    kept = (
        result.sparse_coefs[[-1]].nnz if isinstance(result, varsel.Path) else len(result.selected_variables)
    )
    peak = peak_bytes()
    figures = seconds, size / 1e6, peak / 1e6, (peak - before) / size
    return [f"{n:,} x {p:,}", str(kept), *map(figure, figures)]


def growth(scale: int, seconds: float, seed: int) -> None:
    steps = 100 // min(scale, 10)
    table = Table(
        f"lars_path for {steps} steps on ten times the rows or columns: ms",
        *("data  ", "smaller          ", "ms", "larger             ", "ms", "ratio"),
    )
    makers: dict[str, Callable[[int, int, int], tuple[Any, Floats]]] = {
        "dense": dense_data,
        "sparse": sparse_data,
    }
    for kind, *shapes in [
        ("dense", (10_000, 500), (100_000, 500)),
        ("dense", (500, 10_000), (500, 100_000)),
        ("dense", (200, 5000), (2000, 5000)),
        ("sparse", (10_000, 100_000), (10_000, 1_000_000)),
    ]:
        shapes = [(n // min(scale, 10), p // scale) for n, p in shapes]
        jobs = {
            f"{n:,} x {p:,}": partial(varsel.lars_path, *makers[kind](n, p, seed), max_steps=steps)
            for n, p in shapes
        }
        (smaller, first), (larger, second) = race(jobs, seconds).items()
        times = figure(1e3 * first.seconds), figure(1e3 * second.seconds)
        table.row(kind, smaller, times[0], larger, times[1], figure(second.seconds / first.seconds))


def growth_with_levels(scale: int, seconds: float, seed: int) -> None:
    n, counts = 8000 // scale, (60 // min(scale, 10), 600 // min(scale, 10))
    table = Table(
        f"{n} rows, with ten times the levels: ms",
        *("method     ", "family  ", "numbers", "factors", *(f"{count} levels" for count in counts), "ratio"),
    )
    for method, family, n_numbers, n_factors in [
        *((method, "gaussian", *shape) for method in ("lasso", "best_subset") for shape in FACTOR_SHAPES),
        *((method, "binomial", 5, 1) for method in ("lasso", "best_subset")),
    ]:
        jobs = {}
        for count in counts:
            X, y = factor_data(n, n_numbers, [count] * n_factors, seed)
            response = y if family == "gaussian" else y > 0
            jobs[str(count)] = partial(getattr(varsel, method), X, response, family=family, random_state=seed)
        few, many = (one.seconds for one in race(jobs, seconds).values())
        table.row(
            method, family, str(n_numbers), str(n_factors), *map(figure, (1e3 * few, 1e3 * many, many / few))
        )


def main() -> None:
    arguments = parser(__doc__)
    cases = ["lasso_path", "bsolar", "sparse", "streamed", "factors", "cox"]
    arguments.add_argument("--case", choices=cases, help="measure only this one, in this process")
    options = arguments.parse_args()
    scale = 20 if options.quick else 1
    if options.case:
        return print(*measure(options.case, scale, options.seed), sep="|")
    with one_thread(set()):
        table = Table(
            "The peak is the whole process's, with X and Python. The stream's time includes drawing it.",
            *("case", "n x p              ", "variables", "s", "X, MB", "peak, MB", "added / X"),
            name="scale",
        )
        for case in cases:
            table.row(case, *in_own_process(measure, case, scale, options.seed)[0])
        growth(scale, 0 if options.quick else 5, options.seed)
        growth_with_levels(scale, 0 if options.quick else 2, options.seed)


if __name__ == "__main__":
    main()
