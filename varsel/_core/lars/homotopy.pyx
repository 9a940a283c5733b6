"""Least angle regression and the lasso homotopy: Efron, Hastie, Johnstone and Tibshirani, "Least Angle
Regression"; Osborne, Presnell and Turlach, "A New Approach to Variable Selection in Least Squares Problems".

The path is followed in stretches of a few dozen knots, watching only the columns nearest their bounds.
Each stretch is then checked against the data. Knots at which another column crossed its bound, or at
which rounding shows, are taken back and computed again.
"""
from libc.math cimport INFINITY, copysign, fabs, nextafter

from varsel._core.designs.points cimport Points, negligible_coef
from varsel._core.factors.cholesky cimport ADMIT
from varsel._core.lars.active_set cimport ActiveSet, Event
from varsel._core.lars.audit cimport DRIFTED, MISSED, SOUND, Audit
from varsel._core.lars.screened_audit cimport ScreenedAudit
from varsel._core.lars.watchlist cimport Watchlist
from varsel._core.paths.null_fit cimport NullFit
from varsel._core.paths.solver cimport PathSolver
from varsel._core.support.status cimport (
    COMPLETE, INACCURATE, MAX_FEATURES, MAX_STEPS, RUNNING, Status, status_name,
)

cdef double SAME_KNOT = 1e-12  # events at odds below this are simultaneous


