"""bsolar and bolasso at the sizes of the solar paper's Table 3, beside the same from scikit-learn parts."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np

import varsel
from bench._harness import (
    Table,
    figure,
    find_peers,
    one_thread,
    parser,
    race,
    report_ratios,
    time_once,
)
from varsel.datasets import Simulation, make_solar

SIZES = [
    *[(100, 100), (150, 100), (200, 100)],
    *[(100, 150), (150, 200), (200, 250)],
    *[(200, 400), (400, 800), (600, 1200)],
]
QUICK_SIZES = [(60, 40)]
RESAMPLES = 256
THREAD_ROUNDS = 5


def found(data: Simulation, result: Any) -> str:
    support = getattr(result, "support", result)
    return f"{np.isin(support, data.support).sum()}/{len(support)}"


def label(data: Simulation) -> str:
    return " x ".join(map(str, data.X.shape))


def bsolar_times(datasets: list[Simulation], peers: set[str], seconds: float, seed: int) -> None:
    table = Table(
        "bsolar-3, one thread: ms (true variables found / variables kept)",
        *("n x p", "varsel      ", "scikit-learn", "ratio", "varsel by descent"),
    )
    ratios = []
    for data in datasets:
        ours = partial(varsel.bsolar, data.X, data.y, random_state=seed)
        jobs: dict[str, Callable[[], Any]] = {"lars": ours, "cd": partial(ours, solver="cd")}
        if peers:
            from bench import _sklearn_parts

            jobs["peer"] = partial(_sklearn_parts.bsolar, data.X, data.y, seed)
        times = race(jobs, seconds, min_rounds=2)
        cells = {name: f"{figure(1e3 * t.seconds)} ({found(data, t.result)})" for name, t in times.items()}
        if peers:
            ratios.append(times["peer"].seconds / times["lars"].seconds)
        ratio = figure(ratios[-1]) if peers else "-"
        table.row(label(data), cells["lars"], cells.get("peer", "-"), ratio, cells["cd"])
    report_ratios("bsolar-3 against scikit-learn parts", ratios)


def tuned_bsolar_times(data: Simulation, peers: set[str], threads: int, seed: int) -> None:
    table = Table(
        f"bsolar with a 10-fold CV threshold, {label(data)}: s (true variables found / variables kept)",
        *("threads", "bsolar-3   ", "bsolar-10  ", "LassoCV(cv=10)", "LassoCV / bsolar-3"),
    )
    for n_jobs in (1, threads):
        ours = partial(varsel.bsolar, data.X, data.y, threshold="cv", random_state=seed, n_jobs=n_jobs)
        jobs: dict[str, Callable[[], Any]] = {"3": ours, "10": partial(ours, n_resamples=10)}
        if peers:
            from sklearn.linear_model import LassoCV

            peer = LassoCV(cv=10, n_jobs=n_jobs)
            jobs["peer"] = lambda peer=peer: np.flatnonzero(peer.fit(data.X, data.y).coef_)  # type: ignore[misc]
        times = race(jobs, 0, min_rounds=1)
        cells = [f"{figure(timing.seconds)} ({found(data, timing.result)})" for timing in times.values()]
        table.row(
            str(n_jobs), *cells, *([figure(times["peer"].seconds / times["3"].seconds)] if peers else "--")
        )


def affordable(job: Callable[..., Any], seconds: float, least: int) -> int:
    """How many resamples fit in `seconds`, in a multiple of `least`. Finding out also warms the job up."""
    each = time_once(partial(job, n_resamples=1)).seconds
    return min(max(int(seconds / each) // least * least, least), RESAMPLES)


def bolasso_cell(data: Simulation, job: Callable[..., Any], seconds: float) -> tuple[float, str]:
    count = affordable(job, seconds, 2)
    timing = time_once(partial(job, n_resamples=count))
    total = timing.seconds * RESAMPLES / count
    extrapolated = f", from {count}" if count < RESAMPLES else ""
    return total, f"{figure(total)} ({found(data, timing.result)}{extrapolated})"


def bolasso_times(
    datasets: list[Simulation], solver: Literal["lars", "cd"], peers: set[str], seconds: float, seed: int
) -> None:
    peer_name = "LassoLarsCV" if solver == "lars" else "LassoCV"
    # LassoLarsCV cannot stop at the end of a grid, so varsel is also timed on whole paths.
    variants: dict[str, dict[str, Any]] = {"varsel": {}}
    if solver == "lars":
        variants["varsel, whole paths"] = {"alpha_min_ratio": 1e-8, "n_alphas": 300}
    table = Table(
        f"bolasso by {solver}, one thread: s for {RESAMPLES} resamples (true variables found / "
        "variables kept; 'from m' is extrapolated from m resamples, which also keep more)",
        "n x p",
        peer_name.ljust(22),
        *(header for name in variants for header in (name.ljust(22), "ratio")),
    )
    ratios: dict[str, list[float]] = {name: [] for name in variants}
    for data in datasets:
        peer_time, cells = None, ["-"]
        if peers:
            from bench import _sklearn_parts

            peer = partial(_sklearn_parts.bolasso, data.X, data.y, solver, seed=seed)
            peer_time, cells[0] = bolasso_cell(data, peer, seconds)
        for name, options in variants.items():
            job = partial(varsel.bolasso, data.X, data.y, solver=solver, random_state=seed, **options)
            own_time, text = bolasso_cell(data, job, seconds)
            if peer_time:
                ratios[name].append(peer_time / own_time)
            cells += [text, figure(ratios[name][-1]) if peer_time else "-"]
        table.row(label(data), *cells)
    for name, values in ratios.items():
        report_ratios(f"{name} against {peer_name}", values)


def thread_scaling(datasets: list[Simulation], threads: int, seconds: float, seed: int) -> None:
    table = Table(
        "bolasso by lars on threads: mean s for the resamples stated",
        *("n x p", "resamples", "1 thread", f"{threads} threads", "ratio", "same result"),
    )
    ratios = []
    for data in datasets:
        job = partial(varsel.bolasso, data.X, data.y, random_state=seed)
        job = partial(job, n_resamples=(count := affordable(job, seconds / 1.5, 4 * threads)))
        # Means, not best times: one thread finds a quiet moment of the machine more easily than several.
        rounds = [(time_once(job), time_once(partial(job, n_jobs=threads))) for _ in range(THREAD_ROUNDS)]
        one, many = np.mean([[timing.seconds for timing in pair] for pair in rounds], axis=0)
        ratios.append(one / many)
        same = all(np.array_equal(a.result.frequencies, b.result.frequencies) for a, b in rounds)
        cells = figure(one), figure(many), f"{ratios[-1]:.2f}", "yes" if same else "NO"
        table.row(label(data), str(count), *cells)
    report_ratios(f"{threads} threads against one", ratios)


def main() -> None:
    parts = ["bsolar", "tuned", "lars", "cd", "threads"]
    arguments = parser(__doc__)
    arguments.add_argument("--threads", type=int, default=2, help="threads for the tables that use several")
    arguments.add_argument("--seconds", type=float, default=4, help="time to spend on each cell")
    arguments.add_argument("--only", nargs="+", choices=parts, default=parts, help="tables to print")
    options = arguments.parse_args()
    sizes, seconds = (QUICK_SIZES, 0.1) if options.quick else (SIZES, options.seconds)
    datasets = [make_solar(n, p, random_state=options.seed) for n, p in sizes]
    peers = find_peers("sklearn")
    with one_thread(peers):
        if "bsolar" in options.only:
            bsolar_times(datasets, peers, seconds, options.seed)
        if "tuned" in options.only:
            tuned_bsolar_times(datasets[-1], peers, options.threads, options.seed)
        for solver in ("lars", "cd"):
            if solver in options.only:
                bolasso_times(datasets, solver, peers, seconds, options.seed)
        if "threads" in options.only:
            thread_scaling(datasets, options.threads, seconds, options.seed)


if __name__ == "__main__":
    main()
