"""The multinomial loss, with a linear predictor e_c for each class c and the intercepts at their optimum.

    loss = log sum_c exp(e_c) - e_y,    residual_c = [y = c] - p_c,    Hessian = diag(p) - p p'
"""
from cython cimport floating
from libc.math cimport INFINITY, exp, fabs, log, sqrt
from libc.string cimport memcpy, memset

from varsel._core.designs.design cimport Design
from varsel._core.losses.loss cimport Loss
from varsel._core.support.blas cimport axpy, dot, factor_definite, gemv, largest_size, rescale, syrk, trsv
from varsel._core.support.dispatch cimport dispatched
from varsel._core.support.narrow cimport FEW_VECTORS, dots_with_few
from varsel._core.support.single cimport single_gemv
from varsel._core.support.vectors cimport exponentials, logarithms, to_single_by

cdef double SEPARATING = 1e-2  # a trace of the Hessian below which single precision cancels


cdef dispatched scaled_product(Py_ssize_t n, double scale, const double* x, const double* y,
                               double* out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = scale * x[i] * y[i]


cdef dispatched row_means(Py_ssize_t n, Py_ssize_t k, const floating* chances, const floating* vector,
                          Py_ssize_t ld, floating* means) noexcept nogil:
    cdef Py_ssize_t i, c
    memset(means, 0, n * sizeof(floating))
    for c in range(k):
        for i in range(n):
            means[i] += chances[i + c * n] * vector[i + c * ld]


cdef dispatched weigh_deviations(Py_ssize_t n, const floating* chances, const floating* vector,
                                 const floating* means, floating shift, const floating* roots,
                                 floating* out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = chances[i] * (vector[i] - means[i] - shift * roots[i])


cdef inline void product(char op, Py_ssize_t n, Py_ssize_t k, const floating* matrix, const floating* vector,
                         floating* out) noexcept nogil:
    if floating is float:
        single_gemv(op, n, k, 1, matrix, n, vector, 0, out, 1)
    else:
        gemv(op, n, k, 1, matrix, n, vector, 0, out)


cdef dispatched shift_by_largest(Py_ssize_t n, Py_ssize_t k, const double* fitted, const double* per_root,
                                 double* largest, double* linear) noexcept nogil:
    cdef Py_ssize_t i, c
    memcpy(largest, fitted, n * sizeof(double))
    for c in range(1, k):
        for i in range(n):
            largest[i] = max(largest[i], fitted[i + c * n])
    for c in range(k):
        for i in range(n):
            linear[i + c * n] = (fitted[i + c * n] - largest[i]) * per_root[i]


cdef dispatched divide(Py_ssize_t n, const double* x, const double* y, double* out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = x[i] / y[i]


cdef class MultinomialLoss(Loss):
    """`codes` has each row's class, from 0. Every class must occur."""
    cdef bint has_intercept
    cdef int* codes

    # By row and class. A row's largest linear predictor is shifted to 0.
    cdef double* powers
    cdef double* chances
    cdef float* single_chances  # and then the root weights

    # By row.
    cdef double* own  # the linear predictor of its class
    cdef double* totals
    cdef double* weights
    cdef double* per_root_weight
    cdef double* work  # for two vectors, and one by class

    # By class.
    cdef double* shares
    cdef double* factors
    cdef double* step
    cdef double* factor  # of the intercepts' Hessian
    cdef bint has_factor, is_fresh  # whether that is at the last fit
    cdef bint has_single  # likewise, the single chances

    def __init__(self, Design design, const double[::1] codes, int n_classes, bint fit_intercept):
        cdef Py_ssize_t i, c, n = design.n_rows, k = n_classes
        Loss.__init__(self, design)
        self.n_outputs, self.has_intercept, self.size, self.precision = k, fit_intercept, 1, 1e-13
        self.codes, self.totals, self.per_root_weight = self.ints(n), self.doubles(n), self.doubles(n)
        self.own, self.weights, self.work = self.doubles(n), self.doubles(n), self.doubles(2 * n + k)
        self.residuals, self.factor = self.doubles(n * k), self.doubles(k * k)
        self.powers, self.chances = self.doubles(n * k), self.doubles(n * k)
        self.single_chances = <float*>self.ints(n * (k + 1))
        to_single_by(n, design.root_weights, 1, self.single_chances + n * k)
        self.intercepts, self.shares = self.doubles(k), self.doubles(k)
        self.factors, self.step = self.doubles(k), self.doubles(k)
        for i in range(n):
            self.codes[i], self.per_root_weight[i] = <int>codes[i], 1 / design.root_weights[i]
            self.weights[i] = design.root_weights[i] ** 2
        for c in range(k):  # the residuals' sums are differences from these, so a running sum is too rough
            for i in range(n):
                self.work[i] = self.codes[i] == c
            self.shares[c] = dot(n, self.work, self.weights)
        for i in range(k if fit_intercept else 0):
            self.intercepts[i] = log(self.shares[i])

    cdef void set_fit(self, const double* fitted) noexcept nogil:
        cdef Py_ssize_t i, c, n = self.design.n_rows, k = self.n_outputs
        cdef const double* roots = self.design.root_weights
        cdef double mean = 0, squares = 0
        shift_by_largest(n, k, fitted, self.per_root_weight, self.work, self.powers)
        for i in range(n):
            self.own[i] = self.powers[i + self.codes[i] * n]
        exponentials(n * k, self.powers, 0, self.powers)
        self._fit_intercepts()
        divide(n, roots, self.totals, self.work)
        for c in range(k):
            scaled_product(n, -self.factors[c], self.powers + c * n, self.work, self.residuals + c * n)
            scaled_product(n, -1, self.residuals + c * n, self.per_root_weight, self.chances + c * n)
            squares += dot(n, self.residuals + c * n, self.residuals + c * n)
            mean += self.intercepts[c] / k
        for i in range(n):
            self.residuals[i + self.codes[i] * n] += roots[i]
        for c in range(k):
            self.intercepts[c] -= mean
        rescale(n, exp(-mean), self.totals)
        self.is_fresh = self.has_single = False
        self.mean_irls_weight = (dot(n, roots, roots) - squares) / (k - 1)
        if self.mean_irls_weight < 1e-6:  # that cancels where the classes are separated
            self._refresh()

    cdef double _normalise(self) noexcept nogil:
        """Set the totals and, in `step`, the residuals' sums by class. Returns the norm of those."""
        cdef Py_ssize_t c, n = self.design.n_rows, k = self.n_outputs
        for c in range(k):
            self.factors[c] = exp(self.intercepts[c])
        gemv(b"N", n, k, 1, self.powers, n, self.factors, 0, self.totals)
        divide(n, self.weights, self.totals, self.work)
        gemv(b"T", n, k, 1, self.powers, n, self.work, 0, self.step)
        for c in range(k):
            self.step[c] = self.shares[c] - self.factors[c] * self.step[c]
        return sqrt(dot(k, self.step, self.step))

    cdef void _refresh(self) noexcept nogil:
        """After `set_fit`, whose powers are spent."""
        cdef Py_ssize_t c, n = self.design.n_rows
        for c in range(self.n_outputs):
            scaled_product(n, 1, self.chances + c * n, self.design.root_weights, self.powers + c * n)
        self._factor_hessian(self.powers)
        self.is_fresh = True

    cdef void _factor_hessian(self, const double* weighted_chances) noexcept nogil:
        """Rows add up to 0, which gives the diagonal without cancellation. A constant makes it definite."""
        cdef Py_ssize_t a, b, n = self.design.n_rows, k = self.n_outputs
        cdef double trace = 1e-100
        if k <= FEW_VECTORS:
            dots_with_few(n, k, weighted_chances, NULL, k, weighted_chances, self.factor, 1, k)
        else:
            syrk(k, n, weighted_chances, n, 0, self.factor, k)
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
        self.has_factor = True

    cdef void _solve(self, double* vector) noexcept nogil:
        trsv(b"N", self.n_outputs, self.factor, self.n_outputs, vector)
        trsv(b"T", self.n_outputs, self.factor, self.n_outputs, vector)

    cdef void _fit_intercepts(self) noexcept nogil:
        """Newton's method, with the last factor for as long as each step gains a digit.

        Steps are cut to a length that is sure to lower the loss.
        """
        cdef Py_ssize_t c, _step, n = self.design.n_rows, k = self.n_outputs
        cdef double gap = INFINITY, before, size = 1
        cdef bint is_exact = False
        for _step in range(400):
            before, gap = gap, self._normalise()
            if not self.has_intercept or not gap > 1e-15 or size < (1e-7 if is_exact else 1e-13):
                return
            is_exact = not self.has_factor or gap > before / 10
            if is_exact:
                divide(n, self.design.root_weights, self.totals, self.work)
                for c in range(k):
                    scaled_product(n, self.factors[c], self.powers + c * n, self.work, self.chances + c * n)
                self._factor_hessian(self.chances)
            self._solve(self.step)
            size = largest_size(k, self.step)
            axpy(k, min(1, 0.6 / size), self.step, self.intercepts)
        self._normalise()

    cdef double value(self, double* rounding) noexcept nogil:
        cdef Py_ssize_t i, n = self.design.n_rows
        cdef double total = 0, own, size = 0
        memcpy(self.work, self.totals, n * sizeof(double))
        logarithms(n, self.work)
        for i in range(n):
            own = self.own[i] + self.intercepts[self.codes[i]]
            total += self.weights[i] * (self.work[i] - own)
            size += self.weights[i] * (1 + fabs(own))
        rounding[0] = 1e-14 * size
        return total

    cdef void curve(self, double* vector) noexcept nogil:
        times_hessian(self, <const double*>self.chances, self.design.root_weights, vector, self.design.n_rows)

    cdef bint curve_single(self, float* vector, Py_ssize_t ld) noexcept nogil:
        cdef Py_ssize_t n = self.design.n_rows, k = self.n_outputs
        cdef const float* chances = self.single_chances
        if self.mean_irls_weight * (k - 1) < SEPARATING:
            return False
        if not self.has_single:
            to_single_by(n * k, self.chances, 1, self.single_chances)
            self.has_single = True
        times_hessian(self, chances, chances + n * k, vector, ld)
        return True


cdef void times_hessian(MultinomialLoss loss, const floating* chances, const floating* roots,
                        floating* vector, Py_ssize_t ld) noexcept nogil:
    cdef Py_ssize_t i, c, n = loss.design.n_rows, k = loss.n_outputs
    cdef floating* means = <floating*>loss.work
    cdef floating* work = means + n
    cdef floating* shifts = work + n  # of the intercepts
    if loss.has_intercept and not loss.is_fresh:
        loss._refresh()
    row_means(n, k, chances, vector, ld, means)
    memset(shifts, 0, k * sizeof(floating))
    if loss.has_intercept:
        for c in range(k):
            weigh_deviations(n, chances + c * n, vector + c * ld, means, shifts[c], roots, work)
            product(<char>b"T", n, 1, work, roots, shifts + c)
            loss.step[c] = shifts[c]
        loss._solve(loss.step)
        for c in range(k):
            shifts[c] = <floating>loss.step[c]
        product(<char>b"N", n, k, chances, shifts, work)
        for i in range(n):
            means[i] -= roots[i] * work[i]
    for c in range(k):
        weigh_deviations(n, chances + c * n, vector + c * ld, means, shifts[c], roots, vector + c * ld)
