"""A fast pass over input, before the limit on BLAS threads is in force."""


def sum_of_squares(const double[::1] values):
    """NaN or inf if any value is, or if the squares overflow."""
    cdef double partial[8]
    cdef Py_ssize_t i, lane, whole = values.shape[0] // 8
    cdef double total = 0
    with nogil:
        for lane in range(8):
            partial[lane] = 0
        for i in range(whole):
            for lane in range(8):
                partial[lane] += values[8 * i + lane] * values[8 * i + lane]
        for lane in range(8):
            total += partial[lane]
        for i in range(8 * whole, values.shape[0]):
            total += values[i] * values[i]
    return total
