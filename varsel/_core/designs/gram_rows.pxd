from cpython.pythread cimport PyThread_type_lock

from varsel._core.designs.design cimport Design
from varsel._core.support.memory cimport Arena


cdef class GramRows(Arena):
    cdef readonly Design design
    cdef PyThread_type_lock _lock
    cdef double* _rows
    cdef int* _slots  # by column: the place of its row, counted from 1; or 0
    cdef int* _owners  # by place
    cdef int* _is_fresh  # by place: whether it was read since the hand last passed
    cdef int _capacity, _count, _hand

    cdef int fetch(self, int column, double* scratch, double* out) except -1 nogil
    cdef void _keep(self, int column, const double* row) noexcept nogil
