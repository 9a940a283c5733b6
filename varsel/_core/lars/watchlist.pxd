from varsel._core.lars.active_set cimport ActiveSet
from varsel._core.support.memory cimport Arena


cdef class Watchlist(Arena):
    cdef ActiveSet active
    cdef int size, stretch
    cdef bint has_all
    cdef int* focus  # the columns that are members or watched during this stretch
    cdef int n_focus

    # By column.
    cdef int* in_focus
    cdef int* left_out_after  # the number of knots when it was found dependent, or 0
    cdef double* slopes  # of the correlation over the last stretch
    cdef double* overshoots  # how far past its bound it was, if it was missed in the last stretch

    cdef int _usual_size
    cdef bint _keeps_focus
    cdef double* _scores
    cdef double* _scratch

    cdef void reset(self) noexcept nogil
    cdef void adapt(self, bint missed_early) noexcept nogil
    cdef int choose(self, const double* correlations, double alpha) except -1 nogil
    cdef int _score(self, const double* correlations, double alpha) noexcept nogil
