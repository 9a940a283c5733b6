from varsel._core.designs.points cimport Points
from varsel._core.factors.qr cimport QR
from varsel._core.paths.solver cimport PathSolver
from varsel._core.simplex.basis cimport Basis, Change
from varsel._core.support.status cimport Status


cdef class Dasso(PathSolver):
    cdef readonly Points knots
    cdef readonly double alpha_max
    cdef public Py_ssize_t max_features, max_steps
    cdef Basis basis
    cdef QR factor  # of G[tight rows, basic columns]
    cdef Status state

    # The bound of row j is end_bounds[j] + (level - end_level) * rates[j].
    cdef double level, end_level
    cdef double* end_bounds
    cdef double* rates

    # Where the basis would lead at `end_level`.
    cdef double* end_coefs  # in the factor's order
    cdef double* end_correlations
    cdef double end_size

    cdef int _certified  # the knots that have passed a check
    cdef Py_ssize_t _n_pivots
    cdef double* _slopes
    cdef double* _work

    cdef int start(self, const double* weights) except -1 nogil
    cdef int start_unshrunk(self, const double* weights, double top) except -1 nogil
    cdef int resume(self, Dasso source, double level) except -1 nogil
    cdef void aim(self, double end_level) noexcept nogil
    cdef int follow(self, double stop, bint settle) except -1 nogil
    cdef double rounding(self) noexcept nogil

    cdef int _solve(self) except -1 nogil
    cdef Change _next_event(self) noexcept nogil
    cdef int _move(self, double odds, double level, int leaving) except -1 nogil
    cdef int _pivot(self, Change event, bint stuck) except -1 nogil
    cdef int _add_row(self, int row, double side) except -1 nogil
    cdef int _add_column(self, int column, double sign) except -1 nogil
    cdef int _record(self) except -1 nogil
    cdef int _certify(self) except -1 nogil
    cdef int _price(self) except -1 nogil
    cdef bint _too_many_features(self) noexcept nogil
