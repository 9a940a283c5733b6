from varsel._core.designs.screen cimport Screen
from varsel._core.support.memory cimport Arena


cdef class Design(Arena):
    cdef readonly int n_rows, n_columns, max_rank
    cdef readonly double y_mean, y_norm
    cdef double* means
    cdef double* scales  # 0 marks a constant column
    cdef double* xty
    cdef bint is_sparse, is_coded
    cdef bint is_compact  # so much smaller than dense columns that no solver may copy many of them

    # By row, unless there is only a Gram matrix.
    cdef double* y
    cdef double* root_weights

    # The Gram matrix of the columns in focus. Once complete, it holds all columns in their own order.
    cdef double* block
    cdef readonly int block_size, block_ld
    cdef int* block_columns
    cdef int* block_position  # by column; -1 outside the block
    cdef bint complete, has_only_gram
    cdef double flops_without_gram

    cdef Screen screen  # or None

    cdef double* tile
    cdef double work_since_check

    cdef int allocate(self, int n_rows, int n_columns) except -1
    cdef void forget_gram(self) noexcept nogil
    cdef int tick(self, double work) except -1 nogil

    # What solvers call.
    cdef int focus(self, const int* columns, int count) except -1 nogil
    cdef int consider_gram(self) except -1 nogil
    cdef int complete_gram(self) except -1 nogil
    cdef int lower_gram(self, double* out, int ld) except -1 nogil
    cdef int gram(self, const int* rows, int n_rows, const int* columns, int count,
                  double* out, int ld) except -1 nogil
    cdef int correlations(self, const int* columns, int count, const double* coefs, int n_points,
                          double* out) except -1 nogil
    cdef int gram_times(self, const int* columns, int count, const double* vector,
                        double* out) except -1 nogil
    cdef bint screens(self) noexcept nogil
    cdef double estimate(self, int vector, double* out) except -1 nogil
    cdef int correlate_near(self, const double* vector, double level, const double* weights,
                            const double* coefs, const int* skipped, double* out) except -1 nogil
    cdef bint suits_gram(self, const int* columns, int count) noexcept nogil

    # What a back end supplies.
    cdef int products(self, const int* rows, int n_rows, const int* columns, int count,
                      double* out, int ld) except -1 nogil
    cdef int all_products(self, double* out, int ld) except -1 nogil
    cdef int residuals(self, const int* columns, int count, const double* coefs, int n_points,
                       double* out) except -1 nogil
    cdef int correlate(self, const double* vectors, int n_vectors, double* out) except -1 nogil
    cdef double column_dot(self, int column, const double* vector) noexcept nogil
    cdef void column_add(self, int column, double scale, double* vector) noexcept nogil
    cdef int combine(self, const int* columns, int count, const double* values, double* out) except -1 nogil

    # What a back end may do faster.
    cdef int dots(self, const int* columns, int count, const double* vector, double* out) except -1 nogil
    cdef int rough_dots(self, const int* columns, int count, const double* vector,
                        double* out) except -1 nogil
    cdef int dots_with(self, const int* columns, int count, const double* vectors, int n_vectors, double* out,
                       Py_ssize_t ld) except -1 nogil
    cdef int combinations(self, const int* columns, int count, const double* values, int n_vectors,
                          double* out) except -1 nogil
    cdef double residual_dot(self, int column, const double* residual) noexcept nogil
    cdef void residual_add(self, int column, double scale, double* residual) noexcept nogil
    cdef double entries(self, const int* columns, int count) noexcept nogil
    cdef int level_products(self, const int* columns, int count, const double* factors, int* is_level,
                            double* out) except -1 nogil
    cdef bint level_shares(self, const int* columns, int count, double* shares) noexcept nogil

    cdef int subtract_columns(self, const double* start, const double* matrix, int length, int ld,
                              const int* columns, int count, const double* coefs, int n_points,
                              double* out) except -1 nogil
    cdef int add_columns(self, const double* matrix, int length, int ld, const int* columns, int count,
                         const double* coefs, double sign, double* out) except -1 nogil
    cdef int _resize_block(self, int size) except -1 nogil
    cdef void _keep_in_block(self, const int* columns, int count) noexcept nogil
    cdef void _mirror_block(self, int start, bint from_lower) noexcept nogil
    cdef bint _in_block(self, const int* columns, int count) noexcept nogil

    cdef double* _residuals
    cdef int* _kept


cdef inline double negligible_correlation(Design design) noexcept nogil:
    return 1e-13 * design.y_norm
