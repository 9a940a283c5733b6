from varsel._core.designs.design cimport Design
from varsel._core.support.memory cimport Arena

ctypedef struct Block:
    int width, rank
    int* columns
    double* transform  # width x rank: from orthonormal coordinates to standardised coefficients; or NULL
    double weight, ridge_weight  # of its norm, and of half the square
    double unit  # a violation of optimality is measured in this times alpha


cdef class Blocks(Arena):
    cdef readonly Design design
    cdef int n_blocks, widest
    cdef Block* items
    cdef double stretch  # the most that a transform magnifies the rounding of a Gram matrix

    cdef void measure(self, double* correlations, int n_outputs, double* sizes) noexcept nogil


cdef inline void to_columns(const Block* block, int k, const double* coordinates, double* out) noexcept nogil:
    """Both hold k outputs for each coordinate, or column, in turn."""
    cdef int i, j, c
    for i in range(block.width):
        for c in range(k):
            out[i * k + c] = 0 if block.transform else coordinates[c]
            for j in range(block.rank if block.transform else 0):
                out[i * k + c] += block.transform[i + j * block.width] * coordinates[j * k + c]
