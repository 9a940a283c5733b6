from varsel._core.support.memory cimport Arena


cdef class Draws(Arena):
    cdef readonly Py_ssize_t count
    cdef Py_ssize_t _length
    cdef int* _sizes
    cdef int* _variables
    cdef double* _weights

    cdef int add(self, const int* variables, int size, double weight) except -1 nogil
