from varsel._core.designs.design cimport Design
from varsel._core.factors.cholesky cimport Cholesky
from varsel._core.support.memory cimport Arena


cdef class SupportSolver(Arena):
    cdef Design design
    cdef Cholesky factor
    cdef const double* weights
    cdef bint positive

    # By column. The caller fills these for the support; `solve` updates `coefs`.
    cdef double* coefs
    cdef double* scores  # minus the gradient of the objective, with the signs held

    cdef double* _step
    cdef int* _missing
    cdef int* _factored

    cdef double cost(self, const int* support, int count) noexcept nogil
    cdef int solve(self, const int* support, int count) except -1 nogil
    cdef double rise_to_zero(self, int column) noexcept nogil
    cdef void forget(self) noexcept nogil
    cdef int _factor_support(self, const int* support, int count) except -1 nogil
    cdef int _remove_zeros(self) except -1 nogil
    cdef bint _trade_off(self, int column) noexcept nogil
    cdef bint _move(self, double limit) noexcept nogil
    cdef double _first_zero(self, double limit, int* position) noexcept nogil
