# As blas.pxd, in single precision. Triangular matrices are upper, so that a new member is one column.
from scipy.linalg.cython_blas cimport sgemm, sgemv, ssyrk, strmv, strsm, strsv
from scipy.linalg.cython_lapack cimport stpqrt


cdef inline void single_gemv(char op, int rows, int cols, float scale, const float* a, int lda,
                             const float* x, float keep, float* y, int y_step) noexcept nogil:
    """y = scale op(a) x + keep y."""
    cdef int one = 1
    sgemv(&op, &rows, &cols, &scale, <float*>a, &lda, <float*>x, &one, &keep, y, &y_step)


cdef inline void single_gemm(char op_a, char op_b, int rows, int cols, int inner, const float* a, int lda,
                             const float* b, int ldb, float keep, float* c, int ldc) noexcept nogil:
    """c = op(a) op(b) + keep c."""
    cdef float scale = 1
    sgemm(&op_a, &op_b, &rows, &cols, &inner, &scale, <float*>a, &lda, <float*>b, &ldb, &keep, c, &ldc)


cdef inline void single_products(int rows, int cols, int inner, const float* a, int lda, const float* b,
                                 int ldb, float keep, float* c, int ldc) noexcept nogil:
    """c = a'b + keep c. If one is narrow it should be a, whose packing is the slower."""
    cdef int i
    if rows > 2:
        single_gemm(b"T", b"N", rows, cols, inner, a, lda, b, ldb, keep, c, ldc)
        return
    for i in range(rows):
        single_gemv(b"T", inner, cols, 1, b, ldb, a + i * lda, keep, c + i, ldc)


cdef inline void subtract_square(int size, int inner, const float* a, int lda, float* c,
                                 int ldc) noexcept nogil:
    """The upper triangle of c = c - a a'."""
    cdef char upper = b"U", op = b"N"
    cdef float scale = -1, keep = 1
    ssyrk(&upper, &op, &size, &inner, &scale, <float*>a, &lda, &keep, c, &ldc)


cdef inline void upper_solve(char op, int size, const float* a, int lda, float* x, int step) noexcept nogil:
    """x = op(a)^-1 x."""
    cdef char upper = b"U", general = b"N"
    strsv(&upper, &op, &general, &size, <float*>a, &lda, x, &step)


cdef inline void upper_solve_rows(int rows, int size, const float* a, int lda, float* b) noexcept nogil:
    """b = b a^-1."""
    cdef char right = b"R", upper = b"U", plain = b"N"
    cdef float scale = 1
    cdef int i
    if rows > 2:
        strsm(&right, &upper, &plain, &plain, &rows, &size, &scale, <float*>a, &lda, b, &rows)
        return
    for i in range(rows):
        upper_solve(b"T", size, a, lda, b + i, rows)


cdef inline void upper_times(int size, const float* a, int lda, float* x) noexcept nogil:
    """x = a x."""
    cdef char upper = b"U", plain = b"N"
    cdef int one = 1
    strmv(&upper, &plain, &plain, &size, <float*>a, &lda, x, &one)


cdef inline void absorb_rows(int size, int count, float* a, int lda, float* rows, int ld, int block,
                             float* work) noexcept nogil:
    """Make a'a grow by rows'rows, which spoils `rows`. `work` holds 2 x block x size."""
    cdef int info, none = 0
    block = min(block, size)
    stpqrt(&count, &size, &none, &block, a, &lda, rows, &ld, work, &block, work + block * size, &info)
