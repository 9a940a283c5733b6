from libc.stdint cimport uint64_t

from varsel._core.posterior.members cimport Members
from varsel._core.posterior.quadratic cimport Quadratic
from varsel._core.posterior.slabs cimport MOST_SLABS, Slabs
from varsel._core.support.memory cimport Arena


cdef class Entrant(Arena):
    cdef Quadratic quadratic
    cdef Slabs slabs
    cdef int variable, slab, width
    cdef bint is_wide
    cdef double log_odds  # over all slabs, as `Slabs.weigh` has them

    # The other members.
    cdef int rank, n_wide, size
    cdef int counts[MOST_SLABS + 1]

    cdef double unit
    cdef double sums[MOST_SLABS]
    cdef int* places  # of the others, and then its own
    cdef double* rows  # for each of its coefficients: l, and then its row of R
    cdef double* couplings  # for each: the rest of l, for the wide factors
    cdef double* scores  # s
    cdef double* lower  # the factor of R + I / slab; for a wide factor, its diagonal
    cdef double* targets

    cdef int meet(self, int variable, Members members, int absent, double unit) except -1 nogil
    cdef int draw_slab(self, uint64_t* state) noexcept nogil
    cdef int likeliest_slab(self) except -1 nogil
    cdef double chance_of(self, int slab) noexcept nogil
    cdef double take_slab(self, int slab) except? -1 nogil
    cdef double log_bayes_factor(self, int slab) except? -1 nogil
    cdef double weigh_slab(self, int slab) except? -1 nogil
    cdef double prior_over_chance(self, int slab) noexcept nogil
    cdef int join(self, Members members) except -1 nogil
    cdef int _measure(self, int i, Members members) except -1 nogil
    cdef int _reserve(self) except -1 nogil
