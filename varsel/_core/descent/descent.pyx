"""Lasso and elastic net by coordinate descent: Friedman, Hastie and Tibshirani, "Regularization Paths for
Generalized Linear Models via Coordinate Descent"; Tibshirani et al., "Strong Rules for Discarding
Predictors in Lasso-Type Problems".

At each penalty, sweeps over a working set alternate with solves on the support. A point is accepted only
after the optimality conditions have been checked on all columns, with correlations taken from the data.
"""
from libc.math cimport INFINITY, copysign, fabs
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from varsel._core.descent.row_solve cimport RowSolver
from varsel._core.descent.support_solve cimport SupportSolver
from varsel._core.designs.points cimport Points
from varsel._core.designs.walker cimport Walker
from varsel._core.factors.start cimport Start
from varsel._core.support.blas cimport axpy
from varsel._core.support.limits cimport LONGEST_STRIDE, MAX_GRAM_COLUMNS
from varsel._core.support.memory cimport copy_indices_out
from varsel._core.support.ordering cimport Ranked, pick_largest, sort_descending

cdef double ROUNDING = 2e-14  # in a correlation, relative to |y| + |coefficients|_1
cdef int MAX_SWEEPS = 100000
cdef int MAX_SOLVES = 1000
cdef int MAX_CHECKS = 200


