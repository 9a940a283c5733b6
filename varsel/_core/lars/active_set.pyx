"""The engine of every least-angle method.

Coefficients move along the direction that lowers each member's correlation with the residual at that
member's rate. A driver sets the rates and decides which events end a step.

With G[A, A] = L L', the engine keeps W = G[watched, A] L^-T. A row of W is the next row of L, and the
slopes of the watched correlations are W L^-1 rates, so an entry costs one matrix-vector product.
"""
from libc.math cimport INFINITY, copysign, fabs, sqrt
from libc.string cimport memmove

from varsel._core.designs.design cimport Design, negligible_correlation
from varsel._core.designs.points cimport negligible_coef
from varsel._core.factors.cholesky cimport Cholesky
from varsel._core.support.blas cimport axpy, dot, gemv, rotate
from varsel._core.support.dispatch cimport dispatched
from varsel._core.support.memory cimport Arena, padded

cdef double TIE = 1e-14  # correlations this close, relative to |y|, are equal


cdef dispatched move_coefs(Py_ssize_t count, double step, const double* direction, const double* signs,
                           double negligible, double* coefs) noexcept nogil:
    cdef Py_ssize_t i
    cdef double coef
    for i in range(count):
        coef = coefs[i] + step * direction[i]
        coefs[i] = 0 if (fabs(coef) <= negligible) | (signs[i] * coef < 0) else coef


cdef dispatched finish_projection(Py_ssize_t count, double scale, double rate, double* projection,
                                  double* slopes) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        projection[i] *= scale
        slopes[i] += rate * projection[i]


