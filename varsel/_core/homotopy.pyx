"""Least angle regression and the lasso homotopy: Efron, Hastie, Johnstone and Tibshirani, "Least Angle
Regression"; Osborne, Presnell and Turlach, "A New Approach to Variable Selection in Least Squares Problems".

The path is followed in stretches of a few dozen knots, watching only the columns nearest their bounds.
Each stretch is then checked against the data. Knots at which another column crossed its bound, or at
which rounding shows, are taken back and computed again.
"""
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, copysign, fabs, nextafter
from libc.string cimport memcpy

from varsel._core.active_set cimport ActiveSet, Event
from varsel._core.blas cimport axpy, largest_size
from varsel._core.cholesky cimport ADMIT, SKIP
from varsel._core.design cimport Design
from varsel._core.memory cimport Arena
from varsel._core.points cimport Points, negligible_coef
from varsel._core.ranking cimport pick_largest

cdef enum:
    UNWATCHED
    WATCHED
    MEMBER

cdef int WATCH_ALL_UP_TO = 512
cdef int WATCH_SIZE = 96
cdef int STRETCH = 32
cdef int BATCH_ENTRIES = 8000000  # bounds the memory of a check

cdef double SAME_KNOT = 1e-12  # events at odds below this are simultaneous
cdef double MISS_LIMIT = 1e-9  # relative to a column's bound
cdef double ROUNDING = 1e-12  # in a correlation, relative to |y| + |coefficients|_1
cdef double STRICT_DEPTH = 1e-4  # down to this share of alpha_max, huge coefficients excuse no more rounding

STATUS_NAMES = {COMPLETE: "complete", MAX_FEATURES: "max_features", MAX_STEPS: "max_steps",
                INACCURATE: "inaccurate"}


