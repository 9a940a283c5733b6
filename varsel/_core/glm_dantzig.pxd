from varsel._core.basis cimport Basis
from varsel._core.glm_lasso cimport GlmLasso
from varsel._core.memory cimport Arena
from varsel._core.newton_step cimport NewtonStep
from varsel._core.points cimport Points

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
