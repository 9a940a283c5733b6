"""The weight W, the means m and the centred products S of the rows z in each cell:

    W = sum w,    m = c + s / W,    S = sum w (z - c)(z - c)' - s s' / W,    where s = sum w (z - c).

The shifts c are typical values of the columns, so that a large mean costs no digits.
"""
from libc.math cimport sqrt
from libc.string cimport memset

import numpy as np

from varsel._core.support.blas cimport add_outer, axpy, syrk
from varsel._core.support.interrupt cimport check_interrupt
from varsel._core.support.memory cimport Arena

cdef Py_ssize_t BAND_ENTRIES = 1 << 21  # the rows that are sorted by cell together stay in the last cache
cdef Py_ssize_t LONGEST_BAND = 1 << 14


cdef class Columns(Arena):
    """Vectors of one length, read where they are. A frame's are seldom one matrix."""

    def __init__(self, list vectors):
        cdef const double[:] view
        cdef Py_ssize_t j
        self.count, self._views = len(vectors), []
        self.starts = <const char**>self.fit(NULL, self.count * sizeof(char*))
        self.strides = <Py_ssize_t*>self.fit(NULL, self.count * sizeof(Py_ssize_t))
        for j in range(self.count):
            view = vectors[j]
            self.starts[j], self.strides[j] = <const char*>&view[0], view.strides[0]
            self._views.append(view)


cdef class Band(Arena):
    """Some rows in the order of their cells, as sqrt(w) (1, z - c). It lies in memory as the source does."""
    cdef Columns columns
    cdef bint by_rows
    cdef Py_ssize_t width, height, n_cells, down, across
    cdef double* values
    cdef double* roots
    cdef int* slots  # by row of the source; rows without weight go to a spare one
    cdef int* rows  # by slot
    cdef int* ends  # by cell

    def __init__(self, Columns columns, Py_ssize_t n_cells):
        self.columns, self.n_cells, self.width = columns, n_cells, columns.count + 1
        self.height = min(max(BAND_ENTRIES // self.width, 512), LONGEST_BAND)
        self.by_rows = columns.count and columns.strides[0] > <Py_ssize_t>sizeof(double)
        self.down = self.width if self.by_rows else 1
        self.across = 1 if self.by_rows else self.height + 8
        self.values = <double*>self.fit(NULL, sizeof(double) * (self.height + 8) * self.width)
        self.roots, self.ends = self.doubles(self.height), self.ints(n_cells + 1)
        self.slots, self.rows = self.ints(self.height), self.ints(self.height + 1)

    cdef void sort(self, Py_ssize_t count, const Py_ssize_t* cells, const double* weights) noexcept nogil:
        cdef Py_ssize_t i
        memset(self.ends, 0, sizeof(int) * (self.n_cells + 1))
        for i in range(count):
            self.ends[cells[i] + 1] += weights[i] > 0
        for i in range(self.n_cells):
            self.ends[i + 1] += self.ends[i]
        for i in range(count):
            self.slots[i] = self.ends[cells[i]] if weights[i] > 0 else self.height
            self.ends[cells[i]] += weights[i] > 0
            self.rows[self.slots[i]], self.roots[i] = i, sqrt(weights[i])
            self.values[self.slots[i] * self.down] = self.roots[i]

    cdef void gather(self, Py_ssize_t first, Py_ssize_t count, const double* shifts) noexcept nogil:
        cdef Py_ssize_t i, j
        cdef double* out
        if self.by_rows:
            for i in range(count):
                out = self.values + self.slots[i] * self.down + 1
                for j in range(self.columns.count):
                    out[j] = (value_at(self.columns, j, first + i) - shifts[j]) * self.roots[i]
            return
        for j in range(self.columns.count):
            out = self.values + (j + 1) * self.across
            for i in range(count):
                out[self.slots[i]] = (value_at(self.columns, j, first + i) - shifts[j]) * self.roots[i]

    cdef void add_products(self, int start, int stop, double* out, Py_ssize_t ld) noexcept nogil:
        """To the lower triangle. W is summed as a level's weight is, so a level in every row is constant."""
        cdef double total = out[0]
        cdef int slot
        if self.by_rows:
            add_outer(self.width, stop - start, 1, self.values + start * self.down, self.down, out, ld)
        else:
            syrk(self.width, stop - start, self.values + start, self.across, 1, out, ld)
        for slot in range(start, stop):
            total += self.values[slot * self.down] * self.values[slot * self.down]
        out[0] = total

    cdef void add_levels(self, int start, int stop, const int* levels, Py_ssize_t n_factors, double* out,
                         Py_ssize_t ld) noexcept nogil:
        """To each level's column, down to the diagonal. `levels` is by row, and ascends within one."""
        cdef Py_ssize_t slot, factor, j
        cdef const int* own
        cdef const double* row
        cdef double* column
        for slot in range(start, stop):
            own, row = levels + self.rows[slot] * n_factors, self.values + slot * self.down
            for factor in range(n_factors):
                column = out + (self.width + own[factor]) * ld
                for j in range(self.width):
                    column[j] += row[0] * row[j * self.across]
                for j in range(factor + 1):
                    column[self.width + own[j]] += row[0] * row[0]


cdef void centre(double* sums, Py_ssize_t width, Py_ssize_t size, const double* shifts,
                 double* means) noexcept nogil:
    """The first row and column stay as they are."""
    cdef Py_ssize_t i, j
    for j in range(width, size):
        for i in range(j):
            sums[j + i * size] = sums[i + j * size]
    for j in range(1, size):
        means[j - 1] = sums[j] / sums[0]
        axpy(size - j, -means[j - 1], sums + j, sums + j + j * size)
        for i in range(j + 1, size):
            sums[j + i * size] = sums[i + j * size]
    for j in range(width - 1):
        means[j] += shifts[j]


def cell_sums(Columns columns, const double[::1] shifts, const int[:, ::1] levels, Py_ssize_t n_levels,
              const double[::1] weights, const Py_ssize_t[::1] cells, Py_ssize_t n_cells):
    """W, m and S by cell, for the columns and then a dummy of each level. An empty cell has zeros.

    `levels` is rows x factors, and numbers the levels of all factors in one run.
    """
    cdef Band band = Band(columns, n_cells)
    cdef Py_ssize_t cell, count, start, first = 0, size = band.width + n_levels, n_factors = levels.shape[1]
    arrays = np.zeros((n_cells, size - 1)), np.zeros((n_cells, size, size))
    cdef double[:, ::1] means = arrays[0]
    cdef double[:, :, ::1] sums = arrays[1]
    with nogil:
        while first < weights.shape[0]:
            count, start = min(weights.shape[0] - first, band.height), 0
            band.sort(count, &cells[first], &weights[first])
            band.gather(first, count, &shifts[0])
            for cell in range(n_cells):
                band.add_products(start, band.ends[cell], &sums[cell, 0, 0], size)
                band.add_levels(start, band.ends[cell], &levels[first, 0], n_factors, &sums[cell, 0, 0], size)
                start = band.ends[cell]
            first += count
            check_interrupt()
        for cell in range(n_cells):
            if sums[cell, 0, 0] > 0:
                centre(&sums[cell, 0, 0], band.width, size, &shifts[0], &means[cell, 0])
    return arrays[1][:, 0, 0].copy(), arrays[0], arrays[1][:, 1:, 1:]
