"""An active design for least squares, which keeps its Gram matrix and never touches the rows.

In orthonormal coordinates a block's own products are the identity. For a wide factor those are not computed
or read, so its cost is in proportion to its levels.
"""
from libc.string cimport memcpy, memmove, memset

from varsel._core.blocks.active_design cimport ActiveDesign
from varsel._core.blocks.blocks cimport Block, to_coordinates
from varsel._core.support.blas cimport axpy, dot, gemm, gemv, symv
from varsel._core.support.memory cimport padded


cdef inline bint is_wide(const Block* block) noexcept nogil:
    return block.levels and block.width > 32


cdef class ActiveGram(ActiveDesign):
    cdef double* gram  # the lower triangle
    cdef double* xty
    cdef double* gradient  # at the last fit
    cdef int* kept
    cdef Py_ssize_t ld, n_known, known_width  # the members that have their entries, and their columns

    cdef int keep(self, const int* is_kept) except -1 nogil:
        cdef Py_ssize_t m, i, j, size = 0
        self._catch_up()
        self.kept = <int*>self.fit(self.kept, self.rank * sizeof(int))
        for m in range(self.size):
            for i in range(self.starts[m], self.starts[m + 1] if is_kept[m] else 0):
                self.kept[size] = i
                size += 1
        for j in range(size if size < self.rank else 0):
            self.xty[j] = self.xty[self.kept[j]]
            for i in range(j, size):
                self.gram[i + j * self.ld] = self.gram[self.kept[i] + self.kept[j] * self.ld]
        ActiveDesign.keep(self, is_kept)
        self.n_known, self.known_width = self.size, self.width
        return 0

    cdef int _catch_up(self) except -1 nogil:
        """Compute the rows of the members that have joined."""
        cdef Py_ssize_t j, ld, first = self.starts[self.n_known]
        if self.rank > self.ld:
            ld = padded(self.rank + self.rank // 2)
            self.gram = <double*>self.fit(self.gram, ld * ld * sizeof(double))
            for j in range(first - 1, 0, -1):
                memmove(self.gram + j * ld, self.gram + j * self.ld, first * sizeof(double))
            self.xty, self.ld = <double*>self.fit(self.xty, ld * sizeof(double)), ld
            self.gradient = <double*>self.fit(self.gradient, ld * sizeof(double))
        while self.n_known < self.size:
            self._compute_run(self._end_of_run(self.n_known))
        return 0

    cdef Py_ssize_t _end_of_run(self, Py_ssize_t member) noexcept nogil:
        """A run is one wide factor, or the members up to the next."""
        cdef Py_ssize_t stop = member + 1
        while stop < self.size and not (is_wide(self.members[member]) or is_wide(self.members[stop])):
            stop += 1
        return stop

    cdef int _compute_run(self, Py_ssize_t stop) except -1 nogil:
        """In one product. Below the products with the active columns stand those with y."""
        cdef Py_ssize_t m, i, j, first = self.starts[self.n_known], height = self.starts[stop] - first
        cdef Py_ssize_t column = 0, count = 0, n_others = self.n_known, width = self.known_width, ld
        for m in range(self.n_known, stop):
            count += self.members[m].width
        if not is_wide(self.members[self.n_known]):
            n_others, width = stop, width + count
        ld = width + 1
        self._tile = <double*>self.fit(self._tile, ld * count * sizeof(double))
        self._products = <double*>self.fit(self._products, ld * height * sizeof(double))
        self.design.gram(self.columns, width, self.columns + self.known_width, count, self._tile, ld)
        for j in range(count):
            self._tile[width + j * ld] = self.design.xty[self.columns[self.known_width + j]]
        for m in range(self.n_known, stop):
            transform(self.members[m], b"N", ld, self._tile + column * ld, ld,
                      self._products + (self.starts[m] - first) * ld, ld)
            column += self.members[m].width
        column = 0
        for m in range(n_others):
            transform(self.members[m], b"T", height, self._products + column, ld,
                      self.gram + first + self.starts[m] * self.ld, self.ld)
            column += self.members[m].width
        for i in range(height):
            self.xty[first + i] = self._products[width + i * ld]
        self.n_known, self.known_width = stop, self.known_width + count
        return self.design.tick(8.0 * ld * count)

    cdef int _add_product(self, double scale, const double* vector, double* out) except -1 nogil:
        """out += scale times the Gram matrix times the vector."""
        cdef Py_ssize_t first, height, member = 0
        while member < self.size:
            first = self.starts[member]
            height = self.starts[self._end_of_run(member)] - first
            if is_wide(self.members[member]):
                axpy(height, scale, vector + first, out + first)
            else:
                symv(height, scale, self.gram + first + first * self.ld, self.ld, vector + first, 1,
                     out + first)
            gemv(b"N", height, first, scale, self.gram + first, self.ld, vector, 1, out + first)
            gemv(b"T", height, first, scale, self.gram + first, self.ld, vector + first, 1, out)
            member = self._end_of_run(member)
        return self.design.tick(10 * self.product_cost())

    cdef double evaluate(self, const double* coefs, double* rounding) except? -1 nogil:
        cdef double size = self.design.y_norm * self.design.y_norm
        self._catch_up()
        if self.rank == 0:
            rounding[0] = 0
            return size / 2
        memcpy(self.gradient, self.xty, self.rank * sizeof(double))
        self._add_product(-1, coefs, self.gradient)
        rounding[0] = 2e-15 * (size + dot(self.rank, coefs, coefs))
        return (size - dot(self.rank, coefs, self.xty) - dot(self.rank, coefs, self.gradient)) / 2

    cdef int scores(self, double* out) except -1 nogil:
        memcpy(out, self.gradient, self.rank * sizeof(double))
        return 0

    cdef int hessian_times(self, const double* vector, double* out) except -1 nogil:
        memset(out, 0, self.rank * sizeof(double))
        return self._add_product(1, vector, out)

    cdef int correlate_all(self, const double* coefs, double* out) except -1 nogil:
        self.design.consider_gram()
        return self.design.correlations(self.columns, self.width, self.by_column(coefs), 1, out)

    cdef int hessian(self, double* out) except -1 nogil:
        cdef Py_ssize_t j, m
        for j in range(self.rank):
            memcpy(out + j + j * self.rank, self.gram + j + j * self.ld, (self.rank - j) * sizeof(double))
        for m in range(self.size):
            for j in range(self.starts[m], self.starts[m + 1] if is_wide(self.members[m]) else 0):
                memset(out + j + j * self.rank, 0, (self.starts[m + 1] - j) * sizeof(double))
                out[j + j * self.rank] = 1
        return 0

    cdef double product_cost(self) noexcept nogil:
        cdef int m
        cdef double skipped = 0
        for m in range(self.size):
            if is_wide(self.members[m]):
                skipped += <double>self.members[m].rank * self.members[m].rank
        return self.rank * (0.1 * self.rank + 8) - 0.1 * skipped

    cdef double hessian_cost(self) noexcept nogil:
        return 0


cdef void transform(const Block* block, char op, Py_ssize_t count, const double* source, Py_ssize_t source_ld,
                    double* out, Py_ssize_t ld) noexcept nogil:
    """out = op(source) times the block's transform, where op(source) is count x its columns."""
    cdef Py_ssize_t i
    if block.transform:
        gemm(op, b"N", count, block.rank, block.width, 1, source, source_ld, block.transform, block.width, 0,
             out, ld)
    else:
        for i in range(count):
            if op == b"T":
                to_coordinates(block, source + i * source_ld, 1, out + i, ld)
            else:
                to_coordinates(block, source + i, source_ld, out + i, ld)
