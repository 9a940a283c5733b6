from varsel._core.designs.design cimport Design
from varsel._core.support.memory cimport Arena

ctypedef enum Signal:
    UNTESTED = -1  # the columns are too many
    ABSENT
    PRESENT

ctypedef struct Unexplained:
    double deviance  # as a share of the null model's
    double correlation  # the largest between the residual and a column
    double fullness  # the size of the model over the number of rows
    bint has_all  # whether every column has entered
    double score  # that correlation in its standard errors
    bint stands_out  # whether the largest correlation is significant, at 5% over all columns
    Signal signal  # whether all columns together predict the residual


cdef class Leftover(Arena):
    cdef readonly bint can_test
    cdef int n_rows, n_columns, n_eligible
    cdef bint positive, is_sparse
    cdef const double[::1] penalty_factor
    cdef double* _per_scale  # by column; 0 unless it may enter
    cdef double* _factor
    cdef double* _work

    cdef void restart(self, int n_rows) noexcept nogil
    cdef int take_scales(self, Design design) except -1 nogil
    cdef Unexplained describe(self, const double* products, int n_outputs, double deviance,
                              int size) noexcept nogil
    cdef bint _predicts(self, double* correlations) noexcept nogil
