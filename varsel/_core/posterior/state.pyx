"""A point of the posterior: the members, their coefficients and the noise, beside the quadratic model.

    misfit = loss + penalty - (|e|^2 - |w|^2) / 2

is what that model leaves out, but for a constant. The posterior is the model's, times exp(-misfit / unit).
"""
from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from varsel._core.losses.loss cimport Loss
from varsel._core.posterior.entrant cimport Entrant
from varsel._core.posterior.members cimport Members
from varsel._core.posterior.noise cimport Noise
from varsel._core.posterior.quadratic cimport Quadratic
from varsel._core.posterior.slabs cimport Slabs
from varsel._core.support.blas cimport dot
from varsel._core.support.memory cimport Arena


cdef class State(Arena):
    """`twin` is a second loss like that of the noise, on the same design."""

    def __init__(self, Slabs slabs, Noise noise, Loss twin):
        cdef Py_ssize_t n_places = twin.design.n_columns * <Py_ssize_t>twin.n_outputs
        self.n_places = n_places
        self.slabs, self.noise, self.loss, self.quadratic = slabs, noise, noise.loss, Quadratic(twin, slabs)
        self.members, self.saved, self.entrant = Members(slabs), Members(slabs), Entrant(self.quadratic)
        self.coefs, self.gradient = self.doubles(n_places), self.doubles(n_places)
        self.by_place, self._places = self.doubles(n_places), self.ints(n_places)
        self.fitted = self.doubles(twin.design.n_rows * <Py_ssize_t>twin.n_outputs)

    cdef int solve_coefs(self) except -1 nogil:
        """Set `coefs` and `penalty`."""
        cdef int i
        self.members.coefs(self.coefs)
        self.penalty = 0
        for i in range(self.members.n_coefs):
            self.penalty += self.members.precisions[i] * self.coefs[i] * self.coefs[i] / 2
        return self.quadratic.spend(<double>self.members.ld * self.members.ld)

    cdef int evaluate(self) except -1 nogil:
        """Bring the loss to the members' coefficients."""
        cdef double rounding
        self.solve_coefs()
        self.quadratic.times(self.members.places, self.members.n_coefs, self.coefs, self.fitted)
        self.loss.set_fit(self.fitted)
        self.value = self.loss.value(&rounding)
        self.reckon()
        return self.quadratic.spend(30.0 * self.loss.design.n_rows * self.loss.n_outputs)

    cdef void reckon(self) noexcept nogil:
        """The misfit, from `value` and `penalty`."""
        cdef double errors = dot(self.members.n_coefs, self.members.errors, self.members.errors)
        cdef double targets = dot(self.members.n_coefs, self.members.targets, self.members.targets)
        self.misfit = self.value + self.penalty - (errors - targets) / 2
        if not self.misfit < INFINITY:
            self.misfit = INFINITY

    cdef double height(self) noexcept nogil:
        """The log-likelihood less the penalty."""
        return self.noise.normaliser() - (self.value + self.penalty) / unit_of(self)

    cdef int scatter(self, double* out) except -1 nogil:
        """All coefficients, by place."""
        cdef int i
        self.solve_coefs()
        memset(out, 0, self.n_places * sizeof(double))
        for i in range(self.members.n_coefs):
            out[self.members.places[i]] = self.coefs[i]
        return 0

    cdef int differentiate(self) except -1 nogil:
        """The gradient of the misfit in e, after `evaluate`."""
        cdef int i
        self.quadratic.scores(self.members.places, self.members.n_coefs, self.loss.residuals, self.gradient)
        for i in range(self.members.n_coefs):
            self.gradient[i] = self.members.precisions[i] * self.coefs[i] - self.gradient[i]
        self.members.solve(b"N", self.gradient)
        for i in range(self.members.n_coefs):
            self.gradient[i] -= self.members.errors[i]
        return 0

    cdef int expand_at(self, const double* point, bint bends) except -1 nogil:
        """Move the quadratic model to these coefficients by place, its Hessian too if it `bends`.

        `refactor` must follow.
        """
        cdef Py_ssize_t variable, i, output, first, k = self.slabs.n_outputs
        cdef int wide, count = 0, n_wide = 0
        cdef bint is_used
        for wide in range(1, -1, -1):
            n_wide = count
            for variable in range(self.slabs.n_variables):
                if self.slabs.is_wide[variable] != wide:
                    continue
                for i in range(self.slabs.starts[variable], self.slabs.starts[variable + 1]):
                    first, is_used = self.slabs.columns[i] * k, False
                    for output in range(k):
                        self._places[count + output] = first + output
                        self.gradient[count + output] = point[first + output]
                        is_used |= point[first + output] != 0
                    count += k * is_used
        self.quadratic.times(self._places, count, self.gradient, self.fitted)
        self.loss.set_fit(self.fitted)
        if bends:
            self.quadratic.bend_at(self.loss, self.fitted)
        return self.quadratic.aim_at(self.loss.residuals, self._places, n_wide, count, self.gradient)

    cdef int refactor(self, const double* coefs, bint picks_slabs) except -1 nogil:
        """Build the members anew, with these coefficients by place; if asked, each in its likeliest slab."""
        cdef int slot, variable
        for slot in range(self.members.n_slots if picks_slabs else 0):
            variable = self.members.variables[slot]
            if variable < self.slabs.n_free and self.slabs.is_wide[variable]:
                self.weigh_member(variable)
                self.entrant.likeliest_slab()
                self.members.slab_of[slot] = self.entrant.slab  # `rebuild` counts them anew
        self.rebuild()
        for slot in range(self.saved.n_slots - 1 if picks_slabs else -1, -1, -1):
            variable = self.saved.variables[slot]
            if variable < self.slabs.n_free and not self.slabs.is_wide[variable]:
                self.weigh_member(variable)
                self.entrant.likeliest_slab()
                self.members.remove(self.members.find(variable))
                self.entrant.join(self.members)
        self.members.set_coefs(coefs)
        return self.evaluate()

    cdef int rebuild(self) except -1 nogil:
        """L and w, for the same members in the same order and with the same errors."""
        cdef int i, slot, n_factors = 0
        self.saved.copy_from(self.members)
        self.members.clear()
        while n_factors < self.saved.n_slots and self.slabs.is_wide[self.saved.variables[n_factors]]:
            n_factors += 1
        for i in range(self.saved.n_slots):
            slot = n_factors - 1 - i if i < n_factors else i  # a wide factor joins at the front
            self.entrant.meet(self.saved.variables[slot], self.members, -1, unit_of(self))
            self.entrant.take_slab(self.saved.slab_of[slot])
            self.entrant.join(self.members)
        memcpy(self.members.errors, self.saved.errors, self.members.n_coefs * sizeof(double))
        return 0

    cdef double weigh_member(self, int variable) except? -1 nogil:
        """Lift it, and make it the entrant. Returns its log odds given the others."""
        self.entrant.meet(variable, self.members, self.members.lift(self.members.find(variable)),
                          unit_of(self))
        return self.entrant.log_odds
