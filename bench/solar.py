"""The solar paper's table of times, for this machine: bsolar and bolasso beside scikit-learn, by threads.

Nothing is extrapolated. scikit-learn would take hours for all of bolasso's resamples, so both sides are
timed by the resample, and scikit-learn makes as many as its share of the time allows.
"""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np

import varsel
from bench._data import SOLAR_PAPER_SIZES, Case, timing_cases
from bench._harness import Table, figure, find_peers, machine, one_thread, parser, race, time_once
from bench._manual import ROOT, table_file
from bench._scaling import thread_counts
from varsel._runtime.machine import usable_cores

RESAMPLES = 256
UNITS = {"bsolar": "ms", "bolasso": "ms a resample"}
_COLOURS = {"varsel": "#0072b2", "scikit-learn": "#d55e00"}


class Times(NamedTuple):
    method: str
    data: str
    threads: int
    ours: float  # ms
    theirs: float


def measure(case: Case, counts: list[int], seconds: float, n_resamples: int, seed: int) -> Iterator[Times]:
    """`seconds` is for each of scikit-learn's bolassos."""
    from bench import _sklearn_parts

    peer = partial(_sklearn_parts.bolasso, case.X, case.y, seed=seed)
    each, solver = min((time_once(partial(peer, name, 1)).seconds, name) for name in ("lars", "cd"))
    for n_jobs in counts:
        _sklearn_parts.start_workers(n_jobs)
        ours: dict[str, Callable[..., Any]] = {
            name: partial(getattr(varsel, name), case.X, case.y, random_state=seed, n_jobs=n_jobs)
            for name in UNITS
        }
        jobs: dict[str, Callable[[], Any]] = {
            "ours": ours["bsolar"],
            "theirs": partial(_sklearn_parts.bsolar, case.X, case.y, seed, n_jobs),
        }
        yield Times(
            "bsolar", case.label, n_jobs, *(1e3 * one.seconds for one in race(jobs, seconds / 8).values())
        )
        count = min(n_jobs * max(int(seconds / each), 1), n_resamples)
        own = time_once(partial(ours["bolasso"], n_resamples=n_resamples)).seconds / n_resamples
        other = time_once(partial(peer, solver, count, n_jobs=n_jobs)).seconds / count
        yield Times("bolasso", case.label, n_jobs, 1e3 * own, 1e3 * other)


def summarise(times: list[Times]) -> None:
    table = Table(
        "Times as fast as scikit-learn on as many cores",
        *("method", "threads", "times as fast: geometric mean", "worst"),
        name="solar-summary",
    )
    for method, threads in sorted({(one.method, one.threads) for one in times}):
        ratios = [one.theirs / one.ours for one in times if (one.method, one.threads) == (method, threads)]
        table.row(method, str(threads), figure(geometric_mean(ratios)), figure(min(ratios)))


def draw(times: list[Times], file: Path) -> None:
    from matplotlib.figure import Figure

    canvas, counts = Figure((9, 4), layout="constrained"), sorted({one.threads for one in times})
    for ax, (method, unit) in zip(canvas.subplots(1, 2), UNITS.items(), strict=True):
        for threads, shade in zip(counts, np.linspace(1, 0.4, len(counts)), strict=True):
            own = [one for one in times if (one.method, one.threads) == (method, threads)]
            sides = {"scikit-learn": [one.theirs for one in own], "varsel": [one.ours for one in own]}
            for side, values in sides.items():
                label = f"{side}, {threads} core{'s' * (threads > 1)}"
                ax.plot(
                    [one.data for one in own], values, "o-", color=_COLOURS[side], alpha=shade, label=label
                )
        ax.set(title=method, xlabel="rows x columns", ylabel=unit, yscale="log")
        ax.tick_params(axis="x", labelrotation=45, labelsize=8)
    canvas.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    canvas.suptitle(machine(), fontsize=9)
    file.parent.mkdir(parents=True, exist_ok=True)
    canvas.savefig(file, dpi=100)
    print(f"\nThe figure is in {file}")


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument(
        "--threads", type=int, default=usable_cores(), help="the most; by default all cores"
    )
    arguments.add_argument("--figure", type=Path, help="a new file, in place of build/solar.png")
    options = arguments.parse_args()
    if options.threads < 1:
        arguments.error(f"--threads must be positive, got {options.threads}")
    if options.figure and options.figure.exists():
        arguments.error(f"--figure needs a new file, but {options.figure} exists")
    if not (peers := find_peers("sklearn")):
        raise SystemExit("scikit-learn is the peer, so it is needed")
    counts, sizes = thread_counts(options.threads), [(60, 40)] if options.quick else SOLAR_PAPER_SIZES
    seconds, times = 0 if options.quick else 8 / len(counts), []
    with one_thread(peers):
        table = Table(
            "The time of varsel / that of scikit-learn",
            "rows x columns",
            *(f"{method} on {count}: {unit}" for method, unit in UNITS.items() for count in counts),
            name="solar",
        )
        for case in timing_cases(sizes, options.seed):
            times += (
                own := list(measure(case, counts, seconds, 4 if options.quick else RESAMPLES, options.seed))
            )
            by_method = (one for method in UNITS for one in own if one.method == method)
            table.row(case.label, *(f"{figure(one.ours)} / {figure(one.theirs)}" for one in by_method))
        summarise(times)
    if find_peers("matplotlib"):
        draw(times, options.figure or table_file("solar", ".png") or ROOT / "build" / "solar.png")


if __name__ == "__main__":
    main()
