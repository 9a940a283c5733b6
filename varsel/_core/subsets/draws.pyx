"""Sets of variables with their weights, in the order in which they were met."""
from libc.string cimport memcpy

from varsel._core.support.memory cimport Arena, copy_indices_out, copy_out


cdef class Draws(Arena):
    def export(self):
        """The sets' sizes, their variables in turn, and their weights."""
        return (copy_indices_out(self._sizes, self.count), copy_indices_out(self._variables, self._length),
                copy_out(self._weights, self.count))

    cdef int add(self, const int* variables, int size, double weight) except -1 nogil:
        self._sizes = <int*>self.fit(self._sizes, (self.count + 1) * sizeof(int))
        self._weights = <double*>self.fit(self._weights, (self.count + 1) * sizeof(double))
        self._variables = <int*>self.fit(self._variables, (self._length + size) * sizeof(int))
        memcpy(self._variables + self._length, variables, size * sizeof(int))
        self._sizes[self.count], self._weights[self.count] = size, weight
        self.count += 1
        self._length += size
        return 0
