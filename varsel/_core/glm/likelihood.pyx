"""The binomial and Poisson losses with their canonical links, and with the intercept always at its optimum.

The Hessian is then X'VX for columns centred with the variances V as weights. As in the design, vectors over
the rows carry the root of each row's weight.
"""
from libc.math cimport INFINITY, exp, fabs, log, log1p, sqrt
from libc.string cimport memcpy, memset

from varsel._core.designs.design cimport Design
from varsel._core.newton.loss cimport Loss
from varsel._core.support.blas cimport axpy, dot
from varsel._core.support.dispatch cimport dispatched
from varsel._core.support.vectors cimport exponentials

cdef double LEAST_VARIANCE = 1e-60  # shapes the steps only, not where they end
cdef double SETTLED = 1e-7  # the last step of the intercept, whose square is the error that it leaves


cdef dispatched multiply(Py_ssize_t n, const double* x, const double* y, double* out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = x[i] * y[i]


cdef dispatched add_product(Py_ssize_t n, const double* x, const double* y, const double* start,
                            double* out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = start[i] + x[i] * y[i]


cdef dispatched binomial_rows(Py_ssize_t n, const double* odds, double factor, const double* y,
                              const double* root_weights, double* residuals,
                              double* variances) noexcept nogil:
    cdef Py_ssize_t i
    cdef double chance, against, least = LEAST_VARIANCE
    for i in range(n):
        against = 1 / (1 + factor * odds[i])
        chance = factor * odds[i] * against
        residuals[i] = (y[i] * against - (1 - y[i]) * chance) * root_weights[i]
        variances[i] = chance * against + least


cdef dispatched poisson_rows(Py_ssize_t n, const double* means, double factor, const double* y,
                             const double* root_weights, double* residuals, double* variances) noexcept nogil:
    cdef Py_ssize_t i
    cdef double least = LEAST_VARIANCE
    for i in range(n):
        residuals[i] = (y[i] - factor * means[i]) * root_weights[i]
        variances[i] = factor * means[i] + least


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

    def __init__(self, Design design, str family, const double[::1] y, const double[::1] offset,
                 bint fit_intercept):
        cdef int i, n = design.n_rows
        Loss.__init__(self, design)
        self.binomial, self.has_intercept = family == "binomial", fit_intercept
        self._data, self.root_weights = (family, y, offset, fit_intercept), design.root_weights
        self.y, self.offset, self._per_root_weight = self.doubles(n), self.doubles(n), self.doubles(n)
        self.variances, self._weighted_variances = self.doubles(n), self.doubles(n)
        self._linear, self._powers, self._before = self.doubles(n), self.doubles(n), self.doubles(n)
        self.skews, self.leeway = self.doubles(n), self.doubles(n)
        self.centring = self._weighted_variances if fit_intercept else NULL
        self.size, self.rounding, self.intercept = 0, 1e-13, 0
        for i in range(n):
            self.y[i], self.offset[i], self._per_root_weight[i] = y[i], offset[i], 1 / self.root_weights[i]
            self.size += (self.root_weights[i] * y[i]) ** 2
            self._observed += self.root_weights[i] ** 2 * y[i]
        self.size = sqrt(self.size)

    def copy(self):
        return Likelihood(self.design, *self._data)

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
        multiply(self.design.n_rows, vector, self.variances, vector)

    cdef double move_by(self, double* change) noexcept nogil:
        cdef int n = self.design.n_rows
        cdef double earlier = self.intercept
        if self.has_intercept:
            self.intercept -= max(min(dot(n, self.centring, change) / self.mean_variance, 2), -2)
        memcpy(self._before, self.residuals, n * sizeof(double))
        add_product(n, change, self._per_root_weight, self._linear, self._linear)
        self._fit()
        bound_excess(n, self._per_root_weight, self.intercept - earlier, self.residuals, self._before, change)
        multiply(n, change, self.root_weights, change)
        return dot(n, change, self._before)

    cdef void _fit(self) noexcept nogil:
        if self.binomial:
            self._fit_binomial()
        else:
            self._fit_poisson()

    cdef void _fit_binomial(self) noexcept nogil:
        """The intercept is the root of a monotone function: Newton's method, inside a bracket."""
        cdef int _step, n = self.design.n_rows
        cdef double low = -INFINITY, high = INFINITY, reach = 2, anchor = INFINITY, gap, step
        for _step in range(200):
            if fabs(self.intercept - anchor) > 4:
                anchor = self.intercept
                exponentials(n, self._linear, anchor, self._powers)
            binomial_rows(n, self._powers, exp(self.intercept - anchor), self.y, self.root_weights,
                          self.residuals, self.variances)
            multiply(n, self.variances, self.root_weights, self._weighted_variances)
            self.mean_variance = dot(n, self._weighted_variances, self.root_weights)
            gap = dot(n, self.residuals, self.root_weights)
            if not (self.has_intercept and fabs(gap) > 0):
                break
            if gap > 0:
                low = self.intercept
            else:
                high = self.intercept
            step = gap / self.mean_variance
            if fabs(step) > reach:
                step, reach = reach if gap > 0 else -reach, 2 * reach
            if fabs(step) >= SETTLED and not low < self.intercept + step < high:
                step = (low + high) / 2 - self.intercept
            self.intercept += step
            if fabs(step) < SETTLED:
                axpy(n, -step, self._weighted_variances, self.residuals)
                break

    cdef void _fit_poisson(self) noexcept nogil:
        cdef int _step, n = self.design.n_rows
        cdef double factor = 1
        for _step in range(200):  # more than one only if the means were out of range
            exponentials(n, self._linear, self.intercept, self._powers)
            if not self.has_intercept:
                break
            multiply(n, self._powers, self.root_weights, self.residuals)
            factor = self._observed / dot(n, self.residuals, self.root_weights)
            self.intercept += log(factor)
            if not (factor > 1e20 or factor < 1e-20):
                break
        poisson_rows(n, self._powers, factor, self.y, self.root_weights, self.residuals, self.variances)
        multiply(n, self.variances, self.root_weights, self._weighted_variances)
        self.mean_variance = dot(n, self._weighted_variances, self.root_weights)

    cdef double value(self, double* rounding) noexcept nogil:
        cdef int i
        cdef double linear, weight, total = 0, size = 0
        for i in range(self.design.n_rows):
            linear, weight = self._linear[i] + self.intercept, self.root_weights[i] * self.root_weights[i]
            if self.binomial:
                total += weight * (log1p(exp(-fabs(linear))) + max((1 - 2 * self.y[i]) * linear, 0))
                weight = fabs(self.residuals[i]) * self.root_weights[i]
            else:
                total += weight * (self.variances[i] - self.y[i] * linear)
                weight *= self.y[i]
            size += weight * (1 + fabs(self._linear[i]) + fabs(self.intercept))
        rounding[0] = 1e-14 * sqrt(self.design.n_rows) * (size + fabs(total))
        return total

    cdef void describe(self) noexcept nogil:
        cdef int i
        cdef double depth, log_mean = log(self._observed)
        for i in range(self.design.n_rows):
            depth = self._linear[i] + self.intercept
            self.skews[i] = self.variances[i]
            if self.binomial:  # 1 - 2 mean, from the residual
                self.skews[i] *= 1 - 2 * (self.y[i] - self.residuals[i] * self._per_root_weight[i])
            depth = fabs(depth) if self.binomial else log_mean - depth
            # A row deep in a tail has almost no variance, and keeps none while it moves by part of its depth.
            self.leeway[i] = self.root_weights[i] * (1 + max(depth, 0) / 4)

    cdef int correlate(self) except -1 nogil:
        return self.design.correlate(self.residuals, 1, self.correlations)

    cdef void centre(self, double* vector) noexcept nogil:
        """Add the change of intercept that goes with this change of fit."""
        cdef int n = self.design.n_rows
        if self.has_intercept:
            axpy(n, -dot(n, self.centring, vector) / self.mean_variance, self.root_weights, vector)

    cdef void centred_column(self, int column, double* out) noexcept nogil:
        memset(out, 0, self.design.n_rows * sizeof(double))
        self.design.column_add(column, 1, out)
        self.centre(out)

    cdef int combine(self, const int* columns, int count, const double* values, double* out) except -1 nogil:
        """out = the centred columns times one value each."""
        self.design.combine(columns, count, values, out)
        self.centre(out)
        return 0

    cdef void weigh(self, const double* factors, const double* vector, double* out) noexcept nogil:
        """out = factors * vector, adjusted so that products with it act as if columns were centred."""
        cdef int i, n = self.design.n_rows
        for i in range(n):
            out[i] = factors[i] * vector[i]
        if self.has_intercept:
            axpy(n, -dot(n, out, self.root_weights) / self.mean_variance, self.centring, out)

    cdef double largest_change(self, const double* vector) noexcept nogil:
        """In the linear predictor of any row, in units of its leeway."""
        cdef int i
        cdef double largest = 0
        for i in range(self.design.n_rows):
            largest = max(largest, fabs(vector[i]) / self.leeway[i])
        return largest
