"""Finds the mode of a set's coefficients, scores the set there, and climbs to better sets.

The score is the log posterior of the set, but for a constant, by Laplace's method:

    log prior - (loss + penalty) / unit + normaliser - log det(I + slab * G) / 2

It is taken in the likeliest slabs, and then summed over the others as if the members were uncorrelated.
"""
from libc.math cimport INFINITY, fabs

import numpy as np

from varsel._core.posterior.members cimport Members, size_of
from varsel._core.posterior.state cimport unit_of
from varsel._core.posterior.survey cimport Survey
from varsel._core.posterior.urn cimport Urn
from varsel._core.support.blas cimport dot, rescale
from varsel._core.support.memory cimport Arena, copy_indices_out

cdef double SETTLED = 1e-2, ROUGHLY = 1  # the gain in log posterior of a last step
cdef double CHEAP_HESSIAN = 1e6  # in products
cdef double TIE = 1e-3  # of log odds
cdef int ADDED_AT_ONCE = 4


cdef class Climber(Arena):
    def __init__(self, Survey survey):
        cdef int variable
        self.state, self.survey, self.best, self._bends = survey.state, survey, Members(survey.slabs), True
        self.urn = Urn(survey.slabs)
        with nogil:
            self.state.evaluate()
            self.state.noise.fit(self.state.value, 0)
            self.state.expand_at(self.state.by_place, True)
            for variable in range(self.state.slabs.n_free, self.state.slabs.n_variables):
                self.state.entrant.meet(variable, self.state.members, -1, unit_of(self.state))
                self.state.entrant.likeliest_slab()
                self._enter()

    def variables(self):
        members = copy_indices_out(self.state.members.variables, self.state.members.n_slots)
        return np.sort(members[members < self.state.slabs.n_free])

    def move_to(self, variables, bint roughly=False):
        """Returns their score; if `roughly`, within about 0.1."""
        new, old = set(variables.tolist()), set(self.variables().tolist())
        cdef const int[::1] wanted = np.array(sorted(new - old), np.intc)
        cdef const int[::1] unwanted = np.array(sorted(old - new), np.intc)
        cdef Members members = self.state.members
        cdef Py_ssize_t i, _step
        cdef double score
        with nogil:
            for i in range(unwanted.shape[0]):
                self._leave(unwanted[i])
            for i in range(wanted.shape[0]):
                self.state.entrant.meet(wanted[i], members, -1, unit_of(self.state))
                self.state.entrant.likeliest_slab()
                self._widen()
                self._enter()
            for _step in range(2 * (wanted.shape[0] > 1)):
                self._newton(False)
            score = self._settle(ROUGHLY if roughly else SETTLED)
        return score

    def climb(self):
        """After `move_to`: add, drop and swap while the score rises. Returns it.

        A dispersion stays at what the first climb found.
        """
        cdef double score, best = -INFINITY
        with nogil:
            while True:
                while self._add_some():
                    self._newton(True)
                score, self.state.noise.is_held = self._settle(SETTLED), True
                if not score > best + TIE:
                    self.state.members.copy_from(self.best)
                    score = self._settle(SETTLED)
                    break
                best = score
                self.best.copy_from(self.state.members)
                if not self._drop_or_swap():
                    break
                self._settle(ROUGHLY)
        return score

    cdef int _widen(self) except -1 nogil:
        """The entrant's slab. Columns that mask each other would stay in narrow ones, and swell the noise."""
        cdef int slab = self.state.entrant.slab
        cdef double wide = 4 * self.state.noise.n_rows  # an effect of twice the noise
        while slab + 1 < self.state.slabs.n_slabs and self.state.slabs.variances[slab] < wide:
            slab += 1
        self.state.entrant.take_slab(slab)
        return 0

    cdef int _enter(self) except -1 nogil:
        """The entrant, with coefficients of 0."""
        cdef int i, first
        if self.state.entrant.is_wide:
            self.state.scatter(self.state.by_place)
            self.state.entrant.join(self.state.members)
            return self.state.refactor(self.state.by_place, False)
        first = self.state.entrant.join(self.state.members)
        for i in range(first, first + self.state.entrant.width):
            self.state.members.errors[i] = -self.state.members.targets[i]
        return 0

    cdef int _leave(self, int member) except -1 nogil:
        self.state.members.remove(self.state.members.lift(self.state.members.find(member)))
        return self.state.rebuild() if self.state.slabs.is_wide[member] else 0

    cdef int _add_some(self) except -1 nogil:
        """Those that the survey likes best, if the quadratic model agrees. Returns how many."""
        cdef int j, best, _try, count = 0
        cdef double* odds = self.survey.log_odds
        self.state.evaluate()
        self.survey.look()
        for j in range(self.state.members.n_slots):
            odds[self.state.members.variables[j]] = -INFINITY
        for _try in range(min(ADDED_AT_ONCE, self.state.slabs.n_free)):
            best = 0
            for j in range(self.state.slabs.n_free):
                best = j if odds[j] > odds[best] + TIE else best
            if odds[best] < -3:
                break
            self.state.entrant.meet(best, self.state.members, -1, unit_of(self.state))
            self.state.entrant.likeliest_slab()
            # One that lost most of its odds to another newcomer may be a poor stand-in for a better one.
            if self.state.entrant.log_odds > (odds[best] / 2 if count and odds[best] > 0 else 0):
                self._enter()
                count += 1
            odds[best] = -INFINITY
        return count

    cdef int _drop_or_swap(self) except -1 nogil:
        """Returns how many members left."""
        cdef int slot, member, rival, count = 0
        cdef double own
        cdef bint is_swap
        self.survey.look()
        for slot in range(self.best.n_slots):
            member = self.best.variables[slot]
            if member >= self.state.slabs.n_free:
                continue
            rival = self._best_rival(member)
            self.state.weigh_member(member)
            self.state.entrant.likeliest_slab()
            own = self.state.entrant.log_odds
            if rival >= 0 and self.state.members.find(rival) < 0:
                self.state.entrant.meet(rival, self.state.members, self.state.members.find(member),
                                        unit_of(self.state))
                self.state.entrant.likeliest_slab()
            if own < 0 or self.state.entrant.log_odds > own + TIE:
                is_swap = self.state.entrant.log_odds > 0
                self._leave(member)
                count += 1
                if is_swap:
                    self._enter()
        return count

    cdef int _best_rival(self, int member) except -2 nogil:
        """Or -1."""
        cdef int i, best = -1
        for i in range(self.survey.find_rivals(member)):
            if best < 0 or self.survey.rival_odds[i] > self.survey.rival_odds[best] + TIE:
                best = i
        return self.survey.rivals[best] if best >= 0 else -1

    cdef double _settle(self, double last_gain) except? -1 nogil:
        """Returns the score."""
        cdef int step
        for step in range(50):
            # Steps with wide factors are damped, and so miss their promise whatever the Hessian.
            self._bends &= not (self.state.members.n_wide and step & (step - 1))
            if self._newton(True) < last_gain:
                break
        return self._score()

    cdef double _newton(self, bint picks_slabs) except? -1 nogil:
        """One step for the slabs, the coefficients and the noise. Returns the change of log posterior."""
        cdef int _halving, count = self.state.members.n_coefs
        cdef double rank = count - self.state.members.n_wide, before, promised, gain, height, length = 1
        self.state.evaluate()
        self.state.scatter(self.state.by_place)
        self.state.expand_at(self.state.by_place,
                             self._bends or self.state.loss.design.n_rows * rank * rank < CHEAP_HESSIAN)
        self.state.refactor(self.state.by_place, picks_slabs)
        self.state.saved.copy_from(self.state.members)
        cdef double* errors = self.state.members.errors
        before, promised = self.state.value + self.state.penalty, dot(count, errors, errors) / 2
        for _halving in range(60):
            self.state.members.copy_from(self.state.saved)
            rescale(count, 1 - length, errors)
            self.state.evaluate()
            gain, length = before - self.state.value - self.state.penalty, length / 2
            if gain >= -1e-2 * SETTLED * unit_of(self.state):
                break
        self._bends = fabs(gain - promised) > 0.2 * promised + SETTLED * unit_of(self.state)
        gain, height = gain / unit_of(self.state), self.state.height()
        self.state.value = self.state.noise.fit(self.state.value, self.state.penalty)
        self.state.reckon()
        return fabs(gain) + fabs(self.state.height() - height)

    cdef double _score(self) except? -1 nogil:
        cdef int slot, variable, size = 0, last = -1
        cdef double score = self.state.height() - self.state.members.log_determinant() / 2
        self.urn.empty()
        for size in range(size_of(self.state.members)):
            variable = self.state.slabs.n_free  # ascending, so that a set always gets the same paths
            for slot in range(self.state.members.n_slots):
                if last < self.state.members.variables[slot] < variable:
                    variable = self.state.members.variables[slot]
            last = variable
            self.state.weigh_member(variable)
            self.urn.add(self.state.entrant, self.state.members.slab_of[self.state.members.find(variable)])
            score += self.state.slabs.size_odds[size] + self.state.slabs.log_odds[variable]
        self.state.solve_coefs()
        return score + self.urn.log_sum()
