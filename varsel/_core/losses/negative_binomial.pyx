"""The negative binomial loss, for counts y with the mean m = exp(e) and the variance m + c m^2.

The excess c is 1 / size. It is the nuisance parameter, and 0 gives Poisson's loss. With u = (1 + cy) / (1 +
cm) and the remainder S of Stirling's series for log Gamma,

    loss = y log(y / m) - (y + 1 / c) log u + log(1 + cy) / 2 - S(y + 1 / c) + S(1 / c),
    residual r = (y - m) / (1 + cm),    IRLS weight = m u / (1 + cm).

The first two terms are half the deviance, and have the derivative -r^2 (z - log u) / z^2 in c, for z = u - 1.
In these forms nothing cancels, as c nears 0 or as counts grow.
"""
from libc.math cimport fabs, log, log1p, sqrt

import numpy as np

from varsel._core.designs.design cimport Design
from varsel._core.losses.likelihood cimport LEAST_IRLS_WEIGHT, SETTLED, Likelihood
from varsel._core.support.dispatch cimport dispatched
from varsel._core.support.memory cimport copy_out
from varsel._core.support.vectors cimport exponentials, logarithms

cdef double LARGEST_MEAN = 1e100
cdef double ASYMPTOTIC = 10  # from here on, Stirling's series has 12 digits

# The derivatives of the log-likelihood in the intercept b and in c.
ctypedef struct Slopes:
    double b, c, bb, bc, cc


cdef inline double stirling(double t) noexcept nogil:
    """S(t) = log Gamma(t) - (t - 1/2) log t + t - log(2 pi) / 2."""
    cdef double square, total = 0
    while t < ASYMPTOTIC:
        total, t = total + (t + 0.5) * log1p(1 / t) - 1, t + 1
    square = 1 / (t * t)
    return total + (1 / 12.0 - square * (1 / 360.0 - square * (1 / 1260.0 - square * (
        1 / 1680.0 - square / 1188)))) / t


cdef inline double digamma_series(double square) noexcept nogil:
    """t^2 (log t - digamma(t) - 1 / 2t), for square = 1 / t^2."""
    return 1 / 12.0 - square * (1 / 120.0 - square * (1 / 252.0 - square * (1 / 240.0 - square / 132)))


cdef inline double digamma_gap(double t) noexcept nogil:
    """log t - digamma(t)."""
    cdef double total = 0, start = t
    while t < ASYMPTOTIC:
        total, t = total + 1 / t, t + 1
    return total - (log(t / start) if t > start else 0) + (0.5 + digamma_series(1 / (t * t)) / t) / t


cdef dispatched count_rows(Py_ssize_t n, const double* means, double excess, const double* y,
                           double* residuals,
                           double* irls_weights, double* ratios) noexcept nogil:
    """The residuals lack their root weights."""
    cdef Py_ssize_t i
    cdef double share
    for i in range(n):
        share = 1 / (1 + excess * means[i])
        residuals[i], ratios[i] = (y[i] - means[i]) * share, (1 + excess * y[i]) * share
        irls_weights[i] = means[i] * share * ratios[i] + LEAST_IRLS_WEIGHT


