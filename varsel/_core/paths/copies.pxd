from libc.math cimport fabs

from varsel._core.designs.design cimport Design


cdef int find_copies(Design design, const double* weights, bint positive, int* originals) except -1 nogil


cdef inline int copy_sign(Design design, int column, int other, bint positive) except -2 nogil:
    """1 if the columns are equal, -1 if they are opposite and coefficients may be negative, and else 0."""
    cdef double cosine
    design.gram(&other, 1, &column, 1, &cosine, 1)
    if (cosine if positive else fabs(cosine)) > 1 - 1e-13:
        return 1 if cosine > 0 else -1
    return 0


cdef inline bint costs_no_less(double weight, double other) noexcept nogil:
    """Whether a column's penalty is at least that of its copy, but for rounding."""
    return weight * (1 + 1e-12) >= other