cdef class Descent(Walker):
    """Minimises |y - Xb|^2 / 2 + alpha sum_j (l1_ratio w_j |b_j| + (1 - l1_ratio) v_j b_j^2 / 2).

    w and v are the start's weights and, times `ridge_scale`, its ridge weights.
    """

    def __init__(self, Start start, double l1_ratio, double tol, double ridge_scale=1):
        cdef int i, p = start.design.n_columns
        self.start, self.design, self.l1_ratio, self.tol = start, start.design, l1_ratio, tol
        self.positive, self.failed = start.positive, start.failed
        self.ridge_scale = ridge_scale
        self.alpha = start.alpha_max / l1_ratio if start.alpha_max > 0 else 0  # infinite for a ridge
        self.solver = SupportSolver(self.design, self.positive)
        cdef double* weights = start.weights
        if l1_ratio == 0:
            weights = self.doubles(p)
            for i in range(p):
                weights[i] = INFINITY if start.weights[i] == INFINITY else 0
            self.row_solver = None if self.positive else RowSolver(p)
        self.weights = self.solver.weights = weights
        self.ridge = self.solver.factor.ridge
        self.units = <double*>memcpy(self.doubles(p), start.units, p * sizeof(double))
        self.coefs, self.correlations = self.doubles(p), self.doubles(p)
        self.block_correlations, self.residual = self.doubles(p), self.doubles(
            0 if self.design.has_only_gram else self.design.n_rows)
        self.scores, self.scratch = self.doubles(p), self.doubles(p)
        self.working, self.support = self.ints(p), self.ints(p)
        self.entry_signs, self.entry_list = self.ints(p), self.ints(p)
        self.ranked = <Ranked*>self.fit(NULL, p * sizeof(Ranked))
        memcpy(self.correlations, start.correlations, p * sizeof(double))
        for i in range(start.factor.size):
            self.working[i] = start.factor.columns[i]
            self.coefs[self.working[i]] = start.coefs[i]
        self.n_working = start.factor.size
        self._list_support()
        self.note_newcomers()

    @property
    def status(self):
        return "inaccurate" if self.failed else "complete"

    def entry_order(self):
        """Columns by the penalty at which they were first seen to be nonzero; then by size."""
        return copy_indices_out(self.entry_list, self.n_entered)

    cdef int follow_grid(self, const double* alphas, Py_ssize_t count, Points out) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(count):
            while self.alpha > alphas[i] and not self.failed:
                self.solve(max(alphas[i], LONGEST_STRIDE * self.alpha if self.l1_ratio else 0))
                self.note_newcomers()
            if self.failed:
                break
            self._pack_coefs()
            out.append(alphas[i], self.support, self.scratch, self.n_support)
        return 0

    cdef int solve(self, double alpha) except -1 nogil:
        """Move to the solution at `alpha`, or set `failed`."""
        cdef int j, _check
        cdef double strong_level = min(2 * alpha - self.alpha, alpha)
        self.alpha, self.allowed = alpha, self.allowance(alpha, self.l1_ratio, self.tol)
        if self.l1_ratio < 1:
            self.solver.forget()
            for j in range(self.design.n_columns):
                self.ridge[j] = alpha * (1 - self.l1_ratio) * self.ridge_scale * self.start.ridge_weights[j]
        for _check in range(MAX_CHECKS):
            self._choose_working_set(strong_level)
            if not self._converge():
                break
            self._correlate()
            if self._optimal():
                return 0
        self.failed = True
        return 0

    cdef double allowance(self, double alpha, double l1_ratio, double tol) noexcept nogil:
        """The violation allowed. A ridge's alpha is not in the units of y, so it bounds that more tightly."""
        if l1_ratio > 0:
            return tol * alpha * l1_ratio
        return tol * alpha * min(1, self.start.alpha_max / (alpha + self.start.design.n_columns))

    cdef int solve_anew(self, Design design, const double* weights) except -1 nogil:
        """Solve at alpha 1 on another design, with the same rows and no more columns than the first.

        The caller has set `coefs` to the start, `ridge`, and `units` to the violations allowed.
        """
        cdef int j
        if self.design is not design:
            with gil:
                self.design = self.solver.design = self.solver.factor.design = design
        self.weights = self.solver.weights = weights
        self.alpha = self.l1_ratio = self.tol = 1
        self.failed, self.n_working = False, design.n_columns
        self.solver.forget()
        if self.row_solver is not None:
            self.row_solver.n_built = 0
        for j in range(design.n_columns):
            self.working[j] = j
        self._list_support()
        design.consider_gram()
        self._correlate()
        return self.solve(1)

    cdef int _correlate(self) except -1 nogil:
        cdef int j
        cdef double error, level = self.alpha * self.l1_ratio
        self._pack_coefs()
        self.estimated = self.design.screens()
        if not self.estimated:
            return self.design.correlations(self.support, self.n_support, self.scratch, 1, self.correlations)
        self.design.residuals(self.support, self.n_support, self.scratch, 1, self.residual)
        self.design.screen.set_vectors(self.residual, 1)
        error = self.design.estimate(0, self.correlations)
        for j in range(self.design.n_columns):
            if self.coefs[j] != 0 or fabs(self.correlations[j]) + error > level * self.weights[j]:
                self.correlations[j] = self.design.column_dot(j, self.residual)
                self.design.tick(self.design.n_rows)
        return 0

    cdef bint _optimal(self) noexcept nogil:
        cdef int j
        for j in range(self.design.n_columns):
            if self.weights[j] < INFINITY and not self._violation(j, self.correlations[j]) <= self._limit(j):
                return False
        return True

    cdef inline double _pull(self, int j, double correlation) noexcept nogil:
        return (correlation - self.ridge[j] * self.coefs[j]
                - copysign(self.alpha * self.l1_ratio * self.weights[j], self.coefs[j]))

    cdef inline double _violation(self, int j, double correlation) noexcept nogil:
        if self.coefs[j] != 0:
            return fabs(self._pull(j, correlation))
        return (correlation if self.positive else fabs(correlation)) - (
            self.alpha * self.l1_ratio * self.weights[j])

    cdef inline double _limit(self, int j) noexcept nogil:
        return max(self.allowed * self.units[j], self.rounding)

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
                self.scores[j] = INFINITY
            else:
                self.scores[j] = (size / (size + self.alpha * self.weights[j])
                                  if size > level * self.weights[j] else -1)
        self.n_working = 64 + self.n_support // 2
        for j in range(p):
            self.n_working += self.scores[j] == INFINITY
        self.n_working = pick_largest(self.scores, p, self.n_working, self.scratch, self.working)
        self.by_rows = (self.n_working > max(1024, 4.0 * self.design.n_rows) and not self.design.has_only_gram
                        or not self.design.focus(self.working, self.n_working))
        if self.by_rows:
            self._pack_coefs()
            return self.design.residuals(self.support, self.n_support, self.scratch, 1, self.residual)
        for i in range(self.design.block_size):
            j = self.design.block_columns[i]
            if self.estimated and self.coefs[j] == 0:
                self.correlations[j] = self.design.column_dot(j, self.residual)
            self.block_correlations[i] = self.correlations[j]
        return 0

    cdef int _converge(self) except -1 nogil:
        """Solve the problem on the working set, and return whether that succeeded."""
        cdef int i, _sweep, n_entering, solves = 0
        cdef double length = self.design.n_rows if self.by_rows else self.design.block_size
        cdef double work = 0, cost
        for _sweep in range(MAX_SWEEPS):
            # A new ridge needs a new factor, which is bought once sweeps have cost as much.
            cost = self.solver.cost(self.support, self.n_support)
            if self.by_rows:
                cost += length * self.n_support * self.n_support / 8
            if (self.row_solver is not None and not self.design.has_only_gram
                    and self.design.n_rows < min(self.n_support, MAX_GRAM_COLUMNS)):
                self._solve_on_rows()
                solves += 1
            elif (self.l1_ratio == 1 or work >= cost) and self.n_support <= MAX_GRAM_COLUMNS:
                self._solve_on_support()
                work = 0
                solves += 1
            n_entering = self._rank_violators()
            if n_entering < 0 or solves > MAX_SOLVES:
                return n_entering < 0
            for i in range(n_entering):
                if self._violation(self.ranked[i].item, self._correlation(self.ranked[i].item)) > (
                        self._limit(self.ranked[i].item) / 2):
                    self._update(self.ranked[i].item)
            self._shuffle_support()
            for i in range(self.n_support):
                self._update(self.support[i])
            self._list_support()
            work += length * self.n_support + self.n_working
        return False

    cdef int _rank_violators(self) noexcept nogil:
        """Count the zero coefficients that should move, worst first; -1 if the working set is optimal.

        In this order copies are neighbours, and the first leaves nothing for the others to fit.
        """
        cdef int i, j, count = 0
        cdef bint optimal = True
        cdef double violation
        self.rounding = self.design.y_norm
        for i in range(self.n_support):
            self.rounding += fabs(self.coefs[self.support[i]])
        self.rounding *= ROUNDING
        for i in range(self.n_working):
            j = self.working[i]
            violation = self._violation(j, self._correlation(j))
            if violation > self._limit(j) / 2:
                optimal = False
                if self.coefs[j] == 0:
                    self.ranked[count] = Ranked(violation / self.design.y_norm, j)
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
            self.solver.pulls[j] = self._pull(j, self._correlation(j))
        self.solver.solve(self.support, self.n_support)
        for i in range(self.n_support):
            self._set(self.support[i], self.solver.coefs[self.support[i]])
        self._list_support()
        return 0

    cdef int _solve_on_rows(self) except -1 nogil:
        cdef int i, j
        cdef double* steps = self.solver.pulls
        for i in range(self.n_support):
            steps[self.support[i]] = self._pull(self.support[i], self._correlation(self.support[i]))
        if self.row_solver.solve(self.design, self.support, self.n_support, self.ridge, steps):
            for i in range(self.n_support):
                j = self.support[i]
                self._set(j, self.coefs[j] + steps[j])
        self._list_support()
        return 0

    cdef inline double _correlation(self, int j) noexcept nogil:
        if self.by_rows:
            return self.design.column_dot(j, self.residual)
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
            self.design.column_add(j, change, self.residual)
            return self.design.tick(2.0 * self.design.n_rows)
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

    cdef void _pack_coefs(self) noexcept nogil:
        """Copy the support's coefficients to `scratch`."""
        cdef int i
        for i in range(self.n_support):
            self.scratch[i] = self.coefs[self.support[i]]

    cdef int list_newcomers(self) noexcept nogil:
        """List in `ranked` the members of the support that have not entered before."""
        cdef int i, j, count = 0
        for i in range(0 if self.failed else self.n_support):
            j = self.support[i]
            if not self.entry_signs[j]:
                self.ranked[count] = Ranked(fabs(self.coefs[j]) / self.design.y_norm, j)
                count += 1
        return count

    cdef int note_newcomers(self) noexcept nogil:
        cdef int i, count = self.list_newcomers()
        sort_descending(self.ranked, count)
        for i in range(count):
            self.note_entry(self.ranked[i].item, self.coefs[self.ranked[i].item])
        return count

    cdef void note_entry(self, int column, double coef) noexcept nogil:
        self.entry_signs[column] = 1 if coef > 0 else -1
        self.entry_list[self.n_entered] = column
        self.n_entered += 1
