"""Products with a column x_i = values[code_i], whose codes lie four to a byte from the low bits.

In doubles, a table gives the four values of a byte. In 16-bit integers the codes are multiplied as they are,
since the values of the three genotypes lie on a line. Vectors have an entry for every sample of the file, and
zeros up to a whole byte.
"""
from libc.math cimport copysign
from libc.string cimport memcpy, memset

import numpy as np

from varsel._core.support.blas cimport axpy, dot
from varsel._core.support.dispatch cimport dispatched, doubles
from varsel._core.support.interrupt cimport check_interrupt

cdef extern from *:
    """
    #if defined(__GNUC__)
    typedef short varsel_word __attribute__((aligned(1), may_alias));
    #else
    typedef short varsel_word;
    #endif
    """
    ctypedef short word "varsel_word"

cdef extern from "Python.h":
    const int PY_LITTLE_ENDIAN

cdef enum:
    BAND = 2048  # words whose products, of at most 2 x 32767 each, fit 32 bits
    TABLE = 1024  # doubles


cdef Bed bed_of(const unsigned char[:, ::1] codes) noexcept:
    """For variants x bytes."""
    cdef Py_ssize_t n_bytes = codes.shape[1]
    cdef Py_ssize_t n_words = (n_bytes + 2 * WORDS - 1) // (2 * WORDS) * WORDS
    return Bed(&codes[0, 0] + codes.shape[0] * n_bytes, n_bytes, n_words, 3)


cdef dispatched fill_table(const double* values, double scale, double* table) noexcept nogil:
    cdef double halves[2][16][4]
    cdef Py_ssize_t low, high, k, parts = 32 // sizeof(doubles)
    for low in range(16):
        halves[0][low][0] = halves[1][low][2] = scale * values[low & 3]
        halves[0][low][1] = halves[1][low][3] = scale * values[low >> 2]
        halves[0][low][2] = halves[0][low][3] = halves[1][low][0] = halves[1][low][1] = 0
    for high in range(16):
        for low in range(16):
            for k in range(parts):
                (<doubles*>table)[(16 * high + low) * parts + k] = (
                    (<doubles*>halves[0][low])[k] + (<doubles*>halves[1][high])[k])


