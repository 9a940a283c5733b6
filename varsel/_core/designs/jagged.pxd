from varsel._core.support.memory cimport Arena

cdef enum:
    LONG = 24  # entries of a column


cdef class Jagged(Arena):
    cdef int count, n_long
    cdef int widths[LONG]  # for each depth, how many of the short columns reach it
    cdef Py_ssize_t* starts  # of the long columns; the short ones follow
    cdef int* rows
    cdef double* values
    cdef int* _sorted

    cdef int pack(self, const Py_ssize_t* starts, const int* rows, const double* values, int* columns,
                  int count) except -1 nogil
    cdef void add_times(self, const double* vector, double* out) noexcept nogil
    cdef void transposed_times(self, const double* vector, double* out) noexcept nogil


cdef inline double sparse_dot(Py_ssize_t i, Py_ssize_t stop, const int* rows, const double* values,
                              const double* vector) noexcept nogil:
    cdef double a = 0, b = 0, c = 0, d = 0  # several sums, so that none waits for another
    while i + 3 < stop:
        a += values[i] * vector[rows[i]]
        b += values[i + 1] * vector[rows[i + 1]]
        c += values[i + 2] * vector[rows[i + 2]]
        d += values[i + 3] * vector[rows[i + 3]]
        i += 4
    while i < stop:
        a += values[i] * vector[rows[i]]
        i += 1
    return (a + b) + (c + d)
