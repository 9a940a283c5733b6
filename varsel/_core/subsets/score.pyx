"""The log of a set's weight: higher is better, and the empty set's fit counts 0."""
from libc.math cimport INFINITY, log

from varsel._core.support.dispatch cimport dispatched
from varsel._core.support.memory cimport Arena
from varsel._core.support.vectors cimport logarithms

cdef enum:
    CHUNK = 256


cdef class Score(Arena):
    """This base is the Gaussian log-likelihood, less half of log(n) for each dimension: minus half the BIC.

    A set has `size` variables that span `rank` dimensions. `priors` has a term for each size, `total` is the
    squared error of the empty set, and `df` is n.
    """

    def __init__(self, const double[::1] priors, int max_rank, double df, double total):
        self._priors, self.max_size, self.max_rank = priors, priors.shape[0] - 1, max_rank
        self.df, self.per_total = df, 1 / total if total > 0 else 0
        # Below this, differences of squared errors are rounding, which the sample size would magnify.
        self.floor = max(1e-12, 1e-15 * df) * self.per_total if total > 0 else 1

    def own_moves(self, subset):
        """For a score that least squares cannot give: the `Moves` that list it."""
        return None

    cdef double of(self, int size, int rank, double rss) noexcept nogil:
        if size > self.max_size or rank > self.max_rank:
            return -INFINITY
        if rank == 0:
            return self._priors[size]
        return self._priors[size] + self._fit(rank, min(max(rss * self.per_total, self.floor), 1))

    cdef void of_many(self, int size, int rank, int count, double* values) noexcept nogil:
        """Replace squared errors by scores, for sets within the limits."""
        cdef int first
        for first in range(0, count, 256):
            to_shares(min(count - first, CHUNK), self.per_total, self.floor, values + first)
            self._fit_many(rank, min(count - first, CHUNK), values + first)
            scale_and_shift(min(count - first, CHUNK), 1, self._priors[size], values + first)

    cdef double shrinkage(self, int rank, double rss) noexcept nogil:
        """What a set's least-squares coefficients are multiplied by."""
        return 1

    cdef double _fit(self, int rank, double share) noexcept nogil:
        return -(self.df * log(share) + rank * log(self.df)) / 2

    cdef void _fit_many(self, int rank, int count, double* shares) noexcept nogil:
        logarithms(count, shares)
        scale_and_shift(count, -self.df / 2, -rank * log(self.df) / 2, shares)


cdef class Posterior(Score):
    """The Bayes factor of Zellner's g-prior, with the g that suits each set best, but at least 1.

    `df` is what the intercept and the forced columns leave of n.
    """

    cdef double shrinkage(self, int rank, double rss) noexcept nogil:
        cdef double g = best_g(self.df, max(rank, 1), min(max(rss * self.per_total, self.floor), 1))
        return g / (1 + g)

    cdef double _fit(self, int rank, double share) noexcept nogil:
        cdef double g = best_g(self.df, rank, share)
        return ((self.df - rank) * log(1 + g) - self.df * log(1 + g * share)) / 2

    cdef void _fit_many(self, int rank, int count, double* shares) noexcept nogil:
        cdef double spreads[CHUNK]
        cdef int i
        bayes_terms(count, self.df, rank, shares, spreads)
        logarithms(count, spreads)
        logarithms(count, shares)
        for i in range(count):
            shares[i] = ((self.df - rank) * spreads[i] - self.df * shares[i]) / 2


cdef inline double best_g(double df, int rank, double share) noexcept nogil:
    cdef double g = (1 - share) / share * ((df - rank) / rank) - 1
    return g if g > 1 else 1


cdef dispatched bayes_terms(int n, double df, int rank, double* shares, double* spreads) noexcept nogil:
    cdef int i
    for i in range(n):  # apart, as the branch would keep the next loop scalar
        spreads[i] = best_g(df, rank, shares[i])
    for i in range(n):
        shares[i], spreads[i] = 1 + spreads[i] * shares[i], 1 + spreads[i]


cdef dispatched to_shares(int n, double scale, double floor, double* values) noexcept nogil:
    cdef int i
    cdef double value
    for i in range(n):
        value = values[i] * scale
        value = value if value > floor else floor
        values[i] = value if value < 1 else 1


cdef dispatched scale_and_shift(int n, double scale, double shift, double* values) noexcept nogil:
    cdef int i
    for i in range(n):
        values[i] = scale * values[i] + shift
