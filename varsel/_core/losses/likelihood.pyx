"""A negative log-likelihood sum_i w_i l(y_i, e_i), for the linear predictor e = intercept + Xb + offset.

A family sets the residuals -dl/de and the IRLS weights V = d2l/de2, with the intercept at its optimum. The
Hessian is then X'VX for columns centred with the weights V. As in the design, vectors over the rows carry the
root of each row's weight w.
"""
from libc.math cimport fabs, sqrt
from libc.string cimport memcpy, memset

from varsel._core.designs.design cimport Design
from varsel._core.losses.loss cimport Loss
from varsel._core.support.blas cimport axpy, dot
from varsel._core.support.dispatch cimport dispatched


cdef dispatched multiply(Py_ssize_t n, const double* x, const double* y, double* out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = x[i] * y[i]


cdef dispatched add_product(Py_ssize_t n, const double* x, const double* y, const double* start,
                            double* out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = start[i] + x[i] * y[i]


cdef dispatched bound_excess(Py_ssize_t n, const double* per_root_weight, double shift, const double* after,
                             double* before, double* change) noexcept nogil:
    """A variance changes by at most the factor exp(m) along a move of m. So the mean of the two slopes errs
    by at most m / 12 of their difference; and by at most half, as the loss is convex."""
    cdef Py_ssize_t i
    cdef double move, share
    for i in range(n):
        move = change[i] * per_root_weight[i] + shift
        share = fabs(move) * (1 / 12.0)
        change[i] = move * (share if share < 0.5 else 0.5)
        before[i] -= after[i]


cdef class Likelihood(Loss):
    """`y` and `offset` are over the rows of the design."""

    def __init__(self, Design design, const double[::1] y, const double[::1] offset, bint fit_intercept):
        cdef int i, n = design.n_rows
        Loss.__init__(self, design)
        self.has_intercept, self._arguments = fit_intercept, (y, offset, fit_intercept)
        self.has_irls_hessian = fit_intercept
        self.y, self.offset, self.root_weights = &y[0], &offset[0], design.root_weights
        self.irls_weights, self._centring = self.doubles(n), self.doubles(n)
        self._linear, self._powers, self._before = self.doubles(n), self.doubles(n), self.doubles(n)
        self._per_root_weight, self.leeway = self.doubles(n), self.doubles(n)
        self.centring = self._centring if fit_intercept else NULL
        self.size, self.precision, self.intercept = 0, 1e-13, 0
        for i in range(n):
            self._per_root_weight[i] = 1 / self.root_weights[i]
            self.size += (self.root_weights[i] * y[i]) ** 2
            self._observed += self.root_weights[i] ** 2 * y[i]
        self.size = sqrt(self.size)

    def copy(self):
        return type(self)(self.design, *self._arguments)

    cdef int move_to(self, const int* columns, int count, const double* coefs) except -1 nogil:
        cdef int n = self.design.n_rows
        self.design.combine(columns, count, self.pack(columns, count, coefs), self._before)
        self.set_fit(self._before)
        return self.design.tick(20.0 * n)

    cdef void set_fit(self, const double* fitted) noexcept nogil:
        add_product(self.design.n_rows, fitted, self._per_root_weight, self.offset, self._linear)
        self._fit()
        self.has_all = False

    cdef void curve(self, double* vector) noexcept nogil:
        self.centre(vector)
        multiply(self.design.n_rows, vector, self.irls_weights, vector)

    cdef double move_by(self, double* change) noexcept nogil:
        cdef int n = self.design.n_rows
        cdef double earlier = self.intercept
        if self.has_intercept:
            self.intercept -= max(min(dot(n, self.centring, change) / self.mean_irls_weight, 2), -2)
        memcpy(self._before, self.residuals, n * sizeof(double))
        add_product(n, change, self._per_root_weight, self._linear, self._linear)
        self._fit()
        bound_excess(n, self._per_root_weight, self.intercept - earlier, self.residuals, self._before, change)
        multiply(n, change, self.root_weights, change)
        return dot(n, change, self._before)

    cdef void _fit(self) noexcept nogil:
        """From `_linear`: the intercept, any nuisance parameters, the residuals and the variances."""
        with gil:
            raise TypeError("a subclass supplies the family")

    cdef double skew(self, int row) noexcept nogil:
        """The derivative of its variance, which only VISA needs."""
        return 0

    cdef double depth(self, int row) noexcept nogil:
        """How far its linear predictor lies in a tail where the loss is flat."""
        return 0

    cdef void describe(self) noexcept nogil:
        """A row deep in a tail has almost no variance, and keeps none while it moves by part of its depth."""
        cdef int i
        for i in range(self.design.n_rows):
            self.leeway[i] = self.root_weights[i] * (1 + max(self.depth(i), 0) / 4)

    cdef void _average_irls_weights(self) noexcept nogil:
        multiply(self.design.n_rows, self.irls_weights, self.root_weights, self._centring)
        self.mean_irls_weight = dot(self.design.n_rows, self._centring, self.root_weights)

    cdef double _weighted_mean(self, const double* values) noexcept nogil:
        """It spoils the residuals."""
        multiply(self.design.n_rows, values, self.root_weights, self.residuals)
        return dot(self.design.n_rows, self.residuals, self.root_weights)

    cdef void centre(self, double* vector) noexcept nogil:
        """Add the change of intercept that goes with this change of fit."""
        cdef int n = self.design.n_rows
        if self.has_intercept:
            axpy(n, -dot(n, self.centring, vector) / self.mean_irls_weight, self.root_weights, vector)

    cdef void weighed_column(self, int column, double* out) noexcept nogil:
        """The vector whose products with the columns are its entries of the Hessian."""
        memset(out, 0, self.design.n_rows * sizeof(double))
        self.design.column_add(column, 1, out)
        self.weigh(self.irls_weights, out, out)

    cdef int combine(self, const int* columns, int count, const double* values, double* out) except -1 nogil:
        """out = the centred columns times one value each."""
        self.design.combine(columns, count, values, out)
        self.centre(out)
        return 0

    cdef void weigh(self, const double* factors, const double* vector, double* out) noexcept nogil:
        """out = factors * vector, adjusted so that products with it act as if columns were centred."""
        cdef int n = self.design.n_rows
        multiply(n, factors, vector, out)
        if self.has_intercept:
            axpy(n, -dot(n, out, self.root_weights) / self.mean_irls_weight, self.centring, out)

    cdef double largest_change(self, const double* vector) noexcept nogil:
        """In the linear predictor of any row, in units of its leeway."""
        cdef int i
        cdef double largest = 0
        for i in range(self.design.n_rows):
            largest = max(largest, fabs(vector[i]) / self.leeway[i])
        return largest
