from varsel._core.descent.descent cimport Descent
from varsel._core.designs.dense cimport DenseDesign
from varsel._core.designs.points cimport Points
from varsel._core.designs.walker cimport Walker
from varsel._core.factors.start cimport Start
from varsel._core.glm.likelihood cimport Likelihood
from varsel._core.support.ordering cimport Ranked


cdef class LocalDesign(DenseDesign):
    cdef int expand(self, Likelihood loss, const int* columns, int count,
                    const double* coefs) except -1 nogil


cdef class GlmLasso(Walker):
    cdef Start start
    cdef readonly double alpha_max
    cdef Likelihood loss
    cdef LocalDesign local
    cdef Descent descent
    cdef Points trail
    cdef double alpha, l1_ratio, tol
    cdef bint failed

    # By column.
    cdef const double* weights
    cdef double* bounds
    cdef double* coefs
    cdef double* _ridge
    cdef double* _limits

    cdef int n_support, _n_working
    cdef int* support
    cdef int* _working
    cdef double* _before
    cdef double* _step
    cdef double* _local_weights
    cdef double* _change
    cdef Ranked* _ranked

    cdef int solve(self, const double* bounds) except -1 nogil
    cdef int _solve_at(self, double alpha) except -1 nogil
    cdef int _converge(self) except -1 nogil
    cdef bint _choose_working_set(self) noexcept nogil
    cdef int _newton_step(self) except -1 nogil
    cdef int _search_line(self) except -1 nogil
    cdef double _objective(self) noexcept nogil
    cdef int _record(self, double alpha, Points out) except -1 nogil
