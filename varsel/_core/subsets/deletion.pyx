"""A subset without one of its members, and the squared error when any other variable joins it.

It is read off the subset's slopes, which are left as they are. So trying all columns in one member's place
costs one pass over a row.
"""
from libc.math cimport INFINITY, hypot, sqrt
from libc.string cimport memcpy, memset

from varsel._core.subsets.pool cimport LEAST_PIVOT
from varsel._core.subsets.subset cimport Subset
from varsel._core.support.blas cimport add_outer, axpy, dot, factor_definite, rescale, rotate, trsv
from varsel._core.support.dispatch cimport dispatched
from varsel._core.support.memory cimport Arena

cdef enum:
    CHUNK = 32
    WIDE = 32  # columns of a group, beyond which LAPACK is faster than plain loops

# Column j has the correlation c[j] + score row[j], and the variance u[j] + weight row[j]^2.
ctypedef struct Lifted:
    const double* c
    const double* u
    const double* row
    const double* least
    double score, weight


cdef dispatched count_gains(Lifted x, Py_ssize_t p, double need, int* counts) noexcept nogil:
    """In each chunk, the columns that gain as much as is needed."""
    cdef Py_ssize_t j, first, total
    cdef double c, u
    for first in range(0, p, 32):
        total = 0
        for j in range(first, min(first + CHUNK, p)):
            c, u = x.c[j] + x.score * x.row[j], x.u[j] + x.weight * x.row[j] * x.row[j]
            total += <Py_ssize_t>(c * c >= need * u) & <Py_ssize_t>(u > x.least[j])
        counts[first // CHUNK] = total


cdef dispatched find_errors(Lifted x, Py_ssize_t first, Py_ssize_t stop, double rss, int* variables,
                            double* errors) noexcept nogil:
    """Infinite for the columns that may not enter."""
    cdef Py_ssize_t j
    cdef double c, u, barred
    for j in range(first, stop):
        c, u = x.c[j] + x.score * x.row[j], x.u[j] + x.weight * x.row[j] * x.row[j]
        barred = 0 if u > x.least[j] else INFINITY
        errors[j - first] = barred - c * c / u
    for j in range(stop - first):
        variables[j], errors[j] = first + j, errors[j] + rss


cdef inline Py_ssize_t list_gains(Lifted x, Py_ssize_t first, Py_ssize_t stop, double need, double rss,
                                  Py_ssize_t count, int* variables, double* errors) noexcept nogil:
    cdef Py_ssize_t j
    cdef double c, u
    for j in range(first, stop):
        c, u = x.c[j] + x.score * x.row[j], x.u[j] + x.weight * x.row[j] * x.row[j]
        if c * c >= need * u and u > x.least[j]:
            variables[count], errors[count] = j, rss - c * c / u
            count += 1
    return count


cdef inline Py_ssize_t keep_errors(Py_ssize_t first, Py_ssize_t stop, double most, int* variables,
                                   double* errors) noexcept nogil:
    cdef Py_ssize_t i, count = first
    cdef double error
    for i in range(first, stop):
        error = errors[i]
        variables[count], errors[count] = variables[i], error
        count += error <= most
    return count


cdef bint _is_independent(Py_ssize_t width, double* block) noexcept nogil:
    """If so, their Gram matrix is now its Cholesky factor. If not, it is spoilt."""
    cdef Py_ssize_t j
    cdef bint is_definite = factor_definite(width, block, width)
    for j in range(width):
        is_definite &= block[j + j * width] ** 2 > LEAST_PIVOT
    return is_definite


cdef class Deletion(Arena):
    def __init__(self, Subset subset):
        cdef Py_ssize_t p = subset.pool.design.n_columns, widest = max(subset.pool.widest, 1)
        self.subset, self.scores, self._counts = subset, self.doubles(widest), self.ints(p // CHUNK + 1)
        if widest > 1:
            self._lifts, self._small = self.doubles(widest * subset.ld), self.doubles(widest * (widest + 2))
            self._correlations, self._remainders = self.doubles(p), self.doubles(p)
            self._work = self.doubles(p)
            self._gathered = self.doubles(widest * widest if widest > WIDE else 0)

    cdef int without(self, int variable) except -1 nogil:
        """-1 stands for no variable: the rest is then the subset itself."""
        cdef int i, position
        self.size, self.rss, self.log_odds = self.subset.size, self.subset.rss, self.subset.log_odds
        self.depth, self.lifts, self.scale, self.scores[0] = 0, self.subset.correlations, 0, 0
        if variable >= 0:
            self.size -= 1
            self.log_odds -= self.subset.pool.log_odds[variable]
            position = self.subset.positions[variable]
            if self.subset.pool.widths[variable] > 1 or self.subset.n_waiting and self._lifts:
                self._lift_group(variable)
                self._admit_waiting(variable)
            elif position >= 0:
                self.depth, self.lifts = 1, self.subset.slopes + position * self.subset.ld
                self.scale = 1 / sqrt(self.subset.inverse_diagonal[position])
                self.scores[0] = self.scale * self.subset.coefs[position]
        self.rank = self.subset.rank - self.depth
        self.rank -= self.subset.pool.hidden[variable] if variable >= 0 else 0
        for i in range(self.depth):
            self.rss += self.scores[i] * self.scores[i]
        return 0

    cdef int list_singles(self, double most_rss, int* variables, double* errors) noexcept nogil:
        """The columns outside the subset that are variables alone and leave at most that error."""
        cdef Py_ssize_t i, j, first, width, found, p = self.subset.pool.design.n_columns, count = 0
        cdef double need = max(self.rss - most_rss, 0)
        cdef const double* row
        cdef Lifted x = Lifted(self.subset.correlations, self.subset.remainders, self.lifts,
                               self.subset.least_pivots, self.scale * self.scores[0], self.scale * self.scale)
        for i in range(1, self.depth):
            row = self.lifts + i * self.subset.ld
            for j in range(p):
                self._correlations[j] = x.c[j] + self.scores[i] * row[j]
                self._remainders[j] = x.u[j] + row[j] * row[j]
            x.c, x.u = self._correlations, self._remainders
        count_gains(x, p, need, self._counts)
        for first in range(0, p, 32):
            width, found = min(p - first, CHUNK), self._counts[first // CHUNK]
            if found > 2:
                find_errors(x, first, first + width, self.rss, variables + count, errors + count)
                count = count + width if found == width else keep_errors(
                    count, count + width, self.rss - need, variables, errors)
            elif found:
                count = list_gains(x, first, first + width, need, self.rss, count, variables, errors)
        return count

    cdef double with_group(self, int variable, int* rank) noexcept nogil:
        """The squared error and the rank once it has joined. The error is infinite if it adds nothing."""
        cdef Py_ssize_t i, j, step, width = self.subset.pool.widths[variable]
        cdef double* block = self._small
        cdef double* scores = block + width * width
        cdef double ratio, rss = self.rss
        self._outside_base(variable)
        if width > WIDE:
            if _is_independent(width, block):
                trsv(b"N", width, block, width, scores)
                rank[0] = self.rank + width + self.subset.pool.hidden[variable]
                return rss - dot(width, scores, scores)
            self._outside_base(variable)
        rank[0] = self.rank
        for step in range(width):
            if block[step + step * width] > LEAST_PIVOT:
                rank[0] += 1
                rss -= scores[step] * scores[step] / block[step + step * width]
                for j in range(step + 1, width):
                    ratio = block[j + step * width] / block[step + step * width]
                    scores[j] -= ratio * scores[step]
                    for i in range(j, width):
                        block[i + j * width] -= ratio * block[i + step * width]
        if rank[0] == self.rank:
            return INFINITY
        rank[0] += self.subset.pool.hidden[variable]
        return rss

    cdef void _outside_base(self, int variable) noexcept nogil:
        """Put in `_small` the Gram matrix of what its columns add to the rest, and their products with y."""
        cdef Py_ssize_t i, j, step, width = self.subset.pool.widths[variable]
        cdef const int* columns = self.subset.pool.columns + self.subset.pool.firsts[variable]
        cdef double* block = self._small
        cdef double* scores = block + width * width
        cdef double* lift = scores + width
        memcpy(block, self.subset.blocks + self.subset.pool.block_starts[variable],
               width * width * sizeof(double))
        for j in range(width):
            scores[j] = self.subset.correlations[columns[j]]
        for step in range(self.depth):
            for j in range(width):
                lift[j] = self.scale * self.lifts[columns[j] + step * self.subset.ld]
                scores[j] += self.scores[step] * lift[j]
            if width > WIDE:
                memcpy(self._gathered + step * width, lift, width * sizeof(double))
                continue
            for j in range(width):
                for i in range(j, width):
                    block[i + j * width] += lift[i] * lift[j]
        if width > WIDE:
            add_outer(width, self.depth, 1, self._gathered, width, block, width)

    cdef double resemblance(self, int variable) noexcept nogil:
        """The most that the dropped member explains of any of its columns, as a share, given the rest."""
        cdef Py_ssize_t i, step
        cdef const int* columns = self.subset.pool.columns + self.subset.pool.firsts[variable]
        cdef double shared, largest = 0
        for i in range(self.subset.pool.widths[variable]):
            shared = 0
            for step in range(self.depth):
                shared += (self.scale * self.lifts[columns[i] + step * self.subset.ld]) ** 2
            if shared > LEAST_PIVOT:
                largest = max(largest, shared / (shared + max(self.subset.remainders[columns[i]], 0)))
        return largest

    cdef int _lift_group(self, int variable) except -1 nogil:
        """Whiten its rows of slopes by the Cholesky factor of its block of the inverse Gram matrix."""
        cdef Py_ssize_t i, j, step, position, d, k = self.subset.factor.size, ld = self.subset.ld
        cdef Py_ssize_t p = self.subset.pool.design.n_columns, width = self.subset.pool.widths[variable]
        cdef const int* columns = self.subset.pool.columns + self.subset.pool.firsts[variable]
        cdef double* lower
        self.lifts, self.scale = self._lifts, 1
        for i in range(width):
            position, d = self.subset.positions[columns[i]], self.depth
            if position < 0:
                continue
            memset(self._work, 0, k * sizeof(double))
            self._work[position] = 1
            self.subset.factor.solve(self._work)
            lower, step = self._small + d * width, 0
            for j in range(i + 1):
                if self.subset.positions[columns[j]] >= 0:
                    lower[step] = self._work[self.subset.positions[columns[j]]]
                    step += 1
            memcpy(self._lifts + d * ld, self.subset.slopes + position * ld, p * sizeof(double))
            self.scores[d] = self.subset.coefs[position]
            for step in range(d):
                for j in range(step):
                    lower[step] -= lower[j] * self._small[j + step * width]
                lower[step] /= self._small[step + step * width]
                lower[d] -= lower[step] * lower[step]
                axpy(p, -lower[step], self._lifts + step * ld, self._lifts + d * ld)
                self.scores[d] -= lower[step] * self.scores[step]
            lower[d] = sqrt(max(lower[d], 1e-16 * self._work[position]))
            rescale(p, 1 / lower[d], self._lifts + d * ld)
            self.scores[d] /= lower[d]
            self.depth += 1
        return self.subset.pool.design.tick(<double>self.depth * (p * self.depth + k * k))

    cdef void _admit_waiting(self, int dropped) noexcept nogil:
        """Other members' columns that the dropped one helped to span take back a direction each."""
        cdef Py_ssize_t i, j, step, column, last, ld = self.subset.ld, p = self.subset.pool.design.n_columns
        cdef double size, cosine, sine
        cdef int member
        for i in range(self.subset.size if self.subset.n_waiting else 0):
            member = self.subset.members[i]
            for j in range(self.subset.pool.widths[member] if member != dropped else 0):
                column, size = self.subset.pool.columns[self.subset.pool.firsts[member] + j], 0
                for step in range(self.depth if self.subset.positions[column] < 0 else 0):
                    size += self._lifts[column + step * ld] ** 2
                if size <= LEAST_PIVOT:
                    continue
                self.depth = last = self.depth - 1
                for step in range(last):  # rotate all of the column into the last direction
                    cosine, sine = self._lifts[column + last * ld], self._lifts[column + step * ld]
                    size = hypot(cosine, sine)
                    if size > 0:
                        cosine, sine = cosine / size, sine / size
                        rotate(p, self._lifts + last * ld, self._lifts + step * ld, cosine, sine)
                        rotate(1, self.scores + last, self.scores + step, cosine, sine)
        if self.depth == 0:
            self.scale = 0
