"""Checks the knots of a path against the data.

Correlations are linear between knots, so sound knots make sound segments.
"""
from libc.float cimport DBL_EPSILON
from libc.math cimport copysign, fabs
from libc.string cimport memcpy

from varsel._core.designs.points cimport Points
from varsel._core.lars.watchlist cimport Watchlist
from varsel._core.paths.optimality cimport UPDATED_PRECISION, l1_norm, rounding_floor
from varsel._core.support.blas cimport axpy, dot, gemm
from varsel._core.support.dispatch cimport dispatched
from varsel._core.support.memory cimport Arena

cdef double BATCH_ENTRIES = 8e6  # bounds the memory that one check may take
cdef double MISS_LIMIT = 1e-9  # relative to a column's bound
cdef double STRICT_DEPTH = 1e-4  # down to this share of alpha_max, huge coefficients excuse no more rounding

ctypedef struct End:  # of a stretch
    double level
    const double* correlations
    double error


cdef dispatched mark_suspects(Py_ssize_t p, const double* weights, const int* in_focus, End top, End bottom,
                              double unit, double needed, int* marks) noexcept nogil:
    cdef Py_ssize_t j
    cdef double before, after
    for j in range(p):
        before = (top.level * weights[j] - fabs(top.correlations[j]) - top.error) * unit
        after = (bottom.level * weights[j] - fabs(bottom.correlations[j]) - bottom.error) * unit
        marks[j] = ((before * after <= needed) | (after <= 0)) & (in_focus[j] == 0)


cdef dispatched move_on(Py_ssize_t p, const double* correlations, double per_step, double* last,
                        double* slopes) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(p):
        slopes[j] = (last[j] - correlations[j]) * per_step
        last[j] = correlations[j]


