"""Elementwise loops that neither BLAS nor the C library vectorises."""
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from varsel._core.support.blas cimport largest_size
from varsel._core.support.dispatch cimport dispatched


cdef dispatched _exponentials(Py_ssize_t n, const double* x, double shift, double* out) noexcept nogil:
    cdef Py_ssize_t i
    cdef double value, rounded, power, rest, square, even, odd
    cdef uint64_t bits
    for i in range(n):  # apart, as a branch would keep the next loop scalar
        value = x[i] + shift
        value = 600 if value > 600 else value
        out[i] = -600 if value < -600 else value
    for i in range(n):
        # Adding 1.5 x 2^52 leaves the nearest multiple of log(2) in the low bits.
        rounded = out[i] * 1.4426950408889634 + 6755399441055744.0
        memcpy(&bits, &rounded, 8)
        bits = (bits + 1023) << 52
        memcpy(&power, &bits, 8)
        rounded -= 6755399441055744.0
        rest = out[i] - rounded * 0.6931471803691238 - rounded * 1.9082149292705877e-10
        square = rest * rest
        even = 1 / 2.0 + square * (1 / 24.0 + square * (1 / 720.0 + square * (
            1 / 40320.0 + square * (1 / 3628800.0 + square * (1 / 479001600.0)))))
        odd = 1 / 6.0 + square * (1 / 120.0 + square * (1 / 5040.0 + square * (
            1 / 362880.0 + square * (1 / 39916800.0 + square * (1 / 6227020800.0)))))
        out[i] = power * (1 + (rest + square * (even + rest * odd)))


cdef void exponentials(Py_ssize_t n, const double* x, double shift, double* out) noexcept nogil:
    """out = exp(x + shift), to within rounding. Exponents are held to +-600."""
    _exponentials(n, x, shift, out)


cdef dispatched _logarithms(Py_ssize_t n, double* x) noexcept nogil:
    cdef Py_ssize_t i
    cdef double mantissa, power, ratio, square, fourth
    cdef uint64_t bits, exponent
    for i in range(n):
        # The offset puts the mantissa between the roots of 1/2 and of 2.
        memcpy(&bits, x + i, 8)
        bits += 0x00095f619980c433ULL
        exponent = (bits >> 52) | 0x4330000000000000ULL
        bits = (bits & 0x000fffffffffffffULL) + 0x3fe6a09e667f3bcdULL
        memcpy(&mantissa, &bits, 8)
        memcpy(&power, &exponent, 8)
        ratio = (mantissa - 1) / (mantissa + 1)
        square = ratio * ratio
        fourth = square * square
        x[i] = (power - 4503599627371519.0) * 0.6931471805599453 + 2 * ratio * (
            1 + fourth * (1 / 5.0 + fourth * (1 / 9.0 + fourth * (1 / 13.0 + fourth * (1 / 17.0))))
            + square * (1 / 3.0 + fourth * (1 / 7.0 + fourth * (1 / 11.0 + fourth * (
                1 / 15.0 + fourth * (1 / 19.0))))))


cdef void logarithms(Py_ssize_t n, double* x) noexcept nogil:
    """x = log(x), to within rounding, for normal positive numbers."""
    _logarithms(n, x)


cdef dispatched _add_four(Py_ssize_t n, const double* a, const double* b, const double* c, const double* d,
                          const double* scales, double* out) noexcept nogil:
    cdef Py_ssize_t i
    cdef double s = scales[0], t = scales[1], u = scales[2], v = scales[3]
    for i in range(n):
        out[i] += (s * a[i] + t * b[i]) + (u * c[i] + v * d[i])


cdef void add_four(Py_ssize_t n, const double** columns, const double* scales, double* out) noexcept nogil:
    """Four axpys in one pass over `out`."""
    _add_four(n, columns[0], columns[1], columns[2], columns[3], scales, out)


cdef dispatched _narrow(Py_ssize_t n, const double* x, double scale, float* out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        # What would be subnormal, and so slow, is lost in the sum.
        out[i] = <float>(scale * x[i] + 1e-10 - 1e-10)


cdef void to_single_by(Py_ssize_t n, const double* x, double scale, float* out) noexcept nogil:
    """out = scale x, which must be at most about 1."""
    _narrow(n, x, scale, out)


cdef double to_single(Py_ssize_t n, const double* x, float* out) noexcept nogil:
    """out = x over a scale that keeps it in range. Returns that scale."""
    cdef double scale = max(largest_size(n, x), 1e-300)
    _narrow(n, x, 1 / scale, out)
    return scale


cdef dispatched _widen(Py_ssize_t n, const float* x, double scale, double* out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = scale * x[i]


cdef void to_double(Py_ssize_t n, const float* x, double scale, double* out) noexcept nogil:
    _widen(n, x, scale, out)
