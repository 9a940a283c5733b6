from varsel._core.support.memory cimport Arena


cdef class RiskSets(Arena):
    cdef int n_rows, n_times, n_late

    # The rows that are ever at risk, by the last time of an event at which they are, with its events first.
    cdef int* order
    cdef double* weights
    cdef double* _sizes

    # By time of an event.
    cdef int* starts
    cdef int* ends  # of its events
    cdef int* terms  # of its likelihood: 1, unless Efron's rule splits it
    cdef int* opens  # whether it shares no row with the time before, as at the start of a stratum
    cdef double* deaths  # the weight of its events
    cdef double* _rest  # the sum of w exp(e) over the rows that outlive it
    cdef double* _tied  # and over its events
    cdef double* _others  # the hazard that it adds for the former
    cdef double* _own  # and for the latter
    cdef double* _means  # of a vector over its risk set, summed over its terms

    # Only if some rows enter late.
    cdef int* _firsts  # by place in the order: the first time at which it is at risk
    cdef int* _is_summed  # the same: whether a difference would lose its hazard
    cdef int* _late  # the places of those rows, by that time
    cdef int* _late_starts  # by time
    cdef int* _is_rebuilt  # by time: whether a difference would lose its risk set
    cdef double* _earlier  # by time: the hazard before it, as two doubles

    cdef double weigh(self, const double* linear, double* powers) noexcept nogil
    cdef void expect(self, const double* powers, const double* vector, double* out) noexcept nogil
    cdef double loss(self, const double* linear, double shift) noexcept nogil

    cdef int _list_late(self, const int* firsts) except -1
    cdef void _sum(self, double* rest, double* tied, bint is_signed) noexcept nogil
    cdef void _sum_with_entries(self, double* rest, double* tied, bint is_signed) noexcept nogil
    cdef void _spread(self, const double* powers, double* out, bint is_signed) noexcept nogil
    cdef void _spread_with_entries(self, const double* powers, double* out, bint is_signed) noexcept nogil
