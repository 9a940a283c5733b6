from varsel._core.support.memory cimport Arena

ctypedef struct Running:  # a sum to 32 digits
    double high, low


cdef class RiskSets(Arena):
    cdef int n_rows, n_times
    cdef const double[::1] weights
    cdef double per_total  # of those

    # By row: twice the last time of an event at which it is at risk, plus 1 if that is its own.
    # A row that is never at risk has the time n_times.
    cdef int* slots

    # By time of an event.
    cdef int* terms  # of its likelihood: 1, unless Efron's rule splits it
    cdef int* opens  # whether it shares no row with the time before, as at the start of a stratum
    cdef double* deaths  # the weight of its events

    # By slot: for the rows that outlive a time, and for its events.
    cdef double* _sizes  # R and T
    cdef double* _hazards

    # Only if some rows enter late.
    cdef int* _firsts  # by row: the first time at which it is at risk
    cdef int* _is_rebuilt  # by time: whether a difference would lose its risk set
    cdef int* _is_summed  # by row: whether one would lose its hazard
    cdef Running* _by_slot
    cdef Running* _by_first

    cdef double weigh(self, const double* linear, double* powers) noexcept nogil
    cdef void expect(self, const double* powers, const double* vector, double* out,
                     double* means=*) noexcept nogil
    cdef double loss(self, const double* linear, double shift) noexcept nogil

    cdef void _sum(self, const double* powers, const double* vector, double* sums) noexcept nogil
    cdef void _sum_with_entries(self, const double* powers, const double* vector, double* sums) noexcept nogil
    cdef void _find_hazards(self, bint is_signed, double* means) noexcept nogil
    cdef void _spread_with_entries(self, const double* powers, double* out, bint is_signed) noexcept nogil
