"""A Markov chain on the posterior of sets, slabs, coefficients and noise.

A move drops a variable, adds one or does both, and the other coefficients make way. Under the quadratic model
that costs no pass over the rows. So a run of moves is judged by that model, and then kept or undone as a
whole by the change of misfit, which makes the chain exact: Liu's surrogate transitions, in "Monte Carlo
Strategies in Scientific Computing". Some moves also go straight to the exact test, so that a poor model has
no veto. The coefficients also take Hamiltonian steps, in which the model's part is an exact rotation.
"""
from libc.math cimport INFINITY, cos, sin, sqrt, tan
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from varsel._core.posterior.climber cimport Climber
from varsel._core.posterior.entrant cimport Entrant
from varsel._core.posterior.members cimport Members, size_of
from varsel._core.posterior.pace cimport Pace, Rate, passes
from varsel._core.posterior.proposals cimport Proposal, Proposals
from varsel._core.posterior.state cimport State, unit_of
from varsel._core.posterior.survey cimport Survey
from varsel._core.subsets.draws cimport Draws
from varsel._core.support.blas cimport axpy, dot
from varsel._core.support.memory cimport Arena, copy_out
from varsel._core.support.random cimport exponential, normal, uniform

# These shape the speed of mixing alone.
cdef double HOPELESS = 30  # the loss of log odds at which a move is not worth an exact test
cdef double SURVEY_GROWTH = 1.3  # from the step of one survey to that of the next
cdef double SHIFT_RATE = 0.25
cdef int MOST_LEAPS = 6

cdef double STEP_COST = 1e4  # in products, whatever the size


