"""Least squares on a run of sets of columns that grow from one another, from one Cholesky factor."""
from libc.string cimport memcpy

from varsel._core.designs.design cimport Design
from varsel._core.designs.points cimport Points
from varsel._core.factors.cholesky cimport SKIP, Cholesky
from varsel._core.support.memory cimport copy_indices_out


def nested_fits(Design design, const int[::1] order, const Py_ssize_t[::1] sizes):
    """Fits on order[:size] for each of the ascending `sizes`, passing over dependent columns.

    Returns the fits, whose levels count the columns used, and those columns in order.
    """
    cdef Cholesky factor = Cholesky(design)
    cdef Points fits = Points(design)
    cdef double* whitened = factor.doubles(order.shape[0])
    cdef double* coefs = factor.doubles(order.shape[0])
    cdef Py_ssize_t i, size, rank, seen = 0, used = 0, largest = sizes[sizes.shape[0] - 1]
    with nogil:
        if largest:
            design.focus(&order[0], largest)
            factor.extend(&order[0], largest, SKIP)
        rank = factor.size
        for i in range(rank):
            whitened[i] = design.xty[factor.columns[i]]
        factor.forward(whitened)
        for i in range(sizes.shape[0]):
            size = sizes[i]
            while seen < size:
                used += used < rank and factor.columns[used] == order[seen]
                seen += 1
            factor.size = used  # a leading block of the factor is the factor of the leading columns
            memcpy(coefs, whitened, used * sizeof(double))
            factor.backward(coefs)
            fits.append(used, factor.columns, coefs, used)
            design.tick(<double>used * used)
    return fits, copy_indices_out(factor.columns, rank)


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