cdef dispatched dots_of_four(Py_ssize_t n_bytes, const unsigned char** codes, const double** tables,
                             const double* vector, double* out) noexcept nogil:
    cdef Py_ssize_t i, k, c, parts = 32 // sizeof(doubles)
    cdef doubles sums[4]
    cdef doubles part
    memset(sums, 0, sizeof(sums))
    for i in range(n_bytes):
        for k in range(parts):
            part = (<const doubles*>vector)[i * parts + k]
            for c in range(4):
                sums[c] = sums[c] + part * (<const doubles*>tables[c])[codes[c][i] * parts + k]
    memset(out, 0, 4 * sizeof(double))
    for c in range(4):
        for k in range(4 // parts):
            out[c] += (<double*>&sums[c])[k]


cdef dispatched add_four(Py_ssize_t n_bytes, const unsigned char** codes, const double** tables,
                         double* out) noexcept nogil:
    cdef Py_ssize_t i, k, parts = 32 // sizeof(doubles)
    cdef const doubles* a = <const doubles*>tables[0]
    cdef const doubles* b = <const doubles*>tables[1]
    cdef const doubles* c = <const doubles*>tables[2]
    cdef const doubles* d = <const doubles*>tables[3]
    cdef const unsigned char* own[4]
    memcpy(own, codes, sizeof(own))
    for i in range(n_bytes):
        for k in range(parts):
            (<doubles*>out)[i * parts + k] = (<doubles*>out)[i * parts + k] + (
                (a[own[0][i] * parts + k] + b[own[1][i] * parts + k])
                + (c[own[2][i] * parts + k] + d[own[3][i] * parts + k]))


ctypedef struct Four:  # variants that are worked on together
    int count
    Py_ssize_t places[4]
    const unsigned char* codes[4]
    const double* tables[4]
    double room[5 * TABLE + 8]


cdef inline double* table_of(Four* four, int slot) noexcept nogil:
    """On a cache line."""
    return <double*>((<size_t>four.room + 63) & ~<size_t>63) + slot * TABLE


cdef inline void join(Four* four, const Column* column, double scale, Py_ssize_t place) noexcept nogil:
    fill_table(column.values, scale, table_of(four, four.count))
    four.codes[four.count], four.tables[four.count] = column.codes, table_of(four, four.count)
    four.places[four.count] = place
    four.count += 1


cdef inline void pad(Four* four) noexcept nogil:
    """With columns of zeros."""
    cdef int slot
    if four.count < 4:
        memset(table_of(four, 4), 0, TABLE * sizeof(double))
    for slot in range(four.count, 4):
        four.codes[slot], four.tables[slot] = four.codes[0], table_of(four, 4)


cdef void column_dots(Bed bed, const Column* columns, const int* chosen, Py_ssize_t count,
                      const double* vector, double* out) noexcept nogil:
    """For the chosen columns or, if that is NULL, the first ones."""
    cdef Four four
    cdef double products[4]
    cdef const Column* column
    cdef Py_ssize_t i, slot
    four.count = 0
    for i in range(count):
        column = columns + (chosen[i] if chosen else i)
        if column.codes:
            join(&four, column, 1, i)
        else:
            out[i] = dot(4 * bed.n_bytes, column.numbers, vector)
        if four.count == 4 or (four.count and i == count - 1):
            pad(&four)
            dots_of_four(bed.n_bytes, four.codes, four.tables, vector, products)
            for slot in range(four.count):
                out[four.places[slot]] = products[slot]
            four.count = 0


cdef void add_columns(Bed bed, const Column* columns, const int* chosen, Py_ssize_t count,
                      const double* coefs, double* out) noexcept nogil:
    cdef Four four
    cdef Py_ssize_t i
    four.count = 0
    for i in range(count):
        if not columns[chosen[i]].codes:
            axpy(4 * bed.n_bytes, coefs[i], columns[chosen[i]].numbers, out)
        elif coefs[i] != 0:
            join(&four, columns + chosen[i], coefs[i], i)
        if four.count == 4 or (four.count and i == count - 1):
            pad(&four)
            add_four(bed.n_bytes, four.codes, four.tables, out)
            four.count = 0


cdef dispatched look_up(Py_ssize_t n_bytes, const unsigned char* codes, const double* values,
                        const double* factors, double* out) noexcept nogil:
    """By half a byte, whose table is quick to make for a short run."""
    cdef double pairs[16][2]
    cdef Py_ssize_t i
    for i in range(16):
        pairs[i][0], pairs[i][1] = values[i & 3], values[i >> 2]
    for i in range(n_bytes):
        memcpy(out + 4 * i, pairs[codes[i] & 15], 2 * sizeof(double))
        memcpy(out + 4 * i + 2, pairs[codes[i] >> 4], 2 * sizeof(double))
    for i in range(4 * n_bytes):
        out[i] *= factors[i]


cdef void decode(const Column* column, Py_ssize_t first_byte, Py_ssize_t n_bytes, const double* factors,
                 double* out) noexcept nogil:
    """The values of the samples in these bytes, times the factors of those samples."""
    cdef Py_ssize_t i
    if column.codes:
        look_up(n_bytes, column.codes + first_byte, column.values, factors + 4 * first_byte, out)
        return
    for i in range(4 * n_bytes):
        out[i] = column.numbers[4 * first_byte + i] * factors[4 * first_byte + i]


cdef double to_integers(Bed bed, const double* vector, double step, short* out) noexcept nogil:
    """In multiples of `step`, as 8 x words: a row for each code of a word. Returns their sum."""
    cdef Py_ssize_t i, total = 0
    cdef double value, per_step = 1 / step
    cdef short rounded
    memset(out, 0, 8 * bed.n_words * sizeof(short))
    for i in range(4 * bed.n_bytes):
        value = vector[i] * per_step
        rounded = <short><int>(value + copysign(0.5, value))
        out[((i & 7) ^ (0 if PY_LITTLE_ENDIAN else 4)) * bed.n_words + (i >> 3)] = rounded
        total += rounded
    return total


cdef inline int field_product(short fields, int k, short three, const short* vector,
                              Py_ssize_t ld) noexcept nogil:
    """If the compiler knew the mask, it would see an unsigned factor, and miss the multiply-add of pairs."""
    return <short>((fields >> 2 * k) & three) * vector[k * ld]


cdef dispatched measure_band(Py_ssize_t count, const word* words, Second second, const short* vector,
                             Py_ssize_t ld, short three, long long* totals) noexcept nogil:
    cdef int bits[8]
    cdef int marks[8]
    cdef short both, marked, flip = -1 if second == IS_GAP else 0
    cdef Py_ssize_t i
    cdef int k
    count = count // WORDS * WORDS  # as it is; the compiler then needs no loop for a rest
    for k in range(8):
        bits[k] = marks[k] = 0
    if second == NOTHING:
        for i in range(count):
            both = (words[i] & 0x5555) + ((words[i] >> 1) & 0x5555)
            for k in range(8):
                bits[k] += field_product(both, k, three, vector + i, ld)
    else:
        for i in range(count):
            both = (words[i] & 0x5555) + ((words[i] >> 1) & 0x5555)
            marked = words[i] & ((words[i] >> 1) ^ flip) & 0x5555
            for k in range(8):
                bits[k] += field_product(both, k, three, vector + i, ld)
                marks[k] += field_product(marked, k, three, vector + i, ld)
    for k in range(8):
        totals[0] += bits[k]
        totals[1] += marks[k]


cdef (double, double) integer_dots(Bed bed, const unsigned char* codes, Second second,
                                   const short* vector) noexcept nogil:
    """Exact products of a vector from `to_integers`: with the bits set in each code, and with `second`."""
    cdef unsigned short last[BAND]
    cdef const unsigned char* start
    cdef Py_ssize_t count, first = 0
    cdef long long[2] totals = [0, 0]
    while first < bed.n_words:
        count, start = min(bed.n_words - first, BAND), codes + 2 * first
        if bed.end - start < 2 * count:  # the padding may reach into the next variant, but not past the file
            memset(last, 0, 2 * count)
            start = <const unsigned char*>memcpy(last, start, bed.end - start)
        measure_band(count, <const word*>start, second, vector + first, bed.n_words, bed.three, totals)
        first += count
    return totals[0], totals[1]


cdef void count_codes(Bed bed, const unsigned char* codes, const short* counts, double total,
                      double* out) noexcept nogil:
    """How often each code occurs, if the samples count so many times, and `total` in all."""
    out[2], out[GAP] = integer_dots(bed, codes, IS_GAP, counts)
    out[3] = integer_dots(bed, codes, IS_BOTH, counts)[1]
    out[2] -= out[GAP] + 2 * out[3]
    out[0] = total - out[GAP] - out[2] - out[3]


def code_counts(const unsigned char[:, ::1] codes, const Py_ssize_t[::1] variants,
                const Py_ssize_t[::1] samples):
    """Variants x codes, among these distinct samples."""
    cdef Bed bed = bed_of(codes)
    cdef const double[::1] is_counted = np.bincount(samples, minlength=4 * bed.n_bytes).astype(np.float64)
    cdef short[::1] counts = np.empty(8 * bed.n_words, np.short)
    cdef double[:, ::1] out = np.empty((variants.shape[0], 4))
    cdef Py_ssize_t j
    with nogil:
        to_integers(bed, &is_counted[0], 1, &counts[0])
        for j in range(variants.shape[0]):
            count_codes(bed, &codes[variants[j], 0], &counts[0], samples.shape[0], &out[j, 0])
            if j % 1024 == 1023:
                check_interrupt()
    return out.base


def unpack(const unsigned char[:, ::1] codes, const Py_ssize_t[::1] variants, const double[:, ::1] values,
           const Py_ssize_t[::1] samples, double[::1, :] out, const Py_ssize_t[::1] places):
    """Write the variants, whose `values` are by code, to these columns of `out`."""
    cdef Py_ssize_t i, j
    cdef const unsigned char* own
    with nogil:
        for j in range(variants.shape[0]):
            own = &codes[variants[j], 0]
            for i in range(samples.shape[0]):
                out[i, places[j]] = values[j, code_at(own, samples[i])]
            if j % 64 == 63:
                check_interrupt()


def products_with(const unsigned char[:, ::1] codes, const Py_ssize_t[::1] variants,
                  const double[:, ::1] values, const double[::1] vector):
    """Of the variants, whose `values` are by code, with a vector by sample of the file."""
    cdef Bed bed = bed_of(codes)
    cdef double[::1] out = np.empty(variants.shape[0])
    cdef Column columns[64]
    cdef Py_ssize_t first, j, count
    with nogil:
        for first in range(0, variants.shape[0], 64):
            count = min(variants.shape[0] - first, 64)
            for j in range(count):
                columns[j].codes = &codes[variants[first + j], 0]
                memcpy(columns[j].values, &values[first + j, 0], 4 * sizeof(double))
            column_dots(bed, columns, NULL, count, &vector[0], &out[first])
            check_interrupt()
    return out.base
