"""Where every path starts: the weights of the penalty, and the fit of the columns that it leaves free."""
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memmove

from varsel._core.designs.design cimport Design
from varsel._core.factors.cholesky cimport SKIP, Cholesky
from varsel._core.paths.optimality cimport SOLVED_PRECISION, l1_norm, rounding_floor
from varsel._core.support.blas cimport axpy, rescale
from varsel._core.support.memory cimport Arena, copy_out


cdef class NullFit(Arena):
    """Solvers only read it, so several may set out from one.

    With `standardize` the weights are `penalty_factor`; without it they also undo the design's scaling.
    """

    def __init__(self, Design design, const double[::1] penalty_factor, bint standardize, bint positive):
        cdef int p = design.n_columns
        self.design, self.positive, self.factor = design, positive, Cholesky(design, 1)
        self.weights, self.ridge_weights, self.units = self.doubles(p), self.doubles(p), self.doubles(p)
        self.correlations, self.coefs, self._forced = self.doubles(p), self.doubles(p), self.ints(p)
        self.restart(&penalty_factor[0], standardize)

    cdef int restart(self, const double* penalty_factor, bint standardize) except -1 nogil:
        """For the design as it is now."""
        cdef int j
        cdef double unit
        for j in range(self.design.n_columns):
            if self.design.scales[j] == 0 or penalty_factor[j] == INFINITY:
                self.weights[j], self.ridge_weights[j], self.units[j] = INFINITY, 0, 0
            else:
                unit = 1 if standardize else 1 / self.design.scales[j]
                self.weights[j] = penalty_factor[j] * unit
                self.ridge_weights[j] = self.weights[j] * unit
                self.units[j] = unit * (penalty_factor[j] if 0 < penalty_factor[j] < 1 else 1)
        return self.fit_forced()

    @property
    def n_fitted(self):
        """The number of nonzero coefficients in the first fit."""
        return sum([self.coefs[i] != 0 for i in range(self.factor.size)])

    def residual_correlations(self):
        """Of each standardised column with the residual of the first fit."""
        return copy_out(self.correlations, self.design.n_columns)

    cpdef double ridge_top(self) noexcept:
        """No ridge empties the model. This one leaves at most 1% of the least-squares fit."""
        cdef int j
        cdef double trace = 0
        for j in range(self.design.n_columns if self.alpha_max > 0 else 0):
            if self.ridge_weights[j] > 0:
                trace += 1 / self.ridge_weights[j]
        return 100 * trace

    cdef int fit_forced(self) except -1 nogil:
        """Fit the columns of weight 0. A driver that has changed `weights` or `shift` calls this again."""
        cdef int j, count = 0
        self.factor.size = self.factor.met_small_pivot = self.failed = 0
        for j in range(self.design.n_columns):
            if self.weights[j] == 0:
                self._forced[count] = j
                count += 1
        if count and self.positive:
            self.failed = not self._fit_positively(count)
        else:
            self._fit_freely(count)
        return self.find_alpha_max()

    cdef int find_alpha_max(self) except -1 nogil:
        cdef int j
        cdef double size, rounding = self._rounding()
        self.alpha_max = 0
        for j in range(0 if self.failed else self.design.n_columns):
            size = self.correlations[j] if self.positive else fabs(self.correlations[j])
            if size > max(self.alpha_max * self.weights[j], rounding) and 0 < self.weights[j]:
                self.alpha_max = max(self.alpha_max, size / self.weights[j])
        if self.alpha_max == INFINITY:
            with gil:
                raise ValueError("penalty_factor has an entry so small that alpha overflows; use 0 instead")
        return 0

    cdef int _fit_freely(self, int count) except -1 nogil:
        cdef int i, j
        cdef double least_unit = INFINITY
        self.factor.extend(self._forced, count, SKIP)
        for i in range(count):
            least_unit = min(least_unit, self.units[self._forced[i]])
            self.weights[self._forced[i]] = INFINITY  # stays so for the dependent ones
        for i in range(self.factor.size):
            j = self.factor.columns[i]
            self.weights[j] = 0
            if self.factor.size < count:  # the dependent ones add up the violations of these
                self.units[j] = least_unit / 100
            self.coefs[i] = self.design.xty[j] + (self.shift[j] if self.shift else 0)
        self.factor.solve(self.coefs)
        return self._correlate()

    cdef int _fit_positively(self, int count) except -1 nogil:
        """Lawson and Hanson's non-negative least squares. Returns whether it converged.

        Each step starts from correlations taken from the data, and so mends the rounding of the last.
        """
        cdef int i, best, _round
        cdef double* scores = self.doubles(2 * <Py_ssize_t>count)
        cdef double largest, rounding
        cdef bint settled
        for _round in range(100 + 20 * <Py_ssize_t>count):
            self.design.consider_gram()
            self._correlate()
            largest = rounding = self._rounding()
            best, settled = -1, True
            for i in range(self.factor.size):
                scores[i] = self.correlations[self.factor.columns[i]]
                settled &= fabs(scores[i]) <= rounding
            for i in range(count if settled else 0):
                if self.correlations[self._forced[i]] > largest:
                    best, largest = self._forced[i], self.correlations[self._forced[i]] + rounding / 10
            if best >= 0:
                self.design.gram(self.factor.columns, self.factor.size, &best, 1, self.factor.row, 1)
                self.factor.forward(self.factor.row)
                self.factor.is_dependent(best)  # if so, the step trades it for a member
                self.coefs[self.factor.size], scores[self.factor.size] = 0, self.correlations[best]
                self.factor.append(best)
            elif settled:
                return True
            self._step_positively(scores, scores + count)
        return False

    cdef void _step_positively(self, double* scores, double* step) noexcept nogil:
        """Move towards least squares on the members, dropping each that reaches zero on the way."""
        cdef int i, k, blocked
        cdef double length
        while True:
            k, length, blocked = self.factor.size, 1, -1
            memcpy(step, scores, k * sizeof(double))
            self.factor.solve(step)
            for i in range(k):
                if self.coefs[i] + length * step[i] < 0:
                    length, blocked = -self.coefs[i] / step[i], i
            for i in range(k):
                self.coefs[i] = max(self.coefs[i] + length * step[i], 0)
            if blocked < 0:
                return
            rescale(k, 1 - length, scores)
            memmove(self.coefs + blocked, self.coefs + blocked + 1, (k - 1 - blocked) * sizeof(double))
            memmove(scores + blocked, scores + blocked + 1, (k - 1 - blocked) * sizeof(double))
            self.factor.remove(blocked)

    cdef int _correlate(self) except -1 nogil:
        self.design.correlations(self.factor.columns, self.factor.size, self.coefs, 1, self.correlations)
        if self.shift:
            axpy(self.design.n_columns, 1, self.shift, self.correlations)
        return 0

    cdef double _rounding(self) noexcept nogil:
        return rounding_floor(SOLVED_PRECISION, self.design.y_norm, l1_norm(self.coefs, self.factor.size))
