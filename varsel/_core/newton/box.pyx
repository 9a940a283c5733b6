"""Maximises a small concave quadratic over a box, by Newton steps on the entries that are inside it."""
from libc.math cimport fabs

from varsel._core.support.blas cimport axpy, factor_definite, largest_size, trsv
from varsel._core.support.memory cimport Arena

cdef int BOLD_ROUNDS = 12  # these clip a whole step, which is fast but may cycle


cdef class Box(Arena):
    """The Hessian is minus `matrix`, and `slopes` is the gradient at `point`. `sides` are a first guess."""

    cdef int reserve(self, int size) except -1 nogil:
        """Returns whether `matrix` was lost in making room."""
        if size <= self.ld:
            return False
        self.ld = size + size // 2 + 16
        self.matrix = <double*>self.fit(self.matrix, sizeof(double) * self.ld * self.ld)
        self.point = <double*>self.fit(self.point, sizeof(double) * self.ld)
        self.slopes = <double*>self.fit(self.slopes, sizeof(double) * self.ld)
        self.lows = <double*>self.fit(self.lows, sizeof(double) * self.ld)
        self.highs = <double*>self.fit(self.highs, sizeof(double) * self.ld)
        self.sides = <int*>self.fit(self.sides, sizeof(int) * self.ld)
        self._free = <int*>self.fit(self._free, sizeof(int) * self.ld)
        self._step = <double*>self.fit(self._step, sizeof(double) * self.ld)
        return True

    cdef int solve(self) except -1 nogil:
        """Returns whether it got there."""
        cdef int i, count, number
        cdef bint freed
        cdef double negligible = 1e-11 * largest_size(self.size, self.slopes)
        for i in range(self.size):
            if self.sides[i]:
                self._set(i, self.highs[i] if self.sides[i] > 0 else self.lows[i])
            else:
                self._set(i, min(max(self.point[i], self.lows[i]), self.highs[i]))
        # Large problems get few rounds, as each takes a factor and cannot be interrupted.
        for number in range(BOLD_ROUNDS + <int>min(20.0 + 4 * self.size, 1e10 / (1.0 + self.size) ** 3)):
            count = self._aim()
            if count < 0:
                break
            if self._advance(count, number < BOLD_ROUNDS):
                continue
            freed = False
            for i in range(self.size):
                if self.sides[i] * self.slopes[i] < -negligible:
                    self.sides[i], freed = 0, True
            if not freed:
                return True
        return False

    cdef void _set(self, int i, double value) noexcept nogil:
        if value != self.point[i]:
            axpy(self.size, self.point[i] - value, self.matrix + <Py_ssize_t>i * self.ld, self.slopes)
            self.point[i] = value

    cdef int _aim(self) except -2 nogil:
        """The Newton step on the free entries. Returns their number, or -1 if there is no step."""
        cdef Py_ssize_t i, j, count = 0
        for i in range(self.size):
            if not self.sides[i]:
                self._free[count], self._step[count] = i, self.slopes[i]
                count += 1
        if count == 0:
            return 0
        self._factor = <double*>self.fit(self._factor, sizeof(double) * count * count)
        for j in range(count):
            for i in range(j, count):
                self._factor[i + j * count] = self.matrix[self._free[i] + <Py_ssize_t>self._free[j] * self.ld]
        if not factor_definite(count, self._factor, count):
            return -1
        trsv(b"N", count, self._factor, count, self._step)
        trsv(b"T", count, self._factor, count, self._step)
        return count

    cdef bint _advance(self, int count, bint boldly) noexcept nogil:
        """Take the step, clipped or else up to the first limit. Returns whether any entry met its limit."""
        cdef int i, j, first = -1
        cdef bint met = False
        cdef double value, room, share = 1
        for i in range(0 if boldly else count):
            j = self._free[i]
            room = fabs((self.highs[j] if self._step[i] > 0 else self.lows[j]) - self.point[j])
            if room < share * fabs(self._step[i]):
                share, first = room / fabs(self._step[i]), i
        for i in range(count):
            j = self._free[i]
            value = self.point[j] + share * self._step[i]
            if i == first or not self.lows[j] <= value <= self.highs[j]:
                self.sides[j], met = 1 if self._step[i] > 0 else -1, True
                value = self.highs[j] if self._step[i] > 0 else self.lows[j]
            self._set(j, value)
        return met
