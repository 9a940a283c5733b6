"""A quadratic model of a loss, b'Gb / 2 - c'b, whose entries are computed when they are first needed.

The coefficient of column j for output k has the place j * n_outputs + k. Lists of places hold whole columns.
Among wide factors G has only a diagonal, and their products with other columns are damped enough to keep it
definite. The model shapes proposals alone, so its errors cost time but do not change what is sampled.
"""
from libc.math cimport NAN, isnan, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from varsel._core.losses.loss cimport Loss
from varsel._core.posterior.slabs cimport Slabs
from varsel._core.support.blas cimport axpy, dot, rescale
from varsel._core.support.memory cimport Arena
from varsel._core.support.random cimport uniform

cdef enum:  # entries of G
    SMALL_CACHE = 1 << 15
    LARGE_CACHE = 1 << 20


cdef inline uint64_t key_of(int place, int other) noexcept nogil:
    cdef uint64_t high = max(place, other)
    return high * (high + 1) // 2 + min(place, other)


cdef class Quadratic(Arena):
    def __init__(self, Loss loss, Slabs slabs):
        cdef Py_ssize_t p = loss.design.n_columns, n = loss.design.n_rows, k = loss.n_outputs
        cdef uint64_t size = 64
        self.design, self.loss, self.slabs, self.n_outputs = loss.design, loss, slabs, k
        self._targets, self._vector = self.doubles(n * k), self.doubles(n * k)
        self._linear, self._columns, self._values = self.doubles(p * k), self.ints(p), self.doubles(p)
        self._missed = self.ints(p * k + 1)
        self._n_pairs = p * k * (p * k + 1) // 2
        while size < self._n_pairs and size < max(SMALL_CACHE, min(n * p * k * k // 4, LARGE_CACHE)):
            size *= 2
        self._cache, self._mask = <Entry*>self.doubles(2 * size), size - 1
        self._list_wide()

    cdef int _list_wide(self) except -1:
        cdef Py_ssize_t i, place, variable, k = self.n_outputs, n_factors = 0
        cdef Py_ssize_t n_places = self.design.n_columns * k
        self._wide_places, self.index = self.ints(n_places), self.ints(n_places)
        for variable in range(self.slabs.n_variables):
            n_factors += self.slabs.is_wide[variable]
            for i in range(self.slabs.starts[variable] * k, self.slabs.starts[variable + 1] * k):
                place = self._wide_places[self._n_wide] = self.slabs.columns[i // k] * k + i % k
                self.index[place] = self._n_wide if self.slabs.is_wide[variable] else i - self._n_wide
                self._n_wide += self.slabs.is_wide[variable]
        self._damping = 0.999 / sqrt(max(n_factors, 1) * min(k, 2))
        self.diagonal, self.wide_scores = self.doubles(self._n_wide), self.doubles(self._n_wide)
        self._n_couplings = max(min(n_places - self._n_wide, 4 * LARGE_CACHE // max(self._n_wide, 1)), 1)
        self._couplings = self.doubles(self._n_couplings * <Py_ssize_t>self._n_wide)
        self._coupled = <uint64_t*>self.doubles(self._n_couplings)
        return 0

    cdef int spend(self, double work) except -1 nogil:
        self.work += work
        return self.design.tick(work)

    cdef int times(self, const int* places, int count, const double* coefs, double* fitted) except -1 nogil:
        """fitted = X b, for each output."""
        cdef Py_ssize_t i, output, k = self.n_outputs, width = count // k
        for i in range(width):
            self._columns[i] = places[i * k] // k
        for output in range(k):
            for i in range(width):
                self._values[i] = coefs[i * k + output] * self.slabs.spreads[self._columns[i]]
            self.design.combine(self._columns, width, self._values, fitted + output * self.design.n_rows)
        return self.spend(k * self.design.entries(self._columns, width))

    cdef int scores(self, const int* places, int count, const double* residuals, double* out) except -1 nogil:
        """out = X' residuals, at these places."""
        cdef Py_ssize_t i, output, k = self.n_outputs, width = count // k
        for i in range(width):
            self._columns[i] = places[i * k] // k
        for output in range(k):
            self.design.dots(self._columns, width, residuals + output * self.design.n_rows, self._values)
            for i in range(width):
                out[i * k + output] = self._values[i] * self.slabs.spreads[self._columns[i]]
        return self.spend(k * self.design.entries(self._columns, width))

    cdef int bend_at(self, Loss loss, const double* fitted) except -1 nogil:
        """Take G from this fit, with the other parameters of `loss`. `aim_at` must follow."""
        memcpy(self.loss.nuisance, loss.nuisance, loss.n_nuisance * sizeof(double))
        memcpy(self.loss.intercepts, loss.intercepts, loss.n_outputs * sizeof(double))
        self.loss.set_fit(fitted)
        self._epoch += self._n_pairs
        return self._measure_rows()

    cdef int _measure_rows(self) except -1 nogil:
        """The Hessian over the rows is nearly diagonal, so a product with random signs shows it."""
        cdef Py_ssize_t i, j, output, n = self.design.n_rows, k = self.n_outputs
        cdef const double* roots = self.design.root_weights
        cdef double* signs = self._targets
        cdef double* own
        cdef double mean, weight
        cdef uint64_t state = 0
        self.curvature = 0
        for i in range(n):
            signs[i] = 1 if uniform(&state) < 0.5 else -1
        for output in range(k):
            own = <double*>memset(self._vector, 0, n * k * sizeof(double)) + output * n
            for i in range(n):
                own[i] = signs[i] * roots[i]
            self.loss.curve(self._vector)
            for i in range(n):
                own[i] = max(own[i] * signs[i], 1e-12 * roots[i])
            mean = dot(n, own, roots)
            self.curvature += mean
            for i in range(self._n_wide // k):
                self._columns[i] = self._wide_places[i * k] // k
            self.design.dots(self._columns, self._n_wide // k, own, self._values)
            for i in range(self._n_wide // k):  # for a dummy that is not centred, which bounds the block
                j = self._columns[i]
                weight = self.design.scales[j] * self._values[i] + self.design.means[j] * mean
                self.diagonal[i * k + output] = (max(weight, 1e-6 * self.design.means[j] * mean)
                                                 * (self.slabs.spreads[j] / self.design.scales[j]) ** 2)
        return self.spend(20.0 * n * k * k)

    cdef int aim_at(self, const double* residuals, const int* places, int n_wide, int count,
                    const double* coefs) except -1 nogil:
        """Choose c so that the gradient is exact at these coefficients. Those of wide factors lead."""
        cdef Py_ssize_t i, length = self.n_outputs * <Py_ssize_t>self.design.n_rows
        self.times(places + n_wide, count - n_wide, coefs + n_wide, self._targets)
        self.loss.curve(self._targets)
        if self._n_wide:
            self.scores(self._wide_places, self._n_wide, residuals, self.wide_scores)
            for i in range(n_wide):
                self.wide_scores[self.index[places[i]]] += self.diagonal[self.index[places[i]]] * coefs[i]
            self._coupled[0] = 0  # its room is borrowed
            self.scores(self._wide_places, self._n_wide, self._targets, self._couplings)
            self.times(places, n_wide, coefs, self._vector)
            self.loss.curve(self._vector)
            axpy(length, self._damping, self._vector, self._targets)
        axpy(length, 1, residuals, self._targets)
        for i in range(self.design.n_columns * <Py_ssize_t>self.n_outputs):
            self._linear[i] = NAN
        for i in range(self._n_wide):
            self._linear[self._wide_places[i]] = self.wide_scores[i] + self._damping * self._couplings[i]
        return 0

    cdef const double* couplings(self, int place) except NULL nogil:
        """The entries of its row of G for all wide factors. They last until the next call."""
        cdef Py_ssize_t slot = self.index[place] % self._n_couplings
        cdef double* row = self._couplings + slot * self._n_wide
        if self._coupled[slot] != self._epoch + place:
            self._coupled[slot] = self._epoch + place
            self._curve_column(place)
            self.scores(self._wide_places, self._n_wide, self._vector, row)
            rescale(self._n_wide, self._damping, row)
        return row

    cdef void _curve_column(self, int place) noexcept nogil:
        cdef Py_ssize_t n = self.design.n_rows, k = self.n_outputs
        memset(self._vector, 0, n * k * sizeof(double))
        self.design.column_add(place // k, self.slabs.spreads[place // k], self._vector + place % k * n)
        self.loss.curve(self._vector)

    cdef double linear(self, int place) noexcept nogil:
        """An entry of c."""
        cdef Py_ssize_t column = place // self.n_outputs, output = place % self.n_outputs
        if isnan(self._linear[place]):
            self._linear[place] = self.slabs.spreads[column] * self.design.column_dot(
                column, self._targets + output * self.design.n_rows)
            self.work += self.design.n_rows
        return self._linear[place]

    cdef int load_linear(self, const int* places, int count, double* scratch) except -1 nogil:
        """The entries of c for a whole variable, in one pass."""
        cdef int i
        if count > self.n_outputs and isnan(self._linear[places[0]]):
            self.scores(places, count, self._targets, scratch)
            for i in range(count):
                self._linear[places[i]] = scratch[i]
        return 0

    cdef int products(self, int place, const int* places, int count, double* out) except -1 nogil:
        """Entries of a row of G. Those not at hand come together, as a factor's levels share one pass."""
        cdef Py_ssize_t i, output, width, n = self.design.n_rows, k = self.n_outputs, missed = 0
        cdef Entry* entry
        for i in range(count):
            entry = self._entry(place, places[i])
            out[i], self._missed[missed] = entry.value, i
            missed += entry.key != key_of(place, places[i]) + self._epoch
        if missed:
            self._curve_column(place)
        for output in range(k if missed else 0):
            width = 0
            for i in range(missed):
                if places[self._missed[i]] % k == output:
                    self._columns[width], width = places[self._missed[i]] // k, width + 1
            self.design.dots(self._columns, width, self._vector + output * n, self._values)
            for i in range(missed - 1, -1, -1):
                if places[self._missed[i]] % k == output:
                    width -= 1
                    entry = self._entry(place, places[self._missed[i]])
                    entry.key = key_of(place, places[self._missed[i]]) + self._epoch
                    entry.value = self.slabs.spreads[self._columns[width]] * self._values[width]
                    out[self._missed[i]] = entry.value
        return self.spend(8.0 * count + (<double>n * (missed + 6 * k) if missed else 0))

    cdef inline Entry* _entry(self, int place, int other) noexcept nogil:
        cdef uint64_t key = key_of(place, other)
        return self._cache + (key if self._n_pairs <= self._mask + 1 else (
            key * 0x9e3779b97f4a7c15ULL >> 32) & self._mask)
