"""One Newton step for: minimise sum_j weights_j |b_j| subject to |x_j'(y - mean(b))| <= bounds_j.

A linear programme always ends at a vertex, with as many coefficients as tight rows. The constraints here are
curved, and the optimum often has more coefficients, so that linear steps jump between vertices for ever. This
step adds the curvature of the tight rows, weighted by their duals, and so solves a quadratic programme.

The present primal and dual point solves a perturbed programme. A homotopy removes the perturbation, changing
the sets one at a time: Ferreau, Bock and Diehl, "An Online Active Set Strategy to Overcome the Limitations of
Explicit MPC". It may watch only the columns near their limits; the next step then mends what it missed.
"""
from libc.math cimport INFINITY, copysign, fabs
from libc.string cimport memcpy

from varsel._core.factors.qr cimport QR
from varsel._core.losses.likelihood cimport Likelihood
from varsel._core.paths.optimality cimport l1_norm
from varsel._core.simplex.basis cimport Basis, Change
from varsel._core.support.blas cimport axpy, dot, factor_definite, gemv, norm, trsv
from varsel._core.support.memory cimport Arena

cdef double OVERSHOOT = 1e-11  # relative to the scale of each kind of limit
cdef double DEPENDENT = 1e-9  # the sine of a constraint's angle with the span of the others
cdef double INSIDE = 0.9  # the perturbation puts a value that is beyond its limit at this share of it
cdef double NEAR = 0.85  # a column is watched from this share of a limit on; it must be less than INSIDE
cdef int PANEL = 8


cdef inline void consider(Change* first, Change event, double slack, double overshoot,
                          double allowed) noexcept nogil:
    if overshoot > allowed and max(slack, 0) < first.size * (max(slack, 0) + overshoot):
        first[0] = event
        first.size = max(slack, 0) / (max(slack, 0) + overshoot)


