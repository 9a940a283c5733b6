"""Branches from the lasso path: VISA_L of Radchenko and James, "Variable Inclusion and Shrinkage Algorithms",
and Meinshausen, "Relaxed Lasso"."""
from libc.math cimport INFINITY, fabs, nextafter

from varsel._core.designs.points cimport Points
from varsel._core.factors.cholesky cimport ADMIT
from varsel._core.lars.active_set cimport ActiveSet, Event
from varsel._core.lars.homotopy cimport Homotopy
from varsel._core.paths.null_fit cimport NullFit
from varsel._core.relax.relaxation cimport OTHER, PRIMARY, SECONDARY, Relaxation
from varsel._core.support.status cimport COMPLETE, INACCURATE, RUNNING, SATURATED

cdef double SAME_KNOT = 1e-10  # relative to alpha
cdef double LOOK_AHEAD = 0.999  # the lasso runs this far past alpha, so that a newcomer is clear of zero
cdef double OVERSHOOT = 1e-11  # a bound may be passed by this share of |y|
cdef double SATURATED_PIVOT = 1e-10
cdef double DRIFT_LIMIT = 5e-7  # relative to a column's bound at relax 0


cdef class LassoRelaxation(Relaxation):
    cdef Homotopy lasso

    cdef int prepare(self, double alpha_min) except -1 nogil:
        return self.lasso.follow(LOOK_AHEAD * alpha_min)

    cdef int find_start(self) except -1 nogil:
        """Leave the lasso fit in `base.dense`, over the columns of the segment just below alpha.

        At a knot the entering column is then in and the leaving one out. Returns whether the path got there.
        """
        cdef int i, below
        cdef double share, probe = self.alpha * (1 - SAME_KNOT)
        self.prepare(self.alpha)
        if not self.base.reaches(probe):
            return False
        below = self.base.first_at_or_below(probe)
        self.base.densify(max(below - 1, 0), below + 1)
        if below:
            share = min((self.alpha - self.base.levels[below])
                        / (self.base.levels[below - 1] - self.base.levels[below]), 1)
            for i in range(self.base.n_used):
                self.base.dense[i] = share * self.base.dense[i] + (1 - share) * self.base.dense[
                    i + self.base.n_used]
        for i in range(self.base.n_used):
            self.roles[self.base.used[i]] = PRIMARY
        return True


cdef class RelaxedPath(LassoRelaxation):
    """The lasso on the primary columns alone, which `second` follows."""
    cdef Homotopy second

    def __init__(self, NullFit start):
        self.lasso, self.second = Homotopy(start), Homotopy(start)
        Relaxation.__init__(self, start.design, self.lasso.knots, self.second.knots, start.alpha_max, 1)

    cdef int run_branch(self) except -1 nogil:
        cdef int j
        cdef const double* weights = self.lasso.active.weights
        self.state = INACCURATE
        if self.find_start():
            for j in range(self.design.n_columns):
                self.second.active.weights[j] = weights[j] if self.roles[j] or weights[j] == 0 else INFINITY
            self.second.resume(self.alpha, self.base.used, self.base.dense, self.base.n_used)
            self.second.follow(self.last_level())
            self.state = self.second.state
        return 0


