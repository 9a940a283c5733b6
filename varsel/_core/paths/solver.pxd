from varsel._core.designs.design cimport Design
from varsel._core.designs.points cimport Points
from varsel._core.support.memory cimport Arena


cdef class PathSolver(Arena):
    cdef readonly Design design

    cdef int follow_grid(self, const double* alphas, Py_ssize_t count, Points out) except -1 nogil
