"""The lasso and the elastic net for a likelihood L with one linear predictor:

    minimise L(Xb) + sum_j (bound_j |b_j| + ridge_j b_j^2 / 2).

Quasi-Newton steps solve most penalties. Large supports and nearly dependent columns take proximal Newton
steps: each minimises a quadratic model on a working set, by conjugate gradients or else by descent, and is
halved until the objective falls. A point is accepted only after a check of the conditions on all columns.
"""
from libc.math cimport INFINITY, fabs

import numpy as np

from varsel._core.descent.conjugate cimport Conjugate
from varsel._core.descent.descent cimport Descent
from varsel._core.designs.points cimport Points
from varsel._core.glm.local cimport expand, local_design, set_curvatures
from varsel._core.losses.likelihood cimport Likelihood
from varsel._core.newton.quasi_newton cimport QuasiNewton
from varsel._core.paths.iterative cimport IterativeSolver
from varsel._core.paths.null_fit cimport NullFit
from varsel._core.paths.optimality cimport l1_norm_of, rounding_floor, violation
from varsel._core.support.ordering cimport Ranked, sort_descending

cdef double LONGEST_STEP = 16  # in any row's linear predictor
cdef int MAX_STEPS = 500
cdef int MAX_CONJUGATE_STEPS = 12  # where more are needed, single precision may be the cause