cdef class VisaLars(LassoRelaxation):
    """Each phase takes the correlations of one set to zero, and holds any column that reaches its bound.

    A branch only appends to the engine, so cutting those columns off restores it for the next branch.
    """
    cdef ActiveSet active
    cdef int n_primary
    cdef double* correlations  # by column, from the data
    cdef double* _by_column
    cdef int* _columns

    def __init__(self, NullFit start):
        cdef int j, p = start.design.n_columns
        self.lasso, self.active = Homotopy(start), ActiveSet(start.design, False)
        Relaxation.__init__(self, start.design, self.lasso.knots, Points(start.design), start.alpha_max, 2)
        self.correlations, self._by_column, self._columns = self.doubles(p), self.doubles(p), self.ints(p)
        for j in range(p):
            self.active.weights[j] = start.weights[j]

    cdef int run_branch(self) except -1 nogil:
        cdef int attempt
        self.state = INACCURATE
        for attempt in range(2):
            self.begin_branch(self.alpha)
            if not self.find_start():
                break
            self._take_primary(attempt > 0)
            self.state = RUNNING
            self._run_phase(PRIMARY, self.alpha)
            if self.state == RUNNING and self.last_relax > 1:
                self._run_phase(SECONDARY, 0)
            if self.state != INACCURATE:
                break
        if self.state == RUNNING:
            self.state = COMPLETE
        return 0

    cdef int _take_primary(self, bint afresh) except -1 nogil:
        """Make the primary columns the engine's members, at the lasso fit."""
        cdef int i, count = 0, k = self.base.n_used
        self.design.consider_gram()
        self.active.factor.size = self.n_primary
        for i in range(self.n_primary):
            count += self.roles[self.active.factor.columns[i]] == PRIMARY
        if afresh or count == 0 or k + self.n_primary - 2 * count > 16 + k // 4:
            self.active.factor.size = count = 0
            self.active.factor.extend(self.base.used, k, ADMIT)
            for i in range(self.design.n_columns):
                if self.roles[i] == OTHER and self.active.weights[i] < INFINITY:
                    self._columns[count] = i
                    count += 1
            self.active.watch(self._columns, count)
        for i in range(self.active.factor.size - 1, -1, -1):
            if self.roles[self.active.factor.columns[i]] == OTHER:
                self.active.leave(i, 0)
        for i in range(self.active.n_watched - 1, -1, -1):
            if self.roles[self.active.watched[i]] == PRIMARY:
                self.active.is_dependent(i)
                self.active.enter(i, 0, 0)
        self.n_primary = k
        for i in range(k):
            self._by_column[self.base.used[i]] = self.base.dense[i]
        for i in range(k):
            self.active.coefs[i] = self._by_column[self.active.factor.columns[i]]
        for i in range(self.active.n_watched):
            self.active.thresholds[i] = OVERSHOOT * self.design.y_norm
        self.design.correlations(self.active.factor.columns, k, self.active.coefs, 1, self.correlations)
        return self._record(2 * self.alpha)

    cdef int _run_phase(self, int falling, double end_level) except -1 nogil:
        cdef Event hit
        cdef int i, j, first = self.knots.count
        cdef double left = 1, step
        for i in range(self.active.factor.size):
            j = self.active.factor.columns[i]
            self.active.rates[i] = self.correlations[j] if self.roles[j] != OTHER else 0
        self.active.read_correlations(self.correlations)
        self.active.apply_rates()
        while self.state == RUNNING:
            hit = self.active.next_entry(self.alpha, self.alpha, left, INFINITY)
            if hit.odds > 0:
                step = left * (hit.odds / (1 + hit.odds)) if hit.index >= 0 else left
                left = left / (1 + hit.odds) if hit.index >= 0 else 0
                self.active.find_direction()
                self.active.advance(step)
                self._record(min(end_level + left * self.alpha,
                                 nextafter(self.knots.levels[self.knots.count - 1], end_level)))
            if hit.index < 0 or end_level + left * self.alpha < self.last_level() * (1 - 1e-9):
                break
            if self.active.is_dependent(hit.index) or self.active.factor.pivot_squared <= SATURATED_PIVOT:
                self.state = SATURATED
            else:
                if falling == PRIMARY:
                    self.roles[self.active.watched[hit.index]] = SECONDARY
                self.active.hold(hit.index)
        if not self._is_sound(falling, left):
            self.state, self.knots.count = INACCURATE, first
        return 0

    cdef int _is_sound(self, int falling, double left) except -1 nogil:
        """Check the end of a phase against the data. Rounding only builds up, so it vouches for the rest."""
        cdef int i, j
        cdef double size = self.design.y_norm, bound, share
        cdef const double* weights = self.active.weights
        self.design.correlations(self.active.factor.columns, self.active.factor.size, self.active.coefs, 1,
                                 self.correlations)
        for i in range(self.active.factor.size):
            size += fabs(self.active.coefs[i])
        size = 1e-12 * size + OVERSHOOT * self.design.y_norm
        for i in range(self.active.factor.size):
            j = self.active.factor.columns[i]
            share = left if self.roles[j] == falling else 0 if self.roles[j] == PRIMARY else 1
            bound = self.alpha * weights[j]
            if not fabs(fabs(self.correlations[j]) - share * bound) <= DRIFT_LIMIT * bound + size:
                return False
        for j in range(self.design.n_columns):
            if fabs(self.correlations[j]) > (1 + DRIFT_LIMIT) * self.alpha * weights[j] + size:
                return False
        return True

    cdef int _record(self, double level) except -1 nogil:
        return self.knots.append(level, self.active.factor.columns, self.active.coefs,
                                 self.active.factor.size)
