from varsel._core.support.memory cimport Arena


cdef class Score(Arena):
    cdef readonly int max_size, max_rank
    cdef double df, per_total, floor
    cdef const double[::1] _priors

    cdef double of(self, int size, int rank, double rss) noexcept nogil
    cdef void of_many(self, int size, int rank, int count, double* values) noexcept nogil
    cdef double shrinkage(self, int rank, double rss) noexcept nogil

    cdef double _fit(self, int rank, double share) noexcept nogil
    cdef void _fit_many(self, int rank, int count, double* shares) noexcept nogil
