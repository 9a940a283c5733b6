from varsel._core.posterior.slabs cimport MOST_SLABS, Slabs
from varsel._core.support.memory cimport Arena


cdef class Members(Arena):
    cdef Slabs slabs
    cdef int counts[MOST_SLABS + 1]  # by slab

    # By slot. Wide factors come first.
    cdef int n_slots
    cdef int* variables
    cdef int* slab_of

    # By coefficient, in the order of the slots.
    cdef int n_wide, n_coefs
    cdef int* places
    cdef double* precisions  # of the prior
    cdef double* roots  # the diagonal of L, for the wide factors alone
    cdef double* targets  # w
    cdef double* errors  # e

    # The rows of L for the other coefficients: their entries for the wide factors, row by row, and the rest.
    # When a wide factor comes or goes, they are stale until `State.rebuild`.
    cdef double* couplings
    cdef double* lower
    cdef int ld, _room

    cdef int reserve(self, int n_coefs, int rank) except -1 nogil
    cdef int copy_from(self, Members other) except -1 nogil
    cdef void clear(self) noexcept nogil
    cdef int find(self, int variable) noexcept nogil
    cdef int lift(self, int slot) noexcept nogil
    cdef int first_of(self, int slot) noexcept nogil
    cdef void remove(self, int slot) noexcept nogil
    cdef int open_slot(self, int variable, int slab) except -1 nogil
    cdef void solve(self, char op, double* vector) noexcept nogil
    cdef void coefs(self, double* out) noexcept nogil
    cdef double log_determinant(self) noexcept nogil
    cdef void set_coefs(self, const double* coefs) noexcept nogil
    cdef void _shift(self, int first, int by) noexcept nogil
    cdef void _move_last(self, int row) noexcept nogil


cdef inline int width_of(Slabs slabs, int variable) noexcept nogil:
    """In coefficients."""
    return (slabs.starts[variable + 1] - slabs.starts[variable]) * slabs.n_outputs


cdef inline int size_of(Members members) noexcept nogil:
    """Without the forced variables."""
    return members.n_slots - members.counts[members.slabs.n_slabs]