cdef class Audit(Arena):
    def __init__(self, Watchlist watchlist, Points knots, bint signs_matter):
        self.watchlist, self.active, self.design = watchlist, watchlist.active, watchlist.active.design
        self.knots = knots
        self.signs_matter, self.strict, self.drift_limit = signs_matter, True, 5e-7
        self.correlations = self.doubles(self.design.n_columns)
        self._suspects = self.ints(self.design.n_columns)

    cdef int begin(self, const double* correlations) except -1 nogil:
        """Take the correlations of the first knot; from the data if they are not given."""
        if not correlations:
            self._correlate(0, 1)
            correlations = self._batch
        memcpy(self.correlations, correlations, self.design.n_columns * sizeof(double))
        self.error = 0
        return 0

    cdef double rounding_at(self, int knot) noexcept nogil:
        cdef Py_ssize_t first = self.knots.starts[knot]
        cdef double size = l1_norm(self.knots.values + first, self.knots.starts[knot + 1] - first)
        return rounding_floor(UPDATED_PRECISION, self.design.y_norm, size)

    cdef int check(self, int first) except -1 nogil:
        """Check the knots from `first` on, set `verdict`, and return how many of the whole path are sound."""
        self.verdict = SOUND
        return self._check_range(first, self.knots.count) if first < self.knots.count else first

    cdef int sharpen(self) except -1 nogil:
        """Make the correlations of the watched columns exact."""
        return 0

    cdef int _check_range(self, int first, int stop) except -1 nogil:
        """Take all correlations at the last knot only, if that settles it.

        While rounding is tame it only accumulates, so the last knot vouches for the columns in focus.
        """
        cdef int n_suspects, sound = stop
        if stop - first == 1 or self.active.factor.met_small_pivot:
            return self._check_every_knot(first, stop)
        self._correlate(stop - 1, stop)
        if not self.watchlist.has_all:
            n_suspects = self._list_suspects(first, stop, self._bulge(first, stop))
            if (n_suspects * max(4.0, <double>self.knots.n_used / (stop - first)) > self.design.n_columns
                    or <double>n_suspects * (self.knots.n_used + stop - first) > BATCH_ENTRIES):
                # Checking them would cost as much as checking all.
                if stop - first < 8:
                    return self._check_every_knot(first, stop)
                return self._check_halves(first, stop)
            sound = self._first_miss(first, stop, n_suspects)
            if first < sound < stop:
                self._correlate(sound - 1, sound)
        if sound > first:
            if self._has_drifted(sound - 1, self._batch):
                return self._check_every_knot(first, stop)
            self._accept(first, sound - 1, self._batch)
        self.verdict = SOUND if sound == stop else MISSED
        return sound

    cdef int _check_halves(self, int first, int stop) except -1 nogil:
        """Half the stretch bulges far less."""
        cdef int middle = (first + stop) // 2, sound = self._check_range(first, middle)
        return self._check_range(middle, stop) if sound == middle else sound

    cdef int _check_every_knot(self, int first, int stop) except -1 nogil:
        cdef Py_ssize_t p = self.design.n_columns
        cdef int knot = first, middle = (first + stop) // 2
        if stop - first > max(BATCH_ENTRIES / p, 4):
            knot = self._check_every_knot(first, middle)
            return self._check_every_knot(middle, stop) if knot == middle else knot
        self._correlate(first, stop)
        while knot < stop:
            if self._has_drifted(knot, self._batch + (knot - first) * p):
                self.verdict = DRIFTED
            elif self._any_missed(knot, self._batch + (knot - first) * p):
                self.verdict = MISSED
            if self.verdict != SOUND:
                break
            knot += 1
        if knot > first:
            self._accept(first, knot - 1, self._batch + (knot - 1 - first) * p)
        return knot

    cdef int _correlate(self, int first, int stop) except -1 nogil:
        """Fill `_batch` with the correlations of all columns at these knots."""
        cdef Py_ssize_t point, p = self.design.n_columns
        self.knots.densify(first, stop)
        self._batch = <double*>self.fit(self._batch, sizeof(double) * p * (stop - first))
        self.design.correlations(self.knots.used, self.knots.n_used, self.knots.dense, stop - first,
                                 self._batch)
        self._batch_error = 0
        for point in range(stop - first if self.shift else 0):
            axpy(p, 1, self.shift, self._batch + point * p)
        return 0

    cdef int _list_suspects(self, int first, int stop, double bulge) except -1 nogil:
        """List the unwatched columns that the two ends of the stretch do not clear, and return their number.

        At the share t of the way, a column with slacks a and b at the ends has a slack of at least
        (1 - t) a + t b - d, where d is the distance of the fit from the chord between the ends. That is
        not negative if 4ab >= d^2 / (t (1 - t)).
        """
        cdef int j, count = 0, p = self.design.n_columns
        cdef int* suspects = self._suspects
        mark_suspects(p, self.active.weights, self.watchlist.in_focus,
                      End(self.knots.levels[first - 1], self.correlations, self.error),
                      End(self.knots.levels[stop - 1], self._batch, self._batch_error),
                      1 / self.design.y_norm, bulge / 4, suspects)
        for j in range(p):
            if suspects[j]:
                suspects[count] = j
                count += 1
        return count

    cdef double _bulge(self, int first, int stop) except -1 nogil:
        """The largest d^2 / (t (1 - t)) over the inner knots, relative to |y|^2. Densifies the stretch."""
        cdef Py_ssize_t i, point, k, inner = stop - first - 1
        cdef const double* levels = self.knots.levels + first - 1
        cdef const double* fits
        cdef double* gaps
        cdef double share, largest = 0, span = levels[0] - levels[inner + 1], unit = 1 / self.design.y_norm
        self.knots.densify(first - 1, stop)
        k, fits = self.knots.n_used, self.knots.dense
        if k == 0:
            return 0
        self._work = <double*>self.fit(self._work, sizeof(double) * k * (k + 2 * inner))
        gaps = self._work + k * k
        for point in range(inner):
            share = (levels[0] - levels[point + 1]) / span
            for i in range(k):
                gaps[i + point * k] = unit * (
                    fits[i + (point + 1) * k] - (1 - share) * fits[i] - share * fits[i + (inner + 1) * k])
        self.design.gram(self.knots.used, k, self.knots.used, k, self._work, k)
        gemm(b"N", b"N", k, inner, k, 1, self._work, k, gaps, k, 0, gaps + inner * k, k)
        for point in range(inner):
            share = (levels[0] - levels[point + 1]) / span * ((levels[point + 1] - levels[inner + 1]) / span)
            largest = max(largest, dot(k, gaps + point * k, gaps + (inner + point) * k) / share)
        return largest

    cdef int _first_miss(self, int first, int stop, int n_suspects) except -1 nogil:
        """The first knot at which a suspect is beyond its bound, or `stop`. Follows `_bulge`."""
        cdef Py_ssize_t i, j, knot, k = self.knots.n_used, size = n_suspects
        cdef double* scores
        cdef double rounding
        cdef bint missed = False
        if size == 0:
            return stop
        self._work = <double*>self.fit(self._work, sizeof(double) * size * (k + stop - first))
        scores = self._work + size * k
        self.design.gram(self._suspects, size, self.knots.used, k, self._work, size)
        gemm(b"N", b"N", size, stop - first, k, 1, self._work, size, self.knots.dense + k, max(k, 1),
             0, scores, size)
        for knot in range(first, stop):
            rounding = self._allowance(knot)
            for i in range(size):
                j = self._suspects[i]
                missed |= self._is_missed(
                    knot, j, self.design.xty[j] + (self.shift[j] if self.shift else 0) - scores[i], rounding)
            if missed:
                return knot
            scores += size
        return stop

    cdef bint _has_drifted(self, int knot, const double* correlations) noexcept nogil:
        """Whether a column in focus fails its optimality condition."""
        cdef Py_ssize_t i, j
        cdef double alpha = self.knots.levels[knot], rounding = self._allowance(knot), bound, coef, score
        # Where rounding is not excused, that of this check counts against the knot.
        cdef double full = self.rounding_at(knot)
        cdef double doubt = DBL_EPSILON / UPDATED_PRECISION * full * (rounding < full)
        cdef const double* weights = self.active.weights
        for i in range(self.knots.starts[knot], self.knots.starts[knot + 1]):
            j, coef = self.knots.columns[i], self.knots.values[i]
            if coef != 0:
                score = correlations[j] - self.active.factor.ridge[j] * coef
                score = copysign(1, coef) * score if self.signs_matter else fabs(score)
                bound = alpha * weights[j]
                if not fabs(score - bound) + doubt <= self.drift_limit * bound + rounding:
                    return True
        for i in range(self.watchlist.n_focus):
            j = self.watchlist.focus[i]
            score = correlations[j] if self.active.positive else fabs(correlations[j])
            if (score > (1 + self.drift_limit) * alpha * weights[j] + rounding
                    and not self.watchlist.left_out_after[j] and not self.knots.is_nonzero(knot, j)):
                return True
        return False

    cdef bint _any_missed(self, int knot, const double* correlations) noexcept nogil:
        cdef int j
        cdef bint missed = False
        cdef double alpha = self.knots.levels[knot], rounding = self._allowance(knot)
        cdef const double* weights = self.active.weights
        for j in range(0 if self.watchlist.has_all else self.design.n_columns):
            if fabs(correlations[j]) > alpha * weights[j] and not self.watchlist.in_focus[j]:
                missed |= self._is_missed(knot, j, correlations[j], rounding)
        return missed

    cdef inline bint _is_missed(self, int knot, int column, double correlation,
                                double rounding) noexcept nogil:
        """Whether an unwatched column is beyond its bound. If so, the watchlist is told."""
        cdef double excess = ((correlation if self.active.positive else fabs(correlation)) - rounding
                              - (1 + MISS_LIMIT) * self.knots.levels[knot] * self.active.weights[column])
        if not excess > 0 or self.watchlist.left_out_after[column]:
            return False
        self.watchlist.overshoots[column] = excess
        return True

    cdef double _allowance(self, int knot) noexcept nogil:
        """The rounding that is excused at a knot."""
        cdef double alpha = self.knots.levels[knot]
        if self.strict and alpha > 0 and alpha >= STRICT_DEPTH * self.alpha_max:
            return min(self.rounding_at(knot), 10 * UPDATED_PRECISION * self.design.y_norm)
        return self.rounding_at(knot)

    cdef void _accept(self, int first, int knot, const double* correlations) noexcept nogil:
        cdef double step = self.knots.levels[first - 1] - self.knots.levels[knot]
        move_on(self.design.n_columns, correlations, 1 / step, self.correlations, self.watchlist.slopes)
        self.error = self._batch_error
