# With single.pxd, the only door to BLAS and LAPACK. Matrices are column-major, and triangular ones are lower.
from libc.math cimport fabs
from scipy.linalg.cython_blas cimport (
    daxpy, ddot, dgemm, dgemv, dnrm2, drot, dscal, dsymv, dsyrk, dtrsm, dtrsv, idamax,
)
from scipy.linalg.cython_lapack cimport dgeqrf, dorgqr, dpotrf, dsyev


cdef inline double dot(int n, const double* x, const double* y) noexcept nogil:
    cdef int one = 1
    return ddot(&n, <double*>x, &one, <double*>y, &one)


cdef inline double norm(int n, const double* x) noexcept nogil:
    cdef int one = 1
    return dnrm2(&n, <double*>x, &one)


cdef inline int place_of_largest(int n, const double* x) noexcept nogil:
    cdef int one = 1
    return max(idamax(&n, <double*>x, &one) - 1, 0)


cdef inline double largest_size(int n, const double* x) noexcept nogil:
    return fabs(x[place_of_largest(n, x)]) if n else 0


cdef inline void axpy(int n, double scale, const double* x, double* y) noexcept nogil:
    cdef int one = 1
    daxpy(&n, &scale, <double*>x, &one, y, &one)


cdef inline void rescale(int n, double scale, double* x) noexcept nogil:
    cdef int one = 1
    dscal(&n, &scale, x, &one)


cdef inline void rotate(int n, double* x, double* y, double cosine, double sine) noexcept nogil:
    cdef int one = 1
    drot(&n, x, &one, y, &one, &cosine, &sine)


cdef inline void gemv(char op, int rows, int cols, double scale, const double* a, int lda,
                      const double* x, double keep, double* y) noexcept nogil:
    """y = scale op(a) x + keep y. As in BLAS, an empty matrix leaves y alone."""
    cdef int one = 1
    dgemv(&op, &rows, &cols, &scale, <double*>a, &lda, <double*>x, &one, &keep, y, &one)


cdef inline void symv(int size, double scale, const double* a, int lda, const double* x, double keep,
                      double* y) noexcept nogil:
    """y = scale a x + keep y, from the lower triangle of a."""
    cdef char lower = b"L"
    cdef int one = 1
    dsymv(&lower, &size, &scale, <double*>a, &lda, <double*>x, &one, &keep, y, &one)


cdef inline void gemm(char op_a, char op_b, int rows, int cols, int inner, double scale,
                      const double* a, int lda, const double* b, int ldb,
                      double keep, double* c, int ldc) noexcept nogil:
    """c = scale op(a) op(b) + keep c."""
    dgemm(&op_a, &op_b, &rows, &cols, &inner, &scale, <double*>a, &lda, <double*>b, &ldb, &keep, c, &ldc)


cdef inline void syrk(int size, int inner, const double* a, int lda,
                      double keep, double* c, int ldc) noexcept nogil:
    """The lower triangle of c = a'a + keep c."""
    cdef char lower = b"L", op = b"T"
    cdef double scale = 1
    dsyrk(&lower, &op, &size, &inner, &scale, <double*>a, &lda, &keep, c, &ldc)


cdef inline void add_outer(int size, int inner, double scale, const double* a, int lda, double* c,
                           int ldc) noexcept nogil:
    """The lower triangle of c = scale a a' + c."""
    cdef char lower = b"L", op = b"N"
    cdef double keep = 1
    dsyrk(&lower, &op, &size, &inner, &scale, <double*>a, &lda, &keep, c, &ldc)


cdef inline void trsv(char op, int size, const double* a, int lda, double* x) noexcept nogil:
    """x = op(a)^-1 x."""
    cdef char lower = b"L", general = b"N"
    cdef int one = 1
    dtrsv(&lower, &op, &general, &size, <double*>a, &lda, x, &one)


cdef inline void trsm_rows(int rows, int size, const double* a, int lda, double* b, int ldb) noexcept nogil:
    """b = b a^-T: a forward solve of every row of b."""
    cdef char right = b"R", lower = b"L", op = b"T", general = b"N"
    cdef double scale = 1
    dtrsm(&right, &lower, &op, &general, &rows, &size, &scale, <double*>a, &lda, b, &ldb)


cdef inline void householder(int rows, int cols, double* a, int lda, double* scalars, double* work,
                             int work_size) noexcept nogil:
    """a = QR. R replaces the upper triangle, and reflectors the rest."""
    cdef int info
    dgeqrf(&rows, &cols, a, &lda, scalars, work, &work_size, &info)


cdef inline void form_q(int rows, int cols, double* a, int lda, double* scalars, double* work,
                        int work_size) noexcept nogil:
    """Replace the result of `householder` by its square Q."""
    cdef int info
    dorgqr(&rows, &rows, &cols, a, &lda, scalars, work, &work_size, &info)


cdef inline bint factor_definite(int size, double* a, int lda) noexcept nogil:
    """Replace a by its Cholesky factor, and return whether it was positive definite."""
    cdef char lower = b"L"
    cdef int info
    dpotrf(&lower, &size, a, &lda, &info)
    return info == 0


cdef inline void eigen(int size, double* a, double* values, double* work, int work_size) noexcept nogil:
    """Replace a symmetric a by its eigenvectors. The values ascend."""
    cdef char vectors = b"V", lower = b"L"
    cdef int info
    dsyev(&vectors, &lower, &size, a, &size, values, work, &work_size, &info)
