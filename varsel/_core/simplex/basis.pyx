"""A primal and dual point of: minimise sum_j weights_j |b_j| subject to |correlations_j| <= bounds_j.

It is optimal when the coefficients have their `signs` and the duals their `sides`, and prices are within the
weights, and equal to them on the basis.
"""
from libc.math cimport INFINITY, copysign, fabs
from libc.string cimport memcpy, memset

from varsel._core.support.memory cimport Arena

cdef enum:
    N_VECTORS = 7

cdef double PRICE_TIE = 1e-10  # relative to a column's weight
cdef double DUAL_TIE = 1e-13  # relative to |duals|_1


cdef class Basis(Arena):
    def __init__(self, int capacity):
        self.weights = self.doubles(<Py_ssize_t>N_VECTORS * capacity)
        self.is_equality = self.ints(capacity)
        self._shortlist = <Change*>self.fit(NULL, 2 * sizeof(Change) * capacity)
        self._pivots = self.doubles(2 * <Py_ssize_t>capacity)
        self.clear(capacity)

    cdef void clear(self, int size) noexcept nogil:
        self.size = size
        self.coefs = self.weights + size
        self.signs = self.coefs + size
        self.correlations = self.signs + size
        self.sides = self.correlations + size
        self.duals = self.sides + size
        self.prices = self.duals + size
        memset(self.weights, 0, N_VECTORS * sizeof(double) * size)
        memset(self.is_equality, 0, sizeof(int) * size)

    cdef void copy_from(self, Basis source) noexcept nogil:
        memcpy(self.weights, source.weights, N_VECTORS * sizeof(double) * self.size)
        memcpy(self.is_equality, source.is_equality, sizeof(int) * self.size)

    cdef Change dual_step(self, const int* rows, int n_rows, const double* direction, const double* slopes,
                          double noise, bint stuck) noexcept nogil:
        """Move the duals of `rows` along `direction` until a price reaches its weight or a dual reaches zero.

        `slopes` is G direction, and up to `noise` is rounding. Returns the column that should join the basis
        or the row that should leave it. Of those that tie, it is the first whose pivot is not far below the
        largest (Harris's test). If the caller is `stuck` it is the first: Bland's rule, which cannot cycle.
        """
        cdef int i, j, count = 0
        cdef double pivot, slack, limit = INFINITY, largest = 0, size = 0, length = 0
        cdef Change chosen = Change(-1, False, 0, 0), other
        for i in range(n_rows):
            size += fabs(self.duals[rows[i]])
            length += fabs(direction[i])
        for i in range(n_rows):
            j = rows[i]
            pivot, slack = -self.sides[j] * direction[i], max(self.sides[j] * self.duals[j], 0)
            if pivot > 1e-13 * length and slack <= limit * pivot and not self.is_equality[j]:
                limit = min(limit, (slack + DUAL_TIE * size) / pivot)
                self._shortlist[count] = Change(j, True, 0, slack / pivot)
                self._pivots[count] = pivot
                count += 1
        for j in range(self.size):
            pivot, slack = fabs(slopes[j]), self.weights[j] - copysign(1, slopes[j]) * self.prices[j]
            if slack < limit * pivot and pivot > noise and self.signs[j] == 0:
                slack = max(slack, 0)
                limit = min(limit, (slack + PRICE_TIE * self.weights[j]) / pivot)
                self._shortlist[count] = Change(j, False, copysign(1, slopes[j]), slack / pivot)
                self._pivots[count] = pivot
                count += 1
        for i in range(count):
            if self._shortlist[i].size <= limit:
                largest = max(largest, self._pivots[i])
        for i in range(count):
            other = self._shortlist[i]
            if (other.size <= limit and self._pivots[i] >= (1e-7 if stuck else 0.1) * largest
                    and (chosen.index < 0 or other.is_row < chosen.is_row
                         or (other.is_row == chosen.is_row and other.index < chosen.index))):
                chosen = other
        for i in range(n_rows):
            self.duals[rows[i]] += chosen.size * direction[i]
        for j in range(self.size):
            self.prices[j] += chosen.size * slopes[j]
        return chosen
