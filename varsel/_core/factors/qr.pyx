"""M = QR for a matrix with no more columns than rows, kept up to date as both come and go.

Updates are plane rotations, so an ill-conditioned matrix on the way leaves no error behind.
"""
from libc.math cimport sqrt
from libc.string cimport memcpy, memmove, memset

from varsel._core.support.blas cimport form_q, gemv, householder, trsv
from varsel._core.support.dispatch cimport dispatched
from varsel._core.support.memory cimport Arena, padded

cdef enum:
    LAPACK_BLOCK = 32


cdef inline void rotate(Py_ssize_t n, double* x, double* y, double cosine, double sine) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        x[i], y[i] = cosine * x[i] + sine * y[i], cosine * y[i] - sine * x[i]


cdef dispatched rotate_both(Py_ssize_t height, double* q, Py_ssize_t width, double* lower, Py_ssize_t apart,
                            double cosine, double sine) noexcept nogil:
    """At these lengths, two calls of BLAS cost more than the arithmetic."""
    rotate(height, q, q + apart, cosine, sine)
    rotate(width, lower, lower + apart, cosine, sine)


cdef class QR(Arena):
    def __init__(self):
        self.reserve(32)

    cdef int reserve(self, int size) except -1 nogil:
        """Make room for this many rows."""
        cdef Py_ssize_t j
        cdef int ld = padded(size + size // 2)
        if size <= self.ld:
            return 0
        self.q = <double*>self.fit(self.q, sizeof(double) * ld * ld)
        self.lower = <double*>self.fit(self.lower, sizeof(double) * ld * ld)
        for j in range(self.n_rows - 1, 0, -1):
            memmove(self.q + j * ld, self.q + j * self.ld, self.n_rows * sizeof(double))
            memmove(self.lower + j * ld, self.lower + j * self.ld, self.n_columns * sizeof(double))
        self.rows = <int*>self.fit(self.rows, sizeof(int) * ld)
        self.columns = <int*>self.fit(self.columns, sizeof(int) * ld)
        self._work = <double*>self.fit(self._work, sizeof(double) * ld * (LAPACK_BLOCK + 1))
        self.ld = ld
        return 0

    cdef int copy_from(self, QR source) except -1 nogil:
        cdef Py_ssize_t j
        self.n_rows = 0
        self.reserve(source.n_rows)
        self.n_rows, self.n_columns = source.n_rows, source.n_columns
        memcpy(self.rows, source.rows, self.n_rows * sizeof(int))
        memcpy(self.columns, source.columns, self.n_columns * sizeof(int))
        for j in range(self.n_rows):
            memcpy(self.q + j * self.ld, source.q + j * source.ld, self.n_rows * sizeof(double))
            memcpy(self.lower + j * self.ld, source.lower + j * source.ld, self.n_columns * sizeof(double))
        return 0

    cdef int factor(self) except -1 nogil:
        """Factor afresh the matrix that the caller has written to `q`."""
        cdef Py_ssize_t i, j, ld = self.ld
        householder(self.n_rows, self.n_columns, self.q, ld, self._work, self._work + ld, LAPACK_BLOCK * ld)
        for i in range(self.n_rows):
            for j in range(self.n_columns):
                self.lower[j + i * ld] = self.q[i + j * ld] if i <= j else 0
        form_q(self.n_rows, self.n_columns, self.q, ld, self._work, self._work + ld, LAPACK_BLOCK * ld)
        return 0

    cdef inline double _mix(self, int kept, int cleared, double a, double b, int first) noexcept nogil:
        """Rotate two columns of Q, and those rows of R from column `first` on, so that (a, b) becomes (r, 0).

        Returns r.
        """
        cdef Py_ssize_t ld = self.ld
        cdef double length = sqrt(a * a + b * b)
        if b == 0 or length == 0:
            return a
        rotate_both(self.n_rows, self.q + kept * ld, self.n_columns - first, self.lower + first + kept * ld,
                    (cleared - kept) * ld, a / length, b / length)
        return length

    cdef int append_row(self, int label, const double* values) except -1 nogil:
        cdef Py_ssize_t i, ld, last = self.n_rows
        self.reserve(last + 1)
        ld = self.ld
        for i in range(last):
            self.q[last + i * ld] = self.q[i + last * ld] = 0
        self.q[last + last * ld] = 1
        memcpy(self.lower + last * ld, values, self.n_columns * sizeof(double))
        self.rows[last] = label
        self.n_rows += 1
        for i in range(self.n_columns):
            self._mix(i, last, self.lower[i + i * ld], self.lower[i + last * ld], i)
        memset(self.lower + last * ld, 0, self.n_columns * sizeof(double))
        return 0

    cdef void remove_row(self, int label) noexcept nogil:
        """The last row takes its place. There must be more rows than columns."""
        cdef Py_ssize_t i, position = 0, ld = self.ld, last = self.n_rows - 1
        while self.rows[position] != label:
            position += 1
        # Gathering the row into Q's last column from the right keeps R triangular.
        for i in range(last - 1, -1, -1):
            self._mix(last, i, self.q[position + last * ld], self.q[position + i * ld], i)
        for i in range(last):
            self.q[position + i * ld] = self.q[last + i * ld]
        self.rows[position] = self.rows[last]
        self.n_rows = last

    cdef void append_column(self, int label, const double* values) noexcept nogil:
        """There must be more rows than columns."""
        cdef Py_ssize_t i, last = self.n_columns
        gemv(b"T", self.n_rows, self.n_rows, 1, self.q, self.ld, values, 0, self._work)
        for i in range(last + 1, self.n_rows):
            self._work[last] = self._mix(last, i, self._work[last], self._work[i], last)
        for i in range(self.n_rows):
            self.lower[last + i * self.ld] = self._work[i] if i <= last else 0
        self.columns[last] = label
        self.n_columns += 1

    cdef void remove_column(self, int label) noexcept nogil:
        cdef Py_ssize_t i, top, position = 0, ld = self.ld, last = self.n_columns - 1
        while self.columns[position] != label:
            position += 1
        for i in range(last + 1):
            top = max(i - 1, position)
            memmove(self.lower + top + i * ld, self.lower + top + 1 + i * ld, (last - top) * sizeof(double))
        self.n_columns = last
        for i in range(position, last):
            self._mix(i, i + 1, self.lower[i + i * ld], self.lower[i + (i + 1) * ld], i)
            self.lower[i + (i + 1) * ld] = 0
            self.columns[i] = self.columns[i + 1]

    cdef void solve(self, double* vector) noexcept nogil:
        """Replace a value for each row by the least-squares x of M x = vector."""
        gemv(b"T", self.n_rows, self.n_columns, 1, self.q, self.ld, vector, 0, self._work)
        trsv(b"T", self.n_columns, self.lower, self.ld, self._work)
        memcpy(vector, self._work, self.n_columns * sizeof(double))

    cdef void solve_transposed(self, double* vector) noexcept nogil:
        """Replace a value for each column by the shortest x with M'x = vector."""
        memcpy(self._work, vector, self.n_columns * sizeof(double))
        memset(vector, 0, self.n_rows * sizeof(double))
        trsv(b"N", self.n_columns, self.lower, self.ld, self._work)
        gemv(b"N", self.n_rows, self.n_columns, 1, self.q, self.ld, self._work, 1, vector)

    cdef double* null_space(self) noexcept nogil:
        """The columns of Q that M' maps to zero."""
        return self.q + <Py_ssize_t>self.n_columns * self.ld
