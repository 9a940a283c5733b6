from varsel._core.designs.points cimport Points
from varsel._core.lars.active_set cimport ActiveSet, Event
from varsel._core.lars.audit cimport Audit
from varsel._core.lars.watchlist cimport Watchlist
from varsel._core.paths.null_fit cimport NullFit
from varsel._core.paths.solver cimport PathSolver
from varsel._core.support.status cimport Status


cdef class Homotopy(PathSolver):
    cdef readonly Points knots
    cdef readonly Audit audit
    cdef ActiveSet active
    cdef Watchlist watchlist
    cdef readonly double alpha_max
    cdef double alpha
    cdef bint drops
    cdef Status state
    cdef public Py_ssize_t max_features, max_steps
    cdef double least_pivot  # if not negative, columns this close to the members' span are left out

    cdef int* _columns
    cdef int* _wanted
    cdef double* _coefs

    cdef int begin(self, NullFit start, double ridge) except -1 nogil
    cdef int resume(self, double alpha, const int* columns, const double* coefs, int count) except -1 nogil
    cdef int follow(self, double alpha_min) except -1 nogil
    cdef Status limit_reached(self) noexcept nogil

    cdef int _record(self) except -1 nogil
    cdef int _prepare_stretch(self) except -1 nogil
    cdef int _run_stretch(self, double alpha_min) except -1 nogil
    cdef Event _next_entry(self, double odds) noexcept nogil
    cdef bint _too_many_features(self) noexcept nogil
    cdef int _roll_back(self, int knot, bint refactor) except -1 nogil
    cdef double _sign_of(self, int column, double side) noexcept nogil
