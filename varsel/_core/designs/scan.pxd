cdef enum:
    BAND_WIDTH = 64

ctypedef struct Weighting:
    int n_rows
    const double* weights  # they sum to 1
    const double* root_weights
    bint centred


cdef double centre_and_weigh(Weighting rows, const double* source, double* out, double* mean) noexcept nogil
cdef void measure_band(Weighting rows, const double* y, const double* band, double* means, double* scales,
                       double* xty) noexcept nogil
