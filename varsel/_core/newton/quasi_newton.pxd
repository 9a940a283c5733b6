from varsel._core.factors.rough cimport RoughFactor
from varsel._core.losses.loss cimport Loss
from varsel._core.newton.model cimport Model
from varsel._core.newton.panel cimport Panel
from varsel._core.newton.roster cimport Roster
from varsel._core.paths.warm_walker cimport WarmWalker
from varsel._core.support.memory cimport Arena


cdef class QuasiNewton(Arena):
    cdef Loss loss
    cdef Panel panel
    cdef RoughFactor factor
    cdef Model model
    cdef Roster roster
    cdef bint has_moved  # whether the last solve left the fit that it was given
    cdef readonly long n_steps, n_factors, n_failures

    cdef int _rest, _next_rest  # solves to sit out after a failure
    cdef int _last_steps, _steps_since_factor, _solves_since_factor
    cdef double _first_rate, _rate  # the shares of the violation that a first and a later step leave

    # By member.
    cdef double* _correlations
    cdef double* _ridges
    cdef double* _before
    cdef double* _pulls_before

    cdef int solve(self, WarmWalker fit) except -1 nogil
    cdef int _try(self, WarmWalker fit) except -1 nogil
    cdef int _muster(self, WarmWalker fit, bint looks_ahead) except -1 nogil
    cdef int _extend_factor(self) except -1 nogil
    cdef int _refactor(self) except -1 nogil
    cdef double _factor_cost(self) noexcept nogil
    cdef int _begin(self, WarmWalker fit, bint with_secant) except -1 nogil
    cdef int _converge(self, WarmWalker fit) except -1 nogil
    cdef int _take_step(self, WarmWalker fit, bint exactly) except -1 nogil
    cdef int _evaluate(self, WarmWalker fit) except -1 nogil
    cdef double _violation(self) noexcept nogil
    cdef double _rounding(self) noexcept nogil
    cdef bint _others_are_optimal(self, WarmWalker fit) noexcept nogil
