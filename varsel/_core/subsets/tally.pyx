"""Weighted sums over sets."""
import numpy as np

from varsel._core.subsets.deletion cimport Deletion
from varsel._core.subsets.draws cimport Draws
from varsel._core.subsets.pool cimport Pool
from varsel._core.subsets.subset cimport Subset
from varsel._core.support.memory cimport Arena, copy_indices_out, copy_out

cdef double LEAST_DRAWN = 2e-5  # of the weight so far; lighter sets give theirs to a neighbour


cdef class Kin(Arena):
    """For each member of a subset, its anchor, the other variables that resemble it given the other members.

    Resemblance is a squared partial correlation of at least `least`.
    """

    def __init__(self, Subset subset, double least):
        cdef Deletion deletion = Deletion(subset)
        cdef int i, j, variable
        cdef Py_ssize_t count = 0
        self.n_anchors, self.anchors = subset.size, self.ints(subset.size)
        self.starts = <Py_ssize_t*>self.doubles(subset.size + 1)
        with nogil:
            for i in range(subset.size):
                self.anchors[i] = subset.members[i]
                deletion.without(subset.members[i])
                self.variables = <int*>self.fit(self.variables,
                                                (count + subset.pool.n_variables) * sizeof(int))
                for j in range(subset.pool.n_variables):
                    variable = self.variables[count] = subset.pool.variables[j]
                    count += not subset.is_member[variable] and deletion.resemblance(variable) >= least
                self.starts[i + 1] = count
                subset.pool.design.tick(4.0 * subset.pool.rank)

    def pairs(self):
        """The anchor and the other variable of each."""
        counts = [self.starts[i + 1] - self.starts[i] for i in range(self.n_anchors)]
        return (np.repeat(copy_indices_out(self.anchors, self.n_anchors), np.array(counts, dtype=np.intp)),
                copy_indices_out(self.variables, self.starts[self.n_anchors]))

    cdef bint has_any(self, int anchor) noexcept nogil:
        return self.starts[anchor] < self.starts[anchor + 1]


cdef class Tally(Arena):
    def __init__(self, Pool pool, Kin kin, int n_outputs):
        cdef Py_ssize_t p = pool.design.n_columns
        self.pool, self.kin, self.n_outputs, self.draws = pool, kin, n_outputs, Draws()
        self.inclusion, self.coefs = self.doubles(p), self.doubles(p * n_outputs)
        self.instead = self.doubles(kin.starts[kin.n_anchors])

    def means(self):
        """Of `inclusion`, `coefs`, `instead`, `whole` and `squares`."""
        cdef Py_ssize_t p = self.pool.design.n_columns
        return (copy_out(self.inclusion, p) / self.total,
                copy_out(self.coefs, p * self.n_outputs) / self.total,
                copy_out(self.instead, self.kin.starts[self.kin.n_anchors]) / self.total,
                self.whole / self.total, self.squares / self.total)

    cdef int count_set(self, const int* members, const int* is_member, int size, double squares,
                       double weight) except -1 nogil:
        cdef int i, shared = 0
        for i in range(self.kin.n_anchors):
            shared += is_member[self.kin.anchors[i]]
        self.total += weight
        self.squares += weight * squares
        if shared == size == self.kin.n_anchors:
            self.whole += weight
        self.undrawn += weight
        if max(weight, self.undrawn / 8) > LEAST_DRAWN * self.total:
            self.draws.add(members, size, self.undrawn)
            self.undrawn = 0
        return 0

    cdef void count_instead(self, int anchor, const double* chances, double weight) noexcept nogil:
        """`chances` is by column."""
        cdef Py_ssize_t i
        for i in range(self.kin.starts[anchor], self.kin.starts[anchor + 1]):
            self.instead[i] += weight * chances[self.kin.variables[i]]
