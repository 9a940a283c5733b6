"""The design back end for genotypes, and for the dense covariates beside them.

A standardised variant is x_i = sqrt(w_i) (value[code_i] - mean) / scale. So it needs only four numbers beside
the file's codes, which are never copied. Products run over all samples of the file, and give no weight to
those that the design lacks.
"""
from libc.math cimport fabs, floor, sqrt
from libc.string cimport memcpy, memset

from varsel._core.designs.design cimport Design
from varsel._core.designs.scan cimport Weighting, centre_and_weigh
from varsel._core.packed.codes cimport (
    GAP, Bed, Column, add_columns, bed_of, code_at, column_dots, count_codes, decode, to_integers,
)
from varsel._core.packed.screen cimport PackedScreen, Samples, scatter
from varsel._core.support.blas cimport gemm
from varsel._core.support.interrupt cimport check_interrupt
from varsel._core.support.limits cimport COMPACT_ROWS, NARROW_COLUMNS

cdef enum:
    TILE_BYTES = 128  # of each column, in one product by BLAS
    TILE_WIDTH = 192
    FEW_VECTORS = 5  # more repay the unpacking

cdef enum Sweep:  # over all columns
    MEASURE
    CORRELATE
    ESTIMATE

cdef Py_ssize_t BYTES_AT_ONCE = 1 << 23  # between two looks for an interrupt
cdef int LARGEST_COMPACT_GRAM = 512


