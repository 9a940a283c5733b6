from libc.stdint cimport uint64_t

from varsel._core.descent.conjugate cimport Conjugate
from varsel._core.descent.row_solve cimport RowSolver
from varsel._core.descent.support_solve cimport SupportSolver
from varsel._core.designs.design cimport Design
from varsel._core.paths.iterative cimport IterativeSolver


cdef class Descent(IterativeSolver):
    cdef SupportSolver solver
    cdef readonly Conjugate conjugate
    cdef public RowSolver row_solver  # if there is a ridge; or None
    cdef double rounding
    cdef bint by_rows
    cdef bint estimated  # whether correlations that are far from their bounds come from the screen
    cdef uint64_t shuffle_state

    # By column.
    cdef double* ridge
    cdef double* units  # a violation is measured in these times alpha
    cdef double* correlations
    cdef double* priorities

    # While sweeping, correlations are kept up to date through the Gram block or, by rows, the residual.
    cdef double* block_correlations
    cdef double* residual
    cdef double* _change

    cdef int n_working
    cdef int* working

    cdef int solve_anew(self, Design design, const double* weights) except -1 nogil

    cdef int _correlate(self) except -1 nogil
    cdef int _correlate_some(self, const int* columns, int count) except -1 nogil
    cdef int _take_residual(self) except -1 nogil
    cdef bint _optimal(self) noexcept nogil
    cdef inline double _score(self, int j, double correlation) noexcept nogil
    cdef inline double _violation(self, int j, double correlation) noexcept nogil
    cdef inline double _limit(self, int j) noexcept nogil
    cdef inline double _goal(self, int j) noexcept nogil
    cdef int _choose_working_set(self, double strong_level) except -1 nogil
    cdef int _converge_by_gram(self) except -1 nogil
    cdef int _converge_by_rows(self, bint is_checked_next) except -1 nogil
    cdef int _sweep(self, int n_entering) except -1 nogil
    cdef int _rank_violators(self) noexcept nogil
    cdef int _solve_on_support(self) except -1 nogil
    cdef int _solve_by_gradients(self, double max_iterations) except -1 nogil
    cdef int _solve_on_rows(self) except -1 nogil
    cdef int _take_steps(self, const double* scores, const double* steps) except -1 nogil
    cdef inline double _correlation(self, int j) noexcept nogil
    cdef int _update(self, int j) except -1 nogil
    cdef int _set(self, int j, double coef) except -1 nogil
    cdef void _shuffle_support(self) noexcept nogil
    cdef void _list_support(self) noexcept nogil
