"""The one view that solvers have of the data.

Every column has unit norm, or is zero if it was constant, and rows carry the root of their normalised
weight. So X'X is a correlation matrix, and one relative tolerance suits all columns.
"""
from libc.math cimport fabs
from libc.string cimport memcpy, memmove, memset

import numpy as np

from varsel._core.support.blas cimport axpy, gemm
from varsel._core.support.interrupt cimport check_interrupt
from varsel._core.support.limits cimport CHEAP_GRAM_COLUMNS, MAX_GRAM_COLUMNS
from varsel._core.support.memory cimport Arena, copy_out, padded
from varsel._core.support.vectors cimport add_four

cdef enum:
    TILE = 64
    SMALL_GRAM = 256

cdef double WORK_BETWEEN_CHECKS = 2e7  # about 20 ms of passes over memory


cdef class Design(Arena):
    """Serves Gram entries and residual correlations, from a cached block of X'X where that is cheaper."""

    def column_scales(self):
        """What each column was divided by; 0 for a constant one."""
        return copy_out(self.scales, self.n_columns)

    def hold_gram(self):
        """Compute all of X'X now, if it fits the budget."""
        with nogil:
            self.complete_gram()

    def for_thread(self):
        """A design on the same data whose passes over the rows may run beside those of others like it."""
        return self

    def column_means(self):
        return copy_out(self.means, self.n_columns)

    def outline(self):
        """A design with the same means and scales, and no data."""
        cdef Design outline = Design()
        cdef Py_ssize_t p = self.n_columns
        outline.n_rows, outline.n_columns, outline.max_rank = self.n_rows, p, self.max_rank
        outline.y_mean, outline.y_norm = self.y_mean, self.y_norm
        outline.means = <double*>memcpy(outline.doubles(p), self.means, p * sizeof(double))
        outline.scales = <double*>memcpy(outline.doubles(p), self.scales, p * sizeof(double))
        return outline

    def correlation_matrix(self):
        """X'X, bordered by y scaled to unit norm."""
        cdef Py_ssize_t p = self.n_columns
        matrix = np.zeros((p + 1, p + 1), order="F")
        cdef double[::1, :] view = matrix
        with nogil:
            self.lower_gram(&view[0, 0], p + 1)
        if self.y_norm > 0:
            matrix[p] = np.append(copy_out(self.xty, p) / self.y_norm, 1)
        return matrix + np.tril(matrix, -1).T

    def residuals_of(self, const int[::1] columns, const double[::1] coefs):
        """y - X[:, columns] coefs."""
        cdef double[::1] out = np.empty(self.n_rows)
        self.residuals(&columns[0], columns.shape[0], &coefs[0], 1, &out[0])
        return out.base

    def combination(self, const int[::1] columns, const double[::1] coefs):
        """X[:, columns] coefs."""
        cdef double[::1] out = np.empty(self.n_rows)
        self.combine(&columns[0], columns.shape[0], &coefs[0], &out[0])
        return out.base

    def products_with(self, const double[::1] vector):
        """X' vector."""
        cdef double[::1] out = np.empty(self.n_columns)
        self.correlate(&vector[0], 1, &out[0])
        return out.base

    def products_with_each(self, const double[:, ::1] vectors):
        """vectors X, for one or more vectors as rows."""
        cdef double[:, ::1] out = np.empty((vectors.shape[0], self.n_columns))
        with nogil:
            self.correlate(&vectors[0, 0], vectors.shape[0], &out[0, 0])
        return out.base

    def residuals_of_each(self, const double[:, ::1] coefs):
        """y - coefs X', for one or more rows of coefficients on all columns."""
        cdef const int[::1] columns = np.arange(self.n_columns, dtype=np.intc)
        cdef double[:, ::1] out = np.empty((coefs.shape[0], self.n_rows))
        with nogil:
            self.residuals(&columns[0], self.n_columns, &coefs[0, 0], coefs.shape[0], &out[0, 0])
        return out.base

    cdef int allocate(self, int n_rows, int n_columns) except -1:
        cdef int j
        self.n_rows, self.n_columns = n_rows, n_columns
        self.means = self.doubles(n_columns)
        self.scales = self.doubles(n_columns)
        self.xty = self.doubles(n_columns)
        self.block_columns = self.ints(n_columns)
        self.block_position = self.ints(n_columns)
        self._kept = self.ints(n_columns)
        for j in range(n_columns):
            self.block_position[j] = -1
        return 0

    cdef void forget_gram(self) noexcept nogil:
        cdef int i
        for i in range(self.block_size):
            self.block_position[self.block_columns[i]] = -1
        self.block_size, self.complete, self.flops_without_gram = 0, False, 0

    cdef int tick(self, double work) except -1 nogil:
        """Report `work` elements touched; every so often this checks for an interrupt."""
        self.work_since_check += work
        if self.work_since_check > WORK_BETWEEN_CHECKS:
            self.work_since_check = 0
            check_interrupt()
        return 0

    cdef int focus(self, const int* columns, int count) except -1 nogil:
        """Cache the Gram matrix of these columns, and return whether it fitted the budget."""
        cdef int i, known, first, stop
        self.consider_gram()
        # With a screen, working without X'X stays cheap for longer; so here and below it is put off.
        if count > (0.5 if self.screen is None else 0.8) * self.n_columns:
            self.complete_gram()
        if self.complete or count > MAX_GRAM_COLUMNS:
            return self.complete
        self._keep_in_block(columns, count)
        self._resize_block(count)
        known = self.block_size
        for i in range(count):
            if self.block_position[columns[i]] < 0:
                self.block_position[columns[i]] = self.block_size
                self.block_columns[self.block_size] = columns[i]
                self.block_size += 1
        for first in range(known, count, 96):  # in panels, so that little falls below the diagonal
            stop = min(first + 96, count)
            self.products(self.block_columns, stop, self.block_columns + first, stop - first,
                          self.block + <Py_ssize_t>first * self.block_ld, self.block_ld)
        self.flops_without_gram += (2 if self.screen is None else 0.5) * self.n_rows * count * (count - known)
        self._mirror_block(known, False)
        return True

    cdef int consider_gram(self) except -1 nogil:
        """How far a path will go is not known beforehand, so all of X'X is computed only once the work
        done without it reaches a good part of its cost."""
        cdef double n = self.n_rows, p = self.n_columns
        if p <= SMALL_GRAM or (p <= max(8 * n, CHEAP_GRAM_COLUMNS)
                               and 4 * self.flops_without_gram > n * p * p):
            self.complete_gram()
        return 0

    cdef int complete_gram(self) except -1 nogil:
        """Cache all of X'X, if it fits the budget."""
        cdef int j
        if self.complete or self.n_columns > MAX_GRAM_COLUMNS:
            return 0
        self.block_size = 0
        self._resize_block(self.n_columns)
        self.all_products(self.block, self.block_ld)
        self.block_size = self.n_columns
        self._mirror_block(0, True)
        for j in range(self.n_columns):
            self.block_columns[j] = self.block_position[j] = j
        self.complete = True
        return 0

    cdef int lower_gram(self, double* out, int ld) except -1 nogil:
        """As `all_products`, from the cache if that has them."""
        cdef Py_ssize_t j, p = self.n_columns
        if not self.complete:
            return self.all_products(out, ld)
        for j in range(p):
            memcpy(out + j + j * ld, self.block + j + j * self.block_ld, (p - j) * sizeof(double))
        return 0

    cdef int gram(self, const int* rows, int n_rows, const int* columns, int count,
                  double* out, int ld) except -1 nogil:
        """out = X[:, rows]' X[:, columns]."""
        cdef Py_ssize_t i, j
        cdef const double* source
        if not (self._in_block(columns, count) and self._in_block(rows, n_rows)):
            if 2.0 * n_rows > self.n_columns:
                self.flops_without_gram += 2.0 * self.n_rows * n_rows * (count + 8)
            return self.products(rows, n_rows, columns, count, out, ld)
        for j in range(count):
            source = self.block + <Py_ssize_t>self.block_position[columns[j]] * self.block_ld
            if self.complete:
                for i in range(n_rows):
                    out[i + j * ld] = source[rows[i]]
            else:
                for i in range(n_rows):
                    out[i + j * ld] = source[self.block_position[rows[i]]]
        return self.tick(<double>n_rows * count)

    cdef int correlations(self, const int* columns, int count, const double* coefs, int n_points,
                          double* out) except -1 nogil:
        """out = X'(y - X[:, columns] coefs), for `n_points` coefficient vectors stored one after another."""
        if self.complete or count == 0:
            return self.subtract_columns(self.xty, self.block, self.n_columns, self.block_ld,
                                         columns, count, coefs, n_points, out)
        self._residuals = <double*>self.fit(self._residuals, sizeof(double) * self.n_rows * n_points)
        self.residuals(columns, count, coefs, n_points, self._residuals)
        # Reading X once takes about as long as the arithmetic for eight vectors.
        self.flops_without_gram += 2.0 * self.n_rows * self.n_columns * (n_points + 8)
        return self.correlate(self._residuals, n_points, out)

    cdef int gram_times(self, const int* columns, int count, const double* vector,
                        double* out) except -1 nogil:
        """out = X'X[:, columns] vector."""
        if self.complete or count == 0:
            memset(out, 0, self.n_columns * sizeof(double))
            return self.add_columns(self.block, self.n_columns, self.block_ld, columns, count, vector, 1, out)
        self._residuals = <double*>self.fit(self._residuals, sizeof(double) * self.n_rows)
        self.combine(columns, count, vector, self._residuals)
        self.flops_without_gram += 18.0 * self.n_rows * self.n_columns
        return self.correlate(self._residuals, 1, out)

    cdef bint screens(self) noexcept nogil:
        """Whether the screen is the cheapest way to look at all columns."""
        return self.screen is not None and not self.complete

    cdef double estimate(self, int vector, double* out) except -1 nogil:
        """The screen's products of all columns with one of its vectors. Returns the bound on their error."""
        cdef int first = 0, stop
        while first < self.n_columns:
            stop = first + min(self.n_columns - first, 4000)
            self.screen.estimate_by_column(vector, first, stop, out + first)
            self.tick(self.n_rows / 4.0 * (stop - first))
            first = stop
        return self.screen.error * self.screen.norms[vector]

    cdef int correlate_near(self, const double* vector, double level, const double* weights,
                            const double* coefs, const int* skipped, double* out) except -1 nogil:
        """out = X' vector, exact for the columns that have a coefficient or may exceed `level` times their
        weight. Those that are `skipped` may get any value. Returns whether the others got estimates."""
        cdef int j
        if self.screen is None:
            return self.correlate(vector, 1, out)
        self.screen.set_vectors(vector, 1)
        cdef double error = self.estimate(0, out)
        for j in range(self.n_columns):
            if coefs[j] != 0 or fabs(out[j]) + error > level * weights[j]:
                if not (skipped and skipped[j]):
                    out[j] = self.column_dot(j, vector)
                    self.tick(self.n_rows)
        return True

    cdef bint suits_gram(self, const int* columns, int count) noexcept nogil:
        """Whether the Gram matrix of these columns is small, or not much larger than they are."""
        return self.has_only_gram or count <= (200 if self.is_sparse else 700) or (
            <double>count * count <= 2 * (self.entries(columns, count) + self.n_rows))

    cdef int products(self, const int* rows, int n_rows, const int* columns, int count,
                      double* out, int ld) except -1 nogil:
        """As `gram`, from the data."""
        with gil:
            raise TypeError("this design has no data")

    cdef int all_products(self, double* out, int ld) except -1 nogil:
        """The lower triangle of X'X."""
        with gil:
            raise TypeError("this design has no data")

    cdef int residuals(self, const int* columns, int count, const double* coefs, int n_points,
                       double* out) except -1 nogil:
        """out = y - X[:, columns] coefs."""
        cdef Py_ssize_t i, point, n = self.n_rows
        for point in range(n_points):
            self.combine(columns, count, coefs + point * count, out + point * n)
            for i in range(n):
                out[i + point * n] = self.y[i] - out[i + point * n]
        return 0

    cdef int correlate(self, const double* vectors, int n_vectors, double* out) except -1 nogil:
        """out = X' vectors."""
        with gil:
            raise TypeError("this design has no data")

    cdef double column_dot(self, int column, const double* vector) noexcept nogil:
        """x' vector for one column x. Not for a design that has only a Gram matrix."""
        return 0

    cdef void column_add(self, int column, double scale, double* vector) noexcept nogil:
        """vector += scale x for one column x. Not for a design that has only a Gram matrix."""

    cdef int combine(self, const int* columns, int count, const double* values, double* out) except -1 nogil:
        """out = X[:, columns] values."""
        with gil:
            raise TypeError("this design has no data")

    cdef int dots(self, const int* columns, int count, const double* vector, double* out) except -1 nogil:
        """out = X[:, columns]' vector."""
        cdef int i
        for i in range(count - 1, -1, -1):  # after `combine`, the last are still in the cache
            out[i] = self.column_dot(columns[i], vector)
            self.tick(self.n_rows)
        return 0

    cdef int rough_dots(self, const int* columns, int count, const double* vector,
                        double* out) except -1 nogil:
        """As `dots`, for iterations that are checked afterwards: four digits will do."""
        return self.dots(columns, count, vector, out)

    cdef int dots_with(self, const int* columns, int count, const double* vectors, int n_vectors, double* out,
                       Py_ssize_t ld) except -1 nogil:
        """As `dots`, for several vectors that follow one another."""
        cdef Py_ssize_t i
        for i in range(n_vectors):
            self.dots(columns, count, vectors + i * self.n_rows, out + i * ld)
        return 0

    cdef int combinations(self, const int* columns, int count, const double* values, int n_vectors,
                          double* out) except -1 nogil:
        """As `combine`, for several vectors that follow one another."""
        cdef Py_ssize_t i
        for i in range(n_vectors):
            self.combine(columns, count, values + i * count, out + i * self.n_rows)
        return 0

    cdef double residual_dot(self, int column, const double* residual) noexcept nogil:
        """As `column_dot`, at the cost of the column's entries. The residual has one more value, at first
        0, in which `residual_add` may keep the centring that it puts off."""
        return self.column_dot(column, residual)

    cdef void residual_add(self, int column, double scale, double* residual) noexcept nogil:
        self.column_add(column, scale, residual)

    cdef double entries(self, const int* columns, int count) noexcept nogil:
        """The number that these columns store."""
        return <double>self.n_rows * count

    cdef int level_products(self, const int* columns, int count, const double* factors, int* is_level,
                            double* out) except -1 nogil:
        """Mark the levels of coded factors. Among those, set the lower triangle of X'VX, for a factor V by
        row and columns that are centred with it."""
        memset(is_level, 0, count * sizeof(int))
        return 0

    cdef bint level_shares(self, const int* columns, int count, double* shares) noexcept nogil:
        """Whether these are levels of one coded factor. If so, set each one's share of the rows' weight,
        or 0 if they are not centred."""
        return False

    cdef int subtract_columns(self, const double* start, const double* matrix, int length, int ld,
                              const int* columns, int count, const double* coefs, int n_points,
                              double* out) except -1 nogil:
        """out = start - matrix[:, columns] coefs."""
        cdef Py_ssize_t i, top, first, height, width
        if n_points == 1:
            memcpy(out, start, length * sizeof(double))
            return self.add_columns(matrix, length, ld, columns, count, coefs, -1, out)
        # The columns are gathered for BLAS in tiles of 256 x 64, which stay in cache.
        self.tile = <double*>self.fit(self.tile, 256 * 64 * sizeof(double))
        for top in range(0, length, 256):
            height = min(length - top, 256)
            for i in range(n_points):
                memcpy(out + top + i * length, start + top, height * sizeof(double))
            for first in range(0, count, 64):
                width = min(count - first, 64)
                for i in range(width):
                    memcpy(self.tile + i * height, matrix + top + <Py_ssize_t>columns[first + i] * ld,
                           height * sizeof(double))
                gemm(b"N", b"N", height, n_points, width, -1, self.tile, height, coefs + first, count,
                     1, out + top, length)
                self.tick(4.0 * height * width)
        return 0

    cdef int add_columns(self, const double* matrix, int length, int ld, const int* columns, int count,
                         const double* coefs, double sign, double* out) except -1 nogil:
        """out += sign matrix[:, columns] coefs."""
        cdef const double* four[4]
        cdef double scales[4]
        cdef Py_ssize_t i, j
        for i in range(0, count - 3, 4):
            for j in range(4):
                four[j], scales[j] = matrix + <Py_ssize_t>columns[i + j] * ld, sign * coefs[i + j]
            add_four(length, four, scales, out)
            self.tick(4.0 * length)
        for i in range(count - count % 4, count):
            axpy(length, sign * coefs[i], matrix + <Py_ssize_t>columns[i] * ld, out)
        return 0

    cdef int _resize_block(self, int size) except -1 nogil:
        cdef Py_ssize_t j
        cdef int ld = padded(max(size, min(size + size // 4, self.n_columns, MAX_GRAM_COLUMNS)))
        if size <= self.block_ld and self.block != NULL:
            return 0
        self.block = <double*>self.fit(self.block, sizeof(double) * ld * ld)
        for j in range(self.block_size - 1, 0, -1):
            memmove(self.block + j * ld, self.block + j * self.block_ld, self.block_size * sizeof(double))
        self.block_ld = ld
        return 0

    cdef void _keep_in_block(self, const int* columns, int count) noexcept nogil:
        """Drop all other columns from the block, and fill their places from its end."""
        cdef Py_ssize_t i, j, hole = 0, ld = self.block_ld
        cdef int size = 0
        cdef int* target = self._kept
        for i in range(self.block_size):
            target[i] = -1
        for i in range(count):
            j = self.block_position[columns[i]]
            if j >= 0:
                target[j] = j
                size += 1
        for i in range(self.block_size):
            if target[i] < 0:
                self.block_position[self.block_columns[i]] = -1
            elif i >= size:
                while target[hole] >= 0:
                    hole += 1
                target[i] = target[hole] = self.block_position[self.block_columns[i]] = hole
                self.block_columns[hole] = self.block_columns[i]
                memcpy(self.block + hole * ld, self.block + i * ld, self.block_size * sizeof(double))
        for j in range(size):
            for i in range(size, self.block_size):
                if target[i] >= 0:
                    self.block[target[i] + j * ld] = self.block[i + j * ld]
        self.block_size = size

    cdef void _mirror_block(self, int start, bint from_lower) noexcept nogil:
        """Make the block symmetric in its rows and columns from `start` on, in tiles that stay in cache."""
        cdef Py_ssize_t i, j, top, stop, ld = self.block_ld
        cdef double* block = self.block
        while start < self.block_size:
            stop = min(start + TILE, self.block_size)
            for top in range(0, stop, 64):
                if from_lower:
                    for j in range(start, stop):
                        for i in range(top, min(top + 64, j)):
                            block[i + j * ld] = block[j + i * ld]
                else:
                    for i in range(top, min(top + 64, stop)):
                        for j in range(max(start, i + 1), stop):
                            block[j + i * ld] = block[i + j * ld]
            start = stop

    cdef bint _in_block(self, const int* columns, int count) noexcept nogil:
        cdef int i
        for i in range(0 if self.complete else count):
            if self.block_position[columns[i]] < 0:
                return False
        return True
