"""Many fits of a likelihood on one chunk of rows. For the linear predictor e = offset + z'b of each fit:

    deviance = sum w d(y, e)  by cell,    score = sum t w (y - mean) z,    Hessian = sum t w v z z',

where z is a standardised row that ends with a 1, v is the IRLS weight, and t counts how often the row's cell
is among the fit's training rows.
"""
from libc.math cimport fabs, log, sqrt

import numpy as np

from varsel._core.designs.cells cimport Columns, value_at
from varsel._core.support.blas cimport axpy, dot, gemm, syrk
from varsel._core.support.dispatch cimport dispatched
from varsel._core.support.interrupt cimport check_interrupt
from varsel._core.support.memory cimport Arena
from varsel._core.support.vectors cimport exponentials, logarithms

cdef enum:
    HEIGHT = 256  # rows in one product
    PANEL = 96  # fits in one product

cdef double LARGEST_LOG_MEAN = 150  # a wild step must score badly, not overflow


cdef class Batch(Arena):
    """`places` has the feature of each of `columns`. A feature is standardised as (x - mean) factor."""
    cdef Columns columns
    cdef const Py_ssize_t[::1] places
    cdef const int[:, ::1] levels  # rows x factors: a feature, or -1
    cdef const double[::1] means, factors
    cdef Py_ssize_t width, height

    # Of the rows at hand.
    cdef double* z
    cdef double* weighted
    cdef double* linear
    cdef double y[HEIGHT]
    cdef double offset[HEIGHT]
    cdef double weights[HEIGHT]
    cdef double terms[HEIGHT]
    cdef double irls_weights[HEIGHT]
    cdef double work[HEIGHT]

    def __init__(self, Columns columns, const Py_ssize_t[::1] places, const int[:, ::1] levels,
                 const double[::1] means, const double[::1] factors):
        self.columns, self.places, self.levels, self.means, self.factors = (
            columns, places, levels, means, factors)
        self.width = means.shape[0] + 1
        self.z, self.weighted = self.doubles(HEIGHT * self.width), self.doubles(HEIGHT * self.width)
        self.linear = self.doubles(HEIGHT * PANEL)

    def evaluate(self, const double[::1] y, const double[::1] offset, const double[::1] weights,
                 const Py_ssize_t[::1] cells, const Py_ssize_t[::1] rows, const double[:, ::1] coefs,
                 const double[:, ::1] counts, Py_ssize_t n_hessians):
        """On these rows, in which those of a cell stand in long runs. `counts` is t, as cells x fits.

        Returns the deviances as cells x fits; the sums of t w (y - mean)^2; the scores; and the upper
        triangles of the first fits' Hessians.
        """
        cdef Py_ssize_t i, fit, first, count, cell, top = 0, n_fits = coefs.shape[0], width = self.width
        arrays = (np.zeros((counts.shape[0], n_fits)), np.zeros(n_fits), np.zeros((n_fits, width)),
                  np.zeros((n_hessians, width, width)))
        cdef double[:, ::1] deviances = arrays[0], scores = arrays[2]
        cdef double[::1] squares = arrays[1]
        cdef double[:, :, ::1] hessians = arrays[3]
        with nogil:
            while top < rows.shape[0]:
                cell, self.height = cells[rows[top]], 0
                for i in range(min(rows.shape[0] - top, HEIGHT)):
                    if cells[rows[top + i]] != cell:
                        break
                    self.y[i], self.offset[i] = y[rows[top + i]], offset[rows[top + i]]
                    self.weights[i], self.height = weights[rows[top + i]], i + 1
                self._gather(&rows[top])
                self.prepare()
                for first in range(0, n_fits, 96):
                    count = min(n_fits - first, PANEL)
                    gemm(b"N", b"N", self.height, count, width, 1, self.z, HEIGHT, &coefs[first, 0], width, 0,
                         self.linear, HEIGHT)
                    for fit in range(first, first + count):
                        deviances[cell, fit] += self._take_fit(
                            self.linear + (fit - first) * HEIGHT, counts[cell, fit], &squares[fit])
                        if fit < n_hessians and counts[cell, fit]:
                            self._add_hessian(counts[cell, fit], &hessians[fit, 0, 0])
                    gemm(b"T", b"N", width, count, self.height, 1, self.z, HEIGHT, self.linear, HEIGHT, 1,
                         &scores[first, 0], width)
                top += self.height
                check_interrupt()
        return arrays

    cdef void prepare(self) noexcept nogil:
        """For new rows."""

    cdef void set_terms(self, double* linear) noexcept nogil:
        """Set `terms` to half the deviances, and `irls_weights`. `linear` becomes y - mean."""

    cdef void _gather(self, const Py_ssize_t* rows) noexcept nogil:
        cdef Py_ssize_t i, j, feature
        cdef double* column
        for feature in range(self.width):
            for i in range(self.height):
                self.z[i + feature * HEIGHT] = (
                    -self.means[feature] * self.factors[feature] if feature < self.width - 1 else 1)
        for j in range(self.columns.count):
            feature = self.places[j]
            column = self.z + feature * HEIGHT
            for i in range(self.height):
                column[i] = (value_at(self.columns, j, rows[i]) - self.means[feature]) * self.factors[feature]
        for i in range(self.height):
            for j in range(self.levels.shape[1]):
                feature = self.levels[rows[i], j]
                if feature >= 0:
                    self.z[i + feature * HEIGHT] += self.factors[feature]

    cdef double _take_fit(self, double* linear, double count, double* squares) noexcept nogil:
        """Returns the deviance. `linear` becomes t w (y - mean)."""
        axpy(self.height, 1, self.offset, linear)
        self.set_terms(linear)
        weigh(self.height, count, self.weights, linear, self.work)
        squares[0] += dot(self.height, linear, self.work)
        return 2 * dot(self.height, self.weights, self.terms)

    cdef void _add_hessian(self, double count, double* out) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.height):
            self.work[i] = sqrt(count * self.weights[i] * self.irls_weights[i])
        scale_rows(self.height, self.width, self.work, self.z, self.weighted)
        syrk(self.width, self.height, self.weighted, HEIGHT, 1, out, self.width)


