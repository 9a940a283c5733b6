from varsel._core.subsets.draws cimport Draws
from varsel._core.subsets.pool cimport Pool
from varsel._core.support.memory cimport Arena


cdef class Kin(Arena):
    cdef int n_anchors
    cdef int* anchors
    cdef Py_ssize_t* starts  # by anchor
    cdef int* variables  # those that resemble it

    cdef bint has_any(self, int anchor) noexcept nogil


cdef class Tally(Arena):
    cdef Pool pool
    cdef Kin kin
    cdef double total, whole  # the weight of all sets, and of the anchors' own
    cdef double squares  # of the fitted values, beyond those of the forced columns
    cdef double* inclusion  # by column
    cdef double* coefs  # by column and output
    cdef int n_outputs
    cdef readonly Draws draws
    cdef double undrawn  # the weight of the sets since the last draw
    cdef double* instead  # as the kin's variables: the weight of the sets that have it and lack the anchor

    cdef int count_set(self, const int* members, const int* is_member, int size, double squares,
                       double weight) except -1 nogil
    cdef void count_instead(self, int anchor, const double* chances, double weight) noexcept nogil
