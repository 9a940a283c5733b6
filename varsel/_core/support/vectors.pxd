cdef void exponentials(Py_ssize_t n, const double* x, double shift, double* out) noexcept nogil
cdef void logarithms(Py_ssize_t n, double* x) noexcept nogil
cdef void add_four(Py_ssize_t n, const double** columns, const double* scales, double* out) noexcept nogil
cdef double to_single(Py_ssize_t n, const double* x, float* out) noexcept nogil
cdef void to_double(Py_ssize_t n, const float* x, double scale, double* out) noexcept nogil
cdef void to_single_by(Py_ssize_t n, const double* x, double scale, float* out) noexcept nogil
