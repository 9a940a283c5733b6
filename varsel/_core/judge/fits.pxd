from libc.stdint cimport uint64_t

from varsel._core.blocks.refit cimport Refit
from varsel._core.losses.loss cimport Loss
from varsel._core.subsets.subset cimport Subset
from varsel._core.support.memory cimport Arena

ctypedef struct Remembered:
    uint64_t key
    double loss


cdef class Fits(Arena):
    cdef Refit refit
    cdef Loss loss
    cdef const Py_ssize_t[::1] following, forced
    cdef double ridge, empty_loss
    cdef Remembered* memory

    # The last fit.
    cdef int count
    cdef int* columns
    cdef double* coefs  # columns x outputs

    # That of the subset itself, from which the others start.
    cdef double* own_coefs  # by column and output
    cdef bint is_separated

    cdef double of_subset(self, Subset subset) except? -1 nogil
    cdef double of_move(self, Subset subset, int dropped, int added) except? -1 nogil
    cdef uint64_t _list(self, Subset subset, int dropped, int added) noexcept nogil
    cdef int _fit(self, bint may_be_finite) except -1 nogil
