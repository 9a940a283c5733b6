"""Cox's partial likelihood, whose formula is in `risk_sets`. For a row's expected number of events E:

    residual = event - E,    IRLS weight = E

A constant added to all rows changes nothing, so it acts as if it had an intercept, whose value means nothing.
With the centring, those weights bound the Hessian from above; `curve` has it exactly.
"""
from libc.math cimport fabs, sqrt

from varsel._core.designs.design cimport Design
from varsel._core.losses.likelihood cimport LEAST_IRLS_WEIGHT, Likelihood
from varsel._core.losses.risk_sets cimport RiskSets


cdef class CoxLoss(Likelihood):
    cdef RiskSets sets
    cdef double shift

    def __init__(self, Design design, RiskSets sets, const double[::1] events, const double[::1] offset):
        Likelihood.__init__(self, design, events, offset, True)
        self.has_irls_hessian = False
        self.sets = sets

    cdef void _fit(self) noexcept nogil:
        cdef int i, n = self.design.n_rows
        self.shift = self.sets.weigh(self._linear, self._powers)
        self.sets.expect(self._powers, NULL, self.irls_weights)
        for i in range(n):
            self.residuals[i] = (self.y[i] - self.irls_weights[i]) * self.root_weights[i]
            self.irls_weights[i] += LEAST_IRLS_WEIGHT
        self._average_irls_weights()

    cdef double value(self, double* rounding) noexcept nogil:
        cdef int i
        cdef double size = 0
        for i in range(self.design.n_rows):
            size += self.root_weights[i] * self.root_weights[i] * self.y[i] * (
                10 + fabs(self._linear[i]) + fabs(self.shift))
        rounding[0] = 1e-15 * sqrt(self.design.n_rows) * size
        return self.sets.loss(self._linear, self.shift)

    cdef void curve(self, double* vector) noexcept nogil:
        cdef int i, n = self.design.n_rows
        cdef double* means = self._before
        for i in range(n):
            means[i] = vector[i] * self._per_root_weight[i]
        self.sets.expect(self._powers, means, means)
        for i in range(n):
            vector[i] = self.irls_weights[i] * vector[i] - means[i] * self.root_weights[i]
