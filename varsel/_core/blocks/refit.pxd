from varsel._core.blocks.active_design cimport ActiveDesign
from varsel._core.blocks.blocks cimport Block
from varsel._core.losses.loss cimport Loss
from varsel._core.support.memory cimport Arena


cdef class Refit(Arena):
    cdef readonly Loss loss
    cdef ActiveDesign active
    cdef Block* blocks  # by column
    cdef int* is_kept
    cdef const double[::1] ridge_weights  # by coefficient; or none, if all are 1
    cdef double* factor
    cdef double* work

    cdef int minimise(self, const int* columns, int count, double* coefs, double ridge) except -1 nogil
    cdef int _newton(self, double* coefs, double ridge) except -1 nogil
    cdef double _ridge_of(self, Py_ssize_t i, double ridge) noexcept nogil
    cdef int _factor(self, Py_ssize_t size, double ridge, double damping) except -1 nogil
    cdef double _largest_change(self, const double* step) except -1 nogil
    cdef double _objective(self, const double* coefs, double ridge, double* rounding) except? -1 nogil
