from varsel._core.support.memory cimport Arena

cdef enum:
    WIDTH = 8  # lines in a slice


cdef class Slices(Arena):
    cdef int n_slices
    cdef int* lines  # the longest first; those that only fill the last slice are numbered after all others
    cdef int* depths  # by slice
    cdef int* indices
    cdef float* values
    cdef Py_ssize_t* _ends  # by line
    cdef int* _tally

    cdef int lay_out(self, const int* lengths, int n_lines, int longest) except -1 nogil
    cdef void times(self, const float* vector, float* out) noexcept nogil


cdef inline void append(Slices slices, int line, int index, float value) noexcept nogil:
    cdef Py_ssize_t end = slices._ends[line]
    slices.indices[end], slices.values[end], slices._ends[line] = index, value, end + WIDTH
