"""The Newton step under a ridge on more columns than rows, from a factor of only rows x rows.

By Woodbury's identity, (X'X + R)^-1 g = R^-1 (g - X' (I + X R^-1 X')^-1 X R^-1 g).
"""
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memset

from varsel._core.designs.design cimport Design
from varsel._core.support.blas cimport add_outer, factor_definite, trsv
from varsel._core.support.memory cimport Arena

cdef int TILE = 128  # columns
cdef double FORCED_RIDGE = 1e-8  # of the least ridge: stands in for none, and the next step makes up for it


cdef class RowSolver(Arena):
    """Along a grid the ridge only changes by a factor, so X R^-1 X' is kept as columns come and go."""

    def __init__(self, int n_columns):
        self.built_for, self.ridge = self.doubles(n_columns), self.doubles(n_columns)
        self.built, self.packed = self.ints(n_columns), self.doubles(n_columns)

    cdef void forget(self) noexcept nogil:
        """Call when X changes."""
        cdef int i
        for i in range(self.n_built):
            self.built_for[self.built[i]] = 0
        self.n_built = 0

    cdef double cost(self, Design design, int count) noexcept nogil:
        """As `SupportSolver.cost`. Later solves share the columns that this one adds."""
        cdef double n = design.n_rows
        return n * n * (2 + n / 24 + max(count - self.n_built, 0) / 64.0)

    cdef int solve(self, Design design, const int* support, int count, const double* ridge,
                   double* scores) except -1 nogil:
        """Replace the scores, which are by column, by the step. Returns whether there is one."""
        cdef Py_ssize_t i, j, n = design.n_rows
        cdef double growth, least = INFINITY
        for i in range(count):
            if ridge[support[i]] > 0:
                least = min(least, ridge[support[i]])
        if least == INFINITY:
            return False
        for i in range(self.n_built):
            self.ridge[self.built[i]] = 0
        for i in range(count):
            self.ridge[support[i]] = ridge[support[i]] or FORCED_RIDGE * least
        growth = self._update(design, support, count)
        for j in range(n):
            for i in range(j, n):
                self.factor[i + j * n] = self.outer[i + j * n] / growth + (i == j)
        design.tick(<double>n * n * n / 24)
        if not factor_definite(n, self.factor, n):
            return False
        for i in range(count):
            self.packed[i] = scores[support[i]] / self.ridge[support[i]]
        design.combine(support, count, self.packed, self.vector)
        trsv(b"N", n, self.factor, n, self.vector)
        trsv(b"T", n, self.factor, n, self.vector)
        design.dots(support, count, self.vector, self.packed)
        for i in range(count):
            j = support[i]
            scores[j] = (scores[j] - self.packed[i]) / self.ridge[j]
        return True

    cdef double _update(self, Design design, const int* support, int count) except -1 nogil:
        """Make `outer` that of the support. Returns the factor by which the ridge exceeds `built_for`."""
        cdef Py_ssize_t i, j, kept = 0, n = design.n_rows
        cdef double growth = 1
        for i in range(self.n_built):
            j = self.built[i]
            if self.ridge[j] == 0:
                continue
            growth = growth if kept else self.ridge[j] / self.built_for[j]
            if fabs(growth * self.built_for[j] / self.ridge[j] - 1) > 1e-12:
                kept = 0
                break
            self.built[i], self.built[kept] = self.built[kept], j
            kept += 1
        if kept <= self.n_built // 2:
            self.forget()
            self.outer = <double*>self.fit(self.outer, n * n * sizeof(double))
            self.factor = <double*>self.fit(self.factor, n * n * sizeof(double))
            self.tile = <double*>self.fit(self.tile, n * TILE * sizeof(double))
            self.vector = <double*>self.fit(self.vector, n * sizeof(double))
            memset(self.outer, 0, n * n * sizeof(double))
            kept, growth = 0, 1
        self._add(design, self.built + kept, self.n_built - kept, -1)
        for i in range(kept, self.n_built):
            self.built_for[self.built[i]] = 0
        self.n_built = kept
        for i in range(count):
            j = support[i]
            if self.built_for[j] == 0:
                self.built_for[j], self.built[self.n_built] = self.ridge[j] / growth, j
                self.n_built += 1
        self._add(design, self.built + kept, self.n_built - kept, 1)
        return growth

    cdef int _add(self, Design design, const int* columns, int count, double sign) except -1 nogil:
        cdef Py_ssize_t i, width, first = 0, n = design.n_rows
        while first < count:
            width = min(count - first, TILE)
            memset(self.tile, 0, n * width * sizeof(double))
            for i in range(width):
                design.column_add(columns[first + i], 1 / sqrt(self.built_for[columns[first + i]]),
                                  self.tile + i * n)
            add_outer(n, width, sign, self.tile, n, self.outer, n)
            design.tick(<double>n * n * width / 16)
            first += width
        return 0
