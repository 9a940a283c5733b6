"""The screen of packed columns, which needs no copy of them: only the vector is rounded.

A column's product with v is x'u, for its values x and u = sqrt(w) v. Rounding moves each entry of u by some
d. As sqrt(w) x has unit norm, the product moves by at most |d / sqrt(w)|.
"""
from libc.math cimport copysign, sqrt
from libc.string cimport memset

from varsel._core.designs.screen cimport Screen
from varsel._core.packed.codes cimport GAP, IS_GAP, NOTHING, integer_dots, to_integers
from varsel._core.support.blas cimport dot, largest_size


cdef void scatter(Samples samples, Bed bed, const double* vector, double* out) noexcept nogil:
    """From v by row to u by sample."""
    cdef Py_ssize_t i
    memset(out, 0, 4 * bed.n_bytes * sizeof(double))
    for i in range(samples.count):
        out[samples.numbers[i]] = samples.root_weights[i] * vector[i]


cdef class PackedScreen(Screen):
    """Its `error` is 1, and its `norms` are those bounds."""

    cdef int set_vectors(self, const double* vectors, int count) except -1 nogil:
        cdef Py_ssize_t i, vector, length = 4 * self.bed.n_bytes
        cdef double value, squares
        cdef double* scattered
        self._vectors = <short*>self.fit(self._vectors, sizeof(short) * 8 * self.bed.n_words * count)
        self._scattered = <double*>self.fit(self._scattered, sizeof(double) * length * count)
        self.norms = <double*>self.fit(self.norms, sizeof(double) * 3 * count)
        self._steps, self._totals = self.norms + count, self.norms + 2 * count
        self.n_vectors, self.error = count, 1
        for vector in range(count):
            scattered, squares = self._scattered + vector * length, 0
            scatter(self.samples, self.bed, vectors + vector * self.samples.count, scattered)
            self._steps[vector] = max(largest_size(length, scattered) / 32767, 1e-300)
            self._totals[vector] = to_integers(self.bed, scattered, self._steps[vector],
                                               self._vectors + 8 * self.bed.n_words * vector)
            for i in range(self.samples.count):
                value = scattered[self.samples.numbers[i]] * (1 / self._steps[vector])
                value = (value - <int>(value + copysign(0.5, value))) / self.samples.root_weights[i]
                squares += value * value
            # The rest is for rounding in doubles.
            self.norms[vector] = self._steps[vector] * (1.001 * sqrt(squares) + 1e-6 * self.samples.count)
        return 0

    cdef void estimate_by_column(self, int vector, int first, int stop, double* out) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(first, stop):
            out[j - first] = self._estimate(self.columns + j, vector)

    cdef void estimate_by_vector(self, int column, double* out) noexcept nogil:
        cdef Py_ssize_t vector
        for vector in range(self.n_vectors):
            out[vector] = self._estimate(self.columns + column, vector)

    cdef double _estimate(self, const Column* column, Py_ssize_t vector) noexcept nogil:
        cdef const short* integers = self._vectors + 8 * self.bed.n_words * vector
        cdef const double* values = &column.values[0]
        cdef double bits, gaps
        if not column.codes:
            return dot(4 * self.bed.n_bytes, column.numbers, self._scattered + 4 * self.bed.n_bytes * vector)
        bits, gaps = integer_dots(self.bed, column.codes, IS_GAP if column.has_gaps else NOTHING, integers)
        return self._steps[vector] * (values[0] * self._totals[vector] + (values[2] - values[0]) * bits
                                      + (values[GAP] - values[2]) * gaps)
