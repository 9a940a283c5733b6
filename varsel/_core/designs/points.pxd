from varsel._core.designs.design cimport Design
from varsel._core.support.memory cimport Arena
from varsel._core.support.ordering cimport Ranked


cdef class Points(Arena):
    cdef readonly Design design
    cdef readonly int count
    cdef double* levels
    cdef double* intercepts  # for centred columns
    cdef Py_ssize_t* starts
    cdef int* columns
    cdef double* values
    cdef Py_ssize_t _room_for_points, _room_for_values

    # With several outputs, `values` has each column's norm over them, and these have the coefficients.
    cdef readonly int n_outputs
    cdef double* _all_values
    cdef double* _all_intercepts

    # By point, if the family has parameters beside its coefficients and intercepts.
    cdef int n_nuisance
    cdef double* _nuisance

    # The result of `densify`.
    cdef int* used
    cdef int n_used
    cdef double* dense
    cdef int* _slot
    cdef double* _tile
    cdef Ranked* _ranked
    cdef double* _predictions

    cdef int append(self, double level, const int* columns, const double* values, int size) except -1 nogil
    cdef int append_outputs(self, double level, const int* columns, const double* values, int size,
                            const double* intercepts, int n_outputs) except -1 nogil
    cdef int append_by_size(self, double level, double intercept, const int* columns, int size,
                            const double* coefs) except -1 nogil
    cdef int note_nuisance(self, const double* values, int count) except -1 nogil
    cdef bint is_nonzero(self, int point, int column) noexcept nogil
    cdef bint reaches(self, double level) noexcept nogil
    cdef int first_at_or_below(self, double level) noexcept nogil
    cdef int densify(self, int first, int stop) except -1 nogil
    cdef int interpolate(self, double level, Points out) except -1 nogil
    cdef int interpolate_all(self, const double* levels, Py_ssize_t count, Points out) except -1 nogil
    cdef double score(self, const double[:, :] X, const double* y, const double* weights,
                      const Py_ssize_t* rows, Py_ssize_t n, double* means, double* spreads) except -1 nogil
    cdef int _densify_pair(self, int above, int below) except -1 nogil
    cdef int collect(self, int first, int stop) noexcept nogil
    cdef int _predict(self, const double[:, :] X, const Py_ssize_t* rows, int height,
                      double* out, int ld) except -1 nogil


cdef inline double negligible_coef(Design design) noexcept nogil:
    """Standardised coefficients below this are rounding, and are stored as exact zeros."""
    return 2e-13 * design.y_norm
