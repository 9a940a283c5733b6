"""The ridge regression of some targets T on the predictors Z, of which the first is constant:

    B = (Z'WZ + ridge I)^-1 Z'WT,    with L L' = Z'WZ + ridge I and the effects L^-1 Z'WT.

The ridge that the evidence favours solves ridge = (its effective number of coefficients) sigma^2 / |B|^2:
MacKay, "Bayesian Interpolation".
"""
from libc.string cimport memset

from varsel._core.support.blas cimport dot, factor_definite, syrk, trsm_rows, trsv
from varsel._core.support.interrupt cimport check_interrupt
from varsel._core.support.memory cimport Arena

cdef double LEAST_RIDGE = 1e-9  # of the total weight: it gives dependent columns a factor
cdef double MOST_RIDGE = 1e3
cdef double WORK_BETWEEN_CHECKS = 2e7


cdef class Equation(Arena):
    """One workspace serves each variable of a table in turn."""

    def __init__(self, const double[::1, :] table, int most_predictors, int most_targets):
        cdef Py_ssize_t k = most_predictors, d = most_targets
        self.table, self.n_rows = table, table.shape[0]
        self.roots, self.rows = self.doubles(self.n_rows), self.doubles(self.n_rows * (k + d))
        self.factor, self._inverse = self.doubles(k * k), self.doubles(k * k)
        self.effects, self.coefs, self.variances = self.doubles(k * d), self.doubles(k * d), self.doubles(d)
        self._gram = self.doubles((k + d) * (k + d))

    cdef int load(self, const int* predictors, int width, int first_target, int n_targets) except -1 nogil:
        cdef Py_ssize_t i, j, n = self.n_rows
        cdef int first, count = width + n_targets, band = max(<int>(1e9 / count / count), 1)
        cdef const double* column
        cdef double* out
        self.width, self.n_targets, self.total = width, n_targets, dot(self.n_rows, self.roots, self.roots)
        for j in range(count):
            column = &self.table[0, predictors[j] if j < width else first_target + j - width]
            out = self.rows + j * n
            for i in range(n):
                out[i] = column[i] * self.roots[i]
        first = 0
        while first < n:
            syrk(count, min(band, n - first), self.rows + first, self.n_rows, first > 0, self._gram, count)
            self._work += <double>min(band, n - first) * count * (1 + count / 16.0)
            first += band
            if self._work > WORK_BETWEEN_CHECKS:
                self._work = 0
                check_interrupt()
        return 0

    cdef double solve(self, double ridge, int size, int n_free) noexcept nogil:
        """On the first `size` predictors, of which the last `n_free` have no ridge. Returns a better one."""
        cdef int i, j, k = self.width, d = self.n_targets, count = k + d, stop = size - n_free
        cdef double least = LEAST_RIDGE * self.total, used = 0, squares = 0, noise = 0, own, left
        cdef double* coefs
        self.size, ridge = size, max(ridge, least)
        while True:
            for j in range(size):
                for i in range(j, size):
                    self.factor[i + j * k] = self._gram[i + j * count]
                self.factor[j + j * k] += max(ridge, least) if 0 < j < stop else least
            if factor_definite(size, self.factor, k) or not least < self.total:
                break
            least *= 100
        memset(self._inverse, 0, size * size * sizeof(double))
        for j in range(size):
            self._inverse[j + j * size] = 1
            for i in range(d):
                self.effects[i + j * d] = self._gram[k + i + j * count]
        trsm_rows(size, size, self.factor, k, self._inverse, size)
        trsm_rows(d, size, self.factor, k, self.effects, d)
        for j in range(1, stop):
            used += 1
            for i in range(j, size):
                used -= ridge * self._inverse[j + i * size] * self._inverse[j + i * size]
        used = max(used, 0)
        self.df = max(self.total - 1 - n_free - used, 1)
        for i in range(d):
            coefs, left = self.coefs + i * k, self._gram[(k + i) * (count + 1)]
            for j in range(size):
                coefs[j] = self.effects[i + j * d]
                left -= coefs[j] * coefs[j]
            trsv(b"T", size, self.factor, k, coefs)
            own = dot(stop - 1, coefs + 1, coefs + 1)
            self.variances[i] = max(left - ridge * own, 1e-14 * self.total) / self.df
            squares, noise = squares + own, noise + self.variances[i]
        return min(used * noise / squares, MOST_RIDGE * self.total) if squares > 0 else ridge
