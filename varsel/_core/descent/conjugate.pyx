"""The Newton step on a support by conjugate gradients, which need only products with its columns.

Hestenes and Stiefel, "Methods of Conjugate Gradients for Solving Linear Systems".
"""
from libc.math cimport fabs
from libc.string cimport memcpy, memset

from varsel._core.designs.design cimport Design
from varsel._core.support.blas cimport axpy, dot
from varsel._core.support.memory cimport Arena

cdef int MAX_ITERATIONS = 500
cdef double FLAT = 1e-9  # a curvature below this is that of dependent columns


cdef bint is_within(int count, const double* values, const double* limits) noexcept nogil:
    cdef int i
    for i in range(count):
        if fabs(values[i]) > limits[i]:
            return False
    return True


cdef double clipped_squares(int count, const double* step, const double* margins) noexcept nogil:
    cdef int i
    cdef double total = 0
    for i in range(count):
        if (margins[i] + step[i]) * margins[i] < 0:
            total += (margins[i] + step[i]) ** 2
    return total


cdef class Conjugate(Arena):
    cdef int solve(self, Design design, const int* support, int count, const double* ridge,
                   const double* limits, const double* margins, double share, double* scores) except -1 nogil:
        """Replace the scores by the step, and return the number of iterations. All vectors are by column.

        It ends once the scores are within their limits, or down to `share` of their norm. It also ends when
        clipping would undo much of its gain, as on dependent columns: margin + step must keep its sign,
        unless the margin is 0.
        """
        cdef int i, j, iteration = 0
        cdef double size, earlier, curvature, goal, gain = 0
        self._columns = <int*>self.fit(self._columns, count * sizeof(int))
        self._vectors = <double*>self.fit(self._vectors, 8 * count * sizeof(double))
        cdef double* step = <double*>memset(self._vectors, 0, count * sizeof(double))
        cdef double* direction = step + count
        cdef double* left = step + 2 * count
        cdef double* image = step + 3 * count
        cdef double* ridges = step + 4 * count
        cdef double* inverses = step + 5 * count
        cdef double* allowed = step + 6 * count
        cdef double* rooms = step + 7 * count
        design.hold(<int*>memcpy(self._columns, support, count * sizeof(int)), count)
        for i in range(count):
            j = self._columns[i]
            left[i], ridges[i], allowed[i], rooms[i] = scores[j], ridge[j], limits[j], margins[j]
            inverses[i] = 1 / (1 + ridge[j])
            direction[i] = left[i] * inverses[i]
        size = dot(count, left, direction)
        goal = share * share * size
        while iteration < MAX_ITERATIONS and size > goal:
            iteration += 1
            design.held_gram_times(self._columns, count, direction, image)
            for i in range(count):
                image[i] += ridges[i] * direction[i]
            curvature = max(dot(count, direction, image), FLAT * dot(count, direction, direction))
            axpy(count, size / curvature, direction, step)
            axpy(count, -size / curvature, image, left)
            gain += size * (size / curvature)
            if is_within(count, left, allowed) or (
                    iteration % 2 == 0 and clipped_squares(count, step, rooms) > gain / 2):
                break
            for i in range(count):
                image[i] = left[i] * inverses[i]
            earlier, size = size, dot(count, left, image)
            axpy(count, size / earlier, direction, image)
            direction, image = image, direction
        for i in range(count):
            scores[self._columns[i]] = step[i]
        self.n_iterations += iteration
        return iteration
