"""X_W values and X_W' vector, for many products in a row with the same columns W.

Sparse columns are packed in single precision, by rows and by columns, so that both products only gather.
They serve for changes of a fit, whose errors are then a small share of the change. A pack outlives a working
set: columns that it lacks are *loose*, and go through the design, as all dense ones do.
"""
from libc.string cimport memset

from varsel._core.descent.slices cimport WIDTH, Slices, append
from varsel._core.designs.design cimport Design
from varsel._core.designs.sparse cimport SparseDesign
from varsel._core.support.blas cimport axpy, dot
from varsel._core.support.memory cimport Arena
from varsel._core.support.vectors cimport to_double, to_single

cdef double LOOSE_COST = 4  # of a loose entry, in packed ones
cdef double MOST_WASTE = 0.15  # the share of a product's time from which the columns are packed anew


cdef class HeldColumns(Arena):
    def __init__(self, Design design):
        self.design, self._by_row, self._by_column = design, Slices(), Slices()

    cdef void forget(self) noexcept nogil:
        """Call when the design's columns have changed."""
        self._n_packed = 0

    cdef int hold(self, const int* columns, int count) except -1 nogil:
        """The caller keeps `columns` as they are."""
        cdef int i
        cdef double entries = self.design.entries(columns, count), loose
        self._columns, self._count, self._n_loose = columns, count, 0
        self._loose = <int*>self.fit(self._loose, sizeof(int) * count)
        for i in range(count):
            self._loose[self._n_loose] = columns[i]
            self._n_loose += not (self._n_packed and self._places[columns[i]])
        if self.design.is_sparse:
            loose = self.design.entries(self._loose, self._n_loose) + 4.0 * self._n_loose
            if not self._n_packed or self._packed_entries + LOOSE_COST * loose > (1 + MOST_WASTE) * entries:
                self._pack(<SparseDesign>self.design)
        self._values = <double*>self.fit(self._values, sizeof(double) * (self._n_packed + self._n_loose))
        return 0

    cdef int _pack(self, SparseDesign design) except -1 nogil:
        cdef Py_ssize_t i, n = design.n_rows, count = self._count
        cdef int j, column
        self._places = <int*>self.fit(self._places, sizeof(int) * design.n_columns)
        self._lengths = <int*>self.fit(self._lengths, sizeof(int) * (n + count))
        self._shifts = <double*>self.fit(self._shifts, sizeof(double) * count)
        self._single_rows = <float*>self.fit(self._single_rows, sizeof(float) * (n + WIDTH))
        self._single_columns = <float*>self.fit(self._single_columns, sizeof(float) * (count + WIDTH))
        memset(self._places, 0, sizeof(int) * design.n_columns)
        memset(self._lengths, 0, sizeof(int) * n)
        for j in range(count):
            column = self._columns[j]
            self._places[column], self._shifts[j] = j + 1, design.shifts[column]
            self._lengths[n + j] = design.starts[column + 1] - design.starts[column]
            for i in range(design.starts[column], design.starts[column + 1]):
                self._lengths[design.rows[i]] += 1
        self._by_row.lay_out(self._lengths, n, count)
        self._by_column.lay_out(self._lengths + n, count, n)
        for j in range(count):
            for i in range(design.starts[self._columns[j]], design.starts[self._columns[j] + 1]):
                append(self._by_row, design.rows[i], j, <float>design.values[i])
                append(self._by_column, j, design.rows[i], <float>design.values[i])
            design.tick(8.0 * self._lengths[n + j])
        self._n_packed, self._n_loose, self._packed_entries = count, 0, design.entries(self._columns, count)
        self.n_packings += 1
        return 0

    cdef int combine(self, const double* values, double* out) except -1 nogil:
        cdef int i, place, n_loose = 0, n = self.design.n_rows
        cdef double* loose = self._values + self._n_packed
        cdef double scale
        if not self._n_packed:
            return self.design.combine(self._columns, self._count, values, out)
        memset(self._values, 0, sizeof(double) * self._n_packed)
        for i in range(self._count):
            place = self._places[self._columns[i]]
            if place:
                self._values[place - 1] = values[i]
            else:
                loose[n_loose] = values[i]
                n_loose += 1
        self.design.combine(self._loose, n_loose, loose, out)
        scale = to_single(self._n_packed, self._values, self._single_columns)
        self._by_row.times(self._single_columns, self._single_rows)
        for i in range(n):
            out[i] += scale * self._single_rows[i]
        axpy(n, -dot(self._n_packed, self._shifts, self._values), self.design.root_weights, out)
        return self.design.tick(self._packed_entries + n)

    cdef int dots(self, const double* vector, double* out) except -1 nogil:
        cdef int i, place, n_loose = 0, n = self.design.n_rows
        cdef double* loose = self._values + self._n_packed
        cdef double scale
        if not self._n_packed:
            return self.design.rough_dots(self._columns, self._count, vector, out)
        scale = to_single(n, vector, self._single_rows)
        self._by_column.times(self._single_rows, self._single_columns)
        to_double(self._n_packed, self._single_columns, scale, self._values)
        axpy(self._n_packed, -dot(n, self.design.root_weights, vector), self._shifts, self._values)
        if self._n_loose:
            self.design.dots(self._loose, self._n_loose, vector, loose)
        for i in range(self._count):
            place = self._places[self._columns[i]]
            out[i] = self._values[place - 1] if place else loose[n_loose]
            n_loose += not place
        return self.design.tick(self._packed_entries + n)
