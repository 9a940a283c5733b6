from varsel._core.design cimport Design


cdef class DenseDesign(Design):
    cdef double* x
    cdef double* y
    cdef double* weights
    cdef double* root_weights
    cdef int* rows
    cdef bint centred

    cdef int _load(self, const double[:, :] X) except -1 nogil
    cdef int _transpose(self, const double[:, :] X) except -1 nogil
    cdef void _pack(self, const int* columns, int count, int first_row, int height,
                    double* out) noexcept nogil
