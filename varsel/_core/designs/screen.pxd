from varsel._core.support.memory cimport Arena


cdef class Screen(Arena):
    cdef int n_rows, n_columns, n_vectors
    cdef double error  # of an estimate, per unit norm of the vector
    cdef double* norms  # of the vectors

    cdef Py_ssize_t _ld
    cdef short* _columns
    cdef short* _vectors

    cdef int resize(self, int n_rows) except -1 nogil
    cdef void set_column(self, int column, const double* values) noexcept nogil
    cdef void set_band(self, int first, const double* band, const double* root_weights, const double* means,
                       const double* norms) noexcept nogil
    cdef int set_vectors(self, const double* vectors, int count) except -1 nogil
    cdef void estimate_by_column(self, int vector, int first, int stop, double* out) noexcept nogil
    cdef void estimate_by_vector(self, int column, double* out) noexcept nogil
