"""A parametric dual simplex: James, Radchenko and Lv, "DASSO: Connections between the Dantzig Selector and
Lasso".

It minimises sum_j weights_j |b_j| subject to |x_j'(y - Xb)| <= bounds_j, while the bounds move along a line.
An event adds a tight row or takes a coefficient out of the basis. Either leaves G[rows, columns] with one row
too many, and the last column of its Q is the direction in which the duals move until it is square again.
"""
from libc.math cimport INFINITY, copysign, fabs, nextafter
from libc.string cimport memcpy

from varsel._core.designs.design cimport Design
from varsel._core.designs.points cimport Points, negligible_coef
from varsel._core.factors.qr cimport QR
from varsel._core.paths.null_fit cimport NullFit
from varsel._core.paths.solver cimport PathSolver
from varsel._core.simplex.basis cimport Basis, Change
from varsel._core.support.memory cimport copy_out
from varsel._core.support.status cimport COMPLETE, INACCURATE, MAX_FEATURES, MAX_STEPS, RUNNING, status_name

cdef double ROUNDING = 1e-14  # in a product with G, relative to the vector's L1 norm
cdef double OVERSHOOT = 1e-11  # a bound may be passed by this share of |y|
cdef double SAME_KNOT = 1e-10  # relative to the level
cdef double PRICE_LIMIT = 1e-7  # a price may pass its weight by this share
cdef int PIVOTS_PER_CHECK = 32


def dantzig_simplex(NullFit start):
    """The Dantzig path at its first knot."""
    cdef Dasso simplex = Dasso(start.design)
    if not start.failed:
        simplex.start(start.weights)
    return simplex


