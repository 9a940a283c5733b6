"""VISA for generalised linear models: section 5.1 of Radchenko and James, "Variable Inclusion and Shrinkage
Algorithms".

The path is curved. A predictor follows its tangent to the next change of sets, and a corrector solves there.
"""
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from varsel._core.designs.points cimport Points
from varsel._core.glm.dantzig cimport FALLBACK, FEASIBLE, STATIONARY, UNSOLVED, GlmDantzig
from varsel._core.glm.lasso cimport GlmLasso
from varsel._core.relax.relaxation cimport OTHER, PRIMARY, SECONDARY, Relaxation
from varsel._core.simplex.basis cimport Basis
from varsel._core.support.status cimport COMPLETE, INACCURATE

cdef double LONGEST_STRIDE = 0.8  # the least ratio of one alpha to the last
cdef double SHORTEST_STEP = 1e-3  # in relax, or relative to alpha
cdef double TANGENT_RADIUS = 0.25  # the most that a predictor may change a linear predictor


cdef class GlmVisa(Relaxation):
    """Each branch has a point at every relax in `stops`, which rise from 0 and include 1.

    If `traced`, it also has the points that the predictor chooses, and each is compared with the lasso. The
    bounds must then be linear between stops. No bound falls below the share `floor` of alpha.
    """
    cdef readonly Py_ssize_t n_fallbacks
    cdef GlmDantzig solver
    cdef Basis trunk  # the end of the base path
    cdef const double[::1] stops
    cdef double floor, trunk_alpha
    cdef bint traced
    cdef int trunk_quality
    cdef double* bounds
    cdef int* qualities  # by knot

    def __init__(self, GlmLasso lasso, const double[::1] stops, double floor, int max_iter, bint traced):
        design = lasso.design
        Relaxation.__init__(self, design, Points(design), Points(design), lasso.alpha_max, 2)
        self.solver, self.trunk = GlmDantzig(lasso, max_iter, traced), Basis(design.n_columns)
        self.stops, self.floor, self.traced = stops, floor, traced
        self.bounds = self.doubles(design.n_columns)
        self.trunk.copy_from(self.solver.basis)
        self.trunk_alpha, self.trunk_quality = lasso.alpha_max, UNSOLVED if lasso.failed else STATIONARY
        self.solver.record(self.trunk_alpha, self.base)

    def solves(self):
        """The status of each knot."""
        names = {STATIONARY: "stationary", FEASIBLE: "feasible", FALLBACK: "fallback"}
        return tuple(names[self.qualities[i]] for i in range(self.knots.count))

    cdef int run_branch(self) except -1 nogil:
        cdef Py_ssize_t i
        cdef double relax = 0, stop
        self.state = INACCURATE
        if not self._extend_trunk():
            return 0
        self._record(0, self.trunk_quality)
        self._mark_tight(PRIMARY)
        for i in range(1, self.stops.shape[0]):
            stop = self.stops[i]
            if relax >= self.last_relax and not self.traced:
                break
            while relax < stop:
                self._set_bounds(self.alpha, stop)
                relax = min(relax + max(self._predict() * (stop - relax), SHORTEST_STEP), stop)
                relax = stop if stop - relax < 1e-9 else relax
                self._set_bounds(self.alpha, relax)
                if not self._record(relax, self._correct()):
                    return 0
            if relax == 1:
                self._mark_tight(SECONDARY)
        self.state = COMPLETE
        return 0

    cdef int _extend_trunk(self) except -1 nogil:
        """Follow the base path down to alpha, and return whether it got there."""
        cdef double stop, alpha = self.trunk_alpha
        if self.trunk_quality == UNSOLVED:
            return False
        self.solver.basis.copy_from(self.trunk)
        self._set_bounds(max(alpha, self.alpha), 0)
        memcpy(self.solver.step.bounds, self.bounds, self.design.n_columns * sizeof(double))
        self.solver.step.linearise()
        while alpha > self.alpha:
            stop = max(self.alpha, LONGEST_STRIDE * alpha)
            self._set_bounds(stop, 0)
            alpha = max(alpha - max(self._predict() * (alpha - stop), SHORTEST_STEP * alpha), stop)
            self._set_bounds(alpha, 0)
            self.trunk_quality = self._correct()
            if self.trunk_quality == UNSOLVED:
                return False
            self.solver.record(alpha, self.base)
        self.trunk_alpha = alpha
        self.trunk.copy_from(self.solver.basis)
        return True

    cdef double _predict(self) except -1 nogil:
        """The share of the way to `bounds` that the next step should go."""
        return self.solver.step.reach(self.bounds, TANGENT_RADIUS) if self.traced else 1

    cdef int _correct(self) except -1 nogil:
        cdef int quality = self.solver.solve(self.bounds, self.traced)
        self.n_fallbacks += quality == FALLBACK
        return quality

    cdef void _set_bounds(self, double alpha, double relax) noexcept nogil:
        cdef int j
        cdef double shares[3]
        shares[OTHER] = alpha
        shares[PRIMARY] = alpha * max(1 - relax, self.floor)
        shares[SECONDARY] = alpha * max(min(2 - relax, 1), self.floor)
        for j in range(self.design.n_columns):
            self.bounds[j] = shares[self.roles[j]] * self.trunk.weights[j]

    cdef void _mark_tight(self, int role) noexcept nogil:
        cdef int j
        cdef double bound
        for j in range(self.design.n_columns):
            bound = self.alpha * self.trunk.weights[j]
            if self.roles[j] == OTHER and bound < INFINITY and (
                    fabs(self.solver.step.loss.correlations[j]) >= bound - 2 * self.solver.allowance(bound)):
                self.roles[j] = role

    cdef int _record(self, double relax, int quality) except -1 nogil:
        if quality == UNSOLVED:
            return False
        self.qualities = <int*>self.fit(self.qualities, (self.knots.count + 1) * sizeof(int))
        self.qualities[self.knots.count] = quality
        self.solver.record(self.alpha * (2 - relax), self.knots)
        return True
