"""Scores every addition to a subset, every deletion, and every swap of a member for another variable."""
from libc.math cimport INFINITY, exp

from varsel._core.subsets.deletion cimport Deletion
from varsel._core.subsets.score cimport Score
from varsel._core.subsets.subset cimport Subset
from varsel._core.support.memory cimport Arena


cdef Py_ssize_t highest(const double* values, Py_ssize_t first, Py_ssize_t stop) noexcept nogil:
    """Of those that are equal but for rounding, the first."""
    cdef Py_ssize_t i, top = stop
    cdef double bar = -INFINITY
    for i in range(first, stop):
        if values[i] > bar:
            top, bar = i, values[i] + 1e-9
    return top


cdef class Moves(Arena):
    def __init__(self, Subset subset, Score score):
        self.subset, self.deletion, self.score = subset, Deletion(subset), score
        self.vacant = self.doubles(subset.pool.n_variables + 1)
        self.tops = self.doubles(subset.pool.n_variables + 1)
        self.starts = <Py_ssize_t*>self.fit(NULL, (subset.pool.n_variables + 2) * sizeof(Py_ssize_t))
        self.starts[0] = 0

    cdef int list(self, double margin, bint swaps) except -1 nogil:
        """Moves that lose more than `margin` may be left out. Most columns are then only glanced at."""
        cdef Py_ssize_t slot, stop, size = self.subset.size
        cdef int member, rank = -1
        cdef double most_rss = 0
        self.current = self.score.of(size, self.subset.rank, self.subset.rss) + self.subset.log_odds
        self.best_swap = self.best_addition = self.best_deletion = Move(-1, -1, -INFINITY)
        for slot in range(size + 1):
            member = self.subset.members[slot] if slot < size else -1
            self.deletion.without(member)
            self.vacant[slot] = self.deletion.log_odds + self.score.of(
                self.deletion.size, self.deletion.rank, self.deletion.rss)
            stop = self.starts[slot]
            if (swaps or member < 0) and self.deletion.size < self.score.max_size and (
                    self.deletion.rank < self.score.max_rank):
                if member < 0 or self.deletion.rank != rank or self.subset.pool.has_odds:
                    rank, most_rss = self.deletion.rank, self._most_rss(
                        self.deletion.size + 1, self.deletion.rank + 1,
                        self.current - margin - self.deletion.log_odds - self.subset.pool.most_odds)
                stop = self._list_entrants(stop, most_rss)
            self.starts[slot + 1] = stop
            self.note_slot(slot)
        return self.subset.pool.design.tick(
            (size * swaps + 1.0) * (self.subset.pool.design.n_columns + 4 * self.subset.pool.n_block_entries)
            + 16.0 * self.starts[size + 1])

    cdef void note_slot(self, Py_ssize_t slot) noexcept nogil:
        """Bring the best moves up to date with a slot's list."""
        cdef int member = self.subset.members[slot] if slot < self.subset.size else -1
        cdef Move* best = &self.best_swap if member >= 0 else &self.best_addition
        cdef Py_ssize_t top = highest(self.values, self.starts[slot], self.starts[slot + 1])
        self.tops[slot] = self.values[top] if top < self.starts[slot + 1] else -INFINITY
        if self.tops[slot] > best.score:
            best[0] = Move(member, self.variables[top], self.values[top])
        if member >= 0 and self.vacant[slot] > self.best_deletion.score:
            self.best_deletion = Move(member, -1, self.vacant[slot])

    cdef double count_fit(self, double weight, double* coefs) except -1 nogil:
        """Add that much of the shrunk coefficients, by column. Returns the squared norm of their fit."""
        cdef int i
        cdef double share = self.score.shrinkage(self.subset.rank, self.subset.rss)
        for i in range(self.subset.pool.n_forced, self.subset.factor.size):
            coefs[self.subset.factor.columns[i]] += weight * share * self.subset.coefs[i]
        return share * share * max(self.subset.pool.unexplained - self.subset.rss, 0)

    cdef int make(self, Move move) except -1 nogil:
        """Returns False if the newcomer turned out to add nothing. The subset is then as it was."""
        if move.dropped >= 0:
            self.subset.drop(move.dropped)
        if move.added < 0 or self.subset.add(move.added):
            return True
        if move.dropped >= 0:
            self.subset.add(move.dropped)
        return False

    cdef double _most_rss(self, int size, int rank, double least_score) noexcept nogil:
        """A squared error beyond which the score is lower, found by doubling."""
        cdef double rss = max(self.subset.rss, 1e-12)
        cdef double excess = self.score.of(size, rank, rss) - least_score
        cdef double stretch = 2.5 * excess / self.score.df
        if not excess > 0:
            return rss
        while rss * exp(stretch) < 1:
            if self.score.of(size, rank, rss * exp(stretch)) < least_score:
                return rss * exp(stretch)
            stretch = 2 * stretch + 1e-12
        return INFINITY

    cdef Py_ssize_t _list_entrants(self, Py_ssize_t first, double most_rss) except -1 nogil:
        cdef Py_ssize_t i, stop, room = first + self.subset.pool.design.n_columns + 1
        cdef int group, rank
        cdef double rss
        self.variables = <int*>self.fit(self.variables, room * sizeof(int))
        self.values = <double*>self.fit(self.values, room * sizeof(double))
        stop = first + self.deletion.list_singles(most_rss, self.variables + first, self.values + first)
        self.score.of_many(self.deletion.size + 1, self.deletion.rank + 1, stop - first, self.values + first)
        for i in range(self.subset.pool.n_groups):
            group = self.subset.pool.groups[i]
            rss = INFINITY if self.subset.is_member[group] else self.deletion.with_group(group, &rank)
            if rss < most_rss and rank <= self.score.max_rank:
                self.variables[stop], self.values[stop] = group, self.score.of(self.deletion.size + 1, rank,
                                                                               rss)
                stop += 1
        for i in range(first, stop if self.subset.pool.has_odds else first):
            self.values[i] += self.deletion.log_odds + self.subset.pool.log_odds[self.variables[i]]
        return stop
