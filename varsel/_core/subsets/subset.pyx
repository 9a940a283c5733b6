"""A set of variables with its least-squares fit, and the regression of every column on it.

A column comes or goes by a rank-one update, at the cost of one pass over the members' rows of slopes.
"""
from libc.math cimport INFINITY
from libc.string cimport memcpy, memmove, memset

from varsel._core.designs.gram_rows cimport GramRows
from varsel._core.factors.cholesky cimport Cholesky
from varsel._core.subsets.pool cimport LEAST_PIVOT, Pool
from varsel._core.support.blas cimport axpy, dot, gemv, rescale
from varsel._core.support.dispatch cimport dispatched
from varsel._core.support.memory cimport Arena, copy_indices_out, padded

cdef double MOST_WEAR = 1e6  # in roundings; a column that leaves adds the inverse of its pivot


cdef dispatched shift_span(int n, const double* row, double weight, double coef, double* remainders,
                           double* correlations) noexcept nogil:
    cdef int j
    for j in range(n):
        remainders[j] += weight * row[j] * row[j]
        correlations[j] += coef * row[j]


cdef class Subset(Arena):
    def __init__(self, Pool pool, bint apart=False):
        """One that is `apart` may work in a thread, beside others like it."""
        cdef int p = pool.design.n_columns
        self.pool, self.factor, self.ld = pool, Cholesky(pool.design, 16), padded(p)
        self.members, self.positions, self.is_member = self.ints(p), self.ints(p), self.ints(p)
        self.correlations, self.remainders = self.doubles(p), self.doubles(p)
        self.least_pivots = <double*>memcpy(self.doubles(p), pool.least_pivots, p * sizeof(double))
        self.blocks = self.doubles(pool.n_block_entries)
        self.rows = GramRows(pool.design, pool.rows) if apart else pool.rows
        with nogil:
            self._rebuild()

    def variables(self):
        return copy_indices_out(self.members, self.size)

    cdef int add(self, int variable) except -1 nogil:
        """Returns whether it added anything to the span. If not, it stays out."""
        if not self._enter(variable):
            return False
        self.members[self.size], self.is_member[variable] = variable, True
        self.least_pivots[variable] = INFINITY
        self.size += 1
        self._refit()
        return True

    cdef int drop(self, int variable) except -1 nogil:
        cdef int i, place = 0
        cdef const int* columns = self.pool.columns + self.pool.firsts[variable]
        while self.members[place] != variable:
            place += 1
        self.size -= 1
        memmove(self.members + place, self.members + place + 1, (self.size - place) * sizeof(int))
        self.is_member[variable], self.least_pivots[variable] = False, self.pool.least_pivots[variable]
        for i in range(self.pool.widths[variable] - 1, -1, -1):
            if self.positions[columns[i]] >= 0:
                self._remove(self.positions[columns[i]])
                self._refit()
        if self._wear > MOST_WEAR:
            return self._rebuild()
        self._refit()
        for i in range(self.size if self.n_waiting else 0):
            self._enter(self.members[i])
        if self.n_waiting:
            self._refit()
        return 0

    cdef int move_to(self, const int* variables, int count) except -1 nogil:
        """Those that add nothing to the span of the earlier ones stay out."""
        cdef int i, j
        for i in range(self.size - 1, -1, -1):
            j = 0
            while j < count and variables[j] != self.members[i]:
                j += 1
            if j == count:
                self.drop(self.members[i])
        for i in range(count):
            if not self.is_member[variables[i]]:
                if not self.rows.has(variables[i]):
                    self.rows.prepare(variables + i, count - i)
                self.add(variables[i])
        return 0

    cdef int _rebuild(self) except -1 nogil:
        cdef int i, p = self.pool.design.n_columns
        self.factor.size, self._wear = 0, 0
        memcpy(self.correlations, self.pool.xty, p * sizeof(double))
        memcpy(self.blocks, self.pool.blocks, self.pool.n_block_entries * sizeof(double))
        for i in range(p):
            self.remainders[i], self.positions[i] = self.pool.design.scales[i] > 0, -1
        for i in range(self.pool.n_forced):
            self._append(self.pool.forced[i])
        for i in range(self.size):
            self._enter(self.members[i])
        self._refit()
        return 0

    cdef int _enter(self, int variable) except -1 nogil:
        """Returns how many of its columns joined the factor."""
        cdef int i, count = 0
        cdef const int* columns = self.pool.columns + self.pool.firsts[variable]
        for i in range(self.pool.widths[variable]):
            if self.positions[columns[i]] < 0 and self.remainders[columns[i]] > LEAST_PIVOT / 4:
                if not self.rows.has(columns[i]):
                    self.rows.prepare(columns + i, self.pool.widths[variable] - i)
                count += self._append(columns[i])
        return count

    cdef int _append(self, int column) except -1 nogil:
        cdef Py_ssize_t i, k = self.factor.size, p = self.pool.design.n_columns
        cdef double pivot
        if k >= self._room:
            self._room = k + 8 + k // 2
            self.slopes = <double*>self.fit(self.slopes, self._room * self.ld * sizeof(double))
            self.coefs = <double*>self.fit(self.coefs, self._room * sizeof(double))
            self.inverse_diagonal = <double*>self.fit(self.inverse_diagonal, self._room * sizeof(double))
            self._work = <double*>self.fit(self._work, self._room * sizeof(double))
        cdef double* row = self.slopes + k * self.ld
        self.rows.fetch(column, row)
        for i in range(k):
            self._work[i] = self.factor.row[i] = row[self.factor.columns[i]]
        self.factor.forward(self.factor.row)
        if self.factor.is_dependent(column) or self.factor.pivot_squared <= LEAST_PIVOT / 4:
            self.remainders[column] = 0
            return False
        pivot = self.factor.pivot_squared
        gemv(b"N", p, k, -1, self.slopes, self.ld, self._work, 1, row)
        rescale(p, 1 / pivot, row)
        memcpy(self._work, self.factor.row, k * sizeof(double))
        self.factor.backward(self._work)
        for i in range(k):
            axpy(p, -self._work[i], row, self.slopes + i * self.ld)
            self.inverse_diagonal[i] += self._work[i] * self._work[i] / pivot
        self.inverse_diagonal[k], self.positions[column] = 1 / pivot, k
        self.factor.append(column)
        self._project(row, -pivot, -self.correlations[column])
        return True

    cdef int _remove(self, int position) except -1 nogil:
        cdef Py_ssize_t i, k = self.factor.size, p = self.pool.design.n_columns
        cdef double* row = self.slopes + position * self.ld
        memset(self._work, 0, k * sizeof(double))
        self._work[position] = 1
        self.factor.solve(self._work)
        cdef double pivot = 1 / self._work[position]
        self._wear += 1 / pivot
        self._project(row, pivot, pivot * self.coefs[position])
        for i in range(k):
            if i != position:
                axpy(p, -self._work[i] * pivot, row, self.slopes + i * self.ld)
                self.inverse_diagonal[i] -= self._work[i] * self._work[i] * pivot
        self.positions[self.factor.columns[position]] = -1
        self.factor.remove(position)
        memmove(row, row + self.ld, (k - 1 - position) * self.ld * sizeof(double))
        for i in range(position, k - 1):
            self.inverse_diagonal[i], self.positions[self.factor.columns[i]] = self.inverse_diagonal[i + 1], i
        return 0

    cdef int _project(self, const double* row, double weight, double coef) except -1 nogil:
        """Take a direction out of all columns and the residual, or give it back."""
        cdef Py_ssize_t g, i, j, width, p = self.pool.design.n_columns
        cdef const int* columns
        cdef double* block
        shift_span(p, row, weight, coef, self.remainders, self.correlations)
        for g in range(self.pool.n_groups):
            j = self.pool.groups[g]
            width, columns = self.pool.widths[j], self.pool.columns + self.pool.firsts[j]
            block = self.blocks + self.pool.block_starts[j]
            for j in range(width):
                for i in range(j, width):
                    block[i + j * width] += weight * row[columns[j]] * row[columns[i]]
        return self.pool.design.tick(2.0 * p * (self.factor.size + 4) + self.pool.n_block_entries)

    cdef void _refit(self) noexcept nogil:
        cdef int i, k = self.factor.size
        for i in range(k):
            self.coefs[i] = self.pool.xty[self.factor.columns[i]]
        self.factor.forward(self.coefs)
        self.rss = 1 - dot(k, self.coefs, self.coefs)
        self.factor.backward(self.coefs)
        self.rank, self.log_odds = k - self.pool.n_forced, 0
        self.n_waiting = -self.rank
        for i in range(self.size):
            self.log_odds += self.pool.log_odds[self.members[i]]
            self.rank += self.pool.hidden[self.members[i]]
            self.n_waiting += self.pool.widths[self.members[i]]
