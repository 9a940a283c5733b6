cpdef enum:
    # Dense data gets a screen if it has more columns than this, and the homotopy stops watching them all.
    NARROW_COLUMNS = 512
    # It must also have at most this many rows: a longer panel of columns does not stay in cache.
    SHORT_ROWS = 8192
    # With more rows than this, solvers unpack no more than a few genotypes.
    COMPACT_ROWS = 4096
    CHEAP_GRAM_COLUMNS = 2048  # 32 MiB
    MAX_GRAM_COLUMNS = 8192  # 512 MiB
    MAX_BLAS_SIZE = 2147482624  # 2^31 - 2^10, which leaves room for padded leading dimensions

cdef extern from *:
    const double FLOPS_PER_CALL "1e9"  # BLAS cannot be interrupted, so no call may take long
    const double LONGEST_STRIDE "0.7"  # the least ratio of one penalty to the last, for a warm start
