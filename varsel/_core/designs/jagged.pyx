"""Sparse columns, packed for many products in a row.

Most have a few entries, and a loop over each would cost more than its arithmetic. So those are stored as
jagged diagonals: the first entries of all, then the second. Saad, "Iterative Methods for Sparse Linear
Systems".
"""
from libc.string cimport memcpy, memset

from varsel._core.support.memory cimport Arena


cdef class Jagged(Arena):
    cdef int pack(self, const Py_ssize_t* starts, const int* rows, const double* values, int* columns,
                  int count) except -1 nogil:
        """These columns of a compressed matrix, which it puts in its own order: the longest first."""
        cdef Py_ssize_t places[LONG + 1]
        cdef Py_ssize_t i, j, first, length, size = 0
        memset(places, 0, sizeof(places))
        for j in range(count):
            length = starts[columns[j] + 1] - starts[columns[j]]
            size += length
            places[min(length, LONG)] += 1
        self.count, self.n_long, first = count, places[LONG], 0
        for i in range(LONG, -1, -1):
            places[i], first = first, first + places[i]
            if 0 < i < LONG:
                self.widths[i - 1] = first - self.n_long
        self._sorted = <int*>self.fit(self._sorted, count * sizeof(int))
        for j in range(count):
            length = min(starts[columns[j] + 1] - starts[columns[j]], LONG)
            self._sorted[places[length]] = columns[j]
            places[length] += 1
        memcpy(columns, self._sorted, count * sizeof(int))
        self.starts = <Py_ssize_t*>self.fit(self.starts, (self.n_long + 1) * sizeof(Py_ssize_t))
        self.rows = <int*>self.fit(self.rows, size * sizeof(int))
        self.values = <double*>self.fit(self.values, size * sizeof(double))
        self.starts[0] = 0
        for j in range(self.n_long):
            first, length = starts[columns[j]], starts[columns[j] + 1] - starts[columns[j]]
            memcpy(self.rows + self.starts[j], rows + first, length * sizeof(int))
            memcpy(self.values + self.starts[j], values + first, length * sizeof(double))
            self.starts[j + 1] = self.starts[j] + length
        places[0] = self.starts[self.n_long]
        for i in range(LONG - 1):
            places[i + 1] = places[i] + self.widths[i]
        for j in range(count - self.n_long):
            first = starts[columns[self.n_long + j]]
            for i in range(starts[columns[self.n_long + j] + 1] - first):
                self.rows[places[i] + j], self.values[places[i] + j] = rows[first + i], values[first + i]
        return 0

    cdef void add_times(self, const double* vector, double* out) noexcept nogil:
        cdef Py_ssize_t i, j
        cdef const int* rows = self.rows
        cdef const double* values = self.values
        cdef double scale
        for j in range(self.n_long):
            scale = vector[j]
            for i in range(self.starts[j], self.starts[j + 1]):
                out[rows[i]] += scale * values[i]
        rows, values = rows + self.starts[self.n_long], values + self.starts[self.n_long]
        vector += self.n_long
        for i in range(LONG - 1):
            for j in range(self.widths[i]):
                out[rows[j]] += vector[j] * values[j]
            rows, values = rows + self.widths[i], values + self.widths[i]

    cdef void transposed_times(self, const double* vector, double* out) noexcept nogil:
        cdef Py_ssize_t i, j
        cdef const int* rows = self.rows
        cdef const double* values = self.values
        for j in range(self.n_long):
            out[j] = sparse_dot(self.starts[j], self.starts[j + 1], rows, values, vector)
        rows, values = rows + self.starts[self.n_long], values + self.starts[self.n_long]
        out = <double*>memset(out + self.n_long, 0, (self.count - self.n_long) * sizeof(double))
        for i in range(LONG - 1):
            for j in range(self.widths[i]):
                out[j] += vector[rows[j]] * values[j]
            rows, values = rows + self.widths[i], values + self.widths[i]
