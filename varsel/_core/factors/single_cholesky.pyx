"""A Cholesky factor in single precision, good enough to aim steps whose outcome is then checked.

It stands for H = F'F, with F = R / units. A shift of the diagonal keeps it definite on dependent columns.
"""
from libc.math cimport sqrt
from libc.string cimport memcpy, memmove, memset

from varsel._core.designs.design cimport Design
from varsel._core.support.limits cimport FLOPS_PER_CALL
from varsel._core.support.memory cimport Arena, padded
from varsel._core.support.single cimport (
    absorb_rows, single_gemv, subtract_square, upper_solve, upper_solve_rows, upper_times,
)
from varsel._core.support.vectors cimport to_double, to_single

cdef enum:
    BLOCK = 16  # reflectors applied together
    REMOVED_TOGETHER = 48


cdef class SingleCholesky(Arena):
    def __init__(self, Design design):
        self.design, self.shift = design, 1e-6

    cdef float* room_for(self, int count) except NULL nogil:
        """Where the caller puts the Hessian's rows for `count` new members, as count x (size + count)."""
        cdef Py_ssize_t j
        cdef int ld, size = self.size + count
        if size > self.ld:
            ld = 2 * padded((max(size, min(size + size // 2 + 32, self.design.n_columns)) + 1) // 2)
            self.upper = <float*>self.fit(self.upper, sizeof(float) * ld * ld)
            for j in range(self.size - 1, 0, -1):
                memmove(self.upper + j * ld, self.upper + j * self.ld, (j + 1) * sizeof(float))
            self.units = <double*>self.fit(self.units, sizeof(double) * ld)
            self._vector = <float*>self.fit(self._vector, sizeof(float) * ld)
            self.ld = ld
        self._work = <float*>self.fit(self._work, sizeof(float) * count * size)
        return self._work

    cdef int append(self, int count, double scale, const double* ridges) except -1 nogil:
        """Add `scale` times those rows, with ridges on the diagonal. Returns whether that is definite."""
        cdef Py_ssize_t i, j, k = self.size, ld = self.ld
        cdef float* rows = self._work
        cdef float* corner = self.upper + k + k * ld
        cdef float* shares = self._vector
        cdef float pivot, share
        for j in range(count):
            self.units[k + j] = 1 / sqrt(scale * max(rows[j + (k + j) * count], 1e-12) + ridges[j])
        for i in range(k + count):
            shares[i] = <float>max(self.units[i] * sqrt(scale), 1e-8)
        for i in range(k + count):
            share = shares[i]
            for j in range(count):
                rows[j + i * count] *= share * shares[k + j]
        if k:
            upper_solve_rows(count, k, self.upper, ld, rows)
        for j in range(count):
            for i in range(k + j):
                self.upper[i + (k + j) * ld] = rows[j + i * count]
            corner[j + j * ld] = <float>(1 + self.shift)
        if k:
            subtract_square(count, k, rows, count, corner, ld)
        for j in range(count):
            single_gemv(b"T", j, count - j, -1, corner + j * ld, ld, corner + j * ld, 1,
                        corner + j + j * ld, ld)
            if not corner[j + j * ld] > self.shift / 4:
                return False
            pivot = <float>sqrt(corner[j + j * ld])
            for i in range(j, count):
                corner[j + i * ld] /= pivot
        self.size += count
        self.design.tick(<double>k * k * count / 16)
        return True

    cdef int remove(self, const int* positions, int count) except -1 nogil:
        """Drop these members, in ascending order. Their rows are absorbed by those below."""
        cdef Py_ssize_t i, j, top, stop, passed = 0, first = positions[0], ld = self.ld
        cdef Py_ssize_t width = self.size - count - first
        cdef float* source
        cdef float* target
        cdef float* rows
        self._work = <float*>self.fit(self._work, sizeof(float) * width * (count + 2 * BLOCK))
        memset(self._work, 0, sizeof(float) * width * count)
        for j in range(first, self.size):
            if passed < count and j == positions[passed]:
                passed += 1
                continue
            source, target = self.upper + j * ld, self.upper + (j - passed) * ld
            rows = self._work + (j - passed - first) * count
            self.units[j - passed] = self.units[j]
            memcpy(target, source, first * sizeof(float))
            for i in range(passed):
                top, stop = positions[i], positions[i + 1] if i + 1 < passed else j + 1
                rows[i] = source[top]
                memcpy(target + top - i, source + top + 1, (stop - top - 1) * sizeof(float))
        self.size -= count
        for j in range(1 + (count - 1) // REMOVED_TOGETHER if width else 0):
            i = j * REMOVED_TOGETHER
            absorb_rows(width, min(count - i, REMOVED_TOGETHER), self.upper + first * (ld + 1), ld,
                        self._work + i, count, BLOCK, self._work + width * count)
            self.design.tick(4.0 * width * width)
        return 0

    cdef void forward(self, double* vector) noexcept nogil:
        """vector = F^-T vector."""
        cdef int i
        for i in range(self.size):
            vector[i] *= self.units[i]
        cdef double scale = to_single(self.size, vector, self._vector)
        upper_solve(b"T", self.size, self.upper, self.ld, self._vector, 1)
        to_double(self.size, self._vector, scale, vector)

    cdef void backward(self, const double* vector, double* out) noexcept nogil:
        """out = F^-1 vector."""
        cdef int i
        cdef double scale = to_single(self.size, vector, self._vector)
        upper_solve(b"N", self.size, self.upper, self.ld, self._vector, 1)
        for i in range(self.size):
            out[i] = scale * self._vector[i] * self.units[i]

    cdef void times(self, double* vector) noexcept nogil:
        """vector = F vector."""
        cdef int i
        for i in range(self.size):
            vector[i] /= self.units[i]
        cdef double scale = to_single(self.size, vector, self._vector)
        upper_times(self.size, self.upper, self.ld, self._vector)
        to_double(self.size, self._vector, scale, vector)

    cdef int forward_axes(self, const int* positions, int count, double* out) except -1 nogil:
        """These columns of F^-T, in ascending order. Each is zero above its position."""
        cdef Py_ssize_t i, j, top, height, wide, stop, first = 0, k = self.size
        cdef double unit
        while first < count:
            top, height, stop = positions[first], k - positions[first], first + 1
            # Most are recent members, which need only a corner of the factor.
            while (stop < count and 4 * (k - positions[stop]) + 64 > height
                   and <double>(stop - first) * height * height < 2 * FLOPS_PER_CALL):
                stop += 1
            wide = stop - first
            self._work = <float*>self.fit(self._work, sizeof(float) * height * wide)
            memset(self._work, 0, sizeof(float) * height * wide)
            for j in range(wide):
                self._work[j + (positions[first + j] - top) * wide] = 1
            upper_solve_rows(wide, height, self.upper + top * (self.ld + 1), self.ld, self._work)
            for j in range(wide):
                memset(out + (first + j) * k, 0, top * sizeof(double))
                unit = self.units[positions[first + j]]
                for i in range(height):
                    out[top + i + (first + j) * k] = unit * self._work[j + i * wide]
            self.design.tick(<double>height * height * wide / 16)
            first = stop
        return 0
