from varsel._core.support.memory cimport Arena

# A coefficient or a row of constraints that joins or leaves the basis.
ctypedef struct Change:
    int index  # -1 for none
    bint is_row
    double sign
    double size  # the odds of a primal event, or the length of a dual step


cdef class Basis(Arena):
    cdef int size  # of the design

    # By column.
    cdef double* weights
    cdef double* coefs
    cdef double* signs  # of the coefficients in the basis; 0 outside it
    cdef double* correlations
    cdef double* sides  # of the tight rows; 0 for the others
    cdef double* duals
    cdef double* prices  # G duals
    cdef int* is_equality

    cdef Change* _shortlist
    cdef double* _pivots

    cdef void clear(self, int size) noexcept nogil
    cdef void copy_from(self, Basis source) noexcept nogil
    cdef Change dual_step(self, const int* rows, int n_rows, const double* direction, const double* slopes,
                          double noise, bint stuck) noexcept nogil
