"""Lasso and elastic net by coordinate descent: Friedman, Hastie and Tibshirani, "Regularization Paths for
Generalized Linear Models via Coordinate Descent"; Tibshirani et al., "Strong Rules for Discarding
Predictors in Lasso-Type Problems".

At each penalty, sweeps over a working set alternate with solves by a factor on the support. Where that would
be much larger than the columns, conjugate gradients come first. A point is accepted only after the optimality
conditions have been checked on all columns, with correlations taken from the data.
"""
from libc.math cimport INFINITY, copysign, fabs
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from varsel._core.descent.conjugate cimport Conjugate
from varsel._core.descent.row_solve cimport RowSolver
from varsel._core.descent.support_solve cimport SupportSolver
from varsel._core.paths.iterative cimport IterativeSolver
from varsel._core.paths.null_fit cimport NullFit
from varsel._core.paths.optimality cimport FRESH_PRECISION, l1_norm_of, rounding_floor, violation
from varsel._core.support.blas cimport axpy, dot
from varsel._core.support.limits cimport MAX_GRAM_COLUMNS
from varsel._core.support.ordering cimport Ranked, pick_largest, sort_descending

cdef int MAX_SWEEPS = 100000
cdef int MAX_SOLVES = 1000
cdef int MAX_CHECKS = 200


