"""What the iterative solvers of single columns share: the support, its order of entry and its last stride."""
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from varsel._core.designs.points cimport Points
from varsel._core.paths.copies cimport find_copies
from varsel._core.paths.null_fit cimport NullFit
from varsel._core.paths.strides cimport StridingSolver
from varsel._core.support.memory cimport copy_indices_out, copy_out
from varsel._core.support.ordering cimport Ranked, sort_descending


cdef class IterativeSolver(StridingSolver):
    """Minimises a loss + alpha sum_j (l1_ratio w_j |b_j| + (1 - l1_ratio) v_j b_j^2 / 2).

    w and v are the start's weights and, times `ridge_scale`, its ridge weights.
    """

    def __init__(self, NullFit start, double l1_ratio, double tol, double ridge_scale):
        cdef int j, p = start.design.n_columns
        self.start, self.design, self.l1_ratio, self.tol = start, start.design, l1_ratio, tol
        self.positive, self.failed, self.ridge_scale = start.positive, start.failed, ridge_scale
        self.intercept, self.largest_score = self.design.y_mean, start.alpha_max
        self.weights = self._own_weights = self.doubles(p)
        for j in range(p):
            self._own_weights[j] = start.weights[j] if l1_ratio or start.weights[j] == INFINITY else 0
        self.coefs, self.earlier, self._latest = self.doubles(p), self.doubles(p), self.doubles(p)
        self.scratch, self.support = self.doubles(p), self.ints(p)
        self.entry_signs, self.entry_list = self.ints(p), self.ints(p)
        self.ranked = <Ranked*>self.fit(NULL, p * sizeof(Ranked))

    def entry_order(self):
        """Columns by the penalty at which they were first seen to be nonzero; then by size."""
        return copy_indices_out(self.entry_list, self.n_entered)

    def checkpoint(self):
        self.pack_coefs()
        columns = copy_indices_out(self.support, self.n_support)
        return None if self.failed else (self.alpha, columns, copy_out(self.scratch, self.n_support))

    def resume(self, checkpoint):
        cdef const Py_ssize_t[::1] columns = checkpoint[1]
        cdef const double[::1] values = checkpoint[2]
        cdef int i, j, original
        for i in range(self.n_support):
            self.coefs[self.support[i]] = 0
        self.alpha, self.n_support, self._earlier_alpha = checkpoint[0], 0, 0
        with nogil:
            self.prepare()
            for i in range(columns.shape[0]):
                original = self._originals[columns[i]] or columns[i] + 1
                j = self.support[self.n_support] = max(original, -original) - 1
                self.n_support += self.coefs[j] == 0
                self.coefs[j] += values[i] if original > 0 else -values[i]
            self.recorrelate()
            self.note_newcomers()

    cdef int solve(self, double alpha) except -1 nogil:
        """Move to the solution at `alpha`, or set `failed`."""
        with gil:
            raise TypeError("a subclass supplies the solver")

    cdef int recorrelate(self) except -1 nogil:
        """Catch up with coefficients and a support that were set from outside."""
        return 0

    cdef int store(self, double alpha, Points out) except -1 nogil:
        self.pack_coefs()
        out.append(alpha, self.support, self.scratch, self.n_support)
        out.intercepts[out.count - 1] = self.intercept
        return 0

    cdef int prepare(self) except -1 nogil:
        """Leave out copies. Only sparse data has supports so large that no factor notices them."""
        cdef int j, p = self.design.n_columns
        if self._originals:
            return 0
        self._originals = self.ints(p)
        if self.design.is_sparse and self.l1_ratio == 1:
            find_copies(self.design, self.weights, self.positive, self._originals)
            for j in range(p):
                if self._originals[j]:
                    self._own_weights[j] = INFINITY
        return 0

    cdef int advance(self, double alpha) except -1 nogil:
        memcpy(self._latest, self.coefs, self.design.n_columns * sizeof(double))
        self.solve(alpha)
        self.earlier, self._latest = self._latest, self.earlier
        return self.note_newcomers()

    cdef double level(self) noexcept nogil:
        """What multiplies `weights`. It is never 0, as some of those may be infinite."""
        return self.alpha * (self.l1_ratio or 1)

    cdef double ahead(self, int column) noexcept nogil:
        """A coefficient of the support, carried on along the last stride but not through zero."""
        cdef double coef = self.coefs[column] + self.onward * (self.coefs[column] - self.earlier[column])
        return coef if coef / self.coefs[column] > 0 else 0

    cdef void pack_coefs(self) noexcept nogil:
        """Copy the support's coefficients to `scratch`."""
        cdef int i
        for i in range(self.n_support):
            self.scratch[i] = self.coefs[self.support[i]]

    cdef int list_newcomers(self) noexcept nogil:
        """List in `ranked` the members of the support that have not entered before."""
        cdef int i, j, count = 0
        for i in range(0 if self.failed else self.n_support):
            j = self.support[i]
            if not self.entry_signs[j]:
                self.ranked[count] = Ranked(fabs(self.coefs[j]) / (self.design.y_norm or 1), j)
                count += 1
        return count

    cdef int note_newcomers(self) noexcept nogil:
        cdef int i, count = self.list_newcomers()
        sort_descending(self.ranked, count)
        for i in range(count):
            self.note_entry(self.ranked[i].item, self.coefs[self.ranked[i].item])
        return count

    cdef void note_entry(self, int column, double coef) noexcept nogil:
        self.entry_signs[column] = 1 if coef > 0 else -1
        self.entry_list[self.n_entered] = column
        self.n_entered += 1
