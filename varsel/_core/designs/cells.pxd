from varsel._core.support.memory cimport Arena


cdef class Columns(Arena):
    cdef Py_ssize_t count
    cdef const char** starts
    cdef Py_ssize_t* strides
    cdef list _views


cdef inline double value_at(Columns columns, Py_ssize_t column, Py_ssize_t row) noexcept nogil:
    return (<const double*>(columns.starts[column] + row * columns.strides[column]))[0]
