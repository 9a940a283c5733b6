"""A copy of a design in 16-bit integers, which estimates X'v from a quarter of the bytes.

Each estimate is within a known bound of the truth. So it can clear a column for certain, and only the few
that it leaves in doubt need their exact product.
"""
from libc.math cimport copysign, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from varsel._core.designs.scan cimport BAND_WIDTH
from varsel._core.support.blas cimport norm
from varsel._core.support.dispatch cimport dispatched
from varsel._core.support.memory cimport Arena

cdef extern from "Python.h":
    const int PY_LITTLE_ENDIAN

# What a unit vector is multiplied by. By the Cauchy-Schwarz inequality no sum of products leaves 32 bits.
cdef double SCALE = 32000


cdef inline short rounded(double value) noexcept nogil:
    return <short><int>(value + copysign(0.5, value))


cdef inline uint64_t low_bits(double value, int place) noexcept nogil:
    """The value as a short, at its place among four. Adding 1.5 x 2^52 rounds it into the low bits."""
    cdef uint64_t bits
    value += 6755399441055744.0
    memcpy(&bits, &value, 8)
    return (bits & 65535) << 16 * (place if PY_LITTLE_ENDIAN else 3 - place)


cdef dispatched quantise(Py_ssize_t n, Py_ssize_t ld, const double* values, double scale,
                         short* out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = rounded(scale * values[i])
    for i in range(n, ld):
        out[i] = 0


cdef dispatched quantise_band(Py_ssize_t n, Py_ssize_t ld, const double* band, const double* root_weights,
                              const double* means, const double* scales, short* out) noexcept nogil:
    """Four rows at a time, so that each column is written eight bytes at once."""
    cdef uint64_t fours[BAND_WIDTH]
    cdef const double* values[4]
    cdef double roots[4]
    cdef Py_ssize_t i, j, k
    cdef double mean, scale
    for i in range(0, ld, 4):
        for k in range(4):
            values[k] = band + min(i + k, n - 1) * BAND_WIDTH
            roots[k] = root_weights[i + k] if i + k < n else 0
        for j in range(BAND_WIDTH):
            mean, scale = means[j], scales[j]
            fours[j] = (low_bits((values[0][j] - mean) * scale * roots[0], 0)
                        | low_bits((values[1][j] - mean) * scale * roots[1], 1)
                        | low_bits((values[2][j] - mean) * scale * roots[2], 2)
                        | low_bits((values[3][j] - mean) * scale * roots[3], 3))
        for j in range(BAND_WIDTH):
            memcpy(out + i + j * ld, fours + j, 8)


cdef dispatched multiply(Py_ssize_t ld, const short* matrix, Py_ssize_t count, const short* vector,
                         double scale, double* out) noexcept nogil:
    """out = scale matrix' vector, four columns at a time. Memory serves best if they lie far apart."""
    cdef Py_ssize_t i, j, quarter = count // 4, apart = quarter * ld
    cdef int a, b, c, d
    cdef const short* column
    for j in range(quarter):
        a = b = c = d = 0
        column = matrix + j * ld
        for i in range(ld):
            a += <int>column[i] * vector[i]
            b += <int>column[i + apart] * vector[i]
            c += <int>column[i + 2 * apart] * vector[i]
            d += <int>column[i + 3 * apart] * vector[i]
        out[j], out[j + quarter] = scale * a, scale * b
        out[j + 2 * quarter], out[j + 3 * quarter] = scale * c, scale * d
    for j in range(count - count % 4, count):
        a = 0
        for i in range(ld):
            a += <int>matrix[i + j * ld] * vector[i]
        out[j] = scale * a


cdef class Screen(Arena):
    def __init__(self, int n_columns):
        self.n_columns = n_columns

    cdef int resize(self, int n_rows) except -1 nogil:
        """Before the columns are set."""
        cdef double moved = 0.501 * sqrt(n_rows) / SCALE  # how far rounding takes a unit vector, at most
        self.n_rows, self.error = n_rows, moved * (2 + moved)
        self._ld = (n_rows + 15) // 16 * 16
        self._columns = <short*>self.fit(self._columns, sizeof(short) * self._ld * self.n_columns)
        return 0

    cdef void set_column(self, int column, const double* values) noexcept nogil:
        """Its norm must be at most 1."""
        quantise(self.n_rows, self._ld, values, SCALE, self._columns + column * self._ld)

    cdef void set_band(self, int first, const double* band, const double* root_weights, const double* means,
                       const double* norms) noexcept nogil:
        """BAND_WIDTH raw columns stored by rows. A norm of 0 gives zeros."""
        cdef double scales[BAND_WIDTH]
        cdef int j
        for j in range(BAND_WIDTH):
            scales[j] = SCALE / norms[j] if norms[j] > 0 else 0
        quantise_band(self.n_rows, self._ld, band, root_weights, means, scales,
                      self._columns + first * self._ld)

    cdef int set_vectors(self, const double* vectors, int count) except -1 nogil:
        """Those that the estimates refer to."""
        cdef Py_ssize_t i, n = self.n_rows
        self._vectors = <short*>self.fit(self._vectors, sizeof(short) * self._ld * count)
        self.norms = <double*>self.fit(self.norms, sizeof(double) * count)
        self.n_vectors = count
        for i in range(count):
            self.norms[i] = max(norm(n, vectors + i * n), 1e-300)
            quantise(n, self._ld, vectors + i * n, SCALE / self.norms[i], self._vectors + i * self._ld)
        return 0

    cdef void estimate_by_column(self, int vector, int first, int stop, double* out) noexcept nogil:
        """The products of one vector with these columns."""
        multiply(self._ld, self._columns + first * self._ld, stop - first, self._vectors + vector * self._ld,
                 self.norms[vector] / (SCALE * SCALE), out)

    cdef void estimate_by_vector(self, int column, double* out) noexcept nogil:
        """The products of one column with all vectors."""
        cdef int i
        multiply(self._ld, self._vectors, self.n_vectors, self._columns + column * self._ld,
                 1 / (SCALE * SCALE), out)
        for i in range(self.n_vectors):
            out[i] *= self.norms[i]
