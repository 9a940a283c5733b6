from varsel._core.designs.design cimport Design
from varsel._core.factors.cholesky cimport Cholesky
from varsel._core.support.memory cimport Arena


cdef class NullFit(Arena):
    cdef readonly Design design
    cdef readonly double alpha_max
    cdef bint positive, failed

    # By column.
    cdef double* weights  # of the L1 penalty; 0 for a forced column, and infinite for one that is kept out
    cdef double* ridge_weights
    cdef double* units  # a violation of optimality is measured in these times alpha
    cdef double* shift  # if set, added to X'y, which makes the response a residual
    cdef double* correlations  # with the residual of the first fit

    # The first fit, in the factor's order.
    cdef Cholesky factor
    cdef double* coefs

    cdef int* _forced

    cdef int restart(self, const double* penalty_factor, bint standardize) except -1 nogil
    cdef int fit_forced(self) except -1 nogil
    cpdef double ridge_top(self) noexcept
    cdef int find_alpha_max(self) except -1 nogil
    cdef int _fit_freely(self, int count) except -1 nogil
    cdef int _fit_positively(self, int count) except -1 nogil
    cdef void _step_positively(self, double* scores, double* step) noexcept nogil
    cdef int _correlate(self) except -1 nogil
    cdef double _rounding(self) noexcept nogil
