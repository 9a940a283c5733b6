"""The lasso and the elastic net for generalised linear models, by proximal Newton steps.

Each step minimises a quadratic model on a working set with the descent kernel, and is halved until the
objective falls. A point is accepted only after the optimality conditions have been checked on all columns.
"""
from libc.math cimport INFINITY, copysign, fabs, sqrt

from varsel._core.descent.descent cimport Descent
from varsel._core.designs.dense cimport DenseDesign
from varsel._core.designs.points cimport Points
from varsel._core.designs.walker cimport Walker
from varsel._core.factors.start cimport Start
from varsel._core.glm.likelihood cimport Likelihood
from varsel._core.support.blas cimport axpy, dot, norm, rescale
from varsel._core.support.limits cimport LONGEST_STRIDE
from varsel._core.support.ordering cimport Ranked, sort_descending

cdef double ROUNDING = 1e-13  # in a correlation, relative to |y| and to the size of the coefficients
cdef double LONGEST_STEP = 16  # in any row's linear predictor
cdef int MAX_STEPS = 500


cdef class LocalDesign(DenseDesign):
    """The least-squares problem whose loss is the quadratic model of a likelihood at its last fit."""

    def __init__(self, int n_rows, int capacity):
        self.allocate(n_rows, capacity)
        self.y, self.root_weights = self.doubles(n_rows), self.doubles(n_rows)

    cdef int expand(self, Likelihood loss, const int* columns, int count,
                    const double* coefs) except -1 nogil:
        """The coefficients, which are by column of the likelihood, get multiplied by `scales`."""
        cdef Py_ssize_t i, j, n = self.n_rows
        cdef double* column
        self.n_columns, self.max_rank = count, loss.design.max_rank
        self.complete, self.block_size, self.flops_without_gram = False, 0, 0
        self.x = <double*>self.fit(self.x, sizeof(double) * n * count)
        self.y_norm = norm(n, loss.residuals) / sqrt(loss.mean_variance)
        for i in range(n):
            self.root_weights[i] = sqrt(loss.variances[i])
            self.y[i] = loss.residuals[i] / self.root_weights[i]
        for j in range(count):
            column = self.x + j * n
            loss.centred_column(columns[j], column)
            for i in range(n):
                column[i] *= self.root_weights[i]
            axpy(n, coefs[columns[j]], column, self.y)
            self.scales[j], self.block_position[j] = sqrt(dot(n, column, column)), -1
            rescale(n, 1 / self.scales[j], column)
            self.tick(8.0 * n)
        return self.correlate(self.y, 1, self.xty)


