ctypedef struct Ranked:
    double key
    int item

cdef int pick_largest(const double* scores, int count, int wanted, double* scratch, int* out) noexcept nogil
cdef void sort_descending(Ranked* entries, int count) noexcept nogil
cdef void sort_exactly(Ranked* entries, int count) noexcept nogil
