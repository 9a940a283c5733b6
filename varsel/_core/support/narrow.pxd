from cython cimport floating

cdef enum:
    FEW_VECTORS = 12  # more of them repay BLAS's packing of the matrix


cdef void times_few(Py_ssize_t n, Py_ssize_t width, const floating* matrix, const int* places,
                    Py_ssize_t count, const floating* vectors, Py_ssize_t column_step, Py_ssize_t vector_step,
                    floating* out) noexcept nogil
cdef void dots_with_few(Py_ssize_t n, Py_ssize_t width, const floating* matrix, const int* places,
                        Py_ssize_t count, const floating* vectors, floating* out, Py_ssize_t column_step,
                        Py_ssize_t vector_step) noexcept nogil
