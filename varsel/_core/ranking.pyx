"""Partial and full orderings.

Keys are compared in single precision, which makes those that differ by rounding equal, and ties go to the
lower index. So of two copied columns the first wins.
"""
from libc.stdlib cimport qsort


cdef double kth_largest(double* values, int count, int k) noexcept nogil:
    """Quickselect, with k counted from 0. Reorders `values`."""
    cdef int low = 0, high = count - 1, i, j
    cdef double pivot
    while low < high:
        pivot, i, j = values[k], low, high
        while i <= j:
            while values[i] > pivot:
                i += 1
            while values[j] < pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i += 1
                j -= 1
        if j < k:
            low = i
        if k < i:
            high = j
    return values[k]


cdef int pick_largest(const double* scores, int count, int wanted, double* scratch, int* out) noexcept nogil:
    """Write the indices of the `wanted` largest non-negative scores, ascending, and return how many."""
    cdef int i, eligible = 0, picked = 0, room_at_cut = wanted
    cdef double cut = 0
    for i in range(count):
        scratch[eligible] = <float>scores[i]
        eligible += scores[i] >= 0
    if eligible > wanted:
        cut = kth_largest(scratch, eligible, wanted - 1)
        for i in range(wanted):
            room_at_cut -= scratch[i] > cut
    for i in range(count):
        if <float>scores[i] > cut or (<float>scores[i] == cut and room_at_cut > 0):
            room_at_cut -= <float>scores[i] == cut
            out[picked] = i
            picked += 1
    return picked


cdef int larger_first(const void* left, const void* right) noexcept nogil:
    cdef const Ranked* a = <const Ranked*>left
    cdef const Ranked* b = <const Ranked*>right
    if <float>a.key != <float>b.key:
        return -1 if a.key > b.key else 1
    return a.item - b.item


cdef void sort_descending(Ranked* entries, int count) noexcept nogil:
    qsort(entries, count, sizeof(Ranked), larger_first)
