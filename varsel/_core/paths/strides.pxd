from varsel._core.designs.points cimport Points
from varsel._core.paths.solver cimport PathSolver


cdef class StridingSolver(PathSolver):
    cdef double l1_ratio, ridge_scale, tol, alpha
    cdef double allowed  # the violation of optimality, for each unit
    cdef double largest_score  # at the null fit, over its penalty's weight
    cdef bint failed

    # While `advance` runs: the new alpha over the last, and its stride over the last stride, or 0.
    cdef double stride, onward
    cdef double _earlier_alpha

    cdef int prepare(self) except -1 nogil
    cdef int advance(self, double alpha) except -1 nogil
    cdef int store(self, double alpha, Points out) except -1 nogil

    cdef void aim(self, double alpha) noexcept nogil
    cdef double ridge_level(self) noexcept nogil
    cdef int _stride_to(self, double alpha) except -1 nogil
