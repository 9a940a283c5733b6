"""The multinomial loss, with a linear predictor e_c for each class c and the intercepts at their optimum.

    loss = log sum_c exp(e_c) - e_y,    residual_c = [y = c] - p_c,    Hessian = diag(p) - p p'
"""
from libc.math cimport INFINITY, exp, fabs, log, sqrt
from libc.string cimport memcpy, memset

from varsel._core.designs.design cimport Design
from varsel._core.losses.loss cimport Loss
from varsel._core.support.blas cimport axpy, dot, factor_definite, gemv, largest_size, rescale, syrk, trsv
from varsel._core.support.dispatch cimport dispatched
from varsel._core.support.vectors cimport exponentials, logarithms


cdef dispatched scaled_product(Py_ssize_t n, double scale, const double* x, const double* y,
                               double* out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = scale * x[i] * y[i]


cdef dispatched subtract_mean(Py_ssize_t n, Py_ssize_t k, const double* chances, double* means,
                              double* vector) noexcept nogil:
    """vector = chances * (vector - its mean under them), row by row."""
    cdef Py_ssize_t i, c
    memset(means, 0, n * sizeof(double))
    for c in range(k):
        for i in range(n):
            means[i] += chances[i + c * n] * vector[i + c * n]
    for c in range(k):
        for i in range(n):
            vector[i + c * n] = chances[i + c * n] * (vector[i + c * n] - means[i])


cdef class MultinomialLoss(Loss):
    """`codes` has each row's class, from 0. Every class must occur."""
    cdef bint has_intercept
    cdef int* codes

    # By row and class. A row's largest linear predictor is shifted to 0.
    cdef double* linear
    cdef double* powers
    cdef double* chances
    cdef double* work
    cdef double* totals  # by row
    cdef double* per_root_weight

    # By class.
    cdef double* shares
    cdef double* factors
    cdef double* step
    cdef double* factor  # of the intercepts' Hessian

    def __init__(self, Design design, const double[::1] codes, int n_classes, bint fit_intercept):
        cdef Py_ssize_t i, n = design.n_rows, k = n_classes
        Loss.__init__(self, design)
        self.n_outputs, self.has_intercept, self.size, self.precision = k, fit_intercept, 1, 1e-13
        self.codes, self.totals, self.per_root_weight = self.ints(n), self.doubles(n), self.doubles(n)
        self.residuals, self.linear, self.work = self.doubles(n * k), self.doubles(n * k), self.doubles(n * k)
        self.powers, self.chances, self.factor = self.doubles(n * k), self.doubles(n * k), self.doubles(k * k)
        self.intercepts, self.shares = self.doubles(k), self.doubles(k)
        self.factors, self.step = self.doubles(k), self.doubles(k)
        for i in range(n):
            self.codes[i], self.per_root_weight[i] = <int>codes[i], 1 / design.root_weights[i]
            self.shares[self.codes[i]] += design.root_weights[i] ** 2
        for i in range(k if fit_intercept else 0):
            self.intercepts[i] = log(self.shares[i])

    cdef void set_fit(self, const double* fitted) noexcept nogil:
        cdef Py_ssize_t i, c, n = self.design.n_rows, k = self.n_outputs
        cdef double mean = 0
        for i in range(n):
            self.totals[i] = -INFINITY
        for c in range(k):
            for i in range(n):
                self.linear[i + c * n] = fitted[i + c * n] * self.per_root_weight[i]
                self.totals[i] = max(self.totals[i], self.linear[i + c * n])
        for c in range(k):
            axpy(n, -1, self.totals, self.linear + c * n)
        exponentials(n * k, self.linear, 0, self.powers)
        self._fit_intercepts()
        for c in range(k):
            mean += self.intercepts[c] / k
        for c in range(k):
            self.intercepts[c] -= mean
        rescale(n, exp(-mean), self.totals)

    cdef double _normalise(self) noexcept nogil:
        """Set the chances, the residuals and, in `step`, their sums by class. Returns the norm of those."""
        cdef Py_ssize_t i, c, n = self.design.n_rows, k = self.n_outputs
        cdef const double* roots = self.design.root_weights
        for c in range(k):
            self.factors[c] = exp(self.intercepts[c])
        gemv(b"N", n, k, 1, self.powers, n, self.factors, 0, self.totals)
        for i in range(n):
            self.work[i] = 1 / self.totals[i]
        for c in range(k):
            scaled_product(n, self.factors[c], self.powers + c * n, self.work, self.chances + c * n)
            scaled_product(n, -1, self.chances + c * n, roots, self.residuals + c * n)
        syrk(k, n, self.residuals, n, 0, self.factor, k)
        for i in range(n):
            self.residuals[i + self.codes[i] * n] += roots[i]
        gemv(b"T", n, k, 1, self.residuals, n, roots, 0, self.step)
        return sqrt(dot(k, self.step, self.step))

    cdef void _factor_hessian(self) noexcept nogil:
        """Rows add up to 0, which gives the diagonal without cancellation. A constant makes it definite."""
        cdef Py_ssize_t a, b, k = self.n_outputs
        cdef double trace = 1e-100
        for a in range(k):
            self.factor[a + a * k] = 0
        for a in range(k):
            for b in range(a + 1, k):
                self.factor[a + a * k] += self.factor[b + a * k]
                self.factor[b + b * k] += self.factor[b + a * k]
                trace += 2 * self.factor[b + a * k]
                self.factor[b + a * k] *= -1
        self.mean_irls_weight = trace / (k - 1)
        for a in range(k):
            self.factor[a + a * k] += 1e-14 * trace
            for b in range(a, k):
                self.factor[b + a * k] += trace / (k * k)
        factor_definite(k, self.factor, k)

    cdef void _solve(self, double* vector) noexcept nogil:
        trsv(b"N", self.n_outputs, self.factor, self.n_outputs, vector)
        trsv(b"T", self.n_outputs, self.factor, self.n_outputs, vector)

    cdef void _fit_intercepts(self) noexcept nogil:
        """Newton's method. Steps are cut to a length that is sure to lower the loss."""
        cdef int _step, k = self.n_outputs
        cdef double gap, size = 1
        for _step in range(400):
            gap = self._normalise()
            self._factor_hessian()
            if not self.has_intercept or not gap > 1e-15 or size < 1e-7:
                break
            self._solve(self.step)
            size = largest_size(k, self.step)
            axpy(k, min(1, 0.6 / size), self.step, self.intercepts)

    cdef double value(self, double* rounding) noexcept nogil:
        cdef Py_ssize_t i, n = self.design.n_rows
        cdef double total = 0, own, size = 0
        memcpy(self.work, self.totals, n * sizeof(double))
        logarithms(n, self.work)
        for i in range(n):
            own = self.linear[i + self.codes[i] * n] + self.intercepts[self.codes[i]]
            total += self.design.root_weights[i] ** 2 * (self.work[i] - own)
            size += self.design.root_weights[i] ** 2 * (1 + fabs(own))
        rounding[0] = 1e-14 * size
        return total

    cdef void curve(self, double* vector) noexcept nogil:
        cdef Py_ssize_t c, n = self.design.n_rows, k = self.n_outputs
        if self.has_intercept:
            memcpy(self.work, vector, n * k * sizeof(double))
            subtract_mean(n, k, self.chances, self.powers, self.work)
            gemv(b"T", n, k, 1, self.work, n, self.design.root_weights, 0, self.step)
            self._solve(self.step)
            for c in range(k):
                axpy(n, -self.step[c], self.design.root_weights, vector + c * n)
        subtract_mean(n, k, self.chances, self.powers, vector)  # the powers are spent
