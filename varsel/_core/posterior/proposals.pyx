"""Which change of the members to try next, at rates that are learned from surveys.

As in Griffin, Łatuszyński and Steel, "In Search of Lost Mixing Time", a variable is offered at a rate that
follows its odds of being in, and is asked to leave at one that follows their inverse. Swaps stay within
cliques of variables that resemble each other. Every variable keeps some rate, so any set can be reached.
"""
from libc.math cimport exp, log
from libc.stdint cimport uint64_t

from varsel._core.posterior.members cimport Members, size_of, width_of
from varsel._core.posterior.survey cimport Survey
from varsel._core.support.memory cimport Arena
from varsel._core.support.random cimport pick, uniform

# These shape the speed of mixing alone. Rates are per step.
cdef double EAGERNESS = 1.5  # multiplies the odds
cdef double LEAST_RATE = 0.02
cdef double BLIND_ADDITIONS = 2
cdef double SLAB_RATE = 0.25  # for each member
cdef double TEMPERING = 0.6  # the power of a rival's odds


cdef class Proposals(Arena):
    def __init__(self, int n_free):
        self.n_free, self.starts = n_free, self.ints(1)
        self.chances, self.drop_rates = self.doubles(n_free), self.doubles(n_free)
        self.add_rates, self.add_sums = self.doubles(n_free), self.doubles(n_free)

    cdef int learn(self, Survey survey, double weight, const double* frequencies) except -1 nogil:
        """From a survey that has just looked, and from how often each variable has been in."""
        cdef int j, slot
        cdef double chance, total = 0, size = 1, least = min(BLIND_ADDITIONS / self.n_free, LEAST_RATE)
        self.weight += weight
        for slot in range(survey.state.members.n_slots):
            if survey.state.members.variables[slot] < self.n_free:
                self._add_clique(survey, survey.state.members.variables[slot], weight)
        for j in range(self.n_free):
            self.chances[j] += weight / (1 + exp(-survey.log_odds[j]))
            chance = min(max((self.chances[j] / self.weight + frequencies[j]) / 2, 1e-12), 1 - 1e-12)
            self.add_rates[j] = min(EAGERNESS * chance / (1 - chance) + least, 1)
            self.drop_rates[j] = min(EAGERNESS * (1 - chance) / chance + LEAST_RATE, 1)
            total, size = total + self.add_rates[j], size + frequencies[j]
            self.add_sums[j] = total
        self.kinds[0] = total
        self.kinds[1] = total + size + survey.slabs.n_variables - self.n_free
        self.kinds[2] = self.kinds[1] + (
            self.clique_sums[self.n_cliques - 1] / self.weight if self.n_cliques else 0)
        self.kinds[3] = self.kinds[2] + SLAB_RATE * size
        self.cost = 300 + (8.0 * self.starts[self.n_cliques] / self.n_cliques if self.n_cliques else 0)
        self.n_per_step = <int>self.kinds[3] + 1
        return 0

    cdef int _add_clique(self, Survey survey, int member, double weight) except -1 nogil:
        cdef int i, count = survey.find_rivals(member), first = self.starts[self.n_cliques]
        cdef double top = 0, total = 0
        if not count:
            return 0
        self.variables = <int*>self.fit(self.variables, (first + count + 1) * sizeof(int))
        self.shares = <double*>self.fit(self.shares, (first + count + 1) * sizeof(double))
        self.starts = <int*>self.fit(self.starts, (self.n_cliques + 2) * sizeof(int))
        self.clique_sums = <double*>self.fit(self.clique_sums, (self.n_cliques + 1) * sizeof(double))
        survey.rivals[count], survey.rival_odds[count] = member, 0
        for i in range(count):
            survey.rival_odds[i] = min(survey.rival_odds[i], 8)
            top = max(top, survey.rival_odds[i])
        for i in range(count + 1):
            total += exp(TEMPERING * (survey.rival_odds[i] - top))
            self.variables[first + i], self.shares[first + i] = survey.rivals[i], total
        self.clique_sums[self.n_cliques] = weight * min(2 * EAGERNESS * (total - 1), 2) + (
            self.clique_sums[self.n_cliques - 1] if self.n_cliques else 0)
        self.n_cliques += 1
        self.starts[self.n_cliques] = first + count + 1
        return 0

    cdef bint draw(self, Members members, const int* is_member, Proposal* out,
                   uint64_t* state) noexcept nogil:
        """Returns False if the draw does not apply to these members."""
        cdef int variable, kind = pick(self.kinds, 4, state)
        cdef double rate, deletions = self.kinds[1] - self.kinds[0]
        if kind == 2:
            return self._draw_swap(is_member, out, state)
        if kind == 0:
            variable = pick(self.add_sums, self.n_free, state)
            if is_member[variable]:
                return False
            out[0] = Proposal(-1, variable, log(
                deletions * self.drop_rates[variable] / ((members.n_slots + 1) * self.add_rates[variable])))
            return True
        if not size_of(members):
            return False
        variable = members.variables[<int>(uniform(state) * members.n_slots)]
        if variable >= self.n_free:
            return False
        # A new slab is costly for many coefficients.
        rate = self.drop_rates[variable] if kind == 1 else max(4.0 / width_of(members.slabs, variable), 0.1)
        if uniform(state) >= rate:
            return False
        out[0] = Proposal(variable, variable, 0) if kind == 3 else Proposal(variable, -1, log(
            members.n_slots * self.add_rates[variable] / (deletions * self.drop_rates[variable])))
        return True

    cdef bint _draw_swap(self, const int* is_member, Proposal* out, uint64_t* state) noexcept nogil:
        """One of a clique's members, each alike, for one of the others, by their shares."""
        cdef int i, own = -1, found = 0, clique = pick(self.clique_sums, self.n_cliques, state)
        cdef int count = self.starts[clique + 1] - self.starts[clique]
        cdef const int* variables = self.variables + self.starts[clique]
        cdef const double* sums = self.shares + self.starts[clique]
        cdef double share, other, total = sums[count - 1]
        for i in range(count):
            if is_member[variables[i]]:
                found += 1
                own = i if found == 1 or uniform(state) * found < 1 else own
        if found == 0 or found == count:
            return False
        i = own
        while i == own:
            i = pick(sums, count, state) if count > 2 else 1 - own
        share, other = sums[own] - (sums[own - 1] if own else 0), sums[i] - (sums[i - 1] if i else 0)
        out[0] = Proposal(variables[own], variables[i],
                          log(share * (total - share) / (other * (total - other))))
        return not is_member[variables[i]]
