"""How bolasso and bsolar scale with threads, and the share of their time that threads cannot divide."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import varsel
from bench._data import Case
from bench._harness import Ratios, Table, figure, time_once
from bench._serial import make_sampler
from varsel._runtime.defaults import N_SUBSAMPLES

_LEAST_ROUNDS = 3
_PAPERS_THREADS = 16


def projected_speed_up(serial_share: float, threads: int, n_parts: int) -> float:
    """By Amdahl's law, for work that comes in so many equal parts."""
    return 1 / (serial_share + (1 - serial_share) * -(-n_parts // threads) / n_parts)


def thread_counts(most: int) -> list[int]:
    return sorted({most, *(2**power for power in range(most.bit_length()))})


def independent_products(n_jobs: int, count: int) -> None:
    """Work with no serial part and no traffic to memory, which shows what the cores can give."""
    matrices = np.full((10, 150, 150), 1 / 150)

    def multiply(_: int) -> None:
        product = np.empty_like(matrices)
        for _ in range(8):
            np.matmul(matrices, matrices, out=product)

    with ThreadPoolExecutor(n_jobs) as pool:
        list(pool.map(multiply, range(count)))


def thread_speed_ups(
    job: Callable[..., Any], counts: list[int], seconds: float
) -> tuple[float, list[float], bool]:
    """The median time on one thread, the speed-ups of the others, and whether all results were the same."""
    rounds: list[list[float]] = []
    results, spent = [], 0.0
    while len(rounds) < _LEAST_ROUNDS or spent < seconds:
        timings = [time_once(partial(job, n_jobs=count)) for count in counts]
        rounds.append([timing.seconds for timing in timings])
        results += [getattr(timing.result, "frequencies", None) for timing in timings]
        spent += sum(rounds[-1])
    same = all(np.array_equal(result, results[0]) for result in results)  # type: ignore[arg-type]
    one, *others = np.median(rounds, axis=0)
    return one, [one / other for other in others], same


def thread_scaling(cases: Iterable[Case], threads: int, seconds: float, seed: int) -> None:
    counts, sampler = thread_counts(threads), make_sampler()
    table = Table(
        "Threads: the median time on one, and the speed-up on more. The first row is pure arithmetic. The "
        "serial share is measured on one thread, and the projection follows from it.",
        *("method".ljust(13), "data", "resamples", "1 thread, ms"),
        *(f"{count} threads" for count in counts[1:]),
        *("serial share", f"{_PAPERS_THREADS} threads, projected", "same result"),
        name="threads",
    )
    ratios = {name: Ratios(f"{name} on {threads} threads against one") for name in ("bolasso", "bsolar")}

    def row(name: str, label: str, n_resamples: int, n_parts: int, job: Callable[..., Any]) -> float:
        one, speed_ups, same = thread_speed_ups(job, counts, seconds)
        serial = ["-", "-"]
        if sampler and n_parts:
            share = sampler.serial_share(partial(job, n_jobs=1), seconds / 2)
            serial = [f"{share:.1%}", figure(projected_speed_up(share, _PAPERS_THREADS, n_parts))]
        times = map(figure, [1e3 * one, *speed_ups])
        table.row(name, label, str(n_resamples or "-"), *times, *serial, "yes" if same else "NO")
        return speed_ups[-1]

    row("the cores", "-", 0, 0, partial(independent_products, count=8 * threads))
    for case in cases:
        job = partial(varsel.bolasso, case.X, case.y, random_state=seed)
        each = time_once(partial(job, n_resamples=2)).seconds / 2
        count = threads * int(np.clip(seconds / 2 / each / threads, 1, max(256 // threads, 1)))
        ratios["bolasso"].add(row("bolasso", case.label, count, 256, partial(job, n_resamples=count)))
        job = partial(varsel.bsolar, case.X, case.y, random_state=seed)
        ratios["bsolar"].add(row("bsolar", case.label, 3, 3 * N_SUBSAMPLES, job))
    for one in ratios.values():
        one.report()
