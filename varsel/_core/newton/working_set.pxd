from varsel._core.losses.loss cimport Loss
from varsel._core.newton.hessian cimport Hessian
from varsel._core.paths.iterative cimport IterativeSolver
from varsel._core.support.memory cimport Arena


cdef class WorkingSet(Arena):
    cdef Loss loss
    cdef bint has_history
    cdef double* earlier  # by column: its correlation one stride ago

    # The outcome of `review`.
    cdef int n_joining, n_leaving
    cdef int* joining  # columns
    cdef int* leaving  # positions

    cdef int* _twins  # by column: the one that it copies, counted from 1; or 0
    cdef int* _near
    cdef double* _priorities
    cdef double* _scratch

    cdef int review(self, IterativeSolver fit, Hessian hessian, bint looks_ahead) except -1 nogil
    cdef int has_twin(self, IterativeSolver fit, Hessian hessian, int column) except -1 nogil
