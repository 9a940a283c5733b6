"""Cox's partial likelihood, and the sums over its risk sets, at a cost in proportion to the rows.

At a time of d tied events with the weight D, let T be the sum of w exp(e) over those, and R that over the
other rows at risk. For the linear predictor e, Efron's rule adds to the loss

    (D / d) sum_{t < d} log(R + (1 - t / d) T) - sum_{events} w e,

and Breslow's is the same with d = 1. If rows enter late, R is a difference of running sums. Those are kept to
32 digits, and summed afresh if hazards differ so much that even those would cancel.
"""
from libc.math cimport INFINITY, log
from libc.string cimport memset

import numpy as np

from varsel._core.support.blas cimport dot
from varsel._core.support.memory cimport Arena
from varsel._core.support.vectors cimport exponentials, logarithms

cdef enum:
    MOST_TERMS = 4096  # for a tie whose weights count more rows than this
    CHUNK = 256

cdef double CANCELLED = 1e-15  # of a running sum

ctypedef struct Running:
    double high, low


cdef inline void add(Running* total, double value) noexcept nogil:
    """Knuth's sum, which keeps what rounding drops."""
    cdef double high = total.high + value, taken = high - total.high
    total.low += (total.high - (high - taken)) + (value - taken)
    total.high = high


cdef class RiskSets(Arena):
    """A row is at risk at the ranks of time from its entry to its exit, both included.

    Each stratum has ranks of its own. Weights are positive. Efron's rule gives a tie a term for each of its
    rows or, if the weights are `counts`, for each repeat.
    """

    def __init__(self, const Py_ssize_t[::1] entries, const Py_ssize_t[::1] exits, const double[::1] events,
                 const double[::1] weights, bint efron, bint counts):
        cdef Py_ssize_t i, k, place, n = exits.shape[0], n_ranks = np.max(exits) + 1
        cdef double total = np.sum(weights)
        cdef Arena space = Arena()
        cdef int* below = space.ints(n_ranks + 1)  # by rank: the times of events before it
        cdef int* firsts = space.ints(n)
        for i in range(n):
            below[exits[i] + 1] |= events[i] != 0
        for i in range(n_ranks):
            below[i + 1] += below[i]
        self.n_rows, self.n_times = n, below[n_ranks]
        self.order, self.weights, self._sizes = self.ints(n), self.doubles(n), self.doubles(n)
        k = self.n_times + 1
        self.starts, self.ends, self.terms, self.opens = self.ints(k), self.ints(k), self.ints(k), self.ints(k)
        self.deaths, self._rest, self._tied = self.doubles(k), self.doubles(k), self.doubles(k)
        self._others, self._own, self._means = self.doubles(k), self.doubles(k), self.doubles(k)
        cdef int* places = space.ints(2 * k)  # for a counting sort: by time, for its events and for the others
        with nogil:
            for i in range(n):
                if below[entries[i]] < below[exits[i] + 1]:
                    places[2 * below[exits[i] + 1] - (events[i] != 0)] += 1
                    self.opens[below[entries[i]] + 1] += 1
                    self.opens[below[exits[i] + 1]] -= 1
            for i in range(2 * self.n_times):
                places[i + 1] += places[i]
            place = 0
            for k in range(self.n_times + 1):
                place += self.opens[k]
                self.starts[k], self.ends[k], self.opens[k] = places[2 * k], places[2 * k + 1], place == 0
            for i in range(n):
                k = below[exits[i] + 1] - 1
                if below[entries[i]] <= k:
                    place = places[2 * k + (events[i] == 0)]
                    places[2 * k + (events[i] == 0)] += 1
                    self.order[place], self.weights[place] = i, weights[i] / total
                    firsts[place] = below[entries[i]]
                    self.n_late += not self.opens[firsts[place]]
                    self.deaths[k] += self.weights[place] * (events[i] != 0)
            for k in range(self.n_times):
                self.terms[k] = self.ends[k] - self.starts[k] if efron else 1
                if efron and counts:
                    self.terms[k] = max(self.terms[k], <int>min(self.deaths[k] * total + 0.5, MOST_TERMS))
        if self.n_late:
            self._list_late(firsts)

    cdef int _list_late(self, const int* firsts) except -1:
        cdef Py_ssize_t i, k, count = self.starts[self.n_times]
        self._firsts, self._is_summed, self._late = self.ints(count), self.ints(count), self.ints(self.n_late)
        self._late_starts, self._is_rebuilt = self.ints(self.n_times + 2), self.ints(self.n_times)
        self._earlier = self.doubles(2 * <Py_ssize_t>self.n_times)
        for i in range(count):
            self._firsts[i] = firsts[i]
            self._late_starts[firsts[i] + 2] += not self.opens[firsts[i]]
        for k in range(self.n_times):
            self._late_starts[k + 2] += self._late_starts[k + 1]
        for i in range(count):
            if not self.opens[firsts[i]]:
                self._late[self._late_starts[firsts[i] + 1]] = i
                self._late_starts[firsts[i] + 1] += 1
        return 0

    def deviances(self, const double[:, ::1] linear):
        """For each row of linear predictors: twice its loss above the least that any could have."""
        cdef Py_ssize_t i, k
        cdef double least = 0
        cdef double[::1] out = np.empty(linear.shape[0]), powers = np.empty(self.n_rows)
        with nogil:
            for k in range(self.n_times):
                for i in range(self.terms[k]):
                    least += self.deaths[k] / self.terms[k] * log(
                        self.deaths[k] * (1 - <double>i / self.terms[k]))
            for i in range(linear.shape[0]):
                out[i] = 2 * (self.loss(&linear[i, 0], self.weigh(&linear[i, 0], &powers[0])) - least)
        return out.base

    def expected(self, linear):
        """Each row's number of events, at this linear predictor."""
        cdef const double[::1] values = np.ascontiguousarray(linear)
        cdef double[::1] out = np.empty(self.n_rows), powers = np.empty(self.n_rows)
        self.weigh(&values[0], &powers[0])
        self.expect(&powers[0], NULL, &out[0])
        return out.base

    def baseline(self, const double[::1] linear, const Py_ssize_t[::1] strata):
        """A row for each time of an event, and the log of its stratum's hazard up to then, at e = 0."""
        cdef double[::1] logs = np.empty(self.n_times), powers = np.empty(self.n_rows)
        cdef Py_ssize_t[::1] rows = np.empty(self.n_times, np.intp)
        cdef double total = 0, shift = self.weigh(&linear[0], &powers[0])
        cdef Py_ssize_t k
        self.expect(&powers[0], NULL, self.doubles(self.n_rows))
        for k in range(self.n_times):
            rows[k] = self.order[self.starts[k]]
            total = self._others[k] + (total if k and strata[rows[k]] == strata[rows[k - 1]] else 0)
            logs[k] = log(total) + shift
        return rows.base, logs.base

    def column_means(self, const double[::1] linear, const double[::1, :] X):
        """With m(t) the mean of X over the risk set at time t, where each row counts by its hazard h:

        the sum of h_i(t) m(t) over the times at which row i is at risk; and m at its event, or else 0.
        """
        cdef int i, j, k
        cdef double[::1] powers = np.empty(self.n_rows), plain = np.empty(self.n_rows)
        cdef double[::1, :] expected = np.empty((self.n_rows, X.shape[1]), order="F")
        cdef double[::1, :] at_event = np.zeros((self.n_rows, X.shape[1]), order="F")
        with nogil:
            self.weigh(&linear[0], &powers[0])
            self.expect(&powers[0], NULL, &plain[0])
            for j in range(X.shape[1]):
                self.expect(&powers[0], &X[0, j], &expected[0, j])
                for k in range(self.n_times):
                    for i in range(self.starts[k], self.ends[k]):
                        at_event[self.order[i], j] = self._means[k] / self.terms[k]
        return expected.base, at_event.base

    cdef double weigh(self, const double* linear, double* powers) noexcept nogil:
        """Sum the risk sets for powers = exp(linear + shift). Returns that shift, which centres their range."""
        cdef int i
        cdef double low = INFINITY, high = -INFINITY
        for i in range(self.n_rows):
            low, high = min(low, linear[i]), max(high, linear[i])
        exponentials(self.n_rows, linear, -(low + high) / 2, powers)
        for i in range(self.starts[self.n_times]):
            self._sizes[i] = self.weights[i] * powers[self.order[i]]
        self._sum(self._rest, self._tied, False)
        return -(low + high) / 2

    cdef void expect(self, const double* powers, const double* vector, double* out) noexcept nogil:
        """After `weigh`: each row's expected number of events.

        Once that is known, each can count by its risk set's mean of a `vector`, which may be `out`.
        """
        cdef int i, k, term
        cdef double rest_sum, tied_sum, part, size, share, hazard, mean, others, own, means
        if vector:
            for i in range(self.starts[self.n_times]):
                self._sizes[i] = self.weights[i] * powers[self.order[i]] * vector[self.order[i]]
            self._sum(self._others, self._own, True)
        for k in range(self.n_times):
            rest_sum, tied_sum, others, own, means = self._others[k], self._own[k], 0, 0, 0
            share = 1.0 / self.terms[k] if self.terms[k] > 1 else 1
            for term in range(self.terms[k]):
                part = 1 - term * share
                size = 1 / (self._rest[k] + part * self._tied[k])
                hazard = self.deaths[k] * share * size
                if vector:
                    mean = (rest_sum + part * tied_sum) * size
                    means, hazard = means + mean, hazard * mean
                others, own = others + hazard, own + part * hazard
            self._others[k], self._own[k], self._means[k] = others, own, means
        if self.starts[self.n_times] < self.n_rows:
            memset(out, 0, self.n_rows * sizeof(double))
        self._spread(powers, out, vector != NULL)

    cdef double loss(self, const double* linear, double shift) noexcept nogil:
        """After `weigh`: minus the log partial likelihood over the sum of the weights, but for a constant."""
        cdef double sizes[CHUNK]
        cdef double shares[CHUNK]
        cdef int i, k, term, count = 0
        cdef double share, total = 0
        for k in range(self.n_times):
            share = 1.0 / self.terms[k] if self.terms[k] > 1 else 1
            for i in range(self.starts[k], self.ends[k]):
                total -= self.weights[i] * (linear[self.order[i]] + shift)
            for term in range(self.terms[k]):
                sizes[count] = self._rest[k] + (1 - term * share) * self._tied[k]
                shares[count] = self.deaths[k] * share
                count += 1
                if count == CHUNK:
                    logarithms(count, sizes)
                    total, count = total + dot(count, shares, sizes), 0
        logarithms(count, sizes)
        return total + dot(count, shares, sizes)

    cdef void _sum(self, double* rest, double* tied, bint is_signed) noexcept nogil:
        """Of `_sizes`, by time."""
        cdef int i, k
        cdef double total = 0, events
        if self.n_late:
            self._sum_with_entries(rest, tied, is_signed)
            return
        for k in range(self.n_times - 1, -1, -1):
            events = 0
            for i in range(self.starts[k], self.ends[k]):
                events += self._sizes[i]
            for i in range(self.ends[k], self.starts[k + 1]):
                total += self._sizes[i]
            rest[k], tied[k], total = total, events, 0 if self.opens[k] else total + events

    cdef void _sum_with_entries(self, double* rest, double* tied, bint is_signed) noexcept nogil:
        """Signed sizes are summed afresh where the positive ones were."""
        cdef int i, k, stop = self.starts[self.n_times]
        cdef Running total = Running(0, 0)
        cdef double events, peak = 0
        for k in range(self.n_times - 1, -1, -1):
            events = 0
            for i in range(self.starts[k], self.ends[k]):
                events += self._sizes[i]
            for i in range(self.ends[k], self.starts[k + 1]):
                add(&total, self._sizes[i])
            if not is_signed:
                self._is_rebuilt[k] = total.high + total.low + events < CANCELLED * peak
            if self._is_rebuilt[k]:
                total, peak = Running(0, 0), 0
                for i in range(self.ends[k], stop):
                    add(&total, self._sizes[i] if self._firsts[i] <= k else 0)
            rest[k], tied[k] = total.high + total.low, events
            for i in range(self.starts[k], self.ends[k]):
                add(&total, self._sizes[i])
            peak = max(peak, total.high)
            for i in range(self._late_starts[k], self._late_starts[k + 1]):
                add(&total, -self._sizes[self._late[i]])
            if self.opens[k]:
                total, peak, stop = Running(0, 0), 0, self.starts[k]

    cdef void _spread(self, const double* powers, double* out, bint is_signed) noexcept nogil:
        """out = each row's power times the hazards of the times at which it is at risk."""
        cdef int i, k
        cdef double hazard, total = 0
        if self.n_late:
            self._spread_with_entries(powers, out, is_signed)
            return
        for k in range(self.n_times):
            total = 0 if self.opens[k] else total
            hazard, total = total + self._own[k], total + self._others[k]
            for i in range(self.starts[k], self.starts[k + 1]):
                out[self.order[i]] = powers[self.order[i]] * (hazard if i < self.ends[k] else total)

    cdef void _spread_with_entries(self, const double* powers, double* out, bint is_signed) noexcept nogil:
        cdef int i, k, time
        cdef Running total = Running(0, 0), before
        cdef Running* earlier = <Running*>self._earlier
        cdef double hazard, last
        for k in range(self.n_times):
            total = earlier[k] = Running(0, 0) if self.opens[k] else total
            for i in range(self.starts[k], self.starts[k + 1]):
                before, last = earlier[self._firsts[i]], self._own[k] if i < self.ends[k] else self._others[k]
                hazard = last + ((total.high - before.high) + (total.low - before.low))
                if not is_signed:
                    self._is_summed[i] = hazard < CANCELLED * before.high
                if self._is_summed[i]:
                    hazard = last
                    for time in range(self._firsts[i], k):
                        hazard += self._others[time]
                out[self.order[i]] = powers[self.order[i]] * hazard
            add(&total, self._others[k])
