# Random numbers from one word of state, by Steele, Lea and Flood's SplitMix.
from libc.math cimport log, sqrt
from libc.stdint cimport uint64_t


cdef inline uint64_t word(uint64_t* state) noexcept nogil:
    cdef uint64_t bits
    bits = state[0] = state[0] + 0x9e3779b97f4a7c15ULL
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9ULL
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebULL
    return bits ^ (bits >> 31)


cdef inline double uniform(uint64_t* state) noexcept nogil:
    """From 0 to just below 1."""
    return (word(state) >> 11) * (1 / 9007199254740992.0)


cdef inline double exponential(uint64_t* state) noexcept nogil:
    return -log(1 - uniform(state))


cdef inline double normal(uint64_t* state) noexcept nogil:
    """By Marsaglia's polar method."""
    cdef double x = 0, y, square = 0
    while not 0 < square < 1:
        x, y = 2 * uniform(state) - 1, 2 * uniform(state) - 1
        square = x * x + y * y
    return x * sqrt(-2 * log(square) / square)


cdef inline int pick(const double* sums, int count, uint64_t* state) noexcept nogil:
    """An index, by weights of which these are the running sums."""
    cdef double level = uniform(state) * sums[count - 1]
    cdef int half, first = 0
    while count > 1:
        half = count // 2
        first += half if sums[first + half - 1] <= level else 0
        count -= half
    return first
