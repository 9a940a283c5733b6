from varsel._core.designs.design cimport Design
from varsel._core.support.memory cimport Arena


cdef class Likelihood(Arena):
    cdef readonly Design design
    cdef bint binomial, has_intercept
    cdef double size  # of y, to which rounding in a correlation is relative
    cdef object _data

    # By row.
    cdef double* y
    cdef double* offset
    cdef double* root_weights

    # At the last fit.
    cdef double intercept, loss, loss_rounding, mean_variance
    cdef double* residuals  # times the root weights
    cdef double* variances
    cdef double* skews  # the derivatives of the variances
    cdef double* leeway  # the unit in which a change of fit is judged
    cdef double* _centring
    cdef double* correlations  # by column
    cdef double* _linear

    cdef int move_to(self, const int* columns, int count, const double* coefs) except -1 nogil
    cdef int correlate(self) except -1 nogil
    cdef void centre(self, double* vector) noexcept nogil
    cdef void centred_column(self, int column, double* out) noexcept nogil
    cdef int combine(self, const int* columns, int count, const double* values, double* out) except -1 nogil
    cdef void weigh(self, const double* factors, const double* vector, double* out) noexcept nogil
    cdef double largest_change(self, const double* vector) noexcept nogil
    cdef void _fit_binomial(self) noexcept nogil
    cdef void _fit_poisson(self) noexcept nogil
