"""The first passes over input. They call no threaded BLAS, as its limit may not be in force yet."""
from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, sqrt

from varsel._core.blas cimport norm
from varsel._core.dispatch cimport dispatched, sum_of_eight

cdef enum:
    LANES = 16


cdef dispatched add_products(Py_ssize_t n, const double* x, double shift, const double* y,
                             double* total) noexcept nogil:
    """total = (x - shift)' y."""
    cdef double lanes[LANES]
    cdef Py_ssize_t i, lane, whole = n // LANES
    cdef double rest = 0
    for lane in range(LANES):
        lanes[lane] = 0
    for i in range(whole):
        for lane in range(LANES):
            lanes[lane] += (x[LANES * i + lane] - shift) * y[LANES * i + lane]
    for i in range(LANES * whole, n):
        rest += (x[i] - shift) * y[i]
    total[0] = sum_of_eight(lanes) + sum_of_eight(lanes + 8) + rest


cdef dispatched shift_and_weigh(Py_ssize_t n, const double* source, double rough, double correction,
                                const double* root_weights, double* out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = (source[i] - rough - correction) * root_weights[i]


cdef double centre_and_weigh(int n, const double* source, double* out, const double* weights,
                             const double* root_weights, bint centred, double* mean) noexcept nogil:
    """Returns the norm of `out`, which may be `source`. What is constant up to rounding becomes 0."""
    cdef int i
    cdef double rough = 0, correction = 0, size
    if centred:
        # A second pass keeps the spread of a column whose mean dwarfs it.
        add_products(n, source, 0, weights, &rough)
        add_products(n, source, rough, weights, &correction)
    shift_and_weigh(n, source, rough, correction, root_weights, out)
    mean[0] = rough + correction
    add_products(n, out, 0, out, &size)
    size = sqrt(size)
    if size < 1e-140:
        size = norm(n, out)  # the squares underflowed
    if size > max(2 * DBL_EPSILON * fabs(rough), 1e-300):
        return size
    for i in range(n):
        out[i] = 0
    return 0


def sum_of_squares(const double[::1] values):
    """NaN or inf if any value is, or if the squares overflow."""
    cdef double total
    with nogil:
        add_products(values.shape[0], &values[0], 0, &values[0], &total)
    return total
