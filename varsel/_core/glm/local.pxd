from varsel._core.designs.design cimport Design
from varsel._core.losses.loss cimport Loss


cdef Design local_design(Design source, int capacity)
cdef int expand(Design local, Loss loss, const int* columns, int count, const double* coefs,
                double* scaled) except -1 nogil
cdef void set_curvatures(Loss loss, const int* columns, int count, double* out) noexcept nogil
