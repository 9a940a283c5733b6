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
                       const double[::1] weights, const double[::1] observed):
    """For each row of `scores` and each case, the weight of the cases with a lower outcome and a higher
    score, or the reverse. A tie in the score counts half.

    `orders` sort the scores, and `ranks` number the distinct outcomes from 0. A pair counts only if its lower
    outcome was `observed`, which is 0 or 1.
    """
    cdef Py_ssize_t point, i, first, stop, side, n = ranks.shape[0], size = np.max(ranks) + 1
    cdef Arena space = Arena()
    cdef double* tree = space.doubles(size + 1)  # Fenwick's, of the weight so far at each outcome
    cdef int* cases = space.ints(n)
    cdef int* levels = space.ints(n)
    cdef double* by_side = space.doubles(n)
    result = np.zeros((scores.shape[0], n))
    cdef double[:, ::1] out = result
    with nogil:
        for point in range(scores.shape[0]):
            for side in range(2):  # the reverse is the same count with both orders turned round
                for i in range(n):
                    cases[i] = orders[point, i if side else n - 1 - i]
                    levels[i] = size - 1 - ranks[cases[i]] if side else ranks[cases[i]]
                memset(tree, 0, (size + 1) * sizeof(double))
                first = 0
                while first < n:
                    stop = first + 1
                    while stop < n and scores[point, cases[stop]] == scores[point, cases[first]]:
                        stop += 1
                    for i in range(first, stop):
                        out[point, cases[i]] += weight_below(tree, levels[i]) / 2
                    for i in range(first, stop):
                        add_to_tree(tree, size, levels[i], weights[cases[i]] * (side or observed[cases[i]]))
                    for i in range(first, stop):
                        out[point, cases[i]] += weight_below(tree, levels[i]) / 2
                    first = stop
                for i in range(0 if side else n):
                    by_side[i], out[point, i] = out[point, i], 0
            for i in range(n):
                out[point, i] = by_side[i] + observed[i] * out[point, i]
    return result
