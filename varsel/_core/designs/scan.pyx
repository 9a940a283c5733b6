"""The first passes over input: the check that it is finite, and the centring of columns."""
from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, sqrt
from libc.string cimport memset

from varsel._core.support.blas cimport norm
from varsel._core.support.dispatch cimport dispatched, sum_of_eight

cdef enum:
    LANES = 16

cdef double TINY = 1e-140  # the squares of a smaller norm underflow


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


cdef inline bint is_constant(double size, double mean) noexcept nogil:
    return size <= max(2 * DBL_EPSILON * fabs(mean), 1e-300)


cdef double centre_and_weigh(Weighting rows, const double* source, double* out, double* mean) noexcept nogil:
    """Returns the norm of `out`, which may be `source`. What is constant up to rounding becomes 0."""
    cdef int n = rows.n_rows
    cdef double rough = 0, correction = 0, size
    if rows.centred:
        # A second pass keeps the spread of a column whose mean dwarfs it.
        add_products(n, source, 0, rows.weights, &rough)
        add_products(n, source, rough, rows.weights, &correction)
    shift_and_weigh(n, source, rough, correction, rows.root_weights, out)
    mean[0] = rough + correction
    add_products(n, out, 0, out, &size)
    size = sqrt(size)
    if size < TINY:
        size = norm(n, out)
    if not is_constant(size, rough):
        return size
    memset(out, 0, n * sizeof(double))
    return 0


cdef dispatched add_moments(Weighting rows, const double* y, const double* band, const double* origins,
                            double* sums, double* squares, double* products) noexcept nogil:
    cdef double own_sums[LANES]
    cdef double own_squares[LANES]
    cdef double own_products[LANES]
    cdef Py_ssize_t i, j, first
    cdef double root, value, response
    for first in range(BAND_WIDTH // LANES):  # as many columns as have their sums in registers
        for j in range(LANES):
            own_sums[j] = own_squares[j] = own_products[j] = 0
        for i in range(rows.n_rows):
            root, response = rows.root_weights[i], y[i]
            for j in range(LANES):
                value = (band[LANES * first + j + i * BAND_WIDTH] - origins[LANES * first + j]) * root
                own_sums[j] += value * root
                own_squares[j] += value * value
                own_products[j] += value * response
        for j in range(LANES):
            sums[LANES * first + j], squares[LANES * first + j] = own_sums[j], own_squares[j]
            products[LANES * first + j] = own_products[j]


cdef void measure_band(Weighting rows, const double* y, const double* band, double* means, double* scales,
                       double* xty) noexcept nogil:
    """The means, scales and standardised products with y of BAND_WIDTH columns stored by rows.

    One pass about the median of three rows is accurate, unless that is far from the mean. Such a column gets
    the scale 0, as does one that is tiny or nearly constant, and must be done alone.
    """
    cdef double origins[BAND_WIDTH]
    cdef double first, middle, last, squares
    cdef int j, n = rows.n_rows
    for j in range(BAND_WIDTH):
        first, middle, last = band[j], band[j + n // 2 * BAND_WIDTH], band[j + (n - 1) * BAND_WIDTH]
        origins[j] = max(min(first, middle), min(max(first, middle), last)) if rows.centred else 0
    add_moments(rows, y, band, origins, means, scales, xty)
    for j in range(BAND_WIDTH):
        squares = scales[j]
        if rows.centred:
            scales[j] -= means[j] * means[j]
        means[j] = origins[j] + means[j] if rows.centred else 0
        scales[j] = sqrt(scales[j]) if scales[j] > squares / 16 else 0
        if scales[j] < TINY or is_constant(scales[j] / 16, means[j]) or fabs(means[j]) > 1e9 * scales[j]:
            scales[j] = 0
        xty[j] = xty[j] / scales[j] if scales[j] else 0


def sum_of_squares(const double[::1] values):
    """NaN or inf if any value is, or if the squares overflow. BLAS's threads are not limited yet."""
    cdef double total
    with nogil:
        add_products(values.shape[0], &values[0], 0, &values[0], &total)
    return total