cdef dispatched weigh(Py_ssize_t n, double count, const double* weights, double* residuals,
                      double* before) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        before[i] = residuals[i]
        residuals[i] *= count * weights[i]


cdef dispatched scale_rows(Py_ssize_t n, Py_ssize_t width, const double* factors, const double* z,
                           double* out) noexcept nogil:
    cdef Py_ssize_t i, j
    for j in range(width):
        for i in range(n):
            out[i + j * HEIGHT] = factors[i] * z[i + j * HEIGHT]


cdef dispatched logistic_terms(Py_ssize_t n, const double* y, double* linear, double* small, double* terms,
                               double* irls_weights) noexcept nogil:
    """d / 2 = log(1 + exp(-|e|)) + max(wrong, 0), where `wrong` is e with the sign that tells against y."""
    cdef Py_ssize_t i
    cdef double wrong, larger, smaller
    for i in range(n):
        small[i] = -fabs(linear[i])
    exponentials(n, small, 0, small)
    for i in range(n):
        terms[i] = 1 + small[i]
    logarithms(n, terms)
    for i in range(n):
        wrong = (1 - 2 * y[i]) * linear[i]
        terms[i] += (wrong + fabs(wrong)) / 2
        small[i], irls_weights[i] = small[i] / (1 + small[i]), 1 / (1 + small[i])
    for i in range(n):
        smaller, larger = small[i], irls_weights[i]
        linear[i] = (2 * y[i] - 1) * (larger if (1 - 2 * y[i]) * linear[i] > 0 else smaller)
        irls_weights[i] = larger * smaller


cdef class BinomialBatch(Batch):
    cdef void set_terms(self, double* linear) noexcept nogil:
        logistic_terms(self.height, self.y, linear, self.work, self.terms, self.irls_weights)


cdef dispatched poisson_terms(Py_ssize_t n, const double* y, const double* logs, double* linear,
                              double* terms, double* means) noexcept nogil:
    """d / 2 = y (log y - e) - (y - mean)."""
    cdef Py_ssize_t i
    cdef double most = LARGEST_LOG_MEAN
    for i in range(n):
        linear[i] = most if linear[i] > most else linear[i]
    exponentials(n, linear, 0, means)
    for i in range(n):
        terms[i] = y[i] * (logs[i] - linear[i]) - (y[i] - means[i])
        linear[i] = y[i] - means[i]


cdef class PoissonBatch(Batch):
    cdef double logs[HEIGHT]

    cdef void prepare(self) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.height):
            self.logs[i] = log(self.y[i]) if self.y[i] > 0 else 0

    cdef void set_terms(self, double* linear) noexcept nogil:
        poisson_terms(self.height, self.y, self.logs, linear, self.terms, self.irls_weights)
