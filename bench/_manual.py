"""Writes measured tables into the manual and the README, so that no figure is typed by hand."""

import argparse
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
IN_README = re.compile(r"(?<=<!-- table: )([\w-]+) -->\n(.*?)(?=<!-- end -->)", re.DOTALL)
root: Path | None = None  # of the clone to write in; None without --write


class Write(argparse.Action):
    def __call__(self, *_: Any, **__: Any) -> None:
        global root
        root = ROOT


def table_file(name: str, suffix: str = ".md") -> Path | None:
    return root and root / "docs" / "tables" / (name + suffix)


def markdown(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head, *body = (f"| {' | '.join(cell.strip() for cell in row)} |\n" for row in (headers, *rows))
    return "".join([head, "|---" * len(headers) + "|\n", *body])


def write_table(name: str, headers: Sequence[str], rows: Iterable[Sequence[str]], note: str) -> None:
    """The README gets it too, without the note, if it has a place for it."""
    if not (root and (file := table_file(name))):
        return
    table, readme = markdown(headers, rows), root / "README.md"
    file.write_text(f"{table}\n*{note}.*\n", "utf-8")
    for place in IN_README.finditer(text := readme.read_text("utf-8")):
        if place[1] == name:
            readme.write_text(text[: place.start(2)] + table + text[place.end(2) :], "utf-8")