cdef class ActiveSet(Arena):
    def __init__(self, Design design, bint positive):
        cdef int p = design.n_columns
        self.design = design
        self.factor = Cholesky(design)
        self.positive = positive
        self.negligible = negligible_coef(design)
        self.weights = self.doubles(p)
        self.coefs = self.doubles(p)
        self.rates = self.doubles(p)
        self.signs = self.doubles(p)
        self.direction = self.doubles(p)
        self._whitened_rates = self.doubles(p)
        self._feasible_direction = self.doubles(p)
        self.watched, self._is_watched = self.ints(p), self.ints(p)
        self.correlations = self.doubles(p)
        self.slopes = self.doubles(p)
        self.thresholds = self.doubles(p)
        self._watched_weights = self.doubles(p)

    cdef int watch(self, const int* columns, int count) except -1 nogil:
        """Replace the watched columns. Follow with `read_correlations` and `apply_rates`."""
        self.n_watched = 0
        return self.keep_watching(NULL, columns, count)

    cdef int keep_watching(self, const int* wanted, const int* columns, int count) except -1 nogil:
        """As `watch`, but columns that stay keep their projections. `wanted` marks `columns`, by column."""
        cdef int i, known, k = self.factor.size
        for i in range(self.n_watched - 1, -1, -1):
            if wanted[self.watched[i]]:
                self._is_watched[self.watched[i]] = True
            else:
                self._unwatch(i)
        self._reserve(count)
        known = self.n_watched
        for i in range(count):
            if not self._is_watched[columns[i]]:
                self.watched[self.n_watched] = columns[i]
                self.n_watched += 1
        for i in range(self.n_watched):
            self._is_watched[self.watched[i]] = False
            self._watched_weights[i] = self.weights[self.watched[i]]
            self.thresholds[i] = negligible_correlation(self.design)
        for i in range(k):
            self._feasible_direction[i] = 0
        self.design.gram(self.watched + known, count - known, self.factor.columns, k,
                         self._projections + known, self._ld)
        return self.factor.forward_rows(self._projections + known, count - known, self._ld)

    cdef int _reserve(self, int n_rows) except -1 nogil:
        """Make room for the projections of this many columns."""
        cdef Py_ssize_t i, ld = self._ld, k = self.factor.size
        if n_rows >= ld or self.n_watched == 0:
            self._ld = padded(n_rows + (16 if self.n_watched else 1))
        self._projections = <double*>self.fit(self._projections, sizeof(double) * self._ld * (k + 64))
        for i in range(k - 1 if self._ld > ld and self.n_watched else 0, 0, -1):
            memmove(self._projections + i * self._ld, self._projections + i * ld,
                    self.n_watched * sizeof(double))
        return 0

    cdef void read_correlations(self, const double* by_column) noexcept nogil:
        cdef int i
        for i in range(self.n_watched):
            self.correlations[i] = by_column[self.watched[i]]

    cdef void apply_rates(self) noexcept nogil:
        """Call after changing `rates`."""
        cdef int i
        for i in range(self.factor.size):
            self._whitened_rates[i] = self.rates[i]
        self.factor.forward(self._whitened_rates)
        for i in range(self.n_watched):
            self.slopes[i] = 0
        gemv(b"N", self.n_watched, self.factor.size, 1, self._projections, self._ld, self._whitened_rates,
             1, self.slopes)

    cdef void find_direction(self) noexcept nogil:
        cdef int i
        for i in range(self.factor.size):
            self.direction[i] = self._whitened_rates[i]
        self.factor.backward(self.direction)

    cdef Event next_entry(self, double level, double end_level, double span, double odds) noexcept nogil:
        """The first watched column to reach its bound, if it does so at shorter odds than `odds`.

        Over a step of `span` the bounds go from `level` to `end_level`. Only a column that would end
        beyond its bound counts. One in the span of the members keeps pace with them and does not, so it
        waits with no special case. Of tied columns the one with the lowest index is returned.
        """
        cdef Event first = Event(-1, odds, 0)
        cdef int i
        cdef double end, overshoot, slack, first_slack = 0, own_odds, tie = TIE * self.design.y_norm
        cdef double reach = min(odds, 1e100), margin = 0
        cdef bint positive = self.positive
        for i in range(self.n_watched):
            end = self.correlations[i] - span * self.slopes[i]
            overshoot = (end if positive else fabs(end)) - end_level * self._watched_weights[i]
            slack = level * self._watched_weights[i] - copysign(1, end) * self.correlations[i]
            if slack - margin >= reach * overshoot or overshoot <= self.thresholds[i]:
                continue
            own_odds = slack / overshoot if slack > tie else 0
            if (first.index < 0 or self.watched[i] < self.watched[first.index]
                    or first_slack - own_odds * first.overshoot > tie * (1 + own_odds)):
                first.index, first.overshoot, first_slack = i, overshoot, slack
            reach = first.odds = min(first.odds, own_odds)
            margin = tie * (1 + reach)
        return first

    cdef Event next_exit(self, double span) noexcept nogil:
        """The first member whose coefficient would cross to the wrong side of zero in a step of `span`."""
        cdef Event first = Event(self._blocked_at_zero(span), 0, 0)
        cdef int i
        cdef double size, overshoot, negligible = self.negligible
        if first.index >= 0:
            return first
        first.odds = INFINITY
        for i in range(self.factor.size):
            size = self.signs[i] * self.coefs[i]
            overshoot = -size - span * self.signs[i] * self.direction[i]
            if size < first.odds * overshoot and overshoot > negligible:
                first = Event(i, size / overshoot, overshoot)
        return first

    cdef int _blocked_at_zero(self, double span) noexcept nogil:
        """A member at zero that is heading the wrong way, or -1.

        When several variables tie, the right direction solves a non-negative least-squares problem.
        Choosing by Lawson and Hanson's ratio test, from the last feasible direction towards the new one,
        lowers that problem's objective at each change, so the zero-length steps cannot cycle.
        """
        cdef int i, blocked = -1, first_at_zero = self.factor.size
        cdef double speed, share, least = 1, negligible = self.negligible
        cdef double* feasible = self._feasible_direction
        for i in range(self.factor.size):
            if self.coefs[i] != 0:
                feasible[i] = 0
            else:
                first_at_zero = min(first_at_zero, i)
                speed = self.signs[i] * self.direction[i]
                if span * speed < -negligible:
                    share = feasible[i] / (feasible[i] - speed)
                    if share < least or blocked < 0:
                        blocked, least = i, share
        for i in range(first_at_zero, self.factor.size):
            if self.coefs[i] == 0:
                feasible[i] = max(feasible[i] + least * (self.signs[i] * self.direction[i] - feasible[i]), 0)
        return blocked

    cdef bint is_dependent(self, int slot) noexcept nogil:
        """Whether a watched column lies in the span of the members. Must precede its `enter`."""
        cdef Py_ssize_t i
        for i in range(self.factor.size):
            self.factor.row[i] = self._projections[slot + i * self._ld]
        return self.factor.is_dependent(self.watched[slot])

    cdef void advance(self, double step) noexcept nogil:
        move_coefs(self.factor.size, step, self.direction, self.signs, self.negligible, self.coefs)
        axpy(self.n_watched, -step, self.slopes, self.correlations)

    cdef int enter(self, int slot, double rate, double sign) except -1 nogil:
        cdef int column = self.watched[slot]
        self._unwatch(slot)
        return self._append(column, rate, sign)

    cdef int hold(self, int slot) except -1 nogil:
        """Enter at rate 0 but keep the slot. Lowering `factor.size` and `thresholds` again undoes this."""
        self.thresholds[slot] = INFINITY
        return self._append(self.watched[slot], 0, 0)

    cdef int _append(self, int column, double rate, double sign) except -1 nogil:
        cdef Py_ssize_t k = self.factor.size
        cdef double pivot = sqrt(self.factor.pivot_squared)
        cdef double* projection
        self.coefs[k] = self._feasible_direction[k] = 0
        self.rates[k], self.signs[k] = rate, sign
        self._whitened_rates[k] = (rate - dot(k, self.factor.row, self._whitened_rates)) / pivot
        self._projections = <double*>self.fit(self._projections, sizeof(double) * self._ld * (k + 1))
        projection = self._projections + k * self._ld
        self.design.gram(self.watched, self.n_watched, &column, 1, projection, self._ld)
        gemv(b"N", self.n_watched, k, -1, self._projections, self._ld, self.factor.row, 1, projection)
        finish_projection(self.n_watched, 1 / pivot, self._whitened_rates[k], projection, self.slopes)
        self.factor.append(column)
        return self.design.tick(<double>(self.n_watched + k) * (k + 8))

    cdef int leave(self, int position, double correlation) except -1 nogil:
        cdef Py_ssize_t i, slot = self.n_watched, last = self.factor.size - 1
        cdef double cosine, sine
        cdef double* whitened = self._whitened_rates
        if slot == self._ld:
            self._reserve(slot + 1)
        self.n_watched += 1
        self.watched[slot] = self.factor.columns[position]
        self._watched_weights[slot] = self.weights[self.watched[slot]]
        self.correlations[slot], self.slopes[slot] = correlation, self.rates[position]
        for i in range(last + 1):
            self._projections[slot + i * self._ld] = (
                self.factor.lower[position + i * self.factor.ld] if i <= position else 0)
        self.factor.remove(position)
        for i in range(position, last):
            cosine, sine = self.factor.cosines[i], self.factor.sines[i]
            rotate(self.n_watched, self._projections + i * self._ld, self._projections + (i + 1) * self._ld,
                   cosine, sine)
            whitened[i], whitened[i + 1] = (cosine * whitened[i] + sine * whitened[i + 1],
                                            cosine * whitened[i + 1] - sine * whitened[i])
            self.coefs[i], self.rates[i] = self.coefs[i + 1], self.rates[i + 1]
            self.signs[i] = self.signs[i + 1]
            self._feasible_direction[i] = self._feasible_direction[i + 1]
        axpy(self.n_watched, -whitened[last], self._projections + last * self._ld, self.slopes)
        # The span has shrunk, so columns that were waiting in it get another look.
        for i in range(self.n_watched):
            self.thresholds[i] = negligible_correlation(self.design)
        return 0

    cdef void _unwatch(self, int slot) noexcept nogil:
        cdef Py_ssize_t i, last = self.n_watched - 1
        self.watched[slot] = self.watched[last]
        self.correlations[slot], self.slopes[slot] = self.correlations[last], self.slopes[last]
        self.thresholds[slot] = self.thresholds[last]
        self._watched_weights[slot] = self._watched_weights[last]
        for i in range(self.factor.size):
            self._projections[slot + i * self._ld] = self._projections[last + i * self._ld]
        self.n_watched = last
