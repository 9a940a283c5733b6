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


cdef inline void add(Running* total, double value, double low) noexcept nogil:
    """Knuth's sum, which keeps what rounding drops."""
    cdef double high = total.high + value, taken = high - total.high
    total.low += (total.high - (high - taken)) + (value - taken) + low
    total.high = high


cdef class RiskSets(Arena):
    """A row is at risk at the ranks of time from its entry to its exit, both included.

    Each stratum has ranks of its own. Weights are positive. Efron's rule gives a tie a term for each of its
    rows or, if the weights are `counts`, for each repeat. An imputed copy counts as its `share` of a row.
    """

    def __init__(self, const Py_ssize_t[::1] entries, const Py_ssize_t[::1] exits, const double[::1] events,
                 const double[::1] weights, bint efron, bint counts, const double[::1] shares=None):
        cdef Py_ssize_t i, k, first, stop, spanning = 0, n = exits.shape[0], n_ranks = np.max(exits) + 1
        cdef bint has_late = False
        cdef double* tied
        cdef int[::1] below = np.zeros(n_ranks + 1, np.intc)  # by rank: the times of events before it
        for i in range(n):
            below[exits[i] + 1] |= events[i] != 0
        for i in range(n_ranks):
            below[i + 1] += below[i]
        self.n_rows, self.n_times = n, below[n_ranks]
        self.weights, self.per_total = weights, 1 / np.sum(weights)
        k = self.n_times + 1
        self.slots, self.terms = self.ints(n), self.ints(k)
        self.opens, self.deaths = self.ints(k), self.doubles(k)
        self._sizes, self._hazards, tied = self.doubles(2 * k), self.doubles(2 * k), self.doubles(k)
        with nogil:
            for i in range(n):
                first, stop = below[entries[i]], below[exits[i] + 1]
                self.slots[i] = 2 * (stop - 1) + (events[i] != 0) if first < stop else 2 * self.n_times
                if first < stop:
                    self.opens[first + 1] += 1
                    self.opens[stop] -= 1
                    tied[stop - 1] += (events[i] != 0) * (1 if shares is None else shares[i])
                    self.deaths[stop - 1] += weights[i] * events[i]
            for k in range(self.n_times + 1):
                spanning += self.opens[k]
                self.opens[k], self.terms[k] = spanning == 0, <int>(tied[k] + 0.999)
                if counts:
                    self.terms[k] = max(self.terms[k], <int>min(self.deaths[k] + 0.5, MOST_TERMS))
                self.terms[k], self.deaths[k] = self.terms[k] if efron else 1, self.deaths[k] * self.per_total
            for i in range(n):
                has_late |= self.slots[i] < 2 * self.n_times and not self.opens[below[entries[i]]]
        if has_late:
            self._firsts, self._is_summed = self.ints(n), self.ints(n)
            self._is_rebuilt = self.ints(self.n_times)
            self._by_slot = <Running*>self.doubles(4 * <Py_ssize_t>(self.n_times + 1))
            self._by_first = <Running*>self.doubles(2 * <Py_ssize_t>(self.n_times + 1))
            for i in range(n):
                self._firsts[i] = below[entries[i]] if self.slots[i] < 2 * self.n_times else self.n_times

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
        cdef Py_ssize_t i, k
        self._find_hazards(False, NULL)
        for i in range(self.n_rows):
            if self.slots[i] & 1:
                rows[self.slots[i] // 2] = i
        for k in range(self.n_times):
            total = self._hazards[2 * k] + (total if k and strata[rows[k]] == strata[rows[k - 1]] else 0)
            logs[k] = log(total) + shift
        return rows.base, logs.base

    def column_means(self, const double[::1] linear, const double[::1, :] X):
        """With m(t) the mean of X over the risk set at time t, where each row counts by its hazard h:

        the sum of h_i(t) m(t) over the times at which row i is at risk; and m at its event, or else 0.
        """
        cdef int i, j
        cdef double[::1] powers = np.empty(self.n_rows), plain = np.empty(self.n_rows)
        cdef double[::1] means = np.empty(self.n_times + 1)
        cdef double[::1, :] expected = np.empty((self.n_rows, X.shape[1]), order="F")
        cdef double[::1, :] at_event = np.empty((self.n_rows, X.shape[1]), order="F")
        with nogil:
            self.weigh(&linear[0], &powers[0])
            self.expect(&powers[0], NULL, &plain[0])
            for j in range(X.shape[1]):
                self.expect(&powers[0], &X[0, j], &expected[0, j], &means[0])
                for i in range(self.n_rows):
                    at_event[i, j] = means[self.slots[i] // 2] if self.slots[i] & 1 else 0
        return expected.base, at_event.base

    cdef double weigh(self, const double* linear, double* powers) noexcept nogil:
        """Sum the risk sets for powers = exp(linear + shift). Returns the shift, which centres them."""
        cdef int i
        cdef double low = INFINITY, high = -INFINITY
        for i in range(self.n_rows):
            low, high = min(low, linear[i]), max(high, linear[i])
        exponentials(self.n_rows, linear, -(low + high) / 2, powers)
        self._sum(powers, NULL, self._sizes)
        return -(low + high) / 2

    cdef void expect(self, const double* powers, const double* vector, double* out,
                     double* means=NULL) noexcept nogil:
        """After `weigh`: each row's expected number of events.

        Once that is known, each can count by its risk set's mean of a `vector`, which may be `out`. Those
        means are also put in any `means`.
        """
        cdef int i, k
        cdef double total = 0
        cdef double* hazards = self._hazards
        if vector:
            self._sum(powers, vector, hazards)
        self._find_hazards(vector != NULL, means)
        if self._firsts:
            self._spread_with_entries(powers, out, vector != NULL)
            return
        for k in range(self.n_times):
            total = 0 if self.opens[k] else total
            hazards[2 * k + 1] += total
            total = hazards[2 * k] = total + hazards[2 * k]
        for i in range(self.n_rows):
            out[i] = powers[i] * hazards[self.slots[i]]

    cdef double loss(self, const double* linear, double shift) noexcept nogil:
        """After `weigh`: minus the log partial likelihood over the sum of the weights, but for a constant."""
        cdef double sizes[CHUNK]
        cdef double shares[CHUNK]
        cdef int i, k, term, count = 0
        cdef double share, total = 0
        for i in range(self.n_rows):
            total -= self.weights[i] * (self.slots[i] & 1) * (linear[i] + shift)
        total *= self.per_total
        for k in range(self.n_times):
            share = 1.0 / self.terms[k] if self.terms[k] > 1 else 1
            for term in range(self.terms[k]):
                sizes[count] = self._sizes[2 * k] + (1 - term * share) * self._sizes[2 * k + 1]
                shares[count] = self.deaths[k] * share
                count += 1
                if count == CHUNK:
                    logarithms(count, sizes)
                    total, count = total + dot(count, shares, sizes), 0
        logarithms(count, sizes)
        return total + dot(count, shares, sizes)

    cdef void _find_hazards(self, bint is_signed, double* means) noexcept nogil:
        """What each time adds for its two slots. If `is_signed`, they hold a vector's sums."""
        cdef int k, term
        cdef double part, size, share, hazard, mean, others, own, total
        cdef double* hazards = self._hazards
        for k in range(self.n_times):
            others, own, total, share = 0, 0, 0, 1.0 / self.terms[k] if self.terms[k] > 1 else 1
            for term in range(self.terms[k]):
                part = 1 - term * share
                size = 1 / (self._sizes[2 * k] + part * self._sizes[2 * k + 1])
                hazard = self.deaths[k] * share * size
                if is_signed:
                    mean = (hazards[2 * k] + part * hazards[2 * k + 1]) * size
                    total, hazard = total + mean, hazard * mean
                others, own = others + hazard, own + part * hazard
            hazards[2 * k], hazards[2 * k + 1] = others, own
            if means:
                means[k] = total * share
        hazards[2 * self.n_times] = 0

    cdef void _sum(self, const double* powers, const double* vector, double* sums) noexcept nogil:
        """R and T by slot, with each row's term times its value in any `vector`."""
        cdef int i, k
        cdef double total = 0, per_total = self.per_total
        if self._firsts:
            self._sum_with_entries(powers, vector, sums)
            return
        memset(sums, 0, 2 * sizeof(double) * (self.n_times + 1))
        for i in range(self.n_rows):
            sums[self.slots[i]] += self.weights[i] * per_total * powers[i] * (vector[i] if vector else 1)
        for k in range(self.n_times - 1, -1, -1):
            total = sums[2 * k] = total + sums[2 * k]
            total = 0 if self.opens[k] else total + sums[2 * k + 1]

    cdef void _sum_with_entries(self, const double* powers, const double* vector,
                                double* sums) noexcept nogil:
        """A vector's sums are taken afresh where those without it were."""
        cdef int i, k
        cdef Running total = Running(0, 0)
        cdef double size, peak = 0, per_total = self.per_total
        memset(self._by_slot, 0, 2 * sizeof(Running) * (self.n_times + 1))
        memset(self._by_first, 0, sizeof(Running) * (self.n_times + 1))
        for i in range(self.n_rows):
            size = self.weights[i] * per_total * powers[i] * (vector[i] if vector else 1)
            add(self._by_slot + self.slots[i], size, 0)
            add(self._by_first + self._firsts[i], size, 0)
        for k in range(self.n_times - 1, -1, -1):
            add(&total, self._by_slot[2 * k].high, self._by_slot[2 * k].low)
            sums[2 * k + 1] = self._by_slot[2 * k + 1].high
            if not vector:
                self._is_rebuilt[k] = total.high + total.low + sums[2 * k + 1] < CANCELLED * peak
            if self._is_rebuilt[k]:
                total, peak = Running(0, 0), 0
                for i in range(self.n_rows):
                    if self._firsts[i] <= k and (self.slots[i] == 2 * k or self.slots[i] > 2 * k + 1):
                        add(&total, self.weights[i] * per_total * powers[i] * (vector[i] if vector else 1), 0)
            sums[2 * k] = total.high + total.low
            add(&total, self._by_slot[2 * k + 1].high, self._by_slot[2 * k + 1].low)
            peak = max(peak, total.high)
            add(&total, -self._by_first[k].high, -self._by_first[k].low)
            if self.opens[k]:
                total, peak = Running(0, 0), 0

    cdef void _spread_with_entries(self, const double* powers, double* out, bint is_signed) noexcept nogil:
        """out = each row's power times the hazards of the times at which it is at risk."""
        cdef int i, k
        cdef Running before, until, total = Running(0, 0)
        cdef Running* earlier = self._by_first
        cdef double hazard
        for k in range(self.n_times + 1):
            total = earlier[k] = Running(0, 0) if self.opens[k] else total
            add(&total, self._hazards[2 * k], 0)
        for i in range(self.n_rows):
            before, until = earlier[self._firsts[i]], earlier[self.slots[i] >> 1]
            hazard = self._hazards[self.slots[i]] + ((until.high - before.high) + (until.low - before.low))
            if not is_signed:
                self._is_summed[i] = hazard < CANCELLED * before.high
            if self._is_summed[i]:
                hazard = self._hazards[self.slots[i]]
                for k in range(self._firsts[i], self.slots[i] >> 1):
                    hazard += self._hazards[2 * k]
            out[i] = powers[i] * hazard