cdef class Dasso(PathSolver):
    def __init__(self, Design design):
        cdef int p = design.n_columns
        self.design = design
        self.knots, self.basis, self.factor = Points(design), Basis(p), QR()
        self.max_features = self.max_steps = 2 ** 31
        self.state = INACCURATE
        self.end_bounds, self.rates = self.doubles(p), self.doubles(p)
        self.end_coefs, self.end_correlations = self.doubles(p), self.doubles(p)
        self._slopes, self._work = self.doubles(p), self.doubles(p)

    @property
    def status(self):
        return status_name(self.state)

    def duals(self):
        """The dual solution that proves the last knot optimal, for standardised columns."""
        return copy_out(self.basis.duals, self.basis.size)

    def run(self, double alpha_min):
        """Extend the Dantzig path down to `alpha_min`, or until a limit is reached."""
        with nogil:
            self.follow(alpha_min, False)

    def entry_order(self):
        return self.knots.entry_order()

    cdef int follow_grid(self, const double* alphas, Py_ssize_t count, Points out) except -1 nogil:
        self.follow(alphas[count - 1], False)
        return self.knots.interpolate_all(alphas, count, out)

    cdef int start(self, const double* weights) except -1 nogil:
        """Go to the top of the Dantzig path. Columns of weight 0 must be independent."""
        cdef int i, j, p = self.design.n_columns
        cdef double size
        self.basis.clear(p)
        self.factor.n_rows = self.factor.n_columns = self.knots.count = self._certified = 0
        self.state, self.level = COMPLETE, 0
        for j in range(p):
            self.basis.weights[j] = weights[j]
            self.end_bounds[j] = INFINITY if weights[j] == INFINITY else 0
            self.rates[j] = 0 if weights[j] == INFINITY else weights[j]
            if weights[j] == 0:
                self._add_row(j, 1)
                self._add_column(j, 1)
        self.aim(0)
        if not self._solve():
            self.state = INACCURATE
            return 0
        for i in range(self.factor.n_columns):
            self.basis.coefs[self.factor.columns[i]] = self.end_coefs[i]
        for j in range(p):
            self.basis.correlations[j] = self.end_correlations[j]
            size = fabs(self.end_correlations[j])
            if self.rates[j] > 0 and size > 10 * ROUNDING * self.end_size:
                self.level = max(self.level, size / weights[j])
        self.alpha_max, self._certified = self.level, 1
        return self._record()

    cdef int start_unshrunk(self, const double* weights, double top) except -1 nogil:
        """Go to least squares on all columns, which must be independent and have finite weights.

        From there the Dantzig path is followed upwards: at a level, alpha is `top` less that level.
        """
        cdef int j, p = self.design.n_columns
        self.basis.clear(p)
        self.factor.n_rows = self.factor.n_columns = self.knots.count = 0
        self.factor.reserve(p + 1)
        self.factor.n_rows = self.factor.n_columns = p
        for j in range(p):
            self.factor.rows[j] = self.factor.columns[j] = j
            self.basis.weights[j], self.basis.coefs[j] = weights[j], self.design.xty[j]
            self.end_bounds[j], self.rates[j] = top * weights[j], -weights[j]
        self.design.gram(self.factor.rows, p, self.factor.columns, p, self.factor.q, self.factor.ld)
        self.factor.factor()
        self.factor.solve(self.basis.coefs)
        for j in range(p):
            self.basis.signs[j] = copysign(1, self.basis.coefs[j])
            self.basis.duals[j] = self.basis.prices[j] = self.basis.signs[j] * weights[j]
        self.factor.solve_transposed(self.basis.duals)
        for j in range(p):
            self.basis.sides[j] = copysign(1, self.basis.duals[j])
        self.state, self.level, self._certified = COMPLETE, top, 1
        self.aim(0)
        return self._record()

    cdef int resume(self, Dasso source, double level) except -1 nogil:
        """Start a new path where `source` has got to, and call it `level`. Follow with `aim`."""
        self.basis.copy_from(source.basis)
        self.factor.copy_from(source.factor)
        self.state, self.level, self.knots.count, self._certified = COMPLETE, level, 0, 1
        return self._record()

    cdef void aim(self, double end_level) noexcept nogil:
        """Call after changing `end_bounds` and `rates`, which must agree with the present bounds."""
        cdef int j
        self.end_level = end_level
        for j in range(self.basis.size):
            self.basis.is_equality[j] = self.end_bounds[j] == 0 and self.rates[j] == 0

    cdef double rounding(self) noexcept nogil:
        """A correlation this close to its bound is tight."""
        cdef int i
        cdef double size = 0
        for i in range(self.factor.n_columns):
            size += fabs(self.basis.coefs[self.factor.columns[i]])
        return OVERSHOOT / 10 * self.design.y_norm + 10 * ROUNDING * size

    cdef int follow(self, double stop, bint settle) except -1 nogil:
        """Go down to the level `stop`. With `settle`, also make the pivots that lead on from there."""
        cdef Change event
        cdef double level, beyond = stop * (1 - SAME_KNOT) if settle else stop
        cdef Py_ssize_t idle = 0, patience
        if self.state == INACCURATE or self.level <= beyond:
            return 0
        self.state = RUNNING
        while self.state == RUNNING:
            patience = 20 + self.factor.n_rows
            if idle > 100 * patience + 10 * self.basis.size or not self._solve():
                self.state = INACCURATE
                break
            event = self._next_event()
            level = self.end_level + (self.level - self.end_level) / (1 + event.size)
            if event.size > 0 and self._too_many_features():
                self.state = MAX_FEATURES
            elif level <= beyond or event.index < 0:
                if stop < self.level:
                    self._move((self.level - stop) / (stop - self.end_level), stop, -1)
                self.state = COMPLETE
            else:
                idle = idle + 1 if event.size < SAME_KNOT else 0
                if event.size > 0:
                    self._move(event.size, level, -1 if event.is_row else event.index)
                if self.knots.count > self.max_steps:
                    self.state = MAX_STEPS
                elif not self._pivot(event, idle > patience):
                    self.state = INACCURATE
                elif self._n_pivots % PIVOTS_PER_CHECK == 0:
                    self._certify()
        return self._certify()

    cdef int _solve(self) except -1 nogil:
        """Find where the basis leads, and return whether its rows are tight there."""
        cdef int i, j, attempt, k = self.factor.n_rows
        cdef const int* rows = self.factor.rows
        cdef double error
        self.design.consider_gram()
        for attempt in range(2):
            if attempt:
                self.design.gram(rows, k, self.factor.columns, k, self.factor.q, self.factor.ld)
                self.factor.factor()
            for i in range(k):
                j = rows[i]
                self.end_coefs[i] = self.design.xty[j] - self.basis.sides[j] * self.end_bounds[j]
            self.factor.solve(self.end_coefs)
            self.design.correlations(self.factor.columns, k, self.end_coefs, 1, self.end_correlations)
            self.end_size, error = self.design.y_norm, 0
            for i in range(k):
                j = rows[i]
                self.end_size += fabs(self.end_coefs[i])
                error = max(error, fabs(self.end_correlations[j] - self.basis.sides[j] * self.end_bounds[j]))
            if error <= 10 * ROUNDING * self.end_size < INFINITY:
                return True
        return False

    cdef Change _next_event(self) noexcept nogil:
        """The first coefficient to reach zero or row to reach its bound; of ties, the first in a fixed order.

        Only those that would end beyond the limit count, so a row that depends on the tight ones waits.
        """
        cdef Change first = Change(-1, False, 0, INFINITY)
        cdef int i, j
        cdef double slack, overshoot, side, odds, span = self.level - self.end_level
        cdef double tie = ROUNDING * self.design.y_norm
        cdef double allowed = OVERSHOOT * self.design.y_norm + ROUNDING * self.end_size
        cdef const double* correlations = self.basis.correlations
        for i in range(self.factor.n_columns):
            j = self.factor.columns[i]
            side = self.basis.signs[j]
            overshoot, slack = -side * self.end_coefs[i], side * self.basis.coefs[j]
            if overshoot > allowed and self.basis.weights[j] > 0:
                odds = slack / overshoot if slack > tie else 0
                if odds < first.size or (odds == first.size and j < first.index):
                    first = Change(j, False, side, odds)
        for j in range(self.basis.size):
            side = copysign(1, self.end_correlations[j])
            overshoot = fabs(self.end_correlations[j]) - self.end_bounds[j]
            slack = self.end_bounds[j] + span * self.rates[j] - side * correlations[j]
            if slack - tie < first.size * overshoot and overshoot > allowed and self.basis.sides[j] == 0:
                odds = slack / overshoot if slack > tie else 0
                if odds < first.size:
                    first = Change(j, True, side, odds)
        return first

    cdef int _move(self, double odds, double level, int leaving) except -1 nogil:
        """Each point is a blend of points computed from the data, so rounding does not build up."""
        cdef int i, j
        cdef double coef, kept = 1 / (1 + odds), taken = odds * kept if odds < INFINITY else 1
        cdef double negligible = negligible_coef(self.design)
        cdef double* correlations = self.basis.correlations
        for i in range(self.factor.n_columns):
            j = self.factor.columns[i]
            coef = kept * self.basis.coefs[j] + taken * self.end_coefs[i]
            if j == leaving or (self.basis.signs[j] * coef <= negligible and self.basis.weights[j] > 0):
                coef = 0
            self.basis.coefs[j] = coef
        for j in range(self.basis.size):
            correlations[j] = kept * correlations[j] + taken * self.end_correlations[j]
        self.level = min(level, nextafter(self.level, self.end_level))
        return self._record()

    cdef int _pivot(self, Change event, bint stuck) except -1 nogil:
        """Change the basis at an event, and return whether a sound pivot was found."""
        cdef int i, k
        cdef double orientation, length = 0
        cdef double* direction = self._work
        cdef Change change
        if event.is_row:
            self._add_row(event.index, event.sign)
        else:
            self.factor.remove_column(event.index)
            self.basis.coefs[event.index] = self.basis.signs[event.index] = 0
        k = self.factor.n_rows
        memcpy(direction, self.factor.null_space(), k * sizeof(double))
        self.design.gram_times(self.factor.rows, k, direction, self._slopes)
        orientation = event.sign * (direction[k - 1] if event.is_row else -self._slopes[event.index])
        for i in range(k):
            length += fabs(direction[i])
            direction[i] *= copysign(1, orientation)
        for i in range(self.basis.size if orientation < 0 else 0):
            self._slopes[i] = -self._slopes[i]
        change = self.basis.dual_step(self.factor.rows, k, direction, self._slopes, ROUNDING * length, stuck)
        if change.index < 0:
            return False
        if change.is_row:
            self.factor.remove_row(change.index)
            self.basis.duals[change.index] = self.basis.sides[change.index] = 0
        else:
            self._add_column(change.index, change.sign)
        self._n_pivots += 1
        self.design.tick(8.0 * k * k + 8.0 * self.basis.size)
        return True

    cdef int _add_row(self, int row, double side) except -1 nogil:
        self.design.gram(self.factor.columns, self.factor.n_columns, &row, 1, self._work, self.basis.size)
        self.basis.sides[row] = side
        return self.factor.append_row(row, self._work)

    cdef int _add_column(self, int column, double sign) except -1 nogil:
        self.design.gram(self.factor.rows, self.factor.n_rows, &column, 1, self._work, self.basis.size)
        self.basis.signs[column] = sign
        self.factor.append_column(column, self._work)
        return 0

    cdef int _record(self) except -1 nogil:
        cdef int i
        for i in range(self.factor.n_columns):
            self._work[i] = self.basis.coefs[self.factor.columns[i]]
        return self.knots.append(self.level, self.factor.columns, self._work, self.factor.n_columns)

    cdef int _certify(self) except -1 nogil:
        """Check the duals against the data. If they fail, take back the knots since the last check."""
        cdef int i, j, k = self.factor.n_columns
        cdef bint sound = self._price()
        if not sound and k == self.factor.n_rows:  # after a failed pivot the factor is not square
            for i in range(k):
                j = self.factor.columns[i]
                self._work[i] = self.basis.signs[j] * self.basis.weights[j]
            self.factor.solve_transposed(self._work)
            for i in range(k):
                self.basis.duals[self.factor.rows[i]] = self._work[i]
            sound = self._price()
        if not sound:
            self.state, self.knots.count = INACCURATE, self._certified
        self._certified = self.knots.count
        return 0

    cdef int _price(self) except -1 nogil:
        """Take the prices from the data, and return whether they prove the basis optimal."""
        cdef int i, j
        cdef double size = 0, excess
        for i in range(self.factor.n_rows):
            j = self.factor.rows[i]
            if self.basis.sides[j] * self.basis.duals[j] < 0 and not self.basis.is_equality[j]:
                self.basis.duals[j] = 0
            self._work[i] = self.basis.duals[j]
            size += fabs(self._work[i])
        self.design.gram_times(self.factor.rows, self.factor.n_rows, self._work, self.basis.prices)
        for j in range(self.basis.size):
            if self.basis.signs[j] == 0:
                excess = fabs(self.basis.prices[j]) - self.basis.weights[j]
            else:
                excess = fabs(self.basis.prices[j] - self.basis.signs[j] * self.basis.weights[j])
            if not excess <= PRICE_LIMIT * self.basis.weights[j] + 100 * ROUNDING * size:
                return False
        return True

    cdef bint _too_many_features(self) noexcept nogil:
        cdef int i, moving = 0, k = self.factor.n_columns
        for i in range(k if k > self.max_features else 0):
            moving += (self.basis.coefs[self.factor.columns[i]] != 0
                       or fabs(self.end_coefs[i]) > negligible_coef(self.design))
        return moving > self.max_features
