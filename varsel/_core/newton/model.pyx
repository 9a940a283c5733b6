"""Minimises a quadratic model of the loss, plus the L1 penalty, over the members.

The model's inverse Hessian B is that of a stale factor, corrected by the BFGS formula: Nocedal and Wright,
"Numerical Optimization". The step is B (scores - z), for the subgradient z of the penalty at its end. Most
members keep their sign, which fixes their z. That of the doubtful ones solves a small dual problem in a box.

Vectors are whitened by the factor, so that B is a multiple of the identity plus two vectors for each pair.
"""
from libc.math cimport INFINITY, copysign, exp, fabs, log
from libc.string cimport memcpy

from varsel._core.factors.single_cholesky cimport SingleCholesky
from varsel._core.newton.box cimport Box
from varsel._core.support.blas cimport axpy, dot, gemm, gemv, rescale
from varsel._core.support.memory cimport Arena

cdef enum:
    MAX_PAIRS = 24


cdef class QuadraticModel(Arena):
    def __init__(self, SingleCholesky factor, bint positive):
        self.factor, self.positive, self.box, self.gain = factor, positive, Box(), 1

    cdef int reserve(self, int size) except -1 nogil:
        """This loses all values."""
        if size <= self._room:
            return 0
        self._room = size = 2 * size + 32
        self.coefs = <double*>self.fit(self.coefs, sizeof(double) * size * (10 + 2 * MAX_PAIRS))
        self.scores, self.bounds = self.coefs + size, self.coefs + 2 * size
        self.limits, self.step = self.coefs + 3 * size, self.coefs + 4 * size
        self._subgradient, self._residual = self.coefs + 5 * size, self.coefs + 6 * size
        self._earlier_residual, self._step = self.coefs + 7 * size, self.coefs + 8 * size
        self._doubtful = <int*>(self.coefs + 9 * size)
        self._in_box, self._corrections = self._doubtful + size, self.coefs + 10 * size
        return 0

    cdef int begin(self, double* change, double* fall, double onward) except -1 nogil:
        """Forget the corrections. `change` was the last stride of the coefficients and `fall` that of the
        scores, and the next will be `onward` times as long. Either may be NULL, and both are spoilt."""
        cdef int i, count = 0
        cdef double coef
        self._n_pairs = self._has_stepped = self.box.size = 0
        for i in range(self.factor.size):
            coef, self._in_box[i] = self.coefs[i], False
            if coef != 0:
                self._subgradient[i] = copysign(self.bounds[i], coef)
            else:
                self._subgradient[i] = max(min(self.scores[i], self.bounds[i]), -self.bounds[i])
            if (self.bounds[i] > 0 or self.positive) and (
                    coef == 0 or (change and (coef + 2 * onward * change[i]) / coef < 0)):
                self._doubtful[count] = i
                count += 1
        if change and fall:
            self.factor.times(change)
            self.factor.forward(fall)
            self._correct(change, fall)
        return self._doubt(count)

    cdef int propose(self) except -1 nogil:
        """Returns whether there is a step."""
        cdef int i, count = 1, k = self.factor.size
        for i in range(k):
            self._residual[i] = self.scores[i] - self._subgradient[i]
        self.factor.forward(self._residual)
        if self._has_stepped:
            axpy(k, -1, self._residual, self._earlier_residual)
            if self._correct(self._step, self._earlier_residual):
                self._log_rates += log(dot(k, self._step, self._step)
                                       / dot(k, self._step, self._earlier_residual))
                self._n_rates += 1
        while count:
            if not self._solve_box():
                return False
            self._apply(self._residual, 1, self._step)
            self.factor.backward(self._step, self.step)
            count = 0
            for i in range(k):
                if (not self._in_box[i] and (self.bounds[i] > 0 or self.positive)
                        and self.step[i] / self.coefs[i] < -1):
                    self._doubtful[self.box.size + count] = i
                    count += 1
            self._doubt(count)
        for i in range(self.box.size):
            k = self._doubtful[i]
            if self.box.sides[i] * (self.coefs[k] + self.step[k]) <= 0:
                self.step[k] = -self.coefs[k]
        return True

    cdef void note_step(self, double length) noexcept nogil:
        """This share of the step was taken. The next scores then correct the model."""
        rescale(self.factor.size, length, self._step)
        memcpy(self._earlier_residual, self._residual, self.factor.size * sizeof(double))
        self._has_stepped = True

    cdef void learn_gain(self) noexcept nogil:
        """Variances and ridges drift together, so the factor errs alike in the steps to come."""
        if self._n_rates:
            self.gain = min(max(exp(self._log_rates / self._n_rates), 0.2), 5)
        self._log_rates = self._n_rates = 0

    cdef int _correct(self, const double* step, const double* fall) except -1 nogil:
        """Make B take this fall of the scores to this step, and return whether that could be done."""
        cdef Py_ssize_t i, k = self.factor.size, d = self.box.size
        cdef double curvature = dot(k, step, fall)
        cdef double* first = self._corrections + 2 * self._n_pairs * k
        cdef double* second = first + k
        if self._n_pairs == MAX_PAIRS or not 1e-6 * dot(k, step, step) < curvature < INFINITY:
            return False
        self._work = <double*>self.fit(self._work, sizeof(double) * 2 * max(d, 2 * MAX_PAIRS))
        memcpy(first, step, k * sizeof(double))
        self._apply(fall, 1, second)
        axpy(k, -(1 + dot(k, fall, second) / curvature) / 2, step, second)
        rescale(k, -1 / curvature, second)
        self._n_pairs += 1
        if d:
            gemv(b"T", k, d, 1, self._axes, k, first, 0, self._work)
            gemv(b"T", k, d, 1, self._axes, k, second, 0, self._work + d)
        for i in range(d):
            axpy(d, self._work[i], self._work + d, self.box.matrix + i * self.box.ld)
            axpy(d, self._work[d + i], self._work, self.box.matrix + i * self.box.ld)
        return True

    cdef void _apply(self, const double* vectors, int count, double* out) noexcept nogil:
        """out = B vectors. `_work` needs room for 2 MAX_PAIRS values for each."""
        cdef Py_ssize_t i, k = self.factor.size, m = 2 * self._n_pairs
        cdef double* shares = self._work
        for i in range(k * count):
            out[i] = self.gain * vectors[i]
        if m == 0:
            return
        if count == 1:
            gemv(b"T", k, m, 1, self._corrections, k, vectors, 0, shares)
        else:
            gemm(b"T", b"N", m, count, k, 1, self._corrections, k, vectors, k, 0, shares, m)
        for i in range(0, m * count, 2):
            shares[i], shares[i + 1] = shares[i + 1], shares[i]
        if count == 1:
            gemv(b"N", k, m, 1, self._corrections, k, shares, 1, out)
        else:
            gemm(b"N", b"N", k, count, m, 1, self._corrections, k, shares, m, 1, out, k)

    cdef int _doubt(self, int count) except -1 nogil:
        """Bring the next `count` of `_doubtful` into the box."""
        cdef Py_ssize_t i, j, ld, first = self.box.size, d = first + count, k = self.factor.size
        cdef double* images
        cdef double score
        if count == 0:
            return 0
        self._axes = <double*>self.fit(self._axes, sizeof(double) * k * d)
        self.factor.forward_axes(self._doubtful + first, count, self._axes + first * k)
        if self.box.reserve(d):
            first = 0
        self.box.size, ld = d, self.box.ld
        self._work = <double*>self.fit(self._work, sizeof(double) * (d - first) * (k + 2 * MAX_PAIRS))
        images = self._work + (d - first) * 2 * MAX_PAIRS
        self._apply(self._axes + first * k, d - first, images)
        for j in range(0, d - first, 128):
            gemm(b"T", b"N", d, min(d - first - j, 128), k, 1, self._axes, k, images + j * k, k, 0,
                 self.box.matrix + (first + j) * ld, ld)
            self.factor.design.tick(<double>k * d * min(d - first - j, 128) / 8)
        for j in range(first, d):
            for i in range(first):
                self.box.matrix[j + i * ld] = self.box.matrix[i + j * ld]
        for j in range(d - count, d):
            i = self._doubtful[j]
            self._in_box[i] = True
            self.box.sides[j] = 0
            score = self.scores[i] if self.positive else fabs(self.scores[i])
            if self.coefs[i] != 0 or score > self.bounds[i]:
                self.box.sides[j] = 1 if (self.coefs[i] or self.scores[i]) > 0 else -1
        return 0

    cdef int _solve_box(self) except -1 nogil:
        """Settle the subgradient of the doubtful members, and take its change from the residual."""
        cdef int i, j, k = self.factor.size, d = self.box.size
        if d == 0:
            return True
        self._apply(self._residual, 1, self._step)
        gemv(b"T", k, d, 1, self._axes, k, self._step, 0, self.box.slopes)
        for j in range(d):
            i = self._doubtful[j]
            self.box.point[j] = self._subgradient[i]
            self.box.slopes[j] = self.box.slopes[j] + self.coefs[i]
            # A column that only ties with its bound stays out.
            self.box.highs[j] = self.bounds[i] + (self.limits[i] / 4 if self.coefs[i] == 0 else 0)
            self.box.lows[j] = -INFINITY if self.positive else -self.box.highs[j]
        if not self.box.solve():
            return False
        for j in range(d):
            i = self._doubtful[j]
            self.step[j], self._subgradient[i] = self.box.point[j] - self._subgradient[i], self.box.point[j]
        gemv(b"N", k, d, -1, self._axes, k, self.step, 1, self._residual)
        self.factor.design.tick(<double>d * (k + d * d / 8.0))
        return True
