from varsel._core.support.memory cimport Arena


cdef class RiskSets(Arena):
    cdef int n_rows, n_times
    cdef readonly double events  # their share of the weight

    # In the order of time, with a time's events first.
    cdef int* order
    cdef double* weights

    # By time of an event.
    cdef int* starts
    cdef int* ends  # of its events
    cdef int* terms  # of its likelihood: 1, unless Efron's rule splits it
    cdef double* deaths  # the weight of its events
    cdef double* _others  # the hazard that it adds for the rows that outlive it
    cdef double* _own  # and for its events
    cdef double* _means  # of a vector over its risk set, summed over its terms
    cdef double* _powers

    cdef double exponentiate(self, const double* linear, double* powers) noexcept nogil
    cdef void expect(self, const double* powers, const double* vector, double* out) noexcept nogil
    cdef double loss(self, const double* linear, const double* powers, double shift) noexcept nogil
