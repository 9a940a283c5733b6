from varsel._core.designs.design cimport Design


cdef int find_copies(Design design, const double* weights, bint positive, int* originals) except -1 nogil
