"""The design back end for compressed sparse columns.

A centred column is its stored values minus a multiple of the root weights. That difference is taken only in
products, where it could cancel if the mean dwarfed the spread. But such a column is mostly nonzero, so those
are centred outright, at no more than twice the cost.
"""
from libc.math cimport hypot, sqrt
from libc.string cimport memcpy

from varsel._core.designs.design cimport Design
from varsel._core.designs.scan cimport Weighting, centre_and_weigh
from varsel._core.support.blas cimport axpy, dot, norm, rescale


cdef class SparseDesign(Design):
    """A weighted and scaled copy of the nonzero entries in the rows that have positive weight."""
    cdef Py_ssize_t* starts
    cdef int* rows
    cdef double* values
    cdef double* shifts  # by column: its mean over its scale, unless that has been subtracted
    cdef double* y
    cdef double* weights
    cdef double* root_weights
    cdef double* scattered  # all zero between calls
    cdef double* totals

    def __init__(self, const Py_ssize_t[::1] starts, const int[::1] rows, const double[::1] values,
                 const double[:] y, const double[:] weights, bint fit_intercept):
        cdef Py_ssize_t i, j, size, room, n = 0, p = starts.shape[0] - 1
        cdef int* positions = self.ints(y.shape[0])
        cdef double total = 0
        for i in range(y.shape[0]):
            positions[i] = n if weights[i] > 0 else -1
            n += weights[i] > 0
            total += weights[i]
        if n == 0:
            raise ValueError("no row has positive weight")
        self.allocate(n, p)
        self.max_rank = n - fit_intercept
        self.y, self.weights, self.root_weights = self.doubles(n), self.doubles(n), self.doubles(n)
        self.scattered, self.shifts = self.doubles(n), self.doubles(p)
        self.starts = <Py_ssize_t*>self.fit(NULL, (p + 1) * sizeof(Py_ssize_t))
        self.starts[0] = 0
        with nogil:
            for i in range(y.shape[0]):
                if positions[i] >= 0:
                    self.y[positions[i]], self.weights[positions[i]] = y[i], weights[i] / total
                    self.root_weights[positions[i]] = sqrt(weights[i] / total)
            self.y_norm = centre_and_weigh(Weighting(n, self.weights, self.root_weights, fit_intercept),
                                           self.y, self.y, &self.y_mean)
            for j in range(p):
                size = self.starts[j]
                room = size + n + starts[p] - starts[j]
                self.rows = <int*>self.fit(self.rows, room * sizeof(int))
                self.values = <double*>self.fit(self.values, room * sizeof(double))
                for i in range(starts[j], starts[j + 1]):
                    if positions[rows[i]] >= 0 and values[i] != 0:
                        self.rows[size], self.values[size] = positions[rows[i]], values[i]
                        size += 1
                self.starts[j + 1] = size
                self._standardise(j, fit_intercept)
                self.tick(8.0 * (size - self.starts[j] + 8))
            self.correlate(self.y, 1, self.xty)

    cdef void _standardise(self, Py_ssize_t j, bint centred) noexcept nogil:
        cdef int i, n = self.n_rows, count = self.starts[j + 1] - self.starts[j]
        cdef int* rows = self.rows + self.starts[j]
        cdef double* values = self.values + self.starts[j]
        cdef double covered = 0, mean = 0
        for i in range(count if centred else 0):
            covered += self.weights[rows[i]]
            mean += self.weights[rows[i]] * values[i]
        if covered > 0.5:
            for i in range(count):
                self.scattered[rows[i]] = values[i]
            for i in range(n):
                rows[i], values[i], self.scattered[i] = i, self.scattered[i], 0
            self.scales[j] = centre_and_weigh(Weighting(n, self.weights, self.root_weights, True),
                                              values, values, &self.means[j])
            self.starts[j + 1], count, mean = self.starts[j] + n, n, 0
        else:
            for i in range(count):
                values[i] = (values[i] - mean) * self.root_weights[rows[i]]
            self.scales[j], self.means[j] = hypot(norm(count, values), mean * sqrt(1 - covered)), mean
            for i in range(count):
                values[i] += mean * self.root_weights[rows[i]]
        if self.scales[j] > 1e-300:
            rescale(count, 1 / self.scales[j], values)
            self.shifts[j] = mean / self.scales[j]
        else:
            self.scales[j], self.starts[j + 1] = 0, self.starts[j]

    cdef inline double _stored_dot(self, Py_ssize_t column, const double* vector) noexcept nogil:
        cdef Py_ssize_t i
        cdef double total = 0
        for i in range(self.starts[column], self.starts[column + 1]):
            total += self.values[i] * vector[self.rows[i]]
        return total

    cdef inline void _stored_add(self, Py_ssize_t column, double scale, double* vector) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.starts[column], self.starts[column + 1]):
            vector[self.rows[i]] += scale * self.values[i]

    cdef int products(self, const int* rows, int n_rows, const int* columns, int count,
                      double* out, int ld) except -1 nogil:
        cdef Py_ssize_t i, j, column, touched
        for j in range(count):
            column, touched = columns[j], 0
            self._stored_add(column, 1, self.scattered)
            for i in range(n_rows):
                out[i + j * ld] = (self._stored_dot(rows[i], self.scattered)
                                   - self.shifts[rows[i]] * self.shifts[column])
                touched += 4 + self.starts[rows[i] + 1] - self.starts[rows[i]]
            for i in range(self.starts[column], self.starts[column + 1]):
                self.scattered[self.rows[i]] = 0
            self.tick(2.0 * touched)
        return 0

    cdef int all_products(self, double* out, int ld) except -1 nogil:
        cdef Py_ssize_t j
        cdef int* columns = self.ints(self.n_columns)
        for j in range(self.n_columns - 1, -1, -1):
            columns[j] = j
            self.products(columns + j, self.n_columns - j, columns + j, 1, out + j + j * ld, ld)
        return 0

    cdef int residuals(self, const int* columns, int count, const double* coefs, int n_points,
                       double* out) except -1 nogil:
        cdef Py_ssize_t i, point, n = self.n_rows
        cdef double shift
        for point in range(n_points):
            memcpy(out + point * n, self.y, n * sizeof(double))
            shift = 0
            for i in range(count):
                self._stored_add(columns[i], -coefs[i + point * count], out + point * n)
                shift += coefs[i + point * count] * self.shifts[columns[i]]
                self.tick(2.0 * (self.starts[columns[i] + 1] - self.starts[columns[i]]))
            axpy(n, shift, self.root_weights, out + point * n)
        return 0

    cdef int correlate(self, const double* vectors, int n_vectors, double* out) except -1 nogil:
        cdef Py_ssize_t j, k, n = self.n_rows, p = self.n_columns
        self.totals = <double*>self.fit(self.totals, n_vectors * sizeof(double))
        for k in range(n_vectors):
            self.totals[k] = dot(n, self.root_weights, vectors + k * n)
        for j in range(p):
            for k in range(n_vectors):
                out[j + k * p] = self._stored_dot(j, vectors + k * n) - self.shifts[j] * self.totals[k]
            if j % 64 == 0:
                self.tick(2.0 * n_vectors * (256 + self.starts[min(j + 64, p)] - self.starts[j]))
        return 0

    cdef double column_dot(self, int column, const double* vector) noexcept nogil:
        cdef double total = dot(self.n_rows, self.root_weights, vector)
        return self._stored_dot(column, vector) - self.shifts[column] * total

    cdef void column_add(self, int column, double scale, double* vector) noexcept nogil:
        self._stored_add(column, scale, vector)
        axpy(self.n_rows, -scale * self.shifts[column], self.root_weights, vector)
