"""A sequence of sparse fits on one design, such as the knots of a path or the candidates of a tuning run."""
from libc.math cimport fabs, sqrt
from libc.string cimport memcmp, memcpy, memset

import numpy as np

from varsel._core.designs.design cimport Design
from varsel._core.support.blas cimport gemm, norm
from varsel._core.support.memory cimport Arena, copy_indices_out, copy_out
from varsel._core.support.ordering cimport Ranked, sort_descending

cdef enum:
    PREDICTED_ROWS = 256


cdef class Points(Arena):
    """Each point has a level (its penalty, say) and standardised coefficients, which may include zeros."""

    def __init__(self, Design design):
        self.design, self.n_outputs = design, 1
        self.starts = <Py_ssize_t*>self.fit(NULL, sizeof(Py_ssize_t))
        self.starts[0] = 0
        self.used = self.ints(design.n_columns)
        self._slot = self.ints(design.n_columns)

    cdef int append(self, double level, const int* columns, const double* values, int size) except -1 nogil:
        cdef Py_ssize_t start = self.starts[self.count]
        if self.count >= self._room_for_points:
            self._room_for_points = 2 * self.count + 64
            self.levels = <double*>self.fit(self.levels, self._room_for_points * sizeof(double))
            self.intercepts = <double*>self.fit(self.intercepts, self._room_for_points * sizeof(double))
            self.starts = <Py_ssize_t*>self.fit(self.starts, (self._room_for_points + 1) * sizeof(Py_ssize_t))
        if start + size >= self._room_for_values:
            self._room_for_values = 2 * (start + size) + 64
            self.columns = <int*>self.fit(self.columns, self._room_for_values * sizeof(int))
            self.values = <double*>self.fit(self.values, self._room_for_values * sizeof(double))
        memcpy(self.columns + start, columns, size * sizeof(int))
        memcpy(self.values + start, values, size * sizeof(double))
        self.levels[self.count], self.intercepts[self.count] = level, self.design.y_mean
        self.count += 1
        self.starts[self.count] = start + size
        return 0

    cdef int append_outputs(self, double level, const int* columns, const double* values, int size,
                            const double* intercepts, int n_outputs) except -1 nogil:
        """`values` has each column's outputs in turn. Only `extend` and `export` know of several."""
        cdef Py_ssize_t i, start = self.starts[self.count], width = n_outputs * sizeof(double)
        self.append(level, columns, values, size)
        self.intercepts[self.count - 1], self.n_outputs = intercepts[0], n_outputs
        if n_outputs > 1:
            self._all_values = <double*>self.fit(self._all_values, (start + size) * width)
            self._all_intercepts = <double*>self.fit(self._all_intercepts, self.count * width)
            memcpy(self._all_values + start * n_outputs, values, size * width)
            memcpy(self._all_intercepts + (self.count - 1) * n_outputs, intercepts, width)
            for i in range(size):
                self.values[start + i] = norm(n_outputs, values + i * n_outputs)
        return 0

    def add(self, double level, columns, values, const double[::1] intercepts, const double[::1] nuisance):
        """As `append_outputs`."""
        cdef const int[::1] chosen = np.ascontiguousarray(columns, np.intc)
        cdef const double[::1] flat = np.ascontiguousarray(values, np.float64).ravel()
        self.append_outputs(level, &chosen[0], &flat[0], chosen.shape[0], &intercepts[0], intercepts.shape[0])
        self.note_nuisance(&nuisance[0], nuisance.shape[0])

    cdef int note_nuisance(self, const double* values, int count) except -1 nogil:
        """Those of the last point."""
        cdef Py_ssize_t size = count * sizeof(double)
        self.n_nuisance = count
        if count:
            self._nuisance = <double*>self.fit(self._nuisance, self.count * size)
            memcpy(self._nuisance + <Py_ssize_t>(self.count - 1) * count, values, size)
        return 0

    cdef int append_by_size(self, double level, double intercept, const int* columns, int size,
                            const double* coefs) except -1 nogil:
        """With the largest of `coefs`, which are by column, first. That orders those that enter together."""
        cdef Py_ssize_t i, start = self.starts[self.count]
        self._ranked = <Ranked*>self.fit(self._ranked, size * sizeof(Ranked))
        for i in range(size):
            self._ranked[i] = Ranked(fabs(coefs[columns[i]]), columns[i])
        sort_descending(self._ranked, size)
        self.append(level, columns, coefs, size)
        for i in range(size):
            self.columns[start + i] = self._ranked[i].item
            self.values[start + i] = coefs[self._ranked[i].item]
        self.intercepts[self.count - 1] = intercept
        return 0

    cdef bint is_nonzero(self, int point, int column) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.starts[point], self.starts[point + 1]):
            if self.columns[i] == column:
                return self.values[i] != 0
        return False

    cdef bint reaches(self, double level) noexcept nogil:
        return self.count > 0 and self.levels[self.count - 1] <= level

    cdef int first_at_or_below(self, double level) noexcept nogil:
        """Among decreasing levels; the last point if there is none."""
        cdef int above = -1, below = self.count - 1, middle
        while below - above > 1:
            middle = (above + below) // 2
            if self.levels[middle] > level:
                above = middle
            else:
                below = middle
        return below

    cdef int collect(self, int first, int stop) noexcept nogil:
        """List in `used` the columns that are nonzero in these points, in order of appearance."""
        cdef Py_ssize_t i
        cdef int column, slot, n_used = 0
        for i in range(self.starts[first], self.starts[stop]):
            column = self.columns[i]
            slot = self._slot[column]
            # A slot left from an earlier call fails this test, so none has to be cleared.
            if (slot >= n_used or self.used[slot] != column) and self.values[i] != 0:
                self._slot[column] = n_used
                self.used[n_used] = column
                n_used += 1
        self.n_used = n_used
        return n_used

    cdef int densify(self, int first, int stop) except -1 nogil:
        """Write these points to `dense`, one after another, each over the columns in `used`."""
        cdef Py_ssize_t i, point, size = self.collect(first, stop)
        self.dense = <double*>self.fit(self.dense, size * (stop - first) * sizeof(double))
        memset(self.dense, 0, size * (stop - first) * sizeof(double))
        for point in range(first, stop):
            for i in range(self.starts[point], self.starts[point + 1]):
                if self.values[i] != 0:
                    self.dense[self._slot[self.columns[i]] + (point - first) * size] = self.values[i]
        return 0

    cdef int interpolate(self, double level, Points out) except -1 nogil:
        """Append to `out` the fit at `level`. Levels must decrease, and reach down to it."""
        cdef int i, below = self.first_at_or_below(level), above = max(below - 1, 0)
        cdef double share = 0, value, negligible = negligible_coef(self.design)
        self._densify_pair(above, below)
        if below > above:
            share = (level - self.levels[below]) / (self.levels[above] - self.levels[below])
            for i in range(self.n_used):
                value = share * self.dense[i] + (1 - share) * self.dense[i + self.n_used]
                self.dense[i] = value if fabs(value) > negligible or share == 0 else 0
        out.append(level, self.used, self.dense, self.n_used)
        out.intercepts[out.count - 1] = self.intercepts[below] + share * (
            self.intercepts[above] - self.intercepts[below])
        out.note_nuisance(self._nuisance + below * self.n_nuisance, self.n_nuisance)
        for i in range(self.n_nuisance if share else 0):
            out._nuisance[(out.count - 1) * self.n_nuisance + i] = (
                share * self._nuisance[above * self.n_nuisance + i]
                + (1 - share) * self._nuisance[below * self.n_nuisance + i])
        return 0

    cdef int interpolate_all(self, const double* levels, Py_ssize_t count, Points out) except -1 nogil:
        """As `interpolate`, for those of the levels that the points reach."""
        cdef Py_ssize_t i
        for i in range(count):
            if self.reaches(levels[i]):
                self.interpolate(levels[i], out)
        return 0

    cdef int _densify_pair(self, int above, int below) except -1 nogil:
        """Most neighbours differ by columns added at the end, and then need no matching."""
        cdef Py_ssize_t top = self.starts[above], bottom = self.starts[below]
        cdef Py_ssize_t shared = bottom - top, size = self.starts[below + 1] - bottom
        if not 0 < shared <= size or memcmp(self.columns + top, self.columns + bottom, shared * sizeof(int)):
            return self.densify(above, below + 1)
        self.n_used = size
        self.dense = <double*>self.fit(self.dense, 2 * size * sizeof(double))
        memcpy(self.used, self.columns + bottom, size * sizeof(int))
        memcpy(self.dense, self.values + top, shared * sizeof(double))
        memset(self.dense + shared, 0, (size - shared) * sizeof(double))
        memcpy(self.dense + size, self.values + bottom, size * sizeof(double))
        return 0

    def centred_intercepts(self):
        """Points x outputs."""
        cdef const double* values = self._all_intercepts if self.n_outputs > 1 else self.intercepts
        return copy_out(values, <Py_ssize_t>self.count * self.n_outputs).reshape(-1, self.n_outputs)

    def nuisance(self):
        """Points x parameters."""
        values = copy_out(self._nuisance, <Py_ssize_t>self.count * self.n_nuisance)
        return values.reshape(self.count, self.n_nuisance)

    def entry_order(self):
        """Columns by the point at which they are first nonzero."""
        return copy_indices_out(self.used, self.collect(0, self.count))

    def sizes(self, const Py_ssize_t[::1] groups=None):
        """How many columns are nonzero at each point; or how many groups, given each column's."""
        sizes = np.zeros(self.count)
        cdef double[::1] counts = sizes
        cdef bint is_grouped = groups is not None
        cdef int[::1] last_seen = np.full(groups.shape[0], -1, np.intc) if is_grouped else None
        cdef Py_ssize_t i
        cdef int point
        with nogil:
            for point in range(self.count):
                for i in range(self.starts[point], self.starts[point + 1]):
                    if not is_grouped:
                        counts[point] += self.values[i] != 0
                    elif self.values[i] != 0 and last_seen[groups[self.columns[i]]] != point:
                        last_seen[groups[self.columns[i]]] = point
                        counts[point] += 1
        return sizes

    def extend(self, Points source, const Py_ssize_t[::1] points):
        """Append these points of another sequence on the same design, and return self."""
        cdef Py_ssize_t i, start, width = source.n_outputs
        cdef const double* values = source._all_values if width > 1 else source.values
        cdef const double* intercepts = source._all_intercepts if width > 1 else source.intercepts
        with nogil:
            for i in range(points.shape[0]):
                start = source.starts[points[i]]
                self.append_outputs(source.levels[points[i]], source.columns + start, values + start * width,
                                    source.starts[points[i] + 1] - start, intercepts + points[i] * width,
                                    width)
                self.note_nuisance(source._nuisance + points[i] * source.n_nuisance, source.n_nuisance)
        return self

    def checkpoint(self):
        """The last point, as a solver resumes from it."""
        cdef Py_ssize_t first = self.starts[self.count - 1], size = self.starts[self.count] - first
        columns, values = copy_indices_out(self.columns + first, size), copy_out(self.values + first, size)
        return self.levels[self.count - 1], columns[values != 0], values[values != 0]

    def detached(self):
        """A copy that predicts and exports, but does not keep the design's data alive."""
        return Points(self.design.outline()).extend(self, np.arange(self.count, dtype=np.intp))

    def take(self, points):
        return Points(self.design).extend(self, np.ascontiguousarray(points, dtype=np.intp))

    def export(self):
        """Levels, intercepts, and the nonzero coefficients in the user's units as CSR arrays.

        With several outputs, the intercepts and the coefficients have a column for each.
        """
        cdef Py_ssize_t i, point, output, size = 0, width = self.n_outputs
        cdef const double* stored = self._all_values if width > 1 else self.values
        cdef const double* centred = self._all_intercepts if width > 1 else self.intercepts
        cdef int column
        for i in range(self.starts[self.count]):
            size += self.values[i] != 0
        shape = (width,) * (width > 1)
        arrays = (np.empty(self.count), np.empty((self.count, *shape)), np.zeros(self.count + 1, np.intp),
                  np.empty(size, dtype=np.intc), np.empty((size, *shape)))
        cdef double[::1] levels = arrays[0], intercepts = arrays[1].ravel(), values = arrays[4].ravel()
        cdef Py_ssize_t[::1] starts = arrays[2]
        cdef int[::1] columns = arrays[3]
        cdef double offset, value
        size = 0
        with nogil:
            for point in range(self.count):
                for output in range(width):
                    offset, size = 0, starts[point]
                    for i in range(self.starts[point], self.starts[point + 1]):
                        if self.values[i] != 0:
                            column = columns[size] = self.columns[i]
                            value = stored[i * width + output] / self.design.scales[column]
                            values[size * width + output] = value
                            offset += value * self.design.means[column]
                            size += 1
                    intercepts[point * width + output] = centred[point * width + output] - offset
                levels[point] = self.levels[point]
                starts[point + 1] = size
        return arrays

    def predict(self, const double[:, :] X, const Py_ssize_t[::1] rows):
        """Predictions for these rows of X, as points x rows."""
        cdef Py_ssize_t first = 0, n = rows.shape[0]
        predictions = np.empty((self.count, n))
        cdef double[:, ::1] out = predictions
        with nogil:
            self.densify(0, self.count)
            while first < n and self.count:
                self._predict(X, &rows[first], min(n - first, PREDICTED_ROWS), &out[0, first], n)
                first += PREDICTED_ROWS
        return predictions

    def squared_errors(self, const double[:, :] X, const double[::1] y, const double[::1] weights,
                       const Py_ssize_t[::1] rows):
        """Each point's weighted mean squared error on these rows, its standard error, and their weight."""
        errors, standard_errors = np.empty(self.count), np.empty(self.count)
        cdef double[::1] means = errors, spreads = standard_errors
        cdef double total
        with nogil:
            total = self.score(X, &y[0], &weights[0], &rows[0], rows.shape[0], &means[0], &spreads[0])
        return errors, standard_errors, total

    cdef double score(self, const double[:, :] X, const double* y, const double* weights,
                      const Py_ssize_t* rows, Py_ssize_t n, double* means, double* spreads) except -1 nogil:
        cdef Py_ssize_t i, point, first = 0, height
        cdef double weight, loss, total = 0, total_of_squares = 0
        cdef double unit = self.design.y_norm or 1, per_unit = 1 / unit  # keeps fourth powers of y in range
        self._predictions = <double*>self.fit(self._predictions,
                                              sizeof(double) * min(n, PREDICTED_ROWS) * self.count)
        memset(means, 0, self.count * sizeof(double))
        memset(spreads, 0, self.count * sizeof(double))
        self.densify(0, self.count)
        while first < n:
            height = min(n - first, PREDICTED_ROWS)
            self._predict(X, rows + first, height, self._predictions, height)
            for i in range(height):
                weight = weights[rows[first + i]]
                total += weight
                total_of_squares += weight * weight
                for point in range(self.count):
                    loss = ((y[rows[first + i]] - self._predictions[i + point * height]) * per_unit) ** 2
                    means[point] += weight * loss
                    spreads[point] += weight * loss * loss
            first += height
        # With Kish's effective sample size m, this is 1 / (m - 1).
        weight = total_of_squares / (total * total - total_of_squares) if (
            total * total > total_of_squares) else 0
        for point in range(self.count):
            loss = means[point] / total
            spreads[point] = unit * unit * sqrt(max(spreads[point] / total - loss * loss, 0) * weight)
            means[point] = unit * unit * loss
        return total

    cdef int _predict(self, const double[:, :] X, const Py_ssize_t* rows, int height,
                      double* out, int ld) except -1 nogil:
        """Predictions of the points last densified, which must be all of them."""
        cdef Py_ssize_t i, j
        cdef int column
        cdef double mean, inverse_scale
        self._tile = <double*>self.fit(self._tile, sizeof(double) * height * self.n_used)
        for j in range(self.count):
            for i in range(height):
                out[i + j * ld] = self.intercepts[j]
        for j in range(self.n_used):
            column = self.used[j]
            mean, inverse_scale = self.design.means[column], 1 / self.design.scales[column]
            for i in range(height):
                self._tile[i + j * height] = (X[rows[i], column] - mean) * inverse_scale
        gemm(b"N", b"N", height, self.count, self.n_used, 1, self._tile, height, self.dense,
             max(self.n_used, 1), 1, out, ld)
        return self.design.tick(<double>height * (self.n_used + 8) * (2 + self.count / 8.0))
