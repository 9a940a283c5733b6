"""Draws each variable's gaps in turn, given the others: van Buuren, "Flexible Imputation of Missing Data".

With the fit b and the factor L of `Equation` on the rows that have the variable, a step draws

    sigma*^2 = sigma^2 df / chi^2(df),    b* = b + sigma* L^-T N(0, I).

A gap with the predictors z then looks for a donor whose fit is near z'b*. It takes the donor's level, or z'b*
and the donor's residual, so the draws keep the skew and the spread that the data have there.

With a `Tilt`, the regression is on all rows and without y, and such draws are proposals, which are accepted
by the ratio of y's likelihoods.
"""
from libc.math cimport INFINITY, exp, log, log1p, sqrt
from libc.stdint cimport uint64_t

import numpy as np

from varsel._core.imputation.equation cimport Equation
from varsel._core.imputation.tilt cimport Tilt
from varsel._core.support.blas cimport dot, gemm, trsv
from varsel._core.support.memory cimport Arena
from varsel._core.support.random cimport normal, uniform

# A donor is the nearest of so many random rows. A residual needs no close match; several levels need most.
cdef int FOR_NUMBER = 16, FOR_TWO_VALUES = 64, FOR_LEVELS = 256
cdef int PROPOSALS = 4  # for each gap and sweep
cdef double SETTLED = 0.01
cdef double SLAB = 16  # the variance of an effect on y, in its squared standard errors


