from varsel._core.designs.design cimport Design
from varsel._core.support.memory cimport Arena

cdef enum:
    ROWS_AT_ONCE = 16


cdef class GramRows(Arena):
    cdef readonly Design design
    cdef GramRows _parent
    cdef bint likes_batches  # whether reading X takes much longer than a row's arithmetic
    cdef double* _rows
    cdef double* _columns
    cdef double* _batch
    cdef int* _slots  # by column: the place of its row, counted from 1; or 0
    cdef int* _owners  # by place
    cdef int* _is_fresh  # by place: whether it was read since the hand last passed
    cdef int _capacity, _count, _hand

    cdef bint has(self, int column) noexcept nogil
    cdef int fetch(self, int column, double* out) except -1 nogil
    cdef int prepare(self, const int* columns, int count) except -1 nogil
    cdef void _keep(self, int column, const double* row) noexcept nogil
