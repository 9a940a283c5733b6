from varsel._core.designs.design cimport Design
from varsel._core.designs.gram_rows cimport GramRows
from varsel._core.support.memory cimport Arena

cdef extern from *:
    const double LEAST_PIVOT "1e-9"  # a column with less of its variance outside a span lies in it


cdef class Pool(Arena):
    cdef readonly Design design
    cdef GramRows rows
    cdef readonly int n_forced, n_variables, rank, widest
    cdef readonly double unexplained  # the share of y's sum of squares that the forced columns leave
    cdef int* forced
    cdef int* variables
    cdef bint has_odds
    cdef double most_odds

    # By column. A variable goes by its first column.
    cdef double* xty  # for y of unit norm
    cdef double* log_odds
    cdef double* least_pivots  # infinite, unless the column is a variable by itself
    cdef int* widths  # 0, unless the column stands for a variable
    cdef int* hidden  # further dimensions of the variable, orthogonal to y and to all other columns
    cdef int* firsts  # the place in `columns` of the variable's first
    cdef Py_ssize_t* block_starts

    cdef int* columns  # of the variables in turn, without those that the others span

    # The variables of several columns, and the Gram matrix of each.
    cdef int n_groups
    cdef int* groups
    cdef double* blocks
    cdef Py_ssize_t n_block_entries
