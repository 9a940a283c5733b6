"""The prior. A variable's coefficients are all 0, or are independent draws from one of several normal slabs:

    coefficient of column j = spread_j * b,    b ~ N(0, variance of the slab * unit)

`unit` is the noise's variance over the number of rows. The kernels work with b. The slabs' shares have a
Dirichlet prior and are summed out: a newcomer takes a slab in proportion to its concentration plus its
members.
"""
from libc.math cimport log, sqrt

from varsel._core.support.vectors cimport exponentials, logarithms


cdef class Slabs:
    """`size_odds` has, for each size of a set, the log of the prior odds of one given newcomer.

    A variable that `is_wide` is a factor whose Hessian is taken as diagonal in proposals.
    """

    def __init__(self, starts, columns, is_wide, ranks, log_odds, spreads, size_odds, variances,
                 concentrations, int n_outputs):
        self.starts, self.columns, self.is_wide, self.ranks = starts, columns, is_wide, ranks
        self.log_odds, self.spreads, self.size_odds = log_odds, spreads, size_odds
        self.variances, self.concentrations = variances, concentrations
        self.concentration, self.n_outputs = concentrations.sum(), n_outputs
        self.n_variables, self.n_free, self.n_slabs = len(ranks), len(log_odds), len(concentrations)
        if self.n_slabs > MOST_SLABS:
            raise ValueError(f"{self.n_slabs} slabs are too many")

    cdef double log_prior(self, int variable, int slab, const int* counts, int size) noexcept nogil:
        """The odds that it joins, in this slab, `size` others of which each slab has `counts`."""
        return self.size_odds[size] + self.log_odds[variable] + log(
            (counts[slab] + self.concentrations[slab]) / (size + self.concentration))

    cdef double log_urn(self, const int* counts) noexcept nogil:
        """The prior of the members' slabs, but for a term that depends on their number alone."""
        cdef int m, i
        cdef double total = 0
        for m in range(self.n_slabs):
            for i in range(counts[m]):
                total += log(i + self.concentrations[m])
        return total

    cdef double weigh(self, int variable, const int* counts, int size, double squares, double information,
                      double* sums) noexcept nogil:
        """Its log posterior odds, given the others. `sums` gets the running sums of its slabs' weights.

        `squares` is the sum of its squared scores over the unit, and `information` the trace of its
        information. That is exact for one coefficient. Several are taken as equally well known, and their
        weights are flattened to allow for the error.
        """
        cdef int m, count = self.n_slabs
        cdef double rank = self.ranks[variable], top = -1e300, total = 0
        cdef double widened[MOST_SLABS]
        for m in range(count):
            widened[m] = 1 + self.variances[m] * information / rank
            sums[m] = squares * self.variances[m] / widened[m] / 2
        logarithms(count, widened)
        for m in range(count):
            sums[m] -= rank * widened[m] / 2
            top = max(top, sums[m])
        for m in range(count if rank > 1 else 0):
            sums[m] = top + (sums[m] - top) / sqrt(rank)
        exponentials(count, sums, -top, sums)
        for m in range(count):
            total += sums[m] * (counts[m] + self.concentrations[m])
            sums[m] = total
        return self.size_odds[size] + self.log_odds[variable] + top + log(total / (size + self.concentration))
