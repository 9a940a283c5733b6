"""The design back end that has only X'X and X'y."""
from varsel._core.designs.design cimport Design


def from_correlations(const double[:, :] correlations, const double[::1] means, const double[::1] scales,
                      int n_rows, int max_rank):
    """Each argument ends with the entry for y. A scale of 0 marks a constant."""
    cdef Py_ssize_t i, j, p = means.shape[0] - 1
    cdef GramDesign design = GramDesign(p)
    design.n_rows, design.max_rank, design.y_mean, design.y_norm = n_rows, max_rank, means[p], scales[p]
    design._resize_block(p)
    design.block_size = p
    for j in range(p):
        design.means[j], design.scales[j] = means[j], scales[j]
        design.xty[j] = correlations[p, j] * scales[p] if scales[j] > 0 else 0
        design.block_columns[j] = design.block_position[j] = j
        for i in range(p):
            design.block[i + j * design.block_ld] = correlations[i, j] if scales[i] > 0 < scales[j] else 0
    return design


cdef class GramDesign(Design):
    def __init__(self, int capacity):
        self.allocate(0, capacity)
        self.complete = self.has_only_gram = True

    cdef int take(self, Design source, const int* columns, int count) except -1 nogil:
        """Become these columns of another design."""
        cdef int i, j
        self.n_rows, self.n_columns, self.max_rank = source.n_rows, count, source.max_rank
        self.y_mean, self.y_norm, self.block_size = source.y_mean, source.y_norm, 0
        self._resize_block(count)
        source.gram(columns, count, columns, count, self.block, self.block_ld)
        self.block_size = count
        for i in range(count):
            j = columns[i]
            self.means[i], self.scales[i], self.xty[i] = source.means[j], source.scales[j], source.xty[j]
            self.block_columns[i] = self.block_position[i] = i
        return 0
