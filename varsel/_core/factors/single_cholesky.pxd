from varsel._core.designs.design cimport Design
from varsel._core.support.memory cimport Arena


cdef class SingleCholesky(Arena):
    cdef Design design
    cdef int size, ld
    cdef double shift  # added to the unit diagonal
    cdef float* upper
    cdef double* units  # by member: what scales its diagonal entry to 1
    cdef float* _vector
    cdef float* _work

    cdef float* room_for(self, int count) except NULL nogil
    cdef int append(self, int count, double scale, const double* ridges) except -1 nogil
    cdef int remove(self, const int* positions, int count) except -1 nogil
    cdef void forward(self, double* vector) noexcept nogil
    cdef void backward(self, const double* vector, double* out) noexcept nogil
    cdef void times(self, double* vector) noexcept nogil
    cdef int forward_axes(self, const int* positions, int count, double* out) except -1 nogil
