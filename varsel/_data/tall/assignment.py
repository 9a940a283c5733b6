"""Gives each row a cell, by a hash of the seed and of the row's position or cluster."""

from collections.abc import Iterable
from hashlib import blake2b
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from varsel._data.faults.values import is_number
from varsel._data.tall.reading import Rows
from varsel._data.tall.sources import Chunk
from varsel._typing import Indices

MOST_PATTERNS = 256
_SUMS_BYTES = 2**26  # of one chunk, unless the fewest cells need more


class Assignment(NamedTuple):
    """A row's cell is pattern + n_patterns (its hash mod a count), so cells merge as the count is halved."""

    seed: int
    fewest: int  # random cells
    doublings: int  # of those, as far as the memory allows
    n_patterns: int = 1

    def n_cells(self, n_columns: int) -> int:
        count, fewest = (self.n_patterns * self.fewest << power for power in (self.doublings, 0))
        while count > fewest and 8 * count * n_columns**2 > _SUMS_BYTES:
            count //= 2
        return count

    def cells(self, chunk: Chunk, rows: Rows, n_cells: int) -> Indices:
        if rows.clusters is None:
            keys = (chunk.first + rows.kept).astype(np.uint64)
        else:
            labels, places = rows.clusters
            keys = _keys_of(labels)[places]
        drawn = _mixed(_mixed(keys) ^ np.uint64(self.seed)) % np.uint64(n_cells // self.n_patterns)
        cells = drawn.astype(np.intp) * self.n_patterns
        if chunk.patterns is not None:  # rows past the last index of all splits have the pattern 0
            is_listed = rows.kept < len(chunk.patterns)
            cells[is_listed] += chunk.patterns[rows.kept[is_listed]]
        return cells


class Patterns(NamedTuple):
    """Rows have one pattern if every split treats them alike. In the pattern 0 they are in none."""

    by_row: NDArray[np.int16]
    counts: Indices  # splits x (train, test) x patterns: how often such a row is taken

    def pairs(self, patterns: Indices) -> list[tuple[Indices, Indices]]:
        """The same splits, for rows with these patterns."""
        rows = np.arange(len(patterns))
        return [(rows.repeat(train[patterns]), rows.repeat(test[patterns])) for train, test in self.counts]


def find_patterns(pairs: Iterable[tuple[Indices, Indices]]) -> Patterns | None:
    """None if there are too many."""
    by_row, taken = np.zeros(0, np.int16), np.zeros((0, 1), np.intp)
    for rows in (side for pair in pairs for side in pair):
        counts = np.bincount(rows, minlength=len(by_row))
        base = int(counts.max()) + 1
        counts[: len(by_row)] += base * by_row.astype(np.intp)
        is_used = np.bincount(counts) > 0
        is_used[0] = True
        if len(used := np.flatnonzero(is_used)) > MOST_PATTERNS:
            return None
        by_row = (np.cumsum(is_used) - 1).astype(np.int16)[counts]
        taken = np.vstack([taken[:, used // base], used % base])
    return Patterns(by_row, taken.reshape(-1, 2, taken.shape[1]))


def _keys_of(labels: tuple[Any, ...]) -> NDArray[np.uint64]:
    """Equal in every process, and for 1 and 1.0, which two chunks may have for one cluster."""
    if all(map(is_number, set(map(type, labels)))):
        return (np.array(labels, np.float64) + 0.0).view(np.uint64)
    digests = (
        np.float64(float(label) + 0.0).tobytes()
        if is_number(type(label))
        else blake2b(str(label).encode(errors="replace"), digest_size=8).digest()
        for label in labels
    )
    return np.frombuffer(b"".join(digests), np.uint64)


def _mixed(keys: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """SplitMix64, from Steele, Lea and Flood, "Fast Splittable Pseudorandom Number Generators"."""
    keys = keys + np.uint64(0x9E3779B97F4A7C15)
    keys = (keys ^ (keys >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    keys = (keys ^ (keys >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return keys ^ (keys >> np.uint64(31))
