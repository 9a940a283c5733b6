from varsel._core.designs.design cimport Design
from varsel._core.support.memory cimport Arena

ctypedef enum OnDependent:
    STOP
    SKIP
    ADMIT


cdef class Cholesky(Arena):
    cdef Design design
    cdef int size, ld
    cdef int* columns
    cdef double* lower
    cdef bint met_small_pivot
    cdef double* ridge  # by column: added to the Gram diagonal

    # The candidate last examined.
    cdef double* row
    cdef double* combination  # its regression on the members, if it is dependent
    cdef double pivot_squared

    # The rotations of the last removal.
    cdef double* cosines
    cdef double* sines

    cdef double* _panel

    cdef int copy_from(self, Cholesky source) except -1 nogil
    cdef bint is_dependent(self, int column) noexcept nogil
    cdef int append(self, int column) except -1 nogil
    cdef int extend(self, const int* candidates, int count, OnDependent policy) except -1 nogil
    cdef void remove(self, int position) noexcept nogil
    cdef void forward(self, double* vector) noexcept nogil
    cdef void backward(self, double* vector) noexcept nogil
    cdef void solve(self, double* vector) noexcept nogil
    cdef void least_squares(self, double* coefs) noexcept nogil
    cdef int forward_rows(self, double* matrix, int n_rows, int ld) except -1 nogil
    cdef int _reserve(self, int size) except -1 nogil
    cdef int _extend_by_panel(self, const int* candidates, int count, OnDependent policy) except -1 nogil
