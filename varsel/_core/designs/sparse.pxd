from varsel._core.designs.design cimport Design


cdef class SparseDesign(Design):
    cdef Py_ssize_t* starts
    cdef int* rows
    cdef double* values
    cdef double* shifts  # by column: its mean over its scale, unless that has been subtracted
    cdef double* weights
    cdef double* scattered  # all zero between calls
    cdef double* totals
    cdef Py_ssize_t _room

    cdef int make_room(self, int n_rows, int n_columns) except -1
    cdef int reserve(self, Py_ssize_t size) except -1 nogil
    cdef void standardise(self, Py_ssize_t j, bint centred) noexcept nogil
    cdef inline double _stored_dot(self, Py_ssize_t column, const double* vector) noexcept nogil
    cdef inline void _stored_add(self, Py_ssize_t column, double scale, double* vector) noexcept nogil
