"""Solves the group lasso on the active blocks, by Newton steps that stop blocks at zero.

A block that enters first moves along its score alone, where its penalty is linear. One that a step would
carry through zero is set to zero, and the others' step is found again. If that does not lower the objective,
the first step is cut short; and if that fails too, a proximal gradient step is taken.
"""
from libc.math cimport sqrt
from libc.string cimport memcpy, memset

from varsel._core.blocks.active_design cimport ActiveDesign
from varsel._core.blocks.blocks cimport Block, Blocks
from varsel._core.blocks.direction cimport FREE, HELD, RADIAL, Direction, Member
from varsel._core.paths.optimality cimport rounding_floor
from varsel._core.support.blas cimport axpy, rescale
from varsel._core.support.memory cimport Arena

cdef int MAX_STEPS = 400
cdef int ROUGH_STEPS = 10  # where more are needed, single precision may be the cause


cdef inline double length_of(const double* vector, Py_ssize_t first, Py_ssize_t stop) noexcept nogil:
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(first, stop):
        total += vector[i] * vector[i]
    return sqrt(total)


cdef class Stepper(Arena):
    def __init__(self, ActiveDesign active, Blocks blocks):
        self.loss, self.active, self.direction = active.loss, active, Direction(active, blocks)

    cdef int reserve(self) except -1 nogil:
        """After the active design has grown. The coefficients stay."""
        cdef Py_ssize_t size = self.active.starts[self.active.size]
        self.coefs = <double*>self.fit(self.coefs, size * sizeof(double))
        self._scores = <double*>self.fit(self._scores, 3 * size * sizeof(double))
        self._before = self._scores + size
        return self.direction.reserve()

    cdef int evaluate(self) except -1 nogil:
        cdef int m
        cdef double length, total = 0
        self._value = self.active.evaluate(self.coefs, &self._rounding)
        for m in range(self.active.size):
            length = length_of(self.coefs, self.active.starts[m], self.active.starts[m + 1])
            total += length
            self._value += length * (self.level * self.active.members[m].weight
                                     + self.ridge_level * self.active.members[m].ridge_weight * length / 2)
        self._rounding += 1e-14 * (self._value if self._value > 0 else -self._value)
        self.floor = rounding_floor(self.loss.precision, self.loss.size, self.loss.mean_irls_weight * total)
        return 0

    cdef int converge(self) except -1 nogil:
        """From an evaluated fit. Returns whether it succeeded."""
        cdef int step
        cdef double violation, share
        self.active.is_rough = True
        for step in range(MAX_STEPS + 4 * self.active.size):
            violation = self._review()
            if not violation > 1:
                return violation <= 1
            # The step's own error is about the square of the violation, as a share of the penalty.
            share = min(violation * max(self.allowed, self.floor) / (
                self.level + self.ridge_level or self.loss.size), 1)
            self.direction.damping = 1e-6 * max(share, 1e-6) * self.loss.mean_irls_weight
            if self._newton_step(min(max(0.3 / violation, 3 * share), 0.1)):
                self.active.is_rough &= step < ROUGH_STEPS
            elif self.active.is_rough:
                self.active.is_rough = False
            elif not self._gradient_step():
                break
        return False

    cdef double _review(self) except -1 nogil:
        """Set the members' freedoms, directions and scores. Returns the worst violation over its limit."""
        cdef Py_ssize_t m, i, first, stop
        cdef double bound, size, worst = 0
        cdef double* units = self.direction.units
        cdef const Block* block
        cdef Member* member
        self.active.scores(self._scores)
        for m in range(self.active.size):
            block, member = self.active.members[m], self.direction.members + m
            first, stop, bound = self.active.starts[m], self.active.starts[m + 1], self.level * block.weight
            member[0] = Member(FREE, length_of(self.coefs, first, stop), 0,
                               self.ridge_level * block.ridge_weight)
            size = member.length or length_of(self._scores, first, stop)
            for i in range(first, stop):
                units[i] = (self.coefs[i] if member.length else self._scores[i]) / size if size else 0
                self._scores[i] -= bound * units[i] + member.ridge * self.coefs[i]
            if bound and member.length:
                member.bend = bound / member.length if stop - first > 1 else 0
            elif bound:
                member.freedom = HELD
                if size - bound > max(self.allowed * block.unit / 2, self.floor):
                    member.freedom = RADIAL
            if member.freedom != HELD:
                size = length_of(self._scores, first, stop) / max(0.9 * self.allowed * block.unit, self.floor)
                worst = size if not size <= worst else worst
        return worst

    cdef int _newton_step(self, double accuracy) except -1 nogil:
        """Returns whether it lowered the objective. If not, the fit is as it was."""
        cdef Py_ssize_t m, _round, size = self.active.starts[self.active.size]
        cdef double along, length = 1, reach = 1, allowed = self._value + self._rounding
        cdef double* plain = self._before + size
        memcpy(self._before, self.coefs, size * sizeof(double))
        memset(self.direction.step, 0, size * sizeof(double))
        for _round in range(8):
            self.direction.solve(self._scores, accuracy)
            if not self._hold_crossers(False):
                break
        for m in range(self.active.size):
            along = self._along(m)
            if self.level * self.active.members[m].weight and (
                    self.direction.members[m].length < -along * reach):
                reach = self.direction.members[m].length / -along
        if reach < 1:
            memcpy(plain, self.direction.step, size * sizeof(double))
            for _round in range(3):
                if self._hold_crossers(True):
                    self.direction.solve(self._scores, accuracy)
            self._try(1)
            if self._value < allowed - 2 * self._rounding:
                return True
            memcpy(self.direction.step, plain, size * sizeof(double))
            length = max(reach, 0.3)
        while length > 1e-9 * reach:
            self._try(length)
            if self._value <= allowed:
                return True
            length = max(reach, length / 10) if length > reach else length / 2
        self._try(0)
        return False

    cdef double _along(self, int member) noexcept nogil:
        cdef Py_ssize_t i
        cdef double along = 0
        for i in range(self.active.starts[member], self.active.starts[member + 1]):
            along += self.direction.units[i] * self.direction.step[i]
        return along

    cdef int _hold_crossers(self, bint all_kinds) noexcept nogil:
        """Hold at zero the entering members that step backwards, or all that pass zero. Returns how many."""
        cdef Py_ssize_t m, i, count = 0
        cdef Member* member
        for m in range(self.active.size):
            member = self.direction.members + m
            if (member.freedom == RADIAL or all_kinds and member.freedom == FREE) and (
                    self.level * self.active.members[m].weight and self._along(m) < -member.length):
                member.freedom = HELD
                count += 1
                for i in range(self.active.starts[m], self.active.starts[m + 1]):
                    self.direction.step[i] = -self._before[i]
        return count

    cdef int _try(self, double length) except -1 nogil:
        """Move by that share of the step, with the members that reach zero stopped there."""
        cdef Py_ssize_t m, i
        cdef bint stops
        for m in range(self.active.size):
            stops = self.level * self.active.members[m].weight and (
                length * self._along(m) <= -self.direction.members[m].length * (1 - 1e-12))
            for i in range(self.active.starts[m], self.active.starts[m + 1]):
                self.coefs[i] = 0 if stops else self._before[i] + length * self.direction.step[i]
        return self.evaluate()

    cdef int _gradient_step(self) except -1 nogil:
        cdef Py_ssize_t m, first, count, size = self.active.starts[self.active.size]
        cdef double length, shrunk, rate = 4 / self.loss.mean_irls_weight
        cdef double allowed = self._value - self._rounding
        cdef const Block* block
        self.active.scores(self._scores)
        while rate * self.loss.mean_irls_weight > 1e-8:
            memcpy(self.coefs, self._before, size * sizeof(double))
            axpy(size, rate, self._scores, self.coefs)
            for m in range(self.active.size):
                block, first = self.active.members[m], self.active.starts[m]
                count = self.active.starts[m + 1] - first
                length = length_of(self.coefs, first, first + count)
                shrunk = max(length - rate * self.level * block.weight, 0)
                shrunk /= 1 + rate * self.ridge_level * block.ridge_weight
                rescale(count, shrunk / length if length else 0, self.coefs + first)
            self.evaluate()
            if self._value < allowed:
                return True
            rate /= 4
        return False
