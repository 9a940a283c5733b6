from varsel._core.losses.loss cimport Loss

cdef enum:  # the places of the nuisance parameters
    LOCATION
    VARIANCE
    DEGREES


cdef class StudentLoss(Loss):
    cdef double* errors  # by row: y - f, without the root weight
    cdef double* weights
    cdef double* _per_root_weight
    cdef double* _work
    cdef bint _is_curved

    cdef double spread(self) noexcept nogil
    cdef void set_residuals(self) noexcept nogil
