"""Branches from the Dantzig path: VISA_D and double Dantzig, both as in Radchenko and James, "Variable
Inclusion and Shrinkage Algorithms"."""
from libc.math cimport fabs

from varsel._core.designs.gram cimport GramDesign
from varsel._core.designs.points cimport Points
from varsel._core.paths.null_fit cimport NullFit
from varsel._core.relax.relaxation cimport OTHER, PRIMARY, SECONDARY, Relaxation
from varsel._core.simplex.dasso cimport Dasso
from varsel._core.support.status cimport COMPLETE, INACCURATE

from varsel._core.simplex.dasso import dantzig_simplex

cdef double NEAR_LEAST_SQUARES = 0.7  # a relax from which a branch has fewer pivots from below than above


cdef class VisaDantzig(Relaxation):
    """The linear programme of the base path, with the bounds of one set falling to zero in each phase."""
    cdef Dasso dantzig
    cdef readonly Dasso simplex

    def __init__(self, NullFit start):
        self.dantzig, self.simplex = dantzig_simplex(start), Dasso(start.design)
        Relaxation.__init__(self, start.design, self.dantzig.knots, self.simplex.knots,
                            self.dantzig.alpha_max, 2)

    cdef int run_branch(self) except -1 nogil:
        cdef int j
        cdef double bound
        self.dantzig.follow(self.alpha, True)
        self.state = self.dantzig.state
        if self.state != COMPLETE:
            return 0
        self.simplex.resume(self.dantzig, 2 * self.alpha)
        bound = self.dantzig.level if self.alpha * (1 - 1e-10) < self.alpha_max else self.alpha
        self._mark_tight(PRIMARY, bound)
        # A row outside the basis counts only if it depends on those inside, and so stays tight below alpha.
        for j in range(self.design.n_columns):
            if self.simplex.basis.sides[j] == 0 and self.roles[j] and (
                    fabs(self.dantzig.end_correlations[j]) > self.dantzig.rounding()):
                self.roles[j] = OTHER
        self._run_phase(PRIMARY, bound, self.alpha)
        if self.state == COMPLETE and self.last_relax > 1:
            self._mark_tight(SECONDARY, bound)
            self._run_phase(SECONDARY, bound, 0)
        return 0

    cdef void _mark_tight(self, int role, double bound) noexcept nogil:
        cdef int j
        cdef double rounding = self.simplex.rounding()
        cdef const double* weights = self.simplex.basis.weights
        for j in range(self.design.n_columns):
            if self.roles[j] == OTHER and (
                    self.simplex.basis.sides[j] != 0
                    or fabs(self.simplex.basis.correlations[j]) >= bound * weights[j] - rounding):
                self.roles[j] = role

    cdef int _run_phase(self, int falling, double bound, double end_level) except -1 nogil:
        cdef int j
        cdef const double* weights = self.simplex.basis.weights
        for j in range(self.design.n_columns):
            self.simplex.end_bounds[j] = bound * weights[j] if self.roles[j] == OTHER else 0
            self.simplex.rates[j] = bound / self.alpha * weights[j] if self.roles[j] == falling else 0
        self.simplex.aim(end_level)
        self.simplex.follow(max(end_level, self.last_level()), False)
        self.state = self.simplex.state
        return 0


cdef class DoubleDantzig(Relaxation):
    """The Dantzig path on the basic columns alone. Without the other rows it starts from another fit."""
    cdef Dasso dantzig, simplex
    cdef GramDesign part
    cdef int* _columns
    cdef double* _weights

    def __init__(self, NullFit start):
        cdef int p = start.design.n_columns
        self.dantzig, self.part = dantzig_simplex(start), GramDesign(p)
        self.simplex = Dasso(self.part)
        self._columns, self._weights = self.ints(p), self.doubles(p)
        Relaxation.__init__(self, start.design, self.dantzig.knots, Points(start.design),
                            self.dantzig.alpha_max, 1)

    cdef int run_branch(self) except -1 nogil:
        cdef int j, point, count = 0
        self.dantzig.follow(self.alpha, True)
        self.state = INACCURATE
        if self.dantzig.state != COMPLETE:
            return 0
        for j in range(self.design.n_columns):
            if self.dantzig.basis.signs[j] != 0:
                self.roles[j] = PRIMARY
                self._columns[count], self._weights[count] = j, self.dantzig.basis.weights[j]
                count += 1
        self.part.take(self.design, self._columns, count)
        # A reported branch comes from above, so that it settles ties as the Dantzig path does.
        if self.is_scored and self.last_relax > NEAR_LEAST_SQUARES and count:
            self.simplex.start_unshrunk(self._weights, self.alpha)
            self.simplex.follow(0, False)
            if self.simplex.state == COMPLETE:
                self.state = COMPLETE
                for point in range(self.simplex.knots.count - 1, -1, -1):
                    self._keep(point, self.alpha - self.simplex.knots.levels[point])
                return 0
        self.simplex.start(self._weights)
        self.simplex.follow(self.last_level(), False)
        self.state = self.simplex.state
        for point in range(max(self.simplex.knots.first_at_or_below(self.alpha) - 1, 0),
                           self.simplex.knots.count):
            self._keep(point, self.simplex.knots.levels[point])
        return 0

    cdef int _keep(self, int point, double level) except -1 nogil:
        cdef int j
        self.simplex.knots.densify(point, point + 1)
        for j in range(self.simplex.knots.n_used):
            self.simplex.knots.used[j] = self._columns[self.simplex.knots.used[j]]
        return self.knots.append(level, self.simplex.knots.used, self.simplex.knots.dense,
                                 self.simplex.knots.n_used)
