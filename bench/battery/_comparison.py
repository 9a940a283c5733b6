"""A table of each solver's time and accuracy, whose rows also go to the log."""

from collections.abc import Callable
from typing import Any

from bench._harness import Table, Timing, figure
from bench.battery._log import Log


class Comparison:
    def __init__(self, log: Log, part: str, title: str, solvers: list[str], peer: str) -> None:
        self._log, self._part, self._solvers = log, part, solvers
        self._table = Table(
            f"{title}: ms (worst KKT violation over alpha)",
            *("design".ljust(22), "job", *(solver.ljust(14) for solver in solvers), f"{peer} / varsel"),
        )

    def add(
        self,
        design: str,
        job: str,
        times: dict[str, Timing],
        judge: Callable[[Any], float],
        *,
        finished: bool = True,
    ) -> None:
        """`judge` gives the KKT violation of a result. If varsel has not `finished`, there is no ratio."""
        seconds = {name: timing.seconds for name, timing in times.items()}
        violations = {name: judge(timing.result) for name, timing in times.items()}
        theirs = [taken for name, taken in seconds.items() if name != "varsel"]
        speed_up = min(theirs) / seconds["varsel"] if theirs and finished else None
        cells = [
            f"{figure(1e3 * seconds[name])} ({violations[name]:.0e})" if name in times else "-"
            for name in self._solvers
        ]
        ratio = figure(speed_up) if speed_up else "-"
        self._table.row(design, job, *cells, ratio if finished else "varsel stopped early")
        self._log.add(
            self._part, design, job, seconds=seconds, kkt=violations, speed_up=speed_up, finished=finished
        )
