from varsel._core.designs.design cimport Design
from varsel._core.factors.cholesky cimport Cholesky
from varsel._core.support.memory cimport Arena

# An event splits a segment in two; `odds` is the part before it over the part after it. Both the step
# and what remains follow from the odds without cancellation, however small either is.
ctypedef struct Event:
    int index  # -1 for none
    double odds
    double overshoot  # how far past its bound the variable would end


cdef class ActiveSet(Arena):
    cdef Design design
    cdef Cholesky factor
    cdef bint positive
    cdef double negligible  # a coefficient this small is zero
    cdef double* weights  # by column: the bound on its correlation, per unit of level

    # Members, in the factor's order.
    cdef double* coefs
    cdef double* rates  # the fall of each correlation per unit of step
    cdef double* signs  # the side of zero that a coefficient must keep; 0 for either
    cdef double* direction
    cdef double* _whitened_rates
    cdef double* _feasible_direction

    # Watched columns: the non-members that may enter.
    cdef int n_watched
    cdef int* watched
    cdef double* correlations
    cdef double* slopes
    cdef double* thresholds  # an overshoot up to this is rounding
    cdef double* _watched_weights
    cdef double* _projections
    cdef int _ld
    cdef int* _is_watched

    cdef int watch(self, const int* columns, int count) except -1 nogil
    cdef int keep_watching(self, const int* wanted, const int* columns, int count) except -1 nogil
    cdef void read_correlations(self, const double* by_column) noexcept nogil
    cdef void apply_rates(self) noexcept nogil
    cdef void find_direction(self) noexcept nogil
    cdef Event next_entry(self, double level, double end_level, double span, double odds) noexcept nogil
    cdef Event next_exit(self, double span) noexcept nogil
    cdef bint is_dependent(self, int slot) noexcept nogil
    cdef void advance(self, double step) noexcept nogil
    cdef int enter(self, int slot, double rate, double sign) except -1 nogil
    cdef int hold(self, int slot) except -1 nogil
    cdef int leave(self, int position, double correlation) except -1 nogil
    cdef int _reserve(self, int n_rows) except -1 nogil
    cdef int _append(self, int column, double rate, double sign) except -1 nogil
    cdef void _unwatch(self, int slot) noexcept nogil
    cdef int _blocked_at_zero(self, double span) noexcept nogil
