"""Timing, tables and the description of the machine, shared by all benchmarks."""

import argparse
import importlib
import math
import os
import platform
import time
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_info, threadpool_limits

import varsel

_DISTRIBUTIONS = {"sklearn": "scikit-learn", "spams": "spams-bin"}


class Timing(NamedTuple):
    seconds: float
    result: Any


def parser(description: str | None) -> argparse.ArgumentParser:
    options = argparse.ArgumentParser(description=description)
    options.add_argument("--quick", action="store_true", help="small sizes and few repeats; a smoke test")
    options.add_argument("--seed", type=int, default=0, help="seeds the data and the methods")
    return options


def find_peers(*modules: str) -> set[str]:
    found = set()
    for module in modules:
        try:
            importlib.import_module(module)
            found.add(module)
        except ImportError:
            print(f"Skipping {module}: not installed (pip install {_DISTRIBUTIONS[module]})")
    return found


@contextmanager
def one_thread(peers: set[str]) -> Iterator[None]:
    """Pin every thread pool, and describe the set-up. Peers' warnings give way to the accuracy column."""
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="sklearn")
        packages = ["numpy", "scipy", *(_DISTRIBUTIONS[peer] for peer in sorted(peers))]
        print(f"CPU: {_cpu_name()}, {os.cpu_count()} cores; Python {platform.python_version()}")
        print(f"varsel {varsel.__version__}, " + ", ".join(f"{name} {_version(name)}" for name in packages))
        for pool in threadpool_info():
            if pool["user_api"] == "blas":
                print(
                    f"BLAS: {pool['internal_api']} {pool['version']} ({pool.get('architecture')}) "
                    f"from {Path(pool['filepath']).parent.name}, threads: {pool['num_threads']}"
                )
        yield


def time_once(job: Callable[[], Any]) -> Timing:
    start = time.perf_counter()
    result = job()
    return Timing(time.perf_counter() - start, result)


def race(jobs: Mapping[str, Callable[[], Any]], seconds: float, min_rounds: int = 3) -> dict[str, Timing]:
    """The best time of each job. They take turns, so that a slow spell of the machine hits them all."""
    best: dict[str, Timing] = {}
    deadline, rounds = time.perf_counter() + seconds, 0
    while rounds < min_rounds or time.perf_counter() < deadline:
        for name, job in jobs.items():
            # Short jobs repeat within a turn, so that each is also timed with warm caches.
            turn_ends = time.perf_counter() + 0.02
            while True:
                timing = time_once(job)
                if name not in best or timing.seconds < best[name].seconds:
                    best[name] = timing
                if time.perf_counter() > turn_ends:
                    break
        rounds += 1
    return best


class Table:
    """Prints Markdown rows as they are measured."""

    def __init__(self, title: str, *headers: str) -> None:
        self._widths = [max(len(header), 11) for header in headers]
        print(f"\n{title}\n")
        self.row(*headers)
        self.row(*("-" * width for width in self._widths))

    def row(self, *cells: str) -> None:
        padded = (cell.ljust(width) for cell, width in zip(cells, self._widths, strict=True))
        print(f"| {' | '.join(padded)} |", flush=True)


def report_ratios(label: str, ratios: Sequence[float]) -> None:
    if ratios:
        mean = math.exp(sum(map(math.log, ratios)) / len(ratios))
        print(f"\n{label}: least {min(ratios):.2f}x, geometric mean {mean:.2f}x")


def figure(value: float) -> str:
    """Three significant digits, without an exponent."""
    return f"{value:.{max(0, 2 - math.floor(math.log10(value)))}f}"


def mean(numbers: ArrayLike, decimals: int = 2) -> str:
    """With its standard error in brackets."""
    values = np.asarray(numbers, dtype=float)
    return f"{np.mean(values):.{decimals}f} ({np.std(values, ddof=1) / np.sqrt(len(values)):.{decimals}f})"


def _version(distribution: str) -> str:
    with suppress(ImportError):
        return version(distribution)
    return "(unknown version)"


def _cpu_name() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
