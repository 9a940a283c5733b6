from varsel._core.designs.design cimport Design
from varsel._core.lars.homotopy cimport Homotopy
from varsel._core.paths.null_fit cimport NullFit
from varsel._core.support.memory cimport Arena


cdef class EntryOrder(Arena):
    cdef Design design
    cdef NullFit start
    cdef Homotopy homotopy  # None, unless it finds the order instead
    cdef int size
    cdef int* members
    cdef double level
    cdef double* basis  # Q, and room for one more column
    cdef double* residual  # r
    cdef double* direction  # u
    cdef double* _shares
    cdef bint _projects_twice

    # By column.
    cdef double* weights  # infinite if it cannot enter
    cdef double* ends  # X'r
    cdef double* slopes  # X'u
    cdef double end_error, slope_error  # bounds on those of the estimates
    cdef double* _work
    cdef int* _doubtful

    cdef int run(self) except -1 nogil
    cdef int _next(self) noexcept nogil
    cdef double _exact_level(self, int j) noexcept nogil
    cdef void _make_exact(self, int j) noexcept nogil
    cdef int _enter(self, int j) except -1 nogil
    cdef double _project(self, double* vector) noexcept nogil
    cdef double _correlate(self, const double* vector, double* out) except -1 nogil
