from varsel._core.factors.single_cholesky cimport SingleCholesky
from varsel._core.newton.box cimport Box
from varsel._core.support.memory cimport Arena


cdef class QuadraticModel(Arena):
    cdef SingleCholesky factor
    cdef Box box
    cdef bint positive
    cdef double gain  # the multiple of the factor's inverse that the corrections start from

    # By member. The caller sets these, and `propose` sets `step`.
    cdef double* coefs
    cdef double* scores  # minus the gradient of the loss and the ridge
    cdef double* bounds
    cdef double* limits  # the violations allowed
    cdef double* step

    cdef double* _subgradient
    cdef int* _doubtful  # positions
    cdef int* _in_box  # by member
    cdef int _room

    # Whitened by the factor.
    cdef double* _residual
    cdef double* _earlier_residual
    cdef double* _step
    cdef double* _axes  # of the doubtful members
    cdef double* _corrections  # for each pair, two vectors
    cdef double* _work
    cdef int _n_pairs, _n_rates
    cdef bint _has_stepped
    cdef double _log_rates

    cdef int reserve(self, int size) except -1 nogil
    cdef int begin(self, double* change, double* fall, double onward) except -1 nogil
    cdef int propose(self) except -1 nogil
    cdef void note_step(self, double length) noexcept nogil
    cdef void learn_gain(self) noexcept nogil
    cdef int _correct(self, const double* step, const double* fall) except -1 nogil
    cdef void _apply(self, const double* vectors, int count, double* out) noexcept nogil
    cdef int _doubt(self, int count) except -1 nogil
    cdef int _solve_box(self) except -1 nogil
