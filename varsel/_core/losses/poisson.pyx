"""The Poisson loss, for counts y with the mean m = exp(e).

    loss = m - y e,    residual = y - m,    IRLS weight = m

The best intercept makes the means add up to the counts.
"""
from libc.math cimport fabs, log, sqrt

from varsel._core.losses.likelihood cimport LEAST_IRLS_WEIGHT, Likelihood
from varsel._core.support.dispatch cimport dispatched
from varsel._core.support.vectors cimport exponentials


cdef dispatched poisson_rows(Py_ssize_t n, const double* means, double factor, const double* y,
                             const double* root_weights, double* residuals,
                             double* irls_weights) noexcept nogil:
    cdef Py_ssize_t i
    cdef double least = LEAST_IRLS_WEIGHT
    for i in range(n):
        residuals[i] = (y[i] - factor * means[i]) * root_weights[i]
        irls_weights[i] = factor * means[i] + least


cdef class PoissonLoss(Likelihood):
    cdef double _usual  # the log of the mean count

    cdef void _fit(self) noexcept nogil:
        cdef int _step, n = self.design.n_rows
        cdef double factor = 1
        self._usual = log(self._observed)
        for _step in range(200):  # more than one only if the means were out of range
            exponentials(n, self._linear, self.intercept, self._powers)
            if not self.has_intercept:
                break
            factor = self._observed / self._weighted_mean(self._powers)
            self.intercept += log(factor)
            if not (factor > 1e20 or factor < 1e-20):
                break
        poisson_rows(n, self._powers, factor, self.y, self.root_weights, self.residuals, self.irls_weights)
        self._average_irls_weights()

    cdef double value(self, double* rounding) noexcept nogil:
        cdef int i
        cdef double weight, total = 0, size = 0
        for i in range(self.design.n_rows):
            weight = self.root_weights[i] * self.root_weights[i]
            total += weight * (self.irls_weights[i] - self.y[i] * (self._linear[i] + self.intercept))
            size += weight * self.y[i] * (1 + fabs(self._linear[i]) + fabs(self.intercept))
        rounding[0] = 1e-14 * sqrt(self.design.n_rows) * (size + fabs(total))
        return total

    cdef double pearson(self) noexcept nogil:
        """Or the pooled estimate if that is larger, as either may be the one that matters."""
        cdef int i
        cdef double total = 0, pooled = 0, mean = self.mean_irls_weight
        for i in range(self.design.n_rows):
            total += self.residuals[i] * self.residuals[i] / max(self.irls_weights[i], 0.1 * mean)
            pooled += self.residuals[i] * self.residuals[i]
        return max(total, pooled / mean)

    cdef double skew(self, int row) noexcept nogil:
        return self.irls_weights[row]

    cdef double depth(self, int row) noexcept nogil:
        return self._usual - (self._linear[row] + self.intercept)
