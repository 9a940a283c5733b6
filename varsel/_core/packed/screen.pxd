from varsel._core.designs.screen cimport Screen
from varsel._core.packed.codes cimport Bed, Column

# Where the rows of a design are in the file.
ctypedef struct Samples:
    Py_ssize_t count
    const int* numbers  # by row
    const double* root_weights  # by row


cdef class PackedScreen(Screen):
    cdef Bed bed
    cdef Samples samples
    cdef const Column* columns
    cdef double* _scattered
    cdef double* _steps
    cdef double* _totals

    cdef double _estimate(self, const Column* column, Py_ssize_t vector) noexcept nogil


cdef void scatter(Samples samples, Bed bed, const double* vector, double* out) noexcept nogil
