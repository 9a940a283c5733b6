from varsel._core.support.memory cimport Arena


cdef class Box(Arena):
    cdef int size, ld
    cdef double* matrix
    cdef double* point
    cdef double* slopes
    cdef double* lows
    cdef double* highs
    cdef int* sides  # -1 or 1 at a limit, and 0 between them

    cdef int* _free
    cdef double* _step
    cdef double* _factor

    cdef int reserve(self, int size) except -1 nogil
    cdef int solve(self) except -1 nogil
    cdef void _set(self, int i, double value) noexcept nogil
    cdef int _aim(self) except -2 nogil
    cdef bint _advance(self, int count, bint boldly) noexcept nogil
