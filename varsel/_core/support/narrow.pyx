"""Products of an n x width matrix X with a few vectors.

X is the columns of a matrix at `places`, or if that is NULL its first ones. For so few vectors, BLAS spends
longer on packing X than on the arithmetic.
"""
from cython cimport floating
from libc.string cimport memcpy, memset

from varsel._core.support.dispatch cimport dispatched, doubles, floats

cdef enum:
    BAND = 512  # rows whose part of the vectors stays in the first cache

ctypedef fused lanes:
    floats
    doubles


cdef dispatched times_four(Py_ssize_t n, Py_ssize_t height, Py_ssize_t width, const floating* matrix,
                           const int* places, Py_ssize_t count, const floating* vectors,
                           Py_ssize_t column_step, Py_ssize_t vector_step, floating* out) noexcept nogil:
    cdef floating sums[4][BAND]
    cdef floating scales[4][4]
    cdef const floating* columns[4]
    cdef Py_ssize_t i, j, c, first
    for c in range(4):
        memset(sums[c], 0, height * sizeof(floating))
    for first in range(0, width, 4):
        for j in range(4):
            i = min(first + j, width - 1)
            columns[j] = matrix + (places[i] if places else i) * n
            for c in range(4):
                scales[c][j] = vectors[i * column_step + c * vector_step] if (
                    c < count and first + j < width) else 0
        for i in range(height):
            for c in range(4):
                sums[c][i] = (sums[c][i] + scales[c][0] * columns[0][i] + scales[c][1] * columns[1][i]
                              + scales[c][2] * columns[2][i] + scales[c][3] * columns[3][i])
    for c in range(count):
        memcpy(out + c * n, sums[c], height * sizeof(floating))


cdef void times_few(Py_ssize_t n, Py_ssize_t width, const floating* matrix, const int* places,
                    Py_ssize_t count, const floating* vectors, Py_ssize_t column_step, Py_ssize_t vector_step,
                    floating* out) noexcept nogil:
    """out = X vectors, whose entries lie those steps apart."""
    cdef Py_ssize_t top = 0, first
    while top < n:
        for first in range(0, count, 4):
            times_four(n, min(n - top, BAND), width, matrix + top, places, min(count - first, 4),
                       vectors + first * vector_step, column_step, vector_step, out + top + first * n)
        top += BAND


cdef inline void add_products(Py_ssize_t count, const lanes* left, const lanes* right, const lanes** vectors,
                              lanes* sums) noexcept nogil:
    cdef Py_ssize_t i, c
    cdef lanes value
    cdef lanes own[8]
    memset(own, 0, sizeof(own))
    for i in range(count):
        for c in range(4):
            value = (<volatile lanes*>vectors[c])[i]  # or the compiler loads it once for each use
            own[c] += left[i] * value
            own[4 + c] += right[i] * value
    for c in range(8):
        (<volatile lanes*>sums)[c] = own[c]


cdef dispatched dot_two_with_four(Py_ssize_t height, const floating* left, const floating* right,
                                  const floating** vectors, floating* out) noexcept nogil:
    cdef floating sums[64]
    cdef floating total
    cdef Py_ssize_t i, c, width
    if floating is float:
        width = sizeof(floats) // sizeof(float)
        add_products[floats](height // width, <const floats*>left, <const floats*>right,
                             <const floats**>vectors, <floats*>sums)
    else:
        width = sizeof(doubles) // sizeof(double)
        add_products[doubles](height // width, <const doubles*>left, <const doubles*>right,
                              <const doubles**>vectors, <doubles*>sums)
    for c in range(8):
        total = sums[c * width]
        for i in range(1, width):
            total += sums[c * width + i]
        out[c] = total
    for i in range(height - height % width, height):
        for c in range(4):
            out[c] += left[i] * vectors[c][i]
            out[4 + c] += right[i] * vectors[c][i]


cdef void dots_with_few(Py_ssize_t n, Py_ssize_t width, const floating* matrix, const int* places,
                        Py_ssize_t count, const floating* vectors, floating* out, Py_ssize_t column_step,
                        Py_ssize_t vector_step) noexcept nogil:
    """out = X' vectors, for vectors that follow one another."""
    cdef const floating* four[4]
    cdef floating sums[8]
    cdef floating* entry
    cdef Py_ssize_t j, c, top = 0, first, side
    while top < n:
        for first in range(0, width, 4):
            for j in range(4):
                c = min(first + j, width - 1)
                four[j] = matrix + top + (places[c] if places else c) * n
            for c in range(0, count, 2):
                dot_two_with_four(min(n - top, 2 * BAND), vectors + top + c * n,
                                  vectors + top + min(c + 1, count - 1) * n, four, sums)
                for side in range(min(count - c, 2)):
                    for j in range(min(width - first, 4)):
                        entry = out + (first + j) * column_step + (c + side) * vector_step
                        entry[0] = sums[4 * side + j] + (entry[0] if top else 0)
        top += 2 * BAND
