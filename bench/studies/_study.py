"""Repeats trials on seeded draws, and reports their means beside the published figures."""

import json
import re
import sys
import time
import warnings
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np

import varsel
from bench._harness import Table
from bench.studies._shown import Shown
from varsel._typing import Floats

_Item = TypeVar("_Item")

# For each method, one value a measure; NaN where a measure does not apply.
Outcome: TypeAlias = Mapping[str, Sequence[Any]]
Trial: TypeAlias = Callable[[np.random.Generator], Outcome]
# For each method, its figures as printed and separated by ";", such as "18.23 (0.32); < 0.1; ".
Published: TypeAlias = Mapping[str, str]

_QUICK_RUNS = 2


@dataclass
class Figure:
    mean: float
    standard_error: float | None  # None after a single run
    published: str | None
    gap: float | None  # in standard errors of the difference

    def __str__(self) -> str:
        precision = self.standard_error or (3 if self.mean.is_integer() else abs(self.mean) / 100)
        decimals = int(np.clip(np.ceil(-np.log10(precision / 3)), 0, 4))
        text = f"{self.mean:.{decimals}f}"
        text += f" ({self.standard_error:.{decimals}f})" if self.standard_error else ""
        text += f" / {self.published}" if self.published else ""
        return text + " *" * (self.gap is not None and abs(self.gap) > 3)


def summarise(values: Sequence[float], published: str = "", paper_runs: int | None = None) -> Figure:
    """With `paper_runs`, the paper's standard error is at least that of so many of our runs.

    The gap is what remains after the paper's rounding. Runs that all agree get the standard error that one
    run off by 1 would give them.
    """
    mean, count = float(np.mean(values)), len(values)
    if count == 1:
        return Figure(mean, None, published or None, None)
    error, gap = float(np.std(values, ddof=1) / np.sqrt(count)), None
    if number := re.fullmatch(r"(-?\d+\.?(\d*))(?: \(([\d.]+)\))?", published):
        ours = error or 1 / count
        theirs = max(float(number[3] or 0), ours * np.sqrt(count / paper_runs) if paper_runs else 0)
        difference, rounding = mean - float(number[1]), 0.5 * 10 ** -len(number[2]) * bool(number[2])
        gap = float(np.copysign(max(abs(difference) - rounding, 0), difference) / np.hypot(ours, theirs))
    return Figure(mean, error, published or None, gap)


@dataclass
class Study:
    seed: int = 0
    quick: bool = False
    runs: int | None = None
    seconds: float = np.inf
    data: Path | None = None
    json: Path | None = None
    progress: bool = False
    min_runs: int = 1
    part: str = ""
    _results: list[dict[str, Any]] = field(default_factory=list)

    def settings(self, every: Sequence[_Item]) -> Sequence[_Item]:
        return every[:1] if self.quick else every

    def table(
        self,
        title: str,
        *measures: str,
        runs: int,
        paper_runs: int | None = None,
        shown: Sequence[Shown] = (),
    ) -> None:
        """Start a table, whose settings get `runs` runs each unless the options say otherwise."""
        self._measures, self._paper_runs = measures, paper_runs
        self._runs, self._shown = runs, shown
        self._table = Table(
            title, "setting".ljust(22), "method".ljust(20), "runs", *(m.ljust(27) for m in measures)
        )
        self._results.append({"part": self.part, "title": title, "rows": []})

    def measure(
        self, setting: str, trial: Trial, published: Published | None = None, *, runs: int | None = None
    ) -> dict[str, Floats]:
        """A run's draws depend on the seed, the setting and its number alone.

        So trials with one setting see the same data, and fewer runs are the first of more. `runs` takes
        the place of the table's number. Returns each method's runs x measures.
        """
        samples = defaultdict(list)
        deadline = time.perf_counter() + self.seconds
        count = self.runs or (_QUICK_RUNS if self.quick else runs or self._runs)
        for run in range(count):
            self._show(f"{self.part}, {setting}: run {run + 1} of {count}")
            for method, values in trial(self.generator(setting, run)).items():
                samples[method].append(values)
            if run + 1 >= self.min_runs and time.perf_counter() > deadline:
                break
        self._show("")
        tables = {method: np.array(rows, dtype=float) for method, rows in samples.items()}
        for method, table in tables.items():
            self._report(setting, method, table, (published or {}).get(method))
        self.save()
        for shown in self._shown:
            shown.write(self._results[-1]["rows"])
        return tables

    def generator(self, setting: str, run: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, zlib.crc32(setting.encode()), run])

    def note(self, text: str) -> None:
        print(f"\n{text}", flush=True)
        self._results.append({"part": self.part, "note": text})

    def save(self) -> None:
        if self.json:
            header = {"varsel": varsel.__version__, "seed": self.seed, "quick": self.quick}
            self.json.write_text(json.dumps(header | {"results": self._results}, indent=1), "utf-8")

    def _report(self, setting: str, method: str, runs: Any, published: str | None) -> None:
        printed = published.split(";") if published else [""] * len(self._measures)
        figures = {
            measure: summarise(values[~np.isnan(values)], text.strip(), self._paper_runs)
            for measure, values, text in zip(self._measures, runs.T, printed, strict=True)
            if not np.isnan(values).all()
        }
        self._table.row(setting, method, str(len(runs)), *(str(figures.get(m, "-")) for m in self._measures))
        row = {"setting": setting, "method": method, "runs": len(runs)}
        self._results[-1]["rows"].append(row | {"figures": {m: asdict(f) for m, f in figures.items()}})

    def _show(self, text: str) -> None:
        if self.progress:
            print(f"\r{text:78.78}\r", end="", file=sys.stderr, flush=True)


@contextmanager
def confounding_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """Collects those, and silences all others."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", varsel.ConfoundingWarning)
        yield caught


def false_and_missed(coef: Any, truth: Any, least: float = 0) -> tuple[int, int]:
    """False positives, and the true variables larger than `least` that were left out."""
    return int(np.count_nonzero(coef[truth == 0])), int(np.sum(coef[np.abs(truth) > least] == 0))
