"""Newton's step for the group lasso, whose penalty is smooth on the blocks that are not zero.

It comes from conjugate gradients with the exact Hessian. A Cholesky factor to precondition them is bought
whenever they have cost as much as one, and serves until they have again.
"""
from libc.string cimport memcpy, memset

from varsel._core.blocks.active_design cimport ActiveDesign
from varsel._core.blocks.blocks cimport Blocks
from varsel._core.support.blas cimport axpy, dot, factor_definite, trsv
from varsel._core.support.limits cimport CHEAP_GRAM_COLUMNS
from varsel._core.support.memory cimport Arena

cdef int FEW_ITERATIONS = 2


cdef class Direction(Arena):
    def __init__(self, ActiveDesign active, Blocks blocks):
        self.active, self.blocks, self._places = active, blocks, self.ints(blocks.n_blocks)
        self.members = <Member*>self.fit(NULL, blocks.n_blocks * sizeof(Member))

    cdef int reserve(self) except -1 nogil:
        cdef Py_ssize_t size = self.active.starts[self.active.size]
        self.units = <double*>self.fit(self.units, 5 * size * sizeof(double))
        self.step, self._residual = self.units + size, self.units + 2 * size
        self._search, self._image = self.units + 3 * size, self.units + 4 * size
        return 0

    cdef int solve(self, const double* scores, double accuracy) except -1 nogil:
        """Improve `step` until what it leaves of the scores is that share of them."""
        cdef int i, _iteration, size = self.active.starts[self.active.size]
        cdef double target, product = 0, earlier, curvature, cost = self.active.product_cost()
        cdef double with_factor = cost + 0.3 * size * size
        memcpy(self._residual, scores, size * sizeof(double))
        self._restrict(self._residual)
        target = accuracy * accuracy * dot(size, self._residual, self._residual)
        if dot(size, self.step, self.step) > 0:
            self._multiply(self.step, self._image)
            axpy(size, -1, self._image, self._residual)
        self._excess = max(self._excess - FEW_ITERATIONS * with_factor, 0)
        for _iteration in range(50 + 2 * size):
            if dot(size, self._residual, self._residual) <= target:
                break
            if self._excess > self._factor_cost():
                self._refactor()
                product = 0
            self._precondition(self._residual, self._image)
            earlier, product = product, dot(size, self._residual, self._image)
            for i in range(size):
                self._search[i] = self._image[i] + (product / earlier * self._search[i] if earlier else 0)
            self._multiply(self._search, self._image)
            curvature = dot(size, self._search, self._image)
            if not (curvature > 0 and product > 0):
                break
            axpy(size, product / curvature, self._search, self.step)
            axpy(size, -product / curvature, self._image, self._residual)
            self._excess += cost + 0.3 * self._size * self._size
        return 0

    cdef int _multiply(self, const double* vector, double* out) except -1 nogil:
        cdef Py_ssize_t m, i
        cdef const int* starts = self.active.starts
        cdef const double* units = self.units
        cdef double along, diagonal
        self.active.hessian_times(vector, out)
        for m in range(self.active.size):
            along, diagonal = 0, self.members[m].ridge + self.damping
            for i in range(starts[m], starts[m + 1]):
                along += units[i] * vector[i]
            for i in range(starts[m], starts[m + 1]):
                out[i] += diagonal * vector[i] + self.members[m].bend * (vector[i] - along * units[i])
        self._restrict(out)
        return 0

    cdef void _restrict(self, double* vector) noexcept nogil:
        """Project on what may move."""
        cdef Py_ssize_t m, i
        cdef const int* starts = self.active.starts
        cdef double along
        for m in range(self.active.size):
            if self.members[m].freedom != FREE:
                along = 0
                for i in range(starts[m], starts[m + 1] if self.members[m].freedom == RADIAL else 0):
                    along += self.units[i] * vector[i]
                for i in range(starts[m], starts[m + 1]):
                    vector[i] = along * self.units[i]

    cdef void _precondition(self, const double* vector, double* out) noexcept nogil:
        """By the factor where it reaches. Elsewhere, as if the blocks were orthogonal."""
        cdef Py_ssize_t m, i, place
        cdef const int* starts = self.active.starts
        cdef double along, radial, across
        memset(self._scattered, 0, self._size * sizeof(double))
        for m in range(self.active.size):
            place = self._places[self.active.members[m] - self.blocks.items] - 1
            if place >= 0:
                memcpy(self._scattered + place, vector + starts[m],
                       (starts[m + 1] - starts[m]) * sizeof(double))
                continue
            along, radial = 0, self.active.loss.mean_irls_weight + self.members[m].ridge + self.damping
            for i in range(starts[m], starts[m + 1]):
                along += self.units[i] * vector[i]
            across, radial = 1 / (radial + self.members[m].bend), 1 / radial
            for i in range(starts[m], starts[m + 1]):
                out[i] = across * vector[i] + (radial - across) * along * self.units[i]
        if self._size:
            trsv(b"N", self._size, self._factor, self._size, self._scattered)
            trsv(b"T", self._size, self._factor, self._size, self._scattered)
        for m in range(self.active.size if self._size else 0):
            place = self._places[self.active.members[m] - self.blocks.items] - 1
            if place >= 0:
                memcpy(out + starts[m], self._scattered + place, (starts[m + 1] - starts[m]) * sizeof(double))
        self._restrict(out)

    cdef double _factor_cost(self) noexcept nogil:
        cdef double size = self.active.starts[self.active.size]
        return 1e300 if size > 2 * CHEAP_GRAM_COLUMNS else self.active.hessian_cost() + size * size * (
            2 + size / 70)

    cdef int _refactor(self) except -1 nogil:
        """A huge curvature holds what may not move. Only members that may move in every way are reached."""
        cdef Py_ssize_t m, i, j, size = self.active.starts[self.active.size]
        cdef const int* starts = self.active.starts
        cdef double bend, mean = self.active.loss.mean_irls_weight
        self._factor = <double*>self.fit(self._factor, size * size * sizeof(double))
        self._scattered = <double*>self.fit(self._scattered, size * sizeof(double))
        self.active.hessian(self._factor)
        memset(self._places, 0, self.blocks.n_blocks * sizeof(int))
        for m in range(self.active.size):
            bend = self.members[m].bend if self.members[m].freedom == FREE else 1e8 * mean
            for j in range(starts[m], starts[m + 1]):
                self._factor[j + j * size] += self.members[m].ridge + self.damping + 1e-12 * mean + bend
                for i in range(j, starts[m + 1] if self.members[m].freedom != HELD else 0):
                    self._factor[i + j * size] -= bend * self.units[i] * self.units[j]
        self._excess, self._size = 0, size if factor_definite(size, self._factor, size) else 0
        for m in range(self.active.size if self._size else 0):
            if self.members[m].freedom == FREE or (
                    self.members[m].freedom == RADIAL and starts[m + 1] - starts[m] == 1):
                self._places[self.active.members[m] - self.blocks.items] = starts[m] + 1
        return self.active.design.tick(<double>size * size * size / 16)
