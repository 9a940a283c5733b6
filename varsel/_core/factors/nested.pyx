"""Least squares on a run of sets of columns that grow from one another, from one Cholesky factor."""
from libc.math cimport INFINITY
from libc.string cimport memcpy

import numpy as np

from varsel._core.designs.design cimport Design
from varsel._core.designs.points cimport Points
from varsel._core.factors.cholesky cimport SKIP, Cholesky
from varsel._core.support.memory cimport Arena, copy_indices_out
from varsel._core.support.ordering cimport Ranked, sort_exactly

cdef double CUT_TOLERANCE = 1e-12  # a score and a cut are often the same fraction


def nested_fits(Design design, const int[::1] order, const Py_ssize_t[::1] sizes):
    """Fits on order[:size] for each of the ascending `sizes`, passing over dependent columns.

    Returns the fits, whose levels count the columns used, and those columns in order.
    """
    cdef Cholesky factor = Cholesky(design)
    cdef Points fits = Points(design)
    with nogil:
        fit_nested(factor, &order[0], &sizes[0], sizes.shape[0], fits)
    return fits, copy_indices_out(factor.columns, factor.size)


cdef int fit_nested(Cholesky factor, const int* order, const Py_ssize_t* sizes, Py_ssize_t count,
                    Points fits) except -1 nogil:
    """As `nested_fits`, with an empty factor."""
    cdef Py_ssize_t i, rank, seen = 0, used = 0, largest = sizes[count - 1]
    cdef double* whitened = factor.doubles(largest)
    cdef double* coefs = factor.doubles(largest)
    if largest:
        factor.design.focus(order, largest)
        factor.extend(order, largest, SKIP)
    rank = factor.size
    for i in range(rank):
        whitened[i] = factor.design.xty[factor.columns[i]]
    factor.forward(whitened)
    for i in range(count):
        while seen < sizes[i]:
            used += used < rank and factor.columns[used] == order[seen]
            seen += 1
        if i == 0 or used > factor.size:
            factor.size = used  # a leading block of the factor is the factor of the leading columns
            memcpy(coefs, whitened, used * sizeof(double))
            factor.backward(coefs)
        fits.append(used, factor.columns, coefs, used)
        factor.design.tick(<double>used * used)
    return 0


def above_cuts(const double[::1] scores, const double[::1] penalty_factor, const double[::1] cuts,
               Py_ssize_t n_rows):
    """The columns in order, and how many score at least each of the decreasing cuts.

    Forced columns are in every set. The sets end before one that is too large for the rows, unless it is
    first.
    """
    cdef int[::1] order = np.empty(scores.shape[0], np.intc)
    cdef Py_ssize_t[::1] sizes = np.empty(cuts.shape[0], np.intp)
    cdef Py_ssize_t count = order_above_cuts(&scores[0], penalty_factor, cuts, n_rows, &order[0], &sizes[0],
                                             Arena())
    return copy_indices_out(&order[0], sizes[count - 1]), sizes.base[:count]


cdef Py_ssize_t order_above_cuts(const double* scores, const double[::1] penalty_factor,
                                 const double[::1] cuts, Py_ssize_t n_rows, int* order, Py_ssize_t* sizes,
                                 Arena space) except -1 nogil:
    """As `above_cuts`. Returns the number of sets."""
    cdef Py_ssize_t i, j, size = 0, p = penalty_factor.shape[0]
    cdef Ranked* ranked = <Ranked*>space.fit(NULL, p * sizeof(Ranked))
    for j in range(p):
        ranked[j] = Ranked(INFINITY if penalty_factor[j] == 0 else scores[j], j)
        if penalty_factor[j] == INFINITY:
            ranked[j].key = -1
    sort_exactly(ranked, p)
    for i in range(cuts.shape[0]):
        while size < p and ranked[size].key >= cuts[i] - CUT_TOLERANCE:
            order[size] = ranked[size].item
            size += 1
        if i and size > max(n_rows - 1, sizes[0]):
            return i
        sizes[i] = size
    return cuts.shape[0]


def refitted(Points source):
    """Least squares on the support of each point. Neighbours share the part of the factor they agree on."""
    cdef Cholesky factor = Cholesky(source.design)
    cdef Points fits = Points(source.design)
    cdef double* coefs = factor.doubles(source.design.n_columns)
    cdef int point, shared
    with nogil:
        for point in range(source.count):
            source.densify(point, point + 1)
            shared = 0
            while shared < min(factor.size, source.n_used) and factor.columns[shared] == source.used[shared]:
                shared += 1
            factor.size = shared
            factor.extend(source.used + shared, source.n_used - shared, SKIP)
            factor.least_squares(coefs)
            fits.append(source.levels[point], factor.columns, coefs, factor.size)
    return fits
