"""Maximum likelihood on given columns, by Newton's method."""
from libc.math cimport fabs
from libc.string cimport memcpy

import numpy as np

from varsel._core.blocks.active_design cimport CodedActiveDesign, DenseActiveDesign
from varsel._core.blocks.blocks cimport Block
from varsel._core.losses.loss cimport Loss
from varsel._core.support.blas cimport axpy, dot, factor_definite, trsv
from varsel._core.support.memory cimport Arena

cdef double DAMPING = 1e-11  # of the mean variance; dependent columns then get the steps of least norm
cdef int MAX_STEPS = 60


cdef class Refit(Arena):
    def __init__(self, Loss loss):
        cdef int j, p = loss.design.n_columns
        cdef int* columns = self.ints(p)
        cdef bint stays_coded = loss.design.is_coded and loss.has_irls_hessian
        self.loss, self.is_kept = loss, self.ints(p)
        self.active = CodedActiveDesign(loss) if stays_coded else DenseActiveDesign(loss)
        self.ridge_weights = np.empty(0)
        self.blocks = <Block*>self.fit(NULL, p * sizeof(Block))
        for j in range(p):
            columns[j], self.blocks[j] = j, Block(1, 1, columns + j, 0, 0, 1, NULL, NULL, 1)

    def weigh_ridge(self, const double[::1] weights):
        """For fits of one size: what multiplies each coefficient's square."""
        self.ridge_weights = weights

    def solve(self, const Py_ssize_t[::1] columns, double[:, ::1] coefs, double ridge):
        """Minimise the loss + ridge |coefs|^2 / 2 from `coefs`, which are columns x outputs and standardised.

        Returns False if there is no finite minimum. Otherwise the loss is left at it.
        """
        cdef const int[::1] narrow = np.asarray(columns, np.intc)
        cdef bint is_finite
        with nogil:
            is_finite = self.minimise(&narrow[0], narrow.shape[0], &coefs[0, 0], ridge)
        return is_finite

    def hessian(self):
        """Of the loss alone, at the last fit."""
        cdef int size = self.active.rank * self.active.n_outputs
        cdef double[::1, :] lower = np.zeros((size, size), order="F")
        with nogil:
            self.active.hessian(&lower[0, 0])
        return np.tril(lower.base) + np.tril(lower.base, -1).T

    cdef int minimise(self, const int* columns, int count, double* coefs, double ridge) except -1 nogil:
        cdef int i, shared = 0
        while shared < min(count, self.active.size) and self.active.columns[shared] == columns[shared]:
            shared += 1
        for i in range(self.active.size):
            self.is_kept[i] = i < shared
        self.active.keep(self.is_kept)
        for i in range(shared, count):
            self.active.add(self.blocks + columns[i])
        return self._newton(coefs, ridge)

    cdef int _newton(self, double* coefs, double ridge) except -1 nogil:
        cdef Py_ssize_t i, number, size = self.active.rank * self.active.n_outputs
        cdef double rounding, allowed, length, change, gain, value = self._objective(coefs, ridge, &rounding)
        cdef bint is_linear = self.loss.irls_weights == NULL and self.loss.n_outputs == 1
        cdef double damping = DAMPING * self.loss.mean_irls_weight
        self.factor = <double*>self.fit(self.factor, size * size * sizeof(double))
        self.work = <double*>self.fit(self.work, 3 * size * sizeof(double))
        cdef double* scores = self.work
        cdef double* step = scores + size
        cdef double* before = step + size
        for number in range(MAX_STEPS if size else 0):
            self.active.scores(scores)
            for i in range(size):
                scores[i] -= self._ridge_of(i, ridge) * coefs[i]
            if not self._factor(size, ridge, damping):
                return False
            memcpy(step, scores, size * sizeof(double))
            trsv(b"N", size, self.factor, size, step)
            trsv(b"T", size, self.factor, size, step)
            if is_linear:  # the second step takes out the damping
                axpy(size, 1, step, coefs)
                self._objective(coefs, ridge, &rounding)
                if number:
                    return True
                continue
            change, gain = self._largest_change(step), dot(size, step, scores)
            # Under separation each step moves some rows as far as the last, and gains ever less.
            if change > 0.5 and gain < 1e3 * damping and not ridge:
                return False
            memcpy(before, coefs, size * sizeof(double))
            allowed, length = value + rounding, min(1, 30 / change)
            while length > 1e-10:
                memcpy(coefs, before, size * sizeof(double))
                axpy(size, length, step, coefs)
                value, length = self._objective(coefs, ridge, &rounding), length / 2
                if value <= allowed:
                    break
            if change < 1e-5 or (number and gain < 1e-6 * damping):
                return True
        return size == 0

    cdef double _ridge_of(self, Py_ssize_t i, double ridge) noexcept nogil:
        return ridge * self.ridge_weights[i] if i < self.ridge_weights.shape[0] else ridge

    cdef int _factor(self, Py_ssize_t size, double ridge, double damping) except -1 nogil:
        cdef Py_ssize_t i
        self.active.hessian(self.factor)
        for i in range(size):
            self.factor[i + i * size] += self._ridge_of(i, ridge) + damping
        self.loss.design.tick(<double>size * size * size / 16)
        return factor_definite(size, self.factor, size)

    cdef double _largest_change(self, const double* step) except -1 nogil:
        """In any row's linear predictor."""
        cdef Py_ssize_t i, c, n = self.loss.design.n_rows
        cdef double largest = 0
        self.active.times(step)
        for c in range(self.active.n_outputs):
            for i in range(n):
                largest = max(largest, fabs(self.active.fitted[i + c * n]) / self.loss.design.root_weights[i])
        return largest

    cdef double _objective(self, const double* coefs, double ridge, double* rounding) except? -1 nogil:
        cdef Py_ssize_t i
        cdef double penalty = 0
        for i in range(self.active.rank * self.active.n_outputs):
            penalty += self._ridge_of(i, ridge) * coefs[i] * coefs[i] / 2
        return self.active.evaluate(coefs, rounding) + penalty
