from varsel._core.designs.design cimport Design
from varsel._core.support.memory cimport Arena


cdef class RowSolver(Arena):
    cdef double* outer  # X R^-1 X' for the ridge R in `built_for`
    cdef double* built_for  # by column; 0 for one that is not in `outer`
    cdef int* built
    cdef int n_built
    cdef double* factor
    cdef double* tile
    cdef double* ridge  # by column
    cdef double* packed
    cdef double* vector

    cdef void forget(self) noexcept nogil
    cdef double cost(self, Design design, int count) noexcept nogil
    cdef int solve(self, Design design, const int* support, int count, const double* ridge,
                   double* scores) except -1 nogil
    cdef double _update(self, Design design, const int* support, int count) except -1 nogil
    cdef int _add(self, Design design, const int* columns, int count, double sign) except -1 nogil
