from varsel._core.designs.design cimport Design
from varsel._core.support.memory cimport Arena


cdef class Loss(Arena):
    cdef readonly Design design
    cdef readonly int n_outputs  # linear predictors for each row; vectors over the rows follow one another
    cdef bint has_irls_hessian  # whether `curve` just centres a vector and applies the IRLS weights
    cdef double size  # of y
    cdef double precision  # of a correlation, relative to that size and to that of the coefficients

    # At the last fit. The Hessian is X'VX, for columns centred with the IRLS weights V.
    cdef double intercept
    cdef readonly double mean_irls_weight
    cdef double* intercepts  # one for each output
    cdef int n_nuisance
    cdef double* nuisance  # the family's other parameters, at their maximum likelihood for this fit
    cdef double* residuals  # by row, times the root weights
    cdef double* irls_weights  # NULL if all are 1
    cdef double* centring  # those times the root weights; NULL if there is nothing to centre
    cdef double* correlations  # by column
    cdef bint estimated  # whether those far from their bounds come from the screen

    cdef bint has_all  # whether `correlations` is exact at the last fit
    cdef double* _packed

    cdef bint suits_gram(self) noexcept nogil
    cdef int move_to(self, const int* columns, int count, const double* coefs) except -1 nogil
    cdef double move_by(self, double* change) noexcept nogil
    cdef void set_fit(self, const double* fitted) noexcept nogil
    cdef double value(self, double* rounding) noexcept nogil
    cdef double pearson(self) noexcept nogil
    cdef void curve(self, double* vector) noexcept nogil
    cdef bint curve_single(self, float* vector, Py_ssize_t ld) noexcept nogil
    cdef int correlate_some(self, const int* columns, int count, double* out) except -1 nogil
    cdef int correlate_near(self, double level, const double* weights, const double* coefs,
                            const int* skipped) except -1 nogil
    cdef const double* pack(self, const int* columns, int count, const double* coefs) except NULL nogil
