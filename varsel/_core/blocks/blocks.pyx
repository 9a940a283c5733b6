"""The columns in blocks that are penalised as wholes, each in orthonormal coordinates of its own.

So a penalty sees only what a group adds to the fit, however its columns code that.
"""
from libc.math cimport INFINITY, sqrt

import numpy as np

from varsel._core.designs.design cimport Design
from varsel._core.paths.start cimport Start
from varsel._core.support.blas cimport eigen, rescale
from varsel._core.support.memory cimport Arena

cdef double DEPENDENT = 1e-12  # an eigenvalue of a group's correlations, over its width


cdef class Blocks(Arena):
    """`groups` has a number for each column. A forced column is a block alone, and one kept out is in none.

    A group's weight is the root of its rank times the mean of its penalty factors.
    """

    def __init__(self, Start start, const double[::1] penalty_factor, groups):
        cdef const int[::1] order = np.argsort(groups, kind="stable").astype(np.intc)
        cdef const Py_ssize_t[::1] sizes = np.bincount(groups)
        cdef Py_ssize_t i, size, place, first = 0, p = start.design.n_columns, widest = np.max(sizes)
        cdef int* columns = self.ints(p)
        cdef int* singles = self.ints(p)
        cdef double* transforms = self.doubles(np.dot(sizes, sizes))
        cdef double* work = self.doubles(40 * widest)
        cdef double factors
        cdef int j, width
        self.design, self.widest, self.items = start.design, widest, <Block*>self.fit(NULL, p * sizeof(Block))
        for i in range(sizes.shape[0]):
            size, width, factors = sizes[i], 0, 0
            for place in range(first, first + size):
                j = singles[place] = order[place]
                if start.weights[j] == 0 or (size == 1 and start.weights[j] < INFINITY):
                    self.items[self.n_blocks] = Block(1, 1, singles + place, NULL, start.weights[j],
                                                      start.ridge_weights[j], start.units[j])
                    self.n_blocks += 1
                elif start.weights[j] < INFINITY:
                    columns[width], factors = j, factors + penalty_factor[j]
                    width += 1
            first += size
            if width:
                self.items[self.n_blocks] = whitened(self.design, columns, width, factors / width,
                                                     transforms, work)
                self.stretch = max(self.stretch, 1 / work[width - self.items[self.n_blocks].rank])
                self.n_blocks += 1
                columns, transforms = columns + width, transforms + <Py_ssize_t>width * width

    def leaders(self):
        """The first column of each."""
        return np.array([self.items[b].columns[0] for b in range(self.n_blocks)], np.intp)

    def ranks(self):
        return np.array([self.items[b].rank for b in range(self.n_blocks)], np.intp)

    def pulls(self, const double[:, ::1] residuals):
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
        cdef Py_ssize_t b, c, i, j, p = self.design.n_columns
        cdef const double* correlations
        cdef const Block* block
        cdef double pull, total, unit = self.design.y_norm or 1  # keeps the squares in range
        rescale(p * n_outputs, 1 / unit, by_output)
        for b in range(self.n_blocks):
            block, total = self.items + b, 0
            for c in range(n_outputs):
                correlations = by_output + c * p
                for j in range(block.rank):
                    pull = 0 if block.transform else correlations[block.columns[0]]
                    for i in range(block.width if block.transform else 0):
                        pull += block.transform[i + j * block.width] * correlations[block.columns[i]]
                    total += pull * pull
            sizes[b] = unit * sqrt(total)


cdef Block whitened(Design design, int* columns, int width, double factor, double* matrix,
                    double* work) except *:
    """By the eigenvectors, so that dependent columns get the coefficients of least standardised norm.

    `work` is left with the eigenvalues.
    """
    cdef Py_ssize_t j, first = 0
    design.gram(columns, width, columns, width, matrix, width)
    eigen(width, matrix, work, work + width, 39 * width)
    while work[first] <= DEPENDENT * width:
        first += 1
    for j in range(first, width):
        rescale(width, 1 / sqrt(work[j]), matrix + j * width)
    design.tick(<double>width * width * width)
    return Block(width, width - first, columns, matrix + first * width, factor * sqrt(width - first), factor,
                 min(factor, 1))
