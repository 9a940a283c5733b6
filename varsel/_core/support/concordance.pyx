"""Counts the pairs of rows that scores put in the wrong order, in n log n steps."""
from libc.string cimport memset

import numpy as np

from varsel._core.support.memory cimport Arena


cdef inline void add_to_tree(double* tree, Py_ssize_t size, Py_ssize_t rank, double weight) noexcept nogil:
    rank += 1
    while rank <= size:
        tree[rank] += weight
        rank += rank & -rank


cdef inline double weight_below(const double* tree, Py_ssize_t rank) noexcept nogil:
    cdef double total = 0
    while rank > 0:
        total += tree[rank]
        rank -= rank & -rank
    return total


def discordant_weights(const double[:, :] scores, const Py_ssize_t[:, :] orders, const Py_ssize_t[::1] ranks,
                       const Py_ssize_t[::1] entries, const double[::1] weights, const double[::1] observed):
    """For each row of `scores` and each case, the weight of the cases with a lower outcome and a higher
    score, or the reverse. A tie in the score counts half.

    `orders` sort the scores, and `ranks` number the distinct outcomes from 0. A pair counts only if its lower
    outcome was `observed`, which is 0 or 1, and is at least the other case's entry.
    """
    cdef Py_ssize_t point, i, case, first, stop, side, n = ranks.shape[0], size = np.max(ranks) + 1
    cdef Arena space = Arena()
    cdef double* tree = space.doubles(size + 2)  # Fenwick's, over the outcomes
    cdef int* cases = space.ints(n)
    result = np.zeros((scores.shape[0], n))
    cdef double[:, ::1] out = result
    with nogil:
        for point in range(scores.shape[0]):
            for side in range(2):  # each case as the higher outcome of its pairs, and then as the lower
                for i in range(n):
                    cases[i] = orders[point, i if side else n - 1 - i]
                memset(tree, 0, (size + 2) * sizeof(double))
                first = 0
                while first < n:
                    stop = first + 1
                    while stop < n and scores[point, cases[stop]] == scores[point, cases[first]]:
                        stop += 1
                    for i in range(2 * (stop - first)):  # half before the tied cases join, and half after
                        if i == stop - first:
                            join(tree, size, cases + first, i, side, ranks, entries, weights, observed)
                        case = cases[first + (i if i < stop - first else i - (stop - first))]
                        if side:
                            out[point, case] += observed[case] * weight_below(tree,
                                                                              size - 1 - ranks[case]) / 2
                        else:
                            out[point, case] += (weight_below(tree, ranks[case])
                                                 - weight_below(tree, entries[case])) / 2
                    first = stop
    return result


cdef inline void join(double* tree, Py_ssize_t size, const int* cases, Py_ssize_t count, bint as_higher,
                      const Py_ssize_t[::1] ranks, const Py_ssize_t[::1] entries, const double[::1] weights,
                      const double[::1] observed) noexcept nogil:
    """As the higher outcomes, cases count from the top rank down, and only as far as their entries."""
    cdef Py_ssize_t i, case
    for i in range(count):
        case = cases[i]
        if not as_higher:
            add_to_tree(tree, size, ranks[case], weights[case] * observed[case])
            continue
        add_to_tree(tree, size, size - 1 - ranks[case], weights[case])
        if entries[case]:
            add_to_tree(tree, size, size - 1 - entries[case], -weights[case])
