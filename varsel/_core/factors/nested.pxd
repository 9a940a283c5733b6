from varsel._core.designs.points cimport Points
from varsel._core.factors.cholesky cimport Cholesky
from varsel._core.support.memory cimport Arena


cdef int fit_nested(Cholesky factor, const int* order, const Py_ssize_t* sizes, Py_ssize_t count,
                    Points fits) except -1 nogil
cdef Py_ssize_t order_above_cuts(const double* scores, const double[::1] penalty_factor,
                                 const double[::1] cuts, Py_ssize_t n_rows, int* order, Py_ssize_t* sizes,
                                 Arena space) except -1 nogil
