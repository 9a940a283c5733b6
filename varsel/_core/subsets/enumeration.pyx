"""Visits all sets of a few variables, but for those that a bound shows to be of no account.

Each level of the tree holds the Gram matrix of the later columns and y, outside the span of the set so far.
No set below a node fits better than the node with all later variables, as in Furnival and Wilson,
"Regressions by Leaps and Bounds".
"""
from libc.math cimport INFINITY, exp, log
from libc.string cimport memcpy

from varsel._core.subsets.pool cimport LEAST_PIVOT, Pool
from varsel._core.subsets.record cimport Record
from varsel._core.subsets.score cimport Score
from varsel._core.subsets.subset cimport Subset
from varsel._core.subsets.tally cimport Tally
from varsel._core.support.memory cimport Arena

cdef double NEGLECTED = 1e-7  # at most this share of the weight is left out of a tally
cdef int FEW = 3  # later variables, for which a bound costs more than it saves


cdef class Enumeration(Arena):
    """`ranked` has all the variables. The most important should come first."""
    cdef Pool pool
    cdef Score score
    cdef Record record
    cdef Tally tally
    cdef int count, ld
    cdef const int[::1] order
    cdef int* firsts  # by place in the order: its first row in the matrices
    cdef double* later_odds  # by place: the most that the variables from there on can add
    cdef double* levels  # a lower triangle for each rank
    cdef double* scratch
    cdef bint every_size
    cdef double best, level, work_left

    # The set at hand.
    cdef int hidden  # its dimensions beyond the rank of its columns
    cdef int* members
    cdef int* is_member
    cdef int* pivots  # by rank: the row that was swept
    cdef int* columns  # by row
    cdef double* coefs

    def __init__(self, Pool pool, Score score, ranked):
        cdef Py_ssize_t i, j, f, ld = pool.rank + 1
        cdef const int[::1] order = ranked.astype("intc")
        cdef Subset forced = Subset(pool)
        cdef double* row = self.doubles(pool.design.n_columns)
        self.pool, self.score, self.order, self.count, self.ld = pool, score, order, order.shape[0], ld
        self.firsts, self.later_odds = self.ints(self.count + 1), self.doubles(self.count + 1)
        self.members, self.is_member = self.ints(self.count), self.ints(pool.design.n_columns)
        self.pivots, self.columns, self.coefs = self.ints(ld), self.ints(ld), self.doubles(ld)
        self.levels, self.scratch = self.doubles((ld + 1) * ld * ld), self.doubles(ld * ld)
        for i in range(self.count):
            self.firsts[i + 1] = self.firsts[i] + pool.widths[order[i]]
            memcpy(self.columns + self.firsts[i], pool.columns + pool.firsts[order[i]],
                   pool.widths[order[i]] * sizeof(int))
        for i in range(self.count - 1, -1, -1):
            self.later_odds[i] = self.later_odds[i + 1] + max(pool.log_odds[order[i]], 0)
        for j in range(ld - 1):
            pool.rows.fetch(self.columns[j], row)
            for i in range(j, ld - 1):
                self.levels[i + j * ld] = row[self.columns[i]]
                for f in range(forced.factor.size):
                    self.levels[i + j * ld] -= (
                        row[forced.factor.columns[f]] * forced.slopes[self.columns[i] + f * forced.ld])
            self.levels[ld - 1 + j * ld] = forced.correlations[self.columns[j]]
        self.levels[ld * ld - 1] = forced.rss

    def improve(self, Record record, bint every_size, double most_work):
        """Make the record hold the best set, or that of every size. Returns False if the work ran out."""
        self.record, self.tally, self.every_size, self.work_left = record, None, every_size, most_work
        with nogil:
            self._visit(0, 0, 0, 0)
        return self.work_left > 0

    def sum_up(self, Tally tally, double best):
        """`best` is the highest score."""
        self.tally, self.best, self.work_left = tally, best, INFINITY
        self.level = best + log(NEGLECTED) - self.count * log(2)
        with nogil:
            self._visit(0, 0, 0, 0)

    cdef int _visit(self, int place, int size, int rank, double log_odds) except -1 nogil:
        """The set at hand, and those that add variables from `place` on."""
        cdef Py_ssize_t row, ld = self.ld
        cdef double* matrix = self.levels + rank * ld * ld
        cdef double score = self.score.of(size, rank + self.hidden, matrix[ld * ld - 1]) + log_odds
        cdef int deeper, variable, first = place
        if self.tally is None:
            self.record.offer(self.members, size, score)
        elif score > self.level:
            self._count(self.tally, size, rank, exp(score - self.best))
        self.work_left -= 100
        while place < self.count and size < self.score.max_size and self.work_left > 0:
            if self.count - place > FEW and not self._may_matter(place, size, rank, log_odds):
                break
            variable, deeper = self.order[place], rank
            for row in range(self.firsts[place], self.firsts[place + 1]):
                if matrix[row + row * ld + (deeper - rank) * ld * ld] > LEAST_PIVOT:
                    self._sweep(self.levels + deeper * ld * ld, row, self.levels + (deeper + 1) * ld * ld)
                    self.pivots[deeper] = row
                    deeper += 1
            place += 1
            self.hidden += self.pool.hidden[variable]
            if rank < deeper <= self.score.max_rank - self.hidden:
                self.members[size], self.is_member[variable] = variable, True
                self._visit(place, size + 1, deeper, log_odds + self.pool.log_odds[variable])
                self.is_member[variable] = False
            self.hidden -= self.pool.hidden[variable]
        return self.pool.design.tick(200 + (ld - self.firsts[first]) ** 3.0 / 4)

    cdef void _sweep(self, const double* source, Py_ssize_t row, double* out) noexcept nogil:
        cdef Py_ssize_t i, j, ld = self.ld
        cdef const double* pivot = source + row * ld
        cdef double ratio, inverse = 1 / pivot[row]
        for j in range(row + 1, ld):
            ratio = pivot[j] * inverse
            for i in range(j, ld):
                out[i + j * ld] = source[i + j * ld] - ratio * pivot[i]
        self.work_left -= (ld - row) * (ld - row + 8) // 2

    cdef bint _may_matter(self, int place, int size, int rank, double log_odds) noexcept nogil:
        cdef Py_ssize_t row, ld = self.ld
        cdef const double* matrix = self.levels + rank * ld * ld
        cdef double bound
        cdef int more
        for row in range(self.firsts[place], ld - 1):
            # A column that is skipped here may count in a smaller set, so this threshold is lower.
            if matrix[row + row * ld] > 1e-4 * LEAST_PIVOT:
                self._sweep(matrix, row, self.scratch)
                matrix = self.scratch
        for more in range(1, self.count - place + 1):
            bound = self.score.of(size + more, rank + self.hidden + more, matrix[ld * ld - 1])
            bound = bound + log_odds + self.later_odds[place]
            self.work_left -= 50
            if bound > (self.level if self.tally is not None else
                        self.record.at(size + more if self.every_size else self.record.best_size)):
                return True
        return False

    cdef int _count(self, Tally tally, int size, int rank, double weight) except -1 nogil:
        cdef Py_ssize_t i, j, ld = self.ld
        cdef const double* pivot
        cdef double rss = self.levels[(rank + 1) * ld * ld - 1]
        cdef double share = self.score.shrinkage(rank + self.hidden, rss)
        tally.count_set(self.members, self.is_member, size, share * share * (self.pool.unexplained - rss),
                        weight)
        for i in range(size):
            tally.inclusion[self.members[i]] += weight
        for i in range(rank - 1, -1, -1):
            pivot = self.levels + (i * ld + self.pivots[i]) * ld
            self.coefs[i] = pivot[ld - 1]
            for j in range(i + 1, rank):
                self.coefs[i] -= pivot[self.pivots[j]] * self.coefs[j]
            self.coefs[i] /= pivot[self.pivots[i]]
            tally.coefs[self.columns[self.pivots[i]]] += weight * share * self.coefs[i]
        for i in range(tally.kin.n_anchors):
            if not self.is_member[tally.kin.anchors[i]]:
                for j in range(tally.kin.starts[i], tally.kin.starts[i + 1]):
                    tally.instead[j] += weight * self.is_member[tally.kin.variables[j]]
        return 0
