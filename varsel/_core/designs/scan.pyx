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


cdef dispatched centre_band(Weighting rows, double* band, double* means, double* squares) noexcept nogil:
    cdef double rough[BAND_WIDTH]
    cdef double correction[BAND_WIDTH]
    cdef Py_ssize_t i, j
    cdef double weight, value
    for j in range(BAND_WIDTH):
        rough[j] = correction[j] = squares[j] = 0
    for i in range(rows.n_rows if rows.centred else 0):
        weight = rows.weights[i]
        for j in range(BAND_WIDTH):
            rough[j] += weight * band[j + i * BAND_WIDTH]
    for i in range(rows.n_rows if rows.centred else 0):
        weight = rows.weights[i]
        for j in range(BAND_WIDTH):
            correction[j] += weight * (band[j + i * BAND_WIDTH] - rough[j])
    for i in range(rows.n_rows):
        weight = rows.root_weights[i]
        for j in range(BAND_WIDTH):
            value = (band[j + i * BAND_WIDTH] - rough[j] - correction[j]) * weight
            band[j + i * BAND_WIDTH] = value
            squares[j] += value * value
    for j in range(BAND_WIDTH):
        means[j] = rough[j] + correction[j]


cdef void centre_and_weigh_band(Weighting rows, double* band, double* means, double* scales) noexcept nogil:
    """As `centre_and_weigh` for BAND_WIDTH columns stored by rows, which needs no sums across a vector.

    A column that is tiny or nearly constant gets the scale 0, and must be done alone.
    """
    cdef int j
    centre_band(rows, band, means, scales)
    for j in range(BAND_WIDTH):
        scales[j] = sqrt(scales[j])
        if scales[j] < TINY or is_constant(scales[j] / 16, means[j]):
            scales[j] = 0


def sum_of_squares(const double[::1] values):
    """NaN or inf if any value is, or if the squares overflow. BLAS's threads are not limited yet."""
    cdef double total
    with nogil:
        add_products(values.shape[0], &values[0], 0, &values[0], &total)
    return total
