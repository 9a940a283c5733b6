"""Expected values for the gaps of new rows.

Each variable is regressed on earlier ones, x_j = sum_k b_jk x_k with the noise s_j. Together these make one
normal distribution, under which the gaps of a row have the mean that minimises

    sum_j ((x_j - sum_k b_jk x_k) / s_j)^2.
"""
from libc.math cimport sqrt
from libc.string cimport memcpy, memset

import numpy as np

from varsel._core.imputation.equation cimport Equation
from varsel._core.support.blas cimport axpy, dot, rescale
from varsel._core.support.interrupt cimport check_interrupt
from varsel._core.support.memory cimport Arena

cdef int RIDGE_STEPS = 4
cdef double SETTLED = 1e-18  # of the squared gradient


def regressions(const double[::1, :] table, const double[::1] weights, const int[::1] spans,
                const int[::1] starts, const int[::1] predictors):
    """A variable has the columns from its span, and the predictors from its start, up to the next one's.

    Returns the coefficients of each of those columns in turn, and by column the variance of its noise.
    """
    widths, counts = np.diff(starts), np.diff(spans)
    cdef double[::1] coefs = np.empty(widths.astype(np.intp) @ counts), variances = np.ones(table.shape[1])
    cdef Equation equation = Equation(table, widths.max(), counts.max())
    cdef Py_ssize_t i, filled = 0
    cdef int variable, _step, k, d
    cdef double ridge
    with nogil:
        for i in range(table.shape[0]):
            equation.roots[i] = sqrt(weights[i])
        for variable in range(spans.shape[0] - 1):
            k, d, ridge = starts[variable + 1] - starts[variable], spans[variable + 1] - spans[variable], 1
            equation.load(&predictors[starts[variable]], k, spans[variable], d)
            for _step in range(RIDGE_STEPS):
                ridge = equation.solve(ridge, k, 0)
            memcpy(&coefs[filled], equation.coefs, k * d * sizeof(double))
            memcpy(&variances[spans[variable]], equation.variances, d * sizeof(double))
            filled += k * d
    return coefs.base, variances.base


cdef class Filling(Arena):
    """Minimises |A x|^2 over some entries of x, by conjugate gradients. A is in compressed sparse columns."""
    cdef const Py_ssize_t[::1] starts, equations
    cdef const double[::1] entries
    cdef int size, n_unknown
    cdef int* unknown
    cdef double* residuals  # by equation
    cdef double* moved
    cdef double* scales  # by unknown: one over its column's squared norm
    cdef double* gradient
    cdef double* direction

    def __init__(self, starts, equations, entries):
        self.starts, self.equations, self.entries, self.size = starts, equations, entries, len(starts) - 1
        self.unknown, self.scales = self.ints(self.size), self.doubles(self.size)
        self.residuals, self.moved = self.doubles(self.size), self.doubles(self.size)
        self.gradient, self.direction = self.doubles(self.size), self.doubles(self.size)

    def fill(self, double[:, ::1] rows, const unsigned char[:, ::1] is_gap):
        """In place."""
        cdef Py_ssize_t row
        cdef int j
        with nogil:
            for row in range(rows.shape[0]):
                self.n_unknown = 0
                memset(self.residuals, 0, self.size * sizeof(double))
                for j in range(self.size):
                    self.unknown[self.n_unknown] = j
                    self.n_unknown += is_gap[row, j]
                    self._add(j, rows[row, j], self.residuals)
                self._solve(&rows[row, 0])
                if row % 16 == 0:
                    check_interrupt()

    cdef void _add(self, int column, double scale, double* vector) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.starts[column], self.starts[column + 1]):
            vector[self.equations[i]] += scale * self.entries[i]

    cdef void _solve(self, double* row) noexcept nogil:
        cdef int i, first, _step, count = self.n_unknown
        cdef double size, length, last = 0
        for i in range(count):
            first = self.starts[self.unknown[i]]
            self.scales[i] = 1 / dot(self.starts[self.unknown[i] + 1] - first, &self.entries[first],
                                     &self.entries[first])
        for _step in range(min(20 + 5 * count, 1000)):  # rounding can cost a few times the usual count
            size = self._measure()
            if not size > SETTLED:
                return
            rescale(count, size / last if last else 0, self.direction)
            memset(self.moved, 0, self.size * sizeof(double))
            for i in range(count):
                self.direction[i] -= self.scales[i] * self.gradient[i]
                self._add(self.unknown[i], self.direction[i], self.moved)
            length, last = size / dot(self.size, self.moved, self.moved), size
            axpy(self.size, length, self.moved, self.residuals)
            for i in range(count):
                row[self.unknown[i]] += length * self.direction[i]

    cdef double _measure(self) noexcept nogil:
        """Set the gradient, and return its scaled square."""
        cdef Py_ssize_t i, j
        cdef double total, size = 0
        for j in range(self.n_unknown):
            total = 0
            for i in range(self.starts[self.unknown[j]], self.starts[self.unknown[j] + 1]):
                total += self.entries[i] * self.residuals[self.equations[i]]
            self.gradient[j], size = total, size + self.scales[j] * total * total
        return size
