"""Minimises -scores'd + d'(X'HX + ridges) d / 2 + sum_j bound_j |b_j + d_j| over a step d of some columns.

H is a loss's Hessian over the rows. Conjugate gradients need only products with the columns: Polak and
Ribiere, "Note sur la convergence de methodes de directions conjuguees". Coefficients leave zero and stop at
it within an iteration, as in Andrew and Gao, "Scalable Training of L1-Regularized Log-Linear Models". So a
changing support needs no restart, and takes about a fifth more iterations than a known one.
"""
from libc.math cimport INFINITY, copysign, fabs
from libc.string cimport memcpy, memset

from varsel._core.descent.held cimport HeldColumns
from varsel._core.designs.design cimport Design
from varsel._core.losses.loss cimport Loss
from varsel._core.support.blas cimport axpy, dot, rescale
from varsel._core.support.dispatch cimport dispatched
from varsel._core.support.memory cimport Arena

cdef double FLAT = 1e-9  # a curvature below this is that of dependent columns


cdef dispatched set_pulls(Py_ssize_t n, const double* coefs, const double* scores, const double* bounds,
                          double floor, double* out) noexcept nogil:
    """Minus the smallest subgradient of the objective. `floor` is 0, or -inf if coefficients are positive."""
    cdef Py_ssize_t i
    cdef double high, low, penalty
    for i in range(n):
        high, low = bounds[i], floor - bounds[i]
        penalty = min(max(scores[i], low), high)
        penalty = high if coefs[i] > 0 else penalty
        out[i] = scores[i] - (low if coefs[i] < 0 else penalty)


cdef class Conjugate(Arena):
    def __init__(self, Design design, Loss loss, bint positive):
        self.design, self.loss, self.positive, self.held = design, loss, positive, HeldColumns(design)

    cdef int begin(self, const int* columns, int count) except -1 nogil:
        """Make these the members. The caller keeps `columns` as they are."""
        cdef Py_ssize_t k = count, n = self.design.n_rows
        self._columns, self.count = columns, count
        self.coefs = <double*>self.fit(self.coefs, sizeof(double) * (12 * k + 3 * n))
        self.scores, self.bounds, self.ridges = self.coefs + k, self.coefs + 2 * k, self.coefs + 3 * k
        self.limits, self.inverses, self._pulls = self.coefs + 4 * k, self.coefs + 5 * k, self.coefs + 6 * k
        self._aims, self._direction, self._step = self.coefs + 7 * k, self.coefs + 8 * k, self.coefs + 9 * k
        self._work, self._clipped = self.coefs + 10 * k, <int*>(self.coefs + 11 * k)
        self._along = self.coefs + 12 * k
        self._change, self._curved = self._along + n, self._along + 2 * n
        return self.held.hold(columns, count)

    cdef int solve(self, double max_iterations) except -1 nogil:
        """Returns whether the violations came within their limits. On dependent columns they may never."""
        cdef int i, _iteration
        memset(self._aims, 0, sizeof(double) * self.count)
        memset(self._direction, 0, sizeof(double) * self.count)
        self._size = INFINITY
        for _iteration in range(<int>min(max_iterations, 40 + self.count // 4)):
            if not self._aim():
                return True
            self.n_iterations += 1
            if not self._move():
                break
            self.held.dots(self._curved, self._work)
            for i in range(self.count):
                self.scores[i] -= self._work[i] + self.ridges[i] * self._step[i]
        return False

    cdef bint _aim(self) noexcept nogil:
        """Set the next direction, and return whether one is needed."""
        cdef int i, k = self.count
        cdef bint is_needed = False
        cdef double overlap, earlier = self._size
        cdef double* direction = self._direction
        cdef double* pulls = self._pulls
        set_pulls(k, self.coefs, self.scores, self.bounds, -INFINITY if self.positive else 0, pulls)
        overlap = dot(k, self._aims, pulls)
        for i in range(k):
            self._aims[i] = pulls[i] * self.inverses[i]
            is_needed |= not fabs(pulls[i]) <= self.limits[i]
        self._size = dot(k, self._aims, pulls)
        rescale(k, max((self._size - overlap) / earlier, 0), direction)
        axpy(k, 1, self._aims, direction)
        for i in range(k):
            if self.coefs[i] == 0 and (pulls[i] == 0 or (direction[i] > 0) != (pulls[i] > 0)):
                direction[i] = 0
        if not dot(k, direction, pulls) > self._size / 10:
            memcpy(direction, self._aims, sizeof(double) * k)
        return is_needed

    cdef double _curvature(self, const double* step, const double* change) noexcept nogil:
        """Along a step and its change of fit. Sets `_curved` to H times that change."""
        cdef int i, n = self.design.n_rows
        memcpy(self._curved, change, sizeof(double) * n)
        if self.loss is not None:
            self.loss.curve(self._curved)
        for i in range(self.count):
            self._work[i] = self.ridges[i] * step[i]
        return dot(n, change, self._curved) + dot(self.count, step, self._work)

    cdef int _move(self) except -1 nogil:
        """Go to the minimum along the direction, but stop coefficients at zero, and shorten the step until
        that keeps some of its gain. Returns whether there was a step."""
        cdef int i, n_clipped, k = self.count, n = self.design.n_rows
        cdef double length, first_zero, slope = dot(k, self._direction, self._pulls)
        cdef double* step = self._step
        cdef double* coefs = self.coefs
        self.held.combine(self._direction, self._along)
        length = slope / max(self._curvature(self._direction, self._along),
                             FLAT * dot(k, self._direction, self._direction))
        if not 0 < length < INFINITY:
            return False
        while True:
            n_clipped, first_zero = 0, length
            for i in range(k):
                step[i] = length * self._direction[i]
                if (coefs[i] + step[i]) * copysign(1, coefs[i]) < 0 != coefs[i] and (
                        self.positive or self.bounds[i] > 0):
                    self._clipped[n_clipped], self._work[n_clipped] = self._columns[i], -coefs[i] - step[i]
                    step[i], first_zero = -coefs[i], min(first_zero, -coefs[i] / self._direction[i])
                    n_clipped += 1
            if n_clipped == 0:  # on the first try, as later ones go beyond the first zero
                rescale(n, length, self._curved)
                break
            self.design.combine(self._clipped, n_clipped, self._work, self._change)
            axpy(n, length, self._along, self._change)
            if (dot(k, step, self._pulls) - self._curvature(step, self._change) / 2 > length * slope / 20
                    or length <= first_zero * (1 + 1e-9)):
                break
            length = max(length / 3, first_zero * (1 + 1e-12))
        axpy(k, 1, step, coefs)
        return True
