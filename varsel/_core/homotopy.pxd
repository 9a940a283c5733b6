from varsel._core.active_set cimport ActiveSet, Event
from varsel._core.design cimport Design
from varsel._core.memory cimport Arena
from varsel._core.points cimport Points

ctypedef enum Status:
    RUNNING
    COMPLETE
    MAX_FEATURES
    MAX_STEPS
    MAX_COEF
    INACCURATE

ctypedef enum Verdict:
    SOUND
    MISSED  # a column that was not watched crossed its bound
    DRIFTED


cdef class Homotopy(Arena):
    cdef readonly Design design
    cdef ActiveSet active
    cdef readonly Points knots
    cdef readonly double alpha_max
    cdef double alpha
    cdef bint drops
    cdef Status state
    cdef public Py_ssize_t max_features, max_steps
    cdef public double drift_limit
    cdef double least_pivot  # if not negative, columns this close to the members' span are left out
    cdef double* shift  # if set, added to X'y by column, which makes the response a residual
    cdef double* correlations  # of all columns at the last knot, from the data

    cdef bint _watching_all
    cdef int _watch_size, _stretch
    cdef double _least_weight  # of the columns that could cross a bound
    cdef int* _columns
    cdef int* _roles
    cdef int* _left_out_after  # by column: the number of knots when it was found dependent, or 0
    cdef double* _scores
    cdef double* _scratch
    cdef double* _slopes  # of all correlations on the last segment
    cdef double* _batch

    cdef int start(self) except -1 nogil
    cdef int follow(self, double alpha_min) except -1 nogil
    cdef Status limit_reached(self) noexcept nogil

    cdef int _fit_unpenalised(self) except -1 nogil
    cdef int _fit_unpenalised_positive(self, int count) except -1 nogil
    cdef int _begin_at_largest_correlation(self) except -1 nogil
    cdef int _correlate(self, const int* columns, int count, const double* coefs, int n_points,
                        double* out) except -1 nogil
    cdef int _record(self) except -1 nogil
    cdef int _prepare_stretch(self) except -1 nogil
    cdef int _choose_watched(self) except -1 nogil
    cdef void _score_by_urgency(self) noexcept nogil
    cdef int _run_stretch(self, double alpha_min) except -1 nogil
    cdef Event _next_entry(self, double odds) noexcept nogil
    cdef bint _too_many_features(self) noexcept nogil
    cdef int _verify(self, int first, Verdict* verdict) except -1 nogil
    cdef Verdict _judge(self, int knot, const double* correlations) noexcept nogil
    cdef double _size_of_fit(self, int knot) noexcept nogil
    cdef int _roll_back(self, int knot, bint refactor) except -1 nogil
    cdef double _sign_of(self, int column, double side) noexcept nogil
