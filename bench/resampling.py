"""bsolar and bolasso beside the same methods built from scikit-learn, and on several threads."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np

import varsel
from bench._data import SIZES, SOLAR_PAPER_SIZES, Case, load, timing_cases
from bench._harness import Ratios, Table, figure, find_peers, one_thread, parser, race, time_once
from bench._scaling import thread_scaling

QUICK_SIZES = [(60, 40)]
RESAMPLES = 256
WIDEST_FOR_DESCENT = 1200  # beyond it one resample by LassoCV takes minutes


def found(case: Case, result: Any) -> str:
    support = getattr(result, "support", result)
    return f"{np.sum(support < 5)}/{len(support)}" if case.simulated else str(len(support))


def bsolar_times(cases: list[Case], peers: set[str], seconds: float, seed: int) -> None:
    table = Table(
        "bsolar-3, one thread: ms (true variables found / variables kept)",
        *("data", "varsel      ", "scikit-learn", "ratio", "varsel by descent"),
    )
    ratios = Ratios("bsolar-3 against scikit-learn parts")
    for case in cases:
        ours = partial(varsel.bsolar, case.X, case.y, random_state=seed)
        jobs: dict[str, Callable[[], Any]] = {"lars": ours}
        if case.X.shape[1] <= WIDEST_FOR_DESCENT:
            jobs["cd"] = partial(ours, solver="cd")
        if peers:
            from bench import _sklearn_parts

            jobs["peer"] = partial(_sklearn_parts.bsolar, case.X, case.y, seed)
        times = race(jobs, seconds)
        cells = {name: f"{figure(1e3 * t.seconds)} ({found(case, t.result)})" for name, t in times.items()}
        ratio = ratios.add(times["peer"].seconds / times["lars"].seconds if peers else None)
        table.row(case.label, cells["lars"], cells.get("peer", "-"), ratio, cells.get("cd", "-"))
    ratios.report()


def tuned_bsolar_times(case: Case, peers: set[str], threads: int, seed: int) -> None:
    table = Table(
        f"bsolar with a 10-fold CV threshold, {case.label}: s (true variables found / variables kept)",
        *("threads", "bsolar-3   ", "bsolar-10  ", "LassoCV(cv=10)", "LassoCV / bsolar-3"),
    )
    for n_jobs in (1, threads):
        ours = partial(varsel.bsolar, case.X, case.y, threshold="cv", random_state=seed, n_jobs=n_jobs)
        jobs: dict[str, Callable[[], Any]] = {"3": ours, "10": partial(ours, n_resamples=10)}
        if peers:
            from sklearn.linear_model import LassoCV

            peer = LassoCV(cv=10, n_jobs=n_jobs)
            jobs["peer"] = lambda peer=peer: np.flatnonzero(peer.fit(case.X, case.y).coef_)  # type: ignore[misc]
        times = race(jobs, 0, min_rounds=1)
        cells = [f"{figure(timing.seconds)} ({found(case, timing.result)})" for timing in times.values()]
        table.row(
            str(n_jobs), *cells, *([figure(times["peer"].seconds / times["3"].seconds)] if peers else "--")
        )


def bolasso_cell(case: Case, job: Callable[..., Any], seconds: float) -> tuple[float, str]:
    """The time of a resample, over as many as fit in `seconds`."""
    timing = time_once(partial(job, n_resamples=1))
    count = int(np.clip(seconds / timing.seconds, 1, RESAMPLES))
    if count > 1:
        timing = time_once(partial(job, n_resamples=count))
    each = timing.seconds / count
    return each, f"{figure(1e3 * each)} ({found(case, timing.result)}, of {count})"


def bolasso_times(
    cases: list[Case], solver: Literal["lars", "cd"], peers: set[str], seconds: float, seed: int
) -> None:
    peer_name = "LassoLarsCV" if solver == "lars" else "LassoCV"
    # The peers cannot stop early, so varsel is also timed on their whole range.
    whole = {"alpha_min_ratio": 1e-8, "n_alphas": 300} if solver == "lars" else {"n_alphas": 100}
    variants: dict[str, dict[str, Any]] = {"varsel": {}, "varsel, whole range": whole}
    table = Table(
        f"bolasso by {solver}, one thread: ms a resample (true variables found / variables kept, of so many "
        "resamples; fewer keep more)",
        "data",
        peer_name.ljust(22),
        *(header for name in variants for header in (name.ljust(22), "ratio")),
    )
    ratios = {name: Ratios(f"{name} against {peer_name}") for name in variants}
    for case in cases:
        peer_time, cells = None, ["-"]
        if peers:
            from bench import _sklearn_parts

            peer = partial(_sklearn_parts.bolasso, case.X, case.y, solver, seed=seed)
            peer_time, cells[0] = bolasso_cell(case, peer, seconds)
        for name, options in variants.items():
            job = partial(varsel.bolasso, case.X, case.y, solver=solver, random_state=seed, **options)
            own_time, text = bolasso_cell(case, job, seconds)
            cells += [text, ratios[name].add(peer_time and peer_time / own_time)]
        table.row(case.label, *cells)
    for one in ratios.values():
        one.report()


def main() -> None:
    parts = ["bsolar", "tuned", "lars", "cd", "threads"]
    arguments = parser(__doc__, data=True)
    arguments.add_argument("--threads", type=int, default=2, help="the most threads to use")
    arguments.add_argument("--seconds", type=float, default=4, help="time to spend on each cell")
    arguments.add_argument("--only", nargs="+", choices=parts, default=parts, help="tables to print")
    arguments.add_argument("--paper-sizes", action="store_true", help="the nine sizes of the solar paper")
    options = arguments.parse_args()
    if options.threads < 1:
        arguments.error(f"--threads must be positive, got {options.threads}")
    sizes = SOLAR_PAPER_SIZES if options.paper_sizes else SIZES
    sizes, seconds = (QUICK_SIZES, 0.05) if options.quick else (sizes, options.seconds)
    cases = list(timing_cases(sizes, options.seed, load(options.data, "riboflavin")))
    narrow = [case for case in cases if case.X.shape[1] <= WIDEST_FOR_DESCENT]
    peers = find_peers("sklearn")
    with one_thread(peers):
        if "bsolar" in options.only:
            bsolar_times(cases, peers, seconds, options.seed)
        if "tuned" in options.only:
            tuned_bsolar_times(
                max(narrow, key=lambda case: case.X.shape[1]), peers, options.threads, options.seed
            )
        if "lars" in options.only:
            bolasso_times(cases, "lars", peers, seconds, options.seed)
        if "cd" in options.only:
            bolasso_times(narrow, "cd", peers, seconds, options.seed)
        if "threads" in options.only and options.threads > 1:
            thread_scaling(cases, options.threads, 2 * seconds, options.seed)


if __name__ == "__main__":
    main()
