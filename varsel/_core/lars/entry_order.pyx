"""The order in which columns enter least angle regression, without the coefficients.

With an orthonormal basis Q of the members, the residual at the level a is r + a u. Here r = y - QQ'y, and u
is the vector in their span whose product with each member is its signed weight. So a column x of weight w
enters at

    a = |x'r| / (w - sign(x'r) x'u).

An entry adds one vector q to Q, and a multiple of q to r and to u. It costs one pass X'q, for which a screen
will do: only the columns that its estimates leave in doubt get exact products.
"""
from libc.math cimport INFINITY, copysign, fabs, sqrt
from libc.string cimport memcpy, memset

from varsel._core.designs.design cimport Design, negligible_correlation
from varsel._core.lars.homotopy cimport Homotopy
from varsel._core.paths.null_fit cimport NullFit
from varsel._core.support.blas cimport axpy, dot, gemv, norm, place_of_largest, rescale
from varsel._core.support.dispatch cimport dispatched
from varsel._core.support.limits cimport NARROW_COLUMNS
from varsel._core.support.memory cimport Arena, copy_indices_out

cdef int MOST_COLUMNS = 4096  # beyond it, a pass for each entry costs more than the homotopy's stretches
cdef double DEPENDENT = 1e-13  # the share of a column's square that lies outside the span
cdef double SMALL_PIVOT = 0.02  # a smaller share is projected twice
cdef double STALE = 4  # estimates are taken anew once their bound has grown by this factor


cdef dispatched find_levels(Py_ssize_t p, const double* ends, const double* slopes, const double* weights,
                            double per_level, double negligible, double* levels) noexcept nogil:
    """Those at which the columns would enter, and at most the present one."""
    cdef Py_ssize_t j
    cdef double size, speed, least
    for j in range(p):
        size = fabs(ends[j])
        speed, least = weights[j] - copysign(1, ends[j]) * slopes[j], size * per_level + 1e-300
        size = size if size > negligible else 0
        levels[j] = size / (speed if speed > least else least)


