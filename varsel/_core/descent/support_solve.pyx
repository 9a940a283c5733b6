"""Finishes coordinate descent with a linear solve on its support.

Descent finds which coefficients are nonzero quickly but their values slowly, and on nearly collinear
columns never. With the signs held the objective is a quadratic, whose minimum one solve gives.
"""
from libc.math cimport INFINITY, copysign, fabs
from libc.string cimport memset

from varsel._core.designs.design cimport Design, negligible_correlation
from varsel._core.designs.points cimport negligible_coef
from varsel._core.factors.cholesky cimport STOP, Cholesky
from varsel._core.support.memory cimport Arena


cdef class SupportSolver(Arena):
    """Its factor outlives a solve, so along a lasso path only the changes of support are paid for."""

    def __init__(self, Design design, bint positive):
        cdef int p = design.n_columns
        self.design = design
        self.positive = positive
        self.factor = Cholesky(design)
        self.coefs = self.doubles(p)
        self.scores = self.doubles(p)
        self._step = self.doubles(p)
        self._missing = self.ints(p)
        self._factored = self.ints(p)

    cdef double cost(self, const int* support, int count) noexcept nogil:
        """A rough count of the elements that `solve` would touch, at the speed of a sweep."""
        cdef int i, missing = 0
        for i in range(count):
            missing += not self._factored[support[i]]
        return <double>count * count * (1 + missing / 24.0)

    cdef void forget(self) noexcept nogil:
        """Call when the ridge changes."""
        self.factor.size = 0
        memset(self._factored, 0, self.design.n_columns * sizeof(int))

    cdef int solve(self, const int* support, int count) except -1 nogil:
        """Move towards the minimum, dropping each coefficient that reaches zero on the way."""
        cdef int i
        self._factor_support(support, count)
        while True:
            for i in range(self.factor.size):
                self._step[i] = self.scores[self.factor.columns[i]]
            self.factor.solve(self._step)
            self.design.tick(<double>self.factor.size * self.factor.size)
            if not self._move(1):
                return self._remove_zeros()
            self._remove_zeros()

    cdef double rise_to_zero(self, int column) noexcept nogil:
        """After a lasso solve: the rise in alpha that takes this coefficient to zero, with the signs held."""
        cdef int i, j
        for i in range(self.factor.size):
            j = self.factor.columns[i]
            self._step[i] = copysign(self.weights[j], self.coefs[j])
        self.factor.solve(self._step)
        for i in range(self.factor.size):
            if self.factor.columns[i] == column:
                return self.coefs[column] / self._step[i]
        return 0

    cdef int _factor_support(self, const int* support, int count) except -1 nogil:
        """Make the factor hold the support, after moving to an equally good fit on independent columns."""
        cdef int i, j, added, done = 0, n_missing = 0, width = count
        for i in range(count):
            if not self._factored[support[i]]:
                self._missing[n_missing] = support[i]
                n_missing += 1
        self._remove_zeros()
        while done < n_missing:
            width = min(width, n_missing - done)
            added = self.factor.extend(self._missing + done, width, STOP)
            done += added
            if added == width:
                width *= 2
                continue
            j, width = self._missing[done], 1  # dependent columns come in runs, and each spoils a panel
            if not self._trade_off(j):
                self.factor.append(j)
                done += 1
            elif self.coefs[j] == 0:
                done += 1
            self._remove_zeros()
        for i in range(self.factor.size):
            self._factored[self.factor.columns[i]] = True
        return 0

    cdef bint _trade_off(self, int column) noexcept nogil:
        """Shift weight between a dependent column and the members, which leaves the fit as it is, until a
        coefficient is zero. The newcomer yields unless that would raise the objective."""
        cdef int i, position, k = self.factor.size
        cdef double sign = copysign(1, self.coefs[column]), gain = -sign * self.scores[column], limit, length
        for i in range(k):
            self._step[i] = sign * self.factor.combination[i]
            gain += self._step[i] * self.scores[self.factor.columns[i]]
        limit = fabs(self.coefs[column])
        if gain < -negligible_correlation(self.design) / 16:
            sign, limit = -sign, -gain / self.factor.pivot_squared
            for i in range(k):
                self._step[i] = -self._step[i]
        length = self._first_zero(limit, &position)
        if position < 0 and sign * self.coefs[column] < 0:
            return False
        self.coefs[column] -= sign * length
        for i in range(k):
            self.coefs[self.factor.columns[i]] += length * self._step[i]
        if position >= 0:
            self.coefs[self.factor.columns[position]] = 0
        return True

    cdef bint _move(self, double limit) noexcept nogil:
        """Take `limit` times the step, or stop where a coefficient reaches zero and return True."""
        cdef int i, j, position
        cdef double length = self._first_zero(limit, &position)
        for i in range(self.factor.size):
            j = self.factor.columns[i]
            self.coefs[j] = 0 if i == position else self.coefs[j] + length * self._step[i]
            self.scores[j] *= 1 - length
        return position >= 0

    cdef double _first_zero(self, double limit, int* position) noexcept nogil:
        cdef int i, j
        cdef double length
        position[0] = -1
        for i in range(self.factor.size):
            j = self.factor.columns[i]
            if self.positive or self.weights[j] > 0:
                length = -self.coefs[j] / self._step[i] if self._step[i] != 0 else INFINITY
                if 0 <= length < limit:
                    limit, position[0] = length, i
        return limit

    cdef int _remove_zeros(self) except -1 nogil:
        cdef int i, j
        for i in range(self.factor.size - 1, -1, -1):
            j = self.factor.columns[i]
            if fabs(self.coefs[j]) * (1 + self.factor.ridge[j]) <= negligible_coef(self.design) / 16:
                self.coefs[j] = self._factored[j] = 0
                self.factor.remove(i)
                self.design.tick(<double>self.factor.size * self.factor.size)
        return 0
