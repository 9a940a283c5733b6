# The lasso's optimality conditions. For the score s = x'r - ridge b of a column with the penalty bound |b|:
#
#     s = bound sign(b)   if b is not 0,         |s| <= bound   if it is.
from libc.math cimport copysign, fabs

# How closely a score is known, relative to |y| + |coefficients|_1.
cdef extern from *:
    const double FRESH_PRECISION "2e-14"  # if it has just been taken from the data
    const double SOLVED_PRECISION "1e-13"  # after a solve with a factor
    const double UPDATED_PRECISION "1e-12"  # after many updates of one


cdef inline double violation(double score, double coef, double bound, bint positive) noexcept nogil:
    """By how much a column misses its condition; negative for a zero that is within its bound."""
    if coef != 0:
        return fabs(score - copysign(bound, coef))
    return (score if positive else fabs(score)) - bound


cdef inline double rounding_floor(double precision, double y_size, double coef_size) noexcept nogil:
    """The violation that rounding alone may cause. No solver is asked for less."""
    return precision * (y_size + coef_size)


cdef inline double l1_norm(const double* values, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(count):
        total += fabs(values[i])
    return total


cdef inline double l1_norm_of(const double* coefs, const int* support, Py_ssize_t count) noexcept nogil:
    """For coefficients by column."""
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(count):
        total += fabs(coefs[support[i]])
    return total