cdef class Homotopy(PathSolver):
    """The path of |y - Xb|^2 / 2 + alpha sum_j weights_j |b_j| + ridge sum_j ridge_weights_j b_j^2 / 2.

    Without `drops`, coefficients pass through zero: that is least angle regression.
    """

    def __init__(self, NullFit start, bint drops=True):
        cdef int p = start.design.n_columns
        self.design = start.design
        self.active = ActiveSet(self.design, start.positive)
        self.knots = Points(self.design)
        self.drops = drops
        self.max_features = self.max_steps = 2 ** 31
        self.least_pivot = -1
        self.watchlist = Watchlist(self.active)
        self.audit = (ScreenedAudit if self.design.screen else Audit)(self.watchlist, self.knots, drops)
        self._columns, self._wanted, self._coefs = self.ints(p), self.ints(p), self.doubles(p)
        self.begin(start, 0)

    @property
    def status(self):
        return status_name(self.state)

    def entry_order(self):
        return self.knots.entry_order()

    def only_rank(self):
        """For a driver that wants the order of events on a path without drops, not its coefficients.

        On nearly singular designs those grow huge. So leave out dependent columns, and bear more rounding.
        """
        self.least_pivot, self.audit.drift_limit, self.audit.strict = 0, 1e-3, False

    def run(self, double alpha_min):
        """Extend `knots` down to `alpha_min`, or until a limit is reached."""
        with nogil:
            self.follow(alpha_min)

    cdef int follow_grid(self, const double* alphas, Py_ssize_t count, Points out) except -1 nogil:
        self.follow(alphas[count - 1])
        return self.knots.interpolate_all(alphas, count, out)

    cdef int begin(self, NullFit start, double ridge) except -1 nogil:
        """Go to the first knot."""
        cdef int i, j
        cdef double largest_ridge = 0
        for j in range(self.design.n_columns):
            self.active.weights[j] = start.weights[j]
            self.active.factor.ridge[j] = ridge * start.ridge_weights[j]
            largest_ridge = max(largest_ridge, self.active.factor.ridge[j])
        # Under a heavy ridge even a tiny coefficient moves its correlation.
        self.active.negligible = negligible_coef(self.design) / (1 + largest_ridge)
        self.active.factor.copy_from(start.factor)
        for i in range(start.factor.size):
            self.active.coefs[i], self.active.signs[i] = start.coefs[i], start.positive
        self.alpha = self.alpha_max = start.alpha_max
        self.state, self.knots.count = INACCURATE if start.failed else COMPLETE, 0
        self.watchlist.reset()
        self.audit.shift, self.audit.alpha_max = start.shift, start.alpha_max
        self.audit.begin(start.correlations)
        return 0 if start.failed else self._record()

    cdef int resume(self, double alpha, const int* columns, const double* coefs, int count) except -1 nogil:
        """Start a new path from a fit that is optimal at `alpha` for the engine's current weights."""
        self.state, self.knots.count = COMPLETE, 0
        self.knots.append(alpha, columns, coefs, count)
        self.watchlist.reset()
        self.audit.begin(NULL)
        return self._roll_back(0, False)

    cdef int follow(self, double alpha_min) except -1 nogil:
        cdef int first, sound, refactored_at = -1
        if self.state == INACCURATE:
            return 0
        self.state = RUNNING if self.alpha > alpha_min else COMPLETE
        while self.state == RUNNING:
            first = self.knots.count
            self._prepare_stretch()
            self._run_stretch(alpha_min)
            sound = self.audit.check(first)
            self.watchlist.adapt(
                self.audit.verdict == MISSED and 4 * (sound - first) < self.watchlist.stretch)
            if self.audit.verdict == SOUND:
                continue
            self._roll_back(sound - 1, self.audit.verdict == DRIFTED)
            self.state = RUNNING
            if self.audit.verdict == DRIFTED:
                if refactored_at == sound:
                    self.state = INACCURATE
                refactored_at = sound
        return 0

    cdef Status limit_reached(self) noexcept nogil:
        """Why to stop at the knot just recorded, or RUNNING. Drivers add their own stopping events here."""
        return MAX_STEPS if self.knots.count > self.max_steps else RUNNING

    cdef int _record(self) except -1 nogil:
        return self.knots.append(self.alpha, self.active.factor.columns, self.active.coefs,
                                 self.active.factor.size)

    cdef int _prepare_stretch(self) except -1 nogil:
        cdef int i, j
        cdef const double* correlations = self.audit.correlations
        if not self.watchlist.has_all:
            self.watchlist.choose(correlations, self.alpha)
            self.audit.sharpen()
        self.active.read_correlations(correlations)
        # Rates read from the data make any error in a member's correlation shrink along with alpha.
        for i in range(self.active.factor.size):
            j = self.active.factor.columns[i]
            self.active.rates[i] = (
                correlations[j] - self.active.factor.ridge[j] * self.active.coefs[i]) / self.alpha
        self.active.apply_rates()
        return 0

    cdef int _run_stretch(self, double alpha_min) except -1 nogil:
        cdef Event exit, entry
        cdef double odds, end_odds, correlation
        cdef int stop = self.knots.count + self.watchlist.stretch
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
                self.watchlist.left_out_after[self.active.watched[entry.index]] = self.knots.count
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
                       or fabs(self.alpha * self.active.direction[i]) > self.active.negligible)
        return moving > self.max_features

    cdef int _roll_back(self, int knot, bint refactor) except -1 nogil:
        cdef Py_ssize_t i, j, start = self.knots.starts[knot], stop = self.knots.starts[knot + 1]
        cdef int n_missing = 0
        cdef double coef
        if refactor:
            self.active.factor.size = self.active.n_watched = 0
        for i in range(start, stop):
            self._wanted[self.knots.columns[i]] = True
            self._coefs[self.knots.columns[i]] = self.knots.values[i]
        # Going through the engine keeps the projections of the watched columns, if there are any.
        for i in range(self.active.factor.size - 1, -1, -1):
            j = self.active.factor.columns[i]
            if self._wanted[j]:
                self._wanted[j] = False
            elif self.active.n_watched:
                self.active.leave(i, 0)
            else:
                self.active.factor.remove(i)
        for i in range(self.active.n_watched - 1, -1, -1):
            if self._wanted[self.active.watched[i]]:
                self._wanted[self.active.watched[i]] = False
                self.active.is_dependent(i)
                self.active.enter(i, 0, 0)
        for i in range(start, stop):
            if self._wanted[self.knots.columns[i]]:
                self._wanted[self.knots.columns[i]] = False
                self._columns[n_missing] = self.knots.columns[i]
                n_missing += 1
        if n_missing:
            self.active.n_watched = 0
            self.active.factor.extend(self._columns, n_missing, ADMIT)
        for i in range(self.active.factor.size):
            j = self.active.factor.columns[i]
            coef = self.active.coefs[i] = self._coefs[j]
            self.active.signs[i] = self._sign_of(j, coef if coef != 0 else self.audit.correlations[j])
        for i in range(self.design.n_columns):
            if self.watchlist.left_out_after[i] > knot:
                self.watchlist.left_out_after[i] = 0
        self.alpha = self.knots.levels[knot]
        self.knots.count = knot + 1
        self.watchlist.has_all = False
        return 0


cdef class RidgeHomotopies(PathSolver):
    """The elastic net. Its ridge moves with alpha, so each fit is the end of a lasso path of its own."""
    cdef NullFit start
    cdef Homotopy path
    cdef Points trail
    cdef double l1_ratio, ridge_scale

    def __init__(self, NullFit start, double l1_ratio, double ridge_scale):
        self.design, self.start, self.l1_ratio, self.ridge_scale = start.design, start, l1_ratio, ridge_scale
        self.path, self.trail = Homotopy(start), Points(start.design)

    @property
    def status(self):
        return self.path.status

    def entry_order(self):
        return self.trail.entry_order()

    cdef int follow_grid(self, const double* alphas, Py_ssize_t count, Points out) except -1 nogil:
        cdef Py_ssize_t i
        cdef double level
        for i in range(0 if self.path.state == INACCURATE else count):
            level = self.l1_ratio * alphas[i]
            self.path.begin(self.start, alphas[i] * (1 - self.l1_ratio) * self.ridge_scale)
            self.path.follow_grid(&level, 1, self.trail)
            if self.path.state == INACCURATE:
                break
            self.path.follow_grid(&level, 1, out)
            out.levels[out.count - 1] = alphas[i]
        return 0
