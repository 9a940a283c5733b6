"""The design back end for compressed sparse columns.

A centred column is its stored values minus a multiple of the root weights. That difference is taken only in
products, where it could cancel if the mean dwarfed the spread. But such a column is mostly nonzero, so those
are centred outright, at no more than twice the cost.
"""
from libc.math cimport hypot, sqrt
from libc.string cimport memset

from varsel._core.designs.design cimport Design
from varsel._core.designs.scan cimport Weighting, centre_and_weigh
from varsel._core.support.blas cimport axpy, dot, norm


cdef class SparseDesign(Design):
    """A weighted and scaled copy of the nonzero entries in the rows that have positive weight."""

    def __init__(self, const Py_ssize_t[::1] starts, const int[::1] rows, const double[::1] values,
                 const double[:] y, const double[:] weights, bint fit_intercept):
        cdef Py_ssize_t i, j, size, n = 0, p = starts.shape[0] - 1
        cdef int* positions = self.ints(y.shape[0])
        cdef double total = 0
        for i in range(y.shape[0]):
            positions[i] = n if weights[i] > 0 else -1
            n += weights[i] > 0
            total += weights[i]
        if n == 0:
            raise ValueError("no row has positive weight")
        self.make_room(n, p)
        self.max_rank = n - fit_intercept
        with nogil:
            for i in range(y.shape[0]):
                if positions[i] >= 0:
                    self.y[positions[i]], self.weights[positions[i]] = y[i], weights[i] / total
                    self.root_weights[positions[i]] = sqrt(weights[i] / total)
            self.y_norm = centre_and_weigh(Weighting(n, self.weights, self.root_weights, fit_intercept),
                                           self.y, self.y, &self.y_mean)
            for j in range(p):
                size = self.starts[j]
                self.reserve(size + n + starts[p] - starts[j])
                for i in range(starts[j], starts[j + 1]):
                    if positions[rows[i]] >= 0 and values[i] != 0:
                        self.rows[size], self.values[size] = positions[rows[i]], values[i]
                        size += 1
                self.starts[j + 1] = size
                self.standardise(j, fit_intercept)
                self.tick(8.0 * (size - self.starts[j] + 8))
            self.correlate(self.y, 1, self.xty)

    cdef int make_room(self, int n_rows, int n_columns) except -1:
        self.allocate(n_rows, n_columns)
        self.is_sparse = self.is_compact = True
        self.y, self.weights = self.doubles(n_rows), self.doubles(n_rows)
        self.root_weights, self.scattered = self.doubles(n_rows), self.doubles(n_rows)
        self.shifts = self.doubles(n_columns)
        self.starts = <Py_ssize_t*>self.fit(NULL, (n_columns + 1) * sizeof(Py_ssize_t))
        self.starts[0] = 0
        return 0

    cdef int reserve(self, Py_ssize_t size) except -1 nogil:
        if size > self._room:
            self._room = size + size // 16
            self.rows = <int*>self.fit(self.rows, self._room * sizeof(int))
            self.values = <double*>self.fit(self.values, self._room * sizeof(double))
        return 0

    cdef void standardise(self, Py_ssize_t j, bint centred) noexcept nogil:
        """The last column, which holds raw values and has room to become dense."""
        cdef int i, n = self.n_rows, count = self.starts[j + 1] - self.starts[j]
        cdef int* rows = self.rows + self.starts[j]
        cdef double* values = self.values + self.starts[j]
        cdef double covered = 0, mean = 0, size = 0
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
                size += values[i] * values[i]
            self.scales[j], self.means[j] = sqrt(size + mean * mean * (1 - covered)), mean
            if self.scales[j] < 1e-140:  # the squares underflow
                self.scales[j] = hypot(norm(count, values), mean * sqrt(1 - covered))
            for i in range(count):
                values[i] += mean * self.root_weights[rows[i]]
        if self.scales[j] > 1e-300:
            size = 1 / self.scales[j]
            for i in range(count):
                values[i] *= size
            self.shifts[j] = mean * size
        else:
            self.scales[j], self.shifts[j], self.starts[j + 1] = 0, 0, self.starts[j]

    cdef inline double _stored_dot(self, Py_ssize_t column, const double* vector) noexcept nogil:
        cdef Py_ssize_t i = self.starts[column], stop = self.starts[column + 1]
        cdef const int* rows = self.rows
        cdef const double* values = self.values
        cdef double a = 0, b = 0, c = 0, d = 0  # several sums, so that none waits for another
        while i + 3 < stop:
            a += values[i] * vector[rows[i]]
            b += values[i + 1] * vector[rows[i + 1]]
            c += values[i + 2] * vector[rows[i + 2]]
            d += values[i + 3] * vector[rows[i + 3]]
            i += 4
        while i < stop:
            a += values[i] * vector[rows[i]]
            i += 1
        return (a + b) + (c + d)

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

    cdef int combine(self, const int* columns, int count, const double* values, double* out) except -1 nogil:
        cdef Py_ssize_t i, touched = self.n_rows
        cdef double shift = 0
        memset(out, 0, self.n_rows * sizeof(double))
        for i in range(count):
            self._stored_add(columns[i], values[i], out)
            shift += values[i] * self.shifts[columns[i]]
            touched += self.starts[columns[i] + 1] - self.starts[columns[i]]
            if i % 1024 == 1023:
                self.tick(2.0 * touched)
                touched = 0
        axpy(self.n_rows, -shift, self.root_weights, out)
        return self.tick(2.0 * touched)

    cdef int dots(self, const int* columns, int count, const double* vector, double* out) except -1 nogil:
        cdef Py_ssize_t i, touched = self.n_rows
        cdef double total = dot(self.n_rows, self.root_weights, vector)
        for i in range(count):
            out[i] = self._stored_dot(columns[i], vector) - self.shifts[columns[i]] * total
            touched += self.starts[columns[i] + 1] - self.starts[columns[i]]
            if i % 1024 == 1023:
                self.tick(2.0 * touched)
                touched = 0
        return self.tick(2.0 * touched)

    cdef int correlate(self, const double* vectors, int n_vectors, double* out) except -1 nogil:
        cdef Py_ssize_t j, k, n = self.n_rows, p = self.n_columns
        cdef double total
        cdef double* totals = &total  # so that threads may correlate one vector each
        if n_vectors > 1:
            totals = self.totals = <double*>self.fit(self.totals, n_vectors * sizeof(double))
        for k in range(n_vectors):
            totals[k] = dot(n, self.root_weights, vectors + k * n)
        for j in range(p):
            for k in range(n_vectors):
                out[j + k * p] = self._stored_dot(j, vectors + k * n) - self.shifts[j] * totals[k]
            if j % 64 == 0:
                self.tick(2.0 * n_vectors * (256 + self.starts[min(j + 64, p)] - self.starts[j]))
        return 0

    cdef double column_dot(self, int column, const double* vector) noexcept nogil:
        cdef double total = dot(self.n_rows, self.root_weights, vector)
        return self._stored_dot(column, vector) - self.shifts[column] * total

    cdef void column_add(self, int column, double scale, double* vector) noexcept nogil:
        self._stored_add(column, scale, vector)
        axpy(self.n_rows, -scale * self.shifts[column], self.root_weights, vector)

    cdef double residual_dot(self, int column, const double* residual) noexcept nogil:
        return self._stored_dot(column, residual) + self.shifts[column] * residual[self.n_rows]

    cdef void residual_add(self, int column, double scale, double* residual) noexcept nogil:
        self._stored_add(column, scale, residual)
        residual[self.n_rows] -= scale * self.shifts[column]

    cdef double entries(self, const int* columns, int count) noexcept nogil:
        cdef Py_ssize_t i, total = 0
        for i in range(count):
            total += self.starts[columns[i] + 1] - self.starts[columns[i]]
        return total
