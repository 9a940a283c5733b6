"""The design back end for a fold, whose Gram matrix comes by subtraction from that of all rows."""
from libc.math cimport sqrt
from libc.string cimport memset

from varsel._core.designs.dense cimport DenseDesign
from varsel._core.designs.gram cimport GramDesign
from varsel._core.support.blas cimport dot, gemm, gemv, syrk
from varsel._core.support.dispatch cimport dispatched

cdef enum:
    BAND = 128  # rows subtracted in one call
    FEW_ROWS = 48  # for these, both triangles of a product cost less than mirroring one

# The share of its sum of squares that each column must keep, or the subtraction would magnify rounding.
cdef double LEAST_KEPT = 0.25


cdef dispatched subtract_and_scale(Py_ssize_t count, const double* whole, const double* units, double unit,
                                   double* column) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        column[i] = (whole[i] - column[i]) * (units[i] * unit)


cdef class FoldDesign(GramDesign):
    """A dense design without some of its rows, centred and scaled anew.

    The whole design must hold its Gram matrix. It is only read, so threads may share it.
    """

    def __init__(self, DenseDesign whole):
        cdef int i, p = whole.n_columns
        GramDesign.__init__(self, p)
        self.whole = whole
        self.places, self.held = self.ints(whole._source.shape[0]), self.ints(whole._source.shape[0])
        self.band = <double*>self.fit(NULL, sizeof(double) * (BAND + 1) * (p + 2))
        self.sums, self.units = self.doubles(p + 2), self.doubles(p)
        self._resize_block(p)
        self.n_rows, self.max_rank, self.block_size = whole.n_rows, whole.max_rank, p
        for i in range(p):
            self.block_columns[i] = self.block_position[i] = i

    cdef int leave_out(self, const Py_ssize_t* rows, Py_ssize_t n_rows) except -1 nogil:
        """Become the design without these distinct rows of X, and return whether that was accurate.

        Some of them must have weight.
        """
        cdef Py_ssize_t j, p = self.n_columns, ld = self.block_ld
        cdef int count = 0
        cdef double kept, y_squares, remaining, shift
        memset(self.places, 0, self.whole._source.shape[0] * sizeof(int))
        for j in range(self.whole.n_rows):
            self.places[self.whole.rows[j]] = j + 1
        for j in range(n_rows):
            if self.places[rows[j]]:
                self.held[count] = self.places[rows[j]] - 1
                count += 1
        y_squares = self._sum_products(count)
        kept = 1 - self.sums[p + 1]
        remaining = self.whole.y_norm ** 2 - y_squares
        if not (kept >= LEAST_KEPT and remaining >= LEAST_KEPT * self.whole.y_norm ** 2):
            return False
        self.n_rows, self.max_rank = self.whole.n_rows - count, self.whole.max_rank - count
        self.y_norm = sqrt(remaining / kept)
        shift = self.whole.weighting.centred / kept
        self.y_mean = self.whole.y_mean - shift * self.sums[p]
        for j in range(p):
            remaining = 1 - self.block[j + j * ld]
            if not remaining >= LEAST_KEPT:
                return False
            self.units[j] = 1 / sqrt(remaining)
            self.scales[j] = self.whole.scales[j] * sqrt(remaining / kept)
            self.means[j] = self.whole.means[j] - shift * self.sums[j] * self.whole.scales[j]
            self.xty[j] = (self.whole.xty[j] - self.xty[j]) * self.units[j] / sqrt(kept)
        for j in range(p):
            subtract_and_scale(p, self.whole.block + j * self.whole.block_ld, self.units, self.units[j],
                               self.block + j * ld)
            self.tick(p)
        return True

    cdef double _sum_products(self, int count) except -1 nogil:
        """Put what must be subtracted in `block` and `xty`, and return that for y'y."""
        cdef Py_ssize_t i, j, number, first, height, ld, p = self.n_columns, n = self.whole.n_rows
        cdef const int* held
        cdef double* band = self.band
        cdef double y_squares = 0
        cdef bint recentres
        for number in range((count + BAND - 1) // BAND):
            first = number * BAND
            height, held = min(count - first, BAND), self.held + first
            recentres = self.whole.weighting.centred and first + BAND >= count
            ld = height + recentres
            for j in range(p):
                for i in range(height):
                    band[i + j * ld] = self.whole.x[held[i] + j * n]
            for i in range(height):
                band[i + p * ld] = self.whole.y[held[i]]
                band[i + (p + 1) * ld] = self.whole.root_weights[held[i]]
            gemv(b"T", height, p + 2, 1, band, ld, band + (p + 1) * ld, first > 0, self.sums)
            if recentres:  # moving the means is the same as subtracting one more row
                for j in range(p + 1):
                    band[height + j * ld] = self.sums[j] / sqrt(max(1 - self.sums[p + 1], LEAST_KEPT))
                height += 1
            if count <= FEW_ROWS:
                gemm(b"T", b"N", p, p, height, 1, band, ld, band, ld, 0, self.block, self.block_ld)
            else:
                syrk(p, height, band, ld, first > 0, self.block, self.block_ld)
            gemv(b"T", height, p, 1, band, ld, band + p * ld, first > 0, self.xty)
            y_squares += dot(height, band + p * ld, band + p * ld)
            self.tick(<double>height * p * (2 + p / 16.0))
        if count > FEW_ROWS:
            self._mirror_block(0, True)
        return y_squares


def without_rows(DenseDesign whole, const Py_ssize_t[::1] rows):
    """The design without these rows of X, or None if subtracting them would not be accurate."""
    cdef FoldDesign design = FoldDesign(whole)
    cdef bint accurate
    with nogil:
        accurate = design.leave_out(&rows[0], rows.shape[0])
    return design if accurate else None
