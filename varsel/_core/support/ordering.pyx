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
    """Write the indices of the `wanted` largest non-negative scores, ascending, and return how many.

    `scratch` and `out` need room for `count` entries.
    """
    cdef int i, listed, picked = 0, room_at_cut = wanted, n_sampled = count // 16
    cdef double cut = 0
    if 8.0 * wanted < count > 256:
        # A sample gives a cut that is very likely low enough, and spares most scores the selection.
        for i in range(n_sampled):
            scratch[i] = <float>scores[16 * i]
        cut = max(kth_largest(scratch, n_sampled, min(wanted // 12 + 2, n_sampled - 1)), 0)
    listed = list_from(scores, count, cut, out)
    if listed < wanted and cut > 0:
        listed = list_from(scores, count, 0, out)
    if listed <= wanted:
        return listed
    for i in range(listed):
        scratch[i] = <float>scores[out[i]]
    cut = kth_largest(scratch, listed, wanted - 1)
    for i in range(wanted):
        room_at_cut -= scratch[i] > cut
    for i in range(listed):
        if <float>scores[out[i]] > cut or (<float>scores[out[i]] == cut and room_at_cut > 0):
            room_at_cut -= <float>scores[out[i]] == cut
            out[picked] = out[i]
            picked += 1
    return picked


cdef int list_from(const double* scores, int count, double least, int* out) noexcept nogil:
    cdef int i, listed = 0
    for i in range(count):
        out[listed] = i
        listed += <float>scores[i] >= least
    return listed


cdef int larger_first(const void* left, const void* right) noexcept nogil:
    cdef const Ranked* a = <const Ranked*>left
    cdef const Ranked* b = <const Ranked*>right
    if <float>a.key != <float>b.key:
        return -1 if a.key > b.key else 1
    return a.item - b.item


cdef void sort_descending(Ranked* entries, int count) noexcept nogil:
    qsort(entries, count, sizeof(Ranked), larger_first)


cdef int exactly_larger_first(const void* left, const void* right) noexcept nogil:
    cdef const Ranked* a = <const Ranked*>left
    cdef const Ranked* b = <const Ranked*>right
    return a.item - b.item if a.key == b.key else -1 if a.key > b.key else 1


cdef void sort_exactly(Ranked* entries, int count) noexcept nogil:
    """Descending, with the keys compared as doubles."""
    qsort(entries, count, sizeof(Ranked), exactly_larger_first)
