from varsel._core.designs.design cimport Design
from varsel._core.losses.loss cimport Loss
from varsel._core.support.memory cimport Arena


cdef class Hessian(Arena):
    cdef Design design
    cdef Loss loss
    cdef int size
    cdef int* columns
    cdef int* places  # by column: its position, counted from 1; or 0

    # The curvature that the Hessian is built with, over its mean `scale`.
    cdef double scale
    cdef double* irls_weights
    cdef double* centring

    cdef double* _change
    cdef double* _products

    cdef int add(self, int column) except -1 nogil
    cdef int remove(self, const int* positions, int count) except -1 nogil
    cdef void take_curvature(self) noexcept nogil
    cdef int hessian(self, int first, int count, float* out) except -1 nogil
    cdef double move(self, const double* step, double* correlations) except? -1 nogil
    cdef double move_cost(self) noexcept nogil
    cdef double hessian_cost(self) noexcept nogil


cdef class SingleHessian(Hessian):
    cdef float* x
    cdef Py_ssize_t ld, _room
    cdef float* _by_row
    cdef float* _by_member
    cdef float* _tile
    cdef float* _single_weights
    cdef float* _single_centring
