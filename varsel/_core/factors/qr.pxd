from varsel._core.support.memory cimport Arena


cdef class QR(Arena):
    cdef int n_rows, n_columns, ld
    cdef int* rows  # the caller's label for each row and column
    cdef int* columns
    cdef double* q
    cdef double* lower  # R', so that rotations of R's rows run along memory
    cdef double* _work

    cdef int reserve(self, int size) except -1 nogil
    cdef int copy_from(self, QR source) except -1 nogil
    cdef int factor(self) except -1 nogil
    cdef int append_row(self, int label, const double* values) except -1 nogil
    cdef void remove_row(self, int label) noexcept nogil
    cdef void append_column(self, int label, const double* values) noexcept nogil
    cdef void remove_column(self, int label) noexcept nogil
    cdef void solve(self, double* vector) noexcept nogil
    cdef void solve_transposed(self, double* vector) noexcept nogil
    cdef double* null_space(self) noexcept nogil
    cdef double _mix(self, int kept, int cleared, double a, double b, int first) noexcept nogil
