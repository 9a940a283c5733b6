"""The binomial and Poisson losses with their canonical links, and with the intercept always at its optimum.

The Hessian is then X'VX for columns centred with the variances V as weights. As in the design, vectors over
the rows carry the root of each row's weight.
"""
from libc.math cimport INFINITY, exp, fabs, log, log1p, sqrt
from libc.string cimport memset

from varsel._core.designs.design cimport Design
from varsel._core.support.blas cimport axpy, dot
from varsel._core.support.memory cimport Arena

cdef double LEAST_VARIANCE = 1e-60  # shapes the steps only, not where they end


cdef class Likelihood(Arena):
    """`y`, `offset` and `weights` are over the rows of the design."""

    def __init__(self, Design design, str family, const double[::1] y, const double[::1] offset,
                 const double[::1] weights, bint fit_intercept):
        cdef int i, n = design.n_rows
        cdef double total = 0
        self.design, self.binomial, self.has_intercept = design, family == "binomial", fit_intercept
        self._data = family, y, offset, weights, fit_intercept
        self.y, self.offset, self.root_weights = self.doubles(n), self.doubles(n), self.doubles(n)
        self.residuals, self.variances, self.skews = self.doubles(n), self.doubles(n), self.doubles(n)
        self._linear, self.correlations = self.doubles(n), self.doubles(design.n_columns)
        self.leeway, self._centring = self.doubles(n), self.doubles(n)
        for i in range(n):
            total += weights[i]
        for i in range(n):
            self.y[i], self.offset[i], self.root_weights[i] = y[i], offset[i], sqrt(weights[i] / total)
            self.size += weights[i] / total * y[i] * y[i]
        self.size = sqrt(self.size)

    def copy(self):
        return Likelihood(self.design, *self._data)

    cdef int move_to(self, const int* columns, int count, const double* coefs) except -1 nogil:
        """Evaluate the fit with these coefficients, by column. `correlations` waits for `correlate`."""
        cdef int i, n = self.design.n_rows
        memset(self._linear, 0, n * sizeof(double))
        for i in range(count):
            self.design.column_add(columns[i], coefs[columns[i]], self._linear)
            self.design.tick(n)
        for i in range(n):
            self._linear[i] = self._linear[i] / self.root_weights[i] + self.offset[i]
        self.loss = self.loss_rounding = 0
        if self.binomial:
            self._fit_binomial()
        else:
            self._fit_poisson()
        for i in range(n):
            self.variances[i] = max(self.variances[i], LEAST_VARIANCE)
            self._centring[i] = self.root_weights[i] * self.variances[i]
            # A row deep in a tail has almost no variance, and keeps none while it moves by part of its depth.
            self.leeway[i] = self.root_weights[i] * (1 + max(self.leeway[i], 0) / 4)
        self.mean_variance = dot(n, self._centring, self.root_weights)
        self.loss_rounding = 1e-14 * sqrt(n) * (self.loss_rounding + fabs(self.loss))
        return self.design.tick(100.0 * n)

    cdef void _fit_binomial(self) noexcept nogil:
        """The intercept is the root of a monotone function: Newton's method, inside a bracket."""
        cdef int i, _step, n = self.design.n_rows
        cdef double low = -INFINITY, high = INFINITY, reach = 2, step = INFINITY
        cdef double gap, size, slope, sign, margin, odds, miss, weight
        for _step in range(200):
            gap = size = slope = 0
            for i in range(n):
                sign = 2 * self.y[i] - 1
                margin = sign * (self._linear[i] + self.intercept)
                odds = self.skews[i] = exp(-fabs(margin))
                miss = (odds if margin > 0 else 1) / (1 + odds)
                self.variances[i] = odds / ((1 + odds) * (1 + odds))
                self.residuals[i] = sign * miss * self.root_weights[i]
                gap += self.residuals[i] * self.root_weights[i]
                size += fabs(self.residuals[i]) * self.root_weights[i]
                slope += self.variances[i] * self.root_weights[i] * self.root_weights[i]
            # A step leaves an error of its square. Rounding in the sum could hide that from `gap`.
            if not self.has_intercept or not fabs(gap) > 1e-14 * size or fabs(step) < 1e-8:
                break
            if gap > 0:
                low = self.intercept
            else:
                high = self.intercept
            step = gap / slope
            if fabs(step) > reach:
                step, reach = reach if gap > 0 else -reach, 2 * reach
            if fabs(step) >= 1e-8 and not low < self.intercept + step < high:
                step = (low + high) / 2 - self.intercept
            self.intercept += step
        for i in range(n):
            weight, odds = self.root_weights[i] * self.root_weights[i], self.skews[i]
            margin = self._linear[i] + self.intercept
            self.leeway[i] = fabs(margin)
            self.loss += weight * (log1p(odds) + max((1 - 2 * self.y[i]) * margin, 0))
            self.loss_rounding += fabs(self.residuals[i]) * self.root_weights[i] * (
                1 + fabs(self._linear[i]) + fabs(self.intercept))
            self.skews[i] = self.variances[i] * (odds - 1 if margin > 0 else 1 - odds) / (1 + odds)

    cdef void _fit_poisson(self) noexcept nogil:
        cdef int i, n = self.design.n_rows
        cdef double top = -INFINITY if self.has_intercept else 0, observed = 0, expected = 0, scale = 1
        cdef double weight, mean, term, log_mean
        for i in range(n if self.has_intercept else 0):
            top = max(top, self._linear[i])
        for i in range(n):
            weight = self.root_weights[i] * self.root_weights[i]
            self.variances[i] = exp(self._linear[i] - top)
            observed += weight * self.y[i]
            expected += weight * self.variances[i]
        log_mean = log(observed)
        if self.has_intercept:
            scale = observed / expected
            self.intercept = log(scale) - top
        for i in range(n):
            weight = self.root_weights[i] * self.root_weights[i]
            mean = self.skews[i] = self.variances[i] = scale * self.variances[i]
            self.residuals[i] = (self.y[i] - mean) * self.root_weights[i]
            self.leeway[i] = log_mean - self._linear[i] - self.intercept
            term = self.y[i] * (self._linear[i] + self.intercept)
            self.loss += weight * (mean - term)
            self.loss_rounding += weight * self.y[i] * (1 + fabs(self._linear[i]) + fabs(self.intercept))

    cdef int correlate(self) except -1 nogil:
        return self.design.correlate(self.residuals, 1, self.correlations)

    cdef void centre(self, double* vector) noexcept nogil:
        """Add the change of intercept that goes with this change of fit."""
        cdef int n = self.design.n_rows
        if self.has_intercept:
            axpy(n, -dot(n, self._centring, vector) / self.mean_variance, self.root_weights, vector)

    cdef void centred_column(self, int column, double* out) noexcept nogil:
        memset(out, 0, self.design.n_rows * sizeof(double))
        self.design.column_add(column, 1, out)
        self.centre(out)

    cdef int combine(self, const int* columns, int count, const double* values, double* out) except -1 nogil:
        """out = the centred columns times one value each."""
        cdef int i
        memset(out, 0, self.design.n_rows * sizeof(double))
        for i in range(count):
            self.design.column_add(columns[i], values[i], out)
            self.design.tick(self.design.n_rows)
        self.centre(out)
        return 0

    cdef void weigh(self, const double* factors, const double* vector, double* out) noexcept nogil:
        """out = factors * vector, adjusted so that products with it act as if columns were centred."""
        cdef int i, n = self.design.n_rows
        for i in range(n):
            out[i] = factors[i] * vector[i]
        if self.has_intercept:
            axpy(n, -dot(n, out, self.root_weights) / self.mean_variance, self._centring, out)

    cdef double largest_change(self, const double* vector) noexcept nogil:
        """In the linear predictor of any row, in units of its leeway."""
        cdef int i
        cdef double largest = 0
        for i in range(self.design.n_rows):
            largest = max(largest, fabs(vector[i]) / self.leeway[i])
        return largest
