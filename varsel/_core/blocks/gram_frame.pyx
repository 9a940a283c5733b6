"""A frame for least squares, which keeps its Gram matrix and never touches the rows."""
from libc.string cimport memcpy, memmove

from varsel._core.blocks.blocks cimport Block
from varsel._core.blocks.frame cimport Frame
from varsel._core.support.blas cimport dot, gemm, symv
from varsel._core.support.memory cimport padded


cdef class GramFrame(Frame):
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
        Frame.keep(self, is_kept)
        self.n_known, self.known_width = self.size, self.width
        return 0

    cdef int _catch_up(self) except -1 nogil:
        """Compute the rows of the members that have joined, in one product."""
        cdef Py_ssize_t m, i, j, ld, first = self.starts[self.n_known], count = self.width - self.known_width
        cdef Py_ssize_t column = 0, height = self.rank - first
        if self.n_known == self.size:
            return 0
        if self.rank > self.ld:
            ld = padded(self.rank + self.rank // 2)
            self.gram = <double*>self.fit(self.gram, ld * ld * sizeof(double))
            for j in range(first - 1, 0, -1):
                memmove(self.gram + j * ld, self.gram + j * self.ld, first * sizeof(double))
            self.xty, self.ld = <double*>self.fit(self.xty, ld * sizeof(double)), ld
            self.gradient = <double*>self.fit(self.gradient, ld * sizeof(double))
        # Below the products with the frame's columns stand those with y.
        ld = self.width + 1
        self._tile = <double*>self.fit(self._tile, ld * count * sizeof(double))
        self._products = <double*>self.fit(self._products, ld * height * sizeof(double))
        self.design.gram(self.columns, self.width, self.columns + self.known_width, count, self._tile, ld)
        for j in range(count):
            self._tile[self.width + j * ld] = self.design.xty[self.columns[self.known_width + j]]
        for m in range(self.n_known, self.size):
            transform(self.members[m], b"N", ld, self._tile + column * ld, ld,
                      self._products + (self.starts[m] - first) * ld, ld)
            column += self.members[m].width
        column = 0
        for m in range(self.size):
            transform(self.members[m], b"T", height, self._products + column, ld,
                      self.gram + first + self.starts[m] * self.ld, self.ld)
            column += self.members[m].width
        for i in range(height):
            self.xty[first + i] = self._products[self.width + i * ld]
        self.n_known, self.known_width = self.size, self.width
        return 0

    cdef double evaluate(self, const double* coefs, double* rounding) except? -1 nogil:
        cdef double size = self.design.y_norm * self.design.y_norm
        self._catch_up()
        if self.rank == 0:
            rounding[0] = 0
            return size / 2
        memcpy(self.gradient, self.xty, self.rank * sizeof(double))
        symv(self.rank, -1, self.gram, self.ld, coefs, 1, self.gradient)
        rounding[0] = 2e-15 * (size + dot(self.rank, coefs, coefs))
        self.design.tick(<double>self.rank * self.rank)
        return (size - dot(self.rank, coefs, self.xty) - dot(self.rank, coefs, self.gradient)) / 2

    cdef int pulls(self, double* out) except -1 nogil:
        memcpy(out, self.gradient, self.rank * sizeof(double))
        return 0

    cdef int curved(self, const double* vector, double* out) except -1 nogil:
        symv(self.rank, 1, self.gram, self.ld, vector, 0, out)
        return self.design.tick(<double>self.rank * self.rank)

    cdef int correlate_all(self, const double* coefs, double* out) except -1 nogil:
        self.design.consider_gram()
        return self.design.correlations(self.columns, self.width, self.by_column(coefs), 1, out)

    cdef int hessian(self, double* out) except -1 nogil:
        cdef Py_ssize_t j
        for j in range(self.rank):
            memcpy(out + j + j * self.rank, self.gram + j + j * self.ld, (self.rank - j) * sizeof(double))
        return 0

    cdef double product_cost(self) noexcept nogil:
        return self.rank * (0.1 * self.rank + 8)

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
            out[i] = source[i * source_ld if op == b"T" else i]
