"""The variables that are in the model, with their slabs and their coefficients b.

    L L' = G + diag(1 / slab),    w = L^-1 c,    b = L'^-1 (w + e)

Under the quadratic model the errors e are independent, whatever the set. So a variable may leave or join
with its own e alone, and the other coefficients make way for it as least squares would have them.
"""
from libc.math cimport log, sqrt
from libc.string cimport memcpy, memmove, memset

from varsel._core.posterior.slabs cimport Slabs
from varsel._core.support.blas cimport axpy, gemv, trsv
from varsel._core.support.memory cimport Arena, padded


cdef inline void turn(double* pair, double cosine, double sine) noexcept nogil:
    pair[0], pair[1] = cosine * pair[0] + sine * pair[1], cosine * pair[1] - sine * pair[0]


cdef class Members(Arena):
    def __init__(self, Slabs slabs):
        self.slabs = slabs
        self.variables, self.slab_of = self.ints(slabs.n_variables), self.ints(slabs.n_variables)
        self.reserve(16, 16)

    cdef int reserve(self, int n_coefs, int rank) except -1 nogil:
        cdef Py_ssize_t j, ld
        if n_coefs > self._room:
            self._room = n_coefs + n_coefs // 2
            self.places = <int*>self.fit(self.places, self._room * sizeof(int))
            self.precisions = <double*>self.fit(self.precisions, self._room * sizeof(double))
            self.roots = <double*>self.fit(self.roots, self._room * sizeof(double))
            self.targets = <double*>self.fit(self.targets, self._room * sizeof(double))
            self.errors = <double*>self.fit(self.errors, self._room * sizeof(double))
        if n_coefs > rank:  # a row more, for moving one
            self.couplings = <double*>self.fit(self.couplings, (rank + 1) * sizeof(double) * (n_coefs - rank))
        if rank > self.ld:
            ld = padded(rank + rank // 4)
            self.lower = <double*>self.fit(self.lower, ld * ld * sizeof(double))
            for j in range(self.n_coefs - self.n_wide - 1, 0, -1):
                memmove(self.lower + j * ld, self.lower + j * self.ld, self.ld * sizeof(double))
            self.ld = ld
        return 0

    cdef int copy_from(self, Members other) except -1 nogil:
        cdef Py_ssize_t j, count = other.n_coefs, rank = count - other.n_wide
        self.clear()
        self.reserve(count, rank)
        self.n_slots, self.n_wide, self.n_coefs = other.n_slots, other.n_wide, count
        memcpy(self.counts, other.counts, sizeof(self.counts))
        memcpy(self.variables, other.variables, self.n_slots * sizeof(int))
        memcpy(self.slab_of, other.slab_of, self.n_slots * sizeof(int))
        memcpy(self.places, other.places, count * sizeof(int))
        memcpy(self.precisions, other.precisions, count * sizeof(double))
        memcpy(self.roots, other.roots, self.n_wide * sizeof(double))
        memcpy(self.couplings, other.couplings, rank * self.n_wide * sizeof(double))
        memcpy(self.targets, other.targets, count * sizeof(double))
        memcpy(self.errors, other.errors, count * sizeof(double))
        for j in range(rank):
            memcpy(self.lower + j * (self.ld + 1), other.lower + j * (other.ld + 1),
                   (rank - j) * sizeof(double))
        return 0

    cdef void clear(self) noexcept nogil:
        self.n_slots = self.n_wide = self.n_coefs = 0
        memset(self.counts, 0, sizeof(self.counts))

    cdef int find(self, int variable) noexcept nogil:
        """Its slot, or -1."""
        cdef int slot = self.n_slots - 1
        while slot >= 0 and self.variables[slot] != variable:
            slot -= 1
        return slot

    cdef int first_of(self, int slot) noexcept nogil:
        """Of its coefficients."""
        cdef int later, first = self.n_coefs
        for later in range(slot, self.n_slots):
            first -= width_of(self.slabs, self.variables[later])
        return first

    cdef int lift(self, int slot) noexcept nogil:
        """Move a member to where no other depends on it in L, and return its new slot. b stays as it is."""
        cdef int _count, last = self.n_slots - 1, variable = self.variables[slot], slab = self.slab_of[slot]
        if slot == last or self.slabs.is_wide[variable]:
            return slot
        cdef int row = self.first_of(slot) - self.n_wide
        for _count in range(width_of(self.slabs, variable)):
            self._move_last(row)
        memmove(self.variables + slot, self.variables + slot + 1, (last - slot) * sizeof(int))
        memmove(self.slab_of + slot, self.slab_of + slot + 1, (last - slot) * sizeof(int))
        self.variables[last], self.slab_of[last] = variable, slab
        return last

    cdef void _move_last(self, int row) noexcept nogil:
        """A row of L. Givens rotations of its columns make it triangular again, and turn w and e along."""
        cdef Py_ssize_t i, j, first = self.n_wide, last = self.n_coefs - first - 1
        cdef double* left
        cdef double* right
        cdef double x, y, cosine, sine, precision = self.precisions[first + row]
        cdef int place = self.places[first + row]
        if first:
            memcpy(self.couplings + (last + 1) * first, self.couplings + row * first, first * sizeof(double))
            memmove(self.couplings + row * first, self.couplings + (row + 1) * first,
                    (last + 1 - row) * first * sizeof(double))
        for j in range(row + 1):
            left = self.lower + j * self.ld
            x = left[row]
            memmove(left + row, left + row + 1, (last - row) * sizeof(double))
            left[last] = x
        for j in range(row, last):
            left, right = self.lower + j * self.ld, self.lower + (j + 1) * self.ld
            x = 1 / sqrt(left[j] * left[j] + right[j + 1] * right[j + 1])
            cosine, sine = left[j] * x, right[j + 1] * x
            for i in range(j, last):
                x, y = left[i], right[i + 1]
                left[i], right[i] = cosine * x + sine * y, cosine * y - sine * x
            left[last], right[last] = cosine * left[last], -sine * left[last]
            turn(self.targets + first + j, cosine, sine)
            turn(self.errors + first + j, cosine, sine)
            self.places[first + j] = self.places[first + j + 1]
            self.precisions[first + j] = self.precisions[first + j + 1]
        self.places[first + last], self.precisions[first + last] = place, precision
        if self.lower[last * (self.ld + 1)] < 0:
            self.lower[last * (self.ld + 1)] *= -1
            self.targets[first + last] *= -1
            self.errors[first + last] *= -1

    cdef void remove(self, int slot) noexcept nogil:
        """A member that was lifted."""
        cdef int variable = self.variables[slot], width = width_of(self.slabs, variable)
        self._shift(self.first_of(slot) + width, -width)
        self.n_wide -= width * self.slabs.is_wide[variable]
        self.counts[self.slab_of[slot]] -= 1
        self.n_slots -= 1
        memmove(self.variables + slot, self.variables + slot + 1, (self.n_slots - slot) * sizeof(int))
        memmove(self.slab_of + slot, self.slab_of + slot + 1, (self.n_slots - slot) * sizeof(int))

    cdef int open_slot(self, int variable, int slab) except -1 nogil:
        """Returns the first of its coefficients. The caller fills in their places, w, e and rows of L."""
        cdef int i, width = width_of(self.slabs, variable), is_wide = self.slabs.is_wide[variable]
        cdef int slot = 0 if is_wide else self.n_slots, first = 0 if is_wide else self.n_coefs
        self.reserve(self.n_coefs + width, self.n_coefs - self.n_wide + width * (not is_wide))
        self._shift(first, width)
        memmove(self.variables + slot + 1, self.variables + slot, (self.n_slots - slot) * sizeof(int))
        memmove(self.slab_of + slot + 1, self.slab_of + slot, (self.n_slots - slot) * sizeof(int))
        self.variables[slot], self.slab_of[slot] = variable, slab
        self.n_slots += 1
        self.n_wide += width * is_wide
        self.counts[slab] += 1
        for i in range(first, first + width):
            self.precisions[i] = 1 / self.slabs.variances[slab]
        return first

    cdef void _shift(self, int first, int by) noexcept nogil:
        """The coefficients from `first` on."""
        cdef size_t count = self.n_coefs - first
        self.n_coefs += by
        if count:
            memmove(self.places + first + by, self.places + first, count * sizeof(int))
            memmove(self.precisions + first + by, self.precisions + first, count * sizeof(double))
            memmove(self.roots + first + by, self.roots + first, count * sizeof(double))
            memmove(self.targets + first + by, self.targets + first, count * sizeof(double))
            memmove(self.errors + first + by, self.errors + first, count * sizeof(double))

    cdef void solve(self, char op, double* vector) noexcept nogil:
        """Divide by L, or with "T" by its transpose."""
        cdef int i, first = self.n_wide, rank = self.n_coefs - first
        if op == b"T":
            trsv(op, rank, self.lower, self.ld, vector + first)
        if op == b"T" and first:
            gemv(b"N", first, rank, -1, self.couplings, first, vector + first, 1, vector)
        for i in range(first):
            vector[i] /= self.roots[i]
        if op == b"N" and first:
            gemv(b"T", first, rank, -1, self.couplings, first, vector, 1, vector + first)
        if op == b"N":
            trsv(op, rank, self.lower, self.ld, vector + first)

    cdef double log_determinant(self) noexcept nogil:
        """Of I + slab * G."""
        cdef Py_ssize_t i
        cdef double root, total = 0
        for i in range(self.n_coefs):
            root = self.roots[i] if i < self.n_wide else self.lower[(i - self.n_wide) * (self.ld + 1)]
            total += log(root * root / self.precisions[i])
        return total

    cdef void coefs(self, double* out) noexcept nogil:
        cdef int i
        for i in range(self.n_coefs):
            out[i] = self.targets[i] + self.errors[i]
        self.solve(b"T", out)

    cdef void set_coefs(self, const double* coefs) noexcept nogil:
        """From b by place."""
        cdef Py_ssize_t i, j, first = self.n_wide, rank = self.n_coefs - first
        for i in range(first):
            self.errors[i] = self.roots[i] * coefs[self.places[i]] - self.targets[i]
        for j in range(rank):
            axpy(first, coefs[self.places[first + j]], self.couplings + j * first, self.errors)
            self.errors[first + j] = -self.targets[first + j]
            for i in range(j, rank):
                self.errors[first + j] += self.lower[i + j * self.ld] * coefs[self.places[first + i]]
