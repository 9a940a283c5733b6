"""The Newton step of ridge regression on more columns than rows, from a factor of only rows x rows.

By Woodbury's identity, (X'X + R)^-1 g = R^-1 (g - X' (I + X R^-1 X')^-1 X R^-1 g).
"""
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memset

from varsel._core.designs.design cimport Design
from varsel._core.support.blas cimport factor_definite, gemm, trsv
from varsel._core.support.memory cimport Arena

cdef int TILE = 128  # columns
cdef double FORCED_RIDGE = 1e-8  # of the least ridge: stands in for none, and the next step makes up for it


cdef class RowSolver(Arena):
    """Along a grid the ridge only changes by a factor, so X R^-1 X' is kept. Set `n_built` to 0 if X does."""

    def __init__(self, int n_columns):
        self.built_for, self.ridge = self.doubles(n_columns), self.doubles(n_columns)

    cdef int solve(self, Design design, const int* support, int count, const double* ridge,
                   double* pulls) except -1 nogil:
        """Replace the pulls, which are by column, by the step. Returns whether there is one."""
        cdef Py_ssize_t i, j, n = design.n_rows
        cdef double growth, least = INFINITY
        for i in range(count):
            if ridge[support[i]] > 0:
                least = min(least, ridge[support[i]])
        if least == INFINITY:
            return False
        for i in range(count):
            self.ridge[support[i]] = ridge[support[i]] or FORCED_RIDGE * least
        growth = self._growth(support, count)
        if growth == 0:
            self._build(design, support, count)
            growth = 1
        for j in range(n):
            for i in range(j, n):
                self.factor[i + j * n] = self.outer[i + j * n] / growth + (i == j)
        design.tick(<double>n * n * n / 24)
        if not factor_definite(n, self.factor, n):
            return False
        memset(self.vector, 0, n * sizeof(double))
        for i in range(count):
            j = support[i]
            design.column_add(j, pulls[j] / self.ridge[j], self.vector)
        trsv(b"N", n, self.factor, n, self.vector)
        trsv(b"T", n, self.factor, n, self.vector)
        for i in range(count):
            j = support[i]
            pulls[j] = (pulls[j] - design.column_dot(j, self.vector)) / self.ridge[j]
        return True

    cdef double _growth(self, const int* support, int count) noexcept nogil:
        """The common factor by which the ridge has changed since `outer` was built, or 0."""
        cdef int i
        if count != self.n_built or self.built_for[support[0]] == 0:
            return 0
        cdef double growth = self.ridge[support[0]] / self.built_for[support[0]]
        for i in range(count):
            if fabs(growth * self.built_for[support[i]] / self.ridge[support[i]] - 1) > 1e-12:
                return 0
        return growth

    cdef int _build(self, Design design, const int* support, int count) except -1 nogil:
        cdef Py_ssize_t i, j, width, first = 0, n = design.n_rows
        self.outer = <double*>self.fit(self.outer, n * n * sizeof(double))
        self.factor = <double*>self.fit(self.factor, n * n * sizeof(double))
        self.tile = <double*>self.fit(self.tile, n * TILE * sizeof(double))
        self.vector = <double*>self.fit(self.vector, n * sizeof(double))
        memset(self.built_for, 0, design.n_columns * sizeof(double))
        self.n_built = 0
        while first < count:
            width = min(count - first, TILE)
            memset(self.tile, 0, n * width * sizeof(double))
            for i in range(width):
                j = support[first + i]
                self.built_for[j] = self.ridge[j]
                design.column_add(j, 1 / sqrt(self.ridge[j]), self.tile + i * n)
            gemm(b"N", b"T", n, n, width, 1, self.tile, n, self.tile, n, first > 0, self.outer, n)
            design.tick(<double>n * n * width / 8)
            first += width
        self.n_built = count
        return 0
