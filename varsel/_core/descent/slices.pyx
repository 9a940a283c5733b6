"""out_i = sum_j A_ij vector_j, for the lines i of a sparse matrix in single precision.

Most lines have a few entries, and a loop over each would cost more than its arithmetic. So lines of about
the same length are interleaved: Kreutzer, Hager, Wellein, Fehske and Bishop, "A Unified Sparse Matrix Data
Format for Efficient General Sparse Matrix-Vector Multiplication on Modern Processors with Wide SIMD Units".
"""
from libc.string cimport memset

from varsel._core.support.dispatch cimport dispatched
from varsel._core.support.memory cimport Arena

# Left to themselves, compilers choose gather instructions or shuffles, at two or three times the cost.
cdef extern from *:
    """
    #ifdef __GNUC__
    typedef float varsel_lanes __attribute__((vector_size(16), aligned(4), may_alias));
    #define VARSEL_GATHER(x, i) ((varsel_lanes){(x)[(i)[0]], (x)[(i)[1]], (x)[(i)[2]], (x)[(i)[3]]})
    #else
    typedef float varsel_lanes;
    #define VARSEL_GATHER(x, i) (x)[(i)[0]]
    #endif
    """
    ctypedef float lanes "varsel_lanes"
    lanes gather "VARSEL_GATHER"(const float* vector, const int* indices) noexcept nogil


cdef dispatched multiply(int n_slices, const int* depths, const int* lines, const int* indices,
                         const float* values, const float* vector, float* out) noexcept nogil:
    cdef lanes sums[WIDTH]
    cdef Py_ssize_t i, j, _depth, step = sizeof(lanes) // sizeof(float)
    for i in range(n_slices):
        memset(sums, 0, sizeof(float) * WIDTH)
        for _depth in range(depths[i]):
            for j in range(WIDTH // step):
                sums[j] += (<const lanes*>values)[j] * gather(vector, indices + j * step)
            indices, values = indices + WIDTH, values + WIDTH
        for j in range(WIDTH):
            out[lines[WIDTH * i + j]] = (<float*>sums)[j]


cdef class Slices(Arena):
    cdef int lay_out(self, const int* lengths, int n_lines, int longest) except -1 nogil:
        """Make room for lines of these lengths, to be filled by `append`."""
        cdef Py_ssize_t i, j, size = 0
        cdef int first = 0
        self.n_slices = (n_lines + WIDTH - 1) // WIDTH
        self.lines = <int*>self.fit(self.lines, sizeof(int) * WIDTH * self.n_slices)
        self.depths = <int*>self.fit(self.depths, sizeof(int) * self.n_slices)
        self._ends = <Py_ssize_t*>self.fit(self._ends, sizeof(Py_ssize_t) * n_lines)
        self._tally = <int*>self.fit(self._tally, sizeof(int) * (longest + 1))
        memset(self._tally, 0, sizeof(int) * (longest + 1))
        for i in range(n_lines):
            self._tally[lengths[i]] += 1
        for i in range(longest, -1, -1):
            self._tally[i], first = first, first + self._tally[i]
        for i in range(n_lines):
            self.lines[self._tally[lengths[i]]] = i
            self._tally[lengths[i]] += 1
        for i in range(n_lines, WIDTH * self.n_slices):
            self.lines[i] = i
        for i in range(self.n_slices):
            self.depths[i] = lengths[self.lines[WIDTH * i]]
            for j in range(min(n_lines - WIDTH * i, WIDTH)):
                self._ends[self.lines[WIDTH * i + j]] = size + j
            size += <Py_ssize_t>WIDTH * self.depths[i]
        self.indices = <int*>memset(self.fit(self.indices, sizeof(int) * size), 0, sizeof(int) * size)
        self.values = <float*>memset(self.fit(self.values, sizeof(float) * size), 0, sizeof(float) * size)
        return 0

    cdef void times(self, const float* vector, float* out) noexcept nogil:
        """`out` needs room for whole slices."""
        multiply(self.n_slices, self.depths, self.lines, self.indices, self.values, vector, out)