cdef class EntryOrder(Arena):
    """`members` lists the independent columns as they enter, the forced ones first.

    The homotopy serves tall data better, by its Gram matrix, and very wide data, by watching few columns.
    """

    def __init__(self, NullFit start):
        cdef Design design = start.design
        cdef int most = NARROW_COLUMNS if design.screen is None else MOST_COLUMNS
        self.design, self.start = design, start
        if design.has_only_gram or not design.n_rows / 2.0 <= design.n_columns <= most:
            self.homotopy = Homotopy(start, drops=False)
            self.homotopy.only_rank()

    @property
    def status(self):
        return "complete" if self.homotopy is None else self.homotopy.status

    def find(self):
        with nogil:
            self.run()
        return copy_indices_out(self.members, self.size)

    cdef int run(self) except -1 nogil:
        """Once, from the start as it is now."""
        cdef Py_ssize_t j, n = self.design.n_rows, p = self.design.n_columns
        cdef Py_ssize_t most = min(self.design.max_rank, p)
        if self.homotopy is not None:
            self.homotopy.begin(self.start, 0)
            self.homotopy.follow(0)
            self.size = self.homotopy.knots.collect(0, self.homotopy.knots.count)
            self.members = self.homotopy.knots.used
            return 0
        self.members, self._doubtful, self._shares = self.ints(p), self.ints(p), self.doubles(p)
        self.basis = <double*>self.fit(NULL, sizeof(double) * n * (most + 1))
        self.residual = <double*>memcpy(self.doubles(n), self.design.y, n * sizeof(double))
        self.weights = <double*>memcpy(self.doubles(p), self.start.weights, p * sizeof(double))
        self.ends = <double*>memcpy(self.doubles(p), self.design.xty, p * sizeof(double))
        self.direction, self.slopes, self._work = self.doubles(n), self.doubles(p), self.doubles(p)
        self.level = INFINITY
        for j in range(min(self.start.factor.size, most)):
            self._make_exact(self.start.factor.columns[j])
            self._enter(self.start.factor.columns[j])
        while self.size < most and self.start.alpha_max > 0:
            j = self._next()
            if j < 0:
                break
            self._enter(j)
        return 0

    cdef int _next(self) noexcept nogil:
        """Of the columns that enter at the highest level, the first; or -1."""
        cdef int i, j, count = 0, p = self.design.n_columns
        cdef double level, margin, tie = negligible_correlation(self.design)
        find_levels(p, self.ends, self.slopes, self.weights, 1 / self.level, tie, self._work)
        level = max(self._exact_level(place_of_largest(p, self._work)), 1e-300)
        margin = tie + self.end_error + level * self.slope_error
        for j in range(p):
            if fabs(self.ends[j] + level * self.slopes[j]) + margin >= level * self.weights[j]:
                self._doubtful[count] = j
                count += 1
                level = max(level, self._exact_level(j))
                margin = tie + self.end_error + level * self.slope_error
        for i in range(count):
            j = self._doubtful[i]
            if self._work[j] > 0 and (level - self._work[j]) * fabs(self.ends[j]) <= tie * self._work[j]:
                return j
        return -1

    cdef double _exact_level(self, int j) noexcept nogil:
        self._make_exact(j)
        find_levels(1, self.ends + j, self.slopes + j, self.weights + j, 1 / self.level,
                    negligible_correlation(self.design), self._work + j)
        return self._work[j]

    cdef void _make_exact(self, int j) noexcept nogil:
        if self.end_error or self.slope_error:
            self.ends[j] = self.design.column_dot(j, self.residual)
            self.slopes[j] = self.design.column_dot(j, self.direction)

    cdef int _enter(self, int j) except -1 nogil:
        """Unless it lies in the members' span."""
        cdef Py_ssize_t n = self.design.n_rows, p = self.design.n_columns
        cdef double* unit = <double*>memset(self.basis + self.size * n, 0, n * sizeof(double))
        cdef double along, rate, pivot, error, weight = self.weights[j]
        self.weights[j] = INFINITY
        self.design.column_add(j, 1, unit)
        pivot = self._project(unit)
        if pivot * pivot <= DEPENDENT:
            return self.design.tick(4.0 * n * self.size)
        self.members[self.size] = j
        self.size += 1
        if weight:
            self.level = self._work[j]
        rescale(n, 1 / pivot, unit)
        along, rate = dot(n, unit, self.residual), (copysign(weight, self.ends[j]) - self.slopes[j]) / pivot
        axpy(n, -along, unit, self.residual)
        axpy(n, rate, unit, self.direction)
        error = self._correlate(unit, self._work)
        axpy(p, -along, self._work, self.ends)
        axpy(p, rate, self._work, self.slopes)
        self.end_error += fabs(along) * error
        self.slope_error += fabs(rate) * error
        if error and self.end_error > STALE * error * norm(n, self.residual):
            self.end_error = self._correlate(self.residual, self.ends)
        if error and self.slope_error > STALE * error * norm(n, self.direction):
            self.slope_error = self._correlate(self.direction, self.slopes)
        return self.design.tick(2.0 * n * self.size + 8.0 * p)

    cdef double _project(self, double* vector) noexcept nogil:
        """Take out its part in the span, and return the norm of the rest.

        A second pass now and then shows whether one keeps the basis orthogonal.
        """
        cdef int number, n = self.design.n_rows
        cdef double square = 1
        for number in range(2 if self.size else 0):
            gemv(b"T", n, self.size, 1, self.basis, n, vector, 0, self._shares)
            gemv(b"N", n, self.size, -1, self.basis, n, self._shares, 1, vector)
            square = dot(n, vector, vector)
            if number:
                self._projects_twice |= dot(self.size, self._shares, self._shares) > 1e-26
            elif square > SMALL_PIVOT and self.size % 16 and not self._projects_twice:
                break
        return sqrt(square)

    cdef double _correlate(self, const double* vector, double* out) except -1 nogil:
        """out = X' vector. Returns a bound on its error."""
        if self.design.screen is None:
            return self.design.correlate(vector, 1, out)
        self.design.screen.set_vectors(vector, 1)
        return self.design.estimate(0, out)
