"""The audit of a wide design, which looks at the columns out of focus through the design's screen."""
from libc.math cimport fabs
from libc.string cimport memcpy

from varsel._core.lars.audit cimport MISSED, SOUND, Audit
from varsel._core.support.blas cimport axpy, dot

cdef double CACHED_ENTRIES = 5e5
cdef int MEMORY_COST = 3  # of a pass over a screen with more entries than that, relative to one in cache


cdef class ScreenedAudit(Audit):
    cdef int sharpen(self) except -1 nogil:
        if self.error == 0:
            return 0
        return self._make_exact(self.active.watched, self.active.n_watched, self._last_residual,
                                self.correlations)

    cdef int _check_range(self, int first, int stop) except -1 nogil:
        cdef Py_ssize_t n = self.design.n_rows
        cdef double p = self.design.n_columns
        cdef int n_suspects, sound, size = stop - first
        if not self.design.screens() or self.active.factor.met_small_pivot:
            return Audit._check_range(self, first, stop)
        self._take_residuals(first, stop)
        self._estimate(size)
        n_suspects = self._list_suspects(first, stop, self._bulge_of_residuals(first, stop))
        if size >= 6 and <double>n_suspects * size > 2 * p * (MEMORY_COST if n * p > CACHED_ENTRIES else 1):
            return self._check_halves(first, stop)
        sound = self._first_screened_miss(first, stop, n_suspects)
        if sound > first:
            if sound < stop:
                self._estimate(sound - first)
            self._make_exact(self.watchlist.focus, self.watchlist.n_focus,
                             self._residuals + (sound - first) * n, self._batch)
            if self._has_drifted(sound - 1, self._batch):
                return self._check_every_knot(first, stop)
            self._accept(first, sound - 1, self._batch)
            self._last_residual = <double*>self.fit(self._last_residual, sizeof(double) * n)
            memcpy(self._last_residual, self._residuals + (sound - first) * n, sizeof(double) * n)
        self.verdict = SOUND if sound == stop else MISSED
        return sound

    cdef int _take_residuals(self, int first, int stop) except -1 nogil:
        cdef int count = stop - first + 1
        self.knots.densify(first - 1, stop)
        self._residuals = <double*>self.fit(self._residuals,
                                            sizeof(double) * self.design.n_rows * (count + 1))
        self.design.residuals(self.knots.used, self.knots.n_used, self.knots.dense, count, self._residuals)
        return self.design.screen.set_vectors(self._residuals, count)

    cdef int _estimate(self, int vector) except -1 nogil:
        self._batch = <double*>self.fit(self._batch, sizeof(double) * self.design.n_columns)
        self._batch_error = self.design.estimate(vector, self._batch)
        if self.shift:
            axpy(self.design.n_columns, 1, self.shift, self._batch)
        return 0

    cdef int _make_exact(self, const int* columns, int count, const double* residual,
                         double* correlations) except -1 nogil:
        cdef int i, j
        for i in range(count):
            j = columns[i]
            correlations[j] = self.design.column_dot(j, residual) + (self.shift[j] if self.shift else 0)
            self.design.tick(self.design.n_rows)
        return 0

    cdef double _bulge_of_residuals(self, int first, int stop) noexcept nogil:
        """As `_bulge`."""
        cdef Py_ssize_t i, point, n = self.design.n_rows, size = stop - first
        cdef const double* levels = self.knots.levels + first - 1
        cdef const double* start = self._residuals
        cdef const double* end = start + size * n
        cdef double* gap = self._residuals + (size + 1) * n
        cdef double share, largest = 0, span = levels[0] - levels[size], unit = 1 / self.design.y_norm
        for point in range(1, size):
            share = (levels[0] - levels[point]) / span
            for i in range(n):
                gap[i] = unit * (start[i + point * n] - (1 - share) * start[i] - share * end[i])
            largest = max(largest, dot(n, gap, gap) / (share * ((levels[point] - levels[size]) / span)))
        return largest

    cdef int _first_screened_miss(self, int first, int stop, int n_suspects) except -1 nogil:
        """As `_first_miss`. Only an estimate that is within its error of the bound is made exact."""
        cdef Py_ssize_t i, j, point, n = self.design.n_rows, size = stop - first, sound = size
        cdef const double* levels = self.knots.levels + first - 1
        cdef const double* norms = self.design.screen.norms
        cdef double shift, weight, error = self.design.screen.error
        self._by_knot = <double*>self.fit(self._by_knot, sizeof(double) * (size + 1))
        self._limits = <double*>self.fit(self._limits, sizeof(double) * (size + 1))
        for point in range(1, size + 1):
            self._limits[point] = self._allowance(first + point - 1)
        for i in range(n_suspects):
            j = self._suspects[i]
            shift, weight = self.shift[j] if self.shift else 0, self.active.weights[j]
            self.design.screen.estimate_by_vector(j, self._by_knot)
            for point in range(1, min(sound + 1, size) + 1):
                if (fabs(self._by_knot[point] + shift) + error * norms[point]
                        > levels[point] * weight + self._limits[point]
                        and self._is_missed(first + point - 1, j,
                                            self.design.column_dot(j, self._residuals + point * n) + shift,
                                            self._limits[point])):
                    sound = point - 1
                    break
            self.design.tick(n * (1 + size / 8.0))
        return first + sound
