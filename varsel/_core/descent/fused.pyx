"""Tibshirani, Saunders, Rosset, Zhu and Knight, "Sparsity and Smoothness via the Fused Lasso".

A proximal gradient step finds which neighbours should part or leave zero, and is also the test of optimality.
A linear solve then finds the values of the runs of equal coefficients, joining any that meet on the way.
"""
from libc.math cimport INFINITY, copysign, fabs, sqrt
from libc.string cimport memset

from varsel._core.descent.total_variation cimport denoise
from varsel._core.designs.design cimport Design
from varsel._core.designs.points cimport Points
from varsel._core.paths.null_fit cimport NullFit
from varsel._core.paths.optimality cimport SOLVED_PRECISION, l1_norm, rounding_floor
from varsel._core.support.blas cimport factor_definite, gemv, norm, syrk, trsv
from varsel._core.support.limits cimport LONGEST_STRIDE
from varsel._core.support.memory cimport Arena, copy_indices_out

cdef double INSEPARABLE = 1e-6  # entries this close in log(alpha) are simultaneous
cdef int MAX_STEPS = 1000

# Neighbours in the chain with one nonzero value, or a forced column.
ctypedef struct Run:
    int first, stop


cdef class Fused(Arena):
    """Minimises |y - Xb|^2 / 2 + alpha sum_j (w_j |b_j| + fusion |b_j - b_j-1|) over the chain of penalised
    columns. The forced ones are free."""
    cdef readonly Points fits
    cdef Design design
    cdef double alpha, fusion, tol
    cdef bint failed

    # The chain, and after it the forced columns.
    cdef int n_chain, size
    cdef int* columns
    cdef double* weights
    cdef double* coefs
    cdef double* step
    cdef int* stages  # by column: how many entered before it; -1 until it has

    cdef Run* runs
    cdef double* sums  # of each run's columns
    cdef double* gram
    cdef double* residual
    cdef double* change
    cdef double* correlations
    cdef double* work
    cdef int* support

    def __init__(self, NullFit start, double fusion, double tol):
        cdef int i, j, n = start.design.n_rows, p = start.design.n_columns
        self.design, self.fits, self.failed = start.design, Points(start.design), start.failed
        self.alpha, self.fusion, self.tol = start.alpha_max, fusion, tol
        self.columns, self.stages, self.support = self.ints(p), self.ints(p), self.ints(p)
        self.weights, self.coefs, self.step = self.doubles(p), self.doubles(p), self.doubles(p)
        self.residual, self.change, self.correlations = self.doubles(n), self.doubles(n), self.doubles(p)
        self.work, self.runs = self.doubles(6 * <Py_ssize_t>p + 4), <Run*>self.fit(NULL, p * sizeof(Run))
        for j in range(p):
            self.stages[j] = -1
            if 0 < start.weights[j] < INFINITY:
                self.columns[self.n_chain], self.weights[self.n_chain] = j, start.weights[j]
                self.n_chain += 1
        self.size = self.n_chain + start.factor.size
        for i in range(start.factor.size):
            self.columns[self.n_chain + i] = start.factor.columns[i]
            self.coefs[self.n_chain + i] = start.coefs[i]

    @property
    def status(self):
        return "inaccurate" if self.failed else "complete"

    def entry_stages(self, int wanted, double alpha_min):
        """For each column, how many entered before it, or -1. Descends until `wanted` have entered.

        A stride that lets in more than one run is shortened. `fits` gets the fit at the end of each stride.
        """
        cdef double accepted = self.alpha, overshot = 0, ratio = 0.9
        cdef int i, count, n_new, entered = 0
        with nogil:
            while entered < min(wanted, self.n_chain) and accepted > alpha_min and not self.failed:
                self.alpha = sqrt(accepted) * sqrt(overshot) if overshot else accepted * ratio
                self.failed = not self._solve()
                n_new = self._count_new_runs()
                if self.failed or (n_new > 1 and self.alpha < accepted * (1 - INSEPARABLE)):
                    overshot = self.alpha
                    continue
                if n_new:
                    ratio, overshot = min(self.alpha / accepted, 0.999), 0
                elif self.alpha >= accepted * (1 - INSEPARABLE / 4):
                    overshot = 0
                else:
                    ratio = max(ratio * ratio, LONGEST_STRIDE)
                accepted, count = self.alpha, entered
                for i in range(self.n_chain):
                    if self._is_new(i):
                        self.stages[self.columns[i]] = count
                        entered += 1
                self.fits.append(self.alpha, self.support, self.work, self._pack())
        return copy_indices_out(self.stages, self.design.n_columns)

    cdef inline bint _is_new(self, int i) noexcept nogil:
        return self.stages[self.columns[i]] < 0 and (
            fabs(self.coefs[i]) > self.tol * self.alpha + 100 * SOLVED_PRECISION * self.design.y_norm)

    cdef int _count_new_runs(self) noexcept nogil:
        cdef int i, count = 0
        for i in range(self.n_chain):
            if self._is_new(i):
                count += not (i and self._is_new(i - 1) and self.coefs[i - 1] == self.coefs[i])
        return count

    cdef int _pack(self) noexcept nogil:
        """List the nonzero coefficients in `support` and `work`."""
        cdef int i, count = 0
        for i in range(self.size):
            self.support[count], self.work[count] = self.columns[i], self.coefs[i]
            count += self.coefs[i] != 0
        return count

    cdef int _solve(self) except -1 nogil:
        cdef int _step
        for _step in range(MAX_STEPS):
            self._solve_on_runs()
            if self._proximal_step():
                return True
        return False

    cdef int _proximal_step(self) except -1 nogil:
        """Returns True, and takes no step, if the fit is optimal."""
        cdef int i, n = self.design.n_rows
        cdef double largest = 0, length
        self.design.residuals(self.support, self._pack(), self.work, 1, self.residual)
        self.design.correlate(self.residual, 1, self.correlations)
        for i in range(self.size):
            self.step[i] = self.coefs[i] + self.correlations[self.columns[i]]
        denoise(self.n_chain, self.step, self.weights, self.alpha, self.fusion, self.work)
        for i in range(self.size):
            self.step[i] -= self.coefs[i]
            largest = max(largest, fabs(self.step[i]))
        if largest <= self.tol * self.alpha + rounding_floor(SOLVED_PRECISION, self.design.y_norm,
                                                             l1_norm(self.coefs, self.size)):
            return True
        memset(self.change, 0, n * sizeof(double))
        for i in range(self.size):
            if self.step[i] != 0:
                self.design.column_add(self.columns[i], self.step[i], self.change)
        # This length is sure to lower the objective, however correlated the columns are.
        length = min((norm(self.size, self.step) / norm(n, self.change)) ** 2, 1)
        for i in range(self.size):  # not BLAS, which may round equal values differently
            self.coefs[i] += length * self.step[i]
        self.design.tick(32.0 * self.size)
        return False

    cdef int _solve_on_runs(self) except -1 nogil:
        """Move towards the minimum with all signs held, until a whole step can be taken."""
        cdef Py_ssize_t i, r, n = self.design.n_rows, k = self._list_runs()
        cdef double* factor
        cdef double* direction
        self.sums = <double*>self.fit(self.sums, sizeof(double) * n * k)
        self.gram = <double*>self.fit(self.gram, sizeof(double) * k * (k + 1))
        self.design.residuals(self.support, self._pack(), self.work, 1, self.residual)
        while k:
            factor, direction = self.gram, self.gram + k * k
            memset(self.sums, 0, sizeof(double) * n * k)
            for r in range(k):
                for i in range(self.runs[r].first, self.runs[r].stop):
                    self.design.column_add(self.columns[i], 1, self.sums + r * n)
                direction[r] = -self._slope_of_penalty(self.runs[r])
            gemv(b"T", n, k, 1, self.sums, n, self.residual, 1, direction)
            syrk(k, n, self.sums, n, 0, factor, k)
            self.design.tick(<double>n * k * (4 + k / 16.0))
            # Dependent runs give a direction with no curvature; a long step along it ends where two meet.
            for r in range(k):
                factor[r + r * k] += 1e-13 * k * (self.runs[r].stop - self.runs[r].first) ** 2
            if not factor_definite(k, factor, k):
                break
            trsv(b"N", k, factor, k, direction)
            trsv(b"T", k, factor, k, direction)
            if not self._move(k, direction):
                break
            k = self._list_runs()
        return 0

    cdef int _list_runs(self) noexcept nogil:
        cdef int i, count = 0
        for i in range(self.size):
            if 0 < i < self.n_chain and self.coefs[i] == self.coefs[i - 1] != 0:
                self.runs[count - 1].stop += 1
            elif self.coefs[i] != 0 or i >= self.n_chain:
                self.runs[count] = Run(i, i + 1)
                count += 1
        return count

    cdef double _slope_of_penalty(self, Run run) noexcept nogil:
        cdef int i
        cdef double value = self.coefs[run.first], slope = 0
        for i in range(run.first, run.stop):
            slope += copysign(self.weights[i], value)
        if 0 < run.first < self.n_chain:
            slope += copysign(self.fusion, value - self.coefs[run.first - 1])
        if run.stop < self.n_chain:
            slope += copysign(self.fusion, value - self.coefs[run.stop])
        return self.alpha * slope

    cdef bint _move(self, int k, const double* direction) noexcept nogil:
        """Take the step, or stop where a run reaches zero or the run before it, and return True."""
        cdef int i, r, blocked = -1
        cdef bint joins = False
        cdef double value, share, length = 1
        for r in range(k - (self.size - self.n_chain)):
            value = self.coefs[self.runs[r].first]
            share = -value / direction[r]
            if 0 < share < length:
                blocked, joins, length = r, False, share
            if r and self.runs[r - 1].stop == self.runs[r].first:
                share = (self.coefs[self.runs[r - 1].first] - value) / (direction[r] - direction[r - 1])
                if 0 < share < length:
                    blocked, joins, length = r, True, share
        for r in range(k):
            value = self.coefs[self.runs[r].first] + length * direction[r]
            if r == blocked:
                value = self.coefs[self.runs[r - 1].first] if joins else 0
            for i in range(self.runs[r].first, self.runs[r].stop):
                self.coefs[i] = value
        gemv(b"N", self.design.n_rows, k, -length, self.sums, self.design.n_rows, direction, 1, self.residual)
        return blocked >= 0
