from varsel._core.subsets.moves cimport Move
from varsel._core.subsets.subset cimport Subset
from varsel._core.support.memory cimport Arena


cdef class Record(Arena):
    cdef int n_sizes, best_size
    cdef double* scores  # by size
    cdef int* _sets  # one after another, from the smallest

    cdef double at(self, int size) noexcept nogil
    cdef int* members(self, int size) noexcept nogil
    cdef int offer(self, const int* members, int size, double score) except -1 nogil
    cdef int offer_move(self, Subset subset, Move move) except -1 nogil
    cdef int _claim(self, int size, double score) except -1 nogil


cdef inline bint beats(double score, double other) noexcept nogil:
    """By more than rounding."""
    return score - 1e-7 - 1e-11 * (score if score > 0 else -score) > other