cdef class Homotopy(Arena):
    """The path of |y - Xb|^2 / 2 + alpha sum_j weights_j |b_j| + ridge sum_j ridge_weights_j b_j^2 / 2.

    With `standardize` the weights are `penalty_factor`; without it they also undo the design's scaling.
    Without `drops`, coefficients pass through zero: that is least angle regression.
    """

    def __init__(self, Design design, const double[::1] penalty_factor, bint standardize,
                 bint drops=True, bint positive=False, double ridge=0):
        cdef int j, p = design.n_columns
        cdef double unit
        self.design = design
        self.active = ActiveSet(design, positive)
        self.knots = Points(design)
        self.drops = drops
        self.max_features = self.max_steps = 2 ** 31
        self.drift_limit = 5e-7
        self.least_pivot = -1
        self.correlations = self.doubles(p)
        self._columns = self.ints(p)
        self._roles = self.ints(p)
        self._left_out_after = self.ints(p)
        self._scores = self.doubles(p)
        self._scratch = self.doubles(p)
        self._slopes = self.doubles(p)
        for j in range(p):
            if design.scales[j] == 0 or penalty_factor[j] == INFINITY:
                self.active.weights[j] = INFINITY
            else:
                unit = 1 if standardize else 1 / design.scales[j]
                self.active.weights[j] = penalty_factor[j] * unit
                self.active.factor.ridge[j] = ridge * penalty_factor[j] * unit * unit
        self.start()

    @property
    def status(self):
        return STATUS_NAMES[self.state]

    def only_rank(self):
        """For a driver that wants the order of events on a path without drops, not its coefficients.

        On nearly singular designs those grow huge. So leave out dependent columns, and bear more rounding.
        """
        self.least_pivot, self.drift_limit = 0, 1e-3

    def run(self, double alpha_min):
        """Extend `knots` down to `alpha_min`, or until a limit is reached."""
        with nogil:
            self.follow(alpha_min)

    def run_grid(self, const double[::1] alphas, Points out, double l1_ratio=1):
        """Append to `out` the fits at `l1_ratio` times these decreasing penalties, while the path lasts."""
        cdef Py_ssize_t i
        with nogil:
            self.follow(l1_ratio * alphas[alphas.shape[0] - 1])
            for i in range(alphas.shape[0]):
                if l1_ratio * alphas[i] >= self.alpha and self.knots.count:
                    self.knots.interpolate(l1_ratio * alphas[i], out)
                    out.levels[out.count - 1] = alphas[i]

    cdef int start(self) except -1 nogil:
        """Go to the first knot for the engine's current weights: only unpenalised columns are fitted."""
        self.active.factor.size = 0
        self.state = COMPLETE
        self._fit_unpenalised()
        if self.state == COMPLETE:
            return self._begin_at_largest_correlation()
        self.knots.count = 0
        return 0

    cdef int follow(self, double alpha_min) except -1 nogil:
        cdef int first, sound, refactored_at = -1
        cdef Verdict verdict
        if self.state == INACCURATE:
            return 0
        self.state = RUNNING if self.alpha > alpha_min else COMPLETE
        while self.state == RUNNING:
            first = self.knots.count
            self._prepare_stretch()
            self._run_stretch(alpha_min)
            sound = self._verify(first, &verdict)
            if verdict == SOUND:
                self._watch_size = max(WATCH_SIZE, self._watch_size * 3 // 4)
                continue
            self._roll_back(sound - 1, verdict == DRIFTED)
            self.state = RUNNING
            if verdict == DRIFTED:
                if refactored_at == sound:
                    self.state = INACCURATE
                refactored_at = sound
            elif sound - first < self._stretch // 4 + 1:
                self._watch_size = <int>min(1.5 * self._watch_size, self.design.n_columns)
        return 0

    cdef Status limit_reached(self) noexcept nogil:
        """Why to stop at the knot just recorded, or RUNNING. Drivers add their own stopping events here."""
        return MAX_STEPS if self.knots.count > self.max_steps else RUNNING

    cdef int _fit_unpenalised(self) except -1 nogil:
        cdef int i, j, count = 0
        for j in range(self.design.n_columns):
            if self.active.weights[j] == 0:
                self._columns[count] = j
                count += 1
        if count and self.active.positive:
            return self._fit_unpenalised_positive(count)
        self.active.factor.extend(self._columns, count, SKIP)
        for i in range(count):
            self.active.weights[self._columns[i]] = INFINITY  # stays so for the dependent ones
        for i in range(self.active.factor.size):
            j = self.active.factor.columns[i]
            self.active.weights[j] = self.active.signs[i] = 0
            self.active.coefs[i] = self.design.xty[j] + (self.shift[j] if self.shift else 0)
        self.active.factor.solve(self.active.coefs)
        return self._correlate(self.active.factor.columns, self.active.factor.size, self.active.coefs, 1,
                               self.correlations)

    cdef int _fit_unpenalised_positive(self, int count) except -1 nogil:
        """Non-negative least squares is the end of a positive lasso path on those columns alone."""
        cdef int j, p = self.design.n_columns
        cdef double* weights = self.active.weights
        self.active.weights = self.doubles(p)
        for j in range(p):
            self.active.weights[j] = 1 if weights[j] == 0 else INFINITY
        self.start()
        self.follow(0)
        self.active.weights = weights
        return 0

    cdef int _begin_at_largest_correlation(self) except -1 nogil:
        cdef int j
        cdef double size, negligible
        self.alpha = self.knots.count = 0
        self._record()
        negligible = ROUNDING / 10 * self._size_of_fit(0)
        for j in range(self.design.n_columns):
            size = self.correlations[j] if self.active.positive else fabs(self.correlations[j])
            if self.active.weights[j] > 0 and size > negligible:
                self.alpha = max(self.alpha, size / self.active.weights[j])
            self._scores[j] = self._slopes[j] = self._left_out_after[j] = 0
        if self.alpha == INFINITY:
            with gil:
                raise ValueError("penalty_factor has an entry so small that alpha overflows; use 0 instead")
        self.alpha_max = self.knots.levels[0] = self.alpha
        self._watching_all = False
        self._watch_size = WATCH_SIZE
        return 0

    cdef int _correlate(self, const int* columns, int count, const double* coefs, int n_points,
                        double* out) except -1 nogil:
        cdef Py_ssize_t point, p = self.design.n_columns
        self.design.correlations(columns, count, coefs, n_points, out)
        for point in range(n_points if self.shift else 0):
            axpy(p, 1, self.shift, out + point * p)
        return 0

    cdef int _record(self) except -1 nogil:
        return self.knots.append(self.alpha, self.active.factor.columns, self.active.coefs,
                                 self.active.factor.size)

    cdef int _prepare_stretch(self) except -1 nogil:
        cdef int i, j
        if not self._watching_all:
            self._choose_watched()
        self.active.read_correlations(self.correlations)
        # Rates read from the data make any error in a member's correlation shrink along with alpha.
        for i in range(self.active.factor.size):
            j = self.active.factor.columns[i]
            self.active.rates[i] = (
                self.correlations[j] - self.active.factor.ridge[j] * self.active.coefs[i]) / self.alpha
        self.active.apply_rates()
        return 0

    cdef int _choose_watched(self) except -1 nogil:
        cdef int i, j, count, eligible = 0, p = self.design.n_columns, k = self.active.factor.size
        self._least_weight = INFINITY
        for j in range(p):
            self._roles[j] = UNWATCHED
        for i in range(k):
            self._roles[self.active.factor.columns[i]] = MEMBER
        for j in range(p):
            if self.active.weights[j] == INFINITY or self._roles[j] == MEMBER or self._left_out_after[j]:
                self._scores[j] = -1
            else:
                eligible += 1
            # Forced members never leave, unless they have a sign to keep.
            if self.active.weights[j] > 0 or self._roles[j] != MEMBER or self.active.positive:
                self._least_weight = min(self._least_weight, self.active.weights[j])
        self._watching_all = eligible + k <= WATCH_ALL_UP_TO or eligible <= 1.5 * self._watch_size
        self._score_by_urgency()
        count = pick_largest(self._scores, p, p if self._watching_all else self._watch_size, self._scratch,
                             self._columns)
        self._stretch = 2 * STRETCH if self._watching_all else max(min(STRETCH, BATCH_ENTRIES // p), 4)
        memcpy(self._columns + count, self.active.factor.columns, k * sizeof(int))
        for i in range(count + k):
            self._roles[self._columns[i]] = WATCHED
        self.design.focus(self._columns, count + k)
        return self.active.watch(self._columns, count)

    cdef void _score_by_urgency(self) noexcept nogil:
        """Score each eligible column by how fast it nears a bound, over how far it has to go.

        Slopes turn at every knot, so each column is also credited with some of the typical slope. Scores
        lie below 1, under those of the columns that `_judge` found beyond their bounds.
        """
        cdef int j, p = self.design.n_columns
        cdef double typical = 0, weight, speed, gap, side
        for j in range(p):
            typical += fabs(self._slopes[j]) / (2 * p)
        for j in range(p):
            if self._scores[j] == 0:
                weight = self.active.weights[j]
                side = 1 if self.active.positive else copysign(1, self.correlations[j])
                speed = self.alpha * (max(weight - side * self._slopes[j], 0) + typical)
                gap = self.alpha * weight - side * self.correlations[j]
                self._scores[j] = speed / (speed + gap) if gap > 0 else 1

    cdef int _run_stretch(self, double alpha_min) except -1 nogil:
        cdef Event exit, entry
        cdef double odds, end_odds, correlation
        cdef int stop = self.knots.count + self._stretch
        cdef Py_ssize_t idle = 0, max_idle = 100 + 50 * (self.active.n_watched + self.active.factor.size)
        while self.state == RUNNING and self.knots.count < stop:
            self.active.find_direction()
            exit = self.active.next_exit(self.alpha) if self.drops else Event(-1, INFINITY, 0)
            end_odds = (self.alpha - alpha_min) / alpha_min if alpha_min > 0 else INFINITY
            odds = min(exit.odds, end_odds)
            entry = self._next_entry(odds) if odds > 0 else Event(-1, 0, 0)
            if entry.index >= 0:
                odds = entry.odds if entry.odds > SAME_KNOT else 0
            idle = idle + 1 if odds <= SAME_KNOT else 0
            if idle > max_idle:
                self.state = INACCURATE
                break
            if odds > 0:
                if self._too_many_features():
                    self.state = MAX_FEATURES
                    break
                if odds == end_odds:
                    self.active.advance(self.alpha - alpha_min)
                    self.alpha = alpha_min
                else:
                    self.active.advance(self.alpha * (odds / (1 + odds)))
                    self.alpha = max(min(self.alpha / (1 + odds), nextafter(self.alpha, 0)), alpha_min)
                    if entry.index < 0:
                        self.active.coefs[exit.index] = 0
                self._record()
                self.state = self.limit_reached()
                if self.alpha == alpha_min:
                    self.state = COMPLETE
                    break
            if entry.index >= 0:
                correlation = self.active.correlations[entry.index]
                self.active.enter(entry.index, correlation / self.alpha, self._sign_of(
                    self.active.watched[entry.index],
                    correlation - self.alpha * self.active.slopes[entry.index]))
            else:
                self.active.leave(exit.index, self.alpha * self.active.rates[exit.index])
                self.design.tick(<double>self.active.factor.size * self.design.block_size)
        return 0

    cdef Event _next_entry(self, double odds) noexcept nogil:
        """The next column to enter, passing over those that only rounding takes out of the members' span.

        A near copy of a member really does cross its bound. On a lasso path it then displaces that member
        within a very short step. Without drops the two coefficients grow huge instead.
        """
        cdef Event entry
        cdef int i
        cdef double leverage, size, noise
        while True:
            entry = self.active.next_entry(self.alpha, 0, self.alpha, odds)
            if entry.index < 0 or not (self.active.is_dependent(entry.index)
                                       or self.active.factor.pivot_squared < self.least_pivot):
                return entry
            if self.least_pivot >= 0:
                self._left_out_after[self.active.watched[entry.index]] = self.knots.count
                noise = INFINITY
            else:
                leverage, size = 1, self.design.y_norm
                for i in range(self.active.factor.size):
                    leverage += fabs(self.active.factor.combination[i])
                    size += fabs(self.active.coefs[i] + self.alpha * self.active.direction[i])
                noise = 1e-14 * leverage * size
                if entry.overshoot > noise:
                    return entry
            self.active.thresholds[entry.index] = noise

    cdef double _sign_of(self, int column, double side) noexcept nogil:
        if self.active.positive:
            return 1
        return copysign(1, side) if self.drops and self.active.weights[column] > 0 else 0

    cdef bint _too_many_features(self) noexcept nogil:
        cdef int i, moving = 0
        for i in range(self.active.factor.size if self.active.factor.size > self.max_features else 0):
            moving += (self.active.coefs[i] != 0
                       or fabs(self.alpha * self.active.direction[i]) > negligible_coef(self.design))
        return moving > self.max_features

    cdef int _verify(self, int first, Verdict* verdict) except -1 nogil:
        """Check the knots from `first` on, and return how many knots of the whole path are sound.

        Correlations are linear between knots, so sound knots make sound segments.
        """
        cdef Py_ssize_t j, p = self.design.n_columns
        cdef int knot = first, stop = self.knots.count
        cdef const double* last
        cdef const double* before
        cdef double step
        verdict[0] = SOUND
        for j in range(p):
            self._scores[j] = 0
        if self._watching_all and stop - first > 1 and not self.active.factor.met_small_pivot:
            # Nothing can have been missed, and rounding is tame: try the last knot alone.
            if self._verify(stop - 1, verdict) == stop:
                return stop
        if first == stop:
            return stop
        self.knots.densify(first, stop)
        self._batch = <double*>self.fit(self._batch, sizeof(double) * p * (stop - first))
        self._correlate(self.knots.used, self.knots.n_used, self.knots.dense, stop - first, self._batch)
        while knot < stop:
            verdict[0] = self._judge(knot, self._batch + (knot - first) * p)
            if verdict[0] != SOUND:
                break
            knot += 1
        if knot > first:
            last = self._batch + (knot - 1 - first) * p
            before = last - p if knot - first > 1 else self.correlations
            step = self.knots.levels[knot - 2] - self.knots.levels[knot - 1]
            for j in range(p):
                self._slopes[j] = (before[j] - last[j]) / step
                self.correlations[j] = last[j]
        return knot

    cdef Verdict _judge(self, int knot, const double* correlations) noexcept nogil:
        cdef Py_ssize_t i, j, start = self.knots.starts[knot], stop = self.knots.starts[knot + 1]
        cdef double alpha = self.knots.levels[knot], size = self._size_of_fit(knot)
        cdef double rounding = ROUNDING * size, doubt = 0
        cdef double bound, excess, coef, pull, lenient = alpha * (1 + MISS_LIMIT)
        cdef const double* weights = self.active.weights
        cdef Verdict verdict = SOUND
        if alpha >= STRICT_DEPTH * self.alpha_max and alpha > 0 and self.least_pivot < 0:
            rounding = ROUNDING * min(size, 10 * self.design.y_norm)
            doubt = DBL_EPSILON * size  # the check's own rounding counts against the knot
        for i in range(start, stop):
            j, coef = self.knots.columns[i], self.knots.values[i]
            if coef != 0:
                pull = correlations[j] - self.active.factor.ridge[j] * coef
                pull = copysign(1, coef) * pull if self.drops else fabs(pull)
                bound = alpha * weights[j]
                if not fabs(pull - bound) + doubt <= self.drift_limit * bound + rounding:
                    return DRIFTED
        if largest_size(self.design.n_columns, correlations) <= lenient * self._least_weight + rounding:
            return SOUND  # with equal weights, the usual way out
        for j in range(self.design.n_columns):
            if not fabs(correlations[j]) > lenient * weights[j] + rounding:
                continue
            if self._left_out_after[j] or (self.active.positive and correlations[j] < 0):
                continue
            bound = alpha * weights[j]
            excess = fabs(correlations[j]) - bound - rounding
            if self._roles[j] == UNWATCHED:
                self._scores[j] = 2 + excess / (weights[j] * self.knots.levels[knot - 1])
                verdict = MISSED
            elif excess > self.drift_limit * bound and not self.knots.is_nonzero(knot, j):
                return DRIFTED
        return verdict

    cdef double _size_of_fit(self, int knot) noexcept nogil:
        """|y| + |coefficients|_1, to which the rounding in a correlation is proportional."""
        cdef Py_ssize_t i
        cdef double size = self.design.y_norm
        for i in range(self.knots.starts[knot], self.knots.starts[knot + 1]):
            size += fabs(self.knots.values[i])
        return size

    cdef int _roll_back(self, int knot, bint refactor) except -1 nogil:
        cdef Py_ssize_t i, j, start = self.knots.starts[knot], stop = self.knots.starts[knot + 1]
        cdef int n_missing = 0
        cdef double coef
        if refactor:
            self.active.factor.size = 0
        for i in range(start, stop):
            self._roles[self.knots.columns[i]] = MEMBER
            self._scratch[self.knots.columns[i]] = self.knots.values[i]
        for i in range(self.active.factor.size - 1, -1, -1):
            j = self.active.factor.columns[i]
            if self._roles[j] != MEMBER:
                self.active.factor.remove(i)
            self._roles[j] = WATCHED
        for i in range(start, stop):
            if self._roles[self.knots.columns[i]] == MEMBER:
                self._columns[n_missing] = self.knots.columns[i]
                n_missing += 1
        self.active.factor.extend(self._columns, n_missing, ADMIT)
        for i in range(self.active.factor.size):
            j = self.active.factor.columns[i]
            coef = self.active.coefs[i] = self._scratch[j]
            self.active.signs[i] = self._sign_of(j, coef if coef != 0 else self.correlations[j])
        for i in range(self.design.n_columns):
            if self._left_out_after[i] > knot:
                self._left_out_after[i] = 0
        self.alpha = self.knots.levels[knot]
        self.knots.count = knot + 1
        self._watching_all = False
        return 0
