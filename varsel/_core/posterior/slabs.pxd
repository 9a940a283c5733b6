cdef enum:
    MOST_SLABS = 32


cdef class Slabs:
    cdef readonly int n_variables, n_free, n_slabs, n_outputs

    # By variable. The forced ones come last.
    cdef const int[::1] starts  # of its columns
    cdef const int[::1] is_wide
    cdef const double[::1] ranks, log_odds

    cdef const int[::1] columns  # of the variables in turn
    cdef const double[::1] spreads  # by column
    cdef const double[::1] size_odds

    # By slab. A last variance is for the forced variables.
    cdef const double[::1] variances, concentrations
    cdef double concentration

    cdef double log_prior(self, int variable, int slab, const int* counts, int size) noexcept nogil
    cdef double log_urn(self, const int* counts) noexcept nogil
    cdef double weigh(self, int variable, const int* counts, int size, double squares, double information,
                      double* sums) noexcept nogil
