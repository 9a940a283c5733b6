from varsel._core.design cimport Design


cdef class GramDesign(Design):
    cdef int take(self, Design source, const int* columns, int count) except -1 nogil
