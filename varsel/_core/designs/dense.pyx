"""The design back end for dense arrays."""
from libc.math cimport sqrt
from libc.string cimport memcpy, memset

from varsel._core.designs.design cimport Design
from varsel._core.designs.moments cimport Source, gram_from_source
from varsel._core.designs.scan cimport BAND_WIDTH, Weighting, centre_and_weigh, measure_band
from varsel._core.designs.screen cimport Screen
from varsel._core.support.blas cimport axpy, dot, gemm, gemv, rescale, syrk
from varsel._core.support.dispatch cimport prefetch, prefetch_line
from varsel._core.support.limits cimport FLOPS_PER_CALL, NARROW_COLUMNS, SHORT_ROWS
from varsel._core.support.memory cimport copy_out
from varsel._core.support.narrow cimport FEW_VECTORS, dots_with_few, times_few

cdef enum:
    PANEL = 16  # columns read together, so that row-major input is read a cache line at a time
    AHEAD = 6  # rows between the prefetch and the read


cpdef bint is_tall(Py_ssize_t n_rows, Py_ssize_t n_columns) noexcept nogil:
    """Whether X'X costs no more than a few passes over a copy of X."""
    return 0 < n_columns <= NARROW_COLUMNS and n_rows >= max(4 * n_columns, 1024)