cdef class Descent(IterativeSolver):
    """The loss is |y - Xb|^2 / 2."""

    def __init__(self, NullFit start, double l1_ratio, double tol, double ridge_scale=1):
        cdef int i, p = start.design.n_columns, n = 0 if start.design.has_only_gram else start.design.n_rows
        IterativeSolver.__init__(self, start, l1_ratio, tol, ridge_scale)
        self.alpha = start.alpha_max / l1_ratio if start.alpha_max > 0 else 0  # infinite for a ridge
        self.solver = SupportSolver(self.design, self.positive)
        self.conjugate = Conjugate(self.design, None, self.positive)
        self.row_solver = RowSolver(p) if l1_ratio < 1 else None
        self.solver.weights, self.ridge = self.weights, self.solver.factor.ridge
        self.units = <double*>memcpy(self.doubles(p), start.units, p * sizeof(double))
        self.correlations = <double*>memcpy(self.doubles(p), start.correlations, p * sizeof(double))
        self.block_correlations, self.priorities = self.doubles(p), self.doubles(p)
        self.working = self.ints(p)
        self.residual, self._change = self.doubles(n + 1), self.doubles(n)
        for i in range(start.factor.size):
            self.working[i] = start.factor.columns[i]
            self.coefs[self.working[i]] = start.coefs[i]
        self.n_working = start.factor.size
        self._list_support()
        self.note_newcomers()

    cdef int solve(self, double alpha) except -1 nogil:
        cdef int j, check
        cdef double strong_level = min(2 * alpha - self.alpha, alpha)
        if not self.design.suits_gram(self.support, self.n_support):
            # Watching a column costs only its entries, and missing one costs all iterations again.
            strong_level = alpha * (strong_level / alpha) ** 5 if strong_level > 0 else 0
        self.aim(alpha)
        cdef double ridge_level = self.ridge_level()
        if self.l1_ratio < 1:
            self.solver.forget()
            for j in range(self.design.n_columns):
                self.ridge[j] = ridge_level * self.start.ridge_weights[j]
        for check in range(MAX_CHECKS):
            self._choose_working_set(strong_level)
            if not (self._converge_by_rows(check == 0) if self.by_rows else self._converge_by_gram()):
                break
            self._correlate()
            if self._optimal():
                return 0
        self.failed = True
        return 0

    cdef int solve_anew(self, Design design, const double* weights) except -1 nogil:
        """Solve at alpha 1 on another design, with the same rows and no more columns than the first.

        The caller has set its y, `coefs` to the start, `ridge`, and `units` to the violations allowed.
        """
        cdef int j
        if self.design is not design:
            with gil:
                self.design = self.solver.design = self.solver.factor.design = design
                self.conjugate = Conjugate(design, None, self.positive)
        self.conjugate.held.forget()
        self.weights = self.solver.weights = weights
        self.alpha = self.l1_ratio = self.tol = 1
        self.failed, self.n_working = False, design.n_columns
        if self.row_solver is not None:
            self.row_solver.forget()
        for j in range(design.n_columns):
            self.working[j] = j
        self._list_support()
        self.solver.forget()
        if design.is_sparse and not design.suits_gram(self.working, self.n_working):
            self.by_rows, self.allowed = True, 1  # the caller's own check will do
            self._take_residual()
            self.failed = not self._converge_by_rows(False)
            return 0
        design.correlate(design.y, 1, design.xty)
        design.consider_gram()
        self._correlate()
        return self.solve(1)

    cdef int recorrelate(self) except -1 nogil:
        self.solver.forget()
        self.onward = 0
        return self._correlate()

    cdef int _correlate(self) except -1 nogil:
        self.estimated = self.design.screens() and 2 * self.n_support < self.design.n_columns
        if self.estimated:
            self._take_residual()
            return self.design.correlate_near(self.residual, self.level(), self.weights, self.coefs, NULL,
                                              self.correlations)
        self.pack_coefs()
        return self.design.correlations(self.support, self.n_support, self.scratch, 1, self.correlations)

    cdef int _correlate_some(self, const int* columns, int count) except -1 nogil:
        """Update these of `correlations` from the residual."""
        cdef int i
        self.design.dots(columns, count, self.residual, self.scratch)
        for i in range(count):
            self.correlations[columns[i]] = self.scratch[i]
        return 0

    cdef int _take_residual(self) except -1 nogil:
        self.pack_coefs()
        self.residual[self.design.n_rows] = 0
        return self.design.residuals(self.support, self.n_support, self.scratch, 1, self.residual)

    cdef bint _optimal(self) noexcept nogil:
        cdef int j
        for j in range(self.design.n_columns):
            if self.weights[j] < INFINITY and not self._violation(j, self.correlations[j]) <= self._limit(j):
                return False
        return True

    cdef inline double _score(self, int j, double correlation) noexcept nogil:
        return (correlation - self.ridge[j] * self.coefs[j]
                - copysign(self.alpha * self.l1_ratio * self.weights[j], self.coefs[j]))

    cdef inline double _violation(self, int j, double correlation) noexcept nogil:
        return violation(correlation - self.ridge[j] * self.coefs[j] if self.coefs[j] else correlation,
                         self.coefs[j], self.alpha * self.l1_ratio * self.weights[j], self.positive)

    cdef inline double _limit(self, int j) noexcept nogil:
        return max(self.allowed * self.units[j], self.rounding)

    cdef inline double _goal(self, int j) noexcept nogil:
        """The margin is for drift, and is small where every digit costs iterations."""
        return self._limit(j) * (0.9 if self.by_rows else 0.5)

    cdef int _choose_working_set(self, double strong_level) except -1 nogil:
        """The support, and the best of the columns that pass the strong rule.

        Among correlated columns nearly all pass it, so their number is capped; the full check brings in
        any that are missed.
        """
        cdef int i, j, p = self.design.n_columns
        cdef double size, level = self.l1_ratio * strong_level
        for j in range(p):
            size = self.correlations[j] if self.positive else fabs(self.correlations[j])
            if self.coefs[j] != 0 or self.weights[j] == 0:
                self.priorities[j] = INFINITY
            else:
                self.priorities[j] = (size / (size + self.alpha * self.weights[j])
                                      if size > level * self.weights[j] else -1)
        self.n_working = 64 + self.n_support // 2
        for j in range(p):
            self.n_working += self.priorities[j] == INFINITY
        self.n_working = pick_largest(self.priorities, p, self.n_working, self.scratch, self.working)
        self.by_rows = not (self.design.suits_gram(self.working, self.n_working)
                            and self.design.focus(self.working, self.n_working))
        if self.by_rows and self.onward:
            for i in range(self.n_support):
                self.coefs[self.support[i]] = self.ahead(self.support[i])
            self._list_support()
            self.onward = 0
        if self.by_rows or self.estimated:
            self._take_residual()
        if self.by_rows:
            return 0
        for i in range(self.design.block_size):
            j = self.design.block_columns[i]
            if self.estimated and self.coefs[j] == 0:
                self.correlations[j] = self.design.column_dot(j, self.residual)
            self.block_correlations[i] = self.correlations[j]
        return 0

    cdef int _converge_by_gram(self) except -1 nogil:
        """Solve the problem on the working set, and return whether that succeeded."""
        cdef int _round, n_entering, solves = 0
        cdef double work = 0
        for _round in range(MAX_SWEEPS):
            # A new ridge needs a new factor, which is bought once sweeps have cost as much.
            if self.l1_ratio == 1 or work >= self.solver.cost(self.support, self.n_support):
                self._solve_on_support()
                work, solves = 0, solves + 1
            n_entering = self._rank_violators()
            if n_entering < 0 or solves > MAX_SOLVES:
                return n_entering < 0
            self._sweep(n_entering)
            work += self.n_working + <double>self.design.block_size * self.n_support
        return False

    cdef int _converge_by_rows(self, bint is_checked_next) except -1 nogil:
        """Likewise from the residual, by conjugate gradients until their work would have bought a factor."""
        cdef int i, _round, n_entering, k
        cdef long before
        cdef double entries, iteration, on_support, on_rows, work = 0
        for _round in range(MAX_SOLVES):
            self._correlate_some(self.working, self.n_working)
            n_entering = self._rank_violators()
            if n_entering < 0:
                return True
            k = self.n_support + n_entering
            for i in range(n_entering):  # for the costs, as a sweep would bring them in
                self.support[self.n_support + i] = self.ranked[i].item
            entries = self.design.entries(self.support, k)
            iteration, on_support, on_rows = 2 * entries + 8.0 * k + self.design.n_rows, INFINITY, INFINITY
            if k <= MAX_GRAM_COLUMNS:
                on_support = self.solver.cost(self.support, k) + entries * k / 8
            if self.row_solver is not None and self.design.n_rows < min(k, MAX_GRAM_COLUMNS):
                on_rows = self.row_solver.cost(self.design, k)
            if min(on_support, on_rows) <= work + 20 * iteration:
                self._sweep(n_entering)
                if on_support <= on_rows:
                    self._correlate_some(self.support, self.n_support)
                    self._solve_on_support()
                    continue
                if self._solve_on_rows():
                    continue
                self._correlate_some(self.working, self.n_working)
            before = self.conjugate.n_iterations
            if self._solve_by_gradients(max(min(on_support, on_rows) / iteration, 20)) and is_checked_next:
                return True
            work += iteration * (4 + self.conjugate.n_iterations - before)
            self._take_residual()
        return False

    cdef int _sweep(self, int n_entering) except -1 nogil:
        cdef int i, j
        for i in range(n_entering):
            j = self.ranked[i].item
            if self._violation(j, self._correlation(j)) > self._goal(j):
                self._update(j)
        self._shuffle_support()
        for i in range(self.n_support):
            self._update(self.support[i])
        self._list_support()
        return 0

    cdef int _rank_violators(self) noexcept nogil:
        """Count the zero coefficients that should move, worst first; -1 if the working set is optimal.

        In this order copies are neighbours, and the first leaves nothing for the others to fit.
        """
        cdef int i, j, count = 0
        cdef bint optimal = True
        cdef double excess
        self.rounding = rounding_floor(FRESH_PRECISION, self.design.y_norm,
                                       l1_norm_of(self.coefs, self.support, self.n_support))
        for i in range(self.n_working):
            j = self.working[i]
            excess = self._violation(j, self.correlations[j] if self.by_rows else self._correlation(j))
            if excess > self._goal(j):
                optimal = False
                if self.coefs[j] == 0:
                    self.ranked[count] = Ranked(excess / self.design.y_norm, j)
                    count += 1
        sort_descending(self.ranked, count)
        return -1 if optimal else count

    cdef int _solve_on_support(self) except -1 nogil:
        cdef int i, j
        for i in range(self.solver.factor.size):
            self.solver.coefs[self.solver.factor.columns[i]] = 0
        for i in range(self.n_support):
            j = self.support[i]
            self.solver.coefs[j] = self.coefs[j]
            self.solver.scores[j] = self._score(j, self._correlation(j))
        self.solver.solve(self.support, self.n_support)
        for i in range(self.n_support):
            self._set(self.support[i], self.solver.coefs[self.support[i]])
        self._list_support()
        return 0

    cdef int _solve_by_gradients(self, double max_iterations) except -1 nogil:
        """Returns whether they got there. The residual stays behind."""
        cdef int i, j
        cdef bint converged
        self.conjugate.begin(self.working, self.n_working)
        for i in range(self.n_working):
            j = self.working[i]
            self.conjugate.coefs[i], self.conjugate.ridges[i] = self.coefs[j], self.ridge[j]
            self.conjugate.scores[i] = self.correlations[j] - self.ridge[j] * self.coefs[j]
            self.conjugate.bounds[i] = self.level() * self.weights[j]
            self.conjugate.limits[i] = 0.95 * self._goal(j)
            self.conjugate.inverses[i] = 1 / (1 + self.ridge[j])
        converged = self.conjugate.solve(max_iterations)
        for i in range(self.n_working):
            self.coefs[self.working[i]] = self.conjugate.coefs[i]
        self._list_support()
        return converged

    cdef int _solve_on_rows(self) except -1 nogil:
        """A Newton step on the support, by a factor over the rows. Returns whether there was one."""
        cdef int i, j
        cdef double* scores = self.block_correlations
        cdef double* steps = self.solver.scores
        self._correlate_some(self.support, self.n_support)
        for i in range(self.n_support):
            j = self.support[i]
            scores[j] = steps[j] = self._score(j, self.correlations[j])
        if not self.row_solver.solve(self.design, self.support, self.n_support, self.ridge, steps):
            return False
        self._take_steps(scores, steps)
        return True

    cdef int _take_steps(self, const double* scores, const double* steps) except -1 nogil:
        """Coefficients stop at zero, and the step is shortened until that lowers the objective."""
        cdef int i, j, _attempt, n = self.design.n_rows
        cdef double rise, length = 1, first_zero = 1
        cdef double* changes = self.scratch
        for _attempt in range(30):
            rise = 0
            for i in range(self.n_support):
                j = self.support[i]
                changes[i] = length * steps[j]
                if changes[i] / self.coefs[j] < -1 and (self.positive or self.weights[j] > 0):
                    changes[i], first_zero = -self.coefs[j], min(first_zero, -self.coefs[j] / steps[j])
                rise += changes[i] * (self.ridge[j] * changes[i] / 2 - scores[j])
            self.design.combine(self.support, self.n_support, changes, self._change)
            if rise + dot(n, self._change, self._change) / 2 < 0:
                axpy(n, -1, self._change, self.residual)
                for i in range(self.n_support):
                    self.coefs[self.support[i]] += changes[i]
                self._list_support()
                break
            if length <= first_zero * (1 + 1e-9):
                break
            length = max(length / 3, first_zero * (1 + 1e-12))
        return 0

    cdef inline double _correlation(self, int j) noexcept nogil:
        if self.by_rows:
            return self.design.residual_dot(j, self.residual)
        return self.block_correlations[self.design.block_position[j]]

    cdef int _update(self, int j) except -1 nogil:
        cdef double target = self.coefs[j] + self._correlation(j)
        cdef double size = (target if self.positive else fabs(target)) - (
            self.alpha * self.l1_ratio * self.weights[j])
        return self._set(j, copysign(size, target) / (1 + self.ridge[j]) if size > 0 else 0)

    cdef int _set(self, int j, double coef) except -1 nogil:
        cdef double change = self.coefs[j] - coef
        cdef Py_ssize_t position = self.design.block_position[j]
        if change == 0:
            return 0
        self.coefs[j] = coef
        if self.by_rows:
            self.design.residual_add(j, change, self.residual)
            return self.design.tick(4 * self.design.entries(&j, 1) + 32)
        axpy(self.design.block_size, change, self.design.block + position * self.design.block_ld,
             self.block_correlations)
        return self.design.tick(self.design.block_size + 32)

    cdef void _shuffle_support(self) noexcept nogil:
        """A fixed cyclic order converges very slowly on equally correlated columns."""
        cdef int i, j
        for i in range(1, self.n_support):
            self.shuffle_state = self.shuffle_state * 6364136223846793005ULL + 1442695040888963407ULL
            j = <int>(((self.shuffle_state >> 32) * <uint64_t>(i + 1)) >> 32)
            self.support[i], self.support[j] = self.support[j], self.support[i]

    cdef void _list_support(self) noexcept nogil:
        cdef int i
        self.n_support = 0
        for i in range(self.n_working):
            if self.coefs[self.working[i]] != 0:
                self.support[self.n_support] = self.working[i]
                self.n_support += 1
