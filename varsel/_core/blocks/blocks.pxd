from varsel._core.designs.design cimport Design
from varsel._core.support.memory cimport Arena

# From orthonormal coordinates c to a factor's standardised coefficients (I - v v') G (I + bend h h') c.
ctypedef struct Levels:
    double* gains  # the diagonal G
    double* axis  # h
    double* null  # v
    double bend

ctypedef struct Block:
    int width, rank
    int* columns
    double weight, ridge_weight  # of its norm, and of half the square
    double unit  # a violation of optimality is measured in this times alpha
    double* transform  # width x rank: from orthonormal coordinates to standardised coefficients; or NULL
    Levels* levels  # the same for a coded factor; or NULL
    double gain  # the most by which those magnify a vector whose entries are at most 1


cdef class Blocks(Arena):
    cdef readonly Design design
    cdef int n_blocks, widest
    cdef Block* items
    cdef double stretch  # the most that a transform magnifies the rounding of a Gram matrix
    cdef double* _work

    cdef void measure(self, double* correlations, int n_outputs, double* sizes) noexcept nogil
    cdef int measure_near(self, const double* residuals, int n_outputs, double level, const int* skipped,
                          double* correlations, double* sizes) except -1 nogil
    cdef double _size(self, const Block* block, const double* by_output, int n_outputs) noexcept nogil
    cdef int _whiten_independent(self, Block* block, double* matrix) except -1
    cdef int _whiten(self, Block* block, double* matrix) except -1
    cdef void _whiten_levels(self, Block* block, double* room) noexcept


cdef void to_columns(const Block* block, int k, const double* coordinates, double* out) noexcept nogil
cdef void to_coordinates(const Block* block, const double* products, Py_ssize_t stride, double* out,
                         Py_ssize_t out_stride) noexcept nogil