cdef class NegativeBinomialLoss(Likelihood):
    cdef double excess
    cdef bint _has_started
    cdef const double[::1] _counts, _shares  # the distinct values of y, and their weights
    cdef double* _ratios  # u
    cdef double* _logs  # of u

    def __init__(self, Design design, const double[::1] y, const double[::1] offset, bint fit_intercept):
        Likelihood.__init__(self, design, y, offset, fit_intercept)
        self._counts, places = np.unique(y, return_inverse=True)
        self._shares = np.bincount(places, copy_out(self.root_weights, design.n_rows) ** 2)
        self._ratios, self._logs = self.doubles(design.n_rows), self.doubles(design.n_rows)
        self.excess, self.nuisance, self.n_nuisance = 1, &self.excess, 1

    cdef void _fit(self) noexcept nogil:
        """Newton's method on the intercept and c together."""
        cdef int i, _step, n = self.design.n_rows
        cdef double shift, change, last = 0, reach = 8, unit = 1 / self._observed
        cdef Slopes slopes
        if self.has_intercept and not self._has_started:
            exponentials(n, self._linear, 0, self._powers)
            self.intercept, self._has_started = log(self._observed / self._weighted_mean(self._powers)), True
        self.excess = self.excess or unit  # 0 may be a lesser maximum
        for _step in range(400):
            slopes = self._slopes()
            shift = slopes.b / slopes.bb if self.has_intercept else 0
            change = self._step_of_excess(slopes, unit, reach) if fabs(shift) < 0.5 else 0
            if change * last < 0:
                reach = sqrt(reach)
            if self.has_intercept:
                shift = max(min(shift + slopes.bc * change / slopes.bb, 1), -1)
            self.intercept, self.excess, last = self.intercept + shift, self.excess + change, change or last
            if not (fabs(shift) > SETTLED or fabs(change) > SETTLED * (self.excess + unit)):
                break
        self._set_rows()
        self.size = 0
        for i in range(n):
            self.size += (
                self.root_weights[i] * (self.y[i] * self._ratios[i] / (1 + self.excess * self.y[i]))) ** 2
            self.residuals[i] *= self.root_weights[i]
        self.size = sqrt(self.size)
        self._average_irls_weights()

    cdef double _step_of_excess(self, Slopes slopes, double unit, double reach) noexcept nogil:
        """The slope in c times (c + unit)^2 is near to linear. `reach` bounds the factor on c + unit."""
        cdef double span = self.excess + unit, along = slopes.bc / slopes.bb if self.has_intercept else 0
        cdef double slope = slopes.c + along * slopes.b
        cdef double fall = slopes.cc - along * slopes.bc - 2 * slope / span
        cdef double change = slope / fall if fall > 0 else reach * span if slope > 0 else -span
        return max(min(change, (reach - 1) * span), (1 / reach - 1) * span, -self.excess)

    cdef void _set_rows(self) noexcept nogil:
        cdef int i, n = self.design.n_rows
        exponentials(n, self._linear, self.intercept, self._powers)
        for i in range(n):
            self._powers[i] = min(self._powers[i], LARGEST_MEAN)
        count_rows(n, self._powers, self.excess, self.y, self.residuals, self.irls_weights, self._ratios)

    cdef void _take_logs(self) noexcept nogil:
        cdef int i
        for i in range(self.design.n_rows):
            self._logs[i] = self._ratios[i]
        logarithms(self.design.n_rows, self._logs)

    cdef Slopes _slopes(self) noexcept nogil:
        """bb and cc have their signs turned."""
        cdef int i
        cdef double c = self.excess, nudge = 1e-5 * (c + 1 / self._observed), weight, r, z, half, third, share
        cdef Slopes slopes = Slopes(0, self._saturated_slope(c), 0, 0, 0)
        slopes.cc = (slopes.c - self._saturated_slope(c + nudge)) / nudge
        self._set_rows()
        self._take_logs()
        for i in range(self.design.n_rows):
            weight, r, z = self.root_weights[i] * self.root_weights[i], self.residuals[i], self._ratios[i] - 1
            # half = (z - log u) / z^2 = (1 - z third) / 2.
            if fabs(z) < 0.01:
                third = 2 / 3.0 - z * (0.5 - z * (0.4 - z * (1 / 3.0 - z * (2 / 7.0 - z / 4))))
                half = (1 - z * third) / 2
            else:
                share = 1 / z
                half = (z - self._logs[i]) * share * share
                third = (1 - 2 * half) * share
            share = 1 / (1 + c * self.y[i])
            slopes.b += weight * r
            slopes.c += weight * r * r * half
            slopes.bb += weight * self.irls_weights[i]
            slopes.bc -= weight * r * self._powers[i] * self._ratios[i] * share
            slopes.cc += weight * r * r * (self.y[i] * share - r * third)
        return slopes

    cdef double _saturated_slope(self, double c) noexcept nogil:
        """Of the log-likelihood at m = y."""
        cdef Py_ssize_t i
        cdef bint is_small = c * ASYMPTOTIC <= 1
        cdef double share, total = 0, start = digamma_series(c * c) if is_small else digamma_gap(1 / c)
        for i in range(self._counts.shape[0]):
            if is_small:
                share = 1 / (1 + c * self._counts[i])
                total -= self._shares[i] * (
                    self._counts[i] * share / 2 + start - share * share * digamma_series((c * share) ** 2))
            else:
                total -= self._shares[i] * (start - digamma_gap(self._counts[i] + 1 / c)) / (c * c)
        return total

    cdef double value(self, double* rounding) noexcept nogil:
        """But for the mean of y log y."""
        cdef Py_ssize_t i
        cdef double weight, z, y, c = self.excess, total = stirling(1 / c) if c else 0, size = 1
        for i in range(self._counts.shape[0] if c else 0):
            total += self._shares[i] * (log1p(c * self._counts[i]) / 2 - stirling(self._counts[i] + 1 / c))
        self._take_logs()
        for i in range(self.design.n_rows):
            weight, y, z = self.root_weights[i] * self.root_weights[i], self.y[i], self._ratios[i] - 1
            total -= weight * y * (self._linear[i] + self.intercept)
            total -= self.root_weights[i] * self.residuals[i] * (1 + c * y) * (self._logs[i] / z if z else 1)
            size += weight * y * (1 + fabs(self._linear[i]) + fabs(self.intercept))
        rounding[0] = 1e-15 * sqrt(self.design.n_rows) * (size + fabs(total))
        return total

    cdef double skew(self, int row) noexcept nogil:
        cdef double odds = self.excess * self._powers[row]
        return self.irls_weights[row] * (1 - odds) / (1 + odds)

    cdef double depth(self, int row) noexcept nogil:
        return log(self._observed) - (self._linear[row] + self.intercept)
