"""The best set of each size that a search has met."""
from libc.math cimport INFINITY
from libc.string cimport memcpy

from varsel._core.subsets.moves cimport Move
from varsel._core.subsets.subset cimport Subset
from varsel._core.support.memory cimport Arena, copy_indices_out


cdef class Record(Arena):
    def best(self):
        return copy_indices_out(self.members(self.best_size), self.best_size)

    def best_score(self):
        return self.at(self.best_size)

    def by_size(self):
        """The score and the variables of each."""
        return {size: (self.scores[size], copy_indices_out(self.members(size), size))
                for size in range(self.n_sizes) if self.scores[size] > -INFINITY}

    def absorb(self, Record other):
        cdef int size
        for size in range(other.n_sizes):
            self.offer(other.members(size), size, other.scores[size])

    cdef double at(self, int size) noexcept nogil:
        return self.scores[size] if size < self.n_sizes else -INFINITY

    cdef int* members(self, int size) noexcept nogil:
        return self._sets + <Py_ssize_t>size * (size - 1) // 2

    cdef int offer(self, const int* members, int size, double score) except -1 nogil:
        if self._claim(size, score):
            memcpy(self.members(size), members, size * sizeof(int))
        return 0

    cdef int offer_move(self, Subset subset, Move move) except -1 nogil:
        """The set that the move would lead to."""
        cdef int i, count = 0, size = subset.size + (move.added >= 0) - (move.dropped >= 0)
        if self._claim(size, move.score):
            for i in range(subset.size):
                if subset.members[i] != move.dropped:
                    self.members(size)[count] = subset.members[i]
                    count += 1
            if move.added >= 0:
                self.members(size)[count] = move.added
        return 0

    cdef int _claim(self, int size, double score) except -1 nogil:
        if not beats(score, self.at(size)):
            return False
        if size >= self.n_sizes:
            self.scores = <double*>self.fit(self.scores, (size + 1) * sizeof(double))
            self._sets = <int*>self.fit(self._sets, <Py_ssize_t>size * (size + 1) // 2 * sizeof(int))
            while self.n_sizes <= size:
                self.scores[self.n_sizes] = -INFINITY
                self.n_sizes += 1
        if beats(score, self.scores[self.best_size]):
            self.best_size = size
        self.scores[size] = score
        return True
