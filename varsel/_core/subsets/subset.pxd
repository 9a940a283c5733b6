from varsel._core.designs.gram_rows cimport GramRows
from varsel._core.factors.cholesky cimport Cholesky
from varsel._core.subsets.pool cimport Pool
from varsel._core.support.memory cimport Arena


cdef class Subset(Arena):
    cdef readonly Pool pool
    cdef GramRows rows
    cdef readonly int size, rank  # without the forced columns
    cdef int* members
    cdef readonly double rss  # as a share of y's sum of squares
    cdef double log_odds
    cdef int n_waiting  # columns of members that the factor's columns span

    # In the factor's order.
    cdef Cholesky factor
    cdef double* coefs
    cdef double* inverse_diagonal
    cdef double* slopes  # a row for each: its coefficient in the regression of every column
    cdef Py_ssize_t ld

    # By column.
    cdef int* positions  # in the factor, or -1
    cdef int* is_member
    cdef double* correlations  # with the residual
    cdef double* remainders  # the variance outside the span
    cdef double* least_pivots  # as in the pool, and infinite for members
    cdef double* blocks  # as in the pool, outside the span

    cdef double* _work
    cdef double _wear
    cdef int _room

    cdef int add(self, int variable) except -1 nogil
    cdef int drop(self, int variable) except -1 nogil
    cdef int move_to(self, const int* variables, int count) except -1 nogil
    cdef int _rebuild(self) except -1 nogil
    cdef int _enter(self, int variable) except -1 nogil
    cdef int _append(self, int column) except -1 nogil
    cdef int _remove(self, int position) except -1 nogil
    cdef int _project(self, const double* row, double weight, double coef) except -1 nogil
    cdef void _refit(self) noexcept nogil
