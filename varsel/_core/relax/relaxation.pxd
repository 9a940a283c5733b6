from varsel._core.designs.design cimport Design
from varsel._core.designs.points cimport Points
from varsel._core.support.memory cimport Arena
from varsel._core.support.status cimport Status

cdef enum:
    OTHER
    PRIMARY
    SECONDARY


cdef class Relaxation(Arena):
    cdef readonly Design design
    cdef readonly Points base, knots
    cdef readonly double alpha_max, reach
    cdef double alpha
    cdef double last_relax  # a branch may end there
    cdef bint is_scored  # whether the branch serves only to score candidates
    cdef Status state
    cdef int* roles  # by column

    cdef int prepare(self, double alpha_min) except -1 nogil
    cdef int run_branch(self) except -1 nogil
    cdef int begin_branch(self, double alpha) except -1 nogil
    cdef double last_level(self) noexcept nogil
    cdef int read(self, double relax, Points out) except -1 nogil
