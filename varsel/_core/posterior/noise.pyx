"""What turns a mean loss into a log-likelihood: -n * loss / variance + normaliser.

The slabs are in units of the variance, so it also divides the penalty, which is half of b^2 / slab, summed.
"""
from libc.math cimport INFINITY, exp, log, sqrt
from libc.stdint cimport uint64_t

import math

from varsel._core.losses.loss cimport Loss
from varsel._core.losses.student cimport DEGREES, LOCATION, VARIANCE, StudentLoss
from varsel._core.support.blas cimport dot
from varsel._core.support.random cimport exponential, normal, uniform

cdef double STRIDE = 2.4  # of a random walk, in standard deviations


cdef class Noise:
    """The variance is 1 or, if there is a `least`, Pearson's dispersion at the coefficients at hand.

    The intercept and the forced columns have flat priors, and use up `n_fixed` of the rows.
    `draw` and `fit` take the value of the loss at its last fit, and return it for the new parameters.
    """

    def __init__(self, Loss loss, double n_rows, double n_fixed, least):
        self.loss, self.n_rows, self.variance, self.least = loss, n_rows, 1, least or 0
        self.n_free = n_rows - n_fixed

    cdef double draw(self, double value, double penalty, int rank, uint64_t* state) noexcept nogil:
        """`rank` is the number of coefficients."""
        if self.least:
            self.variance = max(self.loss.pearson(), self.least)
        return value

    cdef double fit(self, double value, double penalty) noexcept nogil:
        """Take a step towards the most probable parameters. The penalty makes up for what a mode overfits."""
        if self.least and not self.is_held:
            self.variance = max((self.loss.pearson() + 2 * penalty) * self.n_rows / self.n_free, self.least)
        return value

    cdef double normaliser(self) noexcept nogil:
        return 0

    cdef double degrees(self) noexcept nogil:
        return INFINITY


cdef class StudentNoise(Noise):
    """The location and the log of the variance have flat priors, and the `choices` of degrees are alike."""
    cdef StudentLoss student
    cdef const double[::1] choices
    cdef double[::1] constants  # by choice: the log density at 0, for a variance of 1
    cdef int choice

    def __init__(self, StudentLoss loss, double n_rows, double n_fixed, choices):
        cdef Py_ssize_t i
        Noise.__init__(self, loss, n_rows, n_fixed, 1e-14 * loss.size ** 2)
        self.student, self.choices, self.constants = loss, choices, choices.copy()
        for i, d in enumerate(choices):
            self.constants[i] = -math.log(2 * math.pi) / 2 if d == INFINITY else (
                math.lgamma((d + 1) / 2) - math.lgamma(d / 2) - math.log(math.pi * d * (d + 1) / (d + 3)) / 2)
        self._set(0, loss.size ** 2, len(choices) // 2)

    cdef void _set(self, double location, double variance, int choice) noexcept nogil:
        self.variance, self.choice = variance, choice
        self.loss.nuisance[LOCATION], self.loss.nuisance[VARIANCE] = location, variance
        self.loss.nuisance[DEGREES] = self.choices[choice]

    cdef double _try(self, double location, double variance, int choice, double value, double penalty,
                     int rank, double allowed) noexcept nogil:
        """Keep these parameters if they lower the log posterior by less than `allowed`."""
        cdef double rounding, tried, height = self._height(value + penalty, rank)
        cdef double old_location = self.loss.nuisance[LOCATION], old_variance = self.variance
        cdef int old_choice = self.choice
        if not (0 <= choice < self.choices.shape[0] and variance >= self.least):
            return value
        self._set(location, variance, choice)
        tried = self.loss.value(&rounding)
        if self._height(tried + penalty, rank) > height - allowed:
            return tried
        self._set(old_location, old_variance, old_choice)
        return value

    cdef double _height(self, double energy, int rank) noexcept nogil:
        return self.normaliser() - self.n_rows * energy / self.variance - rank * log(self.variance) / 2

    cdef double draw(self, double value, double penalty, int rank, uint64_t* state) noexcept nogil:
        rank += 1  # the location is drawn, and not summed out
        cdef double* location = self.loss.nuisance + LOCATION
        cdef double shift = STRIDE * sqrt(self.variance / self.n_rows) * normal(state)
        cdef double factor = exp(STRIDE * sqrt(2 / (self.n_rows + rank)) * normal(state))
        cdef int choice = self.choice + (1 + (uniform(state) < 0.3)) * (1 if uniform(state) < 0.5 else -1)
        value = self._try(location[0] + shift, self.variance, self.choice, value, penalty, rank,
                          exponential(state))
        value = self._try(location[0], self.variance * factor, self.choice, value, penalty, rank,
                          exponential(state))
        value = self._try(location[0], self.variance, choice, value, penalty, rank, exponential(state))
        self.student.set_residuals()
        return value

    cdef double fit(self, double value, double penalty) noexcept nogil:
        value = self._reweigh(penalty)
        cdef int choice = self.choice
        value = self._try(self.loss.nuisance[LOCATION], self.variance, choice - 1, value, penalty, 0, 0)
        if self.choice == choice:
            value = self._try(self.loss.nuisance[LOCATION], self.variance, choice + 1, value, penalty, 0, 0)
        return value if self.choice == choice else self._reweigh(penalty)

    cdef double _reweigh(self, double penalty) noexcept nogil:
        """Three steps of the EM algorithm, for the location and the variance."""
        cdef int i, _step, n = self.loss.design.n_rows
        cdef const double* roots = self.loss.design.root_weights
        cdef double rounding, location, squares, slope = 1 + 3 / self.choices[self.choice]
        for _step in range(3):
            self.student.set_residuals()
            location, squares = self.loss.nuisance[LOCATION], 0
            for i in range(n):
                squares += roots[i] * self.loss.residuals[i] * (self.student.errors[i] - location)
            location += dot(n, roots, self.loss.residuals) / slope
            self._set(location, max((squares + 2 * penalty) * self.n_rows / self.n_free, self.least),
                      self.choice)
        self.student.set_residuals()
        return self.loss.value(&rounding)

    cdef double normaliser(self) noexcept nogil:
        return self.n_rows * self.constants[self.choice] - self.n_free * log(self.variance) / 2

    cdef double degrees(self) noexcept nogil:
        return self.choices[self.choice]
