from varsel._core.descent.slices cimport Slices
from varsel._core.designs.design cimport Design
from varsel._core.designs.sparse cimport SparseDesign
from varsel._core.support.memory cimport Arena


cdef class HeldColumns(Arena):
    cdef Design design
    cdef readonly int n_packings
    cdef const int* _columns
    cdef int _count, _n_loose, _n_packed
    cdef double _packed_entries
    cdef Slices _by_row, _by_column
    cdef int* _places  # by column: one more than its place in the pack, or 0
    cdef int* _loose  # those that are not in the pack
    cdef int* _lengths
    cdef double* _shifts
    cdef double* _values
    cdef float* _single_rows
    cdef float* _single_columns

    cdef void forget(self) noexcept nogil
    cdef int hold(self, const int* columns, int count) except -1 nogil
    cdef int combine(self, const double* values, double* out) except -1 nogil
    cdef int dots(self, const double* vector, double* out) except -1 nogil
    cdef int _pack(self, SparseDesign design) except -1 nogil
