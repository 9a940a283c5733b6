# The routines of SciPy's module of this name that the kernels call. Cython reads such a file anew for every
# kernel, and SciPy's own two declare 1600 routines: reading those took half of the build.
# Importing a kernel checks each signature against SciPy's, as text, so the types must keep SciPy's names.
ctypedef float s
ctypedef double d

cdef:
    void daxpy(int*, d*, d*, int*, d*, int*) noexcept nogil
    d ddot(int*, d*, int*, d*, int*) noexcept nogil
    void dgemm(char*, char*, int*, int*, int*, d*, d*, int*, d*, int*, d*, d*, int*) noexcept nogil
    void dgemv(char*, int*, int*, d*, d*, int*, d*, int*, d*, d*, int*) noexcept nogil
    d dnrm2(int*, d*, int*) noexcept nogil
    void drot(int*, d*, int*, d*, int*, d*, d*) noexcept nogil
    void dscal(int*, d*, d*, int*) noexcept nogil
    void dsymv(char*, int*, d*, d*, int*, d*, int*, d*, d*, int*) noexcept nogil
    void dsyrk(char*, char*, int*, int*, d*, d*, int*, d*, d*, int*) noexcept nogil
    void dtrsm(char*, char*, char*, char*, int*, int*, d*, d*, int*, d*, int*) noexcept nogil
    void dtrsv(char*, char*, char*, int*, d*, int*, d*, int*) noexcept nogil
    int idamax(int*, d*, int*) noexcept nogil

    void sgemm(char*, char*, int*, int*, int*, s*, s*, int*, s*, int*, s*, s*, int*) noexcept nogil
    void sgemv(char*, int*, int*, s*, s*, int*, s*, int*, s*, s*, int*) noexcept nogil
    void ssyrk(char*, char*, int*, int*, s*, s*, int*, s*, s*, int*) noexcept nogil
    void strmv(char*, char*, char*, int*, s*, int*, s*, int*) noexcept nogil
    void strsm(char*, char*, char*, char*, int*, int*, s*, s*, int*, s*, int*) noexcept nogil
    void strsv(char*, char*, char*, int*, s*, int*, s*, int*) noexcept nogil
