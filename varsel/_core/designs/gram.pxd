from varsel._core.designs.design cimport Design


cdef class GramDesign(Design):
    cdef int take(self, Design source, const int* columns, int count) except -1 nogil
