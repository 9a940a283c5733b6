"""The columns that steps may move: their entries of the Hessian, and what a step does to their correlations.

Costs are in nanoseconds on the machine of the benchmarks; only their ratios matter.
"""
from libc.string cimport memcpy, memmove, memset

from varsel._core.losses.loss cimport Loss
from varsel._core.support.blas cimport axpy, dot
from varsel._core.support.dispatch cimport dispatched
from varsel._core.support.memory cimport Arena
from varsel._core.support.single cimport single_gemv, single_products
from varsel._core.support.vectors cimport to_double, to_single

cdef enum:
    BAND = 1024  # rows in one product


cdef class Hessian(Arena):
    """Works on any design, through its interface."""

    def __init__(self, Loss loss):
        cdef int n = 0 if loss.design.has_only_gram else loss.design.n_rows, p = loss.design.n_columns
        self.loss, self.design, self.scale = loss, loss.design, 1
        self.columns, self.places, self._change = self.ints(p), self.ints(p), self.doubles(n)
        if loss.irls_weights:
            self.irls_weights = self.doubles(n)
        if loss.centring:
            self.centring = self.doubles(n)

    cdef int add(self, int column) except -1 nogil:
        self.columns[self.size] = column
        self.size += 1
        self.places[column] = self.size
        return 0

    cdef int remove(self, const int* positions, int count) except -1 nogil:
        """The others keep their order."""
        cdef int i, kept = 0
        for i in range(count):
            self.places[self.columns[positions[i]]] = 0
        for i in range(self.size):
            if self.places[self.columns[i]]:
                self.columns[kept] = self.columns[i]
                kept += 1
                self.places[self.columns[i]] = kept
        self.size = kept
        return 0

    cdef void take_curvature(self) noexcept nogil:
        cdef int i
        cdef double per_scale = 1 / self.loss.mean_irls_weight
        self.scale = self.loss.mean_irls_weight
        for i in range(self.design.n_rows if self.irls_weights else 0):
            self.irls_weights[i] = max(self.loss.irls_weights[i] * per_scale, 1e-10)
        for i in range(self.design.n_rows if self.centring else 0):
            self.centring[i] = self.irls_weights[i] * self.design.root_weights[i]

    cdef int hessian(self, int first, int count, float* out) except -1 nogil:
        """`count` of its rows from `first` on, as far as the diagonal, over `scale`."""
        cdef Py_ssize_t i, j, n = self.design.n_rows
        cdef double* column = self._change
        self._products = <double*>self.fit(self._products, self.size * sizeof(double))
        memset(out, 0, sizeof(float) * count * (first + count))
        for j in range(first, first + count):
            if self.irls_weights:
                memset(column, 0, n * sizeof(double))
                self.design.column_add(self.columns[j], 1, column)
                if self.centring:
                    axpy(n, -dot(n, self.centring, column), self.design.root_weights, column)
                for i in range(n):
                    column[i] *= self.irls_weights[i]
                self.design.dots(self.columns, j + 1, column, self._products)
            else:
                self.design.gram(self.columns, j + 1, self.columns + j, 1, self._products, j + 1)
            for i in range(j + 1):
                out[j - first + i * count] = <float>self._products[i]
        return 0

    cdef double move(self, const double* step, double* correlations) except? -1 nogil:
        """Move the loss by a step of the members, and update their correlations. Returns as `move_by`."""
        self.design.combine(self.columns, self.size, step, self._change)
        cdef double excess = self.loss.move_by(self._change)
        self.loss.correlate_some(self.columns, self.size, correlations)
        return excess

    cdef double move_cost(self) noexcept nogil:
        if self.loss.suits_gram():
            return 0.25 * self.design.n_columns * self.size
        return 3 * self.design.entries(self.columns, self.size) + 6.0 * self.design.n_rows

    cdef double hessian_cost(self) noexcept nogil:
        return self.size * (self.size if self.loss.suits_gram() else self.move_cost() / 4)


