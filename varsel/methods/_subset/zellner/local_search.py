"""Looks for the best set by climbing from several starts, and proves it the best where that is quick."""

import numpy as np

from varsel._core.lars.homotopy import Homotopy
from varsel._core.lars.sams import Sams
from varsel._core.subsets.enumeration import Enumeration
from varsel._core.subsets.record import Record
from varsel._core.subsets.score import Score
from varsel._core.subsets.search import Search
from varsel._typing import Indices
from varsel.methods._subset.zellner.space import Space

ASTRAY = 8.0  # a set that scores this much less than the best one hardly counts
_SHALLOWEST = 24  # variables on the lasso path
_GROWTH = 1.7  # from one start on the path to the next
_ENUMERATED = 20  # variables
_PROVED = 60
_PROOF_WORK = 3e5  # a fraction of a millisecond
_WIDEST_TREE = 128  # columns


class LocalSearch:
    """`summits` has the score of each set at which a climb ended."""

    def __init__(self, space: Space, score: Score) -> None:
        self.space, self.score, self.search = space, score, Search(space.pool, score)
        self.record: Record = self.search.record
        self.summits: dict[tuple[int, ...], float] = {}
        self._tried: set[tuple[int, ...]] = set()

    def climb(self, start: Indices) -> None:
        self.search.move_to(start)
        height = self.search.climb()
        self.summits[tuple(sorted(self.search.subset.variables().tolist()))] = height

    def from_all_starts(self) -> None:
        """The empty set, supports of the lasso path, and the models of SAMS."""
        self._try(np.empty(0, dtype=np.intp))
        if self.score.max_size > 1:
            self._from_sams(self._from_lasso())

    def ranked_summits(self) -> list[tuple[float, Indices]]:
        ranked = sorted(self.summits.items(), key=lambda summit: -round(summit[1], 5))
        return [(height, np.array(variables, dtype=np.intp)) for variables, height in ranked]

    def good_summits(self) -> list[Indices]:
        """Those that may hold some of the probability, the best first."""
        summits = self.ranked_summits()
        return [variables for height, variables in summits if height > summits[0][0] - ASTRAY]

    def settle(self) -> Indices:
        """Move to the best set met, with the first of any copies."""
        self.climb(self.record.best())
        self.search.prefer_first_copies()
        return self.search.subset.variables()

    def enumeration(self) -> Enumeration:
        """Variables go by their importance to the set at hand, which should be a good one."""
        leaders = self.space.leaders
        order = np.argsort(-self.search.importance()[leaders].round(5), kind="stable")
        return Enumeration(self.space.pool, self.score, leaders[order])

    def prove(self, most_work: float = _PROOF_WORK) -> bool:
        """Try to make the record certainly hold the best set; if the problem is small, that of every size."""
        pool = self.space.pool
        if self.space.likelihood:
            return False
        self.search.move_to(self.record.best())
        if is_small(self.space):
            return self.enumeration().improve(self.record, True, np.inf)
        if self.score.max_size <= 1:  # the first climb tried every variable
            return True
        # Without a residual for the set of all variables, there is no bound.
        can_bound = (
            pool.n_variables <= _PROVED and pool.rank <= _WIDEST_TREE and self.space.rank < self.space.room
        )
        return can_bound and self.enumeration().improve(self.record, False, most_work)

    def _try(self, start: Indices) -> None:
        """With wide groups, many supports are the same few variables."""
        if (key := tuple(sorted(start.tolist()))) not in self._tried:
            self._tried.add(key)
            self.climb(start)

    def _from_lasso(self) -> int:
        """The path goes a few times as deep as the best set so far. Returns that depth."""
        space, size, depth = self.space, 2, 0
        # A likelihood pays for every member of every set with a fit.
        least, reach = (
            (_SHALLOWEST // 2, 2) if space.likelihood else (max(_SHALLOWEST, min(space.room // 6, 150)), 3)
        )
        while True:
            self.search.move_to(self.record.best())
            wanted = min(
                max(least, reach * self.search.subset.rank), max(space.max_rank, self.score.max_size)
            )
            if wanted < _GROWTH * depth or not wanted:
                return depth
            path, depth = Homotopy(space.start), wanted
            path.max_features = depth + space.pool.n_forced
            path.run(1e-6 * path.alpha_max)
            _, _, starts, columns, _ = path.knots.export()
            sizes = np.diff(starts) - space.pool.n_forced
            while len(sizes) and size <= sizes.max():
                knot = int(np.argmax(sizes >= size))
                self._try(space.variables(columns[starts[knot] : starts[knot + 1]]))
                size = max(min(round(_GROWTH * size), depth), size + 1)

    def _from_sams(self, depth: int) -> None:
        design = self.space.start.design
        self.search.move_to(self.record.best())
        # Coefficients within three standard errors would let in noise, at great cost.
        least = 3 * design.y_norm * np.sqrt(max(self.search.subset.rss, 1e-6) / max(self.space.df, 1))
        kernel = Sams(design, self.space.problem.penalty_factor, "held", False, depth)
        for rounds in kernel.run(np.maximum(kernel.tau_max * np.array([0.5, 0.2]), least)):
            if len(rounds):
                self._try(self.space.variables(kernel.fits.take([rounds[-1, 1]]).entry_order()))


def is_small(space: Space) -> bool:
    """Whether all sets can be visited in a fraction of a second."""
    pool = space.pool
    is_few = pool.n_variables <= _ENUMERATED and pool.rank <= _WIDEST_TREE
    return not space.likelihood and is_few and 2**pool.n_variables * pool.widest**2 <= 2**24
