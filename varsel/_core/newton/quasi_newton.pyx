"""Proximal quasi-Newton steps from one penalty of a path to the next.

The Hessian is factored in single precision, and then only gains and loses columns, until stale variances or
a stale ridge have cost as many steps as a new factor would. Steps are followed in single precision too. None
of that touches the result: a fit is accepted only after a check of all columns, from the data, in doubles.
"""
from libc.math cimport copysign, fabs
from libc.string cimport memcpy

from varsel._core.factors.single_cholesky cimport SingleCholesky
from varsel._core.losses.loss cimport Loss
from varsel._core.newton.hessian cimport Hessian, SingleHessian
from varsel._core.newton.model cimport QuadraticModel
from varsel._core.newton.working_set cimport WorkingSet
from varsel._core.paths.iterative cimport IterativeSolver
from varsel._core.paths.optimality cimport l1_norm, l1_norm_of, rounding_floor, violation
from varsel._core.support.limits cimport MAX_GRAM_COLUMNS
from varsel._core.support.memory cimport Arena

cdef enum:
    FACTORED_TOGETHER = 96
    MAX_ROUNDS = 30
    MAX_FACTORS = 4  # in one round

cdef double LARGEST_SHIFT = 3e-4
cdef double SAFETY = 0.9  # the share of the tolerance that is used; the rest is for rounding in the export


