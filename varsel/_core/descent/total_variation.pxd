cdef void denoise(int count, double* values, const double* weights, double alpha, double fusion,
                  double* work) noexcept nogil
