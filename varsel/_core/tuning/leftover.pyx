"""What a fit has left to explain on its training rows, by the products of the columns with its residuals."""
from libc.math cimport INFINITY, erfc, fabs, sqrt

from varsel._core.designs.design cimport Design
from varsel._core.support.blas cimport dot, factor_definite, trsv
from varsel._core.support.limits cimport CHEAP_GRAM_COLUMNS, NARROW_COLUMNS
from varsel._core.support.memory cimport Arena

cdef double DEPENDENT = 1e-11  # added to the correlations' diagonal, so that dependent columns have a factor


cdef class Leftover(Arena):
    def __init__(self, int n_rows, const double[::1] penalty_factor, bint positive, bint is_sparse):
        self.penalty_factor, self.positive, self.is_sparse = penalty_factor, positive, is_sparse
        self.n_columns = penalty_factor.shape[0]
        self._per_scale, self._work = self.doubles(self.n_columns), self.doubles(self.n_columns)
        self.restart(n_rows)

    def prepare(self, Design design):
        """As `take_scales`."""
        with nogil:
            self.take_scales(design)

    def unexplained(self, const double[:, ::1] products, double deviance, int size):
        """As `describe`."""
        return self.describe(&products[0, 0], products.shape[0], deviance, size)

    cdef void restart(self, int n_rows) noexcept nogil:
        self.n_rows, self.n_eligible = n_rows, 0
        # The test takes a Gram matrix, which is small beside tall dense data.
        self.can_test = (not self.is_sparse and self.n_columns <= min(CHEAP_GRAM_COLUMNS, n_rows / 3.0)
                         or self.n_columns <= min(NARROW_COLUMNS, 0.8 * n_rows - 5))

    cdef int take_scales(self, Design design) except -1 nogil:
        """Once. If it `can_test`, this is the design of all rows, whose correlations stand in for those of
        the training rows."""
        cdef Py_ssize_t i, j, p = self.n_columns
        if self.can_test:
            self._factor = <double*>self.fit(self._factor, p * p * sizeof(double))
            design.lower_gram(self._factor, p)
        for j in range(p):
            self._per_scale[j] = 0
            if design.scales[j] > 0 and self.penalty_factor[j] < INFINITY:
                self._per_scale[j] = 1 / design.scales[j]
                self.n_eligible += 1
        for j in range(p if self.can_test else 0):
            for i in range(j + 1, p):
                self._factor[i + j * p] *= self._per_scale[i] != 0 != self._per_scale[j]
            self._factor[j + j * p] = 1 + DEPENDENT
        self.can_test = self.can_test and factor_definite(p, self._factor, p)
        return 0

    cdef Unexplained describe(self, const double* products, int n_outputs, double deviance,
                              int size) noexcept nogil:
        """For each output in turn: the mean products of the centred columns with residuals of variance 1."""
        cdef Py_ssize_t j, output, p = self.n_columns
        cdef double score, largest = 0
        cdef Signal signal = ABSENT if self.can_test else UNTESTED
        for output in range(n_outputs):
            for j in range(p):
                self._work[j] = products[j + output * p] * self._per_scale[j]
                largest = max(largest, self._work[j] if self.positive else fabs(self._work[j]))
            if signal == ABSENT and self._predicts(self._work):
                signal = PRESENT
        score = largest * sqrt(self.n_rows)
        return Unexplained(deviance, largest, (size + 1.0) / self.n_rows, size >= self.n_eligible, score,
                           erfc(score / sqrt(2)) * p * n_outputs < 0.05, signal)

    cdef bint _predicts(self, double* correlations) noexcept nogil:
        """By the F-test, at three standard deviations."""
        cdef double explained, p = self.n_eligible, left = self.n_rows - p - 1
        if p == 0 or left <= 1:
            return False
        trsv(b"N", self.n_columns, self._factor, self.n_columns, correlations)
        explained = dot(self.n_columns, correlations, correlations)
        return explained * left > (1 + 3 * sqrt(2 / p + 2 / left)) * p * (1 - explained)