cdef class Chain(Arena):
    """It starts where the climber stands."""
    cdef State state
    cdef Members members, before, undo
    cdef Entrant entrant, leaver
    cdef Survey survey
    cdef Proposals proposals
    cdef uint64_t random
    cdef int* is_member
    cdef double* momenta
    cdef bint is_evaluated

    # What it adapts.
    cdef Pace pace
    cdef Py_ssize_t n_steps, next_survey
    cdef double recent_weight, since_test
    cdef double* recent_coefs  # by place
    cdef double* visits  # by variable
    cdef double* frequencies

    # Sums over the steps that count.
    cdef readonly Draws draws
    cdef double* coef_sums
    cdef double variance_sum, tail_sum

    def __init__(self, Climber climber, uint64_t seed):
        cdef Py_ssize_t n_places = climber.state.n_places
        cdef int count = climber.state.slabs.n_variables
        self.state, self.survey, self.random = climber.state, climber.survey, seed
        self.members = self.state.members
        self.before, self.undo = Members(self.state.slabs), Members(self.state.slabs)
        self.entrant, self.leaver = self.state.entrant, Entrant(self.state.quadratic)
        self.proposals, self.pace, self.draws = Proposals(self.state.slabs.n_free), Pace(), Draws()
        self.is_member, self.visits = self.ints(count), self.doubles(count)
        self.frequencies = self.doubles(count)
        self.momenta, self.recent_coefs = self.doubles(n_places), self.doubles(n_places)
        self.coef_sums = self.doubles(n_places)
        self._mark(self.members, True)
        with nogil:
            self._note()

    def run(self, Py_ssize_t n_steps, bint counts):
        cdef Py_ssize_t _step
        with nogil:
            for _step in range(n_steps):
                if self.n_steps >= self.next_survey:
                    self._adapt()
                self._step()
                self._note()
                if counts:
                    self._count()

    def means(self):
        """Of the coefficients as columns x outputs, of the noise's variance, and of 1 / its degrees."""
        coefs = copy_out(self.coef_sums, self.state.n_places).reshape(-1, self.state.loss.n_outputs)
        return tuple(total / self.draws.count for total in (coefs, self.variance_sum, self.tail_sum))

    @property
    def work(self):
        """So far, in products."""
        return self.state.quadratic.work

    cdef int _step(self) except -1 nogil:
        cdef int _move, left = self.proposals.n_per_step, length = <int>self.pace.run_length
        self.state.quadratic.spend(STEP_COST)
        self.n_steps += 1
        self.since_test += 1
        if self.since_test < self.pace.steps_per_test:
            self._wander(left)
            self._shake()
            self.is_evaluated = False
            return 0
        self.since_test = 0
        if not self.is_evaluated:
            self.state.evaluate()
        while left > 0:
            self._run(min(left, length))
            left -= length
        for _move in range(<int>(self.pace.n_exact_moves + uniform(&self.random))):
            self._move_exactly()
        if uniform(&self.random) < SHIFT_RATE:
            self._shift_slabs(1 if uniform(&self.random) < 0.5 else -1)
        self._leap()
        self.state.value = self.state.noise.draw(self.state.value, self.state.penalty, self.members.n_coefs,
                                                 &self.random)
        self.state.reckon()
        self.is_evaluated = True
        return 0

    cdef int _wander(self, int n_moves) except -1 nogil:
        """Under the quadratic model. Returns how many were made."""
        cdef int _move, count = 0
        cdef Proposal move
        for _move in range(n_moves):
            if self.proposals.draw(self.members, self.is_member, &move, &self.random):
                count += self._attempt(&move, -exponential(&self.random), INFINITY)
        self.state.quadratic.spend(n_moves * self.proposals.cost)
        return count

    cdef int _run(self, int n_moves) except -1 nogil:
        self.before.copy_from(self.members)
        if self._wander(n_moves):
            self._test(&self.pace.runs, 0)
        return 0

    cdef int _move_exactly(self) except -1 nogil:
        cdef Proposal move
        cdef Rate unused = Rate(0, 0)
        if self.proposals.draw(self.members, self.is_member, &move, &self.random):
            self.before.copy_from(self.members)
            if self._attempt(&move, -HOPELESS, HOPELESS):
                self._test(&unused, move.log_ratio)
        return 0

    cdef int _shift_slabs(self, int by) except -1 nogil:
        """All at once. Columns that nearly cancel cannot change their scale one at a time."""
        cdef int slot, n_slabs = self.state.slabs.n_slabs
        cdef int* slabs = self.members.slab_of
        cdef Rate unused = Rate(0, 0)
        cdef double log_ratio = -self._log_evidence() - self.state.slabs.log_urn(self.members.counts)
        if not size_of(self.members) or self.members.counts[n_slabs - 1 if by > 0 else 0]:
            return 0
        self.before.copy_from(self.members)
        for slot in range(self.members.n_slots):
            slabs[slot] += by * (slabs[slot] < n_slabs)
        self.state.rebuild()
        return self._test(&unused,
                          log_ratio + self._log_evidence() + self.state.slabs.log_urn(self.members.counts))

    cdef int _attempt(self, Proposal* move, double low, double high) except -1 nogil:
        """Complete the log of its Metropolis ratio under the quadratic model. Returns whether that lay
        between the bounds, and if so the move is made."""
        if self.state.slabs.is_wide[max(move.dropped, move.added)]:
            return self._attempt_wide(move, low, high)
        move.log_ratio = self._weigh(move[0])
        if not low < move.log_ratio < high:
            return False
        self._make(move[0])
        return True

    cdef int _attempt_wide(self, Proposal* move, double low, double high) except -1 nogil:
        """All of L depends on a wide factor, so the move is made before it is weighed. It is never a swap."""
        cdef int slot = self.members.find(move.dropped)
        self.undo.copy_from(self.members)
        self.entrant.meet(max(move.dropped, move.added), self.members, slot, unit_of(self.state))
        move.log_ratio -= self._log_evidence()
        if move.dropped >= 0:
            move.log_ratio -= self.entrant.prior_over_chance(self.members.slab_of[slot])
        if move.added >= 0:
            self.entrant.take_slab(self.entrant.draw_slab(&self.random))
            move.log_ratio += self.entrant.prior_over_chance(self.entrant.slab)
        self._make(move[0])
        self.state.rebuild()
        move.log_ratio += self._log_evidence()
        if low < move.log_ratio < high:
            return True
        self._go_back(self.undo)
        return False

    cdef double _log_evidence(self) noexcept nogil:
        """Of the members in their slabs, under the quadratic model."""
        cdef double squares = dot(self.members.n_coefs, self.members.targets, self.members.targets)
        return (squares / unit_of(self.state) - self.members.log_determinant()) / 2

    cdef int _go_back(self, Members earlier) except -1 nogil:
        self._mark(self.members, False)
        self._mark(earlier, True)
        return self.members.copy_from(earlier)

    cdef int _test(self, Rate* rate, double log_ratio) except -1 nogil:
        """Keep the members, or go back to those `before`. Only the misfit is then sure to be theirs."""
        cdef double misfit = self.state.misfit
        self.state.evaluate()
        self.is_evaluated = passes(rate, log_ratio + (misfit - self.state.misfit) / unit_of(self.state),
                                   &self.random)
        if not self.is_evaluated:
            self._go_back(self.before)
            self.state.misfit = misfit
        return 0

    cdef double _weigh(self, Proposal move) except? -1 nogil:
        """The log of its Metropolis ratio under the quadratic model. It draws the newcomer's slab."""
        cdef int slot = -1
        cdef double log_ratio = move.log_ratio, unit = unit_of(self.state)
        if move.dropped >= 0:
            slot = self.members.lift(self.members.find(move.dropped))
        if move.added >= 0:
            self.entrant.meet(move.added, self.members, slot, unit)
            log_ratio += self.entrant.weigh_slab(self.entrant.draw_slab(&self.random))
        if move.dropped >= 0 and not (move.dropped == move.added and self.entrant.width == 1):
            self.leaver.meet(move.dropped, self.members, slot, unit)
            return log_ratio - self.leaver.weigh_slab(self.members.slab_of[slot])
        return 0 if move.dropped >= 0 else log_ratio  # a new slab for one coefficient is a Gibbs step

    cdef int _make(self, Proposal move) except -1 nogil:
        """A variable that only changes its slab keeps its errors."""
        cdef int i, slot, first
        cdef double deviation = sqrt(unit_of(self.state))
        if move.dropped >= 0:
            slot, self.is_member[move.dropped] = self.members.find(move.dropped), False
            if move.dropped == move.added:
                memcpy(self.momenta, self.members.errors + self.members.first_of(slot),
                       self.entrant.width * sizeof(double))
            self.members.remove(slot)
        if move.added >= 0:
            first, self.is_member[move.added] = self.entrant.join(self.members), True
            for i in range(self.entrant.width):
                self.members.errors[first + i] = (
                    self.momenta[i] if move.dropped == move.added else deviation * normal(&self.random))
        return 0

    cdef void _mark(self, Members members, bint is_member) noexcept nogil:
        cdef int slot
        for slot in range(members.n_slots):
            self.is_member[members.variables[slot]] = is_member

    cdef void _shake(self) noexcept nogil:
        """Draw the coefficients from the quadratic model."""
        cdef int i
        for i in range(self.members.n_coefs):
            self.members.errors[i] = sqrt(unit_of(self.state)) * normal(&self.random)

    cdef int _leap(self) except -1 nogil:
        """Leaves the state evaluated."""
        cdef int i, _step, count = self.members.n_coefs
        cdef double* errors = self.members.errors
        cdef double angle = self.pace.angle * (1 - 0.3 * uniform(&self.random)), kick = tan(angle / 2), energy
        cdef double cosine = cos(angle), sine = sin(angle), deviation = sqrt(unit_of(self.state))
        cdef int n_leaps = min(<int>(1 / self.pace.angle) + 1, MOST_LEAPS)
        if not self.is_evaluated:
            self.state.evaluate()
        if not count:
            return self.state.solve_coefs()
        self.state.solve_coefs()  # moves that failed may have changed the order
        self.before.copy_from(self.members)
        for i in range(count):
            self.momenta[i] = deviation * normal(&self.random)
        energy = self._energy()
        self.state.differentiate()
        for _step in range(n_leaps):
            axpy(count, -kick, self.state.gradient, self.momenta)
            for i in range(count):
                errors[i], self.momenta[i] = (cosine * errors[i] + sine * self.momenta[i],
                                              cosine * self.momenta[i] - sine * errors[i])
            self.state.evaluate()
            self.state.differentiate()
            axpy(count, -kick, self.state.gradient, self.momenta)
            if not self._energy() - energy < 1000 * unit_of(self.state):
                break
        if not passes(&self.pace.leaps, (energy - self._energy()) / unit_of(self.state), &self.random):
            self.members.copy_from(self.before)
            self.state.evaluate()
        return 0

    cdef double _energy(self) noexcept nogil:
        cdef int count = self.members.n_coefs
        return self.state.misfit + (dot(count, self.members.errors, self.members.errors)
                                    + dot(count, self.momenta, self.momenta)) / 2

    cdef int _note(self) except -1 nogil:
        """For the next adaptation."""
        cdef int i
        self.state.solve_coefs()
        self.recent_weight += 1
        for i in range(self.members.n_coefs):
            self.recent_coefs[self.members.places[i]] += self.state.coefs[i]
        for i in range(self.members.n_slots):
            self.visits[self.members.variables[i]] += 1
        return 0

    cdef int _count(self) except -1 nogil:
        cdef int i
        for i in range(self.members.n_coefs):
            self.coef_sums[self.members.places[i]] += self.state.coefs[i]
        self.variance_sum += self.state.noise.variance
        self.tail_sum += 1 / self.state.noise.degrees()
        return self.draws.add(self.members.variables, self.members.n_slots, 1)

    cdef int _adapt(self) except -1 nogil:
        """Ever more rarely, and from ever longer averages, so that the chain settles on the posterior."""
        cdef Py_ssize_t i
        cdef double* point = self.momenta
        self.next_survey = <Py_ssize_t>(SURVEY_GROWTH * self.n_steps) + 1
        for i in range(self.state.n_places):
            point[i] = self.recent_coefs[i] / self.recent_weight
            self.recent_coefs[i] *= 0.5
        for i in range(self.state.slabs.n_free):
            self.frequencies[i] = self.visits[i] / self.recent_weight
            self.visits[i] *= 0.5
        self.recent_weight *= 0.5
        self.state.scatter(self.state.by_place)
        self.state.expand_at(point, not self.pace.trusts_model())
        self.state.refactor(self.state.by_place, False)
        self.survey.look()
        self.proposals.learn(self.survey, 1 + sqrt(self.n_steps), self.frequencies)
        self.is_evaluated = True
        self.pace.adapt(self.n_steps, self.proposals.n_per_step,
                        self.state.loss.design.n_rows * (self.members.n_coefs + 30.0))
        return 0
