from varsel._core.losses.loss cimport Loss
from varsel._core.newton.panel cimport Panel
from varsel._core.paths.warm_walker cimport WarmWalker
from varsel._core.support.memory cimport Arena


cdef class Roster(Arena):
    cdef Loss loss
    cdef bint has_history
    cdef double* earlier  # by column: its correlation one stride ago

    # The outcome of `review`.
    cdef int n_joining, n_leaving
    cdef int* joining  # columns
    cdef int* leaving  # positions

    cdef int* _twins  # by column: the one that it copies, counted from 1; or 0
    cdef int* _near
    cdef double* _scores
    cdef double* _scratch

    cdef int review(self, WarmWalker fit, Panel panel, bint looks_ahead) except -1 nogil
    cdef int has_twin(self, WarmWalker fit, Panel panel, int column) except -1 nogil
