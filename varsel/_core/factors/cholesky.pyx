"""A Cholesky factor L of the Gram matrix of some columns, kept up to date as they come and go."""
from libc.math cimport hypot, sqrt
from libc.string cimport memcpy, memmove

from varsel._core.designs.design cimport Design
from varsel._core.support.blas cimport dot, gemm, gemv, rotate, trsm_rows, trsv
from varsel._core.support.limits cimport FLOPS_PER_CALL
from varsel._core.support.memory cimport Arena, padded

cdef enum:
    PANEL = 32

cdef double SUSPECT_PIVOT = 1e-5  # larger squared pivots need no closer look
cdef double GRAM_NOISE = 1e-14  # an eigenvalue below this cannot be told from 0


cdef void solve_block(const double* lower, Py_ssize_t ld, Py_ssize_t size, double* vector) noexcept nogil:
    """vector = lower^-T vector, two columns at a time so that their sums run side by side."""
    cdef Py_ssize_t j, i = size - 1
    cdef const double* right
    cdef const double* left
    cdef double right_sum, left_sum
    if size % 2:
        vector[i] /= lower[i + i * ld]
        i -= 1
    while i > 0:
        right = lower + i * ld
        left = right - ld
        right_sum, left_sum = vector[i], vector[i - 1]
        for j in range(size - 1, i, -1):
            right_sum -= right[j] * vector[j]
            left_sum -= left[j] * vector[j]
        vector[i] = right_sum * (1 / right[i])
        vector[i - 1] = (left_sum - left[i] * vector[i]) * (1 / left[i - 1])
        i -= 2


