from varsel._core.designs.design cimport Design
from varsel._core.designs.scan cimport Weighting

ctypedef struct Source:
    const char* start
    Py_ssize_t down, across  # in bytes
    const int* rows


cdef int gram_from_source(Design design, Source X, Weighting weighting, double* out, int ld) except -1 nogil
