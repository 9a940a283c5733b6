"""Solves: minimise sum_j weights_j |b_j| subject to |x_j'(y - mean(b))| <= bounds_j, for a likelihood.

The problem is not convex, so a solution is a stationary point, found by Newton steps in a trust region. The
lasso with the bounds as penalties is convex and meets them too. It is the second start, the standard that a
solution must match, and the fallback.
"""
from libc.math cimport INFINITY, copysign, fabs
from libc.string cimport memcpy, memset

from varsel._core.designs.points cimport Points
from varsel._core.glm.lasso cimport GlmLasso
from varsel._core.glm.newton_step cimport CUT_SHORT, FAILED, NewtonStep
from varsel._core.support.blas cimport dot
from varsel._core.support.memory cimport Arena

cdef double RADIUS = 2  # the most that one step may change a linear predictor
cdef double USUAL_DAMPING = 1e-3
cdef double LEAST_DAMPING = 1e-8
cdef double PRICE_LIMIT = 1e-7  # a price may miss its weight by this share


cdef class GlmDantzig(Arena):
    """Starts where `lasso` is, at its fit of the unpenalised columns.

    Unless it `is_exact`, its fits serve only to score candidates, and it spares their last digits.
    """

    def __init__(self, GlmLasso lasso, int max_iter, bint is_exact):
        cdef int j, p = lasso.design.n_columns
        self.lasso, self.step, self.max_iter = lasso, NewtonStep(lasso.loss.copy(), is_exact), max_iter
        self.tol = 1e-9 if is_exact else 1e-6
        self.basis = self.step.basis
        self._last_change, self._columns = self.doubles(lasso.design.n_rows), self.ints(p)
        for j in range(p):
            self.basis.weights[j], self.basis.is_equality[j] = lasso.weights[j], lasso.weights[j] == 0
        self._adopt_lasso()

    cdef int solve(self, const double* bounds, bint compare) except -1 nogil:
        """Go from the last solution to one for these bounds, and return how good it is, as a Solve.

        Without `compare`, a stationary point is accepted with no look at the lasso.
        """
        cdef int quality = self._iterate(bounds)
        if quality == STATIONARY and not compare:
            return quality
        if not self.lasso.solve_within(bounds):
            return quality
        if quality == UNSOLVED or self._lasso_is_shorter():
            self._adopt_lasso()
            quality = self._iterate(bounds)
        if quality == UNSOLVED or self._lasso_is_shorter():
            self._adopt_lasso()
            return FALLBACK
        return quality

    cdef int record(self, double level, Points out) except -1 nogil:
        cdef int j, count = 0
        for j in range(self.basis.size):
            if fabs(self.basis.coefs[j]) > 1e-13:
                self._columns[count] = j
                count += 1
        out.append_by_size(level, self.step.loss.intercept, self._columns, count, self.basis.coefs)
        return out.note_nuisance(self.step.loss.nuisance, self.step.loss.n_nuisance)

    cdef double allowance(self, double bound) noexcept nogil:
        """How far a correlation may be from a bound that it is on."""
        return self.tol * bound + 2e-11 * self.step.loss.size

    cdef int _adopt_lasso(self) except -1 nogil:
        cdef int j
        cdef double coef, sign
        for j in range(self.basis.size):
            coef = self.basis.coefs[j] = self.lasso.coefs[j]
            sign = copysign(1, coef) if coef != 0 or self.basis.weights[j] == 0 else 0
            self.basis.signs[j] = self.basis.sides[j] = sign
            self.basis.duals[j] = (
                sign * self.basis.weights[j] / self.lasso.loss.mean_irls_weight if sign else 0)
            self.step.bounds[j] = self.lasso.bounds[j]
        self.step.damping = USUAL_DAMPING
        return self.step.linearise()

    cdef int _iterate(self, const double* bounds) except -1 nogil:
        """After `max_iter` steps it gives up the optimum, and damps ever harder to meet the bounds."""
        cdef int iteration, outcome, n = self.step.design.n_rows
        cdef double radius = RADIUS
        cdef double* change = self.step.change
        cdef double* last = self._last_change
        memset(last, 0, n * sizeof(double))
        self.step.damping = USUAL_DAMPING
        for iteration in range(2 * self.max_iter + 1):
            if self._is_feasible(bounds):
                if self._is_stationary(bounds):
                    memcpy(self.step.bounds, bounds, self.basis.size * sizeof(double))
                    return STATIONARY
                if iteration >= self.max_iter:
                    return FEASIBLE
            outcome = self.step.take(bounds, radius) if iteration < 2 * self.max_iter else FAILED
            if outcome == FAILED:
                break
            if iteration >= self.max_iter:
                radius, self.step.damping = RADIUS, min(max(4 * self.step.damping, 1), 1e6)
            elif dot(n, change, last) < 0 and 4 * dot(n, change, change) > dot(n, last, last):
                radius = min(radius, self.step.loss.largest_change(change)) / 2
                self.step.damping = max(4 * self.step.damping, USUAL_DAMPING)
            else:
                radius = min(1.5 * radius, RADIUS) if outcome == CUT_SHORT else radius
                self.step.damping = max(self.step.damping / 4, LEAST_DAMPING)
            memcpy(last, change, n * sizeof(double))
            self.step.linearise()
        return UNSOLVED

    cdef bint _is_feasible(self, const double* bounds) noexcept nogil:
        cdef int j
        for j in range(self.basis.size):
            if not fabs(self.step.loss.correlations[j]) <= bounds[j] + self.allowance(bounds[j]):
                return False
        return True

    cdef bint _is_stationary(self, const double* bounds) noexcept nogil:
        """Whether the duals prove that a feasible point solves the linear programme made at that point."""
        cdef int j
        cdef double excess, rounding = 0
        for j in range(self.basis.size):
            rounding += 1e-12 * self.step.loss.mean_irls_weight * fabs(self.basis.duals[j])
        for j in range(self.basis.size):
            if self.basis.sides[j] != 0 and (self.basis.sides[j] * self.step.loss.correlations[j]
                                             < bounds[j] - self.allowance(bounds[j])):
                return False
            if self.basis.signs[j] == 0:
                excess = fabs(self.basis.prices[j]) - self.basis.weights[j]
            else:
                excess = fabs(self.basis.prices[j] - self.basis.signs[j] * self.basis.weights[j])
            if not excess <= max(PRICE_LIMIT, self.tol) * self.basis.weights[j] + rounding:
                return False
        return True

    cdef bint _lasso_is_shorter(self) noexcept nogil:
        """By more than the tolerance on the bounds can explain."""
        cdef int j
        cdef double own = 0, other = 0
        for j in range(self.basis.size):
            if self.basis.weights[j] < INFINITY:
                own += self.basis.weights[j] * fabs(self.basis.coefs[j])
                own -= 2 * fabs(self.basis.duals[j]) * self.allowance(self.lasso.bounds[j])
                other += self.basis.weights[j] * fabs(self.lasso.coefs[j])
        return own > (1 + 1e-9) * other
