from varsel._core.losses.loss cimport Loss
from varsel._core.posterior.entrant cimport Entrant
from varsel._core.posterior.members cimport Members
from varsel._core.posterior.noise cimport Noise
from varsel._core.posterior.quadratic cimport Quadratic
from varsel._core.posterior.slabs cimport Slabs
from varsel._core.support.memory cimport Arena


cdef class State(Arena):
    cdef Slabs slabs
    cdef readonly Noise noise
    cdef Loss loss
    cdef Quadratic quadratic
    cdef Members members, saved
    cdef Entrant entrant
    cdef Py_ssize_t n_places  # columns times outputs

    # As `evaluate` left them.
    cdef double value, penalty, misfit
    cdef double* coefs  # in the order of the members'
    cdef double* fitted

    cdef double* by_place  # work space
    cdef double* gradient
    cdef int* _places

    cdef int solve_coefs(self) except -1 nogil
    cdef int evaluate(self) except -1 nogil
    cdef void reckon(self) noexcept nogil
    cdef double height(self) noexcept nogil
    cdef int scatter(self, double* out) except -1 nogil
    cdef int differentiate(self) except -1 nogil
    cdef int expand_at(self, const double* point, bint bends) except -1 nogil
    cdef int refactor(self, const double* coefs, bint picks_slabs) except -1 nogil
    cdef int rebuild(self) except -1 nogil
    cdef double weigh_member(self, int variable) except? -1 nogil


cdef inline double unit_of(State state) noexcept nogil:
    return state.noise.variance / state.noise.n_rows
