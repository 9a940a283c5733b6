ctypedef struct Block:
    void* start  # on a cache line, so that no vector load straddles two
    void* allocation
    size_t size


cdef class Arena:
    cdef Block* blocks
    cdef int count

    cdef void* fit(self, void* start, size_t size) except NULL nogil
    cdef double* doubles(self, Py_ssize_t count) except NULL nogil
    cdef int* ints(self, Py_ssize_t count) except NULL nogil


cdef object copy_out(const double* values, Py_ssize_t count)
cdef object copy_indices_out(const int* values, Py_ssize_t count)


cdef inline int padded(int rows) noexcept nogil:
    """A leading dimension that is an odd number of cache lines, so a row does not map to one cache set."""
    return ((rows + 7) // 8 | 1) * 8
