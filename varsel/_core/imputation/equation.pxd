from varsel._core.support.memory cimport Arena


cdef class Equation(Arena):
    cdef const double[::1, :] table
    cdef int n_rows, width, size, n_targets
    cdef double total  # of the weights
    cdef double df  # of the residuals
    cdef double* roots  # of the weights, which the caller sets
    cdef double* rows  # the predictors and then the targets, times the roots
    cdef double* factor  # L, with `width` rows
    cdef double* effects  # targets x predictors
    cdef double* coefs  # predictors x targets, with `width` rows
    cdef double* variances  # by target
    cdef double* _gram
    cdef double* _inverse
    cdef double _work

    cdef int load(self, const int* predictors, int width, int first_target, int n_targets) except -1 nogil
    cdef double solve(self, double ridge, int size, int n_free) noexcept nogil
