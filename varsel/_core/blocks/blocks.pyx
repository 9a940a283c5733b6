"""The columns in blocks that are penalised as wholes, each in orthonormal coordinates of its own.

So a penalty sees only what a group adds to the fit, however its columns code that. A general group takes a
factorisation. The Gram matrix of a factor's levels, with the shares m, is G^-1 (I - q q') G^-1 for
q = sqrt(m) and G = diag(sqrt(1 - m)). So its coordinates need only a reflection, which costs O(levels).
"""
from libc.math cimport INFINITY, hypot, sqrt
from libc.string cimport memcpy, memset

import numpy as np

from varsel._core.paths.null_fit cimport NullFit
from varsel._core.support.blas cimport dot, eigen, factor_definite, norm, rescale, trsm_rows
from varsel._core.support.memory cimport Arena

cdef double DEPENDENT = 1e-12  # an eigenvalue of a group's correlations, over its width
cdef double INDEPENDENT = 1e4  # the trace of their inverse, over the width


cdef class Blocks(Arena):
    """`groups` has a number for each column. A forced column is a block alone, and one kept out is in none.

    A group's weight is the root of its rank times the mean of its penalty factors.
    """

    def __init__(self, NullFit start, const double[::1] penalty_factor, groups):
        cdef const int[::1] order = np.argsort(groups, kind="stable").astype(np.intc)
        cdef const Py_ssize_t[::1] sizes = np.bincount(groups)
        cdef Py_ssize_t i, size, place, first = 0, p = start.design.n_columns, widest = np.max(sizes)
        cdef int* columns = self.ints(p)
        cdef int* singles = self.ints(p)
        cdef double* room = self.doubles(3 * np.sum(sizes, where=np.asarray(sizes) > 1))
        cdef Levels* levels = <Levels*>self.fit(NULL, (p // 2) * sizeof(Levels))
        cdef Block* block
        cdef double factors
        cdef int j, width
        self.design, self.widest, self.items = start.design, widest, <Block*>self.fit(NULL, p * sizeof(Block))
        self._work = self.doubles(2 * widest)
        for i in range(sizes.shape[0]):
            size, width, factors = sizes[i], 0, 0
            for place in range(first, first + size):
                j = singles[place] = order[place]
                if start.weights[j] == 0 or (size == 1 and start.weights[j] < INFINITY):
                    self.items[self.n_blocks] = Block(1, 1, singles + place, start.weights[j],
                                                      start.ridge_weights[j], start.units[j], NULL, NULL, 1)
                    self.n_blocks += 1
                elif start.weights[j] < INFINITY:
                    columns[width], factors = j, factors + penalty_factor[j]
                    width += 1
            first += size
            if not width:
                continue
            block, factors = self.items + self.n_blocks, factors / width
            block[0] = Block(width, width, columns, 0, factors, min(factors, 1), NULL, NULL, INFINITY)
            if self.design.level_shares(columns, width, room):
                block.levels = levels
                self._whiten_levels(block, room)
                levels, room = levels + 1, room + 3 * width
            else:
                self._whiten(block, self.doubles(<Py_ssize_t>width * width))
            block.weight, columns = factors * sqrt(block.rank), columns + width
            self.n_blocks += 1

    cdef int _whiten(self, Block* block, double* matrix) except -1:
        """By the eigenvectors, so that dependent columns get the coefficients of least standardised norm."""
        cdef Py_ssize_t j, first = 0, width = block.width
        cdef double* values = <double*>self.fit(self._work, max(40, width) * width * sizeof(double))
        self._work = values
        self.design.gram(block.columns, width, block.columns, width, matrix, width)
        if self._whiten_independent(block, matrix):
            return self.design.tick(<double>width * width * width / 8)
        eigen(width, matrix, values, values + width, 39 * width)
        while values[first] <= DEPENDENT * width:
            first += 1
        for j in range(first, width):
            rescale(width, 1 / sqrt(values[j]), matrix + j * width)
        block.rank, block.transform = width - first, matrix + first * width
        self.stretch, block.gain = max(self.stretch, 1 / values[first]), sqrt(width / values[first])
        return self.design.tick(<double>width * width * width)

    cdef int _whiten_independent(self, Block* block, double* matrix) except -1:
        """By a Cholesky factor, which is several times as fast. If that fails, the matrix is as it was."""
        cdef Py_ssize_t j, width = block.width
        cdef double trace
        cdef double* factor = <double*>memcpy(self._work, matrix, width * width * sizeof(double))
        if not factor_definite(width, factor, width):
            return False
        memset(matrix, 0, width * width * sizeof(double))
        for j in range(width):
            matrix[j + j * width] = 1
        trsm_rows(width, width, factor, width, matrix, width)
        trace = dot(width * width, matrix, matrix)
        if not trace < INDEPENDENT * width:
            self.design.gram(block.columns, width, block.columns, width, matrix, width)
            return False
        block.transform, block.gain, self.stretch = matrix, sqrt(width * trace), max(self.stretch, trace)
        return True

    cdef void _whiten_levels(self, Block* block, double* room) noexcept:
        """`room` starts with their shares. If they cover all rows, the reflection turns q to the last axis,
        which is dropped, and v gives the least standardised norm. If not, it stretches along q."""
        cdef int i, width = block.width
        cdef double rest = 1
        cdef Levels* levels = block.levels
        levels[0] = Levels(room + width, room, room + 2 * width, 0)
        for i in range(width):
            rest, levels.gains[i] = rest - room[i], sqrt(1 - room[i])
            levels.axis[i] = sqrt(room[i])
        if rest > DEPENDENT * width + 1e-16 * self.design.n_rows:
            levels.bend, self.stretch = 1 / (sqrt(rest) + rest), max(self.stretch, 1 / rest)
            return
        for i in range(width):
            levels.null[i] = levels.gains[i] * levels.axis[i]
        rescale(width, 1 / norm(width, levels.null), levels.null)
        levels.axis[width - 1] += norm(width, levels.axis)
        block.rank, levels.bend = width - 1, -2 / dot(width, levels.axis, levels.axis)

    def leaders(self):
        """The first column of each."""
        return np.array([self.items[b].columns[0] for b in range(self.n_blocks)], np.intp)

    def ranks(self):
        return np.array([self.items[b].rank for b in range(self.n_blocks)], np.intp)

    def scores(self, const double[:, ::1] residuals):
        """For residuals as outputs x rows: each block's correlation over its weight; 0 if forced."""
        cdef double[::1] sizes = np.zeros(self.n_blocks + 1)
        cdef double[::1] correlations = np.empty(residuals.shape[0] * self.design.n_columns)
        cdef int b
        with nogil:
            self.design.correlate(&residuals[0, 0], residuals.shape[0], &correlations[0])
            self.measure(&correlations[0], residuals.shape[0], &sizes[0])
            for b in range(self.n_blocks):
                sizes[b] = sizes[b] / self.items[b].weight if self.items[b].weight else 0
        return sizes.base[:self.n_blocks]

    cdef void measure(self, double* by_output, int n_outputs, double* sizes) noexcept nogil:
        """The norm of each block's correlations in its own coordinates. It spoils the columns'."""
        cdef Py_ssize_t b
        cdef double unit = self.design.y_norm or 1  # keeps the squares in range
        rescale(self.design.n_columns * n_outputs, 1 / unit, by_output)
        for b in range(self.n_blocks):
            sizes[b] = unit * self._size(self.items + b, by_output, n_outputs)

    cdef int measure_near(self, const double* residuals, int n_outputs, double level, const int* skipped,
                          double* by_output, double* sizes) except -1 nogil:
        """As `measure`, from the screen. A size is exact if it may exceed `level` times its weight, and its
        block is not `skipped`. The level 0 stands for the highest that any block reaches."""
        cdef Py_ssize_t b, c, i, n = self.design.n_rows, p = self.design.n_columns
        cdef const Block* block
        cdef double error = 0, unit = self.design.y_norm or 1
        self.design.screen.set_vectors(residuals, n_outputs)
        for c in range(n_outputs):
            error = hypot(error, self.design.estimate(c, by_output + c * p))
        self.measure(by_output, n_outputs, sizes)
        for b in range(0 if level else self.n_blocks):
            if self.items[b].weight:
                level = max(level, (sizes[b] - self.items[b].gain * error) / self.items[b].weight)
        for b in range(self.n_blocks):
            block = self.items + b
            if not skipped[b] and sizes[b] + block.gain * error >= level * block.weight:
                for c in range(n_outputs):
                    for i in range(block.width):
                        by_output[block.columns[i] + c * p] = (
                            self.design.column_dot(block.columns[i], residuals + c * n) / unit)
                sizes[b] = unit * self._size(block, by_output, n_outputs)
                self.design.tick(<double>n * n_outputs * block.width)
        return 0

    cdef double _size(self, const Block* block, const double* by_output, int n_outputs) noexcept nogil:
        cdef Py_ssize_t c, i, p = self.design.n_columns
        cdef double* coordinates = self._work + self.widest
        cdef double total = 0
        for c in range(n_outputs):
            if not (block.transform or block.levels):
                total += by_output[block.columns[0] + c * p] * by_output[block.columns[0] + c * p]
                continue
            for i in range(block.width):
                self._work[i] = by_output[block.columns[i] + c * p]
            to_coordinates(block, self._work, 1, coordinates, 1)
            for i in range(block.rank):
                total += coordinates[i] * coordinates[i]
        return sqrt(total)


cdef void to_columns(const Block* block, int k, const double* coordinates, double* out) noexcept nogil:
    """Both hold k outputs for each coordinate, or column, in turn."""
    cdef Py_ssize_t i, j, c
    cdef const Levels* levels = block.levels
    cdef double along, excess
    for c in range(k if levels else 0):
        along = excess = 0
        for j in range(block.rank):
            along += levels.axis[j] * coordinates[j * k + c]
        for i in range(block.width):
            out[i * k + c] = levels.gains[i] * (
                (coordinates[i * k + c] if i < block.rank else 0) + levels.bend * along * levels.axis[i])
            excess += levels.null[i] * out[i * k + c]
        for i in range(block.width):
            out[i * k + c] -= excess * levels.null[i]
    for i in range(0 if levels else block.width):
        for c in range(k):
            out[i * k + c] = 0 if block.transform else coordinates[c]
            for j in range(block.rank if block.transform else 0):
                out[i * k + c] += block.transform[i + j * block.width] * coordinates[j * k + c]


cdef void to_coordinates(const Block* block, const double* products, Py_ssize_t stride, double* out,
                         Py_ssize_t out_stride) noexcept nogil:
    """The transpose: from a vector's products with the columns, which are orthogonal to v, to those with the
    coordinates."""
    cdef Py_ssize_t i, j
    cdef const Levels* levels = block.levels
    cdef double total = 0
    if levels:
        for i in range(block.width):
            total += levels.axis[i] * levels.gains[i] * products[i * stride]
        for j in range(block.rank):
            out[j * out_stride] = (levels.gains[j] * products[j * stride]
                                   + levels.bend * total * levels.axis[j])
        return
    for j in range(block.rank):
        total = 0 if block.transform else products[0]
        for i in range(block.width if block.transform else 0):
            total += block.transform[i + j * block.width] * products[i * stride]
        out[j * out_stride] = total
