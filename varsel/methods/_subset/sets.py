"""Sets of variables with their probabilities: what chains visited, or the likely part of an exact sum."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from varsel._core.subsets.draws import Draws
from varsel._typing import Floats, Indices, Mask


class Sets(NamedTuple):
    """Each occurs once."""

    members: Any  # sets x free variables, as compressed sparse columns of ones
    chances: Floats

    @classmethod
    def of(cls, chains: Sequence[Draws], numbers: Indices, count: int) -> "Sets":
        """The chains count alike. `numbers` turns their variables into ours, of which `count` are free."""
        sizes, variables, weights = zip(*(draws.export() for draws in chains), strict=True)
        chances = np.concatenate([one / (one.sum() * len(chains)) for one in weights])
        rows, found = np.repeat(np.arange(len(chances)), np.concatenate(sizes)), np.concatenate(variables)
        rows, found = rows[numbers[found] < count], numbers[found][numbers[found] < count]
        return cls._distinct(rows, found, chances, count)

    @classmethod
    def mixture(cls, parts: Sequence["Sets"], numbers: Sequence[Indices], count: int) -> "Sets":
        """They count alike. `numbers` turns each one's variables into ours."""
        entries = [one.members.tocsr().tocoo().coords for one in parts]
        firsts = np.cumsum([0, *(len(one.chances) for one in parts[:-1])])
        rows = np.concatenate([first + own for first, (own, _) in zip(firsts, entries, strict=True)])
        found = np.concatenate([places[own] for places, (_, own) in zip(numbers, entries, strict=True)])
        return cls._distinct(rows, found, np.concatenate([one.chances for one in parts]) / len(parts), count)

    @classmethod
    def _distinct(cls, rows: Indices, found: Indices, chances: Floats, count: int) -> "Sets":
        """From the set of each entry, ascending, and its variable."""
        from scipy.sparse import csc_array  # slow to load

        # A sum of random words tells sets apart, whatever the order of their members.
        words = np.random.default_rng(0).integers(2**63, size=count, dtype=np.uint64)
        totals = np.concatenate([np.zeros(1, np.uint64), np.cumsum(words[found])])
        keys = np.diff(totals[np.searchsorted(rows, np.arange(len(chances) + 1))])
        _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
        is_kept = firsts[places[rows]] == rows
        entries = np.ones(np.count_nonzero(is_kept)), (places[rows[is_kept]], found[is_kept])
        return cls(
            csc_array(entries, shape=(len(firsts), count)), np.bincount(places, chances).astype(np.float64)
        )

    def inclusion(self, among: Mask | None = None) -> Floats:
        """Each variable's probability of being in, and in one of these sets."""
        return np.asarray(
            np.minimum((self.chances if among is None else self.chances * among) @ self.members, 1)
        )

    def holds(self, variable: int) -> Mask:
        holds = np.zeros(len(self.chances), bool)
        holds[self.members.indices[self.members.indptr[variable] : self.members.indptr[variable + 1]]] = True
        return holds

    def chance_of(self, variables: Indices) -> float:
        """Of just that set."""
        signs = np.full(self.members.shape[1], -1.0)
        signs[variables] = 1
        return min(float(self.chances[self.members @ signs == len(variables)].sum()), 1.0)

    def likeliest(self, count: int, least_size: int) -> list[Indices]:
        rows = self.members.tocsr()
        best = np.argsort(-self.chances * (np.diff(rows.indptr) >= least_size), kind="stable")[:count]
        return [rows.indices[rows.indptr[row] : rows.indptr[row + 1]].astype(np.intp) for row in best]