cdef class Chain(Arena):
    """It writes its draws to `table`. `equations` is an `Equations`, whose fields describe its arrays."""
    cdef double[::1, :] table
    cdef const double[:, ::1] weights
    cdef const int[::1] spans, starts, predictors, n_terms, is_matched, is_shared
    cdef const Py_ssize_t[::1] gap_starts, gap_rows, sources
    cdef Py_ssize_t[::1] donors
    cdef double odds, most_ridge
    cdef uint64_t state
    cdef Equation equation
    cdef Tilt tilt
    cdef bint is_tilted  # the variable in hand
    cdef double* ridges  # by variable
    cdef double* drawn  # b*
    cdef double* fitted  # targets x rows
    cdef double* predicted
    cdef double* pool  # by row: a number's residual
    cdef int* origins  # by row: the observed one whose value it has
    cdef int* observed
    cdef int n_observed

    def __init__(self, table, equations, double odds, double most_ridge, uint64_t seed):
        """`odds` are those that a variable has an effect on y; if they are finite, that is drawn too."""
        self.table, self.weights, self.spans = table, equations.weights, equations.spans
        self.starts, self.predictors, self.n_terms = equations.starts, equations.predictors, equations.n_terms
        self.is_matched, self.is_shared = equations.is_matched, equations.is_shared
        self.gap_starts, self.gap_rows = equations.gap_starts, equations.gap_rows
        self.sources, self.donors = equations.sources, np.zeros(len(equations.gap_rows), np.intp)
        self.odds, self.most_ridge, self.state = odds, most_ridge, seed
        k, d, n = np.diff(self.starts).max(), np.diff(self.spans).max(), len(table)
        self.equation = Equation(table, k, d)
        self.ridges, self.drawn = self.doubles(len(self.spans)), self.doubles(k * d)
        self.fitted, self.predicted, self.observed = self.doubles(d * n), self.doubles(d), self.ints(n)
        self.pool, self.origins = self.doubles(n), self.ints(n)

    def warm_up(self, int fewest):
        """Gaps start at the means. Where columns nearly determine each other, the fits improve for long."""
        cdef int count = 0
        cdef double level = INFINITY, last = INFINITY
        with nogil:
            while count < fewest or level < last - SETTLED:
                last, level, count = level, self._sweep(), count + 1

    def run(self, int n_sweeps, Tilt tilt=None):
        """Returns each gap's donor, whose value it has if its variable is matched."""
        cdef int _count
        self.tilt = tilt
        with nogil:
            for _count in range(n_sweeps):
                self._sweep()
        return np.array(self.donors)

    cdef double _sweep(self) except? -1 nogil:
        """Returns the mean log of the residual variances."""
        cdef int variable, count = 0
        cdef double total = 0
        for variable in range(self.spans.shape[0] - 1):
            if self.starts[variable] < self.starts[variable + 1]:
                self.is_tilted = self.tilt is not None and not self.is_shared[variable]
                self._fit(variable)
                self._impute(variable, self._draw_coefficients())
                total, count = total + log(self.equation.variances[0]), count + 1
        return total / count

    cdef int _fit(self, int variable) except -1 nogil:
        cdef Py_ssize_t i
        cdef int first = self.starts[variable], k = self.starts[variable + 1] - first
        cdef int n_terms = self.n_terms[variable]
        cdef double ridge = min(self.ridges[variable] or 1e-2, self.most_ridge)
        cdef double* roots = self.equation.roots
        for i in range(self.table.shape[0]):
            roots[i] = sqrt(self.weights[self.is_shared[variable], i])
        if self.is_tilted:
            k, n_terms = k - n_terms, 0
        else:
            for i in range(self.gap_starts[variable], self.gap_starts[variable + 1]):
                roots[self.gap_rows[i]] = 0
        self.n_observed = 0
        for i in range(self.table.shape[0]):
            self.observed[self.n_observed] = i
            self.n_observed += roots[i] > 0
        self.equation.load(&self.predictors[first], k, self.spans[variable],
                           self.spans[variable + 1] - self.spans[variable])
        self.ridges[variable] = self.equation.solve(ridge, k, n_terms)
        if self.odds < INFINITY and n_terms and not self._has_effect(n_terms):
            self.equation.solve(ridge, k - n_terms, 0)
        return 0

    cdef bint _has_effect(self, int n_terms) noexcept nogil:
        """A draw from its posterior. Without it, a column of noise would take up y by chance."""
        cdef int i, j, d = self.equation.n_targets, k = self.equation.width
        cdef double size = 0, rank = n_terms * max(d - 1, 1), slab = SLAB / sqrt(rank)
        for j in range(k - n_terms, k):
            for i in range(d):
                size += self.equation.effects[i + j * d] ** 2 / self.equation.variances[i]
        size *= max(d - 1.0, 1) / d
        return uniform(&self.state) * (
            1 + exp(rank * log1p(slab) / 2 - size * slab / (2 + 2 * slab)) / self.odds) < 1

    cdef double _draw_coefficients(self) noexcept nogil:
        """Returns the last target's sigma*. The chi-square is Wilson and Hilferty's cube of a normal."""
        cdef int i, j, k = self.equation.width, size = self.equation.size
        cdef double spread = 2 / (9 * self.equation.df), deviation = 0
        cdef double ratio = max(1 - spread + sqrt(spread) * normal(&self.state), 0.3) ** 3
        cdef double* drawn
        for i in range(self.equation.n_targets):
            drawn, deviation = self.drawn + i * k, sqrt(self.equation.variances[i] / ratio)
            for j in range(size):
                drawn[j] = deviation * normal(&self.state)
            trsv(b"T", size, self.equation.factor, k, drawn)
            for j in range(size):
                drawn[j] += self.equation.coefs[j + i * k]
        return deviation

    cdef void _impute(self, int variable, double deviation) noexcept nogil:
        cdef int _try, first = self.spans[variable], d = self.equation.n_targets
        cdef int tries = FOR_LEVELS if d > 1 else FOR_TWO_VALUES if self.is_matched[variable] else FOR_NUMBER
        cdef Py_ssize_t gap, row, donor
        cdef double low = INFINITY, high = -INFINITY, value
        # The residuals of a fit are too small for new rows.
        deviation /= self._gather_donors(variable, &low, &high) or 1
        tries = max(min(tries, self.n_observed // 4), 1)
        for gap in range(self.gap_starts[variable], self.gap_starts[variable + 1]):
            row, donor = self.gap_rows[gap], self.sources[gap]
            if donor >= 0:
                self._offer(variable, gap, donor, self.table[donor, first])
                continue
            self._predict(variable, row)
            for _try in range(PROPOSALS if self.is_tilted else 1):
                donor = self._nearest(tries)
                value = min(max(self.predicted[0], low), high) + deviation * self.pool[donor]
                donor = self.origins[donor]
                if self.is_matched[variable]:
                    value = self.table[donor, first]
                self._offer(variable, gap, donor, value)

    cdef double _gather_donors(self, int variable, double* low, double* high) noexcept nogil:
        """Their fits, residuals and origins, and the range of their values. Returns the residuals' size."""
        cdef int i, j, row, d = self.equation.n_targets, n = self.equation.n_rows
        cdef Py_ssize_t gap
        cdef double squares = 0
        cdef const double* values = &self.table[0, self.spans[variable]]
        gemm(b"T", b"T", d, n, self.equation.size, 1, self.equation.coefs, self.equation.width,
             self.equation.rows, n, 0, self.fitted, d)
        for i in range(self.n_observed):
            row = self.observed[i]
            for j in range(d):
                self.fitted[j + <Py_ssize_t>row * d] /= self.equation.roots[row]
            low[0], high[0] = min(low[0], values[row]), max(high[0], values[row])
            self.origins[row], self.pool[row] = row, values[row] - self.fitted[<Py_ssize_t>row * d]
            squares += self.pool[row] ** 2
        for gap in range(self.gap_starts[variable], self.gap_starts[variable + 1]):
            self.origins[self.gap_rows[gap]] = self.donors[gap]
        return sqrt(squares / self.n_observed)

    cdef void _offer(self, int variable, Py_ssize_t gap, Py_ssize_t donor, double value) noexcept nogil:
        """`value` is for the variable's first column, and any others are the donor's."""
        cdef int j, first = self.spans[variable], stop = self.spans[variable + 1]
        cdef Py_ssize_t row = self.gap_rows[gap]
        cdef double shift
        if self.tilt is not None:
            shift = self.tilt.coefs[first] * (value - self.table[row, first])
            for j in range(first + 1, stop):
                shift += self.tilt.coefs[j] * (self.table[donor, j] - self.table[row, j])
            if self.is_tilted and not log(uniform(&self.state)) < self.tilt.log_ratio(row, shift):
                return
            self.tilt.move(row, shift)
        self.donors[gap], self.table[row, first] = donor, value
        for j in range(first + 1, stop):
            self.table[row, j] = self.table[donor, j]

    cdef void _predict(self, int variable, Py_ssize_t row) noexcept nogil:
        cdef int i, j, k = self.equation.width
        cdef const int* predictors = &self.predictors[self.starts[variable]]
        for i in range(self.equation.n_targets):
            self.predicted[i] = 0
            for j in range(self.equation.size):
                self.predicted[i] += self.drawn[j + i * k] * self.table[row, predictors[j]]

    cdef Py_ssize_t _nearest(self, int tries) noexcept nogil:
        """The squared distance is |f|^2 - 2 f'p, but for a constant."""
        cdef int _try, d = self.equation.n_targets
        cdef Py_ssize_t row, nearest = self.observed[0]
        cdef double distance, least = INFINITY
        cdef const double* fit
        for _try in range(tries):
            row = self.observed[<int>(uniform(&self.state) * self.n_observed)]
            fit = self.fitted + row * d
            if d == 1:
                distance = fit[0] * (fit[0] - 2 * self.predicted[0])
            else:
                distance = dot(d, fit, fit) - 2 * dot(d, fit, self.predicted)
            if distance < least:
                nearest, least = row, distance
        return nearest
