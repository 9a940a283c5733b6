"""Finds the columns that the lasso never needs, as they copy one with no larger a penalty.

Rare words are often copies. Iterations would share a coefficient among them by chance, and slowly.
"""
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

from varsel._core.designs.design cimport Design
from varsel._core.support.memory cimport Arena


cdef int find_copies(Design design, const double* weights, bint positive, int* originals) except -1 nogil:
    """Set `originals` for each such column: the other one, counted from 1, and negative if it is negated."""
    with gil:
        space = Arena()
        with nogil:
            _match(design, weights, positive, originals, space)
    return 0


cdef int _match(Design design, const double* weights, bint positive, int* originals,
                Arena space) except -1 nogil:
    """Copies have the same product with a fixed noise, which leads to them through a hash table."""
    cdef int j, other, sign, p = design.n_columns
    cdef uint64_t state = 0, slot, size = 2 * <uint64_t>p + 1
    cdef double* noise = space.doubles(design.n_rows)
    cdef double* products = space.doubles(p)
    cdef int* table = space.ints(size)  # columns, counted from 1
    cdef float key
    cdef uint32_t bits
    for j in range(design.n_rows):
        state = state * 6364136223846793005ULL + 1442695040888963407ULL
        noise[j] = <double>(state >> 11) / 9007199254740992.0 - 0.5
    design.correlate(noise, 1, products)
    for j in range(p):
        if weights[j] == INFINITY:
            continue
        key = <float>fabs(products[j])
        memcpy(&bits, &key, 4)
        slot = (<uint64_t><uint32_t>(bits * 2654435761U) * size) >> 32
        while table[slot]:
            other = table[slot] - 1
            if fabs(fabs(products[other]) - fabs(products[j])) <= 1e-13:  # tells near copies apart too
                sign = copy_sign(design, j, other, positive)
                if sign:
                    break
            slot = (slot + 1) % size
        if not table[slot]:
            table[slot] = j + 1
        elif weights[j] > 0 and costs_no_less(weights[j], weights[other]):
            originals[j] = sign * (other + 1)
    return 0
