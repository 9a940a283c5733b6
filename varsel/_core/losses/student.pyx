"""Student's loss with d degrees of freedom, for the errors r = y - f - location. An infinite d gives r^2 / 2.

    loss = v (d + 1) / 2 * log(1 + r^2 / a),    residual = v (d + 1) r / (a + r^2),
    a = v d (d + 1) / (d + 3)

The variance v is the inverse of a row's Fisher information, so the expected curvature is 1 for every d.
Unlike other losses it does not fit its nuisance parameters: the sampler draws them.
"""
from libc.math cimport INFINITY

from varsel._core.designs.design cimport Design
from varsel._core.losses.loss cimport Loss
from varsel._core.support.blas cimport dot, rescale
from varsel._core.support.dispatch cimport dispatched
from varsel._core.support.vectors cimport logarithms


cdef dispatched set_errors(Py_ssize_t n, const double* y, const double* fitted, const double* per_root_weight,
                           double* errors) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        errors[i] = (y[i] - fitted[i]) * per_root_weight[i]


cdef dispatched set_squares(Py_ssize_t n, const double* errors, double location, double scale, double shift,
                            double* out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = shift + scale * (errors[i] - location) * (errors[i] - location)


cdef dispatched student_rows(Py_ssize_t n, const double* errors, double location, double per_spread,
                             double slope, const double* root_weights, double* residuals) noexcept nogil:
    cdef Py_ssize_t i
    cdef double error
    for i in range(n):
        error = errors[i] - location
        residuals[i] = root_weights[i] * slope * error / (1 + per_spread * error * error)


cdef class StudentLoss(Loss):
    def __init__(self, Design design):
        cdef int i, n = design.n_rows
        Loss.__init__(self, design)
        self.errors, self.weights, self._work = self.doubles(n), self.doubles(n), self.doubles(n)
        self._per_root_weight, self.irls_weights = self.doubles(n), self.doubles(n)
        self.n_nuisance, self.nuisance = 3, self.doubles(3)
        self.nuisance[VARIANCE], self.nuisance[DEGREES] = design.y_norm ** 2, INFINITY
        for i in range(n):
            self.weights[i] = design.root_weights[i] ** 2
            self._per_root_weight[i] = 1 / design.root_weights[i]

    cdef double spread(self) noexcept nogil:
        """a, in the formula."""
        cdef double degrees = self.nuisance[DEGREES]
        return self.nuisance[VARIANCE] * degrees * (1 - 2 / (degrees + 3))

    cdef void set_fit(self, const double* fitted) noexcept nogil:
        set_errors(self.design.n_rows, self.design.y, fitted, self._per_root_weight, self.errors)
        self.set_residuals()

    cdef void set_residuals(self) noexcept nogil:
        """For new nuisance parameters."""
        student_rows(self.design.n_rows, self.errors, self.nuisance[LOCATION], 1 / self.spread(),
                     1 + 3 / self.nuisance[DEGREES], self.design.root_weights, self.residuals)
        self._is_curved = False

    cdef double value(self, double* rounding) noexcept nogil:
        cdef int n = self.design.n_rows
        cdef double factor = 0.5, location = self.nuisance[LOCATION], degrees = self.nuisance[DEGREES]
        if degrees == INFINITY:
            set_squares(n, self.errors, location, 1, 0, self._work)
        else:
            set_squares(n, self.errors, location, 1 / self.spread(), 1, self._work)
            logarithms(n, self._work)
            factor *= self.nuisance[VARIANCE] * (degrees + 1)
        factor *= dot(n, self.weights, self._work)
        rounding[0] = 1e-14 * factor
        return factor

    cdef void curve(self, double* vector) noexcept nogil:
        """Outliers bend the loss the wrong way. They count 0 here, and the others make up for them."""
        cdef int i, n = self.design.n_rows
        cdef double mean, slope = 1 + 3 / self.nuisance[DEGREES]
        if not self._is_curved:
            set_squares(n, self.errors, self.nuisance[LOCATION], 1 / self.spread(), 0, self._work)
            for i in range(n):
                self._work[i] = slope * (1 - self._work[i]) / (1 + self._work[i]) ** 2
                self.irls_weights[i] = max(self._work[i], 1e-3)
            mean = dot(n, self.weights, self.irls_weights)
            rescale(n, max(dot(n, self.weights, self._work) / mean, 0.5), self.irls_weights)
            self._is_curved = True
        for i in range(n):
            vector[i] *= self.irls_weights[i]
