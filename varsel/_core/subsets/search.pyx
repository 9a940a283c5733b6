"""Climbs to sets that no single move improves, and samples sets in proportion to their weights.

The sampler is a Gibbs sampler on slots. Each member has a slot, and there is one more that is vacant. A slot
is refilled by any variable outside the other slots, or by none, in proportion to the weight of the set that
results. So additions, deletions and swaps are one kind of step. Steps that change nothing are skipped, and a
set counts for the time that the chain would have stayed. Inclusion sums the slots' conditional chances, not
the visits: that needs far fewer steps, and treats copies of a column exactly alike.
"""
from libc.math cimport INFINITY, exp, log
from libc.stdint cimport uint64_t
from libc.string cimport memset

import numpy as np

from varsel._core.designs.gram_rows cimport ROWS_AT_ONCE
from varsel._core.subsets.moves cimport Move, Moves
from varsel._core.subsets.pool cimport Pool
from varsel._core.subsets.record cimport Record, beats
from varsel._core.subsets.score cimport Score
from varsel._core.subsets.subset cimport Subset
from varsel._core.subsets.tally cimport Tally
from varsel._core.support.blas cimport axpy, dot, rescale
from varsel._core.support.memory cimport Arena
from varsel._core.support.random cimport exponential, uniform
from varsel._core.support.vectors cimport exponentials

cdef double NEGLECTED = 1e-2  # at most this share of a slot's weight goes unlisted
cdef double LEAST_RATE = 1e-12


