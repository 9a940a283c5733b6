from varsel._core.designs.dense cimport DenseDesign
from varsel._core.designs.gram cimport GramDesign


cdef class FoldDesign(GramDesign):
    cdef DenseDesign whole
    cdef int* places  # by row of X: its row in the whole design, counted from 1; or 0
    cdef int* held
    cdef double* band  # held-out rows; y is the last column, and the roots of their weights follow
    cdef double* sums  # by column and for y: the weighted sum over held-out rows
    cdef double* units

    cdef int leave_out(self, const Py_ssize_t* rows, Py_ssize_t n_rows) except -1 nogil
    cdef double _sum_products(self, int count) except -1 nogil
