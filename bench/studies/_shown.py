"""How a study's many figures become the one table of its page."""

import math
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from bench._manual import write_table


class Shown(NamedTuple):
    """A cell joins with slashes whichever of the methods and the measures do not run `across`."""

    name: str
    measures: Sequence[str]
    methods: Sequence[str] | None = None  # by default all
    across: Literal["method", "measure", "setting"] = "method"
    prefix: str = ""  # of the settings to show, which lose it

    def write(self, rows: list[dict[str, Any]]) -> None:
        """`rows` are those of the study's JSON."""
        rows = [row for row in rows if self.methods is None or row["method"] in self.methods]
        rows = [
            row | {"setting": row["setting"].removeprefix(self.prefix)}
            for row in rows
            if row["setting"].startswith(self.prefix)
        ]
        down, cells = "method" if self.across == "setting" else "setting", dict[tuple[str, str], list[str]]()
        for row in rows:
            for measure in self.measures:
                place = row[down], measure if self.across == "measure" else row[self.across]
                cells.setdefault(place, []).append(_short(row["figures"].get(measure)))
        if rows:
            labels, headers = (list(dict.fromkeys(side)) for side in zip(*cells, strict=True))
            body = [[one, *("/".join(cells.get((one, header), "-")) for header in headers)] for one in labels]
            counts = sorted({row["runs"] for row in rows})
            runs = " to ".join(map(str, dict.fromkeys([counts[0], counts[-1]])))
            write_table(self.name, [down, *headers], body, f"Means of {runs} runs")


def _short(figure: dict[str, Any] | None) -> str:
    """To the first digit of its standard error, with any published figure in brackets."""
    if figure is None:
        return "-"
    precision = figure["standard_error"] or (1 if figure["mean"].is_integer() else 0.01)
    text = f"{figure['mean']:.{min(max(-math.floor(math.log10(precision)), 0), 3)}f}"
    if published := figure["published"]:
        text += f" ({published.partition(' (')[0]})" + r"\*" * (abs(figure["gap"] or 0) > 3)
    return text
