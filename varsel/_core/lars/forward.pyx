"""Forward selection by correlation with the residual, and FoBa: Zhang, "Adaptive Forward-Backward Greedy
Algorithm for Learning Sparse Representations"."""
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memmove, memset

from varsel._core.designs.design cimport Design, negligible_correlation
from varsel._core.designs.points cimport Points
from varsel._core.factors.cholesky cimport Cholesky
from varsel._core.paths.null_fit cimport NullFit
from varsel._core.support.memory cimport Arena


cdef class Forward(Arena):
    """`fits` has the least-squares fit after each step. A fit's level is the least value so far of the
    largest weighted correlation, which is what a stopping rule on that correlation sees.
    """
    cdef readonly Points fits
    cdef NullFit start
    cdef Design design
    cdef Cholesky factor
    cdef const double* weights
    cdef double* correlations
    cdef double* coefs
    cdef int next_column  # found for the next step, or -1
    cdef int* spanned  # by column: a member, or found to depend on the members

    # For deletions.
    cdef double deletion_ratio
    cdef double* gains  # by size: the fall in squared error of the step that last reached it
    cdef double* inverse_diagonal  # of the members' Gram matrix
    cdef double* work

    def __init__(self, NullFit start, double deletion_ratio):
        cdef int p = start.design.n_columns
        self.start, self.design, self.weights = start, start.design, start.weights
        self.factor = Cholesky(self.design)
        self.factor.copy_from(start.factor)
        self.correlations = <double*>memcpy(self.doubles(p), start.correlations, p * sizeof(double))
        self.coefs = <double*>memcpy(self.doubles(p), start.coefs, start.factor.size * sizeof(double))
        self.deletion_ratio = deletion_ratio
        self.fits = Points(self.design)
        self.spanned = self.ints(p)
        self.gains, self.inverse_diagonal, self.work = self.doubles(p + 1), self.doubles(p), self.doubles(p)

    def run(self, Py_ssize_t max_steps):
        """Go on to `max_steps` steps in all, and return whether no further one is possible."""
        cdef double size, level
        with nogil:
            while self.fits.count == 0 or (self.next_column >= 0 and self.fits.count <= max_steps):
                level = self.fits.levels[self.fits.count - 1] if self.fits.count else INFINITY
                if self.fits.count:
                    self._step(self.next_column)
                self.next_column, size = self._most_correlated(), 0
                if self.next_column >= 0:
                    size = fabs(self.correlations[self.next_column]) / self.weights[self.next_column]
                self.fits.append(min(level, size), self.factor.columns, self.coefs, self.factor.size)
        return self.next_column < 0

    cdef int _most_correlated(self) except -2 nogil:
        """The best column outside the members' span, left examined in the factor; or -1."""
        cdef int j, best
        cdef double size, largest, negligible = negligible_correlation(self.design)
        while self.factor.size < self.design.max_rank:
            best, largest = -1, 0
            for j in range(self.design.n_columns):
                size = fabs(self.correlations[j])
                if (size > largest * self.weights[j] + negligible and 0 < self.weights[j] < INFINITY
                        and not self.spanned[j]):
                    best, largest = j, size / self.weights[j]
            if best < 0:
                break
            self.design.gram(self.factor.columns, self.factor.size, &best, 1, self.factor.row, 1)
            self.factor.forward(self.factor.row)
            if not self.factor.is_dependent(best):
                return best
            self.spanned[best] = True
        return -1

    cdef int _step(self, int column) except -1 nogil:
        cdef int i, k = self.factor.size
        if self.deletion_ratio > 0:
            memcpy(self.work, self.factor.row, k * sizeof(double))
            self.factor.backward(self.work)
            for i in range(k):
                self.inverse_diagonal[i] += self.work[i] ** 2 / self.factor.pivot_squared
            self.inverse_diagonal[k] = 1 / self.factor.pivot_squared
            self.gains[k + 1] = self.correlations[column] ** 2 / self.factor.pivot_squared
        self.factor.append(column)
        self.spanned[column] = True
        self.factor.least_squares(self.coefs)
        while self.deletion_ratio > 0 and self._delete_cheapest():
            self.factor.least_squares(self.coefs)
        self.design.consider_gram()
        self.design.tick(<double>k * k)
        return self.design.correlations(self.factor.columns, self.factor.size, self.coefs, 1,
                                        self.correlations)

    cdef bint _delete_cheapest(self) noexcept nogil:
        """Each deletion gives back less than the step to that size gained, so no model comes twice."""
        cdef int i, position = -1, k = self.factor.size
        cdef double cost, least = self.deletion_ratio * self.gains[k]
        for i in range(k):
            if self.weights[self.factor.columns[i]] > 0:
                cost = self.coefs[i] ** 2 / self.inverse_diagonal[i]
                if cost < least * (1 - 1e-9):
                    position, least = i, cost
        if position < 0:
            return False
        memset(self.work, 0, k * sizeof(double))
        self.work[position] = 1
        self.factor.solve(self.work)
        for i in range(k):
            self.inverse_diagonal[i] -= self.work[i] ** 2 / self.work[position]
        memmove(self.inverse_diagonal + position, self.inverse_diagonal + position + 1,
                (k - 1 - position) * sizeof(double))
        self.factor.remove(position)
        memset(self.spanned, 0, self.design.n_columns * sizeof(int))
        for i in range(k - 1):
            self.spanned[self.factor.columns[i]] = True
        return True
