# As cython_blas.pxd, for LAPACK.
ctypedef float s
ctypedef double d

cdef:
    void dgeqrf(int*, int*, d*, int*, d*, d*, int*, int*) noexcept nogil
    void dorgqr(int*, int*, int*, d*, int*, d*, d*, int*, int*) noexcept nogil
    void dpotrf(char*, int*, d*, int*, int*) noexcept nogil
    void dsyev(char*, char*, int*, d*, int*, d*, d*, int*, int*) noexcept nogil
    void stpqrt(int*, int*, int*, int*, s*, int*, s*, int*, s*, int*, s*, int*) noexcept nogil