cdef class Search(Arena):
    """One chain. `record` has the best sets that it saw, visited or not."""
    cdef readonly Subset subset
    cdef readonly Record record
    cdef Pool pool
    cdef Moves moves
    cdef uint64_t state

    # By slot: the chances that its member stays, that it falls vacant, and that it changes in any way.
    cdef double* stays
    cdef double* leaves
    cdef double* rates
    cdef double* ones
    cdef double* clocks  # by variable: what is left of its exponential waiting time; or NULL
    cdef double* sums  # by variable; all zero between steps

    def __init__(self, Pool pool, Score score, bint apart=False):
        cdef int i, count = pool.n_variables + 1
        self.pool, self.subset = pool, Subset(pool, apart)
        self.moves = score.own_moves(self.subset) or Moves(self.subset, score)
        self.stays, self.leaves, self.rates = self.doubles(count), self.doubles(count), self.doubles(count)
        self.ones, self.sums = self.doubles(count), self.doubles(pool.design.n_columns)
        for i in range(count):
            self.ones[i] = 1
        self.aim(score)

    def aim(self, Score score):
        """Start a new record, for this score."""
        self.moves.score, self.record = score, Record()

    def move_to(self, start):
        """Variables past the score's limits are left out, the last first."""
        cdef const int[::1] variables = start.astype(np.intc)
        with nogil:
            self.subset.move_to(&variables[0], variables.shape[0])
            while (self.subset.size > self.moves.score.max_size
                   or self.subset.rank > self.moves.score.max_rank):
                self.subset.drop(self.subset.members[self.subset.size - 1])

    def climb(self):
        """Take the best addition or deletion while the score rises, then the best swap, and repeat.

        Returns the last score.
        """
        cdef Move best
        cdef bint swaps = False
        cdef double reached = -INFINITY
        cdef int setbacks = 0
        with nogil:
            while True:
                self._survey(0, swaps)
                setbacks += not swaps and not self.moves.current > reached
                reached, best = max(reached, self.moves.current), self.moves.best_deletion
                if self.moves.best_addition.score > best.score:
                    best = self.moves.best_addition
                if self.moves.best_swap.score > best.score:
                    best = self.moves.best_swap
                # On nearly dependent columns, a promised gain may be rounding.
                if beats(best.score, self.moves.current) and setbacks < 3:
                    self.moves.make(best)
                    swaps = False
                elif swaps:
                    break
                else:
                    swaps = True
        return self.moves.current

    def prefer_first_copies(self):
        """Swap each member for the first column that gives the same score."""
        cdef Py_ssize_t i, slot = 0
        cdef int member, first, _swap
        with nogil:
            for _swap in range(4 * self.subset.size):
                self.moves.list(1e-3, True)
                for slot in range(self.subset.size):
                    first = member = self.subset.members[slot]
                    for i in range(self.moves.starts[slot], self.moves.starts[slot + 1]):
                        if not beats(self.moves.current, self.moves.values[i]):
                            first = min(first, self.moves.variables[i])
                    if first < member:
                        self.moves.make(Move(member, first, 0))
                        break
                else:
                    break

    def importance(self):
        """By column: how much higher the score is with each variable than without it."""
        cdef Py_ssize_t i, size = self.subset.size
        self.moves.list(INFINITY, False)
        gains = np.full(self.pool.design.n_columns, -INFINITY)
        for i in range(size):
            gains[self.subset.members[i]] = self.moves.current - self.moves.vacant[i]
        for i in range(self.moves.starts[size], self.moves.starts[size + 1]):
            gains[self.moves.variables[i]] = self.moves.values[i] - self.moves.current
        return gains

    def sample(self, Py_ssize_t n_steps, uint64_t seed, Tally tally=None):
        cdef Py_ssize_t i, _count
        cdef double rate, margin = log(max(self.pool.n_variables, 1) / NEGLECTED)
        self.state = seed
        if self.subset.rows.likes_batches and not self.clocks:
            self.clocks = self.doubles(self.pool.design.n_columns)
            for i in range(self.pool.design.n_columns):
                self.clocks[i] = exponential(&self.state)
        with nogil:
            for _count in range(n_steps):
                self._survey(margin, True)
                rate = self._weigh()
                if tally is not None:
                    self._count(tally, 1 / max(rate, LEAST_RATE))
                if rate < LEAST_RATE:
                    break
                self._step(rate)

    cdef int _survey(self, double margin, bint swaps) except -1 nogil:
        self.moves.list(margin, swaps)
        self.record.offer(self.subset.members, self.subset.size, self.moves.current)
        self.record.offer_move(self.subset, self.moves.best_deletion)
        self.record.offer_move(self.subset, self.moves.best_swap)
        return self.record.offer_move(self.subset, self.moves.best_addition)

    cdef double _weigh(self) noexcept nogil:
        """Turn the moves' scores into chances within each slot. Returns the rate at which the set changes."""
        cdef Py_ssize_t slot, count, size = self.subset.size
        cdef double top, others, whole, total = 0
        cdef double* values
        for slot in range(size + 1):
            values = self.moves.values + self.moves.starts[slot]
            count, top = self.moves.starts[slot + 1] - self.moves.starts[slot], self.moves.tops[slot]
            top = max(top, self.moves.current, self.moves.vacant[slot])
            exponentials(count, values, -top, values)
            others, self.stays[slot] = dot(count, values, self.ones), exp(self.moves.current - top)
            self.leaves[slot] = exp(self.moves.vacant[slot] - top) if slot < size else 0
            whole = others + self.stays[slot] + self.leaves[slot]
            rescale(count, 1 / whole, values)
            self.rates[slot] = (others + self.leaves[slot]) / whole
            self.stays[slot] /= whole
            self.leaves[slot] /= whole
            total += self.rates[slot]
        return total

    cdef int _count(self, Tally tally, double time) except -1 nogil:
        cdef Py_ssize_t i, anchor, slot, size = self.subset.size, p = self.pool.design.n_columns
        tally.count_set(self.subset.members, self.subset.is_member, size,
                        self.moves.count_fit(time, tally.coefs), time)
        # A variable comes instead of an anchor only in a slot whose other members lack that anchor.
        for anchor in range(tally.kin.n_anchors):
            if self.subset.is_member[tally.kin.anchors[anchor]] and tally.kin.has_any(anchor):
                slot = 0
                while self.subset.members[slot] != tally.kin.anchors[anchor]:
                    slot += 1
                self._sum_slots(slot, slot + 1)
                tally.count_instead(anchor, self.sums, time)
                for i in range(self.moves.starts[slot], self.moves.starts[slot + 1]):
                    self.sums[self.moves.variables[i]] = 0
        self._sum_slots(0, size + 1)
        for slot in range(size):
            self.sums[self.subset.members[slot]] = self.stays[slot]
        for anchor in range(tally.kin.n_anchors):
            if not self.subset.is_member[tally.kin.anchors[anchor]]:
                tally.count_instead(anchor, self.sums, time)
        axpy(p, time, self.sums, tally.inclusion)
        memset(self.sums, 0, p * sizeof(double))
        return 0

    cdef void _sum_slots(self, Py_ssize_t first, Py_ssize_t stop) noexcept nogil:
        cdef Py_ssize_t i
        cdef const int* variables = self.moves.variables
        cdef const double* values = self.moves.values
        cdef double* sums = self.sums
        for i in range(self.moves.starts[first], self.moves.starts[stop]):
            sums[variables[i]] += values[i]

    cdef int _step(self, double rate) except -1 nogil:
        cdef Py_ssize_t i, slot = 0, size = self.subset.size
        cdef double left = rate * uniform(&self.state)
        cdef Move move
        while slot < size and left >= self.rates[slot]:
            left -= self.rates[slot]
            slot += 1
        move = Move(self.subset.members[slot] if slot < size else -1, -1, 0)
        left -= self.leaves[slot]
        if self.clocks and left >= 0 and self.moves.starts[slot] < self.moves.starts[slot + 1]:
            move.added, left = self._race(self.moves.starts[slot], self.moves.starts[slot + 1]), -1
        for i in range(self.moves.starts[slot], self.moves.starts[slot + 1]):
            if left < 0:
                break
            move.added = self.moves.variables[i]
            left -= self.moves.values[i]
        return self.moves.make(move)

    cdef int _race(self, Py_ssize_t first, Py_ssize_t stop) except -1 nogil:
        """Draw an entrant as the first whose clock runs out, each running as fast as its chance.

        Exponential times have no memory, so the losers keep what is left of theirs. The runners-up are then
        the likely next entrants, and their rows of X'X are computed together with the winner's.
        """
        cdef Py_ssize_t i, place, count = 0
        cdef int leaders[ROWS_AT_ONCE]
        cdef double times[ROWS_AT_ONCE]
        cdef const int* variables = self.moves.variables
        cdef const double* chances = self.moves.values
        cdef double time, least = INFINITY
        cdef int winner = variables[first]
        for i in range(first, stop):
            if count == ROWS_AT_ONCE and self.clocks[variables[i]] >= times[count - 1] * chances[i]:
                continue
            time = self.clocks[variables[i]] / chances[i]
            if time < least:
                winner, least = variables[i], time
            if not self.subset.rows.has(variables[i]):
                count += count < ROWS_AT_ONCE
                place = count - 1
                while place > 0 and times[place - 1] > time:
                    times[place], leaders[place] = times[place - 1], leaders[place - 1]
                    place -= 1
                times[place], leaders[place] = time, variables[i]
        for i in range(first, stop):
            self.clocks[variables[i]] = max(self.clocks[variables[i]] - least * chances[i], 0)
        self.clocks[winner] = exponential(&self.state)
        if not self.subset.rows.has(winner):
            self.subset.rows.prepare(leaders, count)
        return winner