cdef class Cholesky(Arena):
    def __init__(self, Design design, int room=256):
        cdef int p = design.n_columns
        self.design = design
        self.columns = self.ints(p)
        self.ridge = self.doubles(p)
        self._reserve(min(p, design.max_rank + 1, room))

    cdef int copy_from(self, Cholesky source) except -1 nogil:
        """Take the members of a factor on the same design, which must not feel the ridge of either."""
        cdef Py_ssize_t j
        self.size = 0
        self._reserve(source.size)
        self.size, self.met_small_pivot = source.size, source.met_small_pivot
        for j in range(self.size):
            self.columns[j] = source.columns[j]
            memcpy(self.lower + j * self.ld + j, source.lower + j * source.ld + j,
                   (self.size - j) * sizeof(double))
        return 0

    cdef bint is_dependent(self, int column) noexcept nogil:
        """Whether `column` lies in the span of the members, given `row` = L^-1 G[members, column].

        Rounding in the pivot grows with the weights that express the column by the members, so the
        threshold does too. A dependent column's pivot is raised to that threshold: appending it then
        factors a Gram matrix that is off by no more than rounding could have made it.
        """
        cdef double noise
        self.pivot_squared = 1 + self.ridge[column] - dot(self.size, self.row, self.row)
        if self.pivot_squared > SUSPECT_PIVOT:
            return False
        self.met_small_pivot = True
        memcpy(self.combination, self.row, self.size * sizeof(double))
        self.backward(self.combination)
        noise = GRAM_NOISE * (1 + dot(self.size, self.combination, self.combination))
        if self.pivot_squared > noise:
            return False
        self.pivot_squared = noise
        return True

    cdef int append(self, int column) except -1 nogil:
        """Add the column that `is_dependent` last examined."""
        cdef Py_ssize_t i, k = self.size
        self._reserve(k + 1)
        for i in range(k):
            self.lower[k + i * self.ld] = self.row[i]
        self.lower[k + k * self.ld] = sqrt(self.pivot_squared)
        self.columns[k] = column
        self.size += 1
        return 0

    cdef int extend(self, const int* candidates, int count, OnDependent policy) except -1 nogil:
        """Add columns in order. Returns `count`, or under STOP the index of the first dependent one."""
        cdef int first = 0, width, done
        while first < count:
            width = min(count - first, PANEL)
            done = self._extend_by_panel(candidates + first, width, policy)
            if done < width:
                return first + done
            first += width
        return count

    cdef int _extend_by_panel(self, const int* candidates, int count, OnDependent policy) except -1 nogil:
        cdef int taken[PANEL]
        cdef Py_ssize_t i, j, start = self.size, n_taken = 0
        cdef double* schur
        self._reserve(start + count)
        self._panel = <double*>self.fit(self._panel, (start + count) * count * sizeof(double))
        schur = self._panel + start * count
        self.design.gram(candidates, count, self.columns, start, self._panel, count)
        self.design.gram(candidates, count, candidates, count, schur, count)
        self.forward_rows(self._panel, count, count)
        gemm(b"N", b"T", count, count, start, -1, self._panel, count, self._panel, count, 1, schur, count)
        for i in range(count):
            if self.design.scales[candidates[i]] == 0:
                continue
            for j in range(start):
                self.row[j] = self._panel[i + j * count]
            for j in range(n_taken):
                self.row[start + j] = schur[i + taken[j] * count]
            trsv(b"N", n_taken, self.lower + start + start * self.ld, self.ld, self.row + start)
            if self.is_dependent(candidates[i]) and policy != ADMIT:
                if policy == STOP:
                    return i
                continue
            self.append(candidates[i])
            taken[n_taken] = i
            n_taken += 1
        return count

    cdef void remove(self, int position) noexcept nogil:
        """Drop a member. Rotation i mixed columns i and i + 1 of L, for i from `position` on."""
        cdef Py_ssize_t i, top, last = self.size - 1
        cdef double* left
        cdef double* right
        cdef double length
        for i in range(position, last):
            left = self.lower + i * self.ld + i + 1
            right = left + self.ld
            length = hypot(left[0], right[0])
            self.cosines[i], self.sines[i] = left[0] / length, right[0] / length
            rotate(last - i, left, right, self.cosines[i], self.sines[i])
            self.columns[i] = self.columns[i + 1]
        for i in range(last):
            top = max(i, position)
            left = self.lower + i * self.ld + top
            memmove(left, left + 1, (last - top) * sizeof(double))
        self.size = last

    cdef void forward(self, double* vector) noexcept nogil:
        """vector = L^-1 vector."""
        trsv(b"N", self.size, self.lower, self.ld, vector)

    cdef void backward(self, double* vector) noexcept nogil:
        """vector = L^-T vector."""
        # OpenBLAS's own routine makes one call a column, whose overhead exceeds the work at these sizes.
        # So blocks of columns take the entries already solved from one call, and the rest is plain loops.
        cdef Py_ssize_t first, stop = self.size, width = 48
        while stop > 0:
            first = max(stop - width, 0)
            if stop < self.size:
                gemv(b"T", self.size - stop, stop - first, -1, self.lower + stop + first * self.ld, self.ld,
                     vector + stop, 1, vector + first)
            solve_block(self.lower + first + first * self.ld, self.ld, stop - first, vector + first)
            stop, width = first, 16

    cdef void solve(self, double* vector) noexcept nogil:
        self.forward(vector)
        self.backward(vector)

    cdef void least_squares(self, double* coefs) noexcept nogil:
        """The regression of y on the members."""
        cdef int i
        for i in range(self.size):
            coefs[i] = self.design.xty[self.columns[i]]
        self.solve(coefs)

    cdef int forward_rows(self, double* matrix, int n_rows, int ld) except -1 nogil:
        """matrix = matrix L^-T."""
        cdef double per_row = 1 + <double>self.size * self.size
        cdef int first = 0, height
        if n_rows == ld == 1:
            self.forward(matrix)
            return self.design.tick(per_row / 2)
        while first < n_rows:
            height = <int>min(n_rows - first, 16 + FLOPS_PER_CALL / per_row)
            trsm_rows(height, self.size, self.lower, self.ld, matrix + first, ld)
            self.design.tick(per_row * height / 8)
            first += height
        return 0

    cdef int _reserve(self, int size) except -1 nogil:
        cdef Py_ssize_t j
        cdef int ld
        if size <= self.ld:
            return 0
        ld = padded(max(size, min(self.ld + self.ld // 2, self.design.n_columns)))
        self.lower = <double*>self.fit(self.lower, sizeof(double) * ld * ld)
        for j in range(self.size - 1, 0, -1):
            memmove(self.lower + j * ld + j, self.lower + j * self.ld + j, (self.size - j) * sizeof(double))
        self.row = <double*>self.fit(self.row, sizeof(double) * ld)
        self.combination = <double*>self.fit(self.combination, sizeof(double) * ld)
        self.cosines = <double*>self.fit(self.cosines, sizeof(double) * ld)
        self.sines = <double*>self.fit(self.sines, sizeof(double) * ld)
        self.ld = ld
        return 0
