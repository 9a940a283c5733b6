"""The gamma loss, for a positive y with the mean m = exp(e). The dispersion only multiplies it.

    loss = y / m - log(y / m) - 1,    residual = y / m - 1,    IRLS weight = y / m

The best intercept gives the ratios y / m a mean of 1.
"""
from libc.math cimport fabs, log, sqrt

from varsel._core.designs.design cimport Design
from varsel._core.losses.likelihood cimport LEAST_IRLS_WEIGHT, Likelihood
from varsel._core.support.blas cimport dot
from varsel._core.support.dispatch cimport dispatched
from varsel._core.support.vectors cimport exponentials


cdef dispatched gamma_rows(Py_ssize_t n, const double* ratios, double factor, const double* root_weights,
                           double* residuals, double* irls_weights) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        residuals[i] = (factor * ratios[i] - 1) * root_weights[i]
        irls_weights[i] = factor * ratios[i] + LEAST_IRLS_WEIGHT


cdef class GammaLoss(Likelihood):
    cdef double* _logs  # of y

    def __init__(self, Design design, const double[::1] y, const double[::1] offset, bint fit_intercept):
        cdef int i
        Likelihood.__init__(self, design, y, offset, fit_intercept)
        self._logs, self.size = self.doubles(design.n_rows), 1
        self.intercept = log(self._observed) if fit_intercept else 0
        for i in range(design.n_rows):
            self._logs[i] = log(y[i])

    cdef void _fit(self) noexcept nogil:
        cdef int i, _step, n = self.design.n_rows
        cdef double mean = 1
        for _step in range(200):  # more than one only if the ratios were out of range
            for i in range(n):
                self._powers[i] = self._logs[i] - self._linear[i]
            exponentials(n, self._powers, -self.intercept, self._powers)
            mean = self._weighted_mean(self._powers) if self.has_intercept else 1
            self.intercept += log(mean)
            if not (mean > 1e20 or mean < 1e-20):
                break
        gamma_rows(n, self._powers, 1 / mean, self.root_weights, self.residuals, self.irls_weights)
        self._average_irls_weights()

    cdef double value(self, double* rounding) noexcept nogil:
        cdef int i
        cdef double weight, total = 0, size = 0
        for i in range(self.design.n_rows):
            weight = self.root_weights[i] * self.root_weights[i]
            total += weight * (self.irls_weights[i] - 1 + (self._linear[i] + self.intercept - self._logs[i]))
            size += weight * (1 + fabs(self._linear[i]) + fabs(self.intercept))
        rounding[0] = 1e-15 * sqrt(self.design.n_rows) * (10 * size + fabs(total))
        return total

    cdef double pearson(self) noexcept nogil:
        return dot(self.design.n_rows, self.residuals, self.residuals)

    cdef double skew(self, int row) noexcept nogil:
        return -self.irls_weights[row]

    cdef double depth(self, int row) noexcept nogil:
        return self._linear[row] + self.intercept - self._logs[row]
