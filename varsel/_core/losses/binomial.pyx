"""The logistic loss, for y in {0, 1} and the chance p = 1 / (1 + exp(-e)).

    loss = log(1 + exp(e)) - y e,    residual = y - p,    IRLS weight = p (1 - p)
"""
from libc.math cimport INFINITY, exp, fabs, sqrt

from varsel._core.losses.likelihood cimport LEAST_IRLS_WEIGHT, SETTLED, Likelihood
from varsel._core.support.blas cimport axpy, dot
from varsel._core.support.dispatch cimport dispatched
from varsel._core.support.vectors cimport exponentials, logarithms


cdef dispatched binomial_rows(Py_ssize_t n, const double* odds, double factor, const double* y,
                              const double* root_weights, double* residuals,
                              double* irls_weights) noexcept nogil:
    cdef Py_ssize_t i
    cdef double chance, against, least = LEAST_IRLS_WEIGHT
    for i in range(n):
        against = 1 / (1 + factor * odds[i])
        chance = factor * odds[i] * against
        residuals[i] = (y[i] * against - (1 - y[i]) * chance) * root_weights[i]
        irls_weights[i] = chance * against + least


cdef dispatched loss_terms(Py_ssize_t n, const double* linear, double intercept, const double* y,
                           const double* root_weights, const double* small, double* terms) noexcept nogil:
    """From log(1 + small) to the rows' losses, times the root weights."""
    cdef Py_ssize_t i
    cdef double wrong, rounded
    for i in range(n):
        wrong, rounded = (1 - 2 * y[i]) * (linear[i] + intercept), 1 + small[i]
        terms[i] += (small[i] - (rounded - 1)) / rounded  # what that sum rounded off
        terms[i] = root_weights[i] * (terms[i] + (wrong + fabs(wrong)) / 2)


cdef class BinomialLoss(Likelihood):
    cdef void _fit(self) noexcept nogil:
        """The intercept is the root of a monotone function: Newton's method, inside a bracket."""
        cdef int _step, n = self.design.n_rows
        cdef double low = -INFINITY, high = INFINITY, reach = 2, anchor = INFINITY, gap, step
        for _step in range(200):
            if fabs(self.intercept - anchor) > 4:
                anchor = self.intercept
                exponentials(n, self._linear, anchor, self._powers)
            binomial_rows(n, self._powers, exp(self.intercept - anchor), self.y, self.root_weights,
                          self.residuals, self.irls_weights)
            self._average_irls_weights()
            gap = dot(n, self.residuals, self.root_weights)
            if not (self.has_intercept and fabs(gap) > 0):
                break
            if gap > 0:
                low = self.intercept
            else:
                high = self.intercept
            step = gap / self.mean_irls_weight
            if fabs(step) > reach:
                step, reach = reach if gap > 0 else -reach, 2 * reach
            if fabs(step) >= SETTLED and not low < self.intercept + step < high:
                step = (low + high) / 2 - self.intercept
            self.intercept += step
            if fabs(step) < SETTLED:
                axpy(n, -step, self._centring, self.residuals)
                break

    cdef double value(self, double* rounding) noexcept nogil:
        cdef int i, n = self.design.n_rows
        cdef double* small = self._before  # exp(-|e|)
        cdef double* terms = self._powers
        for i in range(n):
            small[i] = -fabs(self._linear[i] + self.intercept)
        exponentials(n, small, 0, small)
        for i in range(n):
            terms[i] = 1 + small[i]
        logarithms(n, terms)
        loss_terms(n, self._linear, self.intercept, self.y, self.root_weights, small, terms)
        cdef double total = dot(n, terms, self.root_weights)
        for i in range(n):
            terms[i] = fabs(self.residuals[i]) * (1 + fabs(self._linear[i]) + fabs(self.intercept))
        rounding[0] = 1e-14 * sqrt(n) * (dot(n, terms, self.root_weights) + total)
        return total

    cdef double skew(self, int row) noexcept nogil:
        cdef double chance = self.y[row] - self.residuals[row] * self._per_root_weight[row]
        return self.irls_weights[row] * (1 - 2 * chance)

    cdef double depth(self, int row) noexcept nogil:
        return fabs(self._linear[row] + self.intercept)
