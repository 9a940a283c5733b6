"""Chooses the columns that the engine watches for the next stretch of a path, and that stretch's length."""
from libc.math cimport INFINITY, copysign, fabs
from libc.string cimport memcpy, memset

from varsel._core.lars.active_set cimport ActiveSet
from varsel._core.support.dispatch cimport dispatched
from varsel._core.support.limits cimport NARROW_COLUMNS
from varsel._core.support.memory cimport Arena
from varsel._core.support.ordering cimport pick_largest

cdef int WATCHED_PER_KNOT = 4


cdef dispatched score_columns(Py_ssize_t p, const double* correlations, const double* slopes,
                              const double* weights, const double* overshoots, const int* left_out,
                              double alpha, double typical, bint positive, double* scores,
                              int* n_eligible) noexcept nogil:
    cdef Py_ssize_t j
    cdef int eligible, count = 0
    cdef double speed, gap, side, missed
    cdef double lift = INFINITY if positive else 0  # only the upper bound counts then
    for j in range(p):  # without branches, so that it is vectorised
        side = copysign(1, correlations[j] + lift)
        speed = weights[j] - side * slopes[j]
        speed = alpha * (speed + fabs(speed) + 2 * typical)
        gap = alpha * weights[j] - side * correlations[j]
        speed = (2 * overshoots[j] if overshoots[j] != 0 else speed) + 1e-300
        scores[j] = speed / (speed + gap + fabs(gap))
    for j in range(p):
        eligible = (weights[j] != INFINITY) & (left_out[j] == 0)
        missed = 2 + scores[j]
        speed = missed if overshoots[j] != 0 else scores[j]
        scores[j] = speed if eligible else -1
        count += eligible
    n_eligible[0] = count


cdef class Watchlist(Arena):
    def __init__(self, ActiveSet active):
        cdef int p = active.design.n_columns
        self.active = active
        self.in_focus, self.left_out_after, self.focus = self.ints(p), self.ints(p), self.ints(p)
        self.slopes, self.overshoots = self.doubles(p), self.doubles(p)
        self._scores, self._scratch = self.doubles(p), self.doubles(p)

    cdef void reset(self) noexcept nogil:
        cdef size_t p = self.active.design.n_columns
        memset(self.left_out_after, 0, p * sizeof(int))
        memset(self.slopes, 0, p * sizeof(double))
        memset(self.overshoots, 0, p * sizeof(double))
        # With few rows the path turns sharply, and its course can be foreseen for fewer knots.
        self._usual_size = WATCHED_PER_KNOT * min(max(self.active.design.n_rows // 12, 14), 32)
        self.size, self.has_all, self._keeps_focus = self._usual_size, False, False
        self.active.n_watched = 0

    cdef void adapt(self, bint missed_early) noexcept nogil:
        """Growing after each early miss guarantees progress, however many columns tie.

        Those in focus then stay, or else two sets of nearly equal columns can be missed in turn.
        """
        self._keeps_focus = missed_early
        if missed_early:
            self.size = <int>min(1.5 * self.size, 2e9)
        else:
            self.size = max(self._usual_size, self.size - self.size // 4)

    cdef int choose(self, const double* correlations, double alpha) except -1 nogil:
        cdef int i, count, p = self.active.design.n_columns, k = self.active.factor.size
        cdef int eligible = self._score(correlations, alpha)
        self.has_all = eligible + k <= NARROW_COLUMNS or eligible <= 1.5 * self.size
        self.stretch = 64 if self.has_all else self._usual_size // WATCHED_PER_KNOT
        count = pick_largest(self._scores, p, p if self.has_all else self.size, self._scratch, self.focus)
        memcpy(self.focus + count, self.active.factor.columns, k * sizeof(int))
        self.n_focus = count + k
        memset(self.in_focus, 0, p * sizeof(int))
        memset(self.overshoots, 0, p * sizeof(double))
        for i in range(count + k):
            self.in_focus[self.focus[i]] = True
        self.active.design.focus(self.focus, count + k)
        return self.active.keep_watching(self.in_focus, self.focus, count)

    cdef int _score(self, const double* correlations, double alpha) noexcept nogil:
        """Score the columns that may enter by how fast they near a bound, and return their number.

        Slopes turn at every knot, so each column is also credited with some of the typical slope. Columns
        that were just missed come first, in the order in which they crossed.
        """
        cdef int j, eligible = 0, p = self.active.design.n_columns
        cdef double typical = 0
        cdef double* scores = self._scores
        for j in range(0, p, 4):
            typical += fabs(self.slopes[j])
        score_columns(p, correlations, self.slopes, self.active.weights, self.overshoots, self.left_out_after,
                      alpha, typical * 4 / p, self.active.positive, scores, &eligible)
        for j in range(self.n_focus if self._keeps_focus else 0):
            if scores[self.focus[j]] >= 0:
                scores[self.focus[j]] += 4
        for j in range(self.active.factor.size):
            scores[self.active.factor.columns[j]] = -1
        return eligible - self.active.factor.size