cdef class GlmLasso(Walker):
    """As `Descent`, with the likelihood's loss, for which it fits the forced columns anew."""

    def __init__(self, Start start, Likelihood loss, double l1_ratio, double tol):
        cdef int j, p = start.design.n_columns
        cdef double size
        self.start, self.design, self.weights = start, start.design, start.weights
        self.loss, self.l1_ratio, self.tol = loss, l1_ratio, tol
        self.local, self.trail = LocalDesign(self.design.n_rows, p), Points(self.design)
        self.descent = Descent(start, l1_ratio, tol)
        self.bounds, self.coefs = self.doubles(p), self.doubles(p)
        self._ridge, self._limits = self.doubles(p), self.doubles(p)
        self._before, self._step, self._local_weights = self.doubles(p), self.doubles(p), self.doubles(p)
        self.support, self._working = self.ints(p), self.ints(p)
        self._change = self.doubles(self.design.n_rows)
        self._ranked = <Ranked*>self.fit(NULL, p * sizeof(Ranked))
        with nogil:
            for j in range(p):
                self.bounds[j] = 0 if self.weights[j] == 0 else INFINITY
            self.loss.move_to(self.support, 0, self.coefs)
            self.failed = start.failed or not self._converge()
            for j in range(p):
                size = self.loss.correlations[j] if self.start.positive else fabs(self.loss.correlations[j])
                if self.weights[j] > 0 and size > 10 * ROUNDING * self.loss.size:
                    self.alpha_max = max(self.alpha_max, size / self.weights[j] / l1_ratio)
            self.alpha = self.alpha_max
            self._record(self.alpha, self.trail)
        if l1_ratio == 0 and self.alpha_max > 0:
            self.alpha_max = start.ridge_top() * loss.mean_variance

    @property
    def status(self):
        return "inaccurate" if self.failed else "complete"

    def entry_order(self):
        """Columns by the penalty at which they were first seen to be nonzero; then by size."""
        return self.trail.entry_order()

    cdef int follow_grid(self, const double* alphas, Py_ssize_t count, Points out) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(count):
            while self.alpha > alphas[i] and not self.failed:
                self._solve_at(max(alphas[i], LONGEST_STRIDE * self.alpha if self.l1_ratio else 0))
            if self.failed:
                break
            self._record(alphas[i], out)
        return 0

    cdef int solve(self, const double* bounds) except -1 nogil:
        """Minimise loss + sum_j bounds_j |b_j| from the last fit, and return whether that succeeded."""
        cdef int j
        for j in range(self.design.n_columns):
            self.bounds[j], self._limits[j] = bounds[j], self.tol * bounds[j]
        return self._converge()

    cdef int _solve_at(self, double alpha) except -1 nogil:
        cdef int j
        cdef double allowed = self.descent.allowance(alpha, self.l1_ratio, self.tol)
        self.alpha = alpha
        for j in range(self.design.n_columns):
            if self.weights[j] < INFINITY:
                self.bounds[j] = alpha * self.l1_ratio * self.weights[j]
            self._ridge[j] = alpha * (1 - self.l1_ratio) * self.start.ridge_weights[j]
            self._limits[j] = allowed * self.start.units[j]
        self.failed = not self._converge()
        return 0 if self.failed else self._record(alpha, self.trail)

    cdef int _converge(self) except -1 nogil:
        cdef int _step
        for _step in range(MAX_STEPS):
            self.loss.correlate()
            if self._choose_working_set():
                return True
            if not (self._newton_step() and self._search_line()):
                break
        return False

    cdef bint _choose_working_set(self) noexcept nogil:
        """The support, and the columns nearest or beyond their bounds. Returns whether the fit is optimal."""
        cdef int i, j, count = 0
        cdef bint optimal = True
        cdef double pull, rounding = self.loss.size
        self._n_working = self.n_support
        for i in range(self.n_support):
            self._working[i] = self.support[i]
            rounding += self.loss.mean_variance * fabs(self.coefs[self.support[i]])
        for j in range(self.design.n_columns):
            pull = self.loss.correlations[j]
            if self.coefs[j] != 0:
                pull = fabs(pull - self._ridge[j] * self.coefs[j] - copysign(self.bounds[j], self.coefs[j]))
            else:
                pull = pull if self.start.positive else fabs(pull)
                if pull >= 0.95 * self.bounds[j]:
                    self._ranked[count] = Ranked(pull / (pull + self.bounds[j] + 1e-300), j)
                    count += 1
                pull -= self.bounds[j]
            optimal &= pull <= max(self._limits[j], ROUNDING * rounding)
        sort_descending(self._ranked, count)
        for i in range(min(count, 16 + self.n_support // 2)):
            self._working[self._n_working] = self._ranked[i].item
            self._n_working += 1
        return optimal

    cdef int _newton_step(self) except -1 nogil:
        """Set `_before` and `_step` over the working set, and return whether the descent converged."""
        cdef int i, j
        cdef double scale
        self.local.expand(self.loss, self._working, self._n_working, self.coefs)
        for i in range(self._n_working):
            j, scale = self._working[i], self.local.scales[i]
            self._before[i], self._local_weights[i] = self.coefs[j], self.bounds[j] / scale
            self.descent.coefs[i] = self.coefs[j] * scale
            self.descent.ridge[i] = self._ridge[j] / scale / scale
            self.descent.units[i] = self._limits[j] / scale / 4
        self.descent.solve_anew(self.local, self._local_weights)
        for i in range(self._n_working):
            self._step[i] = self.descent.coefs[i] / self.local.scales[i] - self._before[i]
        return not self.descent.failed

    cdef int _search_line(self) except -1 nogil:
        cdef int i, j, _halving
        cdef double length, allowed = self._objective()
        allowed += self.loss.loss_rounding + 1e-14 * fabs(allowed)
        self.loss.combine(self._working, self._n_working, self._step, self._change)
        length = min(1, LONGEST_STEP / self.loss.largest_change(self._change))
        for _halving in range(40):
            self.n_support = 0
            for i in range(self._n_working):
                j = self._working[i]
                self.coefs[j] = self._before[i] + length * self._step[i]
                self.support[self.n_support] = j
                self.n_support += self.coefs[j] != 0
            self.loss.move_to(self.support, self.n_support, self.coefs)
            if self._objective() <= allowed:
                return True
            length /= 2
        return False

    cdef double _objective(self) noexcept nogil:
        cdef int i, j
        cdef double total = self.loss.loss
        for i in range(self.n_support):
            j = self.support[i]
            total += fabs(self.coefs[j]) * (self.bounds[j] + self._ridge[j] * fabs(self.coefs[j]) / 2)
        return total

    cdef int _record(self, double alpha, Points out) except -1 nogil:
        return out.append_by_size(alpha, self.loss.intercept, self.support, self.n_support, self.coefs)
