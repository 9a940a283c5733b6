# A module's own function that returns `dispatched`, which is void, is compiled for several instruction sets.
# The loader picks one for the CPU at hand. Building with CFLAGS=-DVARSEL_CLONES= leaves the portable one.
cdef extern from *:
    """
    #ifndef VARSEL_CLONES
    #if !defined(__x86_64__) || !defined(__GLIBC__) || defined(__clang__) || __GNUC__ < 6
    #define VARSEL_CLONES
    #elif __GNUC__ >= 12
    #define VARSEL_CLONES __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
    #else
    #define VARSEL_CLONES __attribute__((target_clones("avx512f", "avx2", "default")))
    #endif
    #endif
    """
    ctypedef void dispatched "VARSEL_CLONES void"

# Compilers may not reorder a floating-point sum, so a loop that is to be vectorised keeps this many.
cdef enum:
    LANES = 16


cdef inline double sum_lanes(const double* lanes) noexcept nogil:
    cdef double quarter[4]
    cdef int i
    for i in range(4):
        quarter[i] = (lanes[i] + lanes[i + 8]) + (lanes[i + 4] + lanes[i + 12])
    return (quarter[0] + quarter[2]) + (quarter[1] + quarter[3])
