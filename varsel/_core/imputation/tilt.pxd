cdef class Tilt:
    cdef const double[::1] coefs  # by column of the table
    cdef const double[::1] counts
    cdef double[::1] means
    cdef double excess, dispersion

    cdef double log_ratio(self, Py_ssize_t row, double shift) noexcept nogil
    cdef void move(self, Py_ssize_t row, double shift) noexcept nogil
