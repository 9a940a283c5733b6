"""The blocks that steps may move, as one matrix. A vector over them has each coordinate's outputs in turn.

Costs are in nanoseconds on the machine of the benchmarks; only their ratios matter.
"""
from libc.string cimport memcpy, memmove, memset

from varsel._core.blocks.blocks cimport Block, to_columns, to_coordinates
from varsel._core.losses.loss cimport Loss
from varsel._core.support.blas cimport gemm, gemv, largest_size
from varsel._core.support.memory cimport Arena
from varsel._core.support.narrow cimport FEW_VECTORS, dots_with_few, times_few
from varsel._core.support.single cimport single_gemm, single_gemv
from varsel._core.support.vectors cimport to_double, to_single, to_single_by

cdef enum:
    CURVED_TOGETHER = 48  # vectors over the rows


cdef class ActiveDesign(Arena):
    """Works on any design, through its interface."""

    def __init__(self, Loss loss):
        cdef Py_ssize_t p = loss.design.n_columns
        self.loss, self.design, self.n_outputs = loss, loss.design, loss.n_outputs
        self.members = <const Block**>self.fit(NULL, p * sizeof(Block*))
        self.starts, self.columns, self._by_column = self.ints(p + 1), self.ints(p), self.doubles(p)
        self.fitted = self.doubles(<Py_ssize_t>self.design.n_rows * self.n_outputs)

    cdef int add(self, const Block* block) except -1 nogil:
        memcpy(self.columns + self.width, block.columns, block.width * sizeof(int))
        self.members[self.size] = block
        self.size += 1
        self.rank += block.rank
        self.width += block.width
        self.starts[self.size] = self.rank * self.n_outputs
        return 0

    cdef int keep(self, const int* is_kept) except -1 nogil:
        """By member. Those that stay keep their order."""
        cdef int m, size = self.size
        self.size = self.rank = self.width = 0
        for m in range(size):
            if is_kept[m]:
                ActiveDesign.add(self, self.members[m])
        return 0

    cdef double evaluate(self, const double* coefs, double* rounding) except? -1 nogil:
        """Move to this fit. Returns the loss, and a bound on its rounding."""
        self.times(coefs)
        self.loss.set_fit(self.fitted)
        return self.loss.value(rounding)

    cdef int scores(self, double* out) except -1 nogil:
        """Minus the loss's gradient at the last fit."""
        return self.transposed_times(self.loss.residuals, self.n_outputs, 0, out)

    cdef int hessian_times(self, const double* vector, double* out) except -1 nogil:
        """out = the loss's Hessian times the vector."""
        self.times(vector)
        self.loss.curve(self.fitted)
        return self.transposed_times(self.fitted, self.n_outputs, 0, out)

    cdef int correlate_all(self, const double* coefs, double* out) except -1 nogil:
        """All columns with the residuals of the last fit, which is `coefs`; output by output."""
        return self.design.correlate(self.loss.residuals, self.n_outputs, out)

    cdef const double* by_column(self, const double* vector) except NULL nogil:
        """The standardised coefficients of `columns`."""
        cdef Py_ssize_t m, first = 0, k = self.n_outputs
        self._values = <double*>self.fit(self._values, self.width * k * sizeof(double))
        for m in range(self.size):
            to_columns(self.members[m], k, vector + self.starts[m], self._values + first * k)
            first += self.members[m].width
        return self._values

    cdef int times(self, const double* vector) except -1 nogil:
        cdef Py_ssize_t c, i, k = self.n_outputs
        self.by_column(vector)
        for c in range(k):
            for i in range(self.width):
                self._by_column[i] = self._values[i * k + c]
            self.design.combine(self.columns, self.width, self._by_column,
                                self.fitted + c * self.design.n_rows)
        return 0

    cdef int transposed_times(self, const double* rows, int count, int first, double* out) except -1 nogil:
        """For `count` vectors over the rows: out = their products, as count x coordinates.

        Those with the coordinates before `first` may be left out.
        """
        cdef Py_ssize_t v, m, coordinate
        cdef const double* products
        cdef const Block* block
        for v in range(count):
            self.design.dots(self.columns, self.width, rows + v * self.design.n_rows, self._by_column)
            products, coordinate = self._by_column, 0
            for m in range(self.size):
                block = self.members[m]
                to_coordinates(block, products, 1, out + v + coordinate * count, count)
                products, coordinate = products + block.width, coordinate + block.rank
        return 0

    cdef int column(self, int member, int coordinate, double* out) except -1 nogil:
        cdef const Block* block = self.members[member]
        self._unit = <double*>self.fit(self._unit, block.rank * sizeof(double))
        memset(self._unit, 0, block.rank * sizeof(double))
        self._unit[coordinate] = 1
        if block.transform:
            return self.design.combine(block.columns, block.width, block.transform + coordinate * block.width,
                                       out)
        to_columns(block, 1, self._unit, self._by_column)
        return self.design.combine(block.columns, block.width, self._by_column, out)

    cdef int hessian(self, double* out) except -1 nogil:
        """The lower triangle of the loss's, at its last fit."""
        cdef Py_ssize_t v, i, c, count, n = self.design.n_rows, k = self.n_outputs, size = self.rank * k
        cdef Py_ssize_t member = 0, first = 0, most = max(min(CURVED_TOGETHER, (1 << 22) // n) // k, 1)
        cdef double* vector
        self._tile = <double*>self.fit(self._tile, most * n * k * sizeof(double))
        self._products = <double*>self.fit(self._products, most * k * self.rank * sizeof(double))
        while first < size:
            count = min(size - first, most)
            for v in range(count):
                member += first + v == self.starts[member + 1]
                vector = <double*>memset(self._tile + v * n * k, 0, n * k * sizeof(double))
                self.column(member, (first + v - self.starts[member]) // k, vector + (first + v) % k * n)
                self.loss.curve(vector)
            self.transposed_times(self._tile, count * k, first // k, self._products)
            for v in range(count):
                for i in range((first + v) // k, self.rank):
                    for c in range(k):
                        out[i * k + c + (first + v) * size] = self._products[v * k + c + i * count * k]
            first += count
        return 0

    cdef double product_cost(self) noexcept nogil:
        """Of `hessian_times`."""
        return self.n_outputs * (3 * self.design.entries(self.columns, self.width) + 4.0 * self.design.n_rows)

    cdef double hessian_cost(self) noexcept nogil:
        return self.product_cost() / 2 * self.rank * self.n_outputs


cdef class DenseActiveDesign(ActiveDesign):
    """A copy of the coordinates' columns, so that all outputs take one product."""

    def __init__(self, Loss loss):
        ActiveDesign.__init__(self, loss)
        self.padded_rows = (self.design.n_rows + 15) // 16 * 16
        self._single_rows = <float*>self.ints(self.padded_rows * self.n_outputs)

    cdef int add(self, const Block* block) except -1 nogil:
        cdef Py_ssize_t j, n = self.design.n_rows, ld = self.padded_rows, first = self.rank
        ActiveDesign.add(self, block)
        self.x = <double*>self.fit(self.x, self.rank * n * sizeof(double))
        self.single = <float*>self.fit(self.single, self.rank * ld * sizeof(float))
        self._single_vector = <float*>self.fit(self._single_vector, self.starts[self.size] * sizeof(float))
        memset(self.single + first * ld, 0, block.rank * ld * sizeof(float))
        for j in range(first, self.rank):
            ActiveDesign.column(self, self.size - 1, j - first, self.x + j * n)
            to_single_by(n, self.x + j * n, 1, self.single + j * ld)
        return 0

    cdef int keep(self, const int* is_kept) except -1 nogil:
        cdef Py_ssize_t m, source = 0, target = 0, rank, n = self.design.n_rows, ld = self.padded_rows
        for m in range(self.size):
            rank = self.members[m].rank
            if is_kept[m] and target < source:
                memmove(self.x + target * n, self.x + source * n, rank * n * sizeof(double))
                memmove(self.single + target * ld, self.single + source * ld, rank * ld * sizeof(float))
            source, target = source + rank, target + rank * (is_kept[m] != 0)
        return ActiveDesign.keep(self, is_kept)

    cdef int hessian_times(self, const double* vector, double* out) except -1 nogil:
        cdef Py_ssize_t k = self.n_outputs
        if not self.is_rough:
            return ActiveDesign.hessian_times(self, vector, out)
        cdef double scale = to_single(self.rank * k, vector, self._single_vector)
        self._single_times()
        scale *= self._single_curve()
        self._single_transposed_times()
        to_double(self.rank * k, self._single_vector, scale, out)
        return self.design.tick(self.design.n_rows * (self.rank + 10.0) * (1 + k / 8.0))

    cdef void _single_times(self) noexcept nogil:
        cdef Py_ssize_t ld = self.padded_rows, k = self.n_outputs
        cdef const float* single = self.single
        if k == 1:
            single_gemv(b"N", ld, self.rank, 1, single, ld, self._single_vector, 0, self._single_rows, 1)
        elif k <= FEW_VECTORS:
            times_few(ld, self.rank, single, NULL, k, self._single_vector, k, 1, self._single_rows)
        else:
            single_gemm(b"N", b"T", ld, k, self.rank, single, ld, self._single_vector, k, 0,
                        self._single_rows, ld)

    cdef double _single_curve(self) noexcept nogil:
        """Returns the scale that the result has been divided by."""
        cdef Py_ssize_t c, n = self.design.n_rows, ld = self.padded_rows, k = self.n_outputs
        if self.loss.curve_single(self._single_rows, ld):
            return 1
        for c in range(k):
            to_double(n, self._single_rows + c * ld, 1, self.fitted + c * n)
        self.loss.curve(self.fitted)
        cdef double scale = max(largest_size(n * k, self.fitted), 1e-300)
        for c in range(k):
            to_single_by(n, self.fitted + c * n, 1 / scale, self._single_rows + c * ld)
        return scale

    cdef void _single_transposed_times(self) noexcept nogil:
        cdef Py_ssize_t ld = self.padded_rows, k = self.n_outputs
        cdef const float* single = self.single
        if k == 1:
            single_gemv(b"T", ld, self.rank, 1, single, ld, self._single_rows, 0, self._single_vector, 1)
        elif k <= FEW_VECTORS:
            dots_with_few(ld, self.rank, single, NULL, k, self._single_rows, self._single_vector, k, 1)
        else:
            single_gemm(b"T", b"N", k, self.rank, ld, self._single_rows, ld, single, ld, 0,
                        self._single_vector, k)

    cdef int times(self, const double* vector) except -1 nogil:
        cdef Py_ssize_t n = self.design.n_rows, k = self.n_outputs
        if self.rank == 0:
            memset(self.fitted, 0, n * k * sizeof(double))
        elif k == 1:
            gemv(b"N", n, self.rank, 1, self.x, n, vector, 0, self.fitted)
        elif k <= FEW_VECTORS:
            times_few(n, self.rank, <const double*>self.x, NULL, k, vector, k, 1, self.fitted)
        else:
            gemm(b"N", b"T", n, k, self.rank, 1, self.x, n, vector, k, 0, self.fitted, n)
        return self.design.tick(n * (self.rank + 10.0) * (1 + k / 4.0))

    cdef int transposed_times(self, const double* rows, int count, int first, double* out) except -1 nogil:
        cdef Py_ssize_t n = self.design.n_rows
        if count == 1:
            gemv(b"T", n, self.rank - first, 1, self.x + first * n, n, rows, 0, out + first)
        elif count <= FEW_VECTORS:
            dots_with_few(n, self.rank - first, <const double*>self.x + first * n, NULL, count, rows,
                          out + <Py_ssize_t>first * count, count, 1)
        else:
            gemm(b"T", b"N", count, self.rank - first, n, 1, rows, n, self.x + first * n, n, 0,
                 out + <Py_ssize_t>first * count, count)
        return self.design.tick(n * (self.rank - first + 10.0) * (1 + count / 8.0))

    cdef int column(self, int member, int coordinate, double* out) except -1 nogil:
        cdef Py_ssize_t n = self.design.n_rows
        memcpy(out, self.x + (self.starts[member] // self.n_outputs + coordinate) * n, n * sizeof(double))
        return 0

    cdef double product_cost(self) noexcept nogil:
        cdef double k = self.n_outputs
        return self.design.n_rows * (self.rank * (0.08 + 0.03 * k) + 2 * k) + 4 * k * self.rank

    cdef double hessian_cost(self) noexcept nogil:
        cdef double size = self.rank * self.n_outputs
        return self.design.n_rows * size * (0.04 * size + 2 * self.n_outputs)


cdef class CodedActiveDesign(ActiveDesign):
    """For blocks of one column, and a loss with `has_irls_hessian`. Levels then take one pass together."""

    cdef int hessian(self, double* out) except -1 nogil:
        cdef Py_ssize_t i, j, size = self.width
        self._is_level = <int*>self.fit(self._is_level, size * sizeof(int))
        self._tile = <double*>self.fit(self._tile, self.design.n_rows * sizeof(double))
        self.design.level_products(self.columns, size, self.loss.irls_weights, self._is_level, out)
        for j in range(size):
            if not self._is_level[j]:
                self.column(j, 0, self._tile)
                self.loss.curve(self._tile)
                self.design.dots(self.columns, size, self._tile, self._by_column)
                for i in range(size):
                    out[max(i, j) + min(i, j) * size] = self._by_column[i]
        return 0
