from varsel._core.newton.loss cimport Loss


cdef class Likelihood(Loss):
    cdef bint binomial, has_intercept
    cdef double _observed  # the mean of y
    cdef object _data

    # By row.
    cdef double* y
    cdef double* offset
    cdef double* root_weights
    cdef double* _per_root_weight
    cdef double* _linear  # without the intercept
    cdef double* _powers  # exp of the linear predictor, up to a common factor
    cdef double* _weighted_variances
    cdef double* _before

    # What `describe` adds at the last fit.
    cdef double* skews  # the derivatives of the variances
    cdef double* leeway  # the unit in which a change of fit is judged

    cdef void describe(self) noexcept nogil
    cdef int correlate(self) except -1 nogil
    cdef void centre(self, double* vector) noexcept nogil
    cdef void centred_column(self, int column, double* out) noexcept nogil
    cdef int combine(self, const int* columns, int count, const double* values, double* out) except -1 nogil
    cdef void weigh(self, const double* factors, const double* vector, double* out) noexcept nogil
    cdef double largest_change(self, const double* vector) noexcept nogil
    cdef void _fit(self) noexcept nogil
    cdef void _fit_binomial(self) noexcept nogil
    cdef void _fit_poisson(self) noexcept nogil
