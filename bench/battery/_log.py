"""Keeps the battery's measurements, writes them as JSON and sums them up."""

import json
from collections import defaultdict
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

    def summarise(self, part: str, title: str, **subsets: Any) -> None:
        """By job, for all cases, and for each named collection of designs."""
        groups = defaultdict(list)
        records = [one for one in self._records if one["part"] == part and one.get("speed_up")]
        for record in records:
            groups[record["job"]].append(record)
        for name, designs in subsets.items():
            groups[name.replace("_", " ")] = [one for one in records if one["design"] in designs]
        if not records:
            return
        table = Table(title, "cases".ljust(14), "count", "geometric mean", "worst", "worst on".ljust(32))
        for name, group in {**groups, "all": records}.items():
            if group:
                worst = min(group, key=lambda one: one["speed_up"])
                mean = geometric_mean(one["speed_up"] for one in group)
                where = f"{worst['design']}, {worst['job']}"
                table.row(name, str(len(group)), figure(mean), figure(worst["speed_up"]), where)
