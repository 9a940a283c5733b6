from libc.stdint cimport uint64_t

from varsel._core.descent.row_solve cimport RowSolver
from varsel._core.descent.support_solve cimport SupportSolver
from varsel._core.designs.design cimport Design
from varsel._core.designs.walker cimport Walker
from varsel._core.factors.start cimport Start
from varsel._core.support.ordering cimport Ranked


cdef class Descent(Walker):
    cdef Start start
    cdef SupportSolver solver
    cdef RowSolver row_solver  # for ridge regression without bounds; or None
    cdef double l1_ratio, ridge_scale, tol, alpha, allowed, rounding
    cdef bint positive, failed, by_rows
    cdef bint estimated  # whether correlations that are far from their bounds come from the screen
    cdef uint64_t shuffle_state

    # By column.
    cdef const double* weights
    cdef double* ridge
    cdef double* units  # a violation is measured in these times alpha
    cdef double* coefs
    cdef double* correlations
    cdef int* entry_signs  # 0 until it has entered

    # While sweeping, correlations are kept up to date through the Gram block or, by rows, the residual.
    cdef double* block_correlations
    cdef double* residual

    cdef int n_working, n_support, n_entered
    cdef int* working
    cdef int* support
    cdef int* entry_list
    cdef Ranked* ranked
    cdef double* scores
    cdef double* scratch

    cdef int solve(self, double alpha) except -1 nogil
    cdef double allowance(self, double alpha, double l1_ratio, double tol) noexcept nogil
    cdef int solve_anew(self, Design design, const double* weights) except -1 nogil
    cdef int list_newcomers(self) noexcept nogil
    cdef int note_newcomers(self) noexcept nogil
    cdef void note_entry(self, int column, double coef) noexcept nogil

    cdef int _correlate(self) except -1 nogil
    cdef bint _optimal(self) noexcept nogil
    cdef inline double _pull(self, int j, double correlation) noexcept nogil
    cdef inline double _violation(self, int j, double correlation) noexcept nogil
    cdef inline double _limit(self, int j) noexcept nogil
    cdef int _choose_working_set(self, double strong_level) except -1 nogil
    cdef int _converge(self) except -1 nogil
    cdef int _rank_violators(self) noexcept nogil
    cdef int _solve_on_support(self) except -1 nogil
    cdef int _solve_on_rows(self) except -1 nogil
    cdef inline double _correlation(self, int j) noexcept nogil
    cdef int _update(self, int j) except -1 nogil
    cdef int _set(self, int j, double coef) except -1 nogil
    cdef void _shuffle_support(self) noexcept nogil
    cdef void _list_support(self) noexcept nogil
    cdef void _pack_coefs(self) noexcept nogil