cdef class PackedDesign(Design):
    cdef Bed bed
    cdef Samples samples
    cdef Column* columns
    cdef bint is_centred
    cdef double* roots  # of the weights, by sample
    cdef double* weights  # by sample
    cdef short* counts  # the same as integers, if they are small ones; or NULL
    cdef double total  # of either
    cdef object source  # what keeps the memory alive
    cdef object spread

    cdef PackedScreen _rough
    cdef double* _by_sample
    cdef double* _exact
    cdef Sweep _sweep
    cdef int _vector
    cdef double* _out

    def __init__(self, const unsigned char[:, ::1] codes, const Py_ssize_t[::1] samples,
                 const Py_ssize_t[::1] places, const double[:, ::1] values, const double[:, :] covariates,
                 const double[:] y, const double[:] weights, bint fit_intercept, spread):
        """The rows are distinct `samples`. A column is the variant at its place, with `values` by code, or
        the covariate at ~place. `spread(task, count, n_bytes)` runs task(first, stop) on parts of a range."""
        cdef Py_ssize_t i, j, n = 0
        cdef int* rows = self.ints(y.shape[0])
        for i in range(y.shape[0]):
            rows[n] = i
            n += weights[i] > 0
        if n == 0:
            raise ValueError("no row has positive weight")
        self.allocate(n, places.shape[0])
        self.bed, self.source, self.spread, self.is_centred = bed_of(codes), codes, spread, fit_intercept
        self.max_rank, self.is_compact = n - fit_intercept, n > COMPACT_ROWS
        cdef Weighting weighting = self._weigh(rows, samples, weights)
        cdef double* column = self.doubles(n)
        self.y, self.columns = self.doubles(n), <Column*>self.fit(NULL, self.n_columns * sizeof(Column))
        for i in range(n):
            self.y[i] = y[rows[i]]
        self.y_norm = centre_and_weigh(weighting, self.y, self.y, &self.y_mean)
        for j in range(self.n_columns):
            if places[j] >= 0:
                self.columns[j].codes = &codes[places[j], 0]
                memcpy(self.columns[j].values, &values[j, 0], 4 * sizeof(double))
                continue
            for i in range(n):
                column[i] = covariates[rows[i], ~places[j]]
            self._set_covariate(j, weighting, column)
        self._make_work_space()
        with nogil:
            scatter(self.samples, self.bed, self.y, self._by_sample)
            self._run(MEASURE, self.xty)

    def for_thread(self):
        cdef PackedDesign twin = PackedDesign.__new__(PackedDesign)
        twin.allocate(self.n_rows, self.n_columns)
        twin.max_rank, twin.y_mean, twin.y_norm = self.max_rank, self.y_mean, self.y_norm
        twin.means, twin.scales, twin.xty, twin.y = self.means, self.scales, self.xty, self.y
        twin.root_weights, twin.is_compact, twin.roots = self.root_weights, self.is_compact, self.roots
        twin.bed, twin.samples, twin.columns = self.bed, self.samples, self.columns
        twin.source, twin.spread = self, self.spread
        twin._make_work_space()
        return twin

    cdef Weighting _weigh(self, const int* rows, const Py_ssize_t[::1] samples,
                          const double[:] weights) except *:
        cdef Py_ssize_t i, n = self.n_rows
        cdef int* numbers = self.ints(n)
        cdef double* shares = self.doubles(n)
        cdef bint are_counts = True
        self.weights, self.roots = self.doubles(4 * self.bed.n_bytes), self.doubles(4 * self.bed.n_bytes)
        self.root_weights, self.samples = self.doubles(n), Samples(n, numbers, NULL)
        for i in range(n):
            numbers[i] = samples[rows[i]]
            shares[i] = self.weights[numbers[i]] = weights[rows[i]]
            self.total += shares[i]
            are_counts &= floor(shares[i]) == shares[i] <= 32767
        for i in range(n):
            shares[i] /= self.total
            self.root_weights[i] = self.roots[numbers[i]] = sqrt(shares[i])
        if are_counts:
            self.counts = <short*>self.fit(NULL, 8 * self.bed.n_words * sizeof(short))
            to_integers(self.bed, self.weights, 1, self.counts)
        self.samples.root_weights = self.root_weights
        return Weighting(n, shares, self.root_weights, self.is_centred)

    cdef int _set_covariate(self, Py_ssize_t j, Weighting weighting, double* column) except -1:
        cdef double* numbers = self.doubles(4 * self.bed.n_bytes)
        cdef Py_ssize_t i
        self.scales[j] = centre_and_weigh(weighting, column, column, &self.means[j])
        for i in range(self.n_rows if self.scales[j] > 0 else 0):
            numbers[self.samples.numbers[i]] = column[i] / self.scales[j] / self.root_weights[i]
        self.columns[j].codes, self.columns[j].numbers = NULL, numbers
        return 0

    cdef int _make_work_space(self) except -1:
        self._by_sample = self.doubles(4 * self.bed.n_bytes)
        self._rough = self._new_screen()
        self.screen = self._new_screen() if self.n_columns > NARROW_COLUMNS else None
        return 0

    cdef PackedScreen _new_screen(self):
        cdef PackedScreen screen = PackedScreen(self.n_columns)
        screen.bed, screen.samples, screen.columns = self.bed, self.samples, self.columns
        return screen

    cdef void _standardise(self, Py_ssize_t j) noexcept nogil:
        """From the weight of each code. The values are taken from the commonest, so a constant is exact."""
        cdef Column* column = self.columns + j
        cdef Column marks[4]
        cdef double shares[4]
        cdef double origin, shift = 0, squares = 0
        cdef int code, commonest = 0
        if self.counts:
            count_codes(self.bed, column.codes, self.counts, self.total, shares)
        else:
            memset(marks, 0, sizeof(marks))
            for code in range(4):
                marks[code].codes, marks[code].values[code] = column.codes, 1
            column_dots(self.bed, marks, NULL, 4, self.weights, shares)
        for code in range(4):
            commonest = code if shares[code] > shares[commonest] else commonest
        origin, column.has_gaps = column.values[commonest] * self.is_centred, shares[GAP] > 0
        for code in range(4 * self.is_centred):
            shift += shares[code] / self.total * (column.values[code] - origin)
        for code in range(4):
            column.values[code] = column.values[code] - origin - shift
            squares += shares[code] / self.total * column.values[code] ** 2
        self.means[j], self.scales[j] = origin + shift, sqrt(squares)
        for code in range(4):
            column.values[code] = column.values[code] / self.scales[j] if squares > 0 else 0

    cdef int _run(self, Sweep sweep, double* out) except -1 nogil:
        self._sweep, self._out = sweep, out
        if self.n_columns * self.bed.n_bytes <= BYTES_AT_ONCE:
            self._sweep_part(0, self.n_columns)
            return self.tick(<double>self.n_columns * self.bed.n_bytes)
        with gil:
            self.spread(self.sweep, self.n_columns, self.n_columns * self.bed.n_bytes)
        return 0

    def sweep(self, Py_ssize_t first, Py_ssize_t stop):
        """A thread's part of the current sweep."""
        cdef Py_ssize_t width = BYTES_AT_ONCE // self.bed.n_bytes + 1
        with nogil:
            while first < stop:
                self._sweep_part(first, min(first + width, stop))
                check_interrupt()
                first += width

    cdef void _sweep_part(self, Py_ssize_t first, Py_ssize_t stop) noexcept nogil:
        cdef Py_ssize_t j
        if self._sweep == ESTIMATE:
            self.screen.estimate_by_column(self._vector, first, stop, self._out + first)
            return
        for j in range(first, stop if self._sweep == MEASURE else first):
            if self.columns[j].codes:
                self._standardise(j)
        column_dots(self.bed, self.columns + first, NULL, stop - first, self._by_sample, self._out + first)

    cdef double estimate(self, int vector, double* out) except -1 nogil:
        self._vector = vector
        self._run(ESTIMATE, out)
        return self.screen.error * self.screen.norms[vector]

    cdef int correlate(self, const double* vectors, int n_vectors, double* out) except -1 nogil:
        cdef Py_ssize_t vector
        if n_vectors > FEW_VECTORS:
            return self._correlate_many(vectors, n_vectors, out)
        for vector in range(n_vectors):
            scatter(self.samples, self.bed, vectors + vector * self.n_rows, self._by_sample)
            self._run(CORRELATE, out + vector * self.n_columns)
        return 0

    cdef int correlate_near(self, const double* vector, double level, const double* weights,
                            const double* coefs, const int* skipped, double* out) except -1 nogil:
        """As the base's, with the exact products in one call."""
        cdef int j, count = 0
        if self.screen is None:
            return self.correlate(vector, 1, out)
        self.screen.set_vectors(vector, 1)
        cdef double error = self.estimate(0, out)
        for j in range(self.n_columns):
            if (coefs[j] != 0 or fabs(out[j]) + error > level * weights[j]) and not (skipped and skipped[j]):
                self._kept[count] = j
                count += 1
        self._exact = <double*>self.fit(self._exact, count * sizeof(double))
        self.dots(self._kept, count, vector, self._exact)
        for j in range(count):
            out[self._kept[j]] = self._exact[j]
        return True

    cdef int dots(self, const int* columns, int count, const double* vector, double* out) except -1 nogil:
        scatter(self.samples, self.bed, vector, self._by_sample)
        return self._dots(columns, count, out)

    cdef int rough_dots(self, const int* columns, int count, const double* vector,
                        double* out) except -1 nogil:
        cdef int i
        self._rough.set_vectors(vector, 1)
        for i in range(count):
            self._rough.estimate_by_vector(columns[i], out + i)
            self.tick(self.bed.n_bytes)
        return 0

    cdef int _dots(self, const int* columns, int count, double* out) except -1 nogil:
        cdef int first
        for first in range(0, count, 64):
            column_dots(self.bed, self.columns, columns + first, min(count - first, 64),
                        self._by_sample, out + first)
            self.tick(64.0 * self.bed.n_bytes)
        return 0

    cdef int combine(self, const int* columns, int count, const double* values, double* out) except -1 nogil:
        cdef Py_ssize_t i
        memset(self._by_sample, 0, 4 * self.bed.n_bytes * sizeof(double))
        for i in range(0, count, 64):
            add_columns(self.bed, self.columns, columns + i, min(count - i, 64), values + i, self._by_sample)
            self.tick(64.0 * self.bed.n_bytes)
        for i in range(self.n_rows):
            out[i] = self.root_weights[i] * self._by_sample[self.samples.numbers[i]]
        return 0

    cdef double column_dot(self, int column, const double* vector) noexcept nogil:
        cdef double product
        scatter(self.samples, self.bed, vector, self._by_sample)
        column_dots(self.bed, self.columns, &column, 1, self._by_sample, &product)
        return product

    cdef void column_add(self, int column, double scale, double* vector) noexcept nogil:
        cdef const Column* own = self.columns + column
        cdef Py_ssize_t i, sample
        for i in range(self.n_rows):
            sample = self.samples.numbers[i]
            vector[i] += scale * self.root_weights[i] * (
                own.values[code_at(own.codes, sample)] if own.codes else own.numbers[sample])

    cdef bint suits_gram(self, const int* columns, int count) noexcept nogil:
        """On many rows, iterations on the packed columns take less time and room than their Gram matrix."""
        return count <= LARGEST_COMPACT_GRAM if self.is_compact else Design.suits_gram(self, columns, count)

    cdef int products(self, const int* rows, int n_rows, const int* columns, int count,
                      double* out, int ld) except -1 nogil:
        cdef Py_ssize_t i, j, top, height, wide, length = 4 * self.bed.n_bytes
        if count <= FEW_VECTORS:
            for j in range(count):
                decode(self.columns + columns[j], 0, self.bed.n_bytes, self.roots, self._by_sample)
                for i in range(length):
                    self._by_sample[i] *= self.roots[i]
                self._dots(rows, n_rows, out + j * ld)
            return 0
        self.tile = <double*>self.fit(self.tile, 8 * TILE_BYTES * TILE_WIDTH * sizeof(double))
        cdef double* right = self.tile + 4 * TILE_BYTES * TILE_WIDTH
        for j in range(0, count, 192):
            wide = min(count - j, TILE_WIDTH)
            for top in range(0, self.bed.n_bytes, 128):
                height = min(self.bed.n_bytes - top, TILE_BYTES)
                self._unpack(columns + j, 0, wide, top, height, right)
                self._multiply(rows, n_rows, top, height, right, 4 * height, wide, out + j * ld, ld)
        return 0

    cdef int all_products(self, double* out, int ld) except -1 nogil:
        cdef Py_ssize_t j, p = self.n_columns
        cdef int* every = self.ints(p)
        for j in range(p):
            every[j] = j
        for j in range(0, p, 192):
            self.products(every + j, p - j, every + j, min(p - j, TILE_WIDTH), out + j + j * ld, ld)
        return 0

    cdef int _correlate_many(self, const double* vectors, int n_vectors, double* out) except -1 nogil:
        cdef Py_ssize_t i, vector, top, length = 4 * self.bed.n_bytes
        self.tile = <double*>self.fit(
            self.tile, (4 * TILE_BYTES * TILE_WIDTH + length * n_vectors) * sizeof(double))
        cdef double* right = self.tile + 4 * TILE_BYTES * TILE_WIDTH
        memset(right, 0, length * n_vectors * sizeof(double))
        for vector in range(n_vectors):
            for i in range(self.n_rows):
                right[self.samples.numbers[i] + vector * length] = vectors[i + vector * self.n_rows]
        for top in range(0, self.bed.n_bytes, 128):
            self._multiply(NULL, self.n_columns, top, min(self.bed.n_bytes - top, TILE_BYTES),
                           right + 4 * top, length, n_vectors, out, self.n_columns)
        return 0

    cdef int _multiply(self, const int* columns, Py_ssize_t count, Py_ssize_t top, Py_ssize_t height,
                       const double* right, Py_ssize_t right_ld, Py_ssize_t wide, double* out,
                       Py_ssize_t ld) except -1 nogil:
        """Add the products of these bytes of the columns with `right`; the first bytes set them."""
        cdef Py_ssize_t first, deep
        for first in range(0, count, 192):
            deep = min(count - first, TILE_WIDTH)
            self._unpack(columns, first, deep, top, height, self.tile)
            gemm(b"T", b"N", deep, wide, 4 * height, 1, self.tile, 4 * height, right, right_ld, top > 0,
                 out + first, ld)
            self.tick(height * deep * (4 + wide / 2.0))
        return 0

    cdef void _unpack(self, const int* columns, Py_ssize_t first, Py_ssize_t count, Py_ssize_t top,
                      Py_ssize_t height, double* out) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(count):
            decode(self.columns + (columns[first + j] if columns else first + j), top, height, self.roots,
                   out + 4 * height * j)
