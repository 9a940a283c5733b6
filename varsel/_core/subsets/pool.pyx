"""The variables that a subset may hold. Each is a column, or a group that enters and leaves as a whole."""
from libc.math cimport INFINITY, log

import numpy as np

from varsel._core.designs.gram_rows cimport GramRows
from varsel._core.factors.cholesky cimport SKIP, Cholesky
from varsel._core.paths.null_fit cimport NullFit
from varsel._core.support.memory cimport Arena, copy_indices_out


cdef class Pool(Arena):
    """`start` says which columns are forced or kept out; its other weights divide the prior odds.

    `groups` has a number for each column.
    """

    def __init__(self, NullFit start, const Py_ssize_t[::1] groups):
        cdef int i, j, first = 0, stop, p = start.design.n_columns
        cdef double per_norm = 1 / start.design.y_norm if start.design.y_norm > 0 else 0
        cdef const int[::1] order = np.argsort(groups, kind="stable").astype(np.intc)
        cdef Cholesky factor = Cholesky(start.design, 1)
        cdef int* members = self.ints(p)
        self.design, self.n_forced, self.unexplained = start.design, start.factor.size, per_norm > 0
        self.forced, self.variables, self.groups = self.ints(self.n_forced), self.ints(p), self.ints(p)
        self.xty, self.log_odds, self.least_pivots = self.doubles(p), self.doubles(p), self.doubles(p)
        self.widths, self.firsts, self.columns = self.ints(p), self.ints(p), self.ints(p)
        self.hidden = self.ints(p)
        self.block_starts = <Py_ssize_t*>self.fit(NULL, p * sizeof(Py_ssize_t))
        for j in range(p):
            self.xty[j], self.least_pivots[j] = self.design.xty[j] * per_norm, INFINITY
        for i in range(self.n_forced):
            self.forced[i] = start.factor.columns[i]
            self.unexplained -= start.coefs[i] * per_norm * self.xty[self.forced[i]]
        factor.copy_from(start.factor)
        while first < p:
            stop, i = first, 0
            while stop < p and groups[order[stop]] == groups[order[first]]:
                members[i] = order[stop]
                i += 0 < start.weights[members[i]] < INFINITY
                stop += 1
            if i > 1:
                factor.size = self.n_forced
                factor.extend(members, i, SKIP)
                i = factor.size - self.n_forced
                for j in range(i):
                    members[j] = factor.columns[self.n_forced + j]
            if i:
                admit(self, members, i, -log(start.weights[members[0]]))
            first = stop
        self.rows = GramRows(self.design)

    def hide(self, int leader, int count):
        """Before any subset is made: let a group of several columns count as so many more."""
        self.hidden[leader] = count

    def leaders(self):
        """The first column of each variable."""
        return copy_indices_out(self.variables, self.n_variables)


cdef int admit(Pool pool, const int* members, int width, double log_odds) except -1:
    cdef int i, leader = members[0]
    pool.variables[pool.n_variables], pool.widths[leader], pool.firsts[leader] = leader, width, pool.rank
    pool.log_odds[leader], pool.most_odds = log_odds, max(pool.most_odds, log_odds)
    pool.has_odds |= log_odds != 0
    for i in range(width):
        pool.columns[pool.rank + i] = members[i]
    pool.n_variables += 1
    pool.rank += width
    pool.widest = max(pool.widest, width)
    if width == 1:
        pool.least_pivots[leader] = LEAST_PIVOT
        return 0
    pool.groups[pool.n_groups], pool.block_starts[leader] = leader, pool.n_block_entries
    pool.n_groups += 1
    pool.n_block_entries += <Py_ssize_t>width * width
    pool.blocks = <double*>pool.fit(pool.blocks, pool.n_block_entries * sizeof(double))
    return pool.design.gram(members, width, members, width, pool.blocks + pool.block_starts[leader], width)
