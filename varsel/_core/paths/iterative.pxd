from varsel._core.paths.null_fit cimport NullFit
from varsel._core.paths.strides cimport StridingSolver
from varsel._core.support.ordering cimport Ranked


cdef class IterativeSolver(StridingSolver):
    cdef NullFit start
    cdef double intercept
    cdef bint positive

    # By column.
    cdef const double* weights
    cdef double* _own_weights
    cdef int* _originals  # as `find_copies` sets them
    cdef double* coefs
    cdef double* earlier  # the coefficients one stride ago
    cdef double* _latest
    cdef int* entry_signs  # 0 until it has entered
    cdef double* scratch

    cdef int n_support, n_entered
    cdef int* support
    cdef int* entry_list
    cdef Ranked* ranked

    cdef int solve(self, double alpha) except -1 nogil
    cdef int recorrelate(self) except -1 nogil

    cdef double level(self) noexcept nogil
    cdef double ahead(self, int column) noexcept nogil
    cdef void pack_coefs(self) noexcept nogil
    cdef int list_newcomers(self) noexcept nogil
    cdef int note_newcomers(self) noexcept nogil
    cdef void note_entry(self, int column, double coef) noexcept nogil
