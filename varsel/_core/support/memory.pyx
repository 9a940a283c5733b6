"""Work space that kernels can take and grow without the GIL."""
from cpython.mem cimport PyMem_RawFree, PyMem_RawRealloc
from cpython.pythread cimport (
    NOWAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_release_lock, PyThread_type_lock,
)
from libc.string cimport memcpy, memmove, memset

import numpy as np

cdef extern from *:
    """
    #ifdef __linux__
    #include <sys/mman.h>
    #endif
    /* As NumPy does for large arrays: gathers and first touches are much cheaper on huge pages. */
    static void prefer_huge_pages(void *start, size_t size) {
    #ifdef MADV_HUGEPAGE
        size_t skip = -(size_t)start % 4096;
        if (size >= (size_t)4 << 20) madvise((char *)start + skip, size - skip, MADV_HUGEPAGE);
    #endif
    }
    """
    void prefer_huge_pages(void* start, size_t size) noexcept nogil

# The C library hands large freed blocks back to the system, and faulting them in again took a quarter of
# the time of a mid-sized path. So a few are kept for the next solve. The lock is only ever tried.
cdef enum:
    MAX_SPARES = 48
    SMALLEST_SPARE = 32 << 10
    LARGEST_SPARE = 24 << 20
    SPARE_BUDGET = 64 << 20
    CACHE_LINE = 64

cdef Block spares[MAX_SPARES]
cdef int n_spares = 0
cdef size_t spare_bytes = 0
cdef PyThread_type_lock spares_lock = PyThread_allocate_lock()


cdef Block remove_spare(int index) noexcept nogil:
    global n_spares, spare_bytes
    cdef Block block = spares[index]
    cdef int i
    n_spares -= 1
    spare_bytes -= block.size
    for i in range(index, n_spares):
        spares[i] = spares[i + 1]
    return block


cdef Block take_spare(size_t size) noexcept nogil:
    cdef Block block = Block(NULL, NULL, 0)
    cdef int i, best = -1
    if size >= SMALLEST_SPARE and PyThread_acquire_lock(spares_lock, NOWAIT_LOCK):
        for i in range(n_spares):
            if size <= spares[i].size <= 2 * size and (best < 0 or spares[i].size <= spares[best].size):
                best = i
        if best >= 0:
            block = remove_spare(best)
        PyThread_release_lock(spares_lock)
    return block


cdef void release(Block block) noexcept nogil:
    global n_spares, spare_bytes
    cdef bint worth_keeping = SMALLEST_SPARE <= block.size <= LARGEST_SPARE
    if not (worth_keeping and PyThread_acquire_lock(spares_lock, NOWAIT_LOCK)):
        PyMem_RawFree(block.allocation)
        return
    while n_spares == MAX_SPARES or spare_bytes + block.size > SPARE_BUDGET:
        PyMem_RawFree(remove_spare(0).allocation)
    spares[n_spares] = block
    n_spares += 1
    spare_bytes += block.size
    PyThread_release_lock(spares_lock)


cdef void* reallocate(void* start, size_t size) except NULL nogil:
    start = PyMem_RawRealloc(start, size)
    if start == NULL:
        with gil:
            raise MemoryError(f"could not allocate {size / 2.0 ** 30:.2f} GiB of work space")
    return start


cdef Block aligned(void* allocation, size_t size) noexcept nogil:
    return Block(<char*>allocation + -<size_t>allocation % CACHE_LINE, allocation, size)


cdef int grow(Block* block, size_t size) except -1 nogil:
    cdef Block larger = take_spare(size)
    cdef size_t offset = <char*>block.start - <char*>block.allocation
    if larger.start == NULL and block.size > LARGEST_SPARE:
        larger = aligned(reallocate(block.allocation, size + CACHE_LINE), size)
        if larger.start != <char*>larger.allocation + offset:
            memmove(larger.start, <char*>larger.allocation + offset, block.size)
        block[0] = larger
        return 0
    if larger.start == NULL:
        larger = aligned(reallocate(NULL, size + CACHE_LINE), size)
        prefer_huge_pages(larger.start, size)
    if block.start != NULL:
        memcpy(larger.start, block.start, block.size)
        release(block[0])
    block[0] = larger
    return 0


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
            release(self.blocks[i])
        PyMem_RawFree(self.blocks)

    cdef void* fit(self, void* start, size_t size) except NULL nogil:
        """The block at `start` (NULL for a new one), grown to hold `size` bytes. It may move."""
        cdef int i = self.count - 1 if start != NULL else -1  # the blocks that grow are mostly the last made
        while i >= 0 and self.blocks[i].start != start:
            i -= 1
        if i < 0:
            i = self.count
            if i % 32 == 0:
                self.blocks = <Block*>reallocate(self.blocks, (i + 32) * sizeof(Block))
            self.blocks[i] = Block(NULL, NULL, 0)
            self.count += 1
        if size > self.blocks[i].size or start == NULL:
            grow(&self.blocks[i], max(size, 2 * self.blocks[i].size))
        return self.blocks[i].start

    cdef double* doubles(self, Py_ssize_t count) except NULL nogil:
        """A new block of zeros."""
        return <double*>memset(self.fit(NULL, count * sizeof(double)), 0, count * sizeof(double))

    cdef int* ints(self, Py_ssize_t count) except NULL nogil:
        """A new block of zeros."""
        return <int*>memset(self.fit(NULL, count * sizeof(int)), 0, count * sizeof(int))
