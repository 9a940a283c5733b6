from libc.stdint cimport uint64_t

from varsel._core.posterior.entrant cimport Entrant
from varsel._core.posterior.slabs cimport MOST_SLABS, Slabs

cdef enum:
    N_PATHS = 128


cdef class Urn:
    cdef Slabs slabs
    cdef int size
    cdef uint64_t random

    # By path.
    cdef double counts[N_PATHS][MOST_SLABS]  # with the concentrations
    cdef double logs[N_PATHS]

    cdef void empty(self) noexcept nogil
    cdef int add(self, Entrant member, int slab) except -1 nogil
    cdef double log_sum(self) noexcept nogil
