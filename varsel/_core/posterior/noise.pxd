from libc.stdint cimport uint64_t

from varsel._core.losses.loss cimport Loss


cdef class Noise:
    cdef readonly Loss loss
    cdef readonly double variance
    cdef double n_rows, n_free, least
    cdef bint is_held  # so that scores may be compared, as a dispersion has no likelihood of its own

    cdef double draw(self, double value, double penalty, int rank, uint64_t* state) noexcept nogil
    cdef double fit(self, double value, double penalty) noexcept nogil
    cdef double normaliser(self) noexcept nogil
    cdef double degrees(self) noexcept nogil
