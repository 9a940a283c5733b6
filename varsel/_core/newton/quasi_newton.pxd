from varsel._core.factors.single_cholesky cimport SingleCholesky
from varsel._core.losses.loss cimport Loss
from varsel._core.newton.hessian cimport Hessian
from varsel._core.newton.model cimport QuadraticModel
from varsel._core.newton.working_set cimport WorkingSet
from varsel._core.paths.iterative cimport IterativeSolver
from varsel._core.support.memory cimport Arena


cdef class QuasiNewton(Arena):
    cdef Loss loss
    cdef Hessian hessian
    cdef SingleCholesky factor
    cdef QuadraticModel model
    cdef WorkingSet working_set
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

    cdef int solve(self, IterativeSolver fit) except -1 nogil
    cdef int _try(self, IterativeSolver fit) except -1 nogil
    cdef int _muster(self, IterativeSolver fit, bint looks_ahead) except -1 nogil
    cdef int _extend_factor(self) except -1 nogil
    cdef int _refactor(self) except -1 nogil
    cdef double _factor_cost(self) noexcept nogil
    cdef int _begin(self, IterativeSolver fit, bint with_secant) except -1 nogil
    cdef int _converge(self, IterativeSolver fit) except -1 nogil
    cdef int _take_step(self, IterativeSolver fit, bint exactly) except -1 nogil
    cdef int _evaluate(self, IterativeSolver fit) except -1 nogil
    cdef double _violation(self) noexcept nogil
    cdef double _rounding(self) noexcept nogil
    cdef bint _others_are_optimal(self, IterativeSolver fit) noexcept nogil
