from varsel._core.designs.design cimport Design
from varsel._core.support.memory cimport Arena


cdef class Conjugate(Arena):
    cdef readonly long n_iterations
    cdef int* _columns
    cdef double* _vectors

    cdef int solve(self, Design design, const int* support, int count, const double* ridge,
                   const double* limits, const double* margins, double share, double* scores) except -1 nogil
