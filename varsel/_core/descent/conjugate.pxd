from varsel._core.descent.held cimport HeldColumns
from varsel._core.designs.design cimport Design
from varsel._core.losses.loss cimport Loss
from varsel._core.support.memory cimport Arena


cdef class Conjugate(Arena):
    cdef readonly long n_iterations
    cdef readonly HeldColumns held
    cdef Design design
    cdef Loss loss  # or None, for least squares
    cdef bint positive
    cdef int count

    # By member. The caller fills these after `begin`, and `solve` updates the first two.
    cdef double* coefs
    cdef double* scores  # minus the gradient of all but the L1 penalty
    cdef double* bounds
    cdef double* ridges
    cdef double* limits  # the violations allowed
    cdef double* inverses  # of the Hessian's diagonal, or about that

    cdef const int* _columns
    cdef double* _pulls
    cdef double* _aims
    cdef double* _direction
    cdef double* _step
    cdef double* _work
    cdef int* _clipped
    cdef double _size

    # By row.
    cdef double* _along
    cdef double* _change
    cdef double* _curved

    cdef int begin(self, const int* columns, int count) except -1 nogil
    cdef int solve(self, double max_iterations) except -1 nogil
    cdef bint _aim(self) noexcept nogil
    cdef double _curvature(self, const double* step, const double* change) noexcept nogil
    cdef int _move(self) except -1 nogil
