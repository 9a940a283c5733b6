"""The tails of a sum S of independent terms with mean 0, from its cumulant function K(t) = log E exp(tS).

With t the root of K'(t) = s, w = sqrt(2 (ts - K(t))) and v = t sqrt(K''(t)), P(S >= s) is about
Phi(-w - log(v / w) / w), which is Barndorff-Nielsen's form, and at most exp(-w^2 / 2), which is Chernoff's.
"""
from libc.math cimport INFINITY, exp, fabs, log, log1p, sqrt

import numpy as np

cdef int MAX_STEPS = 100
cdef double BEYOND_DOUBLES = 800  # minus the log of a chance
cdef int BINS = 48

ctypedef struct Cumulants:
    double value, slope, curvature


cdef class Sum:
    cdef Cumulants at(self, double t) noexcept nogil:
        return Cumulants(t * t / 2, t, 1)

    def tail(self, double s):
        """w and v for the tail beyond s, on the side of its sign. w is infinite if S cannot get there."""
        cdef Cumulants k
        cdef double sign = 1 if s > 0 else -1, low = 0, high = INFINITY, t = 0, rate = 0, step, gap
        cdef int _step
        with nogil:
            step = min(fabs(s) / self.at(0).curvature, 1)
            for _step in range(MAX_STEPS):
                t = step
                k = self.at(sign * t)
                gap, rate = fabs(s) - sign * k.slope, t * fabs(s) - k.value
                if rate > BEYOND_DOUBLES or fabs(gap) < 1e-9 * fabs(s):
                    break
                low, high = (t, high) if gap > 0 else (low, t)
                # Newton's method on log K', which is near to linear where one large term takes over.
                step = t + log(s / k.slope) * sign * k.slope / k.curvature
                if not low < step < min(high, 4 * t):
                    step = min((low + high) / 2, 4 * t)
        return INFINITY if rate > BEYOND_DOUBLES else sqrt(2 * max(rate, 0)), t * sqrt(max(k.curvature, 0))


cdef class ResampledSum(Sum):
    """Of factors times independent draws from some errors: K(t) = sum_i log mean_j exp(t a_i e_j).

    Each is given as `condensed` returns it. The errors have mean 0.
    """
    cdef const double[::1] factors, counts, errors, chances

    def __init__(self, factors, errors):
        self.factors, self.counts = factors
        self.errors, self.chances = errors[0], errors[1] / errors[1].sum()

    cdef Cumulants at(self, double t) noexcept nogil:
        cdef Cumulants k = Cumulants(0, 0, 0)
        cdef Py_ssize_t i, j, last = self.errors.shape[0] - 1
        cdef double a, anchor, gap, term, total, mean, square
        for i in range(self.factors.shape[0]):
            a, total, mean, square = self.factors[i], 0, 0, 0
            anchor = self.errors[last if t * a > 0 else 0]  # so that no power overflows
            for j in range(last + 1):
                gap = self.errors[j] - anchor
                term = self.chances[j] * exp(t * a * gap)
                total, mean, square = total + term, mean + term * gap, square + term * gap * gap
            mean /= total
            k.value += self.counts[i] * (t * a * anchor + log(total))
            k.slope += self.counts[i] * a * (anchor + mean)
            k.curvature += self.counts[i] * a * a * (square / total - mean * mean)
        return k


cdef class OutcomeSum(Sum):
    """Of g_i (y_i - m_i), for counts y_i with the means m_i and the variances m_i + c m_i^2.

    A row adds -log(1 - cm (exp(tg) - 1)) / c - tgm to K(t), as often as its weight says. The excess c is -1
    for yes/no outcomes, 0 for Poisson's counts, and above 0 for negative binomial ones.
    """
    cdef const double[::1] factors, means, weights
    cdef double excess

    def __init__(self, factors, means, weights, double excess):
        self.factors, self.means, self.weights, self.excess = factors, means, weights, excess

    cdef Cumulants at(self, double t) noexcept nogil:
        cdef Cumulants k = Cumulants(0, 0, 0)
        cdef Py_ssize_t i
        cdef double g, mean, tilted, value, variance
        for i in range(self.factors.shape[0]):
            g, mean = self.factors[i], self.means[i]
            if self.excess >= 0:
                variance = tilted = mean * exp(min(t * g, 300))
                value = tilted - mean
                if self.excess * value >= 1:
                    return Cumulants(INFINITY, t * INFINITY, INFINITY)
                if self.excess:
                    tilted /= 1 - self.excess * value
                    value = -log1p(-self.excess * value) / self.excess
                    variance = tilted * (1 + self.excess * tilted)
            else:
                if t * g > 0:  # the other outcome gives the same term, and no overflow
                    g, mean = -g, 1 - mean
                tilted = mean * exp(t * g)
                value = max(1 - mean + tilted, 1e-300)
                tilted, value = tilted / value, log(value)
                variance = tilted * (1 - tilted)
            k.value += self.weights[i] * (value - t * g * mean)
            k.slope += self.weights[i] * g * (tilted - mean)
            k.curvature += self.weights[i] * g * g * variance
        return k


cdef class CategoricalSum(Sum):
    """Of g_i u_i, where u_i has a value and a chance by class: K(t) = sum_i w_i log E exp(t g_i u_i)."""
    cdef const double[::1] factors, weights
    cdef const double[:, ::1] values, chances

    def __init__(self, factors, values, chances, weights):
        """A row's values ascend, and have the mean 0."""
        self.factors, self.values, self.chances, self.weights = factors, values, chances, weights

    cdef Cumulants at(self, double t) noexcept nogil:
        cdef Cumulants k = Cumulants(0, 0, 0)
        cdef Py_ssize_t i, j
        cdef double g, value, anchor, term, total, mean, square
        for i in range(self.factors.shape[0]):
            g, total, mean, square = self.factors[i], 1e-300, 0, 0
            anchor = max(t * g * self.values[i, 0], t * g * self.values[i, self.values.shape[1] - 1])
            for j in range(self.values.shape[1]):
                value = g * self.values[i, j]
                term = self.chances[i, j] * exp(t * value - anchor)
                total, mean, square = total + term, mean + term * value, square + term * value * value
            k.value += self.weights[i] * (anchor + log(total))
            k.slope += self.weights[i] * mean / total
            k.curvature += self.weights[i] * (square / total - (mean / total) ** 2)
        return k


def condensed(const double[:] values, const double[:] counts):
    """Fewer values, ascending, and their counts: two for each bin, with its mean and variance."""
    cdef double[:, ::1] sums = np.zeros((3, BINS))
    cdef double low = INFINITY, high = -INFINITY, width, place
    cdef Py_ssize_t i, slot
    with nogil:
        for i in range(values.shape[0]):
            low, high = min(low, values[i]), max(high, values[i])
        width = max(high - low, 1e-300) / (BINS - 1)
        for i in range(values.shape[0]):
            place = (values[i] - low) / width
            slot = <Py_ssize_t>(place + 0.5)
            sums[0, slot] += counts[i]
            sums[1, slot] += counts[i] * place
            sums[2, slot] += counts[i] * place * place
    totals, firsts, seconds = np.compress(sums.base[0] > 0, sums.base, axis=1)
    means = firsts / totals
    spreads = np.sqrt(np.maximum(seconds / totals - means**2, 0))
    points = low + width * np.concatenate([means - spreads, means + spreads])
    order = np.argsort(points)
    return points[order], np.tile(totals / 2, 2)[order]
