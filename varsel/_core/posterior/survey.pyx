"""A rough look at every variable from one state: its odds of joining, or of taking a member's place.

The scores X'r are exact. The Hessian is taken as X'X times the mean curvature, so one regression of all
columns on the members serves every family and output.
"""
from libc.math cimport log

from varsel._core.posterior.members cimport size_of
from varsel._core.posterior.slabs cimport MOST_SLABS
from varsel._core.posterior.state cimport State, unit_of
from varsel._core.subsets.pool cimport Pool
from varsel._core.subsets.subset cimport Subset
from varsel._core.support.blas cimport gemv
from varsel._core.support.memory cimport Arena

cdef double LEAST_RESEMBLANCE = 0.1  # the squared partial correlation of a rival
cdef double OUT_OF_REACH = 9  # the log odds by which a rival may trail the member


cdef class Survey(Arena):
    """`pool` has each column as a variable by itself."""

    def __init__(self, State state, Pool pool):
        cdef Py_ssize_t p = pool.design.n_columns, k = state.slabs.n_outputs, count = state.slabs.n_variables
        self.state, self.slabs, self.subset = state, state.slabs, Subset(pool, True)
        self.log_odds, self.rival_odds = self.doubles(count), self.doubles(count)
        self.rivals = self.ints(count)
        self._scores, self._coefs = self.doubles(p * k), self.doubles(p * k)
        self._columns, self._is_member = self.ints(p), self.ints(count)

    cdef int look(self) except -1 nogil:
        """Set `log_odds`. The state must have been evaluated, and its members may then change their order."""
        cdef Py_ssize_t i, output, position, k = self.slabs.n_outputs, p = self.subset.pool.design.n_columns
        cdef int variable, first = self.state.members.n_wide
        cdef int count = (self.state.members.n_coefs - first) // k
        cdef const int* places = self.state.members.places
        cdef double* scores
        cdef double* coefs
        for i in range(count):
            self._columns[i] = places[first + i * k] // k
        self.subset.move_to(self._columns, count)
        count, self._curvature = self.subset.factor.size, self.state.quadratic.curvature / max(k - 1, 1)
        for output in range(k):
            scores, coefs = self._scores + output * p, self._coefs + output * p
            self.state.loss.design.correlate(
                self.state.loss.residuals + output * self.state.loss.design.n_rows, 1, scores)
            for i in range(count):
                coefs[i] = scores[self.subset.factor.columns[i]]
            gemv(b"N", p, count, -1, self.subset.slopes, self.subset.ld, coefs, 1, scores)
            self.subset.factor.solve(coefs)
        for i in range(first, self.state.members.n_coefs):
            position = self.subset.positions[places[i] // k]
            if position >= 0:
                self._coefs[position + i % k * p] += (
                    self._curvature * self.state.coefs[i] * self.slabs.spreads[places[i] // k])
        for variable in range(self.slabs.n_free):
            self._is_member[variable] = False
        for i in range(self.state.members.n_slots):
            self._is_member[self.state.members.variables[i]] = True
        for variable in range(self.slabs.n_free):
            self.log_odds[variable] = (
                self.state.weigh_member(variable) if self._is_member[variable]
                else self._weigh(variable, -1, size_of(self.state.members)))
        return self.state.quadratic.spend((k + 2) * self.state.loss.design.entries(
            &self.slabs.columns[0], self.slabs.columns.shape[0]) + p * (400 + 20.0 * count))

    cdef double _weigh(self, int variable, int position, int size) noexcept nogil:
        """Its log odds, without the column at that position of the subset; or with all, for -1."""
        cdef Py_ssize_t i, j, output, k = self.slabs.n_outputs, p = self.subset.pool.design.n_columns
        cdef double slope = 0, pivot = 0, score, squares = 0, information = 0, spread
        cdef double sums[MOST_SLABS]
        for i in range(self.slabs.starts[variable], self.slabs.starts[variable + 1]):
            j = self.slabs.columns[i]
            spread = self.slabs.spreads[j] ** 2
            if position >= 0:
                slope = self.subset.slopes[j + position * self.subset.ld]
                pivot = 1 / self.subset.inverse_diagonal[position]
            information += spread * max(self.subset.remainders[j] + slope * slope * pivot, 0)
            for output in range(k):
                score = self._scores[j + output * p] + (
                    slope * pivot * self._coefs[position + output * p] if slope else 0)
                squares += spread * score * score
        return self.slabs.weigh(variable, self.state.members.counts, size, squares / unit_of(self.state),
                                information * self.state.quadratic.curvature, sums)

    cdef int find_rivals(self, int member) except -1 nogil:
        """After `look`: the variables that resemble a member, with their log odds in its place less its own.

        For a member of several columns, the resemblance stands for the odds. Returns how many there are.
        """
        cdef Py_ssize_t i, j, own, position = -1, first = self.slabs.starts[member]
        cdef Py_ssize_t stop = self.slabs.starts[member + 1]
        cdef int variable, count = 0, size = size_of(self.state.members) - 1
        cdef double shared, left, odds, own_odds = 0
        if self.slabs.is_wide[member]:
            return 0
        if stop - first == 1:
            position = self.subset.positions[self.slabs.columns[first]]
            own_odds = self._weigh(member, position, size)
        for variable in range(self.slabs.n_free):
            if self._is_member[variable] or self.slabs.is_wide[variable]:
                continue
            shared = left = 0
            for i in range(self.slabs.starts[variable], self.slabs.starts[variable + 1]):
                j = self.slabs.columns[i]
                left += max(self.subset.remainders[j], 0)
                for own in range(first, stop):
                    position = self.subset.positions[self.slabs.columns[own]]
                    if position >= 0:
                        shared += (self.subset.slopes[j + position * self.subset.ld] ** 2
                                   / self.subset.inverse_diagonal[position])
            if shared > LEAST_RESEMBLANCE * (shared + left) + 1e-12:
                odds = self._weigh(variable, position, size) - own_odds if stop - first == 1 else 4 * log(
                    shared / (shared + left))
                self.rivals[count], self.rival_odds[count] = variable, odds
                count += odds > -OUT_OF_REACH
        self.state.quadratic.spend(20.0 * self.slabs.columns.shape[0] * (stop - first) + 400 * count)
        return count
