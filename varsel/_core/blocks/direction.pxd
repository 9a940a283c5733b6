from varsel._core.blocks.active_design cimport ActiveDesign
from varsel._core.blocks.blocks cimport Blocks
from varsel._core.support.memory cimport Arena

ctypedef enum Freedom:
    HELD  # its step is given
    RADIAL  # it enters, along its score
    FREE

ctypedef struct Member:
    Freedom freedom
    double length  # of its coefficients
    double bend  # the penalty's curvature across its direction
    double ridge


cdef class Direction(Arena):
    cdef ActiveDesign active
    cdef Blocks blocks
    cdef Member* members
    cdef double damping

    # Vectors over the active design.
    cdef double* units  # each member's direction
    cdef double* step
    cdef double* _residual
    cdef double* _search
    cdef double* _image

    # A factor of the system as it once was, on the blocks that were then free.
    cdef double* _factor
    cdef double* _scattered
    cdef int* _places  # by block: its first entry in the factor, counted from 1; or 0
    cdef int _size
    cdef double _excess  # what iterations have cost beyond the few that a new factor would need

    cdef int reserve(self) except -1 nogil
    cdef int solve(self, const double* scores, double accuracy) except -1 nogil
    cdef int _multiply(self, const double* vector, double* out) except -1 nogil
    cdef void _restrict(self, double* vector) noexcept nogil
    cdef void _precondition(self, const double* vector, double* out) noexcept nogil
    cdef double _factor_cost(self) noexcept nogil
    cdef int _refactor(self) except -1 nogil
