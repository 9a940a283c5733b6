"""The fall in mean loss from the forced columns alone to a subset or a neighbour, at maximum likelihood."""
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from varsel._core.blocks.refit cimport Refit
from varsel._core.losses.loss cimport Loss
from varsel._core.subsets.subset cimport Subset
from varsel._core.support.blas cimport largest_size
from varsel._core.support.memory cimport Arena
from varsel._core.support.random cimport word

cdef enum:
    MEMORY = 1 << 15  # sets


cdef class Fits(Arena):
    """By column, `following` has the next of its variable, in a ring. `ridge` is for sets that separate y."""

    def __init__(self, Subset empty, Loss loss, following, forced, double ridge):
        cdef Py_ssize_t n_coefs = loss.design.n_columns * <Py_ssize_t>loss.n_outputs
        self.refit, self.loss, self.following = Refit(loss), loss, following
        self.forced, self.ridge = forced, ridge
        self.columns, self.memory = self.ints(loss.design.n_columns), <Remembered*>self.doubles(2 * MEMORY)
        self.coefs, self.own_coefs = self.doubles(n_coefs), self.doubles(n_coefs)
        with nogil:
            self.of_subset(empty)

    cdef double of_subset(self, Subset subset) except? -1 nogil:
        """It leaves the loss at that fit."""
        cdef Py_ssize_t i, k = self.loss.n_outputs
        cdef double rounding, value
        self._list(subset, -1, -1)
        self.is_separated = not self._fit(True)
        memset(self.own_coefs, 0, self.loss.design.n_columns * k * sizeof(double))
        for i in range(self.count):
            memcpy(self.own_coefs + self.columns[i] * k, self.coefs + i * k, k * sizeof(double))
        value = self.loss.value(&rounding)
        if not subset.size:
            self.empty_loss = value
        return max(self.empty_loss - value, 0)

    cdef double of_move(self, Subset subset, int dropped, int added) except? -1 nogil:
        """From the subset last fitted. Either variable may be -1."""
        cdef uint64_t key = self._list(subset, dropped, added)
        cdef Remembered* known = self.memory + key % MEMORY
        cdef double rounding
        if known.key != key:
            self._fit(dropped >= 0 or not self.is_separated)
            known[0] = Remembered(key, self.loss.value(&rounding))
        return max(self.empty_loss - known.loss, 0)

    cdef uint64_t _list(self, Subset subset, int dropped, int added) noexcept nogil:
        """Set the columns. Returns a key for the set."""
        cdef int i, variable, column
        cdef uint64_t state, key = 1
        self.count = self.forced.shape[0]
        for i in range(self.count):
            self.columns[i] = self.forced[i]
        for i in range(subset.size + 1):
            state = column = variable = subset.members[i] if i < subset.size else added
            if variable < 0 or variable == dropped:
                continue
            key += word(&state)
            while True:
                self.columns[self.count], column = column, self.following[column]
                self.count += 1
                if column == variable:
                    break
        return key

    cdef int _fit(self, bint may_be_finite) except -1 nogil:
        """Returns whether it is."""
        cdef Py_ssize_t i, k = self.loss.n_outputs
        cdef size_t size = self.count * k * sizeof(double)
        for i in range(self.count):
            memcpy(self.coefs + i * k, self.own_coefs + self.columns[i] * k, k * sizeof(double))
        cdef bint is_warm = largest_size(self.count * k, self.coefs) > 0
        if may_be_finite and self.refit.minimise(self.columns, self.count, self.coefs, 0):
            return True
        # A start far out in the tails looks like separation.
        if may_be_finite and is_warm and self.refit.minimise(
                self.columns, self.count, <double*>memset(self.coefs, 0, size), 0):
            return True
        self.refit.minimise(self.columns, self.count, <double*>memset(self.coefs, 0, size), self.ridge)
        return False