cdef dispatched weigh(Py_ssize_t n, const float* x, const float* irls_weights, const float* centring,
                      float mean,
                      float* out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = irls_weights[i] * x[i] - mean * centring[i]


cdef class SingleHessian(Hessian):
    """A copy of dense columns in single precision, which halves the traffic to memory.

    It only ever computes changes, so its errors are a small share of a step.
    """

    def __init__(self, Loss loss):
        cdef Py_ssize_t n = loss.design.n_rows
        Hessian.__init__(self, loss)
        self.ld = (n + 15) // 16 * 16
        self._by_row, self._by_member = <float*>self.ints(n), <float*>self.ints(loss.design.n_columns)
        self._single_weights, self._single_centring = <float*>self.ints(n), <float*>self.ints(n)
        self._products = self.doubles(n)

    cdef int add(self, int column) except -1 nogil:
        cdef Py_ssize_t i
        cdef double one = 1
        # Pages cost nothing until they are touched, and moving the columns would touch them twice.
        if self.size == self._room:
            self._room = min(8 * self.size + 32, self.design.n_columns)
            self.x = <float*>self.fit(self.x, sizeof(float) * self.ld * self._room)
        self.design.combine(&column, 1, &one, self._change)
        for i in range(self.design.n_rows):
            self.x[i + self.size * self.ld] = <float>self._change[i]
        return Hessian.add(self, column)

    cdef int remove(self, const int* positions, int count) except -1 nogil:
        cdef Py_ssize_t i, first, stop
        for i in range(count):
            first, stop = positions[i] + 1, positions[i + 1] if i + 1 < count else self.size
            memmove(self.x + (first - i - 1) * self.ld, self.x + first * self.ld,
                    (stop - first) * self.ld * sizeof(float))
            self.design.tick(<double>(stop - first) * self.ld)
        return Hessian.remove(self, positions, count)

    cdef void take_curvature(self) noexcept nogil:
        cdef int i
        Hessian.take_curvature(self)
        for i in range(self.design.n_rows if self.irls_weights else 0):
            self._single_weights[i] = <float>self.irls_weights[i]
        for i in range(self.design.n_rows if self.centring else 0):
            self._single_centring[i] = <float>self.centring[i]

    cdef int hessian(self, int first, int count, float* out) except -1 nogil:
        cdef Py_ssize_t j, height, top = 0, n = self.design.n_rows
        cdef const float* new = self.x + first * self.ld
        self._tile = <float*>self.fit(self._tile, sizeof(float) * min(n, BAND) * count)
        if self.irls_weights:
            single_gemv(b"T", n, count, 1, new, self.ld, self._single_centring, 0, self._by_member, 1)
        while top < n:
            height = min(n - top, BAND)
            for j in range(count):
                if self.irls_weights:
                    weigh(height, new + top + j * self.ld, self._single_weights + top,
                          self._single_centring + top, self._by_member[j], self._tile + j * height)
                else:
                    memcpy(self._tile + j * height, new + top + j * self.ld, height * sizeof(float))
            single_products(count, first + count, height, self._tile, height, self.x + top, self.ld, top > 0,
                            out, count)
            self.design.tick(<double>height * (first + count) * (1 + count / 16.0))
            top += height
        return 0

    cdef double move(self, const double* step, double* correlations) except? -1 nogil:
        cdef Py_ssize_t i, first = 0, width, n = self.design.n_rows, most = 1 + (1 << 24) // n
        cdef double* before = self._products
        cdef double excess, scale = to_single(self.size, step, self._by_member)
        while first < self.size:
            width = min(self.size - first, most)
            single_gemv(b"N", n, width, 1, self.x + first * self.ld, self.ld, self._by_member + first,
                        first > 0, self._by_row, 1)
            self.design.tick(<double>n * width)
            first += width
        to_double(n, self._by_row, scale, self._change)
        memcpy(before, self.loss.residuals, n * sizeof(double))
        excess = self.loss.move_by(self._change)
        axpy(n, -1, self.loss.residuals, before)
        scale = to_single(n, before, self._by_row)
        while first > 0:  # backwards, as the last columns are still in the cache
            width = min(first, most)
            first -= width
            single_gemv(b"T", n, width, 1, self.x + first * self.ld, self.ld, self._by_row, 0,
                        self._by_member + first, 1)
            self.design.tick(<double>n * width)
        for i in range(self.size):
            correlations[i] -= scale * self._by_member[i]
        return excess

    cdef double move_cost(self) noexcept nogil:
        return self.design.n_rows * (0.2 * self.size + 6)

    cdef double hessian_cost(self) noexcept nogil:
        return <double>self.design.n_rows * self.size * (0.5 + 0.018 * (self.size + min(self.size, 96)))
