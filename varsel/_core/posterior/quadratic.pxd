from libc.stdint cimport uint64_t

from varsel._core.designs.design cimport Design
from varsel._core.losses.loss cimport Loss
from varsel._core.posterior.slabs cimport Slabs
from varsel._core.support.memory cimport Arena

ctypedef struct Entry:
    uint64_t key
    double value


cdef class Quadratic(Arena):
    cdef Design design
    cdef Loss loss  # held at the point of the Hessian
    cdef Slabs slabs
    cdef int n_outputs
    cdef double work  # done so far, in products
    cdef double curvature  # the mean over the rows, summed over the outputs
    cdef int* index  # by place: its number among the coefficients of wide factors, or among the others

    # By coefficient of a wide factor.
    cdef int _n_wide
    cdef int* _wide_places
    cdef double* diagonal
    cdef double* wide_scores  # with the other variables held at the model's centre

    cdef double _damping
    cdef int _n_couplings
    cdef double* _couplings
    cdef uint64_t* _coupled  # their keys

    cdef double* _targets  # by output and row: the residuals, plus the Hessian times the fit
    cdef double* _linear  # by coefficient; NaN until it is asked for
    cdef Entry* _cache
    cdef int* _missed  # places in a list whose entries are not in it
    cdef uint64_t _mask, _epoch, _n_pairs
    cdef double* _vector  # by output and row

    # By column.
    cdef int* _columns
    cdef double* _values

    cdef int spend(self, double work) except -1 nogil
    cdef int times(self, const int* places, int count, const double* coefs, double* fitted) except -1 nogil
    cdef int scores(self, const int* places, int count, const double* residuals, double* out) except -1 nogil
    cdef int bend_at(self, Loss loss, const double* fitted) except -1 nogil
    cdef int aim_at(self, const double* residuals, const int* places, int n_wide, int count,
                    const double* coefs) except -1 nogil
    cdef double linear(self, int place) noexcept nogil
    cdef int load_linear(self, const int* places, int count, double* scratch) except -1 nogil
    cdef int products(self, int place, const int* places, int count, double* out) except -1 nogil
    cdef const double* couplings(self, int place) except NULL nogil
    cdef inline Entry* _entry(self, int place, int other) noexcept nogil
    cdef void _curve_column(self, int place) noexcept nogil
    cdef int _list_wide(self) except -1
    cdef int _measure_rows(self) except -1 nogil
