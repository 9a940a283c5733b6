from varsel._core.lars.audit cimport Audit


cdef class ScreenedAudit(Audit):
    cdef double* _residuals  # at each knot of the stretch, from the one before it on
    cdef double* _last_residual  # at the last sound knot
    cdef double* _by_knot
    cdef double* _limits

    cdef int _take_residuals(self, int first, int stop) except -1 nogil
    cdef double _bulge_of_residuals(self, int first, int stop) noexcept nogil
    cdef int _first_screened_miss(self, int first, int stop, int n_suspects) except -1 nogil
    cdef int _estimate(self, int vector) except -1 nogil
    cdef int _make_exact(self, const int* columns, int count, const double* residual,
                         double* correlations) except -1 nogil
