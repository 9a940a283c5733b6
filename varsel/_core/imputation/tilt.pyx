"""What y says of a row's linear predictor. For a count y with the mean m and the variance d (m + e m^2), a
shift s changes the log-likelihood by

    (y s - (y + 1/e) log(1 + e m (exp(s) - 1) / (1 + e m))) / d,    or (y s - m (exp(s) - 1)) / d if e = 0.
"""
from libc.math cimport exp, expm1, log1p

import numpy as np


cdef class Tilt:
    def __init__(self, coefs, counts, means, double excess, double dispersion):
        self.coefs, self.counts, self.means = coefs, np.ascontiguousarray(counts), np.array(means)
        self.excess, self.dispersion = excess, dispersion

    cdef double log_ratio(self, Py_ssize_t row, double shift) noexcept nogil:
        cdef double y = self.counts[row], mean = self.means[row], rise = mean * expm1(shift)
        if self.excess > 0:
            rise = (y + 1 / self.excess) * log1p(self.excess * rise / (1 + self.excess * mean))
        return (y * shift - rise) / self.dispersion

    cdef void move(self, Py_ssize_t row, double shift) noexcept nogil:
        self.means[row] *= exp(shift)
