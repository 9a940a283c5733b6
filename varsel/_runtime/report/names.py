"""Makes users' names fit for a line of text or a figure."""

from collections.abc import Sequence
from itertools import pairwise

_BEFORE, _AFTER = 4, 4  # characters kept around a difference


def printable(text: str) -> str:
    return text if text.isprintable() else repr(text)


def shorten(names: Sequence[str], width: int) -> list[str]:
    """Long names lose their middle, but for where they differ. They exceed `width` only to stay distinct."""
    short = {name: _cut(name, width, []) for name in names}
    for alike in _clashes(short):
        forks = [_fork(*pair) for pair in pairwise(sorted(alike))]
        short |= {name: _cut(name, width, forks) for name in alike}
    while clashes := _clashes(short):
        short |= {name: name for alike in clashes for name in alike}
    return [short[name] for name in names]


def _clashes(short: dict[str, str]) -> list[list[str]]:
    sharing: dict[str, list[str]] = {}
    for name, label in short.items():
        sharing.setdefault(label, []).append(name)
    return [names for names in sharing.values() if len(names) > 1]


def _fork(first: str, second: str) -> int:
    """Where two names first differ."""
    return next((i for i, (a, b) in enumerate(zip(first, second, strict=False)) if a != b), len(first))


def _cut(name: str, width: int, forks: list[int]) -> str:
    if len(name) <= width:
        return name
    kept = {place for fork in forks for place in range(fork - _BEFORE, fork + _AFTER)}
    gaps = 1 + sum(place - 1 not in kept for place in kept)
    ends = max(width - len(kept) - gaps, width // 3)
    kept |= {*range(ends // 2), *range(len(name) - (ends + 1) // 2, len(name))}
    return "".join(
        letter if place in kept else "…" * (place - 1 in kept) for place, letter in enumerate(name)
    )
