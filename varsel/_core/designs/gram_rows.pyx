"""Whole rows of X'X, with a cache no larger than X or 16 MiB."""
from libc.string cimport memcpy, memset

from varsel._core.designs.design cimport Design
from varsel._core.support.limits cimport NARROW_COLUMNS
from varsel._core.support.memory cimport Arena

cdef double CACHE_ENTRIES = 2.0 ** 21
cdef double BEYOND_THE_CACHE = 2.0 ** 19  # entries of X


cdef class GramRows(Arena):
    """One with a parent has a quarter of the room, and only reads the parent and the design.

    So threads may each have one, and a row's bits depend on that thread's own history alone.
    """

    def __init__(self, Design design, GramRows parent=None):
        cdef Py_ssize_t n = design.n_rows, p = design.n_columns
        cdef double room = max(CACHE_ENTRIES / p, 0 if design.is_sparse or design.is_coded else n)
        self.design, self._parent = design, parent
        if parent is None and p <= NARROW_COLUMNS:
            design.hold_gram()
        if design.complete:
            return
        self.likes_batches = not (design.is_sparse or design.is_coded) and <double>n * p > BEYOND_THE_CACHE
        room = room if parent is None else room / 4
        self._capacity = <int>max(min(p / 2, room), 2 * ROWS_AT_ONCE)
        self._rows = <double*>self.fit(NULL, sizeof(double) * p * self._capacity)
        self._columns = self.doubles(n * (ROWS_AT_ONCE if self.likes_batches else 1))
        self._batch = self.doubles(p * (ROWS_AT_ONCE if self.likes_batches else 1))
        self._slots = self.ints(p)
        self._owners, self._is_fresh = self.ints(self._capacity), self.ints(self._capacity)
        if parent is None:
            with nogil:
                design.correlate(self._columns, 1, self._batch)  # loads the columns that were put off

    cdef bint has(self, int column) noexcept nogil:
        return self.design.complete or self._slots[column] or (
            self._parent is not None and self._parent._slots[column])

    cdef int fetch(self, int column, double* out) except -1 nogil:
        """out = X' x for one column x."""
        cdef Py_ssize_t p = self.design.n_columns
        cdef const double* row
        self.prepare(&column, 1)
        if self.design.complete:
            row = self.design.block + <Py_ssize_t>column * self.design.block_ld
        elif self._slots[column]:
            row, self._is_fresh[self._slots[column] - 1] = self._rows + (self._slots[column] - 1) * p, True
        else:
            row = self._parent._rows + (self._parent._slots[column] - 1) * p
        memcpy(out, row, p * sizeof(double))
        return 0

    cdef int prepare(self, const int* columns, int count) except -1 nogil:
        """Compute the first missing row of these, and as many more as go with it at little cost."""
        cdef Py_ssize_t i, found = 0, n = self.design.n_rows
        cdef int missing[ROWS_AT_ONCE]
        for i in range(count):
            if found < (ROWS_AT_ONCE if self.likes_batches else 1) and not self.has(columns[i]):
                memset(self._columns + found * n, 0, n * sizeof(double))
                self.design.column_add(columns[i], 1, self._columns + found * n)
                missing[found] = columns[i]
                found += 1
        if found:
            self.design.correlate(self._columns, found, self._batch)
        for i in range(found - 1, -1, -1):
            self._keep(missing[i], self._batch + i * self.design.n_columns)
        return 0

    cdef void _keep(self, int column, const double* row) noexcept nogil:
        """When full, in place of the next row that was not read since the hand last passed."""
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
