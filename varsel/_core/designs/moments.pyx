"""X'X, X'y, the means and the scales of tall data in one pass, and with no copy of X.

For D = sqrt(w) (X - origins) and m = D' sqrt(w), the centred products are D'D - mm'. Each origin is a median
of a few rows, so that little cancels. Bands of D are made in the cache, with y and sqrt(w) as more columns.
"""
from libc.math cimport fabs, sqrt
from libc.string cimport memset

from varsel._core.designs.design cimport Design
from varsel._core.designs.scan cimport Weighting
from varsel._core.support.blas cimport add_outer
from varsel._core.support.dispatch cimport dispatched, prefetch

cdef enum:
    BAND = 256
    PANEL = 8  # columns read together, so that a band's row is written a cache line at a time


cdef inline double entry(const Source* X, Py_ssize_t row, Py_ssize_t column) noexcept nogil:
    return (<const double*>(X.start + X.rows[row] * X.down + column * X.across))[0]


cdef dispatched shift_rows(const Source* X, Py_ssize_t height, Py_ssize_t p, const double* origins,
                           const double* roots, const double* y, double* out) noexcept nogil:
    """A band of D by rows, from row-major X."""
    cdef Py_ssize_t i, j
    cdef const double* row
    for i in range(height):
        row, out[p], out[p + 1] = <const double*>(X.start + X.rows[i] * X.down), y[i], roots[i]
        for j in range(p):
            out[j] = (row[j] - origins[j]) * roots[i]
        out += p + 2


cdef dispatched shift_columns(const Source* X, Py_ssize_t height, Py_ssize_t p, const double* origins,
                              const double* roots, const double* y, double* out) noexcept nogil:
    """The same band from any X, so that X's layout changes no bit on any BLAS."""
    cdef Py_ssize_t i, j, k, first = 0, width = p + 2
    cdef const char* row
    cdef double values[PANEL]
    while first + PANEL <= p:
        for i in range(height):
            row = X.start + X.rows[i] * X.down + first * X.across
            if first + 2 * PANEL <= p:
                prefetch(row + (PANEL + i % PANEL) * X.across, 1)
            for k in range(PANEL):
                values[k] = ((<const double*>(row + k * X.across))[0] - origins[first + k]) * roots[i]
            for k in range(PANEL):
                out[first + k + i * width] = values[k]
        first += PANEL
    for i in range(height):
        for j in range(first, p):
            out[j + i * width] = (entry(X, i, j) - origins[j]) * roots[i]
        out[p + i * width], out[p + 1 + i * width] = y[i], roots[i]


cdef double middle(const Source* X, Py_ssize_t column, Py_ssize_t first, Py_ssize_t count,
                   int depth) noexcept nogil:
    """The median of the middles of each third of these rows."""
    cdef Py_ssize_t third = count // 3
    if depth == 0:
        return entry(X, first, column)
    cdef double a = middle(X, column, first, third, depth - 1)
    cdef double b = middle(X, column, first + third, third, depth - 1)
    return max(min(a, b), min(max(a, b), middle(X, column, first + 2 * third, third, depth - 1)))


cdef bint is_constant(Source X, Py_ssize_t n, Py_ssize_t column, double value) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        if entry(&X, i, column) != value:
            return False
    return True


cdef int gram_from_source(Design design, Source X, Weighting weighting, double* out, int ld) except -1 nogil:
    """Set the design's means, scales and x'y, and the lower triangle of its X'X.

    Returns False if that would lose digits: then the columns must be standardised first.
    """
    cdef Py_ssize_t i, j, height, top = 0, n = weighting.n_rows, p = design.n_columns, width = p + 2
    cdef double* sums
    cdef double* origins = design.means
    cdef double* band
    cdef Source part = X
    cdef double squares
    sums = design.tile = <double*>design.fit(design.tile, sizeof(double) * width * (width + BAND))
    band = <double*>memset(sums, 0, sizeof(double) * width * width) + width * width
    for j in range(p):
        origins[j] = middle(&X, j, 0, n, 3) if weighting.centred else 0
    while top < n:
        height, part.rows = min(n - top, BAND), X.rows + top
        if X.across == sizeof(double):
            shift_rows(&part, height, p, origins, weighting.root_weights + top, design.y + top, band)
        else:
            shift_columns(&part, height, p, origins, weighting.root_weights + top, design.y + top, band)
        add_outer(width, height, 1, band, width, sums, width)
        design.tick(<double>height * width * (1 + width / 16.0))
        top += height
    cdef double* offsets = band
    cdef double* units = band + p
    for j in range(p):
        offsets[j], squares = sums[p + 1 + j * width] if weighting.centred else 0, sums[j + j * width]
        design.scales[j] = sqrt(max(squares - offsets[j] * offsets[j], 0))
        if not (design.scales[j] > max(sqrt(squares / 8), 1e-9 * fabs(origins[j]), 1e-100)
                or (squares == 0 and is_constant(X, n, j, origins[j]))):
            return False
        units[j] = 1 / design.scales[j] if squares else 0
        design.means[j], design.xty[j] = origins[j] + offsets[j], sums[p + j * width] * units[j]
    for j in range(p):
        for i in range(j, p):
            out[i + j * ld] = (sums[i + j * width] - offsets[i] * offsets[j]) * units[i] * units[j]
    return True
