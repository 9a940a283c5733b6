from varsel._core.blocks.blocks cimport Block
from varsel._core.designs.design cimport Design
from varsel._core.losses.loss cimport Loss
from varsel._core.support.memory cimport Arena


cdef class ActiveDesign(Arena):
    cdef Loss loss
    cdef Design design
    cdef int size, rank, width, n_outputs  # in members, coordinates and columns
    cdef bint is_rough  # whether `hessian_times` may work in single precision
    cdef const Block** members
    cdef int* starts  # by member, and then the end: its first entry in a vector
    cdef int* columns
    cdef double* fitted  # the result of `times`
    cdef double* _tile
    cdef double* _products
    cdef double* _values
    cdef double* _unit
    cdef double* _by_column

    cdef int add(self, const Block* block) except -1 nogil
    cdef int keep(self, const int* is_kept) except -1 nogil
    cdef double evaluate(self, const double* coefs, double* rounding) except? -1 nogil
    cdef int scores(self, double* out) except -1 nogil
    cdef int hessian_times(self, const double* vector, double* out) except -1 nogil
    cdef int correlate_all(self, const double* coefs, double* out) except -1 nogil
    cdef const double* by_column(self, const double* vector) except NULL nogil
    cdef int times(self, const double* vector) except -1 nogil
    cdef int transposed_times(self, const double* rows, int count, int first, double* out) except -1 nogil
    cdef int column(self, int member, int coordinate, double* out) except -1 nogil
    cdef int hessian(self, double* out) except -1 nogil
    cdef double product_cost(self) noexcept nogil
    cdef double hessian_cost(self) noexcept nogil


cdef class DenseActiveDesign(ActiveDesign):
    cdef double* x
    cdef float* single  # x again, with the rows padded by zeros
    cdef Py_ssize_t padded_rows
    cdef float* _single_rows
    cdef float* _single_vector

    cdef void _single_times(self) noexcept nogil
    cdef double _single_curve(self) noexcept nogil
    cdef void _single_transposed_times(self) noexcept nogil


cdef class CodedActiveDesign(ActiveDesign):
    cdef int* _is_level