cdef class NewtonStep(Arena):
    def __init__(self, Likelihood loss, bint watches_all):
        cdef int n = loss.design.n_rows, p = loss.design.n_columns
        self.design, self.loss, self.basis, self.factor = loss.design, loss, Basis(p), QR()
        self.bounds, self._modelled = self.doubles(p), self.doubles(p)
        self._end_correlations, self._end_prices = self.doubles(p), self.doubles(p)
        self._step, self._end_duals, self._work = self.doubles(p), self.doubles(p), self.doubles(p)
        self.change, self._end_change = self.doubles(n), self.doubles(n)
        self._curvatures, self._damped = self.doubles(n), self.doubles(n)
        self._vector = self.doubles(2 * <Py_ssize_t>n)
        self._other, self._products = self._vector + n, self.doubles(2 * <Py_ssize_t>p)
        self.watches_all, self._watched = watches_all, self.ints(p)

    cdef int linearise(self) except -1 nogil:
        """Take the correlations, prices and curvatures of the basis from the data."""
        cdef int i, j, n_basic = 0, n_tight = 0
        for j in range(self.basis.size):
            n_basic += self.basis.signs[j] != 0
        self.factor.n_rows = 0
        self.factor.reserve(n_basic + 1)
        for j in range(self.basis.size):
            if self.basis.signs[j] != 0:
                self.factor.rows[self.factor.n_rows] = j
                self.factor.n_rows += 1
            if self.basis.sides[j] != 0:
                self.factor.columns[n_tight], self._end_duals[n_tight] = j, self.basis.duals[j]
                n_tight += 1
        self.factor.n_columns, self._factored = n_tight, False
        self.loss.move_to(self.factor.rows, n_basic, self.basis.coefs)
        self.loss.describe()
        self.loss.combine(self.factor.columns, n_tight, self._end_duals, self._vector)
        for i in range(self.design.n_rows):
            self._curvatures[i] = -self.loss.skew(i) * self._vector[i] / self.loss.root_weights[i]
            self.change[i] = 0
        self.loss.weigh(self.loss.irls_weights, self._vector, self._vector)
        memcpy(self._other, self.loss.residuals, self.design.n_rows * sizeof(double))
        self.design.correlate(self._vector, 2, self._products)
        memcpy(self.basis.prices, self._products, self.basis.size * sizeof(double))
        memcpy(self.loss.correlations, self._products + self.basis.size, self.basis.size * sizeof(double))
        return 0

    cdef double reach(self, const double* end_bounds, double radius) except -1 nogil:
        """The share of the way to these bounds that the tangent goes before an event, or within `radius`."""
        self._begin(end_bounds)
        return min(self._next_event().size, self._room(radius)) if self._aim() else 0

    cdef int take(self, const double* end_bounds, double radius) except -1 nogil:
        """Step towards these bounds, moving no linear predictor by more than `radius`. Gives an Outcome."""
        cdef Change event
        cdef double room
        cdef int _event, idle = 0
        self._begin(end_bounds)
        for _event in range(200 + 20 * self.factor.n_rows):
            if not self._aim():
                return FAILED
            event, room = self._next_event(), self._room(radius)
            self._move(min(event.size, room))
            if room < event.size:
                break
            if event.index < 0:
                return SOLVED
            idle = idle + 1 if event.size < 1e-10 else 0
            if (self.basis.sides[event.index] != 0) if event.is_row else (self.basis.signs[event.index] == 0):
                self._release(event)
            elif not self._constrain(event, idle > 20):
                return CUT_SHORT if self._lacked_column else FAILED
        return CUT_SHORT

    cdef int _begin(self, const double* end_bounds) except -1 nogil:
        cdef int j
        cdef double value
        self._end_bounds = end_bounds
        if not self._factored:
            self._factor()
        for j in range(self.basis.size):
            value = self._modelled[j] = self.loss.correlations[j]
            if self.basis.sides[j] != 0:
                value = self.basis.sides[j] * self.bounds[j]
            elif fabs(value) > self.bounds[j] + OVERSHOOT * self.loss.size:
                value = copysign(INSIDE * self.bounds[j], value)
            self.basis.correlations[j] = value
            if self.basis.signs[j] != 0:
                self.basis.prices[j] = self.basis.signs[j] * self.basis.weights[j]
            elif fabs(self.basis.prices[j]) > (1 + 1e-9) * self.basis.weights[j]:
                self.basis.prices[j] = copysign(INSIDE * self.basis.weights[j], self.basis.prices[j])
        self._watch()
        return 0

    cdef void _watch(self) noexcept nogil:
        cdef int j
        cdef double share = 0 if self.watches_all or self._lacked_column else NEAR
        self._n_watched, self._lacked_column = 0, False
        for j in range(self.basis.size):
            if (not share or self.basis.sides[j] or self.basis.signs[j]
                    or fabs(self._modelled[j]) >= share * min(self.bounds[j], self._end_bounds[j])
                    or fabs(self.basis.prices[j]) >= share * self.basis.weights[j]):
                self._watched[self._n_watched] = j
                self._n_watched += 1
            else:
                self.bounds[j], self._end_prices[j] = self._end_bounds[j], 0

    cdef int _factor(self) except -1 nogil:
        """Factor afresh, and free any tight row that depends on those before it."""
        cdef Py_ssize_t i, j, first = 0, width, n = self.design.n_rows, ld = self.factor.ld
        cdef int n_basic = self.factor.n_rows, n_tight = self.factor.n_columns
        self._matrix = <double*>self.fit(self._matrix, sizeof(double) * n * PANEL)
        while first < n_tight:
            width = min(n_tight - first, PANEL)
            for j in range(width):
                self.loss.weighed_column(self.factor.columns[first + j], self._matrix + j * n)
            self.design.dots_with(self.factor.rows, n_basic, self._matrix, width, self.factor.q + first * ld,
                                  ld)
            first += width
        for j in range(n_tight):
            self._work[j] = norm(n_basic, self.factor.q + j * ld)
        self.factor.factor()
        for j in range(n_tight):
            i = j - (n_tight - self.factor.n_columns)
            if fabs(self.factor.lower[i + i * ld]) <= 1e-14 * self._work[j]:
                self._release(Change(self.factor.columns[i], True, 0, 0))
        self._factored = True
        return 0

    cdef int _aim(self) except -1 nogil:
        """Solve the programme with the present sets as equalities. Returns whether that is finite."""
        cdef int i, j, n = self.design.n_rows, n_basic = self.factor.n_rows, n_tight = self.factor.n_columns
        for i in range(n_tight):
            j = self.factor.columns[i]
            self._step[i] = self._modelled[j] - self.basis.sides[j] * self._end_bounds[j]
        self.factor.solve_transposed(self._step)
        self.loss.combine(self.factor.rows, n_basic, self._step, self._end_change)
        axpy(n, 1, self.change, self._end_change)
        self._damp()
        if n_basic > n_tight and not self._minimise_in_null_space():
            return False
        self.loss.weigh(self._damped, self._end_change, self._other)
        self.design.dots(self.factor.rows, n_basic, self._other, self._end_duals)
        for i in range(n_basic):
            j = self.factor.rows[i]
            self._end_duals[i] += self.basis.signs[j] * self.basis.weights[j]
        self.factor.solve(self._end_duals)
        self.loss.combine(self.factor.columns, n_tight, self._end_duals, self._vector)
        self.loss.weigh(self.loss.irls_weights, self._vector, self._vector)
        axpy(n, -1, self._other, self._vector)
        self.loss.weigh(self.loss.irls_weights, self._end_change, self._other)
        self.design.dots_with(self._watched, self._n_watched, self._vector, 2, self._products,
                              self._n_watched)
        for i in range(self._n_watched):
            j = self._watched[i]
            self._end_prices[j] = self._products[i]
            self._end_correlations[j] = self.loss.correlations[j] - self._products[self._n_watched + i]
        return dot(n, self._vector, self._vector) < INFINITY

    cdef void _damp(self) noexcept nogil:
        cdef int i
        cdef double weight = 0
        for i in range(self.factor.n_rows):
            weight += self.basis.weights[self.factor.rows[i]] / self.factor.n_rows
        for i in range(self.design.n_rows):
            self._damped[i] = self._curvatures[i] + self.damping * weight

    cdef int _minimise_in_null_space(self) except -1 nogil:
        """Use the freedom that the tight rows leave, raising `damping` until the curvature is positive."""
        cdef Py_ssize_t i, j, n = self.design.n_rows, ld = self.factor.ld
        cdef int _attempt, n_basic = self.factor.n_rows, free = n_basic - self.factor.n_columns
        cdef const double* directions = self.factor.null_space()
        cdef double* fits
        cdef double* hessian
        cdef double* gradient
        cdef double* packed
        cdef double size
        self._matrix = <double*>self.fit(self._matrix, sizeof(double) * free * (n + free + 1 + n_basic))
        fits, hessian, gradient = self._matrix, self._matrix + n * free, self._matrix + (n + free) * free
        packed = gradient + free
        for i in range(n_basic):
            self._work[i] = self.basis.signs[self.factor.rows[i]] * self.basis.weights[self.factor.rows[i]]
        for j in range(free):
            memcpy(packed + j * n_basic, directions + j * ld, n_basic * sizeof(double))
        self.design.combinations(self.factor.rows, n_basic, packed, free, fits)
        for j in range(free):
            self.loss.centre(fits + j * n)
        for _attempt in range(40):
            # Dependent columns give a direction with no curvature; a long step along it ends at a zero.
            size = l1_norm(self._damped, n) / n
            for j in range(free):
                for i in range(n):
                    self._vector[i] = self._damped[i] * fits[i + j * n]
                gemv(b"T", n, free - j, 1, fits + j * n, n, self._vector, 0, hessian + j + j * free)
                hessian[j + j * free] += 1e-11 * size
                gradient[j] = dot(n, self._vector, self._end_change)
                gradient[j] += dot(n_basic, directions + j * ld, self._work)
            if factor_definite(free, hessian, free):
                trsv(b"N", free, hessian, free, gradient)
                trsv(b"T", free, hessian, free, gradient)
                gemv(b"N", n_basic, free, -1, directions, ld, gradient, 1, self._step)
                gemv(b"N", n, free, -1, fits, n, gradient, 1, self._end_change)
                return True
            self.damping *= 4
            self._damp()
        return False

    cdef Change _next_event(self) noexcept nogil:
        """The first coefficient, dual, correlation or price to reach its limit; `size` is the share."""
        cdef Change first = Change(-1, False, 0, 1)
        cdef int i, j
        cdef double side, duals = 0
        for i in range(self.factor.n_rows):
            j = self.factor.rows[i]
            side = self.basis.signs[j]
            if self.basis.weights[j] > 0:
                consider(&first, Change(j, False, side, 0), side * self.basis.coefs[j],
                         -side * (self.basis.coefs[j] + self._step[i]), OVERSHOOT / 100)
        for i in range(self.factor.n_columns):
            duals += fabs(self.basis.duals[self.factor.columns[i]])
        for i in range(self.factor.n_columns):
            j = self.factor.columns[i]
            side = self.basis.sides[j]
            if not self.basis.is_equality[j]:
                consider(&first, Change(j, True, side, 0), side * self.basis.duals[j],
                         -side * self._end_duals[i], OVERSHOOT / 100 * duals)
        for i in range(self._n_watched):
            j = self._watched[i]
            if self.basis.sides[j] == 0:
                side = copysign(1, self._end_correlations[j])
                consider(&first, Change(j, True, side, 0), self.bounds[j] - side * self.basis.correlations[j],
                         fabs(self._end_correlations[j]) - self._end_bounds[j], OVERSHOOT * self.loss.size)
            if self.basis.signs[j] == 0:
                side = copysign(1, self._end_prices[j])
                consider(&first, Change(j, False, side, 0),
                         self.basis.weights[j] - side * self.basis.prices[j],
                         fabs(self._end_prices[j]) - self.basis.weights[j],
                         OVERSHOOT * (100 * self.basis.weights[j] + duals * self.loss.mean_irls_weight / 100))
        return first

    cdef double _room(self, double radius) noexcept nogil:
        """The share of the step that keeps every linear predictor within `radius` leeways of where it was."""
        cdef int i
        cdef double step, left, share = 1
        for i in range(self.design.n_rows):
            step = self._end_change[i] - self.change[i]
            left = max(radius * self.loss.leeway[i] - copysign(1, step) * self.change[i], 0)
            if left < share * fabs(step):
                share = left / fabs(step)
        return share

    cdef void _move(self, double share) noexcept nogil:
        cdef int i, j
        cdef double* coefs = self.basis.coefs
        cdef double* duals = self.basis.duals
        cdef double* correlations = self.basis.correlations
        cdef double* prices = self.basis.prices
        for i in range(self.factor.n_rows):
            j = self.factor.rows[i]
            coefs[j] += share * self._step[i]
            if self.basis.signs[j] * coefs[j] < 0 and self.basis.weights[j] > 0:
                coefs[j] = 0
        for i in range(self.factor.n_columns):
            j = self.factor.columns[i]
            duals[j] += share * (self._end_duals[i] - duals[j])
        for i in range(self._n_watched):
            j = self._watched[i]
            if self.bounds[j] < INFINITY:
                self.bounds[j] += share * (self._end_bounds[j] - self.bounds[j])
            correlations[j] += share * (self._end_correlations[j] - correlations[j])
            self._modelled[j] += share * (self._end_correlations[j] - self._modelled[j])
            prices[j] += share * (self._end_prices[j] - prices[j])
        for i in range(self.design.n_rows):
            self.change[i] += share * (self._end_change[i] - self.change[i])

    cdef int _constrain(self, Change event, bint stuck) except -1 nogil:
        """Make a row tight or hold a coefficient at zero. If other constraints already fix it, a dual step
        first frees one of them, as in the simplex method. Returns whether there was one."""
        cdef int i, n_basic = self.factor.n_rows, n_tight = self.factor.n_columns
        cdef double* normal = self._work
        cdef double outside = 0, length = 0
        cdef Change freed
        if event.is_row:
            self._hessian(event.index, self.factor.rows, n_basic, normal)
        for i in range(0 if event.is_row else n_basic):
            normal[i] = self.factor.rows[i] == event.index
        for i in range(n_basic - n_tight):
            outside += dot(n_basic, normal, self.factor.null_space() + <Py_ssize_t>i * self.factor.ld) ** 2
        if event.is_row:
            self.basis.sides[event.index] = event.sign
        else:
            self.basis.signs[event.index] = self.basis.coefs[event.index] = 0
        if outside <= DEPENDENT * DEPENDENT * dot(n_basic, normal, normal):
            self.factor.solve(normal)
            if event.is_row:
                normal[n_tight], self.factor.columns[n_tight] = -1, event.index
                n_tight += 1
            for i in range(n_tight):
                normal[i] *= -event.sign
                length += fabs(normal[i])
            self.loss.combine(self.factor.columns, n_tight, normal, self._vector)
            self.loss.weigh(self.loss.irls_weights, self._vector, self._vector)
            self.design.dots(self._watched, self._n_watched, self._vector, self._products)
            for i in range(self._n_watched):
                self._end_prices[self._watched[i]] = self._products[i]
            freed = self.basis.dual_step(self.factor.columns, n_tight, normal, self._end_prices,
                                         1e-13 * length * self.loss.mean_irls_weight, stuck)
            if freed.index < 0:
                self._lacked_column = self._n_watched < self.basis.size
                if event.is_row:
                    self.basis.sides[event.index] = 0
                else:
                    self.basis.signs[event.index] = event.sign
                return False
            if freed.index == event.index and not (freed.is_row or event.is_row):
                self.basis.signs[event.index] = freed.sign
                return True
            self._release(freed)
        if event.is_row:
            self._hessian(event.index, self.factor.rows, self.factor.n_rows, self._work)
            self.factor.append_column(event.index, self._work)
        else:
            self.factor.remove_row(event.index)
        return True

    cdef int _release(self, Change change) except -1 nogil:
        """Free a tight row, or let a coefficient leave zero."""
        if change.is_row:
            self.basis.sides[change.index] = self.basis.duals[change.index] = 0
            self.factor.remove_column(change.index)
            return 0
        self.basis.signs[change.index] = change.sign
        self._hessian(change.index, self.factor.columns, self.factor.n_columns, self._work)
        self.factor.reserve(self.factor.n_rows + 2)
        return self.factor.append_row(change.index, self._work)

    cdef int _hessian(self, int column, const int* others, int count, double* out) except -1 nogil:
        self.loss.weighed_column(column, self._vector)
        return self.design.dots(others, count, self._vector, out)
