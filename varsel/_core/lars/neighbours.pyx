"""Forward selection for many columns of X at once, each as the response for the others.

They step together, so that one product with X serves a whole batch.
"""
from libc.math cimport fabs, log

import numpy as np

from varsel._core.designs.design cimport Design
from varsel._core.factors.cholesky cimport Cholesky
from varsel._core.support.blas cimport dot, largest_size
from varsel._core.support.memory cimport Arena

cdef enum:
    BATCH = 32

cdef double EXACT = 1e-13  # of a column's variance

ctypedef struct Progress:
    int target, kept
    double least  # the extended BIC at `kept` steps
    double price


cdef class Neighbours(Arena):
    """`n` is the sample size. A column's neighbours lie outside its own group."""
    cdef Design design
    cdef const Py_ssize_t[::1] groups
    cdef int most, n_varying
    cdef double n
    cdef list factors
    cdef void* _factors[BATCH]
    cdef Progress progress[BATCH]
    cdef double* coefs
    cdef double* residuals
    cdef double* correlations

    def __init__(self, Design design, const Py_ssize_t[::1] groups, int most, double n):
        self.design, self.groups, self.most, self.n = design, groups, min(most, design.max_rank), n
        self.n_varying, self.factors = np.count_nonzero(design.column_scales()), []
        self.coefs = self.doubles(BATCH * (most + 1))
        self.residuals = self.doubles(BATCH * <Py_ssize_t>design.n_rows)
        self.correlations = self.doubles(BATCH * <Py_ssize_t>design.n_columns)

    def of(self, const Py_ssize_t[::1] targets):
        """For each, the columns in their order of entry, and how many of them the extended BIC keeps.

        It keeps only what is beyond doubt. Where it keeps k > 0, weaker ties remain, and they
        add up: with k alone, or the lasso's columns, the level fails on gene expression. So 2k + 1 count.
        """
        cdef Py_ssize_t first, i, count
        cdef Cholesky factor
        while len(self.factors) < min(targets.shape[0], BATCH):
            factor = Cholesky(self.design, min(self.most + 2, 64))
            self._factors[len(self.factors)] = <void*>factor
            self.factors.append(factor)
        found = []
        for first in range(0, targets.shape[0], 32):
            count = min(targets.shape[0] - first, BATCH)
            with nogil:
                self._run(&targets[first], count)
            for i in range(count):
                factor = self.factors[i]
                size = min(2 * self.progress[i].kept + 1, factor.size) if self.progress[i].kept else 0
                found.append(([factor.columns[j] for j in range(size)], self.progress[i].kept))
        return found

    cdef int _run(self, const Py_ssize_t* targets, int count) except -1 nogil:
        cdef int live[BATCH]
        cdef int i, n_live = 0, n_left
        for i in range(count):
            self._begin(<Cholesky>self._factors[i], i, targets[i])
            live[n_live] = i
            n_live += self.design.scales[targets[i]] > 0 and self.most > 0
        while n_live:
            self.design.consider_gram()
            for i in range(n_live):
                self._leave_residual(<Cholesky>self._factors[live[i]], live[i], i)
            if not self.design.complete:
                self.design.correlate(self.residuals, n_live, self.correlations)
                self.design.flops_without_gram += 2.0 * self.design.n_rows * self.design.n_columns * n_live
            n_left = 0
            for i in range(n_live):
                live[n_left] = live[i]
                n_left += self._step(<Cholesky>self._factors[live[i]], live[i],
                                     self.correlations + <Py_ssize_t>i * self.design.n_columns)
            n_live = n_left
        return 0

    cdef void _begin(self, Cholesky factor, int place, int target) noexcept nogil:
        factor.size, self.progress[place] = 0, Progress(target, 0, 0, 0)

    cdef int _leave_residual(self, Cholesky factor, int place, Py_ssize_t slot) except -1 nogil:
        """With its sign reversed; or, if X'X is at hand, its correlations."""
        cdef double* coefs = self.coefs + place * (self.most + 1)
        cdef int k = factor.size
        factor.columns[k], coefs[k] = self.progress[place].target, -1
        if self.design.complete:
            return self.design.gram_times(factor.columns, k + 1, coefs,
                                          self.correlations + slot * self.design.n_columns)
        return self.design.combine(factor.columns, k + 1, coefs, self.residuals + slot * self.design.n_rows)

    cdef int _step(self, Cholesky factor, int place, double* correlations) except -1 nogil:
        """Returns whether another should follow."""
        cdef Progress* progress = self.progress + place
        cdef double* coefs = self.coefs + place * (self.most + 1)
        cdef int j, p = self.design.n_columns
        cdef double size
        correlations[progress.target] = 0
        while True:
            size, j = largest_size(p, correlations), 0
            if size <= EXACT:
                return False
            while fabs(correlations[j]) < size - EXACT:  # of copies, the first
                j += 1
            if self.groups[j] != self.groups[progress.target]:
                self.design.gram(factor.columns, factor.size, &j, 1, factor.row, 1)
                factor.forward(factor.row)
                if not factor.is_dependent(j):
                    break
            correlations[j] = 0
            self.design.tick(p)
        factor.append(j)
        self.design.gram(factor.columns, factor.size, &progress.target, 1, coefs, 1)
        factor.forward(coefs)
        size = max(1 - dot(factor.size, coefs, coefs), EXACT)
        factor.backward(coefs)
        progress.price += log(self.n) + 2 * log((self.n_varying + 1.0 - factor.size) / factor.size)
        if self.n * log(size) + progress.price < progress.least:
            progress.kept, progress.least = factor.size, self.n * log(size) + progress.price
        return size > EXACT and factor.size < min(self.most, 2 * progress.kept + 3)