cdef class GlmLasso(IterativeSolver):
    """It fits the forced columns anew, under the likelihood."""

    def __init__(self, NullFit start, Likelihood loss, double l1_ratio, double tol, bint quasi_newton):
        cdef int j, p = start.design.n_columns
        IterativeSolver.__init__(self, start, l1_ratio, tol, 1)
        self.loss, self.newton = loss, QuasiNewton(loss, start.positive) if quasi_newton else None
        self.conjugate = Conjugate(self.design, loss, self.positive) if self.design.is_compact else None
        self.bounds, self._ridge, self._limits = self.doubles(p), self.doubles(p), self.doubles(p)
        self._working, self._change = self.ints(p), self.doubles(self.design.n_rows)
        with nogil:
            for j in range(p):
                self.bounds[j] = 0 if start.weights[j] == 0 else INFINITY
            loss.move_to(self.support, 0, self.coefs)
            self.failed = start.failed or not self._converge()
            self._find_alpha_max()
            self.alpha, self.intercept = self.alpha_max, loss.intercept
            self.note_newcomers()
        if l1_ratio == 0 and self.alpha_max > 0:
            self.alpha_max = start.ridge_top() * loss.mean_irls_weight

    cdef int _find_alpha_max(self) except -1 nogil:
        cdef int j
        cdef double size, least = 0, error = 0
        cdef const double* weights = self.start.weights
        if self.loss.estimated:
            error = self.design.screen.error * self.design.screen.norms[0]
        for j in range(self.design.n_columns):
            size = self.loss.correlations[j] if self.positive else fabs(self.loss.correlations[j])
            if weights[j] > 0:
                least = max(least, (size - error) / weights[j])
        for j in range(self.design.n_columns):
            if 0 < weights[j] < INFINITY and (fabs(self.loss.correlations[j]) + error) / weights[j] >= least:
                self.loss.correlate_some(&j, 1, self.loss.correlations + j)
                size = self.loss.correlations[j] if self.positive else fabs(self.loss.correlations[j])
                if size > 10 * rounding_floor(self.loss.precision, self.loss.size, 0):
                    self.alpha_max = max(self.alpha_max, size / weights[j] / self.l1_ratio)
        return 0

    cdef int solve(self, double alpha) except -1 nogil:
        cdef int j
        self.aim(alpha)
        cdef double level = self.level(), ridge_level = self.ridge_level()
        if self.newton is None or not self.newton.solve(self):
            for j in range(self.design.n_columns):
                self.bounds[j] = level * self.weights[j]
                self._ridge[j] = ridge_level * self.start.ridge_weights[j]
                self._limits[j] = self.allowed * self.start.units[j]
            if self.onward and (self.newton is None or not self.newton.has_moved):
                self._extrapolate()
            self.failed = not self._converge()
        self.intercept = self.loss.intercept
        return 0

    cdef int store(self, double alpha, Points out) except -1 nogil:
        IterativeSolver.store(self, alpha, out)
        return out.note_nuisance(self.loss.nuisance, self.loss.n_nuisance)

    cdef int recorrelate(self) except -1 nogil:
        self.loss.move_to(self.support, self.n_support, self.coefs)
        self.intercept = self.loss.intercept
        return self.loss.correlate_near(self.level(), self.weights, self.coefs, NULL)

    cdef int solve_within(self, const double* bounds) except -1 nogil:
        """Minimise loss + sum_j bounds_j |b_j| from the last fit, and return whether that succeeded."""
        cdef int j
        for j in range(self.design.n_columns):
            self.bounds[j], self._limits[j] = bounds[j], self.tol * bounds[j]
        return self._converge()

    cdef int _extrapolate(self) except -1 nogil:
        cdef int i, j
        self._n_working = self.n_support
        self._make_room()
        for i in range(self.n_support):
            j = self._working[i] = self.support[i]
            self._before[i] = self.coefs[j]
            self._step[i] = self.ahead(j) - self.coefs[j]
        return self._search_line()

    cdef int _converge(self) except -1 nogil:
        cdef int step
        cdef double slack
        cdef bint is_large, by_gradients = self.conjugate is not None
        for step in range(MAX_STEPS):
            self.loss.correlate_near(1, self.bounds, self.coefs, NULL)
            if self._choose_working_set():
                return True
            self._make_room()
            is_large = self.design.is_compact and not self.design.suits_gram(self._working, self._n_working)
            # Iterations pay for every digit, and the model itself errs by about the square of the violation.
            slack = max(0.9, self._violation * min(0.03, self.tol * self._violation)) if is_large else 0.25
            if is_large and by_gradients:
                by_gradients = self._conjugate_step(slack) and step < MAX_CONJUGATE_STEPS
                by_gradients &= self._search_line()
            elif not (self._descent_step(slack) and self._search_line()):
                break
        return False

    cdef double _rounding(self) noexcept nogil:
        cdef double size = self.loss.mean_irls_weight * l1_norm_of(self.coefs, self.support, self.n_support)
        return rounding_floor(self.loss.precision, self.loss.size, size)

    cdef bint _choose_working_set(self) noexcept nogil:
        """The support, and the columns nearest or beyond their bounds. Returns whether the fit is optimal."""
        cdef int i, j, count = 0
        cdef double score, size, rounding = self._rounding()
        self._n_working, self._violation = self.n_support, 0
        for i in range(self.n_support):
            self._working[i] = self.support[i]
        for j in range(self.design.n_columns):
            score = self.loss.correlations[j]
            size = score if self.positive else fabs(score)
            if self.coefs[j] != 0:
                score -= self._ridge[j] * self.coefs[j]
            elif size >= 0.95 * self.bounds[j]:
                self.ranked[count] = Ranked(size / (size + self.bounds[j] + 1e-300), j)
                count += 1
            size = violation(score, self.coefs[j], self.bounds[j], self.positive)
            if not size <= 0:
                size /= max(self._limits[j], rounding)
                self._violation = max(self._violation, size if size == size else INFINITY)
        sort_descending(self.ranked, count)
        for i in range(min(count, 16 + self.n_support // 2)):
            self._working[self._n_working] = self.ranked[i].item
            self._n_working += 1
        return self._violation <= 1

    cdef int _make_room(self) except -1 nogil:
        """Work space for a working set, which on wide data is far less than for all columns."""
        cdef int capacity = min(2 * self._n_working + 256, self.design.n_columns)
        if self._capacity >= max(self._n_working, 1):
            return 0
        with gil:
            self.local, self._capacity = local_design(self.design, capacity), capacity
            start = NullFit(self.local, np.ones(capacity), True, self.positive)
            self.descent = Descent(start, self.l1_ratio, 1)
            self._before, self._step = self.doubles(capacity), self.doubles(capacity)
            self._local_weights = self.doubles(capacity)
        return 0

    cdef int _conjugate_step(self, double slack) except -1 nogil:
        """Set `_before` and `_step` over the working set, and return whether the model was solved."""
        cdef int i, j
        cdef bint converged
        cdef double rounding = self._rounding()
        self.conjugate.begin(self._working, self._n_working)
        set_curvatures(self.loss, self._working, self._n_working, self.conjugate.inverses)
        for i in range(self._n_working):
            j = self._working[i]
            self._before[i] = self.conjugate.coefs[i] = self.coefs[j]
            self.conjugate.scores[i] = self.loss.correlations[j] - self._ridge[j] * self.coefs[j]
            self.conjugate.bounds[i], self.conjugate.ridges[i] = self.bounds[j], self._ridge[j]
            self.conjugate.limits[i] = max(slack * self._limits[j], rounding / 2)
            self.conjugate.inverses[i] = 1 / (self.conjugate.inverses[i] + self._ridge[j])
        converged = self.conjugate.solve(INFINITY)
        for i in range(self._n_working):
            self._step[i] = self.conjugate.coefs[i] - self._before[i]
        return converged

    cdef int _descent_step(self, double slack) except -1 nogil:
        """As `_conjugate_step`, on a copy of the columns that can be factored."""
        cdef int i, j
        cdef double scale
        expand(self.local, self.loss, self._working, self._n_working, self.coefs, self.descent.coefs)
        for i in range(self._n_working):
            j, scale = self._working[i], self.local.scales[i]
            self._before[i] = self.coefs[j]
            self._local_weights[i] = self.bounds[j] / scale if scale else INFINITY
            self.descent.ridge[i] = self._ridge[j] / scale / scale if scale else 0
            self.descent.units[i] = slack * self._limits[j] / scale if scale else 0
        self.descent.solve_anew(self.local, self._local_weights)
        for i in range(self._n_working):
            scale = self.local.scales[i]
            self._step[i] = self.descent.coefs[i] / scale - self._before[i] if scale else 0
        return not self.descent.failed

    cdef int _search_line(self) except -1 nogil:
        cdef int i, j, _halving
        cdef double length, rounding, allowed = self._objective(&rounding)
        allowed += rounding + 1e-14 * fabs(allowed)
        self.loss.describe()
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
            if self._objective(&rounding) <= allowed:
                return True
            length /= 2
        return False

    cdef double _objective(self, double* rounding) noexcept nogil:
        cdef int i, j
        cdef double total = self.loss.value(rounding)
        for i in range(self.n_support):
            j = self.support[i]
            total += fabs(self.coefs[j]) * (self.bounds[j] + self._ridge[j] * fabs(self.coefs[j]) / 2)
        return total
