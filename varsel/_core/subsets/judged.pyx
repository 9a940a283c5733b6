"""Lets the search work with scores that least squares cannot give, such as those of a likelihood."""
from libc.math cimport INFINITY

import numpy as np

from varsel._core.subsets.deletion cimport Deletion
from varsel._core.subsets.moves cimport Move, Moves
from varsel._core.subsets.pool cimport Pool
from varsel._core.subsets.score cimport Score
from varsel._core.subsets.subset cimport Subset


cdef class Judged(Score):
    """`survey(variables)` gives the set's score, each slot's when it is vacant, slots x columns for its
    entrants, and the set's columns with their shrunk coefficients."""
    cdef readonly object survey

    def __init__(self, const double[::1] priors, int max_rank, survey):
        Score.__init__(self, priors, max_rank, 1, 1)
        self.survey = survey


cdef class JudgedMoves(Moves):
    cdef const Py_ssize_t[::1] columns
    cdef const double[::1] coefs

    cdef int list(self, double margin, bint swaps) except -1 nogil:
        with gil:
            self._ask(margin)
        return 0

    cdef int _ask(self, double margin) except -1:
        cdef const double[::1] vacant
        cdef const double[:, ::1] table
        cdef Py_ssize_t slot, j, count = 0
        self.current, vacant, table, self.columns, self.coefs = self.score.survey(self.subset.variables())
        self.best_swap = self.best_addition = self.best_deletion = Move(-1, -1, -INFINITY)
        self.variables = <int*>self.fit(self.variables, table.shape[0] * table.shape[1] * sizeof(int))
        self.values = <double*>self.fit(self.values, table.shape[0] * table.shape[1] * sizeof(double))
        for slot in range(table.shape[0]):
            for j in range(table.shape[1]):
                self.variables[count], self.values[count] = j, table[slot, j]
                count += table[slot, j] > self.current - margin
            self.starts[slot + 1], self.vacant[slot] = count, vacant[slot]
            self.note_slot(slot)
        return 0

    cdef double count_fit(self, double weight, double* coefs) except -1 nogil:
        cdef Py_ssize_t i
        for i in range(self.columns.shape[0]):
            coefs[self.columns[i]] += weight * self.coefs[i]
        return 0


def slot_gains(Pool pool, const Py_ssize_t[::1] variables):
    """For least squares on these variables, with a slot for each and a vacant one: what each slot's member
    adds to the others; and, as slots x columns, what any other variable would add instead, and its rank.

    They are shares of y's sum of squares. A variable that cannot enter has rank 0.
    """
    cdef Subset subset = Subset(pool)
    cdef Deletion deletion = Deletion(subset)
    cdef Py_ssize_t i, slot, size = variables.shape[0], p = pool.design.n_columns
    cdef int* listed = deletion.ints(p + 1)
    cdef double* errors = deletion.doubles(p + 1)
    cdef int rank, group
    cdef double rss
    arrays = np.zeros(size + 1), np.zeros((size + 1, p)), np.zeros((size + 1, p), np.intp)
    cdef double[::1] own = arrays[0]
    cdef double[:, ::1] gains = arrays[1]
    cdef Py_ssize_t[:, ::1] ranks = arrays[2]
    with nogil:
        for i in range(size):
            subset.add(variables[i])
        for slot in range(size + 1):
            deletion.without(variables[slot] if slot < size and subset.is_member[variables[slot]] else -1)
            own[slot] = deletion.rss - subset.rss
            for i in range(deletion.list_singles(INFINITY, listed, errors)):
                gains[slot, listed[i]], ranks[slot, listed[i]] = deletion.rss - errors[i], deletion.rank + 1
            for i in range(pool.n_groups):
                group = pool.groups[i]
                rss = INFINITY if subset.is_member[group] else deletion.with_group(group, &rank)
                if rss < INFINITY:
                    gains[slot, group], ranks[slot, group] = deletion.rss - rss, rank
    return arrays
