"""Draws rows at random: for folds, subsamples, halves and bootstrap samples alike."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from varsel._data.arrays import distinct_labels
from varsel._data.families.family import Family
from varsel._data.problem import Clusters, Problem
from varsel._data.responses.response import Response
from varsel._typing import Indices

_FEW_EVENTS = 20
_SMALL_STRATA = 40  # the largest has at most one in so many of the rows


class Units(NamedTuple):
    """What is drawn as a whole: a row or, if there are clusters or cells, the rows of one."""

    rows: Indices  # those of one unit stand together
    starts: Indices | None  # of each cluster in `rows`, and then their end
    strata: Indices | None  # by unit; each gets its share of every draw
    origins: Indices | None = None  # where imputations are stacked: a row brings its copies
    are_cells: bool = False

    @property
    def size(self) -> int:
        return len(self.rows) if self.starts is None else len(self.starts) - 1

    @property
    def noun(self) -> str:
        return "cells" if self.are_cells else "rows" if self.starts is None else "clusters"

    def folds(self, count: int, rng: np.random.Generator) -> list[Indices]:
        """Their numbers of units differ by at most one, in each stratum too."""
        order = self.shuffled(rng)
        return [np.sort(self.rows_of(order[fold::count])) for fold in range(min(count, self.size))]

    def subsample(self, share: float, rng: np.random.Generator) -> Indices:
        """That share of the units, without replacement."""
        order, count = self.shuffled(rng), subsample_size(self.size, share)
        if self.strata is None:
            return self.rows_of(order[:count])
        return self.rows_of(order[(np.arange(count) * self.size + rng.integers(self.size)) // count])

    def halves(self, rng: np.random.Generator, *, equal: bool) -> list[Indices]:
        """An odd unit goes to the second half, or is left out if they must be `equal`."""
        order, half = self.shuffled(rng), self.half_size()
        if self.strata is not None:
            if 2 * self.strata.sum() < self.size:  # the odd one is of the larger stratum
                order = order[::-1]
            order = np.r_[order[: 2 * half : 2], order[1 : 2 * half : 2], order[2 * half :]]
        return [self.rows_of(order[:half]), self.rows_of(order[half : 2 * half if equal else None])]

    def half_size(self) -> int:
        if self.size < 6:
            raise ValueError(
                f"X has too few {self.noun}: halves need 3, and {self.size} have positive weight"
            )
        return self.size // 2

    def bootstrap(self, rng: np.random.Generator) -> Indices:
        """As many units as there are in each stratum, with replacement."""
        if self.strata is None:
            return self.rows_of(rng.integers(self.size, size=self.size))
        drawn = []
        for stratum in np.unique(self.strata):
            members = np.flatnonzero(self.strata == stratum)
            # With copies of only one, the fold that held it out would have none to train on.
            while np.ptp(sample := rng.choice(members, len(members))) == 0 and len(members) > 1:
                pass
            drawn.append(sample)
        return self.rows_of(np.concatenate(drawn))

    def shuffled(self, rng: np.random.Generator) -> Indices:
        """The units in random order, stratum by stratum."""
        order = rng.permutation(self.size)
        return order if self.strata is None else order[np.argsort(self.strata[order], kind="stable")]

    def rows_of(self, units: Indices) -> Indices:
        rows = self.rows[units] if self.starts is None else _members(self.rows, self.starts, units)
        if self.origins is None:
            return rows
        return _members(
            np.argsort(self.origins, kind="stable"), np.r_[0, np.bincount(self.origins).cumsum()], rows
        )


def _members(rows: Indices, starts: Indices, chosen: Indices) -> Indices:
    """Of the runs of `rows` that begin at the chosen starts."""
    sizes = np.diff(starts)[chosen]
    shifts = starts[chosen] - (np.cumsum(sizes) - sizes)
    return np.asarray(rows[np.repeat(shifts, sizes) + np.arange(sizes.sum())])


def make_units(rows: Indices, clusters: Indices | None = None, strata: Indices | None = None) -> Units:
    """`clusters` and `strata` are by row of X. A cluster with any row of the rarer stratum is in that one."""
    if clusters is None:
        return Units(rows, None, None if strata is None else strata[rows])
    rows = rows[np.argsort(clusters[rows], kind="stable")]
    firsts = np.flatnonzero(np.diff(clusters[rows], prepend=-1))
    if strata is not None:
        strata = (
            np.maximum if 2 * strata[rows].sum() <= len(rows) or strata.max() > 1 else np.minimum
        ).reduceat(strata[rows], firsts)
    return Units(rows, np.append(firsts, len(rows)), strata)


def units_of(problem: Problem) -> Units:
    if problem.cells:
        return make_units(problem.rows, problem.cells.numbers)._replace(are_cells=True)
    if not (copies := problem.response.copies):
        return response_units(problem.family, problem.response, problem.rows, problem.clusters)
    n_rows = int(copies.origins.max()) + 1
    response, rows = problem.response.take(np.arange(n_rows)), np.flatnonzero(problem.weights[:n_rows])
    return response_units(problem.family, response, rows, problem.clusters)._replace(origins=copies.origins)


def fewest_plain_rows(problem: Problem, units: Units) -> float:
    """Of least squares: any so many of its rows are drawn one by one, without strata."""
    if (
        units.starts is not None
        or units.origins is not None
        or units.strata is not None
        or problem.gaps.imputer
    ):
        return np.inf
    # They have three values of y, and most of them are not zero.
    return 2 * max(Counter(problem.y[units.rows].tolist()).values()) + 1


def response_units(family: Family, response: Response, rows: Indices, clusters: Clusters | None) -> Units:
    """Without clusters, many small strata are drawn whole: half of a matched pair tells nothing."""
    whole = clusters.numbers if clusters else None
    if whole is None and response.strata:
        sizes = np.bincount(response.strata.numbers[rows])
        whole = response.strata.numbers if _SMALL_STRATA * sizes.max() <= len(rows) else None
    return make_units(rows, whole, strata_of(response.y, rows, family.draws_by_class(response)))


def strata_of(y: NDArray[Any], rows: Indices, are_classes: bool = False) -> Indices | None:
    """0 or 1 by row: the class if y has two values on these rows, or whether it is a rare nonzero one.

    If the values `are_classes`, they are numbered from the commonest.
    """
    if are_classes:
        numbers = {label: number for number, (label, _) in enumerate(Counter(y.tolist()).most_common())}
        return np.array([numbers[label] for label in y.tolist()], dtype=np.intp)
    values = y[rows]
    if len(set(values[:8].tolist())) <= 2 and len(distinct := distinct_labels(values.tolist())) == 2:
        return np.asarray(y == distinct[1], dtype=np.intp)
    is_rare = y.dtype.kind in "iuf" and 0 < np.count_nonzero(values) < min(_FEW_EVENTS, len(rows) / 2)
    return np.asarray(y != 0, dtype=np.intp) if is_rare else None


def subsample_size(n_units: int, share: float) -> int:
    return max(round(share * n_units), 1)
