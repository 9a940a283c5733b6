"""The design back end for numbers beside factors, of which it keeps one integer a row.

A level with the share m of the weight has the column (d - m) / sqrt(m (1 - m)), for its 0/1 dummy d. Products
with all levels of a factor are one bin count over the rows, and a combination of them is one gather.
"""
from libc.math cimport sqrt
from libc.string cimport memset

import numpy as np

from varsel._core.designs.dense cimport DenseDesign
from varsel._core.designs.design cimport Design
from varsel._core.support.blas cimport dot

cdef double SMALL_GRAM = 256 * 256

# Some columns, sorted into numbers and levels.
ctypedef struct Choice:
    int n_numbers, n_factors
    int* numbers  # their columns in the dense part
    int* places  # of those in the list
    int* factors
    int* is_chosen  # by factor
    int* level_places  # by column: its place in the list, counted from 1; or 0


cdef class CodedDesign(Design):
    """By column, `factors` has its factor's column in `codes` and `levels` its code there.

    A column with the factor -1 is the next of `numbers`, and one with the level -1 is zero.
    """
    cdef DenseDesign numbers
    cdef CodedDesign original  # which owns the data, if this one is for a thread
    cdef int n_factors
    cdef double stored  # values
    cdef double unit  # the least weight. Sums in that unit are exact if the weights are counts.
    cdef int** codes  # by factor and row: the column of its level; or n_columns, if that has none
    cdef Choice left, right

    # By column, and one more.
    cdef int* factors
    cdef int* sources  # in the dense part
    cdef double* per_scale
    cdef double* _values  # all zero between calls
    cdef double* _sums
    cdef double* _tile

    def __init__(self, const double[:, :] numbers, const int[::1, :] codes, const Py_ssize_t[::1] factors,
                 const Py_ssize_t[::1] levels, const double[:] y, const double[:] weights,
                 bint fit_intercept):
        cdef DenseDesign dense = DenseDesign(numbers, y, weights, fit_intercept, True)
        cdef Py_ssize_t j, f, p = factors.shape[0], n = dense.n_rows, n_numbers = 0
        self.allocate(n, p)
        self.numbers, self.is_coded, self.n_factors = dense, True, codes.shape[1]
        self.max_rank, self.y_mean, self.y_norm = dense.max_rank, dense.y_mean, dense.y_norm
        self.y, self.root_weights = dense.y, dense.root_weights
        self.factors, self.sources, self.per_scale = self.ints(p), self.ints(p), self.doubles(p)
        self.codes = <int**>self.fit(NULL, self.n_factors * sizeof(int*))
        self._make_work_space()
        self.stored = <double>n * dense.n_columns
        with nogil:
            dense.load_all()
            self.unit = 1
            for j in range(n):
                self.unit = min(self.unit, max(dense.weights[j], 1e-100))
            for j in range(p):
                self.factors[j] = factors[j]
                if factors[j] < 0:
                    self.sources[j], self.means[j] = n_numbers, dense.means[n_numbers]
                    self.scales[j] = dense.scales[n_numbers]
                    n_numbers += 1
        for f in range(self.n_factors):
            own = np.flatnonzero(np.asarray(factors) == f)
            self.codes[f] = NULL
            if len(own):
                self._read_factor(f, codes[:, f], own, np.asarray(levels)[own])
        with nogil:
            for j in range(p):
                if factors[j] >= 0:
                    self._scale_level(j, fit_intercept)
            self.correlate(self.y, 1, self.xty)

    def for_thread(self):
        cdef CodedDesign twin = CodedDesign.__new__(CodedDesign)
        twin.allocate(self.n_rows, self.n_columns)
        twin.original, twin.numbers, twin.is_coded = self, self.numbers.for_thread(), True
        twin.max_rank, twin.y_mean, twin.y_norm = self.max_rank, self.y_mean, self.y_norm
        twin.means, twin.scales, twin.xty, twin.y = self.means, self.scales, self.xty, self.y
        twin.root_weights, twin.stored, twin.unit = self.root_weights, self.stored, self.unit
        twin.n_factors, twin.codes, twin.factors = self.n_factors, self.codes, self.factors
        twin.sources, twin.per_scale = self.sources, self.per_scale
        twin._make_work_space()
        return twin

    cdef int _make_work_space(self) except -1:
        self._values, self._sums = self.doubles(self.n_columns + 1), self.doubles(self.n_columns + 1)
        self.left, self.right = self._new_choice(), self._new_choice()
        return 0

    cdef Choice _new_choice(self) except *:
        cdef int k = self.numbers.n_columns
        return Choice(0, 0, self.ints(k), self.ints(k), self.ints(self.n_factors), self.ints(self.n_factors),
                      self.ints(self.n_columns + 1))

    cdef int _read_factor(self, int factor, const int[:] codes, own, levels) except -1:
        """Leave each level's weight in `_sums`, and count its rows in `sources`."""
        columns = np.full(max(np.max(codes), levels.max()) + 2, self.n_columns, np.intc)
        columns[levels] = own  # the last entry takes the columns that are zero
        cdef const int[::1] column_of = columns
        cdef int i, j
        self.codes[factor], self.stored = self.ints(self.n_rows), self.stored + self.n_rows
        with nogil:
            for i in range(self.n_rows):
                j = self.codes[factor][i] = column_of[codes[self.numbers.rows[i]]]
                self._sums[j] += self.numbers.weights[i] / self.unit
                if j < self.n_columns:
                    self.sources[j] += 1
            return self.tick(4.0 * self.n_rows)

    cdef void _scale_level(self, int column, bint centred) noexcept nogil:
        cdef double share = 1 if self.sources[column] == self.n_rows else self._sums[column] * self.unit
        self.means[column] = share if centred else 0
        self.scales[column] = sqrt(max(share * (1 - self.means[column]), 0))
        self.per_scale[column] = 1 / self.scales[column] if self.scales[column] else 0

    cdef void _choose(self, Choice* choice, const int* columns, int count) noexcept nogil:
        cdef int i, factor
        choice.n_numbers = choice.n_factors = 0
        for i in range(count):
            factor = self.factors[columns[i]]
            if factor < 0:
                choice.numbers[choice.n_numbers] = self.sources[columns[i]]
                choice.places[choice.n_numbers] = i
                choice.n_numbers += 1
            elif not choice.is_chosen[factor]:
                choice.factors[choice.n_factors], choice.is_chosen[factor] = factor, True
                choice.n_factors += 1
        for i in range(choice.n_factors):
            choice.is_chosen[choice.factors[i]] = False

    cdef void _count_bins(self, int factor, const double* vector, double* sums) noexcept nogil:
        """Add to each level's sum its dummy's product with the vector."""
        cdef int i, p = self.n_columns
        cdef const int* codes = self.codes[factor]
        cdef const double* roots = self.root_weights
        for i in range(self.n_rows):
            if codes[i] < p:
                sums[codes[i]] += roots[i] * vector[i]

    cdef int _level_dots(self, const Choice* choice, const int* columns, int count, const double* vector,
                         double* out, Py_ssize_t stride) except -1 nogil:
        """The products of the levels among these columns with the vector."""
        cdef Py_ssize_t i, j
        if not choice.n_factors:
            return 0
        cdef double total = dot(self.n_rows, self.root_weights, vector)
        for i in range(count):
            self._sums[columns[i]] = 0
        for i in range(choice.n_factors):
            self._count_bins(choice.factors[i], vector, self._sums)
        for i in range(count):
            j = columns[i]
            if self.factors[j] >= 0:
                out[i * stride] = (self._sums[j] - self.means[j] * total) * self.per_scale[j]
        return self.tick(2.0 * self.n_rows * choice.n_factors + count)

    cdef int dots(self, const int* columns, int count, const double* vector, double* out) except -1 nogil:
        cdef int i
        self._choose(&self.left, columns, count)
        for i in range(self.left.n_numbers - 1, -1, -1):
            out[self.left.places[i]] = self.numbers.column_dot(self.left.numbers[i], vector)
            self.tick(self.n_rows)
        return self._level_dots(&self.left, columns, count, vector, out, 1)

    cdef int correlate(self, const double* vectors, int n_vectors, double* out) except -1 nogil:
        """It needs no work space, so that threads may correlate a vector each."""
        cdef Py_ssize_t j, k, p = self.n_columns
        cdef const double* vector
        cdef double* products
        cdef double total
        for k in range(n_vectors):
            vector, products = vectors + k * self.n_rows, out + k * p
            total = dot(self.n_rows, self.root_weights, vector)
            memset(products, 0, p * sizeof(double))
            for j in range(self.n_factors):
                if self.codes[j]:
                    self._count_bins(j, vector, products)
            for j in range(p):
                if self.factors[j] < 0:
                    products[j] = self.numbers.column_dot(self.sources[j], vector)
                else:
                    products[j] = (products[j] - self.means[j] * total) * self.per_scale[j]
            self.tick(self.stored + p)
        return 0

    cdef int combine(self, const int* columns, int count, const double* values, double* out) except -1 nogil:
        cdef int i, j, f
        cdef double shift = 0
        cdef const int* codes
        self._choose(&self.left, columns, count)
        for i in range(self.left.n_numbers):
            self._sums[i] = values[self.left.places[i]]
        self.numbers.combine(self.left.numbers, self.left.n_numbers, self._sums, out)
        for i in range(count):
            j = columns[i]
            self._values[j] = values[i] * self.per_scale[j]
            shift += self._values[j] * self.means[j]
        for f in range(self.left.n_factors):
            codes = self.codes[self.left.factors[f]]
            for i in range(self.n_rows):
                out[i] += self.root_weights[i] * (self._values[codes[i]] - shift)
            shift = 0
        for i in range(count):
            self._values[columns[i]] = 0
        return self.tick(2.0 * self.n_rows * self.left.n_factors + count)

    cdef double column_dot(self, int column, const double* vector) noexcept nogil:
        cdef int i
        cdef double total = 0
        if self.factors[column] < 0:
            return self.numbers.column_dot(self.sources[column], vector)
        cdef const int* codes = self.codes[self.factors[column]]
        for i in range(self.n_rows):
            total += self.root_weights[i] * vector[i] * ((codes[i] == column) - self.means[column])
        return total * self.per_scale[column]

    cdef void column_add(self, int column, double scale, double* vector) noexcept nogil:
        cdef int i
        if self.factors[column] < 0:
            self.numbers.column_add(self.sources[column], scale, vector)
            return
        cdef const int* codes = self.codes[self.factors[column]]
        cdef double mean = self.means[column]
        scale *= self.per_scale[column]
        for i in range(self.n_rows):
            vector[i] += scale * self.root_weights[i] * ((codes[i] == column) - mean)

    cdef int products(self, const int* rows, int n_rows, const int* columns, int count,
                      double* out, int ld) except -1 nogil:
        cdef Py_ssize_t i, j, height, n = self.n_rows
        cdef bint is_symmetric = rows == columns and n_rows == count
        cdef Choice* left = &self.left
        cdef Choice* right = &self.right
        self._choose(left, rows, n_rows)
        self._choose(right, columns, count)
        if left.n_factors and right.n_factors:
            self._cross_levels(rows, n_rows, columns, count, out, ld, is_symmetric)
        height = max(left.n_numbers, 1)
        self._tile = <double*>self.fit(self._tile, height * right.n_numbers * sizeof(double))
        self.numbers.products(left.numbers, left.n_numbers, right.numbers, right.n_numbers, self._tile,
                              height)
        for j in range(right.n_numbers):
            for i in range(left.n_numbers):
                out[left.places[i] + right.places[j] * <Py_ssize_t>ld] = self._tile[i + j * height]
            self._level_dots(left, rows, n_rows, self.numbers.x + right.numbers[j] * n,
                             out + right.places[j] * <Py_ssize_t>ld, 1)
        for i in range(left.n_numbers if right.n_factors else 0):
            for j in range(count if is_symmetric else 0):
                out[left.places[i] + j * ld] = out[j + left.places[i] * <Py_ssize_t>ld]
            if not is_symmetric:
                self._level_dots(right, columns, count, self.numbers.x + left.numbers[i] * n,
                                 out + left.places[i], ld)
        return 0

    cdef int _cross_levels(self, const int* rows, int n_rows, const int* columns, int count, double* out,
                           Py_ssize_t ld, bint is_symmetric) except -1 nogil:
        """The products of levels with levels, from their tables of counts. It spoils the others."""
        cdef Py_ssize_t i, j, a, b
        self._count_pairs(rows, n_rows, columns, count, NULL, out, ld, is_symmetric)
        for j in range(count):
            b = columns[j]
            for i in range(j if is_symmetric else 0, n_rows):
                a = rows[i]
                out[i + j * ld] = self.scales[a] > 0 if a == b else self.per_scale[a] * self.per_scale[b] * (
                    self.unit * (out[i + j * ld] + (out[j + i * ld] if is_symmetric else 0))
                    - self.means[a] * self.means[b])
                if is_symmetric:
                    out[j + i * ld] = out[i + j * ld]
            self.tick(2.0 * n_rows)
        return 0

    cdef int level_products(self, const int* columns, int count, const double* factors, int* is_level,
                            double* out) except -1 nogil:
        cdef Py_ssize_t i, j, a, b, ld = count
        cdef double pairs, total = 0
        cdef double* sums = <double*>memset(self._sums, 0, (self.n_columns + 1) * sizeof(double))
        self._choose(&self.left, columns, count)
        self._choose(&self.right, columns, count)
        self._count_pairs(columns, count, columns, count, factors, out, ld, True)
        for i in range(self.n_rows):
            total += self.numbers.weights[i] * factors[i]
            for a in range(self.left.n_factors):
                sums[self.codes[self.left.factors[a]][i]] += self.numbers.weights[i] * factors[i]
        for j in range(count):
            b, is_level[j] = columns[j], self.factors[columns[j]] >= 0
            for i in range(j, count if is_level[j] else j):
                a = columns[i]
                pairs = sums[a] if a == b else self.unit * (out[i + j * ld] + out[j + i * ld])
                out[i + j * ld] = self.per_scale[a] * self.per_scale[b] * (pairs - sums[a] * sums[b] / total)
        return self.tick(2.0 * self.n_rows * self.left.n_factors + ld * ld)

    cdef int _count_pairs(self, const int* rows, int n_rows, const int* columns, int count,
                          const double* factors, double* out, Py_ssize_t ld, bint once) except -1 nogil:
        """The weight, times any factors, that each two levels of different factors share."""
        cdef Py_ssize_t i, j, a, b, row, column
        cdef double per_unit = 1 / self.unit
        cdef int* downs = self.left.level_places
        cdef int* acrosses = self.right.level_places
        cdef const int* first
        cdef const int* second
        memset(downs, 0, self.n_columns * sizeof(int))
        memset(acrosses, 0, self.n_columns * sizeof(int))
        for i in range(n_rows):
            downs[rows[i]] = i + 1
        for j in range(count):
            acrosses[columns[j]] = j + 1
            memset(out + j * ld, 0, n_rows * sizeof(double))
        for a in range(self.left.n_factors):
            for b in range(a if once else self.right.n_factors):
                first, second = self.codes[self.left.factors[a]], self.codes[self.right.factors[b]]
                for i in range(self.n_rows if first != second else 0):
                    row, column = downs[first[i]], acrosses[second[i]]
                    if row and column:
                        out[row - 1 + (column - 1) * ld] += self.numbers.weights[i] * per_unit * (
                            factors[i] if factors else 1)
                self.tick(3.0 * self.n_rows)
        return 0

    cdef int all_products(self, double* out, int ld) except -1 nogil:
        cdef int j, p = self.n_columns
        cdef int* columns = self.ints(p)
        for j in range(p):
            columns[j] = j
        self.products(columns, p, columns, p, out, ld)
        for j in range(p):
            memset(out + j * <Py_ssize_t>ld, 0, j * sizeof(double))
        return 0

    cdef int consider_gram(self) except -1 nogil:
        """With many levels, a pass over X'X takes longer than one over the data."""
        if <double>self.n_columns * self.n_columns <= max(self.stored, SMALL_GRAM):
            Design.consider_gram(self)
        return 0

    cdef bint suits_gram(self, const int* columns, int count) noexcept nogil:
        """A single level costs as much as a dense column, so sweeps over the rows gain nothing."""
        return count <= 700 or count <= 2.0 * self.n_rows

    cdef double entries(self, const int* columns, int count) noexcept nogil:
        self._choose(&self.right, columns, count)
        return <double>self.n_rows * (self.right.n_numbers + self.right.n_factors)

    cdef bint level_shares(self, const int* columns, int count, double* shares) noexcept nogil:
        cdef int i
        for i in range(count):
            if self.factors[columns[i]] < 0 or self.factors[columns[i]] != self.factors[columns[0]]:
                return False
            shares[i] = self.means[columns[i]]
        return True
