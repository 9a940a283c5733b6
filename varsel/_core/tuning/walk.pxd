from varsel._core.support.memory cimport Arena
from varsel._core.tuning.leftover cimport Unexplained

cpdef enum Ending:
    GO_ON
    LOOK  # it depends on what the monitored fit has left to explain
    BEHIND
    LEVEL
    EXACT
    SEPARATED
    FAILED

# A column for each candidate of a block. The rows are the errors, their standard errors and the sizes; and
# then the errors of each fold, if these share no held-out row.
ctypedef struct Scores:
    const double* values
    Py_ssize_t n_rows, count, ld


cdef class Walk(Arena):
    cdef int n_required  # blocks, before the minimum can be behind
    cdef readonly bint is_hasty
    cdef bint is_wide, can_separate
    cdef double exact_deviance
    cdef int n_blocks
    cdef int n_above  # the last blocks that were clearly worse than the best
    cdef double lows[3]  # the least errors of the last blocks, the latest last
    cdef double base_low  # of the last block's unrelaxed fits, whose curve is the smoothest
    cdef double least, margin

    # What the last block suggests.
    cdef bint is_clear, is_likely, is_settled, may_be_spent

    # For the early signs.
    cdef double* _best_by_fold
    cdef int _size, _best_size, _n_paired_above, _n_since_best

    cdef void restart(self) noexcept nogil
    cdef int needed(self) noexcept nogil
    cdef Ending take(self, Scores scores, int width, int size) except? FAILED nogil
    cdef Ending conclude(self, Unexplained left) noexcept nogil
    cdef int _note_signs(self, Scores scores, Py_ssize_t best, int size) except -1 nogil
    cdef bint _suggests_behind(self, bint is_rising, bint has_risen) noexcept nogil
    cdef Ending _exhaustion(self, Unexplained left) noexcept nogil


cdef Py_ssize_t first_as_good(const double* errors, const double* standard_errors,
                              Py_ssize_t count) except -1 nogil
