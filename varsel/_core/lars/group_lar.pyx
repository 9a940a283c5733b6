"""Least angle regression on groups: Yuan and Lin, "Model Selection and Estimation in Regression with Grouped
Variables".

A group's correlation is the norm of the residual's projection on it, over the root of its rank. The fit moves
towards least squares on the groups that have entered, which keeps their correlations equal, until another's
is as large.
"""
from libc.math cimport INFINITY, sqrt
from libc.string cimport memcpy

from varsel._core.designs.design cimport Design, negligible_correlation
from varsel._core.designs.points cimport Points
from varsel._core.factors.cholesky cimport SKIP, Cholesky
from varsel._core.paths.null_fit cimport NullFit
from varsel._core.support.blas cimport dot, rescale, trsv
from varsel._core.support.memory cimport Arena, copy_indices_out

cdef double TIE = 1e-12


def group_path(NullFit start, const Py_ssize_t[::1] members, const Py_ssize_t[::1] starts):
    """The groups in order of entry, and the knots. Group g has the columns members[starts[g]:starts[g + 1]].

    A group's weight is the mean over its penalised columns.
    """
    cdef GroupLar path = GroupLar(start, starts.shape[0] - 1)
    with nogil:
        path.orthonormalise(members, starts)
        path.run()
    return copy_indices_out(path.order, path.n_entered), path.knots


cdef class GroupLar(Arena):
    cdef NullFit start
    cdef Design design
    cdef Cholesky factor, scratch
    cdef Points knots
    cdef int n_groups, n_entered
    cdef int* order
    cdef int* waiting  # by group

    # Each group's independent columns, and the factor that turns their correlations into its projection.
    cdef int* columns
    cdef int* starts
    cdef double* lowers

    # Projections in the order of `columns`: now, and at least squares on the groups that have entered.
    cdef double* now
    cdef double* end
    cdef double* end_coefs

    def __init__(self, NullFit start, int n_groups):
        cdef int p = start.design.n_columns
        self.start, self.design, self.factor = start, start.design, Cholesky(start.design)
        self.factor.copy_from(start.factor)
        self.scratch, self.knots, self.n_groups = Cholesky(self.design), Points(self.design), n_groups
        self.order, self.waiting = self.ints(n_groups), self.ints(n_groups)
        self.columns, self.starts = self.ints(p), self.ints(n_groups + 1)
        self.now, self.end, self.end_coefs = self.doubles(p), self.doubles(p), self.doubles(p)

    cdef int orthonormalise(self, const Py_ssize_t[::1] members,
                            const Py_ssize_t[::1] starts) except -1 nogil:
        cdef Py_ssize_t g, i, count, rank, stored = 0
        cdef const double* weights = self.start.weights
        cdef int* columns
        cdef double weight
        for g in range(self.n_groups):
            columns, count, weight = self.columns + self.starts[g], 0, 0
            for i in range(starts[g], starts[g + 1]):
                if 0 < weights[members[i]] < INFINITY:
                    columns[count] = members[i]
                    weight += weights[members[i]]
                    count += 1
            self.scratch.size = 0
            self.scratch.extend(columns, count, SKIP)
            rank = self.scratch.size
            memcpy(columns, self.scratch.columns, rank * sizeof(int))
            self.starts[g + 1], self.waiting[g] = self.starts[g] + rank, rank > 0
            self.lowers = <double*>self.fit(self.lowers, (stored + rank * rank) * sizeof(double))
            for i in range(rank):
                memcpy(self.lowers + stored + i * rank + i, self.scratch.lower + i * self.scratch.ld + i,
                       (rank - i) * sizeof(double))
                rescale(rank - i, sqrt(rank) * weight / count, self.lowers + stored + i * rank + i)
            stored += rank * rank
        return 0

    cdef int run(self) except -1 nogil:
        cdef int i, group, k
        cdef double alpha = 0, share
        cdef double* coefs = self.doubles(self.design.n_columns)
        cdef double* correlations = self.doubles(self.design.n_columns)
        memcpy(coefs, self.start.coefs, self.factor.size * sizeof(double))
        self._project(self.start.correlations, self.now)
        for group in range(self.n_groups):
            alpha = max(alpha, sqrt(self._product(group, self.now, self.now)))
        while True:
            k = self.factor.size
            self.factor.least_squares(self.end_coefs)
            self.design.consider_gram()
            self.design.correlations(self.factor.columns, k, self.end_coefs, 1, correlations)
            self._project(correlations, self.end)
            group = self._next_group(alpha, &share) if k < self.design.max_rank else -1
            share = share if group >= 0 else 0
            for i in range(k):
                coefs[i] = self.end_coefs[i] + share * (coefs[i] - self.end_coefs[i])
            for i in range(self.starts[self.n_groups]):
                self.now[i] = self.end[i] + share * (self.now[i] - self.end[i])
            alpha *= share
            self.knots.append(alpha, self.factor.columns, coefs, k)
            if group < 0:
                return 0
            self.factor.extend(self.columns + self.starts[group],
                               self.starts[group + 1] - self.starts[group], SKIP)
            for i in range(k, self.factor.size):
                coefs[i] = 0
            self.waiting[group], self.order[self.n_entered] = False, group
            self.n_entered += self.factor.size > k
            self.design.tick(<double>k * k + 16.0 * self.design.n_columns)

    cdef void _project(self, const double* correlations, double* out) noexcept nogil:
        cdef Py_ssize_t g, i, rank
        cdef const double* lower = self.lowers
        for g in range(self.n_groups):
            rank = self.starts[g + 1] - self.starts[g]
            for i in range(self.starts[g], self.starts[g + 1]):
                out[i] = correlations[self.columns[i]] / (lower[0] if rank == 1 else 1)
            if rank > 1 and self.waiting[g]:
                trsv(b"N", rank, lower, rank, out + self.starts[g])
            lower += rank * rank

    cdef inline double _product(self, int group, const double* a, const double* b) noexcept nogil:
        cdef int first = self.starts[group]
        return dot(self.starts[group + 1] - first, a + first, b + first)

    cdef int _next_group(self, double alpha, double* share) noexcept nogil:
        """The first group to reach the bound, and the share s of alpha that is then left."""
        cdef int g, first = -1
        cdef double size, cross, lead, root, found, least = 100 * negligible_correlation(self.design)
        share[0] = 0
        for g in range(self.n_groups):
            size = sqrt(self._product(g, self.end, self.end)) if self.waiting[g] else 0
            if size > least:
                # |s now + (1 - s) end| = s alpha is a quadratic in (1 - s) / s.
                cross = self._product(g, self.now, self.end) / alpha / size
                lead = max(1 - (sqrt(self._product(g, self.now, self.now)) / alpha) ** 2, 0)
                root = sqrt(cross * cross + lead)
                found = 1 / (1 + alpha / size * (lead / (root + cross) if cross > 0 else root - cross))
                if found > share[0] * (1 + TIE):
                    first, share[0] = g, found
        return first