cdef class DenseDesign(Design):
    """A weighted, centred and scaled copy of the rows of (X, y) that have positive weight.

    Most columns of a wide design never come near entering. So it gets a screen, and copies a column only
    when a solver first needs its exact values. A tall one with `few_columns` does so too, without a screen.
    """

    def __init__(self, const double[:, :] X, const double[:] y, const double[:] weights, bint fit_intercept,
                 bint few_columns=False):
        """With `few_columns`, a column may lack its mean, scale and x'y until its Gram entries are used."""
        cdef int i, n = 0
        cdef double* by_row = self.doubles(X.shape[0])
        for i in range(X.shape[0]):
            by_row[i] = weights[i]
            n += weights[i] > 0
        if n == 0:
            raise ValueError("no row has positive weight")
        self.weights = by_row  # which `weigh` packs in place
        self.bind(X, y, n, fit_intercept, few_columns)
        with nogil:
            self.weigh(by_row)

    cdef int bind(self, const double[:, :] X, const double[:] y, int n_rows, bint fit_intercept,
                  bint few_columns) except -1:
        """What needs the GIL. `n_rows` is about the number that will have weight."""
        self.allocate(n_rows, X.shape[1])
        self._source, self._source_y, self.rows = X, y, self.ints(X.shape[0])
        self.max_rank, self.weighting.centred = n_rows - fit_intercept, fit_intercept
        if (self.n_columns > NARROW_COLUMNS and n_rows <= SHORT_ROWS) or (
                few_columns and is_tall(n_rows, self.n_columns)):
            self.screen = None if few_columns else Screen(self.n_columns)
            self._room_for_slots, self._places = self.ints(self.n_columns), self.ints(self.n_columns)
        return 0

    cdef int weigh(self, const double* weights) except -1 nogil:
        """Become the design for these weights by row of X, of which some must be positive."""
        cdef Py_ssize_t i, n = 0, p = self.n_columns
        cdef double total = 0
        for i in range(self._source.shape[0]):
            if weights[i] > 0:
                self.rows[n] = i
                total += weights[i]
                n += 1
        self.n_rows, self.max_rank = n, n - self.weighting.centred
        self.x = <double*>self.fit(self.x, sizeof(double) * n * p)
        self.y = <double*>self.fit(self.y, sizeof(double) * n)
        self.weights = <double*>self.fit(self.weights, sizeof(double) * n)
        self.root_weights = <double*>self.fit(self.root_weights, sizeof(double) * n)
        self.weighting = Weighting(n, self.weights, self.root_weights, self.weighting.centred)
        for i in range(n):
            self.y[i] = self._source_y[self.rows[i]]
            self.weights[i] = weights[self.rows[i]] / total
            self.root_weights[i] = sqrt(self.weights[i])
        self.y_norm = centre_and_weigh(self.weighting, self.y, self.y, &self.y_mean)
        self.forget_gram()
        self._slots, self._n_loaded = self._room_for_slots, 0
        if self._slots:
            memset(self._slots, 0, p * sizeof(int))
        if self.screen is not None:
            self.screen.resize(n)
        return self._sweep() if self.screen is not None or not self._slots else 0

    def standardised(self):
        """Copies of X and y as the solvers see them."""
        cdef Py_ssize_t n = self.n_rows, p = self.n_columns
        self.load_all()
        return copy_out(self.x, n * p).reshape(p, n).T, copy_out(self.y, n)

    def for_thread(self):
        self._is_shared = True
        with nogil:
            self.load_all()
        return self

    cdef int load_all(self) except -1 nogil:
        """Make x hold all columns, in their own order."""
        if self._slots:
            self._slots = NULL
            self._sweep()
        return 0

    cdef int _sweep(self) except -1 nogil:
        """Standardise all columns: into x or, while they are loaded on demand, into the screen."""
        cdef Py_ssize_t j, first = 0, stop, n = self.n_rows
        cdef bint tall = self._source.strides[0] > self._source.strides[1] and n > SHORT_ROWS
        if tall:
            self._transpose()
        if self._slots and self._source.strides[1] == sizeof(double):
            while first + BAND_WIDTH <= self.n_columns:
                self._screen_band(first)
                first += BAND_WIDTH
        while first < self.n_columns:
            stop = min(first + PANEL, self.n_columns)
            self._load(first, stop, self.x if self._slots else self.x + first * n, tall)
            for j in range(first, stop if self._slots else first):
                self.screen.set_column(j, self.x + (j - first) * n)
            self.tick(4.0 * n * PANEL)
            first = stop
        return 0

    cdef int _screen_band(self, Py_ssize_t first) except -1 nogil:
        """Row-major columns go to the screen without being transposed as doubles."""
        cdef Py_ssize_t i, j, n = self.n_rows
        cdef const double* row
        for i in range(n):
            prefetch(&self._source[self.rows[min(i + AHEAD, n - 1)], first], BAND_WIDTH * sizeof(double))
            row = &self._source[self.rows[i], first]
            for j in range(BAND_WIDTH):
                self.x[j + i * BAND_WIDTH] = row[j]
        measure_band(self.weighting, self.y, self.x, self.means + first, self.scales + first,
                     self.xty + first)
        self.screen.set_band(first, self.x, self.root_weights, self.means + first, self.scales + first)
        for j in range(first, first + BAND_WIDTH):
            if self.scales[j] == 0:
                self._load(j, j + 1, self.x, False)
                self.screen.set_column(j, self.x)
        return self.tick(4.0 * n * BAND_WIDTH)

    cdef int _transpose(self) except -1 nogil:
        """In bands of rows, so that X is read once and in order, not once for each panel."""
        cdef Py_ssize_t i, j, top, height, n = self.n_rows, across = self._source.strides[1]
        cdef const char* starts[64]
        cdef double* out
        for top in range(0, n, 64):
            height = min(n - top, 64)
            for i in range(height):
                starts[i] = <const char*>&self._source[self.rows[top + i], 0]
            for j in range(self.n_columns):
                out = self.x + top + j * n
                prefetch(self.x + top + min(j + 2, self.n_columns - 1) * n, height * sizeof(double))
                for i in range(height):
                    out[i] = (<const double*>(starts[i] + j * across))[0]
            self.tick(256.0 * self.n_columns)
        return 0

    cdef void _load(self, Py_ssize_t first, Py_ssize_t stop, double* out, bint gathered) noexcept nogil:
        """Standardise these columns. If `gathered`, their raw values are in `out` already."""
        cdef Py_ssize_t i, j, n = self.n_rows
        cdef Py_ssize_t down = self._source.strides[0], across = self._source.strides[1]
        cdef const char* start = <const char*>&self._source[0, 0]
        cdef const int* rows = self.rows
        cdef const double* raw
        if down > across and stop - first > 1 and not gathered:
            gathered = True
            for i in range(n):
                prefetch(start + rows[min(i + 2 * AHEAD, n - 1)] * down + first * across,
                         (PANEL + 1) * sizeof(double))
                for j in range(first, stop):
                    out[i + (j - first) * n] = (<const double*>(start + rows[i] * down + j * across))[0]
        for j in range(first, stop):
            raw = out
            if not gathered and n == self._source.shape[0] and down == sizeof(double):
                raw = &self._source[0, j]
            elif not gathered:
                for i in range(n):
                    prefetch_line(start + rows[min(i + 4 * AHEAD, n - 1)] * down + j * across)
                    out[i] = (<const double*>(start + rows[i] * down + j * across))[0]
            self.scales[j] = centre_and_weigh(self.weighting, raw, out, &self.means[j])
            if self.scales[j] > 0:
                rescale(n, 1 / self.scales[j], out)
            self.xty[j] = dot(n, out, self.y)
            out += n

    cdef inline Py_ssize_t _place(self, int column) noexcept nogil:
        """Which column of x holds this one, loading it if need be."""
        if not self._slots:
            return column
        if not self._slots[column]:
            self._load(column, column + 1, self.x + <Py_ssize_t>self._n_loaded * self.n_rows, False)
            self._n_loaded += 1
            self._slots[column] = self._n_loaded
            self.work_since_check += 8.0 * self.n_rows
        return self._slots[column] - 1

    cdef int _load_missing(self, const int* columns, int count) except -1 nogil:
        """From row-major input a panel at a time, whose reads of one row overlap and share its page."""
        cdef int panel[PANEL]
        cdef Py_ssize_t i, j, width, done = 0, n = self.n_rows
        cdef const double* row
        cdef const double* ahead
        cdef double* out
        while self._slots and self._source.strides[1] == sizeof(double) and done < count:
            width, out = 0, self.x + self._n_loaded * n
            while done < count and width < PANEL:
                if not self._slots[columns[done]]:
                    panel[width] = columns[done]
                    width += 1
                    self._slots[columns[done]] = self._n_loaded + width
                done += 1
            for i in range(n if width else 0):
                row, ahead = &self._source[self.rows[i], 0], &self._source[self.rows[min(i + 3, n - 1)], 0]
                for j in range(width):
                    prefetch_line(ahead + panel[j])
                    out[i + j * n] = row[panel[j]]
            for j in range(width):
                self._load(panel[j], panel[j] + 1, out + j * n, True)
            self._n_loaded += width
            self.tick(8.0 * n * width)
        return 0

    cdef const int* _places_of(self, const int* columns, int count) except? NULL nogil:
        cdef int i
        if not self._slots:
            return columns
        self._load_missing(columns, count)
        for i in range(count):
            self._places[i] = self._place(columns[i])
            self.tick(0)
        return self._places

    cdef const double* _pack(self, const int* columns, int count, int first_row, int height, double* room,
                             int* ld) noexcept nogil:
        """These columns as one matrix: where they are if they lie side by side, and else in `room`."""
        cdef Py_ssize_t j = 1, first = self._place(columns[0])
        while j < count and self._place(columns[j]) == first + j:
            j += 1
        ld[0] = self.n_rows if j == count else height
        if j == count:
            return self.x + first_row + first * self.n_rows
        for j in range(count):
            memcpy(room + j * height, self.x + first_row + self._place(columns[j]) * self.n_rows,
                   height * sizeof(double))
        return room

    cdef int products(self, const int* rows, int n_rows, const int* columns, int count,
                      double* out, int ld) except -1 nogil:
        cdef Py_ssize_t i, j, sample, height, wide, deep
        cdef Py_ssize_t n = self.n_rows, tile_size = min(n, 1024) * 256
        cdef const double* left
        cdef const double* right
        cdef int left_ld, right_ld
        self._load_missing(columns, count)
        self._load_missing(rows, n_rows if count else 0)
        if count <= 2:
            for j in range(count):
                for i in range(n_rows):
                    out[i + j * ld] = self.column_dot(rows[i], self.x + self._place(columns[j]) * n)
                    self.tick(n)
            return 0
        # Columns are packed in tiles of at most 1024 x 256, which bounds memory and the length of a call.
        self.tile = <double*>self.fit(self.tile, 2 * tile_size * sizeof(double))
        for sample in range(0, n, 1024):
            height = min(n - sample, 1024)
            for j in range(0, count, 256):
                wide = min(count - j, 256)
                right = self._pack(columns + j, wide, sample, height, self.tile, &right_ld)
                for i in range(0, n_rows, 96):
                    deep = min(n_rows - i, 96)
                    left = self._pack(rows + i, deep, sample, height, self.tile + wide * height, &left_ld)
                    gemm(b"T", b"N", deep, wide, height, 1, left, left_ld, right, right_ld, sample > 0,
                         out + i + j * ld, ld)
                    self.tick(<double>height * deep * (2 + wide / 8.0))
        return 0

    cdef int all_products(self, double* out, int ld) except -1 nogil:
        cdef double per_row = <double>self.n_columns * self.n_columns
        cdef int first = 0, height
        cdef Source source
        if self._slots and not self._n_loaded and is_tall(self.n_rows, self.n_columns):
            source = Source(<const char*>&self._source[0, 0], self._source.strides[0],
                            self._source.strides[1], self.rows)
            if gram_from_source(self, source, self.weighting, out, ld):
                return 0
        self.load_all()
        while first < self.n_rows:
            height = <int>min(self.n_rows - first, max(FLOPS_PER_CALL / per_row, 32))
            syrk(self.n_columns, height, self.x + first, self.n_rows, first > 0, out, ld)
            self.tick(per_row * height / 16)
            first += height
        return 0

    cdef int residuals(self, const int* columns, int count, const double* coefs, int n_points,
                       double* out) except -1 nogil:
        return self.subtract_columns(self.y, self.x, self.n_rows, self.n_rows,
                                     self._places_of(columns, count), count, coefs, n_points, out)

    cdef int combine(self, const int* columns, int count, const double* values, double* out) except -1 nogil:
        memset(out, 0, self.n_rows * sizeof(double))
        return self.add_columns(self.x, self.n_rows, self.n_rows, self._places_of(columns, count), count,
                                values, 1, out)

    cdef int correlate(self, const double* vectors, int n_vectors, double* out) except -1 nogil:
        cdef Py_ssize_t first = 0, width, n = self.n_rows
        cdef double per_column = 2.0 * n * (n_vectors + 8)
        self.load_all()
        while first < self.n_columns:
            width = <Py_ssize_t>min(self.n_columns - first, 1 + FLOPS_PER_CALL / per_column)
            if n_vectors == 1:
                gemv(b"T", n, width, 1, self.x + first * n, n, vectors, 0, out + first)
            elif n_vectors <= FEW_VECTORS:
                dots_with_few(n, width, <const double*>self.x + first * n, NULL, n_vectors, vectors,
                              out + first, 1, self.n_columns)
            else:
                gemm(b"T", b"N", width, n_vectors, n, 1, self.x + first * n, n, vectors, n,
                     0, out + first, self.n_columns)
            self.tick(per_column * width / 16)
            first += width
        return 0

    cdef int dots(self, const int* columns, int count, const double* vector, double* out) except -1 nogil:
        """Most of the columns at hand take one call for all, which is faster than a call for each."""
        cdef const int* places = self._places_of(columns, count)
        cdef int i, held = self._n_loaded if self._slots else self.n_columns
        if self._is_shared or count <= 0.75 * held or 16.0 * held * self.n_rows > FLOPS_PER_CALL:
            return Design.dots(self, columns, count, vector, out)
        self._by_place = <double*>self.fit(self._by_place, held * sizeof(double))
        gemv(b"T", self.n_rows, held, 1, self.x, self.n_rows, vector, 0, self._by_place)
        for i in range(count):
            out[i] = self._by_place[places[i]]
        return self.tick(<double>held * self.n_rows)

    cdef int dots_with(self, const int* columns, int count, const double* vectors, int n_vectors, double* out,
                       Py_ssize_t ld) except -1 nogil:
        cdef const int* places = self._places_of(columns, count)
        cdef Py_ssize_t first
        for first in range(0, count, 256):
            dots_with_few(self.n_rows, min(count - first, 256), <const double*>self.x, places + first,
                          n_vectors, vectors, out + first, 1, ld)
            self.tick(self.n_rows * min(count - first, 256) * (1 + n_vectors / 8.0))
        return 0

    cdef int combinations(self, const int* columns, int count, const double* values, int n_vectors,
                          double* out) except -1 nogil:
        if n_vectors == 1:
            return self.combine(columns, count, values, out)
        times_few(self.n_rows, count, <const double*>self.x, self._places_of(columns, count), n_vectors,
                  values, 1, count, out)
        return self.tick(<double>self.n_rows * count * (1 + n_vectors / 8.0))

    cdef double column_dot(self, int column, const double* vector) noexcept nogil:
        return dot(self.n_rows, self.x + self._place(column) * self.n_rows, vector)

    cdef void column_add(self, int column, double scale, double* vector) noexcept nogil:
        axpy(self.n_rows, scale, self.x + self._place(column) * self.n_rows, vector)
