from varsel._core.designs.design cimport Design
from varsel._core.factors.qr cimport QR
from varsel._core.losses.likelihood cimport Likelihood
from varsel._core.simplex.basis cimport Basis, Change
from varsel._core.support.memory cimport Arena

ctypedef enum Outcome:
    SOLVED = 1
    CUT_SHORT
    FAILED


cdef class NewtonStep(Arena):
    cdef Design design
    cdef Likelihood loss
    cdef Basis basis
    cdef QR factor  # of H[basic columns, tight rows]
    cdef double damping
    cdef double* change  # by row: in the linear predictor since `linearise`

    # The columns that may change their sets in this step.
    cdef bint watches_all
    cdef bint _lacked_column
    cdef int* _watched
    cdef int _n_watched
    cdef double* _products  # two for each

    # By column.
    cdef double* bounds
    cdef const double* _end_bounds
    cdef double* _modelled  # the correlations that the linear model gives the present coefficients
    cdef double* _end_correlations
    cdef double* _end_prices

    # In the factor's order.
    cdef double* _step
    cdef double* _end_duals

    # By row.
    cdef double* _curvatures
    cdef double* _damped
    cdef double* _end_change
    cdef double* _vector
    cdef double* _other  # follows `_vector`

    cdef double* _matrix
    cdef double* _work
    cdef bint _factored

    cdef int linearise(self) except -1 nogil
    cdef double reach(self, const double* end_bounds, double radius) except -1 nogil
    cdef int take(self, const double* end_bounds, double radius) except -1 nogil

    cdef int _begin(self, const double* end_bounds) except -1 nogil
    cdef void _watch(self) noexcept nogil
    cdef int _factor(self) except -1 nogil
    cdef int _aim(self) except -1 nogil
    cdef int _minimise_in_null_space(self) except -1 nogil
    cdef void _damp(self) noexcept nogil
    cdef Change _next_event(self) noexcept nogil
    cdef double _room(self, double radius) noexcept nogil
    cdef void _move(self, double share) noexcept nogil
    cdef int _constrain(self, Change event, bint stuck) except -1 nogil
    cdef int _release(self, Change change) except -1 nogil
    cdef int _hessian(self, int column, const int* others, int count, double* out) except -1 nogil
