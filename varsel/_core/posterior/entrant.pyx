"""What a variable would add to the members, under the quadratic model.

With its rows l = L^-1 G[members, own], it has the information R = G[own, own] - l'l and the scores
s = c[own] - l'w. In a slab of variance v, its Bayes factor is

    exp(s' (R + I / v)^-1 s / (2 unit)) / sqrt(det(I + v R))
"""
from libc.math cimport INFINITY, log, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from varsel._core.posterior.members cimport Members, size_of, width_of
from varsel._core.posterior.quadratic cimport Quadratic
from varsel._core.support.blas cimport dot, factor_definite, gemv, trsv
from varsel._core.support.memory cimport Arena
from varsel._core.support.random cimport pick

cdef double ROUNDING = 1e-13  # of R, which could otherwise outweigh the widest slabs


cdef class Entrant(Arena):
    def __init__(self, Quadratic quadratic):
        self.quadratic, self.slabs = quadratic, quadratic.slabs

    cdef int _reserve(self) except -1 nogil:
        cdef Py_ssize_t width = self.width, length = 1 if self.is_wide else self.rank + width
        self.places = <int*>self.fit(self.places, (self.rank + width) * sizeof(int))
        self.rows = <double*>self.fit(self.rows, width * (2 * length + self.n_wide + 2) * sizeof(double))
        self.lower = self.rows + width * length
        self.couplings = self.lower + width * length
        self.scores = self.couplings + width * self.n_wide
        self.targets = self.scores + width
        return 0

    cdef int meet(self, int variable, Members members, int absent, double unit) except -1 nogil:
        """Weigh it against the members but for the slot `absent`, which must have been lifted, or be -1.

        A wide factor is weighed only roughly, with the members held at the model's centre.
        """
        cdef Py_ssize_t i, length, k = self.slabs.n_outputs
        cdef const int* columns = &self.slabs.columns[self.slabs.starts[variable]]
        cdef double information = 0, squares = 0
        self.variable, self.unit, self.is_wide = variable, unit, self.slabs.is_wide[variable]
        self.width, self.rank = width_of(self.slabs, variable), members.n_coefs - members.n_wide
        self.size = size_of(members) - (absent >= 0)
        memcpy(self.counts, members.counts, sizeof(self.counts))
        if absent >= 0:
            self.counts[members.slab_of[absent]] -= 1
            if not self.slabs.is_wide[members.variables[absent]]:
                self.rank -= width_of(self.slabs, members.variables[absent])
        self.rank, self.n_wide = self.rank * (not self.is_wide), members.n_wide * (not self.is_wide)
        self._reserve()
        memcpy(self.places, members.places + members.n_wide, self.rank * sizeof(int))
        length = self.rank + self.width
        for i in range(self.width):
            self.places[self.rank + i] = columns[i // k] * k + i % k
        self.quadratic.load_linear(self.places + self.rank, self.width, self.scores)
        for i in range(self.width):
            if self.is_wide:
                self.scores[i] = self.quadratic.wide_scores[self.quadratic.index[self.places[i]]]
                self.rows[i] = self.quadratic.diagonal[self.quadratic.index[self.places[i]]]
            else:
                self._measure(i, members)
            information += self.rows[i if self.is_wide else i * length + self.rank + i]
            squares += self.scores[i] * self.scores[i] / unit
        if variable < self.slabs.n_free:
            self.log_odds = self.slabs.weigh(variable, self.counts, self.size, squares, information,
                                             self.sums)
        length *= not self.is_wide
        return self.quadratic.spend(1000 + self.width * (20 + 2.0 * length * (length + self.n_wide)))

    cdef int _measure(self, int i, Members members) except -1 nogil:
        """Set the rows and the score of one coefficient."""
        cdef Py_ssize_t j, rank = self.rank, length = rank + self.width, n_wide = self.n_wide
        cdef int place = self.places[rank + i]
        cdef double* row = self.rows + i * length
        cdef double* own = self.couplings + i * n_wide
        cdef const double* products
        self.scores[i] = self.quadratic.linear(place)
        self.quadratic.products(place, self.places, rank + i + 1, row)
        if n_wide:
            products = self.quadratic.couplings(place)
            for j in range(n_wide):
                own[j] = products[self.quadratic.index[members.places[j]]] / members.roots[j]
            gemv(b"T", n_wide, rank, -1, members.couplings, n_wide, own, 1, row)
            gemv(b"T", n_wide, i + 1, -1, self.couplings, n_wide, own, 1, row + rank)
            self.scores[i] -= dot(n_wide, own, members.targets)
        trsv(b"N", rank, members.lower, members.ld, row)
        for j in range(i + 1):
            row[rank + j] -= dot(rank, row, self.rows + j * length)
        row[rank + i] = max(row[rank + i], 0)
        self.scores[i] -= dot(rank, row, members.targets + members.n_wide)
        return 0

    cdef int draw_slab(self, uint64_t* state) noexcept nogil:
        return pick(self.sums, self.slabs.n_slabs, state)

    cdef double chance_of(self, int slab) noexcept nogil:
        """That `draw_slab` gives it."""
        cdef double weight = self.sums[slab] - (self.sums[slab - 1] if slab else 0)
        return max(weight / self.sums[self.slabs.n_slabs - 1], 1e-300)

    cdef int likeliest_slab(self) except -1 nogil:
        """Take it, and put the exact log odds in it in `log_odds`."""
        cdef int slab, guess = 0, best = -1
        cdef double odds, top = -INFINITY
        if self.variable >= self.slabs.n_free:
            self.take_slab(self.slabs.n_slabs)
            return 0
        for slab in range(self.slabs.n_slabs):
            guess = slab if self.chance_of(slab) > self.chance_of(guess) else guess
        for slab in range(guess - (self.width > 1), guess + 1 + (self.width > 1)):
            odds = self.take_slab(slab) if 0 <= slab < self.slabs.n_slabs else -INFINITY
            if odds > top:
                best, top = slab, odds
        self.take_slab(max(best, 0))
        self.log_odds = self.log_odds if self.width == 1 else top
        return 0

    cdef double take_slab(self, int slab) except? -1 nogil:
        """Returns its log posterior odds in that slab."""
        if slab == self.slabs.n_slabs:  # that of the forced variables
            return self.log_bayes_factor(slab)
        return self.log_bayes_factor(slab) + self.slabs.log_prior(self.variable, slab, self.counts, self.size)

    cdef double log_bayes_factor(self, int slab) except? -1 nogil:
        """It takes that slab too."""
        cdef Py_ssize_t i, j, width = self.width, length = self.rank + width
        cdef double variance = self.slabs.variances[slab], total = 0
        self.slab = slab
        if self.is_wide or width == 1:
            for i in range(width):
                self.lower[i] = sqrt(1 / variance + self.rows[self.rank + i])
                self.targets[i] = self.scores[i] / self.lower[i]
        else:
            for i in range(width):
                for j in range(i + 1):
                    self.lower[i + j * width] = self.rows[i * length + self.rank + j]
                self.lower[i + i * width] += 1 / variance + ROUNDING * dot(
                    self.rank + 1, self.rows + i * length, self.rows + i * length)
            if not factor_definite(width, self.lower, width):
                return -INFINITY
            memcpy(self.targets, self.scores, width * sizeof(double))
            trsv(b"N", width, self.lower, width, self.targets)
            self.quadratic.spend(width ** 3 / 3.0)
        for i in range(width):
            total += self.targets[i] ** 2 / self.unit - log(
                variance * self.lower[i if self.is_wide else i + i * width] ** 2)
        return total / 2

    cdef double weigh_slab(self, int slab) except? -1 nogil:
        """Take it. Returns the log of its odds in that slab over the chance of drawing that slab."""
        if self.width > 1:
            return self.take_slab(slab) - log(self.chance_of(slab))
        self.slab, self.lower[0] = slab, sqrt(1 / self.slabs.variances[slab] + self.rows[self.rank])
        self.targets[0] = self.scores[0] / self.lower[0]
        return self.log_odds

    cdef double prior_over_chance(self, int slab) noexcept nogil:
        """The log of its prior odds in that slab, over the chance of drawing it."""
        return self.slabs.log_prior(self.variable, slab, self.counts, self.size) - log(self.chance_of(slab))

    cdef int join(self, Members members) except -1 nogil:
        """In the slab last taken, once the absent one has left. Returns the first of its coefficients.

        The caller sets their errors.
        """
        cdef Py_ssize_t i, j, width = self.width, length = self.rank + width
        cdef int first = members.open_slot(self.variable, self.slab)
        memcpy(members.places + first, self.places + self.rank, width * sizeof(int))
        memcpy(members.targets + first, self.targets, width * sizeof(double))
        if self.is_wide:
            memcpy(members.roots + first, self.lower, width * sizeof(double))
            for i in range(width):
                members.targets[first + i] = self.quadratic.linear(self.places[i]) / self.lower[i]
            return first
        memcpy(members.couplings + self.rank * <Py_ssize_t>self.n_wide, self.couplings,
               width * self.n_wide * sizeof(double))
        for i in range(width):
            for j in range(self.rank):
                members.lower[self.rank + i + j * members.ld] = self.rows[i * length + j]
            for j in range(i + 1):
                members.lower[self.rank + i + (self.rank + j) * members.ld] = self.lower[i + j * width]
        return first
