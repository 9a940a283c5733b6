from varsel._core.losses.loss cimport Loss

cdef extern from *:
    const double LEAST_IRLS_WEIGHT "1e-60"  # shapes the steps only, not where they end
    const double SETTLED "1e-7"  # the last step of an intercept, whose square is the error that it leaves


cdef class Likelihood(Loss):
    cdef bint has_intercept
    cdef double _observed  # the mean of y
    cdef tuple _arguments  # those after the design

    # By row.
    cdef const double* y
    cdef const double* offset
    cdef double* root_weights
    cdef double* _per_root_weight
    cdef double* _linear  # without the intercept
    cdef double* _powers  # exp of the linear predictor, up to a common factor
    cdef double* _centring
    cdef double* _before
    cdef double* leeway  # the unit in which a change of fit is judged, as `describe` sets it

    # What a family supplies, beside `value`.
    cdef void _fit(self) noexcept nogil
    cdef double skew(self, int row) noexcept nogil
    cdef double depth(self, int row) noexcept nogil

    cdef void describe(self) noexcept nogil
    cdef void centre(self, double* vector) noexcept nogil
    cdef void weighed_column(self, int column, double* out) noexcept nogil
    cdef int combine(self, const int* columns, int count, const double* values, double* out) except -1 nogil
    cdef void weigh(self, const double* factors, const double* vector, double* out) noexcept nogil
    cdef double largest_change(self, const double* vector) noexcept nogil
    cdef void _average_irls_weights(self) noexcept nogil
    cdef double _weighted_mean(self, const double* values) noexcept nogil
