"""The sums over risk sets in Cox's partial likelihood. After one sort, each takes two passes."""
from libc.math cimport INFINITY, log

import numpy as np

from varsel._core.support.memory cimport Arena
from varsel._core.support.vectors cimport exponentials

cdef int MOST_TERMS = 4096  # for a tie whose weights count more rows than this


cdef class RiskSets(Arena):
    """Weights are positive. A row that is censored at the time of an event is at risk at it.

    Efron's rule gives a tie a term for each of its rows or, if the weights are `counts`, for each repeat.
    """

    def __init__(self, times, events, weights, bint efron, bint counts):
        cdef const Py_ssize_t[::1] order = np.lexsort((-events, times))
        cdef const double[:] time = times, event = events, weight = weights
        cdef int i, k = -1, n = order.shape[0]
        cdef double total = weights.sum()
        self.n_rows, self.order = n, self.ints(n)
        self.weights, self._powers, self._means = self.doubles(n), self.doubles(n), self.doubles(n)
        self.starts, self.ends, self.terms = self.ints(n + 1), self.ints(n), self.ints(n)
        self.deaths, self._others, self._own = self.doubles(n), self.doubles(n), self.doubles(n)
        for i in range(n):
            self.order[i], self.weights[i] = order[i], weight[order[i]] / total
            if event[order[i]]:
                if k < 0 or time[order[i]] > time[order[self.starts[k]]]:
                    k += 1
                    self.starts[k] = i
                self.ends[k] = i + 1
                self.deaths[k] += self.weights[i]
        self.n_times, self.starts[k + 1] = k + 1, n
        for k in range(self.n_times):
            self.events += self.deaths[k]
            self.terms[k] = self.ends[k] - self.starts[k] if efron else 1
            if efron and counts:
                self.terms[k] = max(self.terms[k], <int>min(self.deaths[k] * total + 0.5, MOST_TERMS))

    def deviances(self, const double[:, ::1] linear):
        """For each row of linear predictors: twice its loss above the least that any could have."""
        cdef Py_ssize_t i, k
        cdef double least = 0, shift
        cdef double[::1] out = np.empty(linear.shape[0])
        with nogil:
            for k in range(self.n_times):
                for i in range(self.terms[k]):
                    least += self.deaths[k] / self.terms[k] * log(
                        self.deaths[k] * (1 - <double>i / self.terms[k]))
            for i in range(linear.shape[0]):
                shift = self.exponentiate(&linear[i, 0], self._powers)
                out[i] = 2 * (self.loss(&linear[i, 0], self._powers, shift) - least)
        return out.base

    def expected(self, linear):
        """Each row's number of events, at this linear predictor."""
        cdef const double[::1] values = np.ascontiguousarray(linear)
        cdef double[::1] out = np.empty(self.n_rows)
        self.exponentiate(&values[0], self._powers)
        self.expect(self._powers, NULL, &out[0])
        return out.base

    def baseline(self, const double[::1] linear):
        """A row for each time of an event, and the log of the hazard up to it at a linear predictor of 0."""
        cdef double shift = self.exponentiate(&linear[0], self._powers)
        self.expect(self._powers, NULL, self.doubles(self.n_rows))
        rows = np.array([self.order[self.starts[k]] for k in range(self.n_times)], np.intp)
        return rows, np.log(np.cumsum([self._others[k] for k in range(self.n_times)])) + shift

    def column_means(self, const double[::1] linear, const double[::1, :] X):
        """With m(t) the mean of X over the risk set at time t, where each row counts by its hazard h:

        the sum of h_i(t) m(t) over the times at which row i is at risk; and m at its event, or else 0.
        """
        cdef int i, j, k
        cdef double[::1, :] expected = np.empty((self.n_rows, X.shape[1]), order="F")
        cdef double[::1, :] at_event = np.zeros((self.n_rows, X.shape[1]), order="F")
        with nogil:
            self.exponentiate(&linear[0], self._powers)
            for j in range(X.shape[1]):
                self.expect(self._powers, &X[0, j], &expected[0, j])
                for k in range(self.n_times):
                    for i in range(self.starts[k], self.ends[k]):
                        at_event[self.order[i], j] = self._means[k] / self.terms[k]
        return expected.base, at_event.base

    cdef double exponentiate(self, const double* linear, double* powers) noexcept nogil:
        """powers = exp(linear + shift), for the shift that centres their range, which it returns."""
        cdef int i
        cdef double low = INFINITY, high = -INFINITY
        for i in range(self.n_rows):
            low, high = min(low, linear[i]), max(high, linear[i])
        exponentials(self.n_rows, linear, -(low + high) / 2, powers)
        return -(low + high) / 2

    cdef void expect(self, const double* powers, const double* vector, double* out) noexcept nogil:
        """Each row's expected number of events. With a `vector`, each counts by its risk set's mean."""
        cdef int i, k, row, term
        cdef double rest = 0, rest_sum = 0, tied, tied_sum, part, size, hazard, mean, total = 0
        for k in range(self.n_times - 1, -1, -1):
            tied = tied_sum = self._others[k] = self._own[k] = self._means[k] = 0
            for i in range(self.starts[k], self.starts[k + 1]):
                row = self.order[i]
                size = self.weights[i] * powers[row]
                part = size * vector[row] if vector else 0
                if i < self.ends[k]:
                    tied, tied_sum = tied + size, tied_sum + part
                else:
                    rest, rest_sum = rest + size, rest_sum + part
            for term in range(self.terms[k]):
                part = 1 - <double>term / self.terms[k] if term else 1
                size = 1 / (rest + part * tied)
                hazard = self.deaths[k] * size / self.terms[k] if self.terms[k] > 1 else self.deaths[k] * size
                if vector:
                    mean = (rest_sum + part * tied_sum) * size
                    self._means[k] += mean
                    hazard *= mean
                self._others[k] += hazard
                self._own[k] += part * hazard
            rest, rest_sum = rest + tied, rest_sum + tied_sum
        for i in range(self.starts[0]):
            out[self.order[i]] = 0
        for k in range(self.n_times):
            hazard, total = total + self._own[k], total + self._others[k]
            for i in range(self.starts[k], self.starts[k + 1]):
                out[self.order[i]] = powers[self.order[i]] * (hazard if i < self.ends[k] else total)

    cdef double loss(self, const double* linear, const double* powers, double shift) noexcept nogil:
        """Minus the log partial likelihood, over the sum of the weights; but for a constant."""
        cdef int i, k, term
        cdef double rest = 0, tied, total = 0
        for k in range(self.n_times - 1, -1, -1):
            tied = 0
            for i in range(self.starts[k], self.ends[k]):
                tied += self.weights[i] * powers[self.order[i]]
                total -= self.weights[i] * (linear[self.order[i]] + shift)
            for i in range(self.ends[k], self.starts[k + 1]):
                rest += self.weights[i] * powers[self.order[i]]
            for term in range(self.terms[k]):
                total += self.deaths[k] / self.terms[k] * log(
                    rest + (1 - <double>term / self.terms[k]) * tied)
            rest += tied
        return total
