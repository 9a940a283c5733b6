"""Keeps the battery's measurements, writes them as JSON and sums them up."""

import json
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from bench._harness import Table, figure


class Log:
    def __init__(self, file: Path | None) -> None:
        self._file = file
        self._records: list[dict[str, Any]] = []

    def add(self, part: str, design: str, job: str, **figures: Any) -> None:
        """`speed_up` among the figures goes into the summary."""
        self._records.append({"part": part, "design": design, "job": job, **figures})
        if self._file:
            self._file.write_text(json.dumps(self._records, indent=1), encoding="utf-8")

    def speed_ups(self, part: str, designs: Collection[str], jobs: Collection[str]) -> list[float]:
        own = (one for one in self._records if one["part"] == part and one["design"] in designs)
        return [one["speed_up"] for one in own if one["job"] in jobs and one.get("speed_up")]

    def summarise(self, part: str, title: str, name: str | None = None, **subsets: Any) -> None:
        """By job, for all cases, and for each named collection of designs."""
        groups = defaultdict(list)
        records = [one for one in self._records if one["part"] == part and one.get("speed_up")]
        for record in records:
            groups[record["job"]].append(record)
        for subset, designs in subsets.items():
            groups[subset.replace("_", " ")] = [one for one in records if one["design"] in designs]
        if not records:
            return
        table = Table(
            title, "cases".ljust(14), "count", "geometric mean", "worst", "worst on".ljust(32), name=name
        )
        for label, group in {**groups, "all": records}.items():
            if group:
                worst = min(group, key=lambda one: one["speed_up"])
                mean = geometric_mean(one["speed_up"] for one in group)
                where = f"{worst['design']}, {worst['job']}"
                table.row(label, str(len(group)), figure(mean), figure(worst["speed_up"]), where)
