from varsel._core.subsets.deletion cimport Deletion
from varsel._core.subsets.score cimport Score
from varsel._core.subsets.subset cimport Subset
from varsel._core.support.memory cimport Arena

ctypedef struct Move:
    int dropped, added  # variables, or -1
    double score


cdef class Moves(Arena):
    cdef Subset subset
    cdef Deletion deletion
    cdef Score score
    cdef double current  # the subset's score

    # Slot i is the place of member i, and the last slot is a new place. Each lists who else may take it.
    cdef Py_ssize_t* starts
    cdef int* variables
    cdef double* values  # the scores that they give
    cdef double* vacant  # by slot: the score when no one takes it
    cdef double* tops  # by slot: the highest of its values

    cdef Move best_swap, best_addition, best_deletion

    cdef int list(self, double margin, bint swaps) except -1 nogil
    cdef double count_fit(self, double weight, double* coefs) except -1 nogil
    cdef void note_slot(self, Py_ssize_t slot) noexcept nogil
    cdef int make(self, Move move) except -1 nogil
    cdef double _most_rss(self, int size, int rank, double least_score) noexcept nogil
    cdef Py_ssize_t _list_entrants(self, Py_ssize_t first, double most_rss) except -1 nogil
