from varsel._core.posterior.slabs cimport Slabs
from varsel._core.posterior.state cimport State
from varsel._core.subsets.subset cimport Subset
from varsel._core.support.memory cimport Arena


cdef class Survey(Arena):
    cdef State state
    cdef Slabs slabs
    cdef Subset subset
    cdef double* log_odds  # by free variable: of being in, given the other members

    # As `find_rivals` left them.
    cdef int* rivals
    cdef double* rival_odds

    cdef double _curvature  # of one output
    cdef double* _scores  # by output and column
    cdef double* _coefs  # by output and place in the subset: those of least squares
    cdef int* _columns
    cdef int* _is_member

    cdef int look(self) except -1 nogil
    cdef int find_rivals(self, int member) except -1 nogil
    cdef double _weigh(self, int variable, int position, int size) noexcept nogil
