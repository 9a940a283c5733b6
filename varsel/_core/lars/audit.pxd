from varsel._core.designs.design cimport Design
from varsel._core.designs.points cimport Points
from varsel._core.lars.active_set cimport ActiveSet
from varsel._core.lars.watchlist cimport Watchlist
from varsel._core.support.memory cimport Arena

ctypedef enum Verdict:
    SOUND
    MISSED  # a column that was not watched crossed its bound
    DRIFTED


cdef class Audit(Arena):
    cdef Design design
    cdef ActiveSet active
    cdef Watchlist watchlist
    cdef Points knots
    cdef bint signs_matter, strict
    cdef public double drift_limit
    cdef double alpha_max  # above the first knot, if the path was resumed
    cdef double* shift  # if set, added to X'y by column, which makes the response a residual
    cdef double* correlations  # of all columns at the last sound knot
    cdef double error  # a bound on the error of those that are out of focus
    cdef Verdict verdict

    cdef int* _suspects
    cdef double* _batch
    cdef double _batch_error
    cdef double* _work

    cdef int begin(self, const double* correlations) except -1 nogil
    cdef double rounding_at(self, int knot) noexcept nogil
    cdef int check(self, int first) except -1 nogil
    cdef int sharpen(self) except -1 nogil

    cdef int _check_range(self, int first, int stop) except -1 nogil
    cdef int _check_halves(self, int first, int stop) except -1 nogil
    cdef int _check_every_knot(self, int first, int stop) except -1 nogil
    cdef int _correlate(self, int first, int stop) except -1 nogil
    cdef int _list_suspects(self, int first, int stop, double bulge) except -1 nogil
    cdef double _bulge(self, int first, int stop) except -1 nogil
    cdef int _first_miss(self, int first, int stop, int n_suspects) except -1 nogil
    cdef bint _has_drifted(self, int knot, const double* correlations) noexcept nogil
    cdef bint _any_missed(self, int knot, const double* correlations) noexcept nogil
    cdef bint _is_missed(self, int knot, int column, double correlation, double rounding) noexcept nogil
    cdef double _allowance(self, int knot) noexcept nogil
    cdef void _accept(self, int first, int knot, const double* correlations) noexcept nogil
