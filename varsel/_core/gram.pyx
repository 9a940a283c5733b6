"""The design back end that has only X'X and X'y."""
from varsel._core.design cimport Design


cdef class GramDesign(Design):
    def __init__(self, int capacity):
        self.allocate(0, capacity)
        self.complete = True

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