cdef class QuasiNewton(Arena):
    def __init__(self, Loss loss, bint positive):
        self.loss, self.working_set, self.factor = loss, WorkingSet(loss), SingleCholesky(loss.design)
        self.model = QuadraticModel(self.factor, positive)
        self.hessian = Hessian(loss) if loss.design.is_compact or loss.suits_gram() else SingleHessian(loss)
        self._first_rate = self._rate = 0.1

    cdef int solve(self, IterativeSolver fit) except -1 nogil:
        """Take `fit` to its penalty, and return whether that succeeded. If not, another solver must go on.

        The loss and its correlations must be at the fit. They are again after a success.
        """
        self.has_moved = False
        self._rest -= 1
        self.working_set.has_history = self._rest < 0 and self._try(fit)
        if self.working_set.has_history:
            self._rest = self._next_rest = 0
        elif self.has_moved:  # on columns too nearly dependent for single precision
            self._rest, self._next_rest = self._next_rest, min(2 * self._next_rest + 1, 15)
            self.n_failures += 1
        return self.working_set.has_history

    cdef int _try(self, IterativeSolver fit) except -1 nogil:
        cdef int i, number
        cdef bint converged
        cdef double size = self.loss.mean_irls_weight * l1_norm_of(fit.coefs, fit.support, fit.n_support)
        if rounding_floor(self.loss.precision, self.loss.size, size) > 100 * fit.allowed:
            return False  # steps would stop at the bound on rounding, where an exact factor gets much closer
        for number in range(MAX_ROUNDS):
            if not self._muster(fit, number == 0):
                break
            self._begin(fit, number == 0 and self.working_set.has_history and fit.onward > 0)
            if number == 0:
                memcpy(self.working_set.earlier, self.loss.correlations,
                       fit.design.n_columns * sizeof(double))
                self._last_steps, self.has_moved = 0, True
                self._solves_since_factor += 1
            converged = self._converge(fit)
            if not converged:
                self._evaluate(fit)
                break
            self.loss.correlate_near(fit.level(), fit.weights, fit.coefs, self.hessian.places)
            for i in range(self.hessian.size):
                self.loss.correlations[self.hessian.columns[i]] = self._correlations[i]
            if self._others_are_optimal(fit):
                self.model.learn_gain()
                return True
        return False

    cdef int _muster(self, IterativeSolver fit, bint looks_ahead) except -1 nogil:
        """Bring the members and their factor up to date. Returns whether steps on them can help."""
        cdef int i, j, size
        cdef bint is_stale = looks_ahead and (self.loss.irls_weights or fit.l1_ratio < 1) and (
            self._last_steps * self._solves_since_factor > self._factor_cost() + self._steps_since_factor)
        if not fit.design.suits_gram(fit.support, fit.n_support):
            return False
        self.working_set.review(fit, self.hessian, looks_ahead)
        size = self.hessian.size - self.working_set.n_leaving + self.working_set.n_joining
        if size > MAX_GRAM_COLUMNS or not fit.design.suits_gram(self.working_set.joining,
                                                                self.working_set.n_joining):
            return False
        if is_stale or self.factor.size < self.hessian.size:
            self.factor.size = 0
        if self.working_set.n_leaving:
            self.hessian.remove(self.working_set.leaving, self.working_set.n_leaving)
            if self.factor.size:
                self.factor.remove(self.working_set.leaving, self.working_set.n_leaving)
        for i in range(self.working_set.n_joining):
            j = self.working_set.joining[i]
            if not self.working_set.has_twin(fit, self.hessian, j):
                self.hessian.add(j)
        if self.factor.size == self.hessian.size and not looks_ahead:
            return False
        self.model.reserve(size + 1)
        self._correlations = <double*>self.fit(self._correlations, 4 * size * sizeof(double))
        self._ridges, self._before = self._correlations + size, self._correlations + 2 * size
        self._pulls_before = self._correlations + 3 * size
        for i in range(self.hessian.size):
            j = self.hessian.columns[i]
            self._ridges[i] = fit.ridge_level() * fit.start.ridge_weights[j]
            self._correlations[i] = self.loss.correlations[j]
            if self.loss.estimated and fit.coefs[j] == 0:
                self.loss.correlate_some(&j, 1, self._correlations + i)
        return (self.factor.size and self._extend_factor()) or self._refactor()

    cdef int _extend_factor(self) except -1 nogil:
        """Returns whether it stayed definite."""
        cdef int first, count
        cdef float* room
        while self.factor.size < self.hessian.size:
            first, count = self.factor.size, min(self.hessian.size - self.factor.size, FACTORED_TOGETHER)
            room = self.factor.room_for(count)
            self.hessian.hessian(first, count, room)
            if not self.factor.append(count, self.hessian.scale, self._ridges + first):
                self.factor.shift = min(4 * self.factor.shift, LARGEST_SHIFT)
                return False
        return True

    cdef int _refactor(self) except -1 nogil:
        cdef double shift = 0
        self.hessian.take_curvature()
        self.model.learn_gain()
        self.model.gain, self._steps_since_factor, self._solves_since_factor = 1, 0, 0
        while shift < self.factor.shift:
            self.factor.size, shift = 0, self.factor.shift
            self.n_factors += 1
            if self._extend_factor():
                return True
        self.has_moved = True
        return False

    cdef double _factor_cost(self) noexcept nogil:
        """In steps."""
        cdef double k = self.hessian.size
        return (self.hessian.hessian_cost() + k * (300 + 0.012 * k * k)) / (
            self.hessian.move_cost() + 0.25 * k * k + 5000)

    cdef int _begin(self, IterativeSolver fit, bint with_secant) except -1 nogil:
        cdef int i, j
        cdef double level = fit.level()
        for i in range(self.hessian.size):
            j = self.hessian.columns[i]
            self.model.coefs[i], self.model.bounds[i] = fit.coefs[j], level * fit.weights[j]
            self.model.limits[i] = SAFETY * fit.allowed * fit.start.units[j]
            self.model.scores[i] = self._correlations[i] - self._ridges[i] * fit.coefs[j]
            self._before[i] = fit.coefs[j] - fit.earlier[j]
            self._pulls_before[i] = (self.working_set.earlier[j] - self.loss.correlations[j]
                                     + self._ridges[i] * self._before[i])
        # For the least-squares lasso the factor is right as it is, and the last stride would only blur it.
        if self.loss.irls_weights == NULL and fit.l1_ratio == 1:
            return self.model.begin(self._before if with_secant else NULL, NULL, fit.onward)
        return self.model.begin(self._before if with_secant else NULL, self._pulls_before, fit.onward)

    cdef int _converge(self, IterativeSolver fit) except -1 nogil:
        """Solve the problem on the members, and return whether that succeeded."""
        cdef int steps = 0, n_factors = 0
        cdef bint is_exact = True
        cdef double before, worst = self._violation()
        cdef double patience = 10 + min(self._factor_cost(), 30)
        while not (worst <= 1 and is_exact):
            if worst <= 1:
                self._evaluate(fit)
                is_exact, worst = True, self._violation()
                continue
            before = worst
            # A step that is likely to be the last is checked in doubles at once.
            is_exact = self.loss.suits_gram() or (
                worst * (self._rate if self._last_steps else self._first_rate) < 0.7)
            if steps < patience and self.model.propose() and self._take_step(fit, is_exact):
                worst = self._violation()
                if self._last_steps:
                    self._rate = min(worst / before, 1)
                else:
                    self._first_rate = min(worst / before, 1)
                steps += 1
                self._last_steps += 1
                self._steps_since_factor += 1
                continue
            self._evaluate(fit)
            n_factors += 1
            if n_factors == MAX_FACTORS or steps == 0 < n_factors - 1 or not self._refactor():
                return False
            self._begin(fit, False)
            steps, is_exact, worst = 0, True, self._violation()
        return True

    cdef int _take_step(self, IterativeSolver fit, bint exactly) except -1 nogil:
        """Shorten the model's step until the objective is sure to fall, and return whether it did."""
        cdef int i, _attempt, k = self.hessian.size
        cdef double rise, length = 1
        cdef double* coefs = self.model.coefs
        cdef double* step = self.model.step
        memcpy(self._before, coefs, k * sizeof(double))
        memcpy(self._pulls_before, self.model.scores, k * sizeof(double))
        for _attempt in range(8):
            self.n_steps += 1
            for i in range(k):
                coefs[i] += step[i]
            if exactly:
                rise = self._evaluate(fit)
            else:
                rise = self.hessian.move(step, self._correlations)
            for i in range(k):
                self.model.scores[i] = self._correlations[i] - self._ridges[i] * coefs[i]
                rise -= step[i] * (self._pulls_before[i] + self.model.scores[i]) / 2
                if coefs[i] * copysign(1, self._before[i]) > 0 != self._before[i]:
                    rise += step[i] * copysign(self.model.bounds[i], coefs[i])  # spares a cancellation
                else:
                    rise += self.model.bounds[i] * (fabs(coefs[i]) - fabs(self._before[i]))
            if rise < 0 or (exactly and self._violation() <= 1):
                self.model.note_step(length)
                return True
            memcpy(coefs, self._before, k * sizeof(double))
            self._evaluate(fit)
            length *= 0.4
            for i in range(k):
                step[i] *= 0.4
        return False

    cdef int _evaluate(self, IterativeSolver fit) except -1 nogil:
        """Put the members' coefficients in the fit, and take their correlations from the data."""
        cdef int i, j
        fit.n_support = 0
        for i in range(self.hessian.size):
            j = fit.support[fit.n_support] = self.hessian.columns[i]
            fit.coefs[j] = self.model.coefs[i]
            fit.n_support += fit.coefs[j] != 0
        self.loss.move_to(fit.support, fit.n_support, fit.coefs)
        self.loss.correlate_some(self.hessian.columns, self.hessian.size, self._correlations)
        for i in range(self.hessian.size):
            self.model.scores[i] = self._correlations[i] - self._ridges[i] * self.model.coefs[i]
        return 0

    cdef double _violation(self) noexcept nogil:
        """The worst among the members, over what is allowed."""
        cdef int i
        cdef double excess, worst = 0, rounding = self._rounding()
        for i in range(self.hessian.size):
            excess = violation(self.model.scores[i], self.model.coefs[i], self.model.bounds[i],
                               self.model.positive)
            excess /= max(self.model.limits[i], rounding)
            if excess != excess:
                return excess
            worst = max(worst, excess)
        return worst

    cdef double _rounding(self) noexcept nogil:
        return rounding_floor(self.loss.precision, self.loss.size,
                              self.loss.mean_irls_weight * l1_norm(self.model.coefs, self.hessian.size))

    cdef bint _others_are_optimal(self, IterativeSolver fit) noexcept nogil:
        cdef int j
        cdef double excess, level = fit.level(), rounding = self._rounding()
        cdef const double* correlations = self.loss.correlations
        for j in range(fit.design.n_columns):
            excess = violation(correlations[j], 0, level * fit.weights[j], fit.positive)
            if excess > 0 and not self.hessian.places[j] and (
                    excess > max(fit.allowed * fit.start.units[j], rounding)):
                return False
        return True
