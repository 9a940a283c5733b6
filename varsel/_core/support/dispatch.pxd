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
    #ifdef __GNUC__
    #define VARSEL_PREFETCH __builtin_prefetch
    #else
    #define VARSEL_PREFETCH(address)
    #endif
    """
    void prefetch_line "VARSEL_PREFETCH"(const void* address) noexcept nogil
    ctypedef void dispatched "VARSEL_CLONES void"

# Compilers do not vectorise several sums at once by themselves. To Cython these types are plain numbers.
cdef extern from *:
    """
    #ifdef __GNUC__
    typedef float varsel_floats __attribute__((vector_size(32), aligned(4), may_alias));
    typedef double varsel_doubles __attribute__((vector_size(32), aligned(8), may_alias));
    #else
    typedef float varsel_floats;
    typedef double varsel_doubles;
    #endif
    """
    ctypedef float floats "varsel_floats"
    ctypedef double doubles "varsel_doubles"


cdef inline void prefetch(const void* start, Py_ssize_t n_bytes) noexcept nogil:
    """For reads that jump in a way the hardware does not foresee."""
    cdef Py_ssize_t offset
    for offset in range(0, n_bytes, 64):
        prefetch_line(<const char*>start + offset)


cdef inline double sum_of_eight(const double* lanes) noexcept nogil:
    """Compilers may not reorder a floating-point sum, so a loop to be vectorised keeps several."""
    return ((lanes[0] + lanes[4]) + (lanes[2] + lanes[6])) + ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7]))
