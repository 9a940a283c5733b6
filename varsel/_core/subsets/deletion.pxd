from varsel._core.subsets.subset cimport Subset
from varsel._core.support.memory cimport Arena


cdef class Deletion(Arena):
    cdef Subset subset
    cdef int size, rank
    cdef double rss, log_odds

    # What the subset spans beyond the rest: `depth` orthonormal directions. Their products with the columns
    # are `scale` times the rows of `lifts`, and their products with y are `scores`.
    cdef int depth
    cdef const double* lifts
    cdef double scale
    cdef double* scores

    cdef int* _counts
    cdef double* _lifts
    cdef double* _correlations
    cdef double* _remainders
    cdef double* _small
    cdef double* _work
    cdef double* _gathered

    cdef int without(self, int variable) except -1 nogil
    cdef int list_singles(self, double most_rss, int* variables, double* errors) noexcept nogil
    cdef double with_group(self, int variable, int* rank) noexcept nogil
    cdef double resemblance(self, int variable) noexcept nogil
    cdef void _outside_base(self, int variable) noexcept nogil
    cdef int _lift_group(self, int variable) except -1 nogil
    cdef void _admit_waiting(self, int dropped) noexcept nogil
