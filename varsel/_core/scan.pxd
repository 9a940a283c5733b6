cdef double centre_and_weigh(int n, const double* source, double* out, const double* weights,
                             const double* root_weights, bint centred, double* mean) noexcept nogil
