"""The sum over all ways to put a set's members in slabs, relative to the way that they have:

    sum of prior(slabs) * product over the members of Bayes factor(slab) / Bayes factor(own slab)

Members draw each other into a slab, so the sum has several peaks. It is estimated from paths that place one
member after another, as in Kong, Liu and Wong, "Sequential Imputations and Bayesian Missing Data Problems".
"""
from libc.math cimport exp, log

from varsel._core.posterior.entrant cimport Entrant
from varsel._core.posterior.slabs cimport MOST_SLABS, Slabs
from varsel._core.support.random cimport pick


cdef class Urn:
    def __init__(self, Slabs slabs):
        self.slabs = slabs

    cdef void empty(self) noexcept nogil:
        cdef int path, m
        self.size, self.random = 0, 0
        for path in range(N_PATHS):
            self.logs[path] = 0
            for m in range(self.slabs.n_slabs):
                self.counts[path][m] = self.slabs.concentrations[m]

    cdef int add(self, Entrant member, int slab) except -1 nogil:
        """One that has been weighed against the others, and is in that slab."""
        cdef int path, m, count = self.slabs.n_slabs
        cdef double ratios[MOST_SLABS]
        cdef double sums[MOST_SLABS]
        cdef double total, own = member.log_bayes_factor(slab)
        for m in range(count):  # many coefficients make each costly, and the far ones unlikely
            ratios[m] = exp(min(member.log_bayes_factor(m) - own, 50)) if (
                member.width == 1 or slab - 1 <= m <= slab + 1) else 0
        for path in range(N_PATHS):
            total = 0
            for m in range(count):
                total += ratios[m] * self.counts[path][m]
                sums[m] = total
            self.counts[path][pick(sums, count, &self.random)] += 1
            self.logs[path] += log(total / (self.size + self.slabs.concentration))
        self.size += 1
        return 0

    cdef double log_sum(self) noexcept nogil:
        cdef int path
        cdef double top = self.logs[0], total = 0
        for path in range(N_PATHS):
            top = max(top, self.logs[path])
        for path in range(N_PATHS):
            total += exp(self.logs[path] - top)
        return top + log(total / N_PATHS)
