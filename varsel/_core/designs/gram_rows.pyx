"""Whole rows of X'X, one at a time, for several threads at once."""
from cpython.pythread cimport (
    WAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_free_lock, PyThread_release_lock,
)
from libc.string cimport memcpy, memset

from varsel._core.designs.design cimport Design
from varsel._core.support.limits cimport NARROW_COLUMNS
from varsel._core.support.memory cimport Arena

cdef double CACHE_ENTRIES = 2.0 ** 21  # 16 MiB


cdef class GramRows(Arena):
    """It only reads the design, which nothing else may use meanwhile.

    A row is always computed in the same way, so its bits do not depend on what the cache held.
    """

    def __init__(self, Design design):
        cdef int p = design.n_columns
        cdef double* scratch = self.doubles(design.n_rows + p)
        self.design, self._lock = design, PyThread_allocate_lock()
        with nogil:
            if p <= NARROW_COLUMNS:
                design.complete_gram()
            if not design.complete:
                design.correlate(scratch, 1, scratch + design.n_rows)  # loads the columns that were put off
        if not design.complete:
            self._capacity = <int>min(p / 2, max(CACHE_ENTRIES / p, 0 if design.is_sparse else design.n_rows, 8))
            self._rows = <double*>self.fit(NULL, sizeof(double) * p * self._capacity)
            self._slots = self.ints(p)
            self._owners, self._is_fresh = self.ints(self._capacity), self.ints(self._capacity)

    def __dealloc__(self):
        if self._lock:
            PyThread_free_lock(self._lock)

    cdef int fetch(self, int column, double* scratch, double* out) except -1 nogil:
        """out = X' x for one column x. `scratch` has room for a column."""
        cdef Py_ssize_t slot, p = self.design.n_columns
        if self.design.complete:
            memcpy(out, self.design.block + <Py_ssize_t>column * self.design.block_ld, p * sizeof(double))
            return 0
        PyThread_acquire_lock(self._lock, WAIT_LOCK)
        slot = self._slots[column] - 1
        if slot >= 0:
            memcpy(out, self._rows + slot * p, p * sizeof(double))
            self._is_fresh[slot] = True
        PyThread_release_lock(self._lock)
        if slot < 0:
            memset(scratch, 0, self.design.n_rows * sizeof(double))
            self.design.column_add(column, 1, scratch)
            self.design.correlate(scratch, 1, out)
            PyThread_acquire_lock(self._lock, WAIT_LOCK)
            if not self._slots[column]:
                self._keep(column, out)
            PyThread_release_lock(self._lock)
        return 0

    cdef void _keep(self, int column, const double* row) noexcept nogil:
        """When full, in place of the next row that was not read again since the hand last passed."""
        cdef Py_ssize_t slot = self._count, p = self.design.n_columns
        if self._count < self._capacity:
            self._count += 1
        else:
            while self._is_fresh[self._hand]:
                self._is_fresh[self._hand], self._hand = False, (self._hand + 1) % self._capacity
            slot, self._hand = self._hand, (self._hand + 1) % self._capacity
            self._slots[self._owners[slot]] = 0
        memcpy(self._rows + slot * p, row, p * sizeof(double))
        self._slots[column], self._owners[slot] = slot + 1, column
