from varsel._core.designs.points cimport Points
from varsel._core.glm.lasso cimport GlmLasso
from varsel._core.glm.newton_step cimport NewtonStep
from varsel._core.simplex.basis cimport Basis
from varsel._core.support.memory cimport Arena

ctypedef enum Solve:
    STATIONARY = 1
    FEASIBLE
    FALLBACK
    UNSOLVED


cdef class GlmDantzig(Arena):
    cdef GlmLasso lasso
    cdef NewtonStep step
    cdef Basis basis
    cdef int max_iter
    cdef double tol  # relative to a bound
    cdef double* _last_change
    cdef int* _columns

    cdef int solve(self, const double* bounds, bint compare) except -1 nogil
    cdef int record(self, double level, Points out) except -1 nogil
    cdef double allowance(self, double bound) noexcept nogil

    cdef int _adopt_lasso(self) except -1 nogil
    cdef int _iterate(self, const double* bounds) except -1 nogil
    cdef bint _is_feasible(self, const double* bounds) noexcept nogil
    cdef bint _is_stationary(self, const double* bounds) noexcept nogil
    cdef bint _lasso_is_shorter(self) noexcept nogil
