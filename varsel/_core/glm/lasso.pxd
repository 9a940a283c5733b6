from varsel._core.descent.conjugate cimport Conjugate
from varsel._core.descent.descent cimport Descent
from varsel._core.designs.design cimport Design
from varsel._core.losses.likelihood cimport Likelihood
from varsel._core.newton.quasi_newton cimport QuasiNewton
from varsel._core.paths.iterative cimport IterativeSolver


cdef class GlmLasso(IterativeSolver):
    cdef readonly double alpha_max
    cdef Likelihood loss
    cdef readonly QuasiNewton newton  # or None
    cdef readonly Conjugate conjugate  # for a sparse design; or None
    cdef Design local
    cdef readonly Descent descent

    # By column.
    cdef double* bounds
    cdef double* _ridge
    cdef double* _limits

    cdef int _n_working, _capacity
    cdef int* _working
    cdef double* _before
    cdef double* _step
    cdef double* _local_weights
    cdef double* _change
    cdef double _violation  # the worst, over what is allowed

    cdef int solve_within(self, const double* bounds) except -1 nogil
    cdef int _find_alpha_max(self) except -1 nogil
    cdef int _extrapolate(self) except -1 nogil
    cdef int _converge(self) except -1 nogil
    cdef double _rounding(self) noexcept nogil
    cdef bint _choose_working_set(self) noexcept nogil
    cdef int _make_room(self) except -1 nogil
    cdef int _conjugate_step(self, double slack) except -1 nogil
    cdef int _descent_step(self, double slack) except -1 nogil
    cdef int _search_line(self) except -1 nogil
    cdef double _objective(self, double* rounding) noexcept nogil
