from varsel._core.designs.design cimport Design
from varsel._core.designs.scan cimport Weighting


cdef class DenseDesign(Design):
    cdef double* x
    cdef double* weights
    cdef int* rows
    cdef Weighting weighting
    cdef const double[:] _source_y

    # While `_slots` is set, x holds only the columns used so far, in the order of their first use.
    cdef const double[:, :] _source
    cdef int* _slots  # by column: its place in x, counted from 1; or 0
    cdef int* _room_for_slots
    cdef int* _places
    cdef int _n_loaded
    cdef double* _by_place
    cdef bint _is_shared  # by threads, so that it has no work space

    cdef int bind(self, const double[:, :] X, const double[:] y, int n_rows, bint fit_intercept,
                  bint few_columns) except -1
    cdef int weigh(self, const double* weights) except -1 nogil
    cdef int load_all(self) except -1 nogil
    cdef int _sweep(self) except -1 nogil
    cdef int _screen_band(self, Py_ssize_t first) except -1 nogil
    cdef int _transpose(self) except -1 nogil
    cdef void _load(self, Py_ssize_t first, Py_ssize_t stop, double* out, bint gathered) noexcept nogil
    cdef Py_ssize_t _place(self, int column) noexcept nogil
    cdef int _load_missing(self, const int* columns, int count) except -1 nogil
    cdef const int* _places_of(self, const int* columns, int count) except? NULL nogil
    cdef const double* _pack(self, const int* columns, int count, int first_row, int height, double* room,
                             int* ld) noexcept nogil
