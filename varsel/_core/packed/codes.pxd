cdef enum:
    GAP = 1  # the code of a missing call
    WORDS = 32  # a vector in integers is padded to a multiple of so many 16-bit words of codes

# The bits set in a code are the copies of the second allele, where a gap counts as 1.
cdef enum Second:  # what is measured beside them
    NOTHING
    IS_GAP
    IS_BOTH

ctypedef struct Bed:
    const unsigned char* end
    Py_ssize_t n_bytes  # of one variant
    Py_ssize_t n_words  # the same, padded
    short three  # the mask of a code

# A variant is `values[code]`. A covariate has `numbers` by sample in place of `codes`.
ctypedef struct Column:
    const unsigned char* codes
    const double* numbers
    double values[4]
    bint has_gaps


cdef inline int code_at(const unsigned char* codes, Py_ssize_t sample) noexcept nogil:
    return (codes[sample >> 2] >> 2 * (sample & 3)) & 3


cdef Bed bed_of(const unsigned char[:, ::1] codes) noexcept
cdef void column_dots(Bed bed, const Column* columns, const int* chosen, Py_ssize_t count,
                      const double* vector, double* out) noexcept nogil
cdef void add_columns(Bed bed, const Column* columns, const int* chosen, Py_ssize_t count,
                      const double* coefs, double* out) noexcept nogil
cdef void decode(const Column* column, Py_ssize_t first_byte, Py_ssize_t n_bytes, const double* factors,
                 double* out) noexcept nogil
cdef double to_integers(Bed bed, const double* vector, double step, short* out) noexcept nogil
cdef (double, double) integer_dots(Bed bed, const unsigned char* codes, Second second,
                                   const short* vector) noexcept nogil
cdef void count_codes(Bed bed, const unsigned char* codes, const short* counts, double total,
                      double* out) noexcept nogil
