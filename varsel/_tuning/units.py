"""Draws rows at random: for folds, subsamples, halves and bootstrap samples alike."""

from typing import NamedTuple

import numpy as np

from varsel._data.problem import Problem
from varsel._typing import Indices


class Units(NamedTuple):
    """What is drawn as a whole: a row or, if there are clusters, the rows of one."""

    rows: Indices  # those of one unit stand together
    starts: Indices | None  # of each cluster in `rows`, and then their end
    strata: Indices | None  # by unit; each gets its share of every draw

    @property
    def size(self) -> int:
        return len(self.rows) if self.starts is None else len(self.starts) - 1

    @property
    def noun(self) -> str:
        return "rows" if self.starts is None else "clusters"

    def folds(self, count: int, rng: np.random.Generator) -> list[Indices]:
        """Their numbers of units differ by at most one, in each stratum too."""
        order = rng.permutation(self.size)
        if self.strata is not None:
            order = order[np.argsort(self.strata[order], kind="stable")]
        return [np.sort(self.rows_of(order[fold::count])) for fold in range(min(count, self.size))]

    def subsample(self, share: float, rng: np.random.Generator) -> Indices:
        """That share of the units, without replacement."""
        return self.rows_of(rng.permutation(self.size)[: subsample_size(self.size, share)])

    def halves(self, rng: np.random.Generator, *, equal: bool) -> list[Indices]:
        """An odd unit goes to the second half, or is left out if they must be `equal`."""
        order, half = rng.permutation(self.size), self.half_size()
        return [self.rows_of(order[:half]), self.rows_of(order[half : 2 * half if equal else None])]

    def half_size(self) -> int:
        if self.size < 6:
            raise ValueError(
                f"X has too few {self.noun}: halves need 3, and {self.size} have positive weight"
            )
        return self.size // 2

    def bootstrap(self, rng: np.random.Generator) -> Indices:
        """As many units as there are, with replacement."""
        return self.rows_of(rng.integers(self.size, size=self.size))

    def rows_of(self, units: Indices) -> Indices:
        if self.starts is None:
            return self.rows[units]
        sizes = np.diff(self.starts)[units]
        shifts = self.starts[units] - (np.cumsum(sizes) - sizes)
        places: Indices = np.repeat(shifts, sizes) + np.arange(sizes.sum())
        return self.rows[places]


def make_units(rows: Indices, clusters: Indices | None = None, strata: Indices | None = None) -> Units:
    """`clusters` and `strata` are by row of X. A cluster is in the highest stratum of its rows."""
    if clusters is None:
        return Units(rows, None, None if strata is None else strata[rows])
    rows = rows[np.argsort(clusters[rows], kind="stable")]
    firsts = np.flatnonzero(np.diff(clusters[rows], prepend=-1))
    highest = None if strata is None else np.maximum.reduceat(strata[rows], firsts)
    return Units(rows, np.append(firsts, len(rows)), highest)


def units_of(problem: Problem) -> Units:
    strata = problem.y.astype(np.intp) if problem.family == "binomial" else None
    return make_units(problem.rows, problem.clusters.numbers if problem.clusters else None, strata)


def subsample_size(n_units: int, share: float) -> int:
    return max(round(share * n_units), 1)
