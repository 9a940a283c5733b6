"""How bolasso and bsolar scale with threads, and the serial share that Amdahl's law infers from it."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

import varsel
from bench._data import Case
from bench._harness import Ratios, Table, figure, time_once

_LEAST_ROUNDS = 3


def serial_share(threads: Sequence[int], speed_ups: Sequence[float]) -> float:
    """The least-squares s in 1 / speed-up = s + (1 - s) / threads."""
    ideal = 1 / np.array(threads)
    return float((1 - ideal) @ (1 / np.array(speed_ups) - ideal) / ((1 - ideal) @ (1 - ideal)))


def independent_products(n_jobs: int, count: int) -> None:
    """Work with no serial part and no traffic to memory, which shows what the cores can give."""
    matrix = np.ones((150, 150))
    with ThreadPoolExecutor(n_jobs) as pool:
        list(
            pool.map(
                lambda _: np.linalg.matrix_power(np.tile(matrix / 150, (10, 1, 1)), 16).sum(), range(count)
            )
        )


def thread_speed_ups(
    job: Callable[..., Any], counts: list[int], seconds: float
) -> tuple[float, list[float], bool]:
    """The mean time on one thread, the speed-ups of the others, and whether all results were the same."""
    totals, results, rounds = np.zeros(len(counts)), [], 0
    while rounds < _LEAST_ROUNDS or totals.sum() < seconds:
        for index, count in enumerate(counts):
            taken, result = time_once(partial(job, n_jobs=count))
            totals[index] += taken
            results.append(getattr(result, "frequencies", None))
        rounds += 1
    same = all(np.array_equal(result, results[0]) for result in results)  # type: ignore[arg-type]
    return totals[0] / rounds, list(totals[0] / totals[1:]), same


def thread_scaling(cases: Iterable[Case], threads: int, seconds: float, seed: int) -> None:
    counts = sorted({threads, *(2**power for power in range(threads.bit_length()))})
    table = Table(
        "Threads: the mean time on one, and the speed-up on more. The first row is pure arithmetic.",
        *(
            "method".ljust(13),
            "data",
            "resamples",
            "1 thread, s",
            *(f"{count} threads" for count in counts[1:]),
        ),
        *("serial share", "same result"),
    )
    ratios = {name: Ratios(f"{name} on {threads} threads against one") for name in ("bolasso", "bsolar")}

    def row(name: str, label: str, resamples: str, job: Callable[..., Any]) -> float:
        one, speed_ups, same = thread_speed_ups(job, counts, seconds)
        share = f"{serial_share(counts[1:], speed_ups):.0%}"
        table.row(
            name, label, resamples, figure(one), *map(figure, speed_ups), share, "yes" if same else "NO"
        )
        return speed_ups[-1]

    row("the cores", "-", "-", partial(independent_products, count=4 * threads))
    for case in cases:
        job = partial(varsel.bolasso, case.X, case.y, random_state=seed)
        each = time_once(partial(job, n_resamples=1)).seconds
        count = threads * int(np.clip(seconds / 5 / each / threads, 1, max(256 // threads, 1)))
        ratios["bolasso"].add(row("bolasso", case.label, str(count), partial(job, n_resamples=count)))
        # bsolar gives each resample one thread, so three of them could not keep the threads busy.
        count = threads * -(-10 // threads)
        job = partial(varsel.bsolar, case.X, case.y, random_state=seed, n_resamples=count)
        ratios["bsolar"].add(row("bsolar", case.label, str(count), job))
    for one in ratios.values():
        one.report()
