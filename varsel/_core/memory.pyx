"""Work space that kernels can take and grow without the GIL."""
from cpython.mem cimport PyMem_RawFree, PyMem_RawRealloc
from libc.string cimport memset

import numpy as np


cdef void* reallocate(void* block, size_t size) except NULL nogil:
    block = PyMem_RawRealloc(block, size)
    if block == NULL:
        with gil:
            raise MemoryError(f"could not allocate {size / 2.0 ** 30:.2f} GiB of work space")
    return block


cdef object copy_out(const double* values, Py_ssize_t count):
    cdef Py_ssize_t i
    array = np.empty(count)
    cdef double[::1] view = array
    for i in range(count):
        view[i] = values[i]
    return array


cdef object copy_indices_out(const int* values, Py_ssize_t count):
    cdef Py_ssize_t i
    array = np.empty(count, dtype=np.intp)
    cdef Py_ssize_t[::1] view = array
    for i in range(count):
        view[i] = values[i]
    return array


cdef class Arena:
    """Base of every kernel object: owns its blocks, and frees them with it."""

    def __dealloc__(self):
        for i in range(self.count):
            PyMem_RawFree(self.blocks[i])
        PyMem_RawFree(self.blocks)
        PyMem_RawFree(self.sizes)

    cdef void* fit(self, void* block, size_t size) except NULL nogil:
        """`block` (NULL for a new one) with room for `size` bytes and its contents kept. It may move."""
        cdef int i = 0
        while i < self.count and self.blocks[i] != block:
            i += 1
        if i == self.count:
            self.blocks = <void**>reallocate(self.blocks, (i + 1) * sizeof(void*))
            self.sizes = <size_t*>reallocate(self.sizes, (i + 1) * sizeof(size_t))
            self.blocks[i] = NULL
            self.sizes[i] = 0
            self.count += 1
        if size > self.sizes[i] or block == NULL:
            size = max(size, self.sizes[i] + self.sizes[i] // 2)
            self.blocks[i] = reallocate(block, size)
            self.sizes[i] = size
        return self.blocks[i]

    cdef double* doubles(self, Py_ssize_t count) except NULL nogil:
        """A new block of zeros."""
        return <double*>memset(self.fit(NULL, count * sizeof(double)), 0, count * sizeof(double))

    cdef int* ints(self, Py_ssize_t count) except NULL nogil:
        """A new block of zeros."""
        return <int*>memset(self.fit(NULL, count * sizeof(int)), 0, count * sizeof(int))
